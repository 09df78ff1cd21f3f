"""The roundings for one regret limit that all clients share."""

import numpy as np

from routebound.base.tolerances import loosened
from routebound.formulations.contract import FractionalRoutes
from routebound.problems.problem import RoutingProblem
from routebound.problems.regret import RegretRouting
from routebound.rounding.regret.covers import (
    cover_without_regret,
    coverage,
    merged,
    shortcut,
)
from routebound.rounding.regret.fewest import FewestRoutesRounding, Paths, Task
from routebound.rounding.regret.space import allowances
from routebound.rounding.regret.witness import BLOW_UP, round_regret_cover


class UniformRounding(FewestRoutesRounding):
    def misfit(self, problem: RoutingProblem) -> str | None:
        rules = problem.rules
        clients = rules.clients[np.isfinite(rules.direct[rules.clients])]
        allowed = allowances(rules)[clients]
        due = allowed + rules.direct[clients]
        tolerance = loosened(due) - due
        if len(clients) and (allowed - tolerance).max() > (allowed + tolerance).min():
            return "it needs the same regret limit at every stop"
        return None

    @staticmethod
    def limit(task: Task) -> float:
        return float(task.allowed[task.clients].max())


class WitnessForest(UniformRounding):
    """Algorithm 1 with the threshold of section 3.1: (8 + 4√3)·ρ + 1, which is 15.93 at ρ = 1."""

    def find_paths(self, task: Task) -> Paths:
        limit = self.limit(task)
        paths = round_regret_cover(task.space, task.cover, limit, task.context.clock)
        return Paths(paths, BLOW_UP * task.rho + 1 if limit else 1.0)


class ShortestPathCover(FewestRoutesRounding):
    """Regret 0, solved exactly (section 2)."""

    symmetric = False

    def misfit(self, problem: RoutingProblem) -> str | None:
        return "it needs a regret limit of 0" if allowances(problem.rules).any() else None

    def find_paths(self, task: Task) -> Paths:
        return Paths(cover_without_regret(task.space, task.clients), 1.0)


class PairByPair(UniformRounding):
    """Section 6, for q fixed pairs: give each client to a pair that covers it to at least 1/q,
    and round each pair's paths, times q, by Algorithm 1. That is (8 + 4√3)·q·k + q paths."""

    def misfit(self, problem: RoutingProblem) -> str | None:
        if not (isinstance(problem, RegretRouting) and problem.paired):
            return "it needs destinations with paired = true"
        return super().misfit(problem)

    def find_paths(self, task: Task) -> Paths:
        fractional: FractionalRoutes = task.relaxation.fractional
        scale = sum(task.cover.values()) / fractional.size
        covers = [
            merged(
                (tuple(dict.fromkeys(route.stops)), scale * amount)
                for route, amount in zip(fractional.routes, fractional.amounts, strict=True)
                if route.fleet == fleet
            )
            for fleet in range(len(task.problem.rules.fleets))
        ]
        shares = [coverage(cover) for cover in covers]
        owner = {stop: np.argmax([share[stop] for share in shares]) for stop in task.clients}
        paths, used = [], set(owner.values())
        for pair in sorted(used):
            own = {client for client in task.clients if owner[client] == pair}
            cover = shortcut(covers[pair], own, len(covers))
            paths += round_regret_cover(task.space, cover, self.limit(task), task.context.clock)
        return Paths(paths, BLOW_UP * len(covers) * task.rho + len(used))
