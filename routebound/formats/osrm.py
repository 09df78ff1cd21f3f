"""Travel times from a response of OSRM's table service."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.tables.cells import quoted
from routebound.formats.travel import Travel
from routebound.problems.account import Doubt, listed
from routebound.problems.formulas import FORMULAS
from routebound.problems.instance import NodeId, check_matrix_size

_SNAP_SLACK = 0.05
"""Kilometres that a waypoint may lie from its stop, beyond the distance that OSRM moved it."""
_FAR, _ELSEWHERE = 0.5, 10.0
"""Kilometres between a stop and its waypoint that earn a warning, and a refusal."""
_TABLES = {"durations": ("seconds", 30.0), "distances": ("metres", 100.0)}
"""The unit, and how far below 0 OSRM strays between two places on one stretch of road."""
_REMEDIES = {
    "TooBig": "the server takes no table this large; use one that was started with a larger "
    "--max-table-size",
    "NoSegment": "a stop is near no road; check that the request gives longitude first, and that "
    "the server's map covers the stops",
    "NoTable": "the server found no routes; check that its map covers the stops",
    "NotImplemented": "the server cannot give that table; request durations alone",
}
_great_circle = FORMULAS["great_circle"].measure


def is_table(response: Any) -> bool:
    return isinstance(response, dict) and bool(response.keys() & {*_TABLES, "code"})


def table_alone(response: dict[str, Any]) -> Draft:
    """An instance whose stops are the table's rows, numbered from 1."""
    rows = _rows(response)[1]
    check_matrix_size(len(rows))
    stated = {"ids": tuple(range(1, len(rows) + 1))}
    return Draft(stated, lambda: parse_osrm(response, Draft(stated, None), "as given"))


def parse_osrm(response: Any, stops: Draft, source: str, as_lengths: bool = False) -> Travel:
    """`durations` in seconds, or else `distances` in metres, in the order of the stops.

    `as_lengths` asks for the distances alone. A bare list of rows has no known unit.
    """
    ids = stops.stated["ids"]
    if not isinstance(response, dict):
        return Travel(_matrix(*_rows({"durations": response}), ids), source)
    key, rows = _rows(response)
    lengths = None
    if key == "durations" and response.get("distances"):
        rest = {name: part for name, part in response.items() if name != key}
        lengths = parse_osrm(rest, stops, source)
        if as_lengths:
            return lengths
    matrix = _matrix(key, rows, ids)
    remarks = [*_guesses(response.get("fallback_speed_cells"), ids)]
    for side in ("sources", "destinations"):
        remarks += _check_waypoints(response.get(side), stops)
    unit, noise = _TABLES[key]
    return Travel(matrix, source, unit, tuple(dict.fromkeys(remarks)), noise, lengths=lengths)


def _rows(response: dict[str, Any]) -> tuple[str, list[Any]]:
    if (code := str(response.get("code", "Ok"))) != "Ok":
        remedy = _REMEDIES.get(code, "correct the request")
        said = response.get("message", "no table")
        raise InputError(f"OSRM answered {quoted(code)} ({said}); {remedy}")
    key = "durations" if "durations" in response else "distances"
    rows = response.get(key)
    if not isinstance(rows, list) or not rows:
        raise InputError("it has no 'durations'; save the response of OSRM's table service")
    return key, rows


def _matrix(key: str, rows: list[Any], ids: Sequence[NodeId]) -> Floats:
    if len(rows) != len(ids) or any(type(row) is not list or len(row) != len(ids) for row in rows):
        raise InputError(
            f"'{key}' is not {len(ids)} by {len(ids)}; request the table for all {len(ids)} stops, "
            "in their order"
        )
    matrix = np.empty((len(ids), len(ids)))
    for tail, row in enumerate(rows):
        for head, time in enumerate(row):
            if not (time is None or (type(time) in (int, float) and abs(time) < 1e300)):
                raise InputError(
                    f"'{key}' from {ids[tail]} to {ids[head]} is {quoted(str(time))}; give a "
                    "number of at least 0, or null where there is no route"
                )
        matrix[tail] = [np.inf if time is None else time for time in row]
    return matrix


def _guesses(cells: Any, ids: Sequence[NodeId]) -> Iterator[Doubt]:
    if not cells:
        return
    try:
        pairs = listed((f"{ids[tail]} to {ids[head]}" for tail, head in cells), 4)
    except (TypeError, ValueError, IndexError):
        raise InputError("'fallback_speed_cells' is damaged; save the response again") from None
    yield Doubt(
        f"OSRM found no road for {pairs}, and guessed along straight lines; request the table "
        "without fallback_speed, so that no plan uses those trips"
    )


def _check_waypoints(waypoints: Any, stops: Draft) -> Iterator[Doubt]:
    """Refuse a table for other places, or in another order, and warn of a stop off the roads."""
    ids = stops.stated["ids"]
    try:
        places = np.array([waypoint["location"] for waypoint in waypoints], dtype=np.float64)
        moved = np.array([float(waypoint.get("distance") or 0) / 1000 for waypoint in waypoints])
    except (TypeError, KeyError, ValueError, OverflowError):
        return  # waypoints are optional
    if places.shape != (len(ids), 2) or not np.isfinite(places).all():
        return
    apart = moved
    if stops.stated.get("geographic"):
        apart = np.fmax(moved, _great_circle(places.T, stops.stated["coordinates"].T))
        _check_order(places, np.flatnonzero(apart > moved + _SNAP_SLACK), stops)
    worst = int(np.argmax(apart))
    gap = f"the table's waypoint for stop {ids[worst]} lies {apart[worst]:,.1f} km from it"
    if apart[worst] > _ELSEWHERE or (apart > 2 * _FAR + moved).mean() > 0.5:
        raise InputError(
            f"{gap}, so the table is for other places; request it for these stops, with longitude "
            "before latitude, from a server whose map covers them"
        )
    if apart[worst] > _FAR:
        count = int((apart > _FAR).sum()) - 1
        also = f" ({count} more are far too)" * bool(count)
        yield Doubt(f"{gap}{also}, and its times are for that place; check the stop's coordinates")


def _check_order(places: Floats, strays: Sequence[int] | np.ndarray, stops: Draft) -> None:
    ids, points = stops.stated["ids"], stops.stated["coordinates"]
    for own in strays:
        away = _great_circle(places[own, :, None], points.T)
        if away.min() < away[own] / 4:
            raise InputError(
                f"waypoint {own + 1} lies at stop {ids[away.argmin()]}, not at stop {ids[own]}; "
                "request the table with the stops in their own order"
            )
