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
from routebound.base.tolerances import INTEGRAL, ROUND_OFF
from routebound.problems.evaluator import drive
from routebound.problems.instance import Window
from routebound.problems.matrices import Matrix, dense
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Fleet, Rules
from routebound.search.layout import binding_loads

_PRECISION = 1e5
"""A typical fractional value is scaled to about this."""
_FAR = 2**36
"""A missing arc. With PyVRP's own largest value, a penalty on some of them would overflow."""
_NEVER = 2**50
_LARGEST_RATE = 500


def fits_pyvrp(rules: Rules) -> bool:
    """Whether PyVRP has all of these rules, and an objective that guides it."""
    costs = rules.costs
    lacking = costs.waiting, costs.last_stop, costs.per_visit, costs.worst, costs.prize
    if rules.caps or any(term is not None for term in (*lacking, *(f.ride for f in rules.fleets))):
        return False
    if any(fleet.breaks or fleet.pair_ride is not None for fleet in rules.fleets):
        return False
    if not _are_shipments(rules) or not _are_depots(rules):
        return False
    if costs.per_length:  # it has one distance, for the costs and the limits alike
        limited = (fleet for fleet in rules.fleets if math.isfinite(fleet.max_distance))
        return all(rules.lengths_of(fleet) is rules.travel_of(fleet) for fleet in limited)
    return bool(costs.per_route) or any(
        t.per_distance or t.per_duration for t in costs.tariffs or ()
    )


def _are_shipments(rules: Rules) -> bool:
    """Whether the stops of pairs have nothing else to do, and one window each."""
    own = (
        rules.demand,
        *rules.loads,
        *rules.collected,
        *([] if rules.ready is None else [rules.ready]),
    )
    is_busy = np.any(own, axis=0) | np.isin(np.arange(len(rules.ids)), list(rules.windows))
    counts_stops = any(math.isfinite(fleet.max_stops) for fleet in rules.fleets)
    return not (rules.pairs and (counts_stops or rules.reload or is_busy[rules.is_paired].any()))


def _are_depots(rules: Rules) -> bool:
    """Whether the places to reload have one window each. A reload would also reset the count of
    stops, which is a load to PyVRP."""
    is_counted = any(fleet.reloads and math.isfinite(fleet.max_stops) for fleet in rules.fleets)
    return not is_counted and all(len(own.windows) == 1 for own in rules.stations.values())


class PyvrpModel:
    """Locations are the nodes, and then one more at which open routes end.

    A client with several windows is a group of PyVRP's clients, one for each. A pair is a shipment.
    A place to reload is a depot of its own, after those at which routes start and end.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules, fleets, size = rules, rules.fleets, len(rules.ids)
        self._by_length = not rules.costs.per_length and (
            rules.costs.tariffs is not None or any(math.isfinite(f.max_distance) for f in fleets)
        )
        self._choose_scales()
        self._choose_loads()
        self._choose_rates()
        self._pairs, alone = (
            list(rules.pairs.items()),
            rules.clients[~rules.is_paired[rules.clients]],
        )
        self._visits = [(c, own) for c in alone.tolist() for own in rules.windows_of(c)]
        self._members: dict[int, list[int]] = {}
        for at, (client, _) in enumerate(self._visits):
            self._members.setdefault(client, []).append(at)
        several = [client for client, members in self._members.items() if len(members) > 1]
        groups = {client: at for at, client in enumerate(several)}

        ends = [size if fleet.end is None else fleet.end for fleet in fleets]
        self._depots = list(dict.fromkeys([*rules.depots, *ends]))
        self._places = [*self._depots, *rules.stations]
        self._steps = {
            node: pyvrp.Activity(kind, at)
            for kind, nodes, first in (
                (pyvrp.ActivityType.PICKUP, rules.pairs, 0),
                (pyvrp.ActivityType.DELIVERY, rules.pairs.values(), 0),
                (pyvrp.ActivityType.DEPOT, rules.stations, len(self._depots)),
            )
            for at, node in enumerate(nodes, start=first)
        }
        keys = [(fleet.serves.tobytes(), id(fleet.travel)) for fleet in fleets]
        profiles = dict(zip(keys, fleets, strict=True))
        distances, durations = zip(*map(self._matrices, profiles.values()), strict=True)
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0.0, 0.0)] * (size + 1),
            [self._client(client, window, groups.get(client)) for client, window in self._visits],
            [*map(pyvrp.Depot, self._depots), *map(self._station, rules.stations)],
            [
                self._vehicles(at, end, list(profiles).index(keys[at]))
                for at, end in enumerate(ends)
            ],
            list(distances),
            list(durations),
            [pyvrp.ClientGroup(self._members[c], bool(rules.required[c])) for c in several],
            [self._shipment(*pair) for pair in self._pairs],
        )

    def with_vehicles(self, counts: list[int]) -> pyvrp.ProblemData:
        """The data with so many vehicles in each fleet. PyVRP needs one in each."""
        kinds = [
            kind.replace(num_available=max(1, count))
            for kind, count in zip(self.data.vehicle_types(), counts, strict=True)
        ]
        return self.data.replace(vehicle_types=kinds)

    def solution(self, data: pyvrp.ProblemData, plan: Plan) -> pyvrp.Solution:
        routes = (route for route in plan.routes if route.stops)
        return pyvrp.Solution(data, [pyvrp.Route(data, self._calls(r), r.fleet) for r in routes])

    def plan(self, solution: pyvrp.Solution) -> Plan:
        routes = (
            Route(route.vehicle_type(), tuple(map(self._node, list(route)[1:-1])))
            for route in solution.routes()
        )
        return Plan(tuple(routes))

    def _node(self, step: pyvrp.ScheduledActivity) -> int:
        if step.is_client():
            return self._visits[step.idx][0]
        return (
            self._places[step.idx] if step.is_depot() else self._pairs[step.idx][step.is_delivery()]
        )

    def _calls(self, route: Route) -> list[pyvrp.Activity]:
        """A client with several windows is in the one in which it is served."""
        rules, calls = self._rules, []
        times = drive(rules, route).arrivals if rules.windows else [0.0] * len(route.stops)
        for stop, time in zip(route.stops, times, strict=True):
            if members := self._members.get(stop):
                opened = (at for at in members if self._visits[at][1][0] <= time)
                calls.append(
                    pyvrp.Activity(pyvrp.ActivityType.CLIENT, max(opened, default=members[0]))
                )
            else:
                calls.append(self._steps[stop])
        return calls

    def _choose_scales(self) -> None:
        rules, fleets = self._rules, self._rules.fleets

        def scale(matrix: Floats, *exact: Floats) -> float:
            direct = matrix[list(rules.depots)].min(axis=0)[rules.clients]
            if rules.nowhere is not None:
                direct = matrix[rules.clients, np.roll(rules.clients, 1)]
            return _scale(np.quantile(direct, [0.25], method="lower"), matrix, *exact)

        own = [dense(fleet.travel) for fleet in fleets if fleet.travel is not None]
        self._per_time = scale(rules.travel, rules.service, rules.release, *own)
        if (last := rules.release.max() * self._per_time) > MAX_VALUE:
            self._per_time /= 10.0 ** math.ceil(math.log10(last / MAX_VALUE))
        self._per_length = self._per_time
        if self._by_length and rules.lengths is not None and rules.lengths is not rules.travel:
            self._per_length = scale(dense(rules.lengths))
        limits = [(fleet.latest_finish, fleet.max_duration) for fleet in fleets]
        by_time = any(tariff.per_duration for tariff in rules.costs.tariffs or ())
        self._timed = bool(
            np.isfinite(limits).any()
            or rules.has_windows
            or by_time
            or rules.reload
            or rules.can_wait
        )

    def _choose_loads(self) -> None:
        """Those that can bind. PyVRP's penalties have a fixed range, so a unit of load should be
        worth about one of time."""
        loads, capacities = binding_loads(self._rules)
        scales = np.array([_scale(load.ravel(), load) for load in loads.T])
        self._loads, self._pickups, self._amounts = _up(loads * scales).tolist()
        self._capacities = [list(map(_down, own)) for own in (capacities * scales).tolist()]

    def _choose_rates(self) -> None:
        """The smallest whole rates in the tariffs' proportions, or else rounded ones."""
        rules, costs = self._rules, self._rules.costs
        tariffs = np.array([costs.tariff(at) for at in range(len(rules.fleets))], dtype=float)
        by_distance = tariffs[:, 1] * rules.length_scale + (costs.per_length or costs.per_route)
        by_distance += not (by_distance.any() or tariffs[:, 2].any())  # then any plan will do
        rates = np.column_stack([by_distance / self._per_length, tariffs[:, 2] / self._per_time])
        tried = np.arange(1, _LARGEST_RATE + 1) / rates.max()
        scaled = tried[:, None] * rates.ravel()
        is_exact = (np.abs(scaled - scaled.round()) < INTEGRAL).all(axis=1)
        self._per_cost = float(tried[is_exact.argmax() if is_exact.any() else -1])
        self._rates = (rates * self._per_cost).round().astype(int).tolist()

    def _cost(self, cost: float) -> int:
        return round(min(cost * self._per_cost, MAX_VALUE))

    def _client(self, node: int, window: Window, group: int | None) -> pyvrp.Client:
        rules, per_time = self._rules, self._per_time
        opens, closes, service = self._times(node, window)
        return pyvrp.Client(
            node,
            delivery=self._loads[node],
            pickup=self._pickups[node],
            service_duration=service,
            tw_early=opens,
            tw_late=closes,
            release_time=0
            if rules.ready is None
            else int(_up(rules.ready[node] * per_time, closes)),
            prize=self._prize(node),
            required=bool(rules.required[node]) and group is None,
            group=group,
        )

    def _shipment(self, first: int, second: int) -> pyvrp.Shipment:
        rules = self._rules
        return pyvrp.Shipment(
            first,
            second,
            *self._times(first, *rules.windows_of(first)),
            *self._times(second, *rules.windows_of(second)),
            self._amounts[first],
            self._prize(first) + self._prize(second),
            bool(rules.required[first]),
        )

    def _station(self, node: int) -> pyvrp.Depot:
        return pyvrp.Depot(node, *self._times(node, *self._rules.windows_of(node)))

    def _times(self, node: int, window: Window) -> tuple[int, int, int]:
        """When service may begin, at the soonest and the latest, and how long it takes."""
        opens, service = _up(
            np.array([window[0], self._rules.stay_at(node)]) * self._per_time, MAX_VALUE
        )
        return int(opens), max(int(opens), _down(window[1] * self._per_time)), int(service)

    def _prize(self, node: int) -> int:
        penalty = self._rules.costs.penalty
        return 0 if penalty is None else self._cost(penalty[node])

    def _vehicles(self, position: int, end: int, profile: int) -> pyvrp.VehicleType:
        rules, fleet = self._rules, self._rules.fleets[position]
        start = int(_up(np.array(rules.start_of(fleet) * self._per_time), MAX_VALUE))
        limits: dict[str, Any] = {}
        if math.isfinite(fleet.max_distance):
            limits["max_distance"] = _down(
                fleet.max_distance / rules.length_scale * self._per_length
            )
        if math.isfinite(fleet.max_duration):
            limits["shift_duration"] = _down(fleet.max_duration * self._per_time)
        return pyvrp.VehicleType(
            max(1, rules.most_routes_of(fleet)),
            self._capacities[position],
            self._depots.index(fleet.depot),
            self._depots.index(end),
            fixed_cost=self._cost(rules.costs.tariff(position).fixed),
            tw_early=start,
            tw_late=max(start, _down(fleet.latest_finish * self._per_time)),
            unit_distance_cost=self._rates[position][0],
            unit_duration_cost=self._rates[position][1],
            profile=profile,
            reload_depots=[self._steps[node].idx for node in fleet.reloads],
            **limits,
        )

    def _matrices(self, fleet: Fleet) -> tuple[Any, Any]:
        """A fleet's distances and durations. No arc leads to a client that it may not serve."""
        rules = self._rules
        barred, travel = rules.clients[~fleet.serves[rules.clients]], rules.travel_of(fleet)

        def scaled(matrix: Matrix, scale: float) -> Ints:
            padded = np.zeros((len(matrix) + 1, len(matrix) + 1), dtype=np.int64)
            if scale:
                padded[:-1, :-1] = _up(dense(matrix) * scale)
            padded[:, barred] = _FAR
            np.fill_diagonal(padded, 0)
            return padded

        lengths = rules.lengths_of(fleet) if self._by_length else travel
        return scaled(lengths, self._per_length), scaled(travel, self._timed * self._per_time)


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
