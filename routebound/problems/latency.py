"""Kind `latency`: the travelling repairmen."""

import math
from dataclasses import replace
from itertools import combinations
from typing import ClassVar, Unpack

import numpy as np

from routebound.base.errors import InputError
from routebound.problems.arguments import LatencyKeys
from routebound.problems.instance import Instance
from routebound.problems.objectives import latency
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules, Station
from routebound.problems.weights import client_weights

_MOST_CHOICES = 5000


class LatencyRouting(RoutingProblem):
    """The least weighted sum of the times at which the clients' service is complete, or inbound,
    of their rides. There is one vehicle, if no key and no file limits the fleet."""

    kind: ClassVar[str] = "latency"
    unit: ClassVar[str] = "total latency"
    papers_keys: ClassVar[tuple[str, ...]] = (
        "vehicles",
        "vehicles_per_depot",
        "sizes",
        "direction",
    )

    weights: str | None = None
    """"unit", "demand" or a column. Default: the `weight` column if there is one, else 1."""
    reload: bool = False
    count_return: bool = False

    def __init__(self, instance: Instance, **keys: Unpack[LatencyKeys]) -> None:
        super().__init__(instance, **keys)

    def obstacle(self) -> str | None:
        return super().obstacle() or self._too_many_depots_needed()

    def _too_many_depots_needed(self) -> str | None:
        rules = self.rules
        vehicles, depots = rules.most_routes, rules.depots
        if len(depots) < len(rules.fleets) and self.fleet:
            return None
        if not 0 < vehicles < len(depots) or math.comb(len(depots), vehicles) > _MOST_CHOICES:
            return None
        serves = [rules.fleets[rules.fleet_at(depot)].serves[rules.clients] for depot in depots]
        if any(np.any(chosen, axis=0).all() for chosen in combinations(serves, vehicles)):
            return None
        return (
            f"the stops' allowed depots call for vehicles at more than {vehicles} of the depots; "
            "raise vehicles or allow more depots"
        )

    def _state_rules(self) -> Rules:
        self.refuse("penalty")
        if self.count_return and self.closed is False:
            raise InputError("count_return and closed = false contradict each other; remove one")
        rules = self._with_regret(self._usual_rules(closed=self.count_return))
        costs = latency(rules, client_weights(self, rules, self.weights), self.count_return)
        rules = replace(rules, costs=costs)
        if self.reload and rules.nowhere is not None:
            raise InputError("reload needs a depot for every vehicle; give each one, or remove it")
        if self.reload:
            fleets = tuple(replace(fleet, reloads=(fleet.depot,)) for fleet in rules.fleets)
            rules = replace(rules, fleets=fleets, stations=dict.fromkeys(rules.depots, Station()))
        is_unlimited = all(fleet.vehicles is None for fleet in rules.fleets) and not self.fleet
        if self.vehicles == "file" and rules.vehicles is None and is_unlimited:
            return replace(rules, vehicles=1)
        return rules
