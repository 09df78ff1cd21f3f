"""Rows of text from the sheets of an .xlsx file."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count, repeat
from typing import Any

from routebound.base.errors import InputError
from routebound.base.quiet import without_warnings
from routebound.formats.tables.cells import Row, Uncomputed, as_text, is_number
from routebound.formats.tables.sheets import Sheet, check_row
from routebound.problems.clock_times import moment

MAX_UNPACKED = 200 * 2**20
"""Room for a matrix of about 2,000 stops."""
MAX_CELLS = 10_000_000
"""Of one sheet, with the empty cells before the end of each row."""

_LAST_ROW = 2**20
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
"""A program that cannot calculate saves 0 for each formula, and leaves the work to the reader."""
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^>]*?hidden=["'](?:1|true)""")
_UNREADABLE = "it is not a readable .xlsx workbook; save it as .xlsx or CSV"

Merges = dict[int, list[tuple[int, int, int]]]
"""By first row: the first column from 0, the column after the last, and the last row."""


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes) -> list[Sheet]:
    """The visible sheets, with the saved values of their formulas. Rows are read on demand."""
    try:
        return _Workbook(data).sheets()
    except InputError:
        raise
    except Exception:  # a damaged archive can make openpyxl raise nearly anything
        raise InputError(_UNREADABLE) from None


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._data, self._archive = data, zipfile.ZipFile(io.BytesIO(data))
        size = sum(member.file_size for member in self._archive.infolist())
        if size > MAX_UNPACKED:
            raise InputError(
                f"the workbook unpacks to {size >> 20} MB, past the limit of {MAX_UNPACKED >> 20} "
                "MB; save the sheet as CSV"
            )
        parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
        self._is_stale = any(_NEVER_CALCULATED.search(self._archive.read(name)) for name in parts)
        self._formulas: Any = None

    def sheets(self) -> list[Sheet]:
        sheets = []
        for saved in self._load(values=True).worksheets:
            if saved.sheet_state == "visible":
                with saved._get_source() as part:  # a streamed sheet gives no merged ranges
                    xml = part.read()
                written = self._written(saved.title) if _FORMULA.search(xml) else None
                rows = _Replayed(_filled(self._rows(saved, written), _merges(xml)))
                hidden = sum(1 for _ in _HIDDEN.finditer(xml))
                sheets.append(Sheet(rows.__iter__, name=saved.title, hidden_rows=hidden))
        return sheets

    def _load(self, values: bool) -> Any:
        import openpyxl

        with without_warnings():
            return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=values)

    def _written(self, title: str) -> Any:
        self._formulas = self._formulas or self._load(values=False)
        return self._formulas[title]

    def _rows(self, saved: Any, written: Any) -> Iterator[Row]:
        for sheet in filter(None, (saved, written)):
            sheet.reset_dimensions()  # some programs state them wrongly
        formulas, seen = written.rows if written else repeat(None), 0
        for number, values, own in zip(count(1), saved.rows, formulas):
            seen += len(values)
            _check_extent(number, seen)
            cells = ["" if cell.value is None else _cell_text(cell) for cell in values]
            for at, cell in enumerate(own or ()):
                if cell.data_type == "f" and self._lacks_value(values[at]):
                    cells[at] = Uncomputed.at(cell.coordinate, cell.value)
            if any(cells):
                check_row(number, cells)
                yield Row(number, cells)

    def _lacks_value(self, saved: Any) -> bool:
        if saved.value is None:
            return saved.data_type == "n" or self._is_stale
        return self._is_stale and _cell_text(saved).strip("0:") in ("", "false")


def _check_extent(number: int, cells: int) -> None:
    if cells > MAX_CELLS or number > _LAST_ROW:
        raise InputError(
            f"row {number}: the sheet is past the limit of {MAX_CELLS:,} cells or {_LAST_ROW:,} "
            "rows; copy the table to a new sheet, or save it as CSV"
        )


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) is str and "_x" in value:
        value = re.sub("_x(00[01][0-9A-Fa-f])_", lambda code: chr(int(code[1], 16)), value)
    elif type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    elif type(value) is datetime and value < datetime(1900, 1, 5):  # a time past 24:00
        value = timedelta(value.day, 3600 * value.hour + 60 * value.minute + value.second)
    return as_text(value)


def _merges(xml: bytes) -> Merges:
    from openpyxl.utils import range_boundaries

    merges: Merges = {}
    for found in _MERGED.finditer(xml):
        left, top, right, bottom = range_boundaries(found[1].decode())
        merges.setdefault(top, []).append((left - 1, right, bottom))
    return merges


def _filled(rows: Iterator[Row], merges: Merges) -> Iterator[Row]:
    """A merged cell holds for all its rows. A number or a time holds for all its columns too."""
    running: list[tuple[int, list[str], int]] = []
    seen = 0
    for number, cells in rows:
        running = [merge for merge in running if merge[2] >= number]
        for left, right, bottom in merges.get(number, ()):
            if left < len(cells) and (text := cells[left]):
                spreads = sum(map(bool, cells)) > 1 and (is_number(text) or moment(text))
                running.append((left, [text] * (right - left if spreads else 1), bottom))
        for left, texts, _ in running:
            cells += [""] * (left + len(texts) - len(cells))
            cells[left : left + len(texts)] = texts
            seen += len(texts)
            _check_extent(number, seen)
        yield Row(number, cells)


class _Replayed:
    """Rows that are parsed once, as far as anyone asks, and can be gone through again."""

    def __init__(self, source: Iterator[Row]) -> None:
        self._source, self._rows = source, list[Row]()
        self._fault: InputError | None = None

    def __iter__(self) -> Iterator[Row]:
        for position in count():
            if position == len(self._rows) and not self._advance():
                return
            yield self._rows[position]

    def _advance(self) -> bool:
        try:
            with without_warnings():
                row = next(self._source, None)
        except Exception as error:
            self._fault = error if isinstance(error, InputError) else InputError(_UNREADABLE)
        if self._fault:
            raise self._fault
        self._rows += [row] if row else []
        return row is not None
