"""Rows: counts over a plan's routes, with the limits that their reasons give them."""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from routebound.checker.arcs import Arcs, loads_of
from routebound.checker.numbers import INFINITY, Bools, Exact, Flaw, Ints, exact, tolerance
from routebound.checker.schema import Capacity, Crossing, Question, Record, Side, Tally


class ArcCount(NamedTuple):
    """The arcs from some nodes to others."""

    tails: Bools
    heads: Bools
    shares: list[Fraction]
    """By fleet: what one of its arcs counts."""
    by_trip: bool = False
    """Whether an arc with a reload counts as coming from node 0."""

    def counted(self, arcs: Arcs) -> Bools:
        return (self.tails[arcs.tails] | (arcs.reloads & self.by_trip)) & self.heads[arcs.heads]


class WholeCount(NamedTuple):
    """A route adds up the parts of the nodes that it visits, and counts each whole that they make.
    It forgets a remainder on any arc outside the memory."""

    parts: Ints
    whole: int
    memory: Bools
    links: Ints

    def remembered(self, arcs: Arcs) -> Bools:
        table = np.outer(self.memory, self.memory)
        table[*self.links.T] = table[*self.links.T[::-1]] = True
        return table[arcs.tails, arcs.heads]


class Row(NamedTuple):
    counts: ArcCount | WholeCount
    least: int | None = None
    most: int | None = None

    def worth(self, multiplier: int) -> int:
        """The least that the multiplier times the count can be."""
        side = self.least if multiplier > 0 else self.most
        if side is None:
            raise Flaw("a multiplier has the wrong sign")
        return multiplier * side


def row_of(question: Question, record: Record) -> Row:
    """That of a cut holds for every plan, and that of a side for the plans on it."""
    if isinstance(record, Capacity):
        return _capacity_row(question, record)
    if isinstance(record, Tally):
        return Row(_count(question, record), most=sum(record.numerators) // record.denominator)
    assert isinstance(record, Side)
    count = _count(question, record.count)
    return Row(count, least=record.pivot + 1) if record.above else Row(count, most=record.pivot)


def loads_to_carry(question: Question, load: int, picked_up: bool) -> Exact:
    """By node: what every plan must bring from a loading place, or take to one."""
    if load >= len(question.fleets[0].capacities):
        raise Flaw("a cut is for no load")
    amounts = loads_of(question, load)[picked_up]
    amounts[[node for node, stop in enumerate(question.stops, start=1) if stop.optional]] *= 0
    amounts[[first for first, _ in question.pairs if picked_up]] *= 0
    return amounts


def sizes_of(question: Question, load: int) -> list[Fraction | None]:
    """By fleet: the most that a vehicle holds, if there is a most."""
    capacities = (fleet.capacities[load] for fleet in question.fleets)
    return [Fraction(own + tolerance(own)) if own < INFINITY else None for own in capacities]


def trips_needed(question: Question) -> Callable[[Iterable[int]], int]:
    """For some different stops: by their loads and their number, in the largest vehicles."""
    required = exact([0, *(int(not stop.optional) for stop in question.stops)])
    most = max(fleet.max_stops for fleet in question.fleets)
    loads = [(required, Fraction(min(most, Decimal(len(required)))))]
    for load in range(len(question.fleets[0].capacities)):
        if None not in (sizes := sizes_of(question, load)):
            largest = max(filter(None, sizes), default=Fraction(0))
            loads += [(loads_to_carry(question, load, way), largest) for way in (False, True)]
    loads = [(own, size) for own, size in loads if size and own.any()]

    def needed(stops: Iterable[int]) -> int:
        chosen = np.fromiter(stops, np.int64)
        needs = (math.ceil(Fraction(own[chosen].sum()) / size) for own, size in loads)
        return max((int(required[chosen].any()), *needs))

    return needed


def _capacity_row(question: Question, cut: Capacity) -> Row:
    """The trips that enter a set have room for its load. Both are measured in one fleet's vehicles,
    and the row is the mixed-integer rounding of that."""
    inside = _flags(question, cut.members)
    load = Fraction(loads_to_carry(question, cut.load, cut.picked_up)[inside].sum())
    sizes = sizes_of(question, cut.load)
    if not (unit := sizes[cut.unit] if cut.unit < len(sizes) else None):
        raise Flaw("a cut is in units of no vehicle")
    needed = math.ceil(load / unit)
    part = load / unit - needed + 1
    held = (
        Fraction(needed) if size is None else min(size / unit, Fraction(needed)) for size in sizes
    )
    shares = [math.floor(own) + min(Fraction(1), own % 1 / part) for own in held]
    return Row(ArcCount(~inside, inside, shares, by_trip=True), least=needed)


def _count(question: Question, count: Crossing | Tally) -> ArcCount | WholeCount:
    if isinstance(count, Crossing):
        shares = [Fraction(count.fleet in (None, at)) for at in range(len(question.fleets))]
        return ArcCount(_flags(question, count.tails), _flags(question, count.heads), shares)
    parts, links = (
        _flags(question, count.members).astype(np.int64),
        np.array(count.links, dtype=int),
    )
    _flags(question, links.ravel().tolist())
    if not parts.sum() == len(count.members) == len(count.numerators):
        raise Flaw("a tally needs different members, each with a numerator")
    if max(count.numerators, default=0) >= count.denominator:
        raise Flaw("a tally has a part that is a whole")
    parts[list(count.members)] = count.numerators
    memory = _flags(question, range(len(parts)) if count.memory is None else count.memory)
    return WholeCount(parts, count.denominator, memory, links.reshape(-1, 2))


def _flags(question: Question, nodes: Iterable[int]) -> Bools:
    flags, chosen = np.zeros(1 + len(question.stops), dtype=bool), list(nodes)
    if max(chosen, default=0) >= len(flags):
        raise Flaw("a row has a node that does not exist")
    flags[chosen] = True
    return flags
