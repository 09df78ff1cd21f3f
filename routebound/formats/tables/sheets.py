"""Rows of text from delimited files and from workbooks."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from routebound.base.errors import InputError
from routebound.formats.tables.cells import Row, as_text
from routebound.formats.text import MAX_BYTES

HEAD = 50
"""A header stands within this many rows of the top."""

_DELIMITERS = "\t;,| "


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. Cells are trimmed, and can be gone through more than once."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    name: str = ""


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def delimited_sheet(text: str, merit: Callable[[list[list[str]]], Any]) -> Sheet:
    """Split by the delimiter under which the first rows have most merit."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    head = list(islice(filter(str.strip, lines), HEAD))
    choices = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    delimiter = max(choices, key=lambda delimiter: merit(_trial(head, delimiter)))
    return Sheet(lambda: _split(lines, delimiter), delimiter)


def workbook_sheets(data: bytes) -> list[Sheet]:
    """The visible sheets of an .xlsx file, with the saved values of its formulas."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError("the workbook is too large; save the sheet as CSV")
        with warnings.catch_warnings(action="ignore"):
            written, saved = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                for values in (False, True)
            )
            return [
                Sheet(list(_sheet_rows(sheet, saved[sheet.title])).__iter__, name=sheet.title)
                for sheet in written.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception:  # a damaged archive can make openpyxl raise nearly anything
        raise InputError("it is not a readable .xlsx workbook; save it as .xlsx or CSV") from None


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
    except csv.Error:
        raise InputError(
            f"row {number}: a quotation mark is out of place or never closed; correct or remove it"
        ) from None


def _sheet_rows(written: Any, saved: Any) -> Iterator[Row]:
    for sheet in (written, saved):
        sheet.reset_dimensions()  # some programs state them wrongly
    for number, pair in enumerate(zip(written.rows, saved.rows, strict=True), start=1):
        cells = [_cell_text(*cell) for cell in zip(*pair, strict=True)]
        if any(cells):
            yield Row(number, cells)


def _cell_text(written: Any, saved: Any) -> str:
    if saved.value is None and written.data_type == "f" and saved.data_type == "n":
        return as_text(written.value)  # a formula that was never worked out is not an empty cell
    if type(saved.value) is int and re.fullmatch("00+", saved.number_format):
        return str(saved.value).zfill(len(saved.number_format))
    return as_text(saved.value)
