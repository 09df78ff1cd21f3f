"""Kind `fleet_regret`: with k buses, how short can the detours be?"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Literal, Unpack

import numpy as np

from routebound.base.arrays import Floats, adds_exactly, typical
from routebound.base.errors import InputError
from routebound.base.tolerances import LAST_DIGITS, ROUND_OFF, WHOLE_SLACK, loosened, tightened
from routebound.problems.arguments import FleetRegretKeys
from routebound.problems.destinations import WithDestinations
from routebound.problems.instance import Instance
from routebound.problems.limits import reached_by
from routebound.problems.matrices import decimals
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Rules
from routebound.problems.shortest import shortest_from
from routebound.problems.stating import check_regret_by_arrival
from routebound.problems.weights import client_weights


class FleetRegret(WithDestinations):
    """The least regret with a given fleet. A stop's factor is its arrival over its direct time.

    `minimize` is "max" (the worst regret), "sum" (of each route's last regret), "max_factor" or
    "sum_factor" (of all stops' factors, weighted). Each of the `destinations` counts as a stop,
    and is the last on its route.
    """

    kind: ClassVar[str] = "fleet_regret"
    papers_keys: ClassVar[tuple[str, ...]] = ("vehicles", "vehicles_per_depot", "direction")

    minimize: Literal["max", "sum", "max_factor", "sum_factor"] = "max"
    weights: str | None = None
    """For "sum_factor": "unit", "demand" or a column. Default: the `weight` column, else 1."""

    def __init__(self, instance: Instance, **keys: Unpack[FleetRegretKeys]) -> None:
        super().__init__(instance, **keys)

    @property
    def unit(self) -> str:  # type: ignore[override]
        scope = "worst" if self.minimize.startswith("max") else "total"
        return f"{scope} regret{' factor' if self.minimize.endswith('factor') else ''}"

    @property
    def fits_rules(self) -> bool:
        """Whether the objective is a sum over routes, so that the rules' costs state it."""
        return self.minimize in ("sum", "sum_factor")

    @property
    def is_worst_case(self) -> bool:
        return not self.fits_rules

    @cached_property
    def whole_costs(self) -> bool:
        if self.fits_rules:
            return self.rules.whole_costs
        return self.minimize == "max" and not any(
            map(decimals, (self.rules.matrix, self.rules.service))
        )

    @property
    def cost_step(self) -> float:
        return self.rules.cost_step if self.fits_rules else float(self.whole_costs)

    @cached_property
    def least_cost(self) -> float:
        """Without the triangle inequality, a route's last regret can be below 0."""
        rules = self.rules
        if self.minimize != "sum":
            return float(self.minimize == "max_factor")
        soonest = np.min([shortest_from(rules.matrix, depot) for depot in rules.depots], axis=0)
        reached = rules.clients[np.isfinite(rules.direct[rules.clients])]
        return rules.most_routes * float((soonest[reached] - rules.direct[reached]).min(initial=0))

    @property
    def round_off(self) -> float:
        if self.minimize != "sum" or self._is_exact:
            return 0.0
        cancelled = (self.rules.direct + self.rules.service)[self.rules.clients]
        return LAST_DIGITS * float(cancelled.sum(where=np.isfinite(cancelled)))

    def direct_of(self, route: Route) -> Floats:
        return self.rules.direct

    def evaluate(self, plan: Plan) -> Evaluation:
        evaluation = super().evaluate(plan)
        if self.fits_rules or math.isinf(evaluation.objective):
            return evaluation
        return replace(evaluation, objective=self.worst(evaluation.schedules))

    def worst(self, schedules: Iterable[Schedule]) -> float:
        """The greatest regret on these routes, or for "max_factor" the greatest factor."""
        worst, by_factor = self.least_cost, self.minimize == "max_factor"
        for schedule in schedules:
            directs = self.rules.direct[list(schedule.route.stops)].tolist()
            for arrival, direct in zip(schedule.arrivals, directs, strict=True):
                if arrival > direct * self._still_direct and (direct or not by_factor):
                    worst = max(worst, arrival / direct if by_factor else arrival - direct)
        return worst

    @cached_property
    def _is_exact(self) -> bool:
        return self.whole_costs and adds_exactly(self.rules.direct)

    @property
    def _still_direct(self) -> float:
        """An arrival within this factor of the direct time differs from it by round-off alone."""
        return 1.0 if self._is_exact else 1 + ROUND_OFF

    def within(self, limit: float) -> RoutingProblem:
        """The fewest routes whose `worst` is at most `limit`, with no limit on their total."""
        rules = replace(self.rules, costs=Costs(per_route=1.0), vehicles=None)
        if math.isfinite(limit):
            latest = rules.direct * limit if self.minimize == "max_factor" else rules.direct + limit
            last = latest.max(where=np.isfinite(latest), initial=0.0)
            if not self.whole_costs or loosened(last) > last + WHOLE_SLACK:
                # A deadline may be passed by a hair, which would let the next larger value in.
                latest = tightened(np.maximum(latest, rules.direct * self._still_direct))
            rules = reached_by(rules, latest)
        return self.restated(rules)

    def as_length(self) -> RoutingProblem:
        """For a search on "sum": the least length in the regret metric, in typical direct times.

        An arc whose regret is below 0 counts as 0, so each plan of this problem is one of ours.
        """
        rules = self.rules
        direct = np.nan_to_num(rules.direct, posinf=0.0)
        usual = typical(direct) or 1.0
        regrets = np.maximum((direct + rules.service)[:, None] + rules.travel - direct, 0.0)
        np.fill_diagonal(regrets, 0.0)
        latest_finish = min(fleet.latest_finish for fleet in rules.fleets)
        allowed = np.minimum(rules.deadline, latest_finish - rules.service) - direct
        stated = replace(
            rules,
            matrix=regrets / usual,
            lengths=None,
            fleets=tuple(replace(fleet, latest_finish=math.inf) for fleet in rules.fleets),
            costs=Costs(per_length=1.0),
            service=np.zeros(len(direct)),
            deadline=np.maximum(allowed, 0.0) / usual,
        )
        return self.restated(stated)

    def _state_rules(self) -> Rules:
        if self.weights is not None and self.minimize != "sum_factor":
            raise InputError(
                f'weights and minimize = "{self.minimize}" contradict each other; '
                'remove weights, or set minimize = "sum_factor"'
            )
        self.refuse("release", "windows", "penalty", *["deadline"] * self.is_inbound)
        rules = self._with_regret(self._open_rules())
        check_regret_by_arrival(self, rules)
        if rules.vehicles is None and any(fleet.vehicles is None for fleet in rules.fleets):
            raise InputError("kind 'fleet_regret' needs vehicles, and the file has none; give some")
        if self.minimize == "sum_factor":
            return replace(rules, costs=self._factor_costs(rules))
        if self.minimize == "max_factor":  # any factor of no time is no time
            return reached_by(rules, np.where(rules.direct > 0, np.inf, 0.0))
        if self.minimize == "max":
            return rules
        if self.split or any(fleet.end is not None for fleet in rules.fleets):
            raise InputError('minimize = "sum" is for open routes and whole stops; choose "max"')
        # A route's last regret is its length and service, less its last stop's share of both.
        last = np.nan_to_num(-rules.direct - rules.service, neginf=0.0)
        costs = Costs(per_length=1.0, last_stop=last, constant=float(rules.service.sum()))
        return replace(rules, costs=costs)

    def _factor_costs(self, rules: Rules) -> Costs:
        weights = client_weights(self, rules, self.weights)
        for client in np.flatnonzero((weights > 0) & (rules.direct == 0)):
            raise InputError(
                f"stop {rules.ids[client]} is no time from a depot, so its factor is undefined; "
                "remove it, or give it the weight 0"
            )
        waiting = weights / np.where(weights > 0, rules.direct, 1.0)
        return Costs(waiting=waiting, constant=-float(waiting @ rules.service))
