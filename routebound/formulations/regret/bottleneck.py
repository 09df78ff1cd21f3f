"""The least worst regret of k fractional simple paths."""

from dataclasses import replace

from routebound.formulations.contract import Context, FractionalRoutes, Relaxation
from routebound.formulations.regret.appending import appended_plan
from routebound.formulations.regret.cover import PathCover
from routebound.formulations.routes.worst import least_fractional_limit, refuted_bound
from routebound.problems.fleet_regret import FleetRegret

_SHARE_BEFORE_REFUTING = 0.8
"""Of the time, for the search on the limit with an oracle that may be approximate."""


class BottleneckCover:
    """(P3) of Friggstad and Swamy, section 7. It is feasible when (P) is at most k."""

    def misfit(self, problem: FleetRegret) -> str | None:
        return 'it needs minimize = "max" or "max_factor"' if problem.fits_rules else None

    def relax(self, problem: FleetRegret, context: Context) -> Relaxation:
        if context.oracle is None:
            return _with_a_point(problem, least_fractional_limit(problem, context, PathCover()))
        own = replace(context, clock=context.clock.share(_SHARE_BEFORE_REFUTING))
        found = _with_a_point(problem, least_fractional_limit(problem, own, PathCover()))
        if found.converged or found.master is None:
            return found
        bound = refuted_bound(problem, context, PathCover(), found.bound, found.master)
        return replace(found, bound=bound)


def _with_a_point(problem: FleetRegret, relaxation: Relaxation) -> Relaxation:
    """An LP that stalls or runs out of time may stay above k paths at every limit."""
    if relaxation.fractional is not None or not (plan := appended_plan(problem.rules)):
        return relaxation
    whole = FractionalRoutes(plan.routes, (1.0,) * len(plan.routes))
    return replace(relaxation, master=problem.evaluate(plan).objective, fractional=whole)
