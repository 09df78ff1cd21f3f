"""Travel times from a response of OSRM's table service."""

from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.tables.cells import quoted
from routebound.problems.geometry import great_circle

_SNAP_SLACK = 0.05
"""Kilometres that a waypoint may lie from its stop, beyond the distance that OSRM moved it."""


def parse_osrm(response: Any, stops: Draft) -> Floats:
    """`durations` in seconds, or else `distances` in metres, in the order of the stops."""
    ids = stops.stated["ids"]
    if not isinstance(response, dict):
        response = {"durations": response}
    if response.get("code", "Ok") != "Ok":
        raise InputError(
            f"OSRM answered {quoted(str(response['code']))} ({response.get('message', 'no table')})"
            "; repeat the request"
        )
    key = "durations" if "durations" in response else "distances"
    rows = response.get(key)
    if not isinstance(rows, list):
        raise InputError("it has no 'durations'; save the response of OSRM's table service")
    if len(rows) != len(ids) or any(type(row) is not list or len(row) != len(ids) for row in rows):
        raise InputError(
            f"'{key}' is not {len(ids)} by {len(ids)}; request the table for all {len(ids)} stops, "
            "in their order"
        )
    matrix = np.empty((len(ids), len(ids)))
    for tail, row in enumerate(rows):
        for head, time in enumerate(row):
            if not (time is None or (type(time) in (int, float) and 0 <= time < 1e300)):
                raise InputError(
                    f"'{key}' from {ids[tail]} to {ids[head]} is {quoted(str(time))}; give a "
                    "number of at least 0, or null where there is no route"
                )
        matrix[tail] = [np.inf if time is None else time for time in row]
    if stops.stated.get("geographic"):
        for side in ("sources", "destinations"):
            _check_order(response.get(side), stops)
    return matrix


def _check_order(waypoints: Any, stops: Draft) -> None:
    """Refuse a table in which a waypoint is far from its own stop and close to another."""
    ids, points = stops.stated["ids"], stops.stated["coordinates"]
    try:
        places = np.array([waypoint["location"] for waypoint in waypoints], dtype=np.float64)
        moved = [float(waypoint.get("distance", 0)) / 1000 for waypoint in waypoints]
    except (TypeError, KeyError, ValueError, OverflowError):
        return  # waypoints are optional
    if places.shape != points.shape or not np.isfinite(places).all():
        return
    for own in np.flatnonzero(great_circle(places.T, points.T) > np.add(moved, _SNAP_SLACK)):
        away = great_circle(places[own, :, None], points.T)
        if away.min() < away[own] / 4:
            raise InputError(
                f"waypoint {own + 1} lies at stop {ids[away.argmin()]}, not at stop {ids[own]}; "
                "request the table with the stops in their own order"
            )
