"""A plan for drivers, as CSV, and for mapping tools, as GeoJSON."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from routebound.base.errors import InputError
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import Instance, NodeId
from routebound.problems.problem import RoutingProblem
from routebound.report.cells import as_csv
from routebound.solver.result import Result, RouteRecord
from routebound.solver.stored import tidy


class Call(NamedTuple):
    """One line of a driver's sheet."""

    id: NodeId
    action: str
    arrival: float
    regret: float | None = None


def instance_of(result: Result) -> Instance | None:
    return result.problem.instance if isinstance(result.problem, RoutingProblem) else None


def calls(result: Result, route: RouteRecord) -> list[Call]:
    """A route in driving order, with its start and its end. An inbound one starts at a stop."""
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    start = _departure(problem, route)
    regrets = route.regrets or (None,) * len(route.stops)
    made = [
        Call(stop, "reload" if stop == route.depot else "stop", arrival, regret)
        for stop, arrival, regret in zip(route.stops, route.arrivals, regrets, strict=False)
    ]
    if route.start is not None or (route.departure is None and not problem.is_inbound):
        made.insert(0, Call(route.depot, "start", start))  # type: ignore[arg-type]
    if route.end is not None and (route.end,) != route.stops[-1:]:
        made.append(Call(route.end, "end", start + route.duration))
    return made


def _departure(problem: RoutingProblem, route: RouteRecord) -> float:
    """Format 1 does not state it."""
    rules = problem.rules
    if route.departure is None:
        return float(rules.on_clock(rules.start_of(rules.fleets[route.fleet])))
    return route.departure


def routes_csv(result: Result) -> str:
    instance, rows = _routed(result), list(_sheet(result))
    names = ["route", "order", "id", "action", "arrival", "regret", "demand", *_axes(instance)]
    used = [name for name in names if not rows or any(row[name] is not None for row in rows)]
    return as_csv(used, ([row[name] for name in used] for row in rows))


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
    lines = []
    for number, route in enumerate(result.routes, start=1):
        made = calls(result, route)
        facts = route.model_dump(include={"depot", "stops", "length", "duration", "load"})
        line = [points[instance.ids[instance.position(call.id)]] for call in made]
        parts = _cut_at_the_date_line(line) if instance.geographic else [line]
        shape, drawn = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(_feature(shape, drawn, {"route": number, **facts}))
        for order, call in enumerate(made):
            node = nodes[instance.ids[instance.position(call.id)]]
            if call.action == "stop":
                node |= {"role": "stop", "route": number, "order": order, "arrival": call.arrival}
                node |= {"time": clock_text(call.arrival)} if result.clock_times else {}
                node |= {} if call.regret is None else {"regret": call.regret}
            elif node["role"] == "unvisited":
                node["role"] = "end"
    features = lines + [_feature("Point", points[node], facts) for node, facts in nodes.items()]
    collection = {"type": "FeatureCollection", "geographic": instance.geographic}
    return json.dumps(collection | {"features": features}, allow_nan=False) + "\n"


def depots_of(result: Result) -> list[NodeId]:
    assert isinstance(result.problem, RoutingProblem)
    rules = result.problem.rules
    return [rules.ids[depot] for depot in rules.depots]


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
    instance = _routed(result)
    shown = clock_text if result.clock_times else _brief
    for number, route in enumerate(result.routes, start=1):
        for order, call in enumerate(calls(result, route)):
            at, demand = instance.position(call.id), instance.demand
            row = call._asdict() | {"route": number, "order": order}
            row["regret"] = _brief(call.regret)
            row["arrival"] = shown(call.arrival)
            row["demand"] = None if demand is None or call.action != "stop" else tidy(demand[at])
            if instance.coordinates is not None:
                point = instance.coordinates[at, :: -1 if instance.geographic else 1]
                row |= zip(_axes(instance), map(tidy, point), strict=True)
            yield row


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
