"""Kind `routing`: any rule with any objective, on a mixed fleet."""

from dataclasses import replace
from typing import Any, ClassVar, Unpack

import numpy as np
from pydantic import field_validator

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest
from routebound.problems.arguments import GeneralKeys
from routebound.problems.instance import Instance
from routebound.problems.limits import with_rides
from routebound.problems.objectives import OBJECTIVES, Objective, costs_of
from routebound.problems.plan import Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.roster import Shape
from routebound.problems.rules import Rules
from routebound.problems.stating import (
    check_direct_times,
    regret_allowance,
    state_rules,
    with_penalties,
)
from routebound.problems.weights import client_weights


class Routing(RoutingProblem):
    """Stops, a fleet, and objectives that are minimised in order. A vehicle may leave late."""

    kind: ClassVar[str] = "routing"
    obeys_fleet_of_file: ClassVar[bool] = True

    minimize: tuple[Objective, ...] = ("cost",)
    """Default: the file's own objectives, if it has any."""
    weights: str | None = None
    """For "latency": "unit", "demand" or a column. Default: the `weight` column, else 1."""

    def __init__(self, instance: Instance, **keys: Unpack[GeneralKeys]) -> None:
        own = instance.objectives if isinstance(instance, Instance) else ()
        super().__init__(instance, **({"minimize": own} if own else {}) | dict(keys))

    @property
    def unit(self) -> str:  # type: ignore[override]
        return self.rules.costs.name.replace("_", " ")

    def direct_of(self, route: Route) -> Floats | None:
        fleet = self.rules.fleets[route.fleet]
        is_wanted = "max_regret" in self.minimize or super().direct_of(route) is not None
        return self.rules.direct_of(fleet) if is_wanted else None

    @field_validator("minimize", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        names = [given] if isinstance(given, str) else given
        if (
            not isinstance(names, list | tuple)
            or not names
            or len(set(map(str, names))) < len(names)
        ):
            raise ValueError("an objective, or a list of different ones")
        for name in names:
            if name not in OBJECTIVES:
                raise ValueError(f"an objective; {suggest(str(name), OBJECTIVES)}")
        return tuple(names)

    def _state_rules(self) -> Rules:
        if self.weights is not None and "latency" not in self.minimize:
            raise InputError('weights count only in "latency"; remove them, or add it to minimize')
        shape = Shape(self.closed is not False, free_departure=True, own_fleet=True)
        rules, postings = state_rules(self, shape)
        rules, penalty = with_penalties(self, self._with_own_regret(rules))
        names = list(self.minimize)
        if penalty is not None and {"cost", "penalty"}.isdisjoint(names):
            names.insert(0, "penalty")
        first, *rest = (
            costs_of(
                name, rules, postings, penalty, lambda: client_weights(self, rules, self.weights)
            )
            for name in names
        )
        return replace(rules, costs=first, then=tuple(rest))

    def _with_own_regret(self, rules: Rules) -> Rules:
        """A regret is measured against the vehicle's own direct time."""
        allowance = regret_allowance(self, rules)
        directs = list(map(rules.direct_of, rules.fleets))
        counted = np.isfinite(allowance) | ("max_regret" in self.minimize)
        for fleet, direct in zip(rules.fleets, directs, strict=True):
            check_direct_times(rules, direct, counted & fleet.serves)
        return with_rides(rules, [direct + allowance for direct in directs])
