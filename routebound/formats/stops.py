"""Finding the table of stops in a CSV, TSV or .xlsx file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.matrix import matrix_alone
from routebound.formats.stop_table import StopTable
from routebound.formats.tables import leftovers
from routebound.formats.tables.cells import Row, quoted
from routebound.formats.tables.fleet_titles import holds_a_fleet
from routebound.formats.tables.matrix_layout import share_of_numbers
from routebound.formats.tables.options import Options
from routebound.formats.tables.sheets import Sheet, delimited_sheet, fitted
from routebound.formats.tables.table import Table
from routebound.formats.tables.titles import likeness, meaning
from routebound.formats.tables.workbook import workbook_sheets
from routebound.problems.account import Doubt, listed
from routebound.problems.instance import MAX_NODES


def begins_with_header(text: str) -> bool:
    """Whether the first line is plainly that of a table, so that no other format need be tried."""
    first = text[:10_000].partition("\n")[0]
    keys = set(map(meaning, re.split("[,;\t]", first)))
    return not re.search(r"[:={\[]|^\W*[#%/]", first) and (
        keys > {"x", "y"} or keys > {"lat", "lon"}
    )


def parse_stops(text: str, options: Options) -> Draft:
    """A table of stops, or a matrix whose labels are all that there is of them."""
    sheet = delimited_sheet(text, partial(_merit, options))
    if not options.columns and (draft := matrix_alone(_as_matrix(text), options, text)):
        return draft
    return _draft(sheet, options)


def parse_workbook(data: bytes, options: Options) -> Draft:
    """The one sheet whose header is most like that of a table of stops, or else a matrix."""
    sheets = workbook_sheets(data)
    if not sheets:
        raise InputError("the workbook has no visible sheet; add one with the stops")
    fleets = list(filter(holds_a_fleet, sheets))
    rest = [sheet for sheet in sheets if sheet not in fleets and sheet.head()] or sheets
    matrices = [
        (sheet, None if options.columns else matrix_alone(sheet, options)) for sheet in rest
    ]
    tables = [sheet for sheet, matrix in matrices if not matrix]
    merits = [_merit(options, [row.cells for row in sheet.head()]) for sheet in tables]
    best = [pair for pair in matrices if pair[1]]
    if any(merits) or not best:
        best = [(s, None) for s, merit in zip(tables, merits, strict=True) if merit == max(merits)]
    (sheet, matrix), *rivals = best
    if rivals and (matrix or any(merits)):
        raise InputError(
            f"sheets '{sheet.name}' and '{rivals[0][0].name}' both hold stops; hide or remove one"
        )
    draft = matrix or _draft(sheet, options)
    for fleet in (fleet for fleet in fleets[:1] if fleet is not sheet):
        text = f"sheet '{fleet.name}' looks like a fleet, but was left out; "
        draft = draft.noting(Doubt(f'{text}set fleet = "{fleet.name}", or hide it', ("fleet",)))
    others = [other.name for other in sheets if other is not sheet and other.head()]
    return draft.noting(f"Sheet: {sheet.name}, not {listed(others)}.") if others else draft


def _as_matrix(text: str) -> Sheet:
    return delimited_sheet(text, share_of_numbers)


def _merit(options: Options, rows: list[list[str]]) -> int:
    named = {title.casefold() for title in options.titles.values()}
    return max((likeness(row, named) for row in rows), default=0)


def _draft(sheet: Sheet, options: Options) -> Draft:
    head = sheet.head()
    if not head:
        raise InputError("it is empty; give it a header row, such as id,x,y, and a row per stop")
    header = max(head, key=lambda row: _merit(options, [row.cells]))
    if not _merit(options, [header.cells]) and not options.titles:
        raise InputError(
            f"row {head[0].number}: {quoted((sheet.delimiter or ',').join(head[0].cells))} begins "
            "no known format; a table of stops needs a header row such as id,x,y or id,lat,lon, "
            'or a key such as columns = { lat = "its title", lon = "its title" }'
        )
    below = (row for row in sheet.rows() if row.number > header.number)
    rows = list(islice(below, MAX_NODES + 1))
    if len(rows) > MAX_NODES:
        raise InputError(f"its rows are past the limit of {MAX_NODES} nodes; split the instance")
    titles, *rows = fitted(sheet, header, rows)
    draft = StopTable(Table(titles.cells, rows, options, sheet.delimiter)).draft()
    remarks = _remarks(sheet, [row for row in head if row.number < header.number])
    return replace(draft.noting(*remarks), has_columns=True)


def _remarks(sheet: Sheet, above: list[Row]) -> Iterator[str | Doubt]:
    """On what a sheet holds around its table."""
    for number, cells in above:
        line = " ".join(filter(None, cells))
        if leftovers.states_a_limit(line):
            yield Doubt(
                f"row {number}, above the header, was left out, but {quoted(line)} looks like a "
                "rule; state it in the config, and remove the row"
            )
    if above:
        yield f"Rows above the header, left out: {listed(row.number for row in above)}."
    if sheet.hidden_rows:
        yield Doubt(
            f"sheet '{sheet.name}' hides {sheet.hidden_rows} of its rows, which were read like the "
            "others; delete those that are not to be served, and show the rest"
        )
