"""A fleet from a CSV file or a sheet, and the vehicles' own travel times."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from routebound.base.arrays import Floats, frozen
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.matrix import read_matrix
from routebound.formats.memory import matrix_by_labels
from routebound.formats.sources import file_and_sheet, located, named_sheets
from routebound.formats.tables import fleet_titles
from routebound.formats.tables.cells import Row
from routebound.formats.tables.fleet_table import FleetTable
from routebound.formats.tables.options import Options
from routebound.formats.tables.sheets import Sheet, delimited_sheet, fitted
from routebound.formats.tables.workbook import is_workbook
from routebound.formats.text import PathLike, decode, naming, read_bytes
from routebound.formats.travel import Travel, without_negatives
from routebound.problems.account import Doubt
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.formulas import Step
from routebound.problems.instance import MAX_NODES, Instance, as_numbers
from routebound.problems.vehicle import Vehicle


def read_fleet(path: PathLike, instance: Instance | None = None) -> tuple[Vehicle, ...]:
    """The types in a table with a row for each. The instance gives the loads and the code page."""
    loads, encoding, unit = set[str](), None, ""
    if instance is not None:
        loads = {key for key in ("demand", "weight") if getattr(instance, key) is not None}
        loads |= set(map(str.casefold, instance.columns))
        encoding = instance.account.encoding or None
        is_derived = instance.geographic and instance.speed is not None
        if instance.lengths is None:
            unit = "kilometres" if is_derived else instance.account.travel_unit
    header, rows, delimiter = _table(path, encoding)
    with naming(path):
        vehicles = FleetTable(header, rows, delimiter, loads, unit).vehicles()
    return tuple(
        one if one.matrix is None else one.replace(matrix=_beside(path, one.matrix))
        for one in vehicles
    )


def matrices_in(path: PathLike, encoding: str | None = None) -> Iterator[PathLike]:
    """Those that the table of a fleet names."""
    header, rows, _ = _table(path, encoding)
    for at, title in enumerate(header.cells):
        if fleet_titles.key_of(title) == "matrix":
            yield from (_beside(path, row.cells[at]) for row in rows if row.cells[at])


def own_times(given: Any, instance: Instance) -> tuple[Floats, tuple[Doubt, ...]]:
    """A vehicle's matrix in the order of the stops, from an array, a data frame or a file."""
    doubts: tuple[Doubt, ...] = ()
    if isinstance(given, str | os.PathLike):
        found = _from_file(given, instance)
        given, doubts = found.matrix, found.remarks
    times = as_numbers("matrix", matrix_by_labels(given, instance.ids)[0])
    if times.shape != instance.matrix.shape:
        raise InputError(f"matrix has shape {times.shape}; give a row and a column per stop")
    np.fill_diagonal(times, 0.0)
    if not times.min() >= 0:
        raise InputError("matrix: give times of at least 0, or inf where there is no arc")
    return frozen(times), doubts


def _from_file(path: PathLike, instance: Instance) -> Travel:
    """In the instance's unit. A file that states none has that of the instance's own matrix."""
    account = instance.account
    stated = {key: getattr(instance, key) for key in ("ids", "coordinates", "geographic")}
    options = Options(encoding=account.encoding or None, usual_unit=account.matrix_unit)
    times = read_matrix(path, Draft(stated, None), options)
    with naming(path):
        times = without_negatives(times, instance.ids)
        unit, wanted = times.unit or account.matrix_unit, account.travel_unit
        if unit in MINUTES_IN and wanted in (*MINUTES_IN, ""):
            times = times.after(Step("over", MINUTES_IN[wanted or "minutes"] / MINUTES_IN[unit]))
        elif unit not in ("", wanted):
            raise InputError(
                f"it holds {unit}, and the problem's travel is in {wanted or 'an unknown unit'}; "
                "give both as times, with speed or matrix for the problem's"
            )
    if unit in MINUTES_IN and unit != "minutes" and not wanted:
        text = (
            f"{Path(path).name} was converted from {unit} to minutes, but the problem's own matrix "
            'has no unit; set matrix_unit = "minutes", or its true unit'
        )
        return times.changed("", Doubt(text))
    return times


def _beside(path: PathLike, name: str) -> PathLike:
    file = file_and_sheet(path)[0]
    return located(name, Path(file).parent, file)


def _table(path: PathLike, encoding: str | None) -> tuple[Row, list[Row], str]:
    file, name = file_and_sheet(path)
    data = read_bytes(file)
    with naming(file):
        if is_workbook(data):
            sheet = _sheet_of_fleet(named_sheets(data, name))
        else:
            sheet = delimited_sheet(decode(data, encoding, is_data=True)[0], _merit)
    with naming(path):
        header = max(sheet.head(), key=lambda row: _merit([row.cells]), default=None)
        if header is None or not _merit([header.cells]):
            raise InputError("it has no header; begin a fleet with one such as name,count,capacity")
        below = (row for row in sheet.rows() if row.number > header.number)
        rows = list(islice(below, MAX_NODES + 1))
        if len(rows) > MAX_NODES:
            raise InputError(f"it has over {MAX_NODES} rows; give each type one, with its count")
        header, *rows = fitted(sheet, header, rows)
    return header, rows, sheet.delimiter


def _merit(rows: list[list[str]]) -> int:
    """A line that was not split is no header, although it may begin with `capacity`."""
    return max((fleet_titles.likeness(row) * (1 + (len(row) > 1)) for row in rows), default=0)


def _sheet_of_fleet(sheets: list[Sheet]) -> Sheet:
    found = sheets if len(sheets) == 1 else list(filter(fleet_titles.holds_a_fleet, sheets))
    if len(found) != 1:
        state = (
            f"sheets {' and '.join(s.name for s in found)} each hold" if found else "no sheet holds"
        )
        raise InputError(f'{state} a fleet; name the sheet, as in fleet = "book.xlsx#Buses"')
    return found[0]
