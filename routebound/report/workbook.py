"""A plan as an Excel workbook: a summary, and a sheet for each vehicle."""

import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from routebound.problems.clock_times import DAY
from routebound.report.cells import text
from routebound.report.manifest import Column, Manifest, Row
from routebound.solver.result import RouteRecord

_MAKER = "routebound"
_LONGEST_NAME, _WIDEST = 31, 45
_BOLD, _LARGE = Font(bold=True), Font(bold=True, size=14)
_SHADE = PatternFill("solid", fgColor="E9EEF4")
_LEFT, _RIGHT = (Alignment(side, "top", wrap_text=True) for side in ("left", "right"))


def write_workbook(manifest: Manifest, path: Path) -> None:
    book, words = Workbook(), manifest.words
    book.properties.creator = _MAKER
    _summarise(book.active, manifest)
    for number, rows in enumerate(manifest.routes, start=1):
        sheet = book.create_sheet(_sheet_name(words.title(number)))
        facts = words.facts(manifest.result.routes[number - 1])
        cells = [_cells(manifest, row, manifest.columns) for row in rows]
        _lines(sheet, [words.title(number), facts], len(manifest.columns))
        sheet.freeze_panes, sheet.print_title_rows = "A5", "4:4"
        _table(sheet, [column.title for column in manifest.columns], cells)
    if manifest.missed:
        sheet = book.create_sheet("Not served")
        columns = [Column("Stop", "Stop"), Column("reason", "Why"), *manifest.notes]
        _lines(sheet, ["Not served"], len(columns))
        cells = [_cells(manifest, row, columns) for row in manifest.missed]
        _table(sheet, [column.title for column in columns], cells)
    for sheet in book:
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    book.save(path)


def is_hand_out(path: Path) -> bool:
    """Whether this module wrote the file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f">{_MAKER}</dc:creator>".encode() in archive.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _summarise(sheet: Any, manifest: Manifest) -> None:
    result, words = manifest.result, manifest.words
    sheet.title = "Summary"
    lines = [manifest.problem.instance.name or "Plan", words.proved(), words.totals()]
    if missed := len(manifest.missed):
        lines.append(f"Not served: {missed}. The last sheet says why.")
    lines += [f"Warning: {warning}." for warning in result.warnings]
    pairs = zip(result.routes, manifest.routes, strict=True)
    rows = [_overview(manifest, route, own) for route, own in pairs]
    _lines(sheet, lines, max(map(len, rows), default=8))
    if rows:
        _table(sheet, [title for title, _ in rows[0]], [[v for _, v in row] for row in rows])


def _overview(manifest: Manifest, route: RouteRecord, rows: list[Row]) -> list[tuple[str, Any]]:
    words, leaves = manifest.words, rows[0]["arrival"]
    loads = (route.loads or {"demand": route.load}).items()
    return [
        ("Route", rows[0]["route"]),
        ("Vehicle", words.vehicle(route)),
        ("Stops", sum("No." in row for row in rows)),
        ("Leaves", _moment(manifest, leaves)),
        ("Finishes", _moment(manifest, leaves + route.duration)),
        (f"Distance ({words.length_unit})".removesuffix(" ()"), rows[-1]["distance"]),
        (f"Duration ({words.time_unit})".removesuffix(" ()"), route.duration),
        *((f"Most on board ({words.load_title(name)})", load) for name, load in loads),
    ]


def _cells(manifest: Manifest, row: Row, columns: Sequence[Column]) -> list[Any]:
    return [_moment(manifest, row[key]) if key == "arrival" else row.get(key) for key, _ in columns]


def _moment(manifest: Manifest, minutes: float) -> Any:
    """Excel would cut off the seconds, where all else rounds them."""
    if not manifest.result.clock_times:
        return minutes
    whole = round(minutes)
    if whole < 0:
        return manifest.time(minutes)
    return time(*divmod(whole, 60)) if whole < DAY else timedelta(minutes=whole)


def _lines(sheet: Any, lines: Sequence[str], width: int) -> None:
    """A heading and sentences, each across the table below."""
    for row, line in enumerate(lines, start=1):
        sheet.append([_cell(sheet, line)])
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=width)
        sheet.row_dimensions[row].height = 22 if row == 1 else 15 * (1 + len(line) // (9 * width))
    sheet["A1"].font = _LARGE
    sheet.append([])


def _table(sheet: Any, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    head = [_cell(sheet, title) for title in titles]
    sheet.append(head)
    for at, (cell, *column) in enumerate(zip(head, *rows, strict=True), start=1):
        texts = [value for value in column if isinstance(value, str)]
        cell.font, cell.fill, cell.alignment = _BOLD, _SHADE, _LEFT if texts else _RIGHT
        sheet.column_dimensions[get_column_letter(at)].width = _width([cell.value or "", *texts])
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Cell:
    """Text stays text, even if it looks like a formula, an error or a number."""
    if isinstance(value, str):
        cell = Cell(sheet, value=re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text(value)))
        cell.data_type, cell.number_format, cell.alignment = "s", "@", _LEFT
        return cell
    cell = Cell(sheet, value=value)
    cell.alignment = _RIGHT
    if isinstance(value, float) and not value.is_integer():
        cell.number_format = "0.0#"
    elif isinstance(value, time | timedelta):
        cell.number_format = "hh:mm" if isinstance(value, time) else "[hh]:mm"
    return cell


def _width(texts: Iterable[str]) -> int:
    return min(_WIDEST, max(8, *(len(own) + 3 for own in texts)))


def _sheet_name(title: str) -> str:
    return re.sub(r"[\[\]:*?/\\]", " ", text(title))[:_LONGEST_NAME].rstrip("' ")
