"""Random numbers for the searches' kernels, from the field `random` of a record."""

from typing import Any

from routebound.base.compiled import inlined


@inlined
def uniform(state: Any) -> float:
    """Lehmer's generator; strictly between 0 and 1."""
    state.random = int(state.random) * 48271 % 2147483647
    return state.random / 2147483647


@inlined
def below(state: Any, count: int) -> int:
    return int(uniform(state) * count)
