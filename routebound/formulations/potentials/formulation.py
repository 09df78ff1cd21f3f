"""Formulation `potentials`."""

from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.potentials.ladder import climb
from routebound.problems.problem import RoutingProblem


class PotentialFormulation:
    """It has no LP, and so nothing to round."""

    def misfit(self, problem: RoutingProblem) -> str | None:
        return "its objective is not a sum over routes" if problem.is_worst_case else None

    def relax(self, problem: RoutingProblem, context: Context) -> Relaxation:
        return Relaxation(climb(problem.rules, context).bound)
