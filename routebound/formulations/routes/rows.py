"""The rows that are added to the route LP: cuts, and the decisions of branching.

Clients count from 1 here, and 0 is a route's two ends.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.engine import Cut
from routebound.separation.capacity_sets import routes_needed
from routebound.separation.tallies import RankOne, Table, Tallies, pack
from routebound.separation.walks import RowBits


class Crossing(NamedTuple):
    """Counts a route's arcs from one set of nodes to another, so its dual is a cost on arcs."""

    tails: Bools
    heads: Bools
    fleet: int | None = None
    weights: Floats | None = None
    """By fleet: what each of its arcs counts, if not 1."""
    by_trip: bool = False
    """Whether a reload counts as a call at node 0."""
    but_one: bool = False
    """Whether each route counts one less."""


class Border(NamedTuple):
    """Names the arcs that a branching counts. No nodes on one side stand for all the others."""

    kind: str
    tails: tuple[int, ...]
    heads: tuple[int, ...]
    fleet: int | None = None

    def sides(self, size: int) -> tuple[Bools, Bools]:
        tails, heads = flags(size, self.tails), flags(size, self.heads)
        return tails if self.tails else ~heads, heads if self.heads else ~tails


def capacity_row(members: Collection[int], shares: Floats) -> Cut:
    """At least as many trips enter a set as its demand calls for."""
    inside = flags(len(shares), members)
    needed = routes_needed(float(shares[inside].sum()))
    entries = Crossing(~inside, inside, by_trip=True)
    return Cut(("capacity", tuple(sorted(members))), lower=needed, data=entries)


def thin_capacity_row(members: Collection[int], shares: Floats, in_use: int) -> Cut:
    """The same row for a set that most routes enter once, with far fewer coefficients: each route
    counts one less, and the variable `in_use` makes up for that."""
    row = capacity_row(members, shares)
    key, data = ("thin capacity", tuple(sorted(members))), row.data._replace(but_one=True)
    return replace(row, key=key, variables=np.array([in_use]), values=np.ones(1), data=data)


def mixed_capacity_row(
    members: Collection[int], loads: Floats, sizes: Floats, by: tuple[int, int]
) -> Cut:
    """The vehicles that enter a set can carry its load. Both are counted in one vehicle's loads,
    and the row is their mixed-integer rounding. `by` names the load and that vehicle's fleet."""
    inside, unit = flags(len(loads), members), sizes[by[1]]
    share = float(loads[inside].sum()) / unit
    needed = routes_needed(share)
    whole, part = np.divmod(np.minimum(sizes / unit, needed), 1.0)
    weights = whole + np.minimum(1.0, part / min(1.0, share - needed + 1))
    key = ("mixed capacity", tuple(sorted(members)), *by)
    return Cut(key, lower=needed, data=Crossing(~inside, inside, None, weights, True))


def are_by_trip(cuts: Sequence[Cut]) -> Bools:
    return np.array([getattr(cut.data, "by_trip", False) for cut in cuts], dtype=bool)


def rank_one_row(cut: RankOne) -> Cut:
    return Cut(("rank one", *cut), upper=cut.most, data=cut)


def rank_ones_among(cuts: Iterable[Cut]) -> list[RankOne]:
    return [cut.data for cut in cuts if isinstance(cut.data, RankOne) and not cut.permanent]


def branching_rows(
    name: tuple[Any, ...], data: Crossing | RankOne, value: float
) -> tuple[Cut, Cut]:
    """A count that is whole in every plan is either below or above its fractional value."""
    below = math.floor(value)
    return (
        Cut((*name, "at most", below), upper=below, permanent=True, data=data),
        Cut((*name, "at least", below + 1), lower=below + 1, permanent=True, data=data),
    )


def crossing_rows(name: Border, size: int, value: float) -> tuple[Cut, Cut]:
    return branching_rows(tuple(name), Crossing(*name.sides(size), name.fleet), value)


def companion_rows(pair: tuple[int, ...], value: float) -> tuple[Cut, Cut]:
    return branching_rows(("companions", pair), RankOne(pair, (1, 1), 2), value)


def flags(size: int, members: Collection[int]) -> Bools:
    chosen = np.zeros(size, dtype=bool)
    chosen[list(members)] = True
    return chosen


class Packed:
    """Some rows in the forms that the kernels read."""

    def __init__(self, cuts: tuple[Cut, ...], size: int, fleets: int) -> None:
        self.cuts = cuts
        self.bits = _row_bits(cuts, size, fleets)
        self.weights = _row_weights(cuts, fleets)
        self.spared = np.flatnonzero([getattr(cut.data, "but_one", False) for cut in cuts])
        self.table = Table([c.data if isinstance(c.data, RankOne) else None for c in cuts], size)

    @cached_property
    def tallies(self) -> Tallies:
        """With a bit for every row."""
        return self.table.packed(np.arange(len(self.cuts)), np.zeros(0))


def _row_bits(cuts: Sequence[Cut], size: int, fleets: int) -> RowBits:
    by_fleet = np.zeros((len(cuts), fleets), dtype=bool)
    by_node = np.zeros((2, len(cuts), size), dtype=bool)
    for position, cut in enumerate(cuts):
        if isinstance(data := cut.data, Crossing):
            by_fleet[position, slice(None) if data.fleet is None else data.fleet] = True
            by_node[0, position], by_node[1, position] = data.tails, data.heads
    return RowBits(pack(by_fleet), *map(pack, by_node))


def _row_weights(cuts: Sequence[Cut], fleets: int) -> Floats | None:
    """[cut, fleet]: what an arc counts. None if that is always 1."""
    weights = [getattr(cut.data, "weights", None) for cut in cuts]
    if all(own is None for own in weights):
        return None
    return np.array([np.ones(fleets) if own is None else own for own in weights])
