"""What outlasts a solve or leaves its machine: proofs, checkpoints, and nodes for a cluster."""
