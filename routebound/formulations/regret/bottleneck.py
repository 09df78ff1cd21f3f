"""The least worst regret of k fractional simple paths."""

from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.regret.cover import PathCover
from routebound.formulations.routes.worst import least_fractional_limit
from routebound.problems.fleet_regret import FleetRegret


class BottleneckCover:
    """(P3) of Friggstad and Swamy, section 7. It is feasible when (P) is at most k."""

    def misfit(self, problem: FleetRegret) -> str | None:
        return 'it needs minimize = "max" or "max_factor"' if problem.fits_rules else None

    def relax(self, problem: FleetRegret, context: Context) -> Relaxation:
        return least_fractional_limit(problem, context, PathCover())
