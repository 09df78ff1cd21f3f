"""Kind `distance`: distance-constrained vehicle routing."""

from dataclasses import replace
from typing import ClassVar, Unpack

from routebound.base.errors import InputError
from routebound.problems.arguments import SharedKeys
from routebound.problems.instance import Instance
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Rules


class DistanceRouting(RoutingProblem):
    """The fewest routes no longer than `max_length`, service and waiting included."""

    kind: ClassVar[str] = "distance"
    unit: ClassVar[str] = "routes"
    papers_keys: ClassVar[tuple[str, ...]] = ("max_length", "closed")

    closed: bool = False

    def __init__(self, instance: Instance, **keys: Unpack[SharedKeys]) -> None:
        super().__init__(instance, **keys)

    def _state_rules(self) -> Rules:
        if self.limit("max_length") is None and self.fleet is None:
            raise InputError("kind 'distance' needs max_length, and the file has none; give one")
        self.refuse("penalty")
        rules = self._with_regret(self._usual_rules(closed=False))
        return replace(rules, costs=Costs(per_route=1.0))
