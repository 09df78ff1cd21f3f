"""A separate table of travel times, with or without labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.osrm import parse_osrm
from routebound.formats.sources import file_and_sheet, named_sheets
from routebound.formats.tables.cells import (
    Notation,
    as_ids,
    as_labels,
    as_text,
    is_number,
    label_positions,
    quoted,
)
from routebound.formats.tables.matrix_layout import (
    NO_ARC,
    NO_TIME,
    ZERO,
    labels_of,
    share_of_numbers,
    stops_of_matrix,
    survey,
)
from routebound.formats.tables.options import Options
from routebound.formats.tables.sheets import Sheet, delimited_sheet
from routebound.formats.tables.units import travel_unit
from routebound.formats.tables.workbook import is_workbook
from routebound.formats.text import PathLike, decode, naming, parse_json, read_bytes
from routebound.formats.travel import Travel
from routebound.problems.account import Doubt
from routebound.problems.clock_times import MINUTES_IN, duration, may_be_minutes_and_seconds
from routebound.problems.instance import check_matrix_size

_LARGE = 100_000
"""Characters from which a file is tried the quick way first."""


def read_matrix(path: PathLike, stops: Draft, options: Options, as_lengths: bool = False) -> Travel:
    """Travel times or distances in the order of the stops, from CSV, .xlsx or an OSRM response."""
    ids, (file, name) = list(map(str, stops.stated["ids"])), file_and_sheet(path)
    with naming(file):
        check_matrix_size(len(ids))
    data, source = read_bytes(file), f"from {Path(path).name}"
    with naming(file):
        if is_workbook(data):
            return replace(_from_workbook(named_sheets(data, name), ids, options), source=source)
        text = decode(data, options.encoding, is_data=True)[0]
        del data
        if text[:1000].lstrip().startswith(("{", "[")):
            return parse_osrm(parse_json(text), stops, source, as_lengths)
        sheet = delimited_sheet(text, share_of_numbers)
        return replace(_from_text(sheet, text, ids, options), source=source)


def matrix_alone(sheet: Sheet, options: Options, text: str = "") -> Draft | None:
    """An instance from a sheet that is a square matrix, or None if it is something else."""
    if (labels := stops_of_matrix(sheet)) is None:
        return None
    check_matrix_size(len(labels))
    labels = as_labels(labels)
    return Draft({"ids": as_ids(labels)}, lambda: _from_text(sheet, text, labels, options))


def in_unit(draft: Draft, unit: str | None, has_speed: bool = False) -> Draft:
    """The same draft, for whose matrix the key `matrix_unit` gives the unit.

    With a speed, the key can only be for the vehicles' own matrices.
    """
    if unit is None or (measure := draft.measure) is None:
        return draft

    def measured() -> Travel:
        times = measure()
        if times.unit not in ("", unit, "minutes"):  # durations such as 0:12 became minutes
            text = f'matrix_unit = "{unit}", but travel is measured in {times.unit}; remove the key'
            if not has_speed:
                raise InputError(text)
            return times.changed("", Doubt(text, ("matrices",), stops=True))
        return replace(times, unit=times.unit or unit)

    return replace(draft, measure=measured, account=replace(draft.account, matrix_unit=unit))


def _from_text(sheet: Sheet, text: str, ids: list[str], options: Options) -> Travel:
    matrix = _from_plain_text(text, sheet.delimiter, ids)
    if matrix is None:
        return _from_sheet(sheet, ids, options)
    return Travel(matrix, unit=_corner_unit(next(_lines(text)).split(sheet.delimiter), ids))


def _corner_unit(top: list[str], ids: list[str]) -> str:
    """The corner of a labelled matrix may name its unit."""
    return "" if top[0] in ids else travel_unit(top[0])


def _from_plain_text(text: str, delimiter: str, ids: list[str]) -> Floats | None:
    """The quick way for a matrix as programs write it: bare, or with the ids on both sides.

    None for any other file, and for any fault, which `_from_sheet` then reads or explains.
    """
    if delimiter not in ",\t" or '"' in text or len(text) < _LARGE:
        return None
    top = list(map(as_text, next(_lines(text), "").split(delimiter)))
    is_labelled = not is_number(top[0]) and sorted(top[1:]) == sorted(ids)
    if not is_labelled and not ZERO.fullmatch(top[0]):
        return None
    side: list[str] = []

    def without_label(line: str) -> str:
        label, _, times = line.partition(delimiter)
        side.append(as_text(label))
        return times

    lines = map(without_label, _lines(text)) if is_labelled else _lines(text)
    if is_labelled:
        next(lines)
    try:
        matrix = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if matrix.shape != (len(ids), len(ids)) or not matrix.min() >= 0:
        return None
    if is_labelled:
        if sorted(side[1:]) != sorted(ids):
            return None
        rows, columns = (label_positions(ids, labels[1:], "label") for labels in (side, top))
        matrix = matrix[np.ix_(rows, columns)]
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]+", text))


def _from_workbook(sheets: list[Sheet], ids: list[str], options: Options) -> Travel:
    matrices, faults = {}, []
    for sheet in sheets:
        try:
            matrices[sheet.name] = _from_sheet(sheet, ids, options)
        except InputError as error:
            faults.append(f"sheet '{sheet.name}', {error}")
    if len(matrices) > 1:
        names = " and ".join(matrices)
        raise InputError(f"sheets {names} each hold a matrix; give one's name, or hide the rest")
    if not matrices:
        raise InputError(". ".join(faults) or "it has no visible sheet; add one with the matrix")
    return matrices.popitem()[1]


def _from_sheet(sheet: Sheet, ids: list[str], options: Options) -> Travel:
    grid = survey(sheet, set(ids))
    tails, heads = labels_of(grid, ids)
    is_one_sided = tails is heads and tails is not ids
    if not set(tails).issuperset(ids) or not set(heads).issuperset(ids):
        tails, heads = as_labels(tails), as_labels(heads)
    numbers = grid.numbers[-len(tails) :]
    node_in_row = {
        numbers[row]: node for node, row in enumerate(label_positions(ids, tails, "row"))
    }
    columns = np.array(label_positions(ids, heads, "column"))
    matrix, is_empty = np.empty((len(ids), len(ids))), np.zeros((len(ids), len(ids)), dtype=bool)
    own = _corner_unit(grid.top, ids) or grid.title_unit
    unit = options.matrix_unit or own or options.usual_unit
    reader = _TimeReader(heads, grid.notation, unit)
    for number, cells in sheet.rows():
        if (node := node_in_row.get(number)) is None:
            continue
        if sheet.delimiter and len(cells) < grid.columns.stop:
            raise InputError(
                f"row {number}: it has {len(cells)} cells, and others have {grid.columns.stop}; "
                "give every row a time for each stop"
            )
        cells = (cells + [""] * grid.columns.stop)[grid.columns][-len(heads) :]
        if is_one_sided:
            _check_diagonal(number, cells, columns[node])
        cells[columns[node]] = "0"
        matrix[node] = reader.row(number, cells)[columns]
        if "" in cells:
            is_empty[node] = [not cells[column] for column in columns]
    _check_not_triangular(is_empty)
    return Travel(matrix, unit=reader.unit())


def _check_diagonal(number: int, cells: list[str], own: int) -> None:
    """With labels on one side only, the zeros are the one sign that both sides share an order."""
    if cells[own].lower() in NO_TIME or ZERO.fullmatch(cells[own]):
        return
    if any(map(ZERO.fullmatch, cells)):
        raise InputError(
            f"row {number}: its 0 is not on the diagonal, so rows and columns seem to differ in "
            "order; label both with ids"
        )


def _check_not_triangular(is_empty: Bools) -> None:
    """One triangle may stand for a symmetric matrix, or for one-way arcs."""
    size = len(is_empty)
    if size > 2 and is_empty.any() and (is_empty ^ is_empty.T).sum() == size * (size - 1):
        raise InputError(
            "half of the matrix is empty; fill in both directions, or write inf where there is "
            "no arc"
        )


class _TimeReader:
    """Cells are plain numbers, or all of them are durations such as 0:12:30."""

    def __init__(self, heads: list[str], notation: Notation, unit: str) -> None:
        self._heads, self._notation, self._unit = heads, notation, unit
        self._has_numbers = False
        self._first_duration = ""

    def row(self, number: int, cells: list[str]) -> Floats:
        times = self._notation.plain_numbers(cells)
        if times is None:
            places = (f"row {number}: the time to {head}" for head in self._heads)
            times = np.array(list(map(self._time, cells, places)))
        else:
            self._has_numbers |= bool(times[np.isfinite(times)].any())
        for wrong in np.flatnonzero(~(times > -1)):
            raise InputError(
                f"row {number}: the time to {self._heads[wrong]} is {cells[wrong]}; give a number "
                "of at least 0, or inf where there is no arc"
            )
        return times

    def unit(self) -> str:
        if self._first_duration and self._has_numbers:
            raise InputError(f"{self._first_duration}, among plain numbers; write all alike")
        return "minutes" if self._first_duration else self._unit

    def _time(self, cell: str, place: str) -> float:
        if cell.lower() in NO_ARC:
            return np.inf
        if (minutes := duration(cell, self._unit)) is None or cell.endswith("m"):  # or metres
            time = self._notation.number(cell, place)
            self._has_numbers |= 0 < time < np.inf
            return time
        if self._unit not in MINUTES_IN and may_be_minutes_and_seconds(cell):
            raise InputError(
                f"{place} is {quoted(cell)}, which may be minutes and seconds, or hours and "
                'minutes; set matrix_unit = "minutes" or matrix_unit = "hours"'
            )
        self._first_duration = self._first_duration or f"{place} is {quoted(cell)}"
        return minutes
