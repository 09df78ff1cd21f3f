"""One limit on every regret, or on their average. Martin's thesis, section 4.2."""

import math
from dataclasses import replace

import numpy as np

from routebound.base.clock import Clock
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.orienteering.query import plan_of, query_of, why_not_one_query
from routebound.problems.orienteering import Orienteering
from routebound.rounding.contract import Rounded
from routebound.rounding.orienteering.paths import Witness
from routebound.rounding.trimming import feasible_part
from routebound.separation.oracle import Path, Query


class UniformRegret:
    """Lemma 4.6: as good as the oracle is from point to point."""

    def misfit(self, problem: Orienteering) -> str | None:
        if problem.max_regret is None:
            return "it needs the key max_regret"
        return why_not_one_query(problem) or _has_windows(problem)

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        witness = Witness(problem, context.chosen_oracle, context.clock)
        path = guess_last_stop(query_of(problem), witness, context.clock)
        doubt = witness.doubt()
        return Rounded(plan_of(path), None if doubt else 1 / witness.rho, doubt)


class AverageByUniform:
    """Theorem 4.1: a quarter of the best path's stops fit on one whose every regret is within
    the average. The argument counts stops, so it needs equal prizes."""

    def misfit(self, problem: Orienteering) -> str | None:
        return "it needs max_average_regret" if problem.fits_rules else _has_windows(problem)

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        witness, query = Witness(problem, context.chosen_oracle, context.clock), query_of(problem)
        limit = min(query.max_regret, problem.max_average_regret or 0.0)
        path = guess_last_stop(replace(query, max_regret=limit), witness, context.clock)
        doubt = witness.doubt()
        if not doubt and np.ptp(query.prizes[problem.rules.clients]) > 0:
            doubt = "the prizes are not all equal"
        return Rounded(plan_of(path), None if doubt else 1 / (4 * witness.rho), doubt)


def guess_last_stop(query: Query, witness: Witness, clock: Clock) -> Path:
    """Regret never falls along a path, so only the last stop's matters, and that is a budget."""
    best: Path = ()
    direct = query.distances[query.root]
    for last in np.argsort(-direct, kind="stable").tolist():
        rest = 0.0 if query.end is None else query.distances[last, query.end]
        if clock.expired or last in (query.root, query.end) or query.fault((last,)):
            continue
        load = 0.0 if query.demand is None else query.demand[last]
        budget = max(direct[last], min(query.latest[last], query.budget - rest))
        to_last = replace(
            query,
            end=last,
            budget=budget,
            max_regret=math.inf,
            deadline=None,
            capacity=max(query.capacity - load, 0.0),
            threshold=query.prize(best) - query.prizes[last],
        )
        stops = [stop for stop in witness.best(to_last) or () if stop != query.end]
        best = max(best, feasible_part(query, [*stops, last]), key=query.prize)
    return best


def _has_windows(problem: Orienteering) -> str | None:
    rules, regret = problem.rules, query_of(problem).max_regret
    sooner = rules.deadline < np.minimum(rules.direct + regret, rules.fleets[0].latest_finish)
    if (sooner | (rules.release > 0) | ~rules.fleets[0].serves)[rules.clients].any():
        return "it cannot keep deadlines, windows or a max_regret column"
    return None
