"""A plan for drivers, as CSV, and for mapping tools, as GeoJSON."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import Instance, NodeId
from routebound.problems.problem import RoutingProblem
from routebound.report.calls import Call, calls, depots_of, instance_of, is_general, left_out
from routebound.report.cells import as_csv
from routebound.solver.numbers import tidy
from routebound.solver.result import Result, RouteRecord

_FIRST = ("route", "order", "id", "action", "arrival", "vehicle", "part", "distance", "regret")
_OWN_TITLES = (*_FIRST, "lat", "lon", "x", "y", "reason", "duration", "on_board")
_ROUTE_FACTS = {"depot", "stops", "length", "duration", "load"}
_VEHICLE_FACTS = {"vehicle", "start", "end", "departure", "distance", "loads", "parts", "amounts"}
_VEHICLE_FACTS |= {"on_board", "breaks"}


def routes_csv(result: Result) -> str:
    instance, rows = _routed(result), list(_sheet(result))
    names = [*_FIRST, *_loads(result), *_pickups(result), *map(_aboard, _load_names(result))]
    names += ["duration", *_axes(instance), "reason"]
    used = [name for name in names if any(row.get(name) is not None for row in rows)]
    used = [name for name in names if name in (*used, *_FIRST[:5])]
    return as_csv(used, ([row.get(name) for name in used] for row in rows))


def routes_geojson(result: Result) -> str:
    """A line for each route, and a point for each depot and stop, served or not."""
    instance = _routed(result)
    if instance.coordinates is None:
        raise InputError("GeoJSON needs coordinates, and the instance has none; write a .csv")
    points = dict(zip(instance.ids, instance.coordinates.tolist(), strict=True))
    if instance.geographic:
        points = {node: [_wrapped(lon), lat] for node, (lon, lat) in points.items()}
    depots = depots_of(result)
    nodes: dict[NodeId, dict[str, Any]] = {
        node: {"id": node, "role": "depot" if node in depots else "unvisited"} for node in points
    }
    for stop in left_out(result):
        nodes[stop.id]["reason"] = stop.reason
    lines, shown = [], _ROUTE_FACTS | (_VEHICLE_FACTS if is_general(result) else set())
    for number, route in enumerate(result.routes, start=1):
        made = calls(result, route)
        line = [points[instance.ids[instance.position(call.id)]] for call in made]
        line *= 2 if len(line) == 1 else 1  # a LineString has at least two positions
        parts = _cut_at_the_date_line(line) if instance.geographic else [line]
        shape, drawn = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(_feature(shape, drawn, {"route": number, **route.model_dump(include=shown)}))
        for order, call in enumerate(made):
            node = nodes[instance.ids[instance.position(call.id)]]
            if call.action == "stop":
                visit = {"route": number, "order": order, **_visit(result, route, call)}
                node |= {} if node["role"] == "stop" else {"role": "stop", **visit}
                node |= {"parts": [*node.get("parts", ()), visit]} if call.part else {}
            elif node["role"] == "unvisited":
                node["role"] = "end"
    features = lines + [_feature("Point", points[node], facts) for node, facts in nodes.items()]
    collection = {"type": "FeatureCollection", "geographic": instance.geographic}
    return json.dumps(collection | {"features": features}, allow_nan=False) + "\n"


def _visit(result: Result, route: RouteRecord, call: Call) -> dict[str, Any]:
    facts: dict[str, Any] = {"arrival": call.arrival}
    facts |= {"time": clock_text(call.arrival)} if result.clock_times else {}
    facts |= {} if call.regret is None else {"regret": call.regret}
    if is_general(result):
        loads = {name: tidy(load[call.node]) for name, load in _loads(result).items()}
        facts |= {"vehicle": route.vehicle, "loads": loads}
        facts |= {"on_board": call.on_board} if call.on_board else {}
    return facts


def _loads(result: Result) -> dict[str, Floats]:
    """Each load by its title, and by node of the rules."""
    assert isinstance(result.problem, RoutingProblem)
    rules, demand = result.problem.rules, result.problem.instance.demand
    if rules.load_names == ("demand",) and not rules.copies:
        return {} if demand is None else {"demand": demand}
    titles = (f"load {name}" if name in _OWN_TITLES else name for name in rules.load_names)
    return dict(zip(titles, (rules.demand, *rules.loads), strict=True))


def _load_names(result: Result) -> tuple[str, ...]:
    assert isinstance(result.problem, RoutingProblem)
    return result.problem.rules.load_names


def _pickups(result: Result) -> dict[str, Floats]:
    """Negative where a pair's load is dropped."""
    assert isinstance(result.problem, RoutingProblem)
    rules = result.problem.rules
    amounts = rules.collected + rules.relayed * (-1 if rules.inbound else 1)
    titles = ("pickup" if name == "demand" else f"pickup_{name}" for name in rules.load_names)
    return {title: own for title, own in zip(titles, amounts, strict=True) if own.any()}


def _aboard(load: str) -> str:
    return "on_board" if load == "demand" else f"on_board_{load}"


def _routed(result: Result) -> Instance:
    instance = instance_of(result)
    if instance is None or result.objective is None:
        raise InputError(
            f"this {result.problem.kind} result ('{result.status}') has no routes to export; "
            "write a picture or a page"
        )
    return instance


def _axes(instance: Instance) -> tuple[str, ...]:
    if instance.coordinates is None:
        return ()
    return ("lat", "lon") if instance.geographic else ("x", "y")


def _sheet(result: Result) -> Iterator[dict[str, Any]]:
    instance, loads = _routed(result), _loads(result) | _pickups(result)
    shown = clock_text if result.clock_times else _brief
    for number, route in enumerate(result.routes, start=1):
        made = calls(result, route)
        driven = _distances(result, route, made) if is_general(result) else None
        for order, call in enumerate(made):
            row = call._asdict() | {"route": number, "order": order} | _place(instance, call.id)
            row |= {"regret": _brief(call.regret), "arrival": shown(call.arrival)}
            if driven:
                row |= {"vehicle": route.vehicle, "distance": _brief(driven[order])}
            if call.action == "stop":
                row |= {name: tidy(load[call.node]) for name, load in loads.items()}
            row |= {_aboard(name): _brief(load) for name, load in (call.on_board or {}).items()}
            yield row
    for stop in left_out(result):
        yield stop.model_dump() | {"action": "unserved"} | _place(instance, stop.id)


def _place(instance: Instance, node: NodeId) -> dict[str, Any]:
    if instance.coordinates is None:
        return {}
    point = instance.coordinates[instance.position(node), :: -1 if instance.geographic else 1]
    return dict(zip(_axes(instance), map(tidy, point), strict=True))


def _distances(result: Result, route: RouteRecord, made: list[Call]) -> list[float]:
    """How far the vehicle has come at each call."""
    assert isinstance(result.problem, RoutingProblem)
    rules, nodes = result.problem.rules, [call.node for call in made]
    lengths = rules.lengths_of(rules.fleets[route.fleet])
    legs = (lengths.T if rules.inbound else lengths)[nodes[:-1], nodes[1:]]
    return [0.0, *(rules.length_scale * np.cumsum(legs)).tolist()]


def _brief(time: float | None) -> float | None:
    """Seven digits, or all those before the point and three after it."""
    if time is None:
        return None
    return tidy(round(time, 3) if abs(time) >= 1e4 else float(f"{time:.7g}") * (abs(time) > 1e-12))


def _wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else round((longitude + 180) % 360 - 180, 12)


def _cut_at_the_date_line(line: list[list[float]]) -> list[list[list[float]]]:
    """RFC 7946, section 3.1.9: no part of a line crosses longitude 180."""
    parts = [line[:1]]
    for (lon, lat), head in pairwise(line):
        if abs(head[0] - lon) > 180:
            edge = math.copysign(180.0, lon)
            span = head[0] + 2 * edge - lon
            crossing = lat + (head[1] - lat) * ((edge - lon) / span if span else 0.0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(head)
    return parts


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
