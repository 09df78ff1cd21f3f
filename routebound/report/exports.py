"""A plan for drivers, as CSV, and for mapping tools, as GeoJSON."""

import json
import math
from itertools import pairwise
from typing import Any

from routebound.base.errors import InputError
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import NodeId
from routebound.report.calls import depots_of, is_general
from routebound.report.cells import as_csv
from routebound.report.layout import CREDIT, road_line, wrapped
from routebound.report.manifest import Manifest, Row
from routebound.solver.numbers import tidy
from routebound.solver.result import RouteRecord

_ROUTE_FACTS = {"depot", "stops", "length", "duration", "load"}
_VEHICLE_FACTS = {"vehicle", "start", "end", "departure", "distance", "loads", "parts", "amounts"}
_VEHICLE_FACTS |= {"on_board", "breaks"}


def routes_csv(manifest: Manifest) -> str:
    keys = manifest.keys
    return as_csv(keys, ([_cell(manifest, row, key) for key in keys] for row in manifest.rows))


def routes_geojson(manifest: Manifest) -> str:
    """A line for each route, and a point for each depot and stop, served or not."""
    result, instance = manifest.result, manifest.problem.instance
    if instance.coordinates is None:
        raise InputError("GeoJSON needs coordinates, and the instance has none; write a .csv")
    points = dict(zip(instance.ids, instance.coordinates.tolist(), strict=True))
    if instance.geographic:
        points = {node: [wrapped(lon), lat] for node, (lon, lat) in points.items()}
    lines = [
        _line(manifest, route, rows, points)
        for route, rows in zip(result.routes, manifest.routes, strict=True)
    ]
    nodes = [_feature("Point", points[node], facts) for node, facts in _nodes(manifest).items()]
    collection = {"type": "FeatureCollection", "geographic": instance.geographic}
    collection |= {"attribution": CREDIT} if any(own.shape for own in result.routes) else {}
    return json.dumps(collection | {"features": lines + nodes}, allow_nan=False) + "\n"


def _cell(manifest: Manifest, row: Row, key: str) -> object:
    value = row.get(key)
    if key == "arrival" and value is not None and manifest.result.clock_times:
        return clock_text(value)
    is_measured = key in ("arrival", "regret", "distance") or key.startswith("on_board")
    return _brief(value) if is_measured and not isinstance(value, str) else value


def _line(
    manifest: Manifest, route: RouteRecord, rows: list[Row], points: dict[NodeId, list[float]]
) -> dict[str, Any]:
    instance, on_roads = manifest.problem.instance, road_line(route)
    straight = [points[instance.ids[instance.position(row["id"])]] for row in rows]
    line = straight if on_roads is None else on_roads.tolist()
    line *= 2 if len(line) == 1 else 1  # a LineString has at least two positions
    parts = _cut_at_the_date_line(line) if instance.geographic else [line]
    shape, drawn = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
    shown = _ROUTE_FACTS | (_VEHICLE_FACTS if is_general(manifest.result) else set())
    shown |= {"distance"} if route.shape else set()
    return _feature(shape, drawn, {"route": rows[0]["route"], **route.model_dump(include=shown)})


def _nodes(manifest: Manifest) -> dict[NodeId, dict[str, Any]]:
    instance, depots = manifest.problem.instance, set(depots_of(manifest.result))
    nodes: dict[NodeId, dict[str, Any]] = {}
    for at, node in enumerate(instance.ids):
        notes = {own.title: instance.notes[own.title][at] for own in manifest.notes}
        nodes[node] = {"id": node, "role": "depot" if node in depots else "unvisited"}
        nodes[node] |= {"notes": notes} if notes else {}
    for row in manifest.rows:
        facts = nodes[instance.ids[instance.position(row["id"])]]
        if row["action"] == "unserved":
            facts["reason"] = row["reason"]
        elif row["action"] == "stop":
            visit = _visit(manifest, row)
            facts |= {} if facts["role"] == "stop" else {"role": "stop", **visit}
            facts |= {"parts": [*facts.get("parts", ()), visit]} if row["part"] else {}
        elif facts["role"] == "unvisited":
            facts["role"] = "end"
    return nodes


def _visit(manifest: Manifest, row: Row) -> dict[str, Any]:
    facts = {key: row[key] for key in ("route", "order", "arrival")}
    facts |= {"time": clock_text(row["arrival"])} if manifest.result.clock_times else {}
    facts |= {} if row["regret"] is None else {"regret": row["regret"]}
    if is_general(manifest.result):
        facts |= {"vehicle": row["vehicle"], "loads": {key: row[key] for key in manifest.loads}}
        facts |= {"on_board": on_board} if (on_board := manifest.on_board(row)) else {}
    return facts


def _brief(time: float | None) -> float | None:
    """Seven digits, or all those before the point and three after it."""
    if time is None:
        return None
    return tidy(round(time, 3) if abs(time) >= 1e4 else float(f"{time:.7g}") * (abs(time) > 1e-12))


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
