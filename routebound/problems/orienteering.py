"""Kind `orienteering`: the most prize that limited routes can collect."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal, Unpack

import numpy as np
from pydantic import NonNegativeFloat

from routebound.base.errors import InputError
from routebound.base.tolerances import loosened
from routebound.problems.arguments import OrienteeringKeys
from routebound.problems.instance import Instance, NodeId
from routebound.problems.obstacles import time_bounds
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.problems.stating import check_regret_by_arrival


class Orienteering(RoutingProblem):
    """The most prize, on routes that keep a budget, deadlines, windows or limits on regret.

    A client's prize is 1 unless the instance has prizes. Those of the depots and the end count
    once, whatever the plan. A vehicle that visits no client has no route in the plan. There is
    one for each depot, if nothing limits the fleet. `closed` defaults to what the file says.
    """

    kind: ClassVar[str] = "orienteering"
    sign: ClassVar[int] = -1
    unit: ClassVar[str] = "prize"
    papers_keys: ClassVar[tuple[str, ...]] = (
        "closed",
        "vehicles",
        "vehicles_per_depot",
        "max_regret",
    )

    budget: NonNegativeFloat | Literal["file", "none"] = "file"
    """The longest that each route may take, service and waiting included."""
    end: NodeId | None = None
    max_average_regret: NonNegativeFloat | None = None
    """A limit on the mean regret of the clients on the one route."""

    def __init__(self, instance: Instance, **keys: Unpack[OrienteeringKeys]) -> None:
        super().__init__(instance, **keys)

    @property
    def fits_rules(self) -> bool:
        """Whether `rules` say everything. An average is not among them."""
        return self.max_average_regret is None

    @property
    def one_vehicle(self) -> bool:
        """Whether there is one depot, and no plan has a second route."""
        return len(self.rules.fleets) == 1 and self.rules.most_routes <= 1

    def direct_of(self, route: Route) -> None:
        """Regrets are not shown."""

    def evaluate(self, plan: Plan) -> Evaluation:
        evaluation = super().evaluate(plan)
        faults = [fault for driven in evaluation.schedules for fault in self._on_average(driven)]
        return replace(evaluation, faults=(*evaluation.faults, *faults))

    def obstacle(self) -> str | None:
        rules = self.rules
        causes = [self._why_end_is_missed(rules, fleet) for fleet in rules.fleets]
        return causes[0] if all(causes) else None

    def _state_rules(self) -> Rules:
        end = self._end()
        closed = self.closed or (self.end is None and end is not None and self._is_round_trip())
        others = () if closed or end is None else (end,)
        if not np.array_equal(self.instance.penalty, self.instance.prize):  # type: ignore[arg-type]
            self.refuse("penalty")
        rules = self._usual_rules(bool(closed), end if others else None, others)
        if self.closed and self.end is not None and rules.depots != (end,):
            raise InputError(f"closed = true contradicts end = {self.end!r}; remove one of them")
        if self.closed is False and self.end is not None and end in rules.depots:
            raise InputError(
                f"closed = false contradicts end = {self.end!r}, the depot; remove one"
            )
        budget = math.inf if self.limit("budget") is None else self.limit("budget")
        fleets = tuple(replace(f, max_duration=min(f.max_duration, budget)) for f in rules.fleets)
        is_unlimited = fleets[0].vehicles is None and not self.fleet
        if self.vehicles == "file" and rules.vehicles is None and is_unlimited:
            fleets = tuple(replace(fleet, vehicles=1) for fleet in fleets)
        rules = self._with_regret(replace(rules, fleets=fleets, costs=self._prizes(rules)))
        if not self.fits_rules:
            check_regret_by_arrival(self, rules)
        self._check_limits(rules)
        return rules

    def _end(self) -> int | None:
        named = self.instance.end if self.end is None and self.closed is None else self.end
        return None if named is None else self.instance.position(named, "end")

    def _is_round_trip(self) -> bool:
        """Whether the file's routes are closed. They then stay so when `depots` moves them."""
        return self.instance.end in self.instance.depots

    def _prizes(self, rules: Rules) -> Costs:
        prize, stated = np.zeros(len(rules.ids)), self.instance.prize
        prize[rules.clients] = 1.0 if stated is None else stated[rules.clients]
        fixed = 0.0 if stated is None else float(np.delete(stated, rules.clients).sum())
        return Costs(prize=prize, constant=-fixed)

    def _check_limits(self, rules: Rules) -> None:
        if not self.fits_rules and not (rules.is_plain and not self.split):
            raise InputError("max_average_regret goes with no further rules; use max_regret")
        if not self.fits_rules and (len(rules.fleets) > 1 or rules.most_routes > 1):
            raise InputError(
                "max_average_regret is for one vehicle from one depot; set vehicles = 1 and give "
                "one depot, or use max_regret"
            )
        fleet = rules.fleets[0]
        limits = [fleet.latest_finish, fleet.capacity, *rules.deadline[rules.clients]]
        unsaid = self.budget == "file" and self.max_regret is None and self.fits_rules
        if unsaid and rules.is_plain and np.isinf(limits).all():
            raise InputError(
                "kind 'orienteering' needs a limit, and the file has none; give budget, "
                "max_regret or max_average_regret, or a deadline column"
            )

    def _on_average(self, schedule: Schedule) -> Iterator[str]:
        stops, allowed = list(schedule.route.stops), self.max_average_regret
        if allowed is not None and stops:
            arrivals, direct = sum(schedule.arrivals), float(self.rules.direct[stops].sum())
            if arrivals > loosened(direct + allowed * len(stops)):
                mean = (arrivals - direct) / len(stops)
                yield f"the average regret is {mean:.10g}, over the limit of {allowed:.10g}"

    @staticmethod
    def _why_end_is_missed(rules: Rules, fleet: Fleet) -> str | None:
        if fleet.end is None or fleet.end == fleet.depot:
            return None
        start, depot, end = rules.start_of(fleet), rules.ids[fleet.depot], rules.ids[fleet.end]
        least = time_bounds(rules, fleet)[1][fleet.depot]
        if math.isinf(least):
            return f"no arcs lead from depot {depot} to the end {end}; add the missing travel times"
        if start + least > loosened(fleet.latest_finish):
            return (
                f"the end {end} is {least:g} from depot {depot}, but the budget is "
                f"{fleet.latest_finish - start:g}; raise budget or choose another end"
            )
        return None
