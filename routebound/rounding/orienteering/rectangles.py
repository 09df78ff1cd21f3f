"""Deadline orienteering by rectangles. Martin's thesis, sections 4.5.2 and 4.5.3.

Stops are ranked by deadline. A *group* is a stretch of the path that ends at a corner, and draws
on one range of ranks, with each deadline rounded down to a corner's. A plain rectangle has one
corner, so it is point-to-point orienteering. Ranges never overlap, so no stop counts twice.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF, loosened, tightened
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.orienteering.query import plan_of, query_of, why_not_one_query
from routebound.problems.orienteering import Orienteering
from routebound.rounding.contract import Rounded
from routebound.rounding.orienteering.paths import Witness
from routebound.rounding.trimming import feasible_part
from routebound.separation.oracle import Path, Query
from routebound.separation.reach import Reach, reach_of


class Rectangles:
    """Collects 1/(ρ·L) of the best prize, for L = ⌊log₂ n⌋ + 1."""

    most_clients = 30

    def misfit(self, problem: Orienteering) -> str | None:
        if reason := why_not_one_query(problem):
            return reason
        query = query_of(problem)
        if query.demand is not None:
            return "it cannot keep a capacity"
        if (clients := reach_of(query).sink - 1) > self.most_clients:
            return (
                f"it takes up to {self.most_clients} clients within reach, not {clients}; "
                'use oracle = "labelling" instead'
            )
        return None

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        return _round(problem, context, 1)


class GroupedRectangles(Rectangles):
    """Joins q of the L collections of rectangles into one, for 1/(ρ·⌈L/q⌉). Default q: 2."""

    most_clients = 12

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        return _round(problem, context, context.q or 2)


def _round(problem: Orienteering, context: Context, q: int) -> Rounded:
    query = query_of(problem)
    reach, witness = reach_of(query), Witness(problem, context.chosen_oracle, context.clock)
    levels = max(1, (reach.sink - 1).bit_length())
    stops = Table(reach, witness, 2 ** min(q, levels) - 1, context.clock).fill()
    doubt = witness.doubt()
    guarantee = None if doubt else 1 / (witness.rho * math.ceil(levels / q))
    return Rounded(plan_of(feasible_part(query, reach.path(stops))), guarantee, doubt, {"q": q})


class Entry(NamedTuple):
    """A path that ends at a corner."""

    time: float
    prize: float
    stops: Path
    free: int
    """The first rank that later groups may use."""

    def beats(self, other: "Entry") -> bool:
        return self.time <= other.time and self.prize >= other.prize and self.free <= other.free


class Table:
    """The dynamic program that guesses the corners and their times."""

    def __init__(self, reach: Reach, witness: Witness, most_corners: int, clock: Clock) -> None:
        self._reach, self._witness, self._clock = reach, witness, clock
        self._most_corners = most_corners
        self._ranked = (1 + np.argsort(reach.latest[1:-1], kind="stable")).tolist()
        self._prize_from = np.append(np.cumsum(reach.prizes[self._ranked][::-1])[::-1], 0.0)
        self._best = Entry(0.0, 0.0, (), 0)
        self._entries: dict[int, list[Entry]] = {0: [self._best]}
        self._known: dict[object, list[Path]] = {}

    def fill(self) -> Path:
        """Extend the entries at each corner in turn. Returns the best path's stops."""
        for corner in [0, *self._ranked]:
            for entry in sorted(self._entries.get(corner, [])):
                for corners, last in self._groups(entry):
                    for stretch in self._stretches(corner, entry.time, corners, last):
                        self._add(entry, stretch, last + 1)
        return self._best.stops

    def _groups(self, entry: Entry) -> Iterator[tuple[tuple[int, ...], int]]:
        """The ranks of the next corners, and the last rank of their range.

        More corners only loosen deadlines, so between a first and a last it takes all it may.
        """
        ranks = range(entry.free, len(self._ranked))
        for first, final in itertools.combinations_with_replacement(ranks, 2):
            if self._clock.expired or entry.prize + self._prize_from[first] <= self._best.prize:
                return
            if first < final and self._most_corners == 1:
                continue
            between = range(first + 1, final)
            spare = min(len(between), max(self._most_corners - 2, 0))
            for middle in itertools.combinations(between, spare):
                corners = tuple(sorted({first, *middle, final}))
                yield from ((corners, last) for last in range(final, len(self._ranked)))

    def _stretches(
        self, start: int, time: float, corners: tuple[int, ...], last: int
    ) -> list[Path]:
        """The best stretch for each time of arrival at the final corner."""
        reach, ranked = self._reach, self._ranked
        end, newest = ranked[corners[-1]], ranked[last]
        soonest = reach.arrival(time, start, newest)
        if self._clock.expired or reach.arrival(soonest, newest, end) > reach.latest[end]:
            return []  # a narrower range has the same paths
        nodes = [start, *ranked[corners[0] : last + 1]]
        waits = bool((reach.earliest[nodes] > reach.travel[0, nodes]).any())
        key = (start, corners, last, time if waits or len(corners) > 1 else None)
        if key not in self._known:  # a rectangle's earliest start comes first, and serves for all
            query = self._query(nodes, time, corners, last, waits)
            self._known[key] = [tuple(nodes[at] for at in path) for path in self._sweep(query)]
        return self._known[key]

    def _query(
        self, nodes: list[int], time: float, corners: tuple[int, ...], last: int, waits: bool
    ) -> Query:
        reach, ranks = self._reach, range(corners[0], last + 1)
        below = [self._ranked[max(c for c in corners if c <= rank)] for rank in ranks]
        # The oracle adds the tolerance that these limits already hold.
        deadline = np.append(0.0, tightened(reach.latest[below] - time))
        end = 1 + corners[-1] - corners[0]
        return Query(
            reach.travel[np.ix_(nodes, nodes)],
            reach.prizes[nodes],
            budget=float(deadline[end]),
            end=end,
            deadline=deadline if len(corners) > 1 else None,
            release=np.maximum(reach.earliest[nodes] - time, 0.0) if waits else None,
        )

    def _sweep(self, query: Query) -> Iterator[Path]:
        """Ask again with a budget just under the last path's time, until nothing is left."""
        end = query.end or 0
        while loosened(query.budget) >= query.distances[0, end] and not self._clock.expired:
            path = self._witness.best(query) or ()
            yield (*path, end)
            if not path:
                return
            time = _time_of(query, path) + query.distances[path[-1], end]
            sooner = min(time, loosened(query.budget)) * (1 - ROUND_OFF)
            query = replace(query, budget=tightened(float(sooner)) if time else -1.0)

    def _add(self, entry: Entry, stretch: Path, free: int) -> None:
        reach, time, node = self._reach, entry.time, (0, *entry.stops)[-1]
        for stop in stretch:
            time, node = reach.arrival(time, node, stop), stop
            if time > reach.latest[stop]:
                return
        prize = entry.prize + float(reach.prizes[list(stretch)].sum())
        new, rivals = Entry(time, prize, entry.stops + stretch, free), self._entries.get(node, [])
        if not any(rival.beats(new) for rival in rivals):
            self._entries[node] = [new, *(rival for rival in rivals if not new.beats(rival))]
            self._best = max(self._best, new, key=lambda kept: kept.prize)


def _time_of(query: Query, path: Path) -> float:
    time = 0.0
    for node, stop in itertools.pairwise((query.root, *path)):
        time += query.distances[node, stop]
        time = time if query.release is None else max(time, query.release[stop])
    return time
