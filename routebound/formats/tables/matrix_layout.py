"""Whether a sheet is a matrix of travel times, and where its labels and its times lie."""

import re
from typing import NamedTuple

from routebound.base.errors import InputError
from routebound.formats.tables.cells import Notation, decimal_marks, is_number
from routebound.formats.tables.sheets import Sheet
from routebound.formats.tables.titles import meaning
from routebound.formats.tables.units import travel_unit
from routebound.problems.clock_times import duration

NO_ARC = {"", "-", "–", "—", "x", "null", "none"}
NO_TIME = {"inf", *NO_ARC}
ZERO = re.compile(r"0[.,]?0*|00?:00(:00)?")
_SAMPLE = 10_000
"""Cells that are looked at for their decimal mark."""


class Grid(NamedTuple):
    """What one pass over a sheet shows, without keeping its cells."""

    top: list[str]
    first_column: list[str]
    numbers: list[int]
    """The number in the file of each row below any title."""
    columns: slice
    notation: Notation
    title_unit: str


def share_of_numbers(rows: list[list[str]]) -> float:
    """The right delimiter splits the rows, and leaves times after their first cells."""
    cells = [cell.strip() for row in rows for cell in row[1:50]]
    split = sum(len(row) > 1 for row in rows)
    return sum(map(_is_time, cells)) / len(cells) * split if cells else 0.0


def stops_of_matrix(sheet: Sheet) -> list[str] | None:
    """The labels of a sheet that is a square matrix, or None if it is something else.

    Without labels, the stops are numbered from 1.
    """
    head = _without_titles([row.cells for row in sheet.head()])
    is_labelled = _repeats_its_labels(head)
    if not is_labelled and not _has_zero_diagonal(head):
        return None
    grid = survey(sheet, set())
    top, side = grid.top, grid.first_column
    if len(side) == len(top):
        return side[1:] if is_labelled else [str(row + 1) for row in range(len(side))]
    if abs(len(side) - len(top)) == 1 and not is_labelled:
        return min(side, top, key=len)
    return None


def survey(sheet: Sheet, ids: set[str]) -> Grid:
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
    return Grid(top, first_column, numbers, slice(left, stop), notation, unit)


def labels_of(grid: Grid, ids: list[str]) -> tuple[list[str], list[str]]:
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
    is_plain = _is_time(top[0]) and not (top[0].lower() in NO_ARC and set(top[1:]) <= set(ids))
    is_header = top == ids and top[0] != "0"  # over a matrix that lacks a row
    if height == width == len(ids) and is_plain and not is_header:
        return ids, ids
    if height > 1 and width > 1 and not is_number(top[0]):
        return side[1:], top[1:]
    raise InputError(
        f"it has {height} rows and {width} columns, for {len(ids)} stops; give a row and a column "
        "for each stop, or label them with ids and leave the corner empty"
    )


def _is_title(cells: list[str], ids: set[str]) -> bool:
    """A few words, too few to be labels."""
    filled = [cell for cell in cells if cell]
    is_short = len(filled) < max(2, len(ids))
    return is_short and not any(cell in ids or is_number(cell) for cell in filled)


def _is_time(cell: str) -> bool:
    return is_number(cell) or cell.lower() in NO_TIME or duration(cell) is not None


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
            ZERO.fullmatch("".join(row[at + across : at + across + 1]))
            for at, row in enumerate(rows[down:])
        )
        for down, across in ((0, 0), (1, 0), (0, 1))
    )
