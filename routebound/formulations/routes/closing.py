"""Branch-cut-and-price on the route LP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from routebound.base.clock import Clock
from routebound.base.tolerances import INTEGRAL
from routebound.engine import Column, Generation, Outcome, Solution, Stop
from routebound.engine.integer import solve_integer
from routebound.engine.strong import Branching, StrongBranching
from routebound.engine.tree import Explorer, branch
from routebound.formulations.contract import Context
from routebound.formulations.routes.branching import candidates, constrains_order, is_mix_open
from routebound.formulations.routes.clusters import Clusters
from routebound.formulations.routes.cuts import odd_set_cuts
from routebound.formulations.routes.leads import lead_of
from routebound.formulations.routes.mending import Mending
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.reduction import listed_routes, reduce_routes
from routebound.problems.plan import Plan, Route


@dataclass(frozen=True)
class Tactics:
    """When each technique is used. None of them changes the optimum."""

    neighbours: int = 24
    """Neighbourhoods grow up to this size."""
    odd_sets: int = 60
    """Rank-1 cuts in one round."""
    fixing: bool = True
    listing: int = 200_000
    """Labels that listing the remaining routes may take."""
    mip: int = 600
    """This few listed routes go to the MIP solver."""
    costly: float = 8000
    """Past so many labels in one exact search, splitting a node is tried before cutting."""
    good_split: float = 0.1
    """It is split if the shares of the gap that its children seem to close multiply to this."""
    trials: int = 8
    """Candidates that strong branching tries."""
    progress: float = 0.02
    """A round that closes less of the gap is idle, and a few idle rounds lead to branching."""
    heavy: int = 150_000
    """Labels in one exact search, past which no more cuts are added."""


TACTICS = Tactics()
_ROUNDS_PER_TURN = 12
_PATIENCE = 25
_PROBES = 5
_GOOD_GAIN = 0.2
"""Cuts do little for a gap that comes from paying for parts of vehicles. So the counts of vehicles
are branched on at once, for as long as that closes this share of the gap."""
_LABELS_PER_NODE, _WITH_OPEN_MIX = 1500, 4
"""A small master makes branching cheap, so it bears fewer labels; and a part of those, while a
count of vehicles is there to branch on."""
_FEW, _ANY_COST = 16, 1e200
"""With so few nodes, routes are listed even before there is a plan to beat."""
_JUDGED = 40
"""For each route that the MIP may get, so many listed ones may be judged by the evaluator."""


def close_gap(generation: Generation, bound: float, context: Context) -> None:
    """Go on from the root LP, whose bound is `bound`, until the best plan is proved optimal."""
    tactics = TACTICS if context.cuts else replace(TACTICS, odd_sets=0)
    branch(RouteExplorer(generation, context, tactics), bound, context.clock, tactics.trials)


class RouteExplorer(Explorer):
    def __init__(self, generation: Generation, context: Context, tactics: Tactics) -> None:
        super().__init__(generation, context.board)
        self._program = cast(RouteProgram, generation.program)
        self._context, self._tactics = context, tactics
        self._searched_at = self._idle_turns = 0
        self._reduced_at = math.inf
        """The gap at which this node's routes were last reduced."""
        model = self._program.routes
        self._mending = None if model.is_exact else Mending(model)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._program.routes)

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        """Price, reduce and cut in turn, for as long as the gap keeps shrinking."""
        outcome, idle = super().solve(bound, depth, clock), 0
        may_split = True
        is_mix_first = depth > 0 and self._gain(bound, outcome.bound) > _GOOD_GAIN
        while outcome.stop == Stop.CONVERGED and outcome.solution:
            solution, model = outcome.solution, self._program.routes
            self.harvest(solution)
            self._let_search_catch_up()
            if self.is_cut_off(outcome):
                break
            self._reduce(outcome, clock)
            if (columns := self._for_the_mip(solution, clock)) is not None:
                outcome = self._finish_by_mip(columns, outcome, clock)
                break
            is_tired = idle >= (2 if depth else 3) or (
                is_mix_first and is_mix_open(model, solution)
            )
            if may_split and not is_tired and self._is_costly():
                is_tired = may_split = self._splits_well(solution, clock)
            before = self.generation.master.snapshot(), self.save()
            if not self._tighten(solution, is_tired, clock):
                break
            tighter = super().solve(outcome.bound, depth, clock)
            if tighter.stop == Stop.STALLED:  # pricing could not bear the new cuts
                self.generation.master.load(before[0])
                self.restore(before[1])
                return replace(outcome, bound=tighter.bound)
            gain = self._gain(outcome.bound, tighter.bound)
            idle += gain < self._tactics.progress
            is_mix_first = not depth and gain < _GOOD_GAIN / 4
            outcome = tighter
        if self._mending and self._is_whole(outcome) and outcome.solution:
            self.harvest(outcome.solution)
            # The rows cannot tell apart the ways to reload, so with those a node stays open.
            if not (
                self._mending.branchings(outcome.solution) or self._program.routes.rules.reload
            ):
                return replace(outcome, stop=Stop.CUT_OFF, bound=self.incumbent.cost)
        return outcome

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        clusters = self._clusters.candidates(solution)
        fractional = candidates(self._program.routes, solution, clusters)
        is_simple = all(self._program.routes.is_simple(route) for route, _ in solution.support())
        return fractional or (
            self._mending.branchings(solution) if self._mending and is_simple else []
        )

    def harvest(self, solution: Solution) -> None:
        """Take routes that share no client, the most used first. With whole flows that is the
        solution itself, but for ties between ways to reload."""
        model = self._program.routes
        served: set[int] = set()
        routes: list[Route] = []
        for route, _ in sorted(solution.support(), key=lambda used: -used[1]):
            clients = model.numbers(route)
            if served.isdisjoint(clients) and model.is_simple(route):
                served.update(clients)
                routes.append(route)
        self._context.board.offer(Plan(tuple(routes[: model.rules.most_routes])))
        self._context.board.lead = lead_of(model, solution)

    def save(self) -> Any:
        return [pricer.space for pricer in self._program.pricers], self._reduced_at

    def restore(self, saved: Any) -> None:
        spaces, self._reduced_at = saved
        for pricer, space in zip(self._program.pricers, spaces, strict=True):
            pricer.space = space

    def _let_search_catch_up(self) -> None:
        """Give search turns in step with the work on the bound, and fewer once it finds nothing."""
        rounds, self._searched_at = (
            self.generation.rounds - self._searched_at,
            self.generation.rounds,
        )
        for _ in range(1 + rounds // _ROUNDS_PER_TURN if self._idle_turns < _PATIENCE else 1):
            cost = self.incumbent.cost
            self._context.search()
            self._idle_turns = 0 if self.incumbent.cost < cost else self._idle_turns + 1

    def _reduce(self, outcome: Outcome, clock: Clock) -> None:
        tactics, cutoff = self._tactics, self.incumbent.cutoff
        if self._program.routes.size <= _FEW:
            cutoff = min(cutoff, _ANY_COST)
        gap = cutoff - outcome.bound
        is_listed = math.isfinite(listed_routes(self._program))
        if tactics.fixing and outcome.solution and (is_listed or gap < 0.85 * self._reduced_at):
            duals = outcome.certificate or outcome.solution.duals
            reduce_routes(self.generation, self._program, duals, cutoff, tactics.listing, clock)
            self._reduced_at = gap

    def _tighten(self, solution: Solution, tired: bool, clock: Clock) -> bool:
        """Forbid the solution's cycles and cut it off. Returns whether the LP has changed."""
        program, tactics, master = self._program, self._tactics, self.generation.master
        model, is_listed = program.routes, math.isfinite(listed_routes(program))
        cyclic = [route for route, _ in solution.support() if not model.is_simple(route)]
        bearable = min(tactics.heavy, _LABELS_PER_NODE * model.size)
        bearable //= _WITH_OPEN_MIX if is_mix_open(model, solution) else 1
        heavy = not is_listed and max(pricer.work for pricer in program.pricers) > bearable
        if tired or heavy or not tactics.odd_sets:
            if not cyclic or candidates(model, solution):
                return False
            # Whole flows made of cyclic routes leave nothing to branch on.
            program.forbid_cycles(cyclic)
            return self._retire_forbidden(cyclic, clock)
        program.forbid_cycles(cyclic, tactics.neighbours)
        changed = self._retire_forbidden(cyclic, clock)
        cyclic_share = sum(x for route, x in solution.support() if route in cyclic)
        if changed and cyclic_share > 0.25 * solution.amounts.sum() + INTEGRAL:
            return True
        cuts = odd_set_cuts(model, solution, tactics.odd_sets, limited=not is_listed)
        if master.add_cuts(cuts) or changed:
            return True
        return self._tighten(solution, True, clock)

    def _is_costly(self) -> bool:
        """Whether further cuts would slow a pricing that already counts."""
        work = max(pricer.work for pricer in self._program.pricers)
        return work > self._tactics.costly and math.isinf(listed_routes(self._program))

    def _splits_well(self, solution: Solution, clock: Clock) -> bool:
        """Whether branching on a cluster promises more than cuts do."""
        options, cutoff = self._clusters.candidates(solution), self.incumbent.cutoff
        children = StrongBranching(self.generation, _PROBES).choose(
            options, solution, cutoff, clock
        )
        gains = [min(1.0, self._gain(solution.value, value)) for _, value in children]
        return bool(gains) and math.prod(gains) > self._tactics.good_split

    def _retire_forbidden(self, cyclic: Sequence[Route], clock: Clock) -> bool:
        if not cyclic:
            return False
        program, master = self._program, self.generation.master
        model = program.routes

        def forbidden(route: Any) -> bool:
            allows = program.pricers[route.fleet].space.neighbourhoods.allows
            return not model.is_simple(route) and not allows(model.numbers(route))

        unwanted = np.array([forbidden(column.key) for column in master.columns], dtype=bool)
        master.retire_columns(unwanted, clock)
        return any(map(forbidden, cyclic))

    def _gain(self, before: float, after: float) -> float:
        """The share of the gap that a rise in the bound closes."""
        gap = min(self.incumbent.cutoff - before, abs(before))
        return (after - before) / gap if 0 < gap < math.inf else 1.0

    def _is_whole(self, outcome: Outcome) -> bool:
        """Whether the master's solution is a choice of simple routes."""
        model, solution = self._program.routes, outcome.solution
        if outcome.stop != Stop.CONVERGED or outcome.master is None or not solution:
            return False
        is_simple = all(model.is_simple(route) for route, _ in solution.support())
        return is_simple and not candidates(model, solution)

    def _for_the_mip(self, solution: Solution, clock: Clock) -> list[Column] | None:
        """The routes that are left, if they are few enough or branching has little to go on."""
        program, most, count = self._program, self._tactics.mip, listed_routes(self._program)
        is_stuck = self._mending and most > 0 and math.isfinite(count)
        is_stuck = is_stuck and not candidates(program.routes, solution)
        if count > most * (_JUDGED if self._mending else 1) and not is_stuck:
            return None
        lists = ((pricer, pricer.space.listed) for pricer in program.pricers)
        columns = [own for pricer, listed in lists if listed for own in pricer.columns(listed)]
        if not self._mending:
            return columns
        judged = self._mending.true_columns(columns, clock)
        return judged if judged is not None and (is_stuck or len(judged) <= 4 * most) else None

    def _finish_by_mip(self, columns: list[Column], outcome: Outcome, clock: Clock) -> Outcome:
        cuts = self.generation.master.cuts
        if self._mending:  # one order of some clients now stands for the others
            cuts = [cut for cut in cuts if not constrains_order(cut)]
        answer = solve_integer(
            self._program, columns, clock, cuts=cuts, cutoff=self.incumbent.cutoff
        )
        sound = True
        if answer.chosen is not None:
            plan = Plan(tuple(cast(Route, column.key) for column in answer.chosen))
            sound = self._context.board.offer(plan).feasible
        if answer.complete and sound:
            return replace(outcome, stop=Stop.CUT_OFF, bound=self.incumbent.cost)
        return outcome
