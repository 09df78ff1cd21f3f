"""A problem as a proof states it. Nothing is rounded here: that is the checker's job."""

import json
import math
from typing import Any, get_args

import numpy as np

from routebound.base.arrays import Floats
from routebound.checker import schema
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.lean import NOWHERE, Lean, Points
from routebound.problems.matrices import Matrix, dense
from routebound.problems.objectives import counts_routes
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.solver.numbers import listed, tidy


def line_of(record: Any) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def question_of(problem: RoutingProblem, by_formula: bool = True) -> bytes:
    """Format 1 has no matrix by formula."""
    rules = problem.rules
    stated = {id(own): (by_formula and _formula(own)) or dense(own) for own in _matrices(rules)}
    matrices: list[Any] = []
    numbers = [_number_of(stated[id(own)], matrices) for own in _matrices(rules)]
    numbers = np.reshape(numbers, (-1, 2)).tolist()
    question = {
        "matrices": [own if isinstance(own, dict) else listed(own) for own in matrices],
        "distance_scale": tidy(rules.length_scale),
        "stops": [_stop(rules, client) for client in rules.clients.tolist()],
        "pairs": (1 + np.searchsorted(rules.clients, list(rules.pairs.items()))).tolist(),
        "fleets": [_fleet(rules, f, *own) for f, own in zip(rules.fleets, numbers, strict=True)],
        "vehicles": rules.most_routes,
        "leaves_late": rules.may_leave_late,
        "objectives": [_objective(problem, costs) for costs in (rules.costs, *rules.then)],
    }
    return line_of(question)


def listed_entries(rules: Rules) -> int:
    """Of the largest matrix that must be written out."""
    return max(0 if _has_formula(own) else len(own) ** 2 for own in _matrices(rules))


def _matrices(rules: Rules) -> list[Matrix]:
    return [own for f in rules.fleets for own in (rules.travel_of(f), rules.lengths_of(f))]


def _has_formula(matrix: Matrix) -> bool:
    if not (isinstance(matrix, Lean) and isinstance(points := matrix.source, Points)):
        return False
    return points.formula in get_args(schema.Formula.model_fields["formula"].annotation)


def _formula(matrix: Matrix) -> dict[str, Any] | None:
    if not (
        isinstance(matrix, Lean) and isinstance(matrix.source, Points) and _has_formula(matrix)
    ):
        return None
    points = listed(matrix.source.axes.T)
    if matrix.nodes is not None:
        points = [[] if at == NOWHERE else points[at] for at in matrix.nodes.tolist()]
    steps = [[name, tidy(by)] for name, by in matrix.steps]
    return {"formula": matrix.source.formula, "points": points, "steps": steps}


def _number_of(matrix: Any, known: list[Any]) -> int:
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
