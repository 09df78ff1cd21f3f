"""A separate table of travel times, with or without labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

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
    decimal_marks,
    is_number,
    label_positions,
    quoted,
)
from routebound.formats.tables.options import Options
from routebound.formats.tables.sheets import Sheet, delimited_sheet
from routebound.formats.tables.titles import meaning
from routebound.formats.tables.units import travel_unit
from routebound.formats.tables.workbook import is_workbook
from routebound.formats.text import PathLike, decode, naming, parse_json, read_bytes
from routebound.formats.travel import Travel
from routebound.problems.account import Doubt
from routebound.problems.clock_times import MINUTES_IN, duration, may_be_minutes_and_seconds
from routebound.problems.instance import check_matrix_size

_NO_ARC = {"", "-", "–", "—", "x", "null", "none"}
_NO_TIME = {"inf", *_NO_ARC}
_ZERO = re.compile(r"0[.,]?0*|00?:00(:00)?")
_LARGE = 100_000
"""Characters from which a file is tried the quick way first."""
_SAMPLE = 10_000
"""Cells that are looked at for their decimal mark."""


class _Grid(NamedTuple):
    """What one pass over a sheet shows, without keeping its cells."""

    top: list[str]
    first_column: list[str]
    numbers: list[int]
    """The number in the file of each row below any title."""
    columns: slice
    notation: Notation
    title_unit: str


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
    """An instance from a sheet that is a square matrix, or None if it is something else.

    Its labels are the ids. Without labels, the stops are numbered from 1.
    """
    head = _without_titles([row.cells for row in sheet.head()])
    is_labelled = _repeats_its_labels(head)
    if not is_labelled and not _has_zero_diagonal(head):
        return None
    grid = _survey(sheet, set())
    top, side = grid.top, grid.first_column
    if len(side) == len(top):
        labels = side[1:] if is_labelled else [str(row + 1) for row in range(len(side))]
    elif abs(len(side) - len(top)) == 1 and not is_labelled:
        labels = min(side, top, key=len)
    else:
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


def share_of_numbers(rows: list[list[str]]) -> float:
    """The right delimiter splits the rows, and leaves times after their first cells."""
    cells = [cell.strip() for row in rows for cell in row[1:50]]
    split = sum(len(row) > 1 for row in rows)
    return sum(map(_is_time, cells)) / len(cells) * split if cells else 0.0


def _is_time(cell: str) -> bool:
    return is_number(cell) or cell.lower() in _NO_TIME or duration(cell) is not None


def _without_titles(head: list[list[str]]) -> list[list[str]]:
    """The first rows, without short lines of text and without empty columns on their left."""
    width = max(map(len, head), default=0)
    rows = [row for row in head if 2 * sum(map(bool, row)) >= width]
    left = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    return [row[left:] for row in rows]


def _repeats_its_labels(rows: list[list[str]]) -> bool:
    """Whether most rows begin with a cell of the first. A slip in one is then named as such."""
    if len(rows) < 3 or is_number(rows[0][0]) or not any(map(_is_time, rows[1][1:])):
        return False
    top = {cell.casefold() for cell in rows[0] if cell}
    if is_number(rows[1][0]) and _has_zero_diagonal(rows):  # times that happen to be equal
        return False
    found = sum(row[0].casefold() in top for row in rows[1:])
    return 2 * found > len(rows) - 1


def _has_zero_diagonal(rows: list[list[str]]) -> bool:
    """Whether these are the rows of a matrix with labels on one side or none."""
    if len(rows) < 2 or not all(all(map(_is_time, row[1:50])) for row in rows[1:]):
        return False
    keys = {meaning(title) for title in rows[0][:200]} - {None, "depot"}
    return not (keys and any(map(meaning, rows[0][1:200]))) and any(
        len(rows) - down > 1
        and all(
            _ZERO.fullmatch("".join(row[at + across : at + across + 1]))
            for at, row in enumerate(rows[down:])
        )
        for down, across in ((0, 0), (1, 0), (0, 1))
    )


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
    if not is_labelled and not _ZERO.fullmatch(top[0]):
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
    grid = _survey(sheet, set(ids))
    tails, heads = _labels(grid, ids)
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
    if cells[own].lower() in _NO_TIME or _ZERO.fullmatch(cells[own]):
        return
    if any(map(_ZERO.fullmatch, cells)):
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


def _survey(sheet: Sheet, ids: set[str]) -> _Grid:
    top: list[str] = []
    numbers, starts, leaders, sample = [], [], [], list[str]()
    stop, unit = 0, ""
    for number, cells in sheet.rows():
        if not top and _is_title(cells, ids):
            unit = unit or travel_unit(" ".join(cells).strip())
            continue
        start = next(position for position, cell in enumerate(cells) if cell)
        top = top or cells
        numbers.append(number)
        starts.append(start)
        leaders.append(cells[start])
        end = next(end for end in range(len(cells), 0, -1) if cells[end - 1])
        stop = max(stop, end)
        if len(sample) < _SAMPLE and len(numbers) > 1:
            sample += cells[1:]
    if not top:
        raise InputError("it holds no travel times; give a row and a column for each stop")
    left = min(starts)
    first_column = [cell * (start == left) for cell, start in zip(leaders, starts, strict=True)]
    marks = decimal_marks([*sample, *(cell for cell in top if cell not in ids)])
    top = (top + [""] * stop)[left:stop]
    notation = Notation(marks, sheet.delimiter)
    return _Grid(top, first_column, numbers, slice(left, stop), notation, unit)


def _is_title(cells: list[str], ids: set[str]) -> bool:
    """A few words, too few to be labels."""
    filled = [cell for cell in cells if cell]
    is_short = len(filled) < max(2, len(ids))
    return is_short and not any(cell in ids or is_number(cell) for cell in filled)


def _labels(grid: _Grid, ids: list[str]) -> tuple[list[str], list[str]]:
    """The ids of the rows and of the columns. The shape shows which of the two are written."""
    top, side = grid.top, grid.first_column
    height, width = len(side), len(top)
    labels = [cell for cell in top if cell]
    if not is_number(top[0]) and set(top[1:]).intersection(side[1:]).issuperset(ids):
        return side[1:], top[1:]
    if height == width + 1:
        return top, top
    if height == width - 1 and not set(top[1:]).issuperset(ids):
        return side, side
    if height == width and top[-1] == "" and sorted(labels) == sorted(side[1:]):
        return side[1:], labels  # the header has no cell for the corner
    is_plain = _is_time(top[0]) and not (top[0].lower() in _NO_ARC and set(top[1:]) <= set(ids))
    is_header = top == ids and top[0] != "0"  # over a matrix that lacks a row
    if height == width == len(ids) and is_plain and not is_header:
        return ids, ids
    if height > 1 and width > 1 and not is_number(top[0]):
        return side[1:], top[1:]
    raise InputError(
        f"it has {height} rows and {width} columns, for {len(ids)} stops; give a row and a column "
        "for each stop, or label them with ids and leave the corner empty"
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
        if cell.lower() in _NO_ARC:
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
