"""The tree: that its cases cover every plan, and that a step closes each of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Generator
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from typing import NamedTuple, cast

from routebound.checker.numbers import EXACTLY, INFINITY, Flaw, decimals, exact
from routebound.checker.prices import Multipliers
from routebound.checker.reading import Proof
from routebound.checker.rows import row_of
from routebound.checker.schema import Case, Claim, Record, Side, Step, Sum, Worst
from routebound.checker.space import Space

_Work = Generator["_Work", Decimal, Decimal]
"""A call, which yields the calls that it makes: a tree can be deeper than Python's stack."""


class Verdict(NamedTuple):
    bound: Decimal
    """No plan within the claim's limits is below it. Infinity: there is no such plan."""
    flaw: str | None
    """Why that is less than was claimed."""


def check(proof: Proof, claim: Claim, progress: Callable[[], None] = lambda: None) -> Verdict:
    """`progress` is called before each step, and may end the check with an exception."""
    with localcontext(EXACTLY):
        try:
            tree = _Tree(proof, claim, progress)
        except Flaw as flaw:
            return Verdict(-INFINITY, str(flaw))
        calls, answer = [tree.bound(claim.start, tree.spaces, frozenset())], None
        while calls:
            try:
                calls.append(calls[-1].send(answer))  # type: ignore[arg-type]
                answer = None
            except StopIteration as done:
                answer, _ = done.value, calls.pop()
        assert answer is not None
        if isinstance(objective := proof.question.objectives[len(claim.limits)], Worst):
            answer = max(answer, Decimal(objective.kind == "factor"))
        return Verdict(answer, None if answer >= tree.target else tree.flaw)


class _Tree:
    """It follows the plans below the target, to show that there are none."""

    def __init__(self, proof: Proof, claim: Claim, progress: Callable[[], None]) -> None:
        question, self._records, self._claim = proof.question, proof.records, claim
        self._question, self._progress = question, progress
        self._row = cache(lambda at: row_of(question, proof.records[at]))
        self._followers: dict[int, list[int]] = defaultdict(list)
        for at, record in enumerate(proof.records):
            if isinstance(record, Step | Case):
                self._followers[record.after].append(at)
        self.spaces = [Space.of(question, claim, at) for at in range(len(question.fleets))]
        objective, self.flaw = (
            question.objectives[len(claim.limits)],
            "a case has no step that closes it",
        )
        places = decimals([exact([claim.bound]), *(space.costs[-1] for space in self.spaces)])
        if isinstance(objective, Sum):
            places = max(places, decimals([exact([objective.constant, *objective.penalty])]))
            if any(objective.waiting):
                times = decimals(space.arcs.time for space in self.spaces)
                places = max(places, times + decimals([exact(objective.waiting)]))
        self._grain = Decimal(1).scaleb(-places)
        is_plain = isinstance(objective, Worst) or claim.bound == INFINITY
        self.target = claim.bound if is_plain else self._rounded_up(Fraction(claim.bound))

    def bound(self, at: int, spaces: list[Space], cases: frozenset[Record]) -> _Work:
        """What a record and those after it prove, for the plans that are in all these cases."""
        record, best = self._records[at], -INFINITY
        cases |= {self._records[record.side]} if isinstance(record, Case) else set()
        try:
            if isinstance(record, Step):
                best, spaces = self._taken(at, spaces, cases)
            promises = {own: self._promise(own, cases) for own in self._followers[at]}
        except (Flaw, MemoryError) as flaw:
            self.flaw = f"line {at + 3}: {flaw}"
            return best
        for sides in self._ways_on(promises):
            least = self.target
            for side in sides:
                found = -INFINITY
                for own in side:
                    is_of_use = self._followers[own] or promises[own] > best
                    if is_of_use and best < least > found:
                        found = max(found, (yield self.bound(own, spaces, cases)))
                least = min(least, found)
            best = max(best, least)
        return best

    def _ways_on(self, promises: dict[int, Decimal]) -> list[list[list[int]]]:
        """Each has sides that cover all plans between them, and for each side the records that are
        about it. A step has one side. A count is at most its pivot, or else above it."""
        steps: list[list[list[int]]] = []
        splits: dict[object, list[list[int]]] = defaultdict(lambda: [[], []])
        ranks = {
            at: (own >= self.target, bool(self._followers[at]), own) for at, own in promises.items()
        }
        for at in sorted(ranks, key=ranks.__getitem__, reverse=True):
            if isinstance(case := self._records[at], Case):
                side = cast(Side, self._records[case.side])
                splits[side.count, side.pivot][side.above].append(at)
            else:
                steps.append([[at]])
        closing = sum(promise >= self.target for promise in promises.values())
        return [*steps[:closing], *filter(all, splits.values()), *steps[closing:]]

    def _promise(self, at: int, cases: frozenset[Record]) -> Decimal:
        """What a step would prove if its floors were true. It only spares work."""
        try:
            step = self._multipliers(at, cases) if isinstance(self._records[at], Step) else None
            return self._proved(step, list(step.step.floors)) if step else -INFINITY
        except Flaw as flaw:
            self.flaw = f"line {at + 3}: {flaw}"
            return -INFINITY

    def _taken(
        self, at: int, spaces: list[Space], cases: frozenset[Record]
    ) -> tuple[Decimal, list[Space]]:
        """A step's bound, and the routes that it leaves."""
        self._progress()
        step = self._multipliers(at, cases)
        floors, weight = list(step.step.floors), step.step.weights[-1]
        while True:
            bound, room = self._proved(step, floors), None
            if bound < self.target and self._followers[at]:
                dearest = weight * (self.target - self._grain) if weight else 0
                value = step.value(floors) or 0
                room = 1 << 62 if dearest == INFINITY else math.floor(Fraction(dearest) - value) + 1
            found = [
                space.examined(step, floor, floor, "keep")
                if room is None or then == "keep"
                else space.examined(step, floor, floor + room, then)
                for space, floor, then in zip(spaces, floors, step.step.then, strict=True)
            ]
            if floors == (floors := [least for least, _ in found]):
                return bound, [space for _, space in found]
            self.flaw = f"line {at + 3}: a route's price is below the floor that it states"

    def _multipliers(self, at: int, cases: frozenset[Record]) -> Multipliers:
        step = self._records[at]
        assert isinstance(step, Step)
        for row, _ in step.rows:
            if isinstance(side := self._records[row], Side) and side not in cases:
                raise Flaw("it uses a row that does not hold there")
        rows = [(self._row(row), multiplier) for row, multiplier in step.rows if multiplier]
        return Multipliers(self._question, self._claim, step, rows, self._grain)

    def _proved(self, step: Multipliers, floors: list[int]) -> Decimal:
        value, weight = step.value(floors), step.step.weights[-1]
        if value is None or (not weight and value > 0):
            return self.target
        return min(self.target, self._rounded_up(value / Fraction(weight))) if weight else -INFINITY

    def _rounded_up(self, cost: Fraction) -> Decimal:
        return math.ceil(cost / Fraction(self._grain)) * self._grain
