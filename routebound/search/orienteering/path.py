"""Local search for one orienteering path."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from routebound.formulations.contract import Context
from routebound.formulations.orienteering.query import path_of, plan_of, query_of, why_too_large
from routebound.problems.orienteering import Orienteering
from routebound.separation.heuristic import good_paths
from routebound.separation.reach import reach_of

_WORK = 6e6
"""One piece has this many steps, divided by the square of the number of nodes."""


class PathSearch:
    """The heuristic oracle's annealing, in turns from scratch and from the best plan.

    For an average regret it limits each regret to a random multiple of that, and cuts paths short
    until they keep the average.
    """

    def misfit(self, problem: Orienteering) -> str | None:
        return (
            why_too_large(problem) if problem.one_vehicle else "it plans one vehicle from one depot"
        )

    def steps(self, problem: Orienteering, context: Context) -> Iterator[None]:
        board, rng, query = context.board, context.rng, query_of(problem)
        reach = reach_of(query)
        steps = int(min(max(_WORK / reach.sink**2, 20), 20 * reach.sink))
        board.offer(plan_of(()))
        for piece in itertools.count():
            if problem.max_average_regret is not None:
                limit = problem.max_average_regret * (1 + bool(piece) * rng.exponential(1.5))
                reach = reach_of(replace(query, max_regret=min(query.max_regret, limit)))
            afresh = rng.random() < min(0.5, steps / (2 * reach.sink))  # if it has time to pay
            start = [] if afresh else reach.stops(path_of(board.plan))
            seed, most = int(rng.integers(2**62)), 1 if problem.fits_rules else 30
            found = good_paths(reach, context.clock, start=start, steps=steps, most=most, seed=seed)
            for _, stops in found:
                while stops and not board.offer(plan_of(reach.path(stops))).feasible:
                    stops.pop()
            yield
