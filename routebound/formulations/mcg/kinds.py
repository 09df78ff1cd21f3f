"""Formulation `mcg` for the kinds that are one instance of it: `coverage` and `orienteering`."""

from abc import abstractmethod
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import count, pairwise, takewhile
from typing import Any

from routebound.base.clock import Clock
from routebound.engine import Program, Stop
from routebound.engine.integer import solve_integer
from routebound.formulations.contract import Context, LinearFormulation, Relaxation, solve_root
from routebound.formulations.mcg.cover import Mcg, Pick
from routebound.formulations.mcg.groups import ListedGroup
from routebound.formulations.mcg.paths import PathGroup
from routebound.formulations.mcg.program import Configurations
from routebound.formulations.mcg.solving import McgSolver
from routebound.formulations.orienteering.query import query_of, why_no_queries
from routebound.problems.coverage import Coverage
from routebound.problems.orienteering import Orienteering
from routebound.problems.plan import Plan

_MOST_INTEGER_SETS = 20_000
"""With more, the integer program proves nothing and is slow to heed the clock."""
_AT_ONCE, _ITEMS_PER_SECOND = 5000, 20_000
"""Sets are listed so many at a time. Stating the LP cannot be interrupted, and has this pace."""


class _McgFormulation(LinearFormulation):
    """Its roundings get a `FractionalCover`."""

    @abstractmethod
    def state(self, problem: Any, context: Context) -> tuple[Mcg, float]:
        """The instance, and the weight that every plan covers besides."""

    def build(self, problem: Any, context: Context) -> Program:
        return Configurations(*self.state(problem, context)).program()

    def relax(self, problem: Any, context: Context) -> Relaxation:
        return self._relaxed(*self.state(problem, context), context)

    def _relaxed(self, mcg: Mcg, offset: float, context: Context) -> Relaxation:
        run = partial(solve_root, context=context)
        solver = McgSolver(mcg, context.clock, offset, self.threads(context), run)
        cover = solver.make_good(solver.solve())
        outcome = cover.outcome
        if cover.generation is None:  # there is nothing to cover
            return Relaxation(-offset, -offset, converged=True, fractional=cover)
        return Relaxation(
            outcome.bound,
            outcome.master,
            outcome.stop == Stop.CONVERGED,
            cover,
            generation=cover.generation,
            certificate=outcome.certificate,
        )

    def threads(self, context: Context) -> int:
        return context.threads


class CoverageFormulation(_McgFormulation):
    """The LP over the listed sets. The integer program over them closes the gap."""

    def state(self, problem: Coverage, context: Context) -> tuple[Mcg, float]:
        return Mcg(problem.item_weights, listed_groups(problem, Clock()) or []), 0.0

    def threads(self, context: Context) -> int:
        return 1  # a list is priced sooner than a thread starts

    def relax(self, problem: Coverage, context: Context) -> Relaxation:
        groups, clock = listed_groups(problem, context.clock), context.clock
        if groups is None or len(problem.items) > _ITEMS_PER_SECOND * (0.5 + clock.remaining):
            return Relaxation(notes=("there is no time for the LP; raise time_limit",))
        small = sum(map(len, problem.groups)) <= _MOST_INTEGER_SETS
        close = partial(_close, problem, groups) if small else None
        return replace(self._relaxed(Mcg(problem.item_weights, groups), 0.0, context), close=close)


def listed_groups(problem: Coverage, clock: Clock) -> list[ListedGroup] | None:
    """None if they have many sets, and time runs out."""
    groups, done = [], count(1)
    for group, sets in enumerate(problem.groups):
        in_time = takewhile(lambda _: next(done) % _AT_ONCE or not clock.expired, range(len(sets)))
        if len(members := [problem.members(group, at) for at in in_time]) < len(sets):
            return None
        groups.append(ListedGroup(members))
    return groups


def plan_of_sets(problem: Coverage, picks: list[Pick]) -> Plan:
    """A group without a pick gives its first set."""
    chosen: dict[int, Any] = {pick.group: pick.subset.place for pick in picks}
    return Plan(sets=tuple(chosen.get(group, 0) for group in range(len(problem.groups))))


def _close(problem: Coverage, groups: list[ListedGroup], context: Context) -> None:
    lp = Configurations(Mcg(problem.item_weights, groups))
    columns = [lp.column(Pick(at, own)) for at, group in enumerate(groups) for own in group.sets]
    answer = solve_integer(lp.program(), columns, context.clock)
    if answer.chosen is not None:
        picks: list[Any] = [column.key for column in answer.chosen]
        context.board.offer(plan_of_sets(problem, picks))
        if answer.complete:
            context.board.raise_bound(context.board.cost)


class TeamFormulation(_McgFormulation):
    """The clients are the items, and each fleet's feasible routes are a group."""

    def misfit(self, problem: Orienteering) -> str | None:
        return why_no_queries(problem)

    def state(self, problem: Orienteering, context: Context) -> tuple[Mcg, float]:
        rules = problem.rules
        assert rules.costs.prize is not None
        groups = [
            PathGroup(query_of(problem, at), context.oracle, rules.most_routes_of(fleet))
            for at, fleet in enumerate(rules.fleets)
        ]
        return Mcg(rules.costs.prize, groups, rules.most_routes), -rules.costs.constant

    def relax(self, problem: Orienteering, context: Context) -> Relaxation:
        relaxation = super().relax(problem, context)
        arcs: Counter[tuple[int, int]] = Counter()
        cover = relaxation.fractional
        for (group, path), amount in zip(cover.picks, cover.amounts.tolist(), strict=True):
            fleet = problem.rules.fleets[group]
            ending = () if fleet.end is None else (fleet.end,)
            arcs.update(dict.fromkeys(pairwise((fleet.depot, *path.items, *ending)), amount))
        return replace(relaxation, arcs=dict(arcs))
