"""Kind `cvrp`: capacitated vehicle routing from one or more depots."""

from dataclasses import replace
from typing import ClassVar, Unpack

from routebound.problems.arguments import SharedKeys
from routebound.problems.instance import Instance
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Rules
from routebound.problems.stating import with_penalties


class CapacitatedRouting(RoutingProblem):
    """The least total length of closed tours, plus the penalties of any stops left out.

    `max_length` counts service and waiting; the objective counts travel alone.
    """

    kind: ClassVar[str] = "cvrp"
    unit: ClassVar[str] = "total length"
    papers_keys: ClassVar[tuple[str, ...]] = ("vehicles", "vehicles_per_depot", "max_length")

    def __init__(self, instance: Instance, **keys: Unpack[SharedKeys]) -> None:
        super().__init__(instance, **keys)

    def _state_rules(self) -> Rules:
        rules, penalty = with_penalties(self, self._with_regret(self._usual_rules(closed=True)))
        return replace(rules, costs=Costs(per_length=1.0, penalty=penalty))
