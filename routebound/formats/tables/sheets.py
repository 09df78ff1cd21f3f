"""Rows of text from delimited files."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from routebound.base.errors import InputError
from routebound.formats.tables.cells import Row, as_text

HEAD = 50
"""A header stands within this many rows of the top."""
MAX_COLUMNS = 16_384
"""As in a workbook."""
MAX_CELL = 131_072
"""Characters. It is also the limit of Python's CSV reader."""

_DELIMITERS = "\t;,| "
_TRIED = 200_000
"""Characters of each line that are looked at to find the delimiter."""


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. Cells are trimmed, and can be gone through more than once."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    name: str = ""
    hidden_rows: int = 0

    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD))


def check_row(number: int, cells: list[str]) -> None:
    """Refuse a row that is past the limits, before any work is done on its cells."""
    if len(cells) > MAX_COLUMNS:
        raise InputError(
            f"row {number}: its {len(cells):,} columns are past the limit of {MAX_COLUMNS:,}; give "
            "each stop a row of its own, and remove the columns that are not needed"
        )
    if max(map(len, cells), default=0) > MAX_CELL:
        raise _long_cell(number)


def delimited_sheet(text: str, merit: Callable[[list[list[str]]], Any]) -> Sheet:
    """Split by the delimiter under which the first rows have most merit."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    head = [line[:_TRIED] for line in islice(filter(str.strip, lines), HEAD)]
    choices = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    delimiter = max(choices, key=lambda delimiter: merit(_trial(head, delimiter)))
    return Sheet(lambda: _split(lines, delimiter), delimiter)


def fitted(sheet: Sheet, header: Row, rows: list[Row]) -> list[Row]:
    """The header and the rows, all as wide."""
    width = len(header.cells)
    if sheet.delimiter:
        _check_widths(rows, width, sheet.delimiter)
    else:
        width = max(len(row.cells) for row in (header, *rows))
    return [Row(at, (cells + [""] * width)[:width]) for at, cells in (header, *rows)]


def _check_widths(rows: list[Row], width: int, delimiter: str) -> None:
    """Refuse a row whose cells may have shifted. Empty cells at its end may be left out."""
    narrowest = min((len(row.cells) for row in rows), default=width)
    for number, cells in rows:
        too_wide = any(cells[width:]) or len(cells) > max(width, narrowest)
        if too_wide or (delimiter == " " and len(cells) < width):
            raise InputError(
                f"row {number}: it has {len(cells)} cells, and the header has {width}; give each "
                f"column one cell, and put quotes round a value that contains {delimiter!r}"
            )


def _long_cell(number: int) -> InputError:
    return InputError(
        f"row {number}: a cell is past the limit of {MAX_CELL:,} characters; shorten it, or close "
        "a quotation mark that was left open"
    )


def _reader(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    after_quote = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    trimmed = (line.strip() if delimiter == " " else after_quote.sub('"', line) for line in lines)
    ended = (f"{line}\n" for line in trimmed)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _trial(head: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(_reader(head, delimiter, strict=False))
    except csv.Error:
        return []


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " " or any('"' in line for line in lines):
        rows = _quoted_rows(lines, delimiter)
    else:  # quicker, for a large matrix
        bare = (line.replace(f"{delimiter} ", delimiter) for line in lines)
        rows = (Row(number, line.split(delimiter)) for number, line in enumerate(bare, start=1))
    for number, cells in rows:
        whole = "".join(cells)
        if len(cells) > MAX_COLUMNS or len(whole) > MAX_CELL:
            check_row(number, cells)
        if " " in whole or not (whole.isascii() and whole.isprintable()):
            cells = list(map(as_text, cells))
        if any(cells):
            yield Row(number, cells)


def _quoted_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = _reader(lines, delimiter, strict=True)
    number = 1
    try:
        for cells in reader:
            yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise _long_cell(number) from None
        raise InputError(
            f"row {number}: a quotation mark is out of place or never closed; correct or remove it"
        ) from None
