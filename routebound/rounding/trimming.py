"""Cutting a path down to one that keeps its limits."""

from collections.abc import Iterable

from routebound.separation.oracle import Path, Query


def feasible_part(query: Query, stops: Iterable[int]) -> Path:
    """The stops in order, without those that would break a limit."""
    stops = tuple(dict.fromkeys(stops))
    if not query.fault(stops):
        return stops
    path: Path = ()
    for stop in stops:
        if not query.fault((*path, stop)):
            path = (*path, stop)
    return path
