"""Instances from points and tables in memory."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.matrix import in_unit
from routebound.formats.on_roads import on_roads
from routebound.formats.stop_table import StopTable
from routebound.formats.tables.cells import Row, as_ids, as_text, label_positions
from routebound.formats.tables.options import UNUSED, Options
from routebound.formats.tables.sheets import check_row
from routebound.formats.tables.table import Table
from routebound.formats.travel import Travel
from routebound.problems.account import Doubt, listed
from routebound.problems.geometry import check_points, odds_of_degrees
from routebound.problems.instance import Instance, NodeId, as_numbers


def instance_from_points(
    points: Any, geographic: bool, distances: str, speed: float | None, fields: dict[str, Any]
) -> Instance:
    """An instance from rows of (x, y), or of (latitude, longitude) if `geographic`."""
    rows = as_numbers("points", points)
    if rows.ndim != 2 or rows.shape[1] != 2 or not rows.size:
        raise InputError(f"points has shape {rows.shape}; give a row of two numbers for each")
    coordinates = rows[:, ::-1] if geographic else rows
    check_points(coordinates, geographic, lambda row: f"points, row {row}")
    draft = Draft.of_points(coordinates, geographic=geographic)
    roads, profile = fields.pop("roads", None), fields.pop("profile", None)
    draft = on_roads(draft, roads, profile, fields.get("ids", ()), speed=speed)
    if not geographic and odds_of_degrees(coordinates) > 1:
        remedy = "give rows of (latitude, longitude) with geographic=True"
        draft = draft.noting(Doubt(f"the points look like degrees, but are in a plane; {remedy}"))
    return draft.build(distances, speed, **fields)


def instance_from_table(
    table: Any,
    *,
    distances: str = "exact",
    speed: float | None = None,
    matrix: Any = None,
    columns: Mapping[str, Any] | None = None,
    time_format: str | None = None,
    matrix_unit: str | None = None,
    distance_matrix: Any = None,
    **fields: Any,
) -> Instance:
    """An instance from rows as dicts, a dict of columns, or a data frame.

    `matrix` gives travel times in the order of the rows, or is a data frame labelled with their
    ids. So does `distance_matrix`, for distances. `roads` and `profile` are as for a file.
    `columns` says which column is which, as for a file; an entry that holds numbers is a
    further column instead. Messages count rows from 1.
    """
    options = Options(_titles_among(columns, fields), None, time_format, matrix_unit)
    values = _columns_of(table)
    check_row(1, list(map(str, values)))
    if len({len(column) for column in values.values()}) > 1:
        lengths = listed(f"{title} {len(column)}" for title, column in values.items())
        raise InputError(f"the columns differ in length ({lengths}); give each a value per stop")
    rows = [
        Row(number, list(map(as_text, row)))
        for number, row in enumerate(zip(*values.values(), strict=True), start=1)
    ]
    stops = Table(list(map(as_text, values)), rows, options)
    draft = StopTable(stops, fields.get("depots")).draft()
    rivals = {"matrix": matrix, "distance_matrix": distance_matrix, "speed": speed}
    draft = on_roads(draft, fields.pop("roads", None), fields.pop("profile", None), **rivals)
    if matrix is not None:
        draft = draft.with_matrix(_travel(matrix, draft.stated["ids"]), speed)
    if distance_matrix is not None:
        draft = draft.with_lengths(_travel(distance_matrix, draft.stated["ids"]), speed)
    return in_unit(draft, matrix_unit).build(distances, speed, **fields)


def _travel(matrix: Any, ids: Sequence[NodeId]) -> Travel:
    """Durations of numpy or pandas become minutes, with no arc for a missing one."""
    times, unit = as_numbers("matrix", matrix_by_labels(matrix, ids)[0]), ""
    if times.shape != (len(ids), len(ids)):
        raise InputError(f"matrix has shape {times.shape}; give a row and a column per stop")
    if (spans := np.asarray(matrix)).dtype.kind == "m":
        tick = np.ones((), spans.dtype) / np.timedelta64(1, "m")
        times, unit = np.where(times == np.iinfo(np.int64).min, np.inf, times * tick), "minutes"
    return Travel(times, "from the matrix", unit)


def _titles_among(columns: Any, fields: dict[str, Any]) -> Any:
    """The entries that name titles. The others go to the field of `Instance` with this name."""
    if not isinstance(columns, Mapping):
        return {} if columns is None else columns
    titles = {key: own for key, own in columns.items() if isinstance(own, str) or key == UNUSED}
    if len(titles) < len(columns) or not columns:
        fields["columns"] = {key: own for key, own in columns.items() if key not in titles}
    return titles


def matrix_by_labels(matrix: Any, ids: Sequence[NodeId]) -> tuple[Any, Sequence[NodeId]]:
    """A labelled data frame in the order of `ids`, which default to its rows. Others as they are.

    A side that is merely numbered from 0 has no labels, and is in the order of the other side.
    """
    if not (hasattr(matrix, "columns") and hasattr(matrix, "index")):
        return matrix, ids
    rows, columns = (list(map(as_text, side)) for side in (matrix.index, matrix.columns))
    numbered = list(map(str, range(len(rows))))
    if len(rows) != len(columns) or rows == columns == numbered:
        return matrix, ids
    if sorted(rows) != sorted(columns) and numbered in (rows, columns):
        rows = columns = columns if rows == numbered else rows
    ids = ids or as_ids(rows)
    order = [
        label_positions(list(map(as_text, ids)), labels, side)
        for labels, side in ((rows, "row"), (columns, "column"))
    ]
    return as_numbers("matrix", matrix)[np.ix_(*order)], ids


def _columns_of(table: Any) -> dict[Any, list[Any]]:
    if hasattr(table, "columns") and not isinstance(table, Mapping):
        return _frame_columns(table)
    if isinstance(table, Mapping):
        if all(_is_series(column) for column in table.values()):
            return {title: list(column) for title, column in table.items()}
    elif _is_series(table):
        rows = list(table)
        if all(isinstance(row, Mapping) for row in rows):
            titles = dict.fromkeys(title for row in rows for title in row)
            return {title: [row.get(title) for row in rows] for title in titles}
    raise InputError(
        "a table should be a list of dicts, a dict of lists or a data frame; for a file, use read()"
    )


def _is_series(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)


def _frame_columns(frame: Any) -> dict[Any, list[Any]]:
    """In a data frame NaN is an empty cell, and a named index is a column."""
    titles = list(frame.columns)
    for title in titles:
        if titles.count(title) > 1:
            raise InputError(f"column '{title}' appears twice; rename or remove one")
    index = getattr(frame, "index", None)
    levels = [title for title in getattr(index, "names", ()) if title]
    columns = {title: frame.index.get_level_values(title) for title in levels}
    columns |= {title: frame[title] for title in titles}
    return {title: list(map(_unless_missing, column)) for title, column in columns.items()}


def _unless_missing(value: object) -> object:
    return None if not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT") else value
