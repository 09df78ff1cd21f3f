"""Tables of stops in CSV, TSV and .xlsx files."""

from itertools import islice

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.tables.cells import Row, quoted
from routebound.formats.tables.sheets import HEAD, Sheet, delimited_sheet, workbook_sheets
from routebound.formats.tables.stop_table import StopTable
from routebound.formats.tables.titles import likeness
from routebound.problems.instance import MAX_NODES, check_size


def parse_stops(text: str) -> Draft:
    return _table(delimited_sheet(text, _header_likeness)).draft()


def parse_workbook(data: bytes) -> Draft:
    """The one sheet whose header is most like that of a table of stops."""
    sheets = workbook_sheets(data)
    merits = [_header_likeness([row.cells for row in _head(sheet)]) for sheet in sheets]
    best = [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits)]
    if not best:
        raise InputError("the workbook has no visible sheet; add one with the stops")
    if len(best) > 1 and max(merits):
        raise InputError(
            f"sheets '{best[0].name}' and '{best[1].name}' both hold stops; hide or remove one"
        )
    return _table(best[0]).draft()


def _head(sheet: Sheet) -> list[Row]:
    return list(islice(sheet.rows(), HEAD))


def _header_likeness(rows: list[list[str]]) -> int:
    return max(map(likeness, rows), default=0)


def _table(sheet: Sheet) -> StopTable:
    head = _head(sheet)
    if not head:
        raise InputError("it is empty; give it a header row, such as id,x,y, and a row per stop")
    header = max(head, key=lambda row: likeness(row.cells))
    if not likeness(header.cells):
        raise InputError(
            f"row {head[0].number}: {quoted(sheet.delimiter.join(head[0].cells))} begins no known "
            "format; a table of stops needs a header row such as id,x,y or id,lat,lon"
        )
    below = (row for row in sheet.rows() if row.number > header.number)
    rows = list(islice(below, MAX_NODES + 1))
    check_size(len(rows) + sum(1 for _ in below))
    width = len(header.cells)
    if sheet.delimiter:
        _check_widths(rows, width, sheet.delimiter)
    fitted = [Row(number, (cells + [""] * width)[:width]) for number, cells in rows]
    return StopTable(header.cells, fitted, sheet.delimiter)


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
