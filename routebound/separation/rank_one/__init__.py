"""Finding violated rank-1 cuts, and small memories for them. `tallies` says what they are."""

from routebound.separation.rank_one.choice import Memory, Wish, violated_rank_ones

__all__ = ["Memory", "Wish", "violated_rank_ones"]
