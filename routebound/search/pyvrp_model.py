"""A problem's rules as PyVRP's data.

PyVRP takes integers only. Times and loads are scaled and rounded against the vehicle, so that what
PyVRP finds feasible is so, and the evaluator checks again.
"""

import math
from typing import Any

import numpy as np
import pyvrp
from pyvrp.constants import MAX_VALUE

from routebound.base.arrays import Floats, Ints, is_whole
from routebound.base.tolerances import ROUND_OFF
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules

_PRECISION = 1e5
"""A typical fractional value is scaled to about this."""
_FAR = 2**36
"""A missing arc. With PyVRP's own largest value, a penalty on some of them would overflow."""
_NEVER = 2**50


class PyvrpModel:
    """Locations are the nodes, and then one more at which open routes end."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        size = len(rules.ids)
        limits = np.array([fleet.latest_finish for fleet in rules.fleets])
        timed = bool(np.isfinite(limits).any() or rules.has_windows)
        times = rules.travel, rules.service, rules.release
        self._per_time = _scale(
            np.quantile(rules.direct[rules.clients], [0.25], method="lower"), *times
        )
        if (last := rules.release.max() * self._per_time) > MAX_VALUE:
            self._per_time /= 10.0 ** math.ceil(math.log10(last / MAX_VALUE))
        capacities = np.array([fleet.capacity for fleet in rules.fleets])
        self._loaded = bool(capacities.min() < rules.demand.sum())
        # PyVRP's penalties have a fixed range, so a unit of load should be worth about one of time.
        self._per_load = _scale(rules.demand[rules.clients], rules.demand)

        durations = np.zeros((size + 1, size + 1), dtype=np.int64)
        durations[:size, :size] = _up(rules.travel * self._per_time)
        ends = [size if fleet.end is None else fleet.end for fleet in rules.fleets]
        self._depots = list(dict.fromkeys([*rules.depots, *ends]))
        masks = list(dict.fromkeys(fleet.serves.tobytes() for fleet in rules.fleets))
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0.0, 0.0)] * (size + 1),
            [self._client(client) for client in rules.clients.tolist()],
            [pyvrp.Depot(location) for location in self._depots],
            [
                self._vehicles(position, end, masks.index(rules.fleets[position].serves.tobytes()))
                for position, end in enumerate(ends)
            ],
            [self._barred(durations, mask) for mask in masks],
            [
                self._barred(durations, mask) if timed else self._barred(0 * durations, mask)
                for mask in masks
            ],
        )

    def with_vehicles(self, counts: list[int], fixed_cost: int = 0) -> pyvrp.ProblemData:
        """The data with so many vehicles in each fleet. PyVRP needs one in each."""
        kinds = [
            kind.replace(num_available=max(1, count), fixed_cost=fixed_cost)
            for kind, count in zip(self.data.vehicle_types(), counts, strict=True)
        ]
        return self.data.replace(vehicle_types=kinds)

    def solution(self, data: pyvrp.ProblemData, plan: Plan) -> pyvrp.Solution:
        clients = self._rules.clients
        routes = [
            pyvrp.Route(data, np.searchsorted(clients, route.stops).tolist(), route.fleet)
            for route in plan.routes
            if route.stops
        ]
        return pyvrp.Solution(data, routes)

    def plan(self, solution: pyvrp.Solution) -> Plan:
        clients = self._rules.clients.tolist()
        routes = (
            Route(route.vehicle_type(), tuple(clients[at.idx] for at in route if at.is_client()))
            for route in solution.routes()
        )
        return Plan(tuple(routes))

    def _client(self, node: int) -> pyvrp.Client:
        rules, per_time = self._rules, self._per_time
        opens = int(_up(rules.release[node] * per_time, MAX_VALUE))
        return pyvrp.Client(
            node,
            delivery=[int(_up(rules.demand[node] * self._per_load))] if self._loaded else [],
            service_duration=int(_up(rules.service[node] * per_time)),
            tw_early=opens,
            tw_late=max(opens, _down(rules.deadline[node] * per_time)),
        )

    def _vehicles(self, position: int, end: int, profile: int) -> pyvrp.VehicleType:
        rules, fleet = self._rules, self._rules.fleets[position]
        start = int(_up(rules.release[fleet.depot] * self._per_time, MAX_VALUE))
        return pyvrp.VehicleType(
            max(1, rules.most_routes_of(fleet)),
            [_down(fleet.capacity * self._per_load)] if self._loaded else [],
            self._depots.index(fleet.depot),
            self._depots.index(end),
            tw_early=start,
            tw_late=max(start, _down(fleet.latest_finish * self._per_time)),
            profile=profile,
        )

    def _barred(self, matrix: Ints, mask: bytes) -> Any:
        clients = self._rules.clients
        barred = clients[~np.frombuffer(mask, dtype=bool)[clients]]
        if len(barred):
            matrix = matrix.copy()
            matrix[:, barred] = _FAR
            np.fill_diagonal(matrix, 0)
        return matrix


def _scale(typical: Floats, *exact: Floats) -> float:
    """A power of ten that keeps whole numbers whole, and enough digits of others."""
    typical = typical[np.isfinite(typical) & (typical > 0)]
    middle = float(np.median(typical)) if len(typical) else 1.0
    wanted = 10.0 ** math.floor(math.log10(_PRECISION / middle))
    return min(wanted, max(1.0, wanted / 100)) if all(map(is_whole, exact)) else wanted


def _up(values: Floats, most: int = _FAR) -> Ints:
    return np.minimum(np.ceil(values * (1 - ROUND_OFF)), most).astype(np.int64)


def _down(limit: float) -> int:
    return math.floor(min(limit * (1 + ROUND_OFF), _NEVER))
