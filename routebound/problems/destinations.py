"""The keys `destinations` and `paired`, which kinds `regret` and `fleet_regret` share."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from routebound.base.errors import InputError
from routebound.problems.instance import Instance, NodeId
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules


class WithDestinations(RoutingProblem):
    """Open routes that may have to end at given places (Friggstad and Swamy, section 6).

    With `destinations`, every route ends at one, and each of them has a route whose arrival there
    counts as its regret. In the rules that arrival is a client that no arc leaves. The last leg
    of any other route meets no limit and no objective, so they leave it out.
    """

    destinations: tuple[NodeId, ...] | None = Field(None, min_length=1)
    paired: bool = False
    """Whether routes from the i-th of `depots` must end at the i-th of `destinations`."""

    def __init__(self, instance: Instance, **keys: Any) -> None:
        super().__init__(instance, **keys)

    @cached_property
    def sinks(self) -> list[int]:
        """The positions of the destinations that are not depots."""
        ends = {end for own in self._ends.values() for end in own}
        return sorted(ends - self._ends.keys())

    @property
    def has_several_pairs(self) -> bool:
        """Whether it matters from which depot a destination is reached."""
        return self.paired and len(self.rules.fleets) > 1

    def obstacle(self) -> str | None:
        if len(self.sinks) > (most := self.rules.most_routes):
            return (
                f"the {len(self.sinks)} destinations need a route each, and the fleet has {most}; "
                "add vehicles"
            )
        return super().obstacle()

    def end_of(self, route: Route) -> int | None:
        if not self.destinations:
            return super().end_of(route)
        depot = self.rules.fleets[route.fleet].depot
        last = route.stops[-1] if route.stops else depot
        if last in self.sinks:
            return last
        return min(self._ends[depot], key=self.instance.matrix[last].__getitem__, default=None)

    def evaluate(self, plan: Plan) -> Evaluation:
        evaluation = super().evaluate(plan)
        if not self.destinations:
            return evaluation
        return replace(evaluation, schedules=tuple(map(self._to_its_end, evaluation.schedules)))

    def _to_its_end(self, schedule: Schedule) -> Schedule:
        stops, end = schedule.route.stops, self.end_of(schedule.route)
        leg = float(self.instance.matrix[stops[-1], end]) if stops and end is not None else 0.0
        length, distance = schedule.length + leg, schedule.distance + leg * self.rules.length_scale
        return replace(schedule, length=length, distance=distance, finish=schedule.finish + leg)

    def _open_rules(self) -> Rules:
        """The usual rules for open routes, with the destinations as clients."""
        rules = self._usual_rules(closed=False, others=tuple(self.sinks))
        return self._with_destinations(rules) if self.destinations else rules

    @cached_property
    def _ends(self) -> dict[int, list[int]]:
        """By depot: where its routes may end."""
        instance = self.instance
        depots = [instance.position(node, "depot") for node in self.depots or instance.depots]
        ends = [instance.position(node, "destination") for node in self.destinations or ()]
        if not self.paired:
            return dict.fromkeys(depots, ends)
        if len(ends) != len(depots):
            raise InputError(
                f"paired = true, but there are {len(depots)} depots and {len(ends)} destinations; "
                "list one destination for each depot, in the same order"
            )
        pairs = list(zip(depots, ends, strict=True))
        return {depot: [end for start, end in pairs if start == depot] for depot in depots}

    def _with_destinations(self, rules: Rules) -> Rules:
        if self.is_inbound:
            raise InputError(
                'destinations and direction = "inbound" contradict each other, since inbound '
                "routes end at a depot; remove one"
            )
        for key in ("fleet", "closed", "split", "max_length"):
            if getattr(self, key) not in (None, False, "file", "none"):
                raise InputError(f"destinations and {key} cannot be used together; remove one")
        if self.max_length == "file":
            self.refuse("max_length")
        fleets = []
        for fleet in rules.fleets:
            ends = self._ends[fleet.depot]
            if np.isfinite(rules.deadline[fleet.depot]):
                raise self.refusal("deadline")
            for client in np.flatnonzero(fleet.serves & np.isinf(rules.travel[:, ends]).all(1)):
                raise InputError(
                    f"stop {rules.ids[client]} has no time to a destination of depot "
                    f"{rules.ids[fleet.depot]}; add that time to the matrix"
                )
            serves = fleet.serves.copy()
            serves[[end for end in ends if end in self.sinks]] = True
            fleets.append(replace(fleet, serves=serves))
        travel = rules.travel.copy()
        travel[self.sinks] = np.inf
        np.fill_diagonal(travel, 0.0)
        clients = np.union1d(rules.clients, np.array(self.sinks, dtype=int))
        lengths = travel if rules.lengths is rules.matrix else rules.lengths
        return replace(rules, matrix=travel, lengths=lengths, clients=clients, fleets=tuple(fleets))
