"""A problem as a proof states it. Nothing is rounded here: that is the checker's job."""

import json
import math
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.matrices import dense
from routebound.problems.objectives import counts_routes
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.solver.numbers import listed, tidy


def line_of(record: Any) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def question_of(problem: RoutingProblem) -> bytes:
    rules = problem.rules
    used = (own for f in rules.fleets for own in (rules.travel_of(f), rules.lengths_of(f)))
    matrices: list[Floats] = []
    numbers = np.reshape([_number_of(dense(matrix), matrices) for matrix in used], (-1, 2)).tolist()
    question = {
        "matrices": list(map(listed, matrices)),
        "distance_scale": tidy(rules.length_scale),
        "stops": [_stop(rules, client) for client in rules.clients.tolist()],
        "pairs": (1 + np.searchsorted(rules.clients, list(rules.pairs.items()))).tolist(),
        "fleets": [_fleet(rules, f, *own) for f, own in zip(rules.fleets, numbers, strict=True)],
        "vehicles": rules.most_routes,
        "leaves_late": rules.may_leave_late,
        "objectives": [_objective(problem, costs) for costs in (rules.costs, *rules.then)],
    }
    return line_of(question)


def _number_of(matrix: Floats, known: list[Floats]) -> int:
    same = [at for at, own in enumerate(known) if own is matrix or np.array_equal(own, matrix)]
    known += [] if same else [matrix]
    return same[0] if same else len(known) - 1


def _stop(rules: Rules, client: int) -> dict[str, Any]:
    loads = rules.demand, *rules.loads
    return {
        "place": client,
        "service": tidy(rules.service[client]),
        "windows": listed(np.array(rules.windows_of(client))),
        "ready": 0 if rules.ready is None else tidy(rules.ready[client]),
        "optional": not rules.required[client],
        "delivered": [tidy(own[client]) for own in loads],
        "picked_up": [tidy(own[client]) for own in rules.pickups] or [0] * len(loads),
    }


def _fleet(rules: Rules, fleet: Fleet, times: int, distances: int) -> dict[str, Any]:
    rides = np.full(len(rules.ids), math.inf)
    if fleet.ride is not None:
        rides[~rules.is_paired] = fleet.ride[~rules.is_paired]
    if fleet.pair_ride is not None:
        rides[rules.is_paired] = fleet.pair_ride[rules.is_paired]
    return {
        "count": rules.most_routes_of(fleet),
        "start": int(fleet.depot),
        "end": None if fleet.end is None else int(fleet.end),
        "times": times,
        "distances": distances,
        "serves": (1 + np.flatnonzero(fleet.serves[rules.clients])).tolist(),
        "earliest": tidy(rules.start_of(fleet)),
        "latest": tidy(fleet.latest_finish),
        "capacities": list(map(tidy, (fleet.capacity, *fleet.capacities))),
        "max_duration": tidy(fleet.max_duration),
        "max_distance": tidy(fleet.max_distance),
        "max_stops": tidy(fleet.max_stops),
        "rides": listed(rides[rules.clients]),
        "reloads": [
            {
                "place": int(at),
                "stay": tidy(rules.stay_at(at)),
                "windows": listed(np.array(rules.windows_of(at))),
            }
            for at in fleet.reloads
        ],
        "breaks": [
            {
                "duration": duration,
                "window": window,
                "leave_after": leave_after,
                "finish_by": finish_by,
            }
            for duration, *window, leave_after, finish_by in (
                map(tidy, own) for own in fleet.breaks
            )
        ],
    }


def _objective(problem: RoutingProblem, costs: Costs) -> dict[str, Any]:
    rules = problem.rules

    def by_stop(values: Floats | None) -> Floats:
        return np.zeros(len(rules.clients)) if values is None else values[rules.clients]

    if isinstance(problem, FleetRegret) and problem.is_worst_case:
        kind, direct = "regret" if problem.minimize == "max" else "factor", by_stop(rules.direct)
        direct = np.where((direct > 0) | (kind == "regret"), direct, math.inf)
        return {"kind": kind, "direct": [listed(direct)] * len(rules.fleets)}
    if costs.worst:
        directs = (by_stop(rules.direct_of(fleet)) for fleet in rules.fleets)
        return {"kind": costs.worst, "direct": list(map(listed, directs))}
    if counts_routes(costs):
        return {"kind": "vehicles"}
    return {
        "kind": "sum",
        "constant": tidy(costs.constant),
        "per_route": tidy(costs.per_route),
        "per_travel": tidy(costs.per_length),
        "tariffs": [list(map(tidy, costs.tariff(at))) for at in range(len(rules.fleets))],
        "per_visit": listed(by_stop(costs.per_visit) - by_stop(costs.prize)),
        "if_last": listed(by_stop(costs.last_stop)),
        "penalty": listed(by_stop(costs.penalty)),
        "waiting": listed(np.append(costs.waiting_for_return, by_stop(costs.waiting))),
        "since_departure": costs.since_departure,
    }
