"""Kind `regret`: the school-bus problem."""

from dataclasses import replace
from typing import ClassVar, Unpack

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.arguments import RegretKeys
from routebound.problems.destinations import WithDestinations
from routebound.problems.instance import Instance
from routebound.problems.plan import Route
from routebound.problems.rules import Costs, Rules
from routebound.problems.stating import check_direct_times


class RegretRouting(WithDestinations):
    """The fewest open routes on which no stop's regret passes its limit.

    A stop's regret is its ride minus the direct time from the nearest depot. With `destinations`,
    every route ends at one, and each of them is reached within its limit by at least one route.
    """

    kind: ClassVar[str] = "regret"
    unit: ClassVar[str] = "routes"
    papers_keys: ClassVar[tuple[str, ...]] = ("max_regret", "direction")

    max_regret_factor: float | None = None
    """A limit on each stop's arrival time divided by its direct time."""

    def __init__(self, instance: Instance, **keys: Unpack[RegretKeys]) -> None:
        super().__init__(instance, **keys)

    def direct_of(self, route: Route) -> Floats:
        return self.rules.direct

    def _state_rules(self) -> Rules:
        self._check_limits()
        self.refuse("penalty")
        rules, factor = self._open_rules(), self.max_regret_factor
        check_direct_times(rules, rules.direct)
        rules = self._with_regret(rules, None if factor is None else rules.direct * factor)
        return replace(rules, costs=Costs(per_route=1.0))

    def _check_limits(self) -> None:
        factor = self.max_regret_factor
        if factor is not None and self.max_regret is not None:
            raise InputError("max_regret and max_regret_factor contradict each other; keep one")
        if factor is not None and factor < 1:
            raise InputError(
                f"max_regret_factor = {factor:g} is below 1, which is a direct ride; "
                "give at least 1, such as 1.5 for rides half as long again"
            )
        if factor is None and self.max_regret is None and self.stated("max_regret") is None:
            raise InputError(
                "kind 'regret' needs max_regret, max_regret_factor or a max_regret column; give one"
            )
