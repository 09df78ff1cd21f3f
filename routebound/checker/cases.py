"""The tree: that its cases cover every plan, and that a step closes each of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Generator
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple, cast

import numpy as np

from routebound.checker.numbers import EXACTLY, INFINITY, Flaw, decimals, exact
from routebound.checker.potentials import proved_by
from routebound.checker.prices import Bytes, Multipliers
from routebound.checker.reading import DEEPEST, Proof
from routebound.checker.rows import row_of
from routebound.checker.schema import Case, Claim, Potentials, Record, Side, Step, Sum, Worst
from routebound.checker.space import Space

_OPEN = "a case has no step that closes it"
_Call = Generator["_Call", Any, Decimal]
"""It yields the calls that it makes, since a tree can be deeper than Python's stack."""


class Verdict(NamedTuple):
    bound: Decimal
    """No plan within the claim's limits is below it. Infinity: there is no such plan."""
    flaw: str | None
    """Why that is less than was claimed."""


def check(
    proof: Proof,
    claim: Claim,
    progress: Callable[[], None] = lambda: None,
    stop: Bytes | None = None,
) -> Verdict:
    """`progress` is called before each step. The check ends soon after `stop[0]` is set."""
    flag = np.zeros(1, dtype=np.uint8) if stop is None else stop

    def by_tree() -> Verdict:
        tree = _Tree(proof, claim, progress, flag)
        return Verdict(_answer(tree.bound(claim.start, tree.spaces)), tree.flaw)

    def by_potentials(record: Potentials) -> Verdict:
        progress()
        return Verdict(proved_by(proof.question, claim, record, flag), "its potentials fall short")

    after = [own for own in proof.records if getattr(own, "after", None) == claim.start]
    ways = [(o.promise, partial(by_potentials, o)) for o in after if isinstance(o, Potentials)]
    ways += [(claim.bound, partial(by_tree))] * (len(ways) < len(after))
    best = Verdict(-INFINITY, _OPEN)
    with localcontext(EXACTLY):
        for promise, way in sorted(ways, key=lambda own: -own[0]):
            if best.bound < min(promise, claim.bound):
                best = max(_tried(way), best, key=lambda own: own.bound)
    bound = best.bound
    if isinstance(objective := proof.question.objectives[len(claim.limits)], Worst):
        bound = max(bound, Decimal(objective.kind == "factor"))
    flaw = "time ran out" if flag[0] else best.flaw
    return Verdict(bound, None if bound >= claim.bound else flaw)


def _tried(way: Callable[[], Verdict]) -> Verdict:
    try:
        return way()
    except (Flaw, MemoryError) as flaw:
        return Verdict(-INFINITY, str(flaw) or "there is too little memory")


def _answer(call: _Call) -> Decimal:
    calls, answer = [call], cast(Any, None)
    while calls:
        if len(calls) > DEEPEST:
            raise Flaw(f"the tree is over {DEEPEST} records deep")
        try:
            calls.append(calls[-1].send(answer))
            answer = None
        except StopIteration as done:
            answer, _ = done.value, calls.pop()
    return cast(Decimal, answer)


class _Tree:
    """It follows the plans below the target, to show that there are none."""

    def __init__(
        self, proof: Proof, claim: Claim, progress: Callable[[], None], stop: Bytes
    ) -> None:
        self._question, self._records, self._claim = proof.question, proof.records, claim
        self._progress, self._stop = progress, stop
        self._row = cache(lambda at: row_of(proof.question, proof.records[at]))
        self._followers: dict[int, list[int]] = defaultdict(list)
        for at, record in enumerate(proof.records):
            if isinstance(record, Step | Case):
                self._followers[record.after].append(at)
        self._sides = Counter[Record]()
        """Those of the cases that the search is in."""
        self.spaces = [
            Space.of(proof.question, claim, at, stop) for at in range(len(proof.question.fleets))
        ]
        self.target, self._grain = claim.bound, self._grain_of(claim)
        self.flaw = _OPEN

    def bound(self, at: int, spaces: list[Space]) -> _Call:
        """What a record and those after it prove, for the plans in the present cases."""
        record, best = self._records[at], -INFINITY
        try:
            if isinstance(record, Step):
                best, spaces = self._taken(at, spaces)
        except Flaw as flaw:
            self.flaw = f"line {at + 3}: {flaw}"
            return best
        entered = [self._records[record.side]] if isinstance(record, Case) else []
        self._sides.update(entered)
        promises = {own: self._promise(own) for own in self._followers[at]}
        for sides in self._ways_on(promises):
            least = self.target
            for side in sides:
                found = -INFINITY
                for own in side:
                    is_of_use = self._followers[own] or promises[own] > best
                    if is_of_use and max(best, found) < least and not self._stop[0]:
                        found = max(found, (yield self.bound(own, spaces)))
                least = min(least, found)
            best = max(best, least)
        self._sides.subtract(entered)
        return best

    def _ways_on(self, promises: dict[int, Decimal]) -> list[list[list[int]]]:
        """Each has sides that cover all plans between them, and for each side the records that are
        about it. A step has one side. A count is at most its pivot, or else above it."""
        steps: list[list[list[int]]] = []
        splits: dict[object, list[list[int]]] = defaultdict(lambda: [[], []])
        closing = [at for at, promise in promises.items() if promise >= self.target]
        for at in sorted(promises, key=lambda at: (not self._followers[at], -promises[at])):
            if isinstance(case := self._records[at], Case):
                side = cast(Side, self._records[case.side])
                splits[side.count, side.pivot][side.above].append(at)
            elif promises[at] < self.target:
                steps.append([[at]])
        return [[closing], *filter(all, splits.values()), *steps]

    def _promise(self, at: int) -> Decimal:
        """What a step would prove if its floors were true. It only spares work."""
        try:
            step = self._multipliers(at) if isinstance(self._records[at], Step) else None
            return self._proved(step, list(step.step.floors)) if step else -INFINITY
        except Flaw as flaw:
            self.flaw = f"line {at + 3}: {flaw}"
            return -INFINITY

    def _taken(self, at: int, spaces: list[Space]) -> tuple[Decimal, list[Space]]:
        """A step's bound, and the routes that it leaves."""
        self._progress()
        step = self._multipliers(at)
        floors, weight = list(step.step.floors), step.step.weights[-1]
        while True:
            bound, room = self._proved(step, floors), 0
            if bound < self.target and self._followers[at]:
                dearest = weight * (self.target - self._grain) if weight else 0
                value = step.value(floors) or 0
                room = 1 << 63 if dearest == INFINITY else math.floor(Fraction(dearest) - value) + 1
            pairs = zip(spaces, floors, strict=True)
            found = [space.examined(step, floor, room, self._stop) for space, floor in pairs]
            stated, floors = floors, [least for least, _ in found]
            if floors == stated:
                return bound, [space for _, space in found]
            self.flaw = f"line {at + 3}: a route's price is below the floor that it states"

    def _multipliers(self, at: int) -> Multipliers:
        step = cast(Step, self._records[at])
        for row, _ in step.rows:
            if isinstance(side := self._records[row], Side) and not self._sides[side]:
                raise Flaw("it uses a row that does not hold there")
        rows = [(self._row(row), multiplier) for row, multiplier in step.rows if multiplier]
        return Multipliers(self._question, self._claim, step, rows, self._grain)

    def _proved(self, step: Multipliers, floors: list[int]) -> Decimal:
        value, weight = step.value(floors), step.step.weights[-1]
        if value is None or (not weight and value > 0):
            return self.target
        if not weight:
            return -INFINITY
        return min(self.target, math.ceil(value / Fraction(weight * self._grain)) * self._grain)

    def _grain_of(self, claim: Claim) -> Decimal:
        """It divides the claim's bound, and each plan's cost as that is counted here."""
        objective = self._question.objectives[len(claim.limits)]
        places = decimals([exact([claim.bound]), *(space.costs[-1] for space in self.spaces)])
        if isinstance(objective, Sum):
            places = max(places, decimals([exact([objective.constant, *objective.penalty])]))
            if any(objective.waiting):
                times = decimals(space.arcs.time for space in self.spaces)
                places = max(places, times + decimals([exact(objective.waiting)]))
        return Decimal(1).scaleb(-places)
