"""Reaching a Dask scheduler."""

from typing import Any

from routebound.base.errors import InputError

_CONNECTING = 10.0
PATIENCE = 5.0
"""Seconds to wait for an answer that needs no work."""


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run pip install ".[cluster]" in routebound\'s folder'
        ) from None
    try:
        return Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from None


def threads_by_worker(client: Any) -> dict[str, int]:
    """Empty if the scheduler is gone."""
    try:
        return (
            dict(client.nthreads(callback_timeout=PATIENCE)) if client.status == "running" else {}
        )
    except Exception:  # Dask reports a broken connection in many ways
        return {}
