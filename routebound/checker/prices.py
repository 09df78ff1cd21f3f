"""A step's multipliers: what they prove of a plan, and the price that they give each route."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routebound.checker.arcs import Arcs
from routebound.checker.numbers import ZERO, Exact, Flaw, Ints, afford, down, most_for
from routebound.checker.rows import ArcCount, Row, WholeCount, trips_needed
from routebound.checker.schema import Claim, Question, Step, Sum, Vehicles, Worst

ONE = 1 << 60
"""All the waiting weight there is, as a fixed-point number."""

Bytes = NDArray[np.uint8]


class Prices(NamedTuple):
    """A route's price: its arcs', each arc's `time` times the `weight` of all later arcs, and each
    tally's charge for its wholes. Everything is rounded down."""

    of_arcs: Ints
    time: Ints
    weight: Ints
    parts: Bytes
    """[node, tally]"""
    remembered: Bytes
    """[arc, tally]"""
    wholes: Bytes
    charges: Ints

    @classmethod
    def none(cls, nodes: int, arcs: int) -> "Prices":
        zeros, no_bytes = np.zeros(arcs, dtype=np.int64), np.zeros((max(nodes, arcs), 0), np.uint8)
        return cls(zeros, zeros, zeros, no_bytes[:nodes], no_bytes[:arcs], no_bytes[0], zeros[:0])

    @property
    def backwards(self) -> "Prices":
        """For a path that grows from a route's end, time and weight change places."""
        return self._replace(time=self.weight, weight=self.time)


@dataclass(frozen=True)
class Multipliers:
    question: Question
    claim: Claim
    step: Step
    rows: list[tuple[Row, int]]
    grain: Decimal
    """Each plan's cost, as it is counted here, is a multiple of this."""

    def __post_init__(self) -> None:
        question, step = self.question, self.step
        lengths = map(len, (step.weights, step.prizes, step.floors, step.then))
        if [*lengths] != [
            1 + len(self.claim.limits),
            len(question.stops),
            *[len(question.fleets)] * 2,
        ]:
            raise Flaw("a step lacks some of its numbers")
        if any(
            w and isinstance(o, Worst)
            for w, o in zip(step.weights, question.objectives, strict=False)
        ):
            raise Flaw("a worst case has a weight")
        shares = (
            max(row.counts.shares) if isinstance(row.counts, ArcCount) else 1
            for row, _ in self.rows
        )
        sizes = (
            abs(y) * (math.ceil(share) or 1)
            for (_, y), share in zip(self.rows, shares, strict=True)
        )
        if sum(sizes) + sum(map(abs, step.prizes)) > most_for(1 + len(question.stops)):
            raise Flaw("a step's multipliers are too large for 64 bits")

    def value(self, floors: list[int]) -> Fraction | None:
        """The least that the last weight times the claim's objective can be, if no route's price is
        below its fleet's floor. None if no number of routes will do."""
        question, weights = self.question, self.step.weights
        if (counts := cheapest_counts(question, self.claim, floors)) is None:
            return None
        sums = [
            (w, o) for w, o in zip(weights, question.objectives, strict=False) if isinstance(o, Sum)
        ]
        total = sum((weight * own.constant for weight, own in sums), ZERO)
        total -= sum(
            weight * limit for weight, limit in zip(weights, self.claim.limits, strict=False)
        )
        for at, (stop, prize) in enumerate(zip(question.stops, self.step.prizes, strict=True)):
            total += (
                min(prize, sum(w * own.penalty[at] for w, own in sums)) if stop.optional else prize
            )
        total += sum(row.worth(multiplier) for row, multiplier in self.rows)
        return Fraction(total) + sum(
            count * floor for count, floor in zip(counts, floors, strict=True)
        )

    def prices(self, fleet: int, arcs: Arcs, costs: list[Exact]) -> Prices:
        """`costs` are by objective and arc."""
        nodes, nothing = 1 + len(self.question.stops), np.full(len(arcs.tails), ZERO)
        weighted = (w * own for w, own in zip(self.step.weights, costs, strict=True) if w)
        of_arcs = down(sum(weighted, nothing), most_for(nodes))
        of_arcs -= np.array([0, *self.step.prizes])[arcs.heads]
        for row, multiplier in self.rows:
            if isinstance(row.counts, ArcCount):
                of_arcs -= math.ceil(multiplier * row.counts.shares[fleet]) * row.counts.counted(
                    arcs
                )
        tallies = [(row.counts, y) for row, y in self.rows if isinstance(row.counts, WholeCount)]
        afford(len(arcs.tails) * len(tallies))
        parts = np.zeros((nodes, len(tallies)), dtype=np.uint8)
        remembered = np.ones((len(arcs.tails), len(tallies)), dtype=np.uint8)
        for at, (tally, _) in enumerate(tallies):
            parts[:, at] = tally.parts
            if not tally.memory.all():
                remembered[:, at] = tally.remembered(arcs)
        wholes = np.array([tally.whole for tally, _ in tallies], dtype=np.uint8)
        charges = np.array([-multiplier for _, multiplier in tallies], dtype=np.int64)
        return Prices(of_arcs, *self._waiting(arcs), parts, remembered, wholes, charges)

    def surcharge(self, by_objective: list[Decimal]) -> int:
        """The price of what a route costs beyond its arcs."""
        *earlier, own = by_objective
        amounts = *earlier, math.floor(Fraction(own) / Fraction(self.grain)) * self.grain
        return math.floor(sum(w * own for w, own in zip(self.step.weights, amounts, strict=True)))

    def _waiting(self, arcs: Arcs) -> tuple[Ints, Ints]:
        for weight, own in zip(self.step.weights, self.question.objectives, strict=False):
            if isinstance(own, Sum) and (total := sum(own.waiting)):
                shares = [ONE * Fraction(one) // Fraction(total) for one in own.waiting]
                time = down(arcs.time * (weight * total), most_for(len(shares)))
                return time, np.array(shares)[arcs.heads]
        return 0 * arcs.heads, 0 * arcs.heads


def cheapest_counts(
    question: Question, claim: Claim, floors: list[int], of_trips: bool = False
) -> list[int] | None:
    """By fleet: as many routes as a plan may have where the floor is below 0, and else as few."""
    most, stops = question.vehicles, len(question.stops)
    for objective, limit in zip(question.objectives, claim.limits, strict=False):
        most = min(most, math.floor(limit)) if isinstance(objective, Vehicles) else most
    fewest, counts = trips_needed(question)(range(1, stops + 1)), [0] * len(floors)
    if any(fleet.reloads for fleet in question.fleets):
        fewest, most = (fewest, stops) if of_trips else (min(fewest, 1), most)
    for at in sorted(range(len(floors)), key=floors.__getitem__):
        fleet, wanted = question.fleets[at], min(most, stops if floors[at] < 0 else fewest)
        own = stops if of_trips and fleet.reloads else fleet.count
        counts[at] = max(0, min(wanted - sum(counts), own, len(fleet.serves)))
    return counts if sum(counts) >= fewest else None
