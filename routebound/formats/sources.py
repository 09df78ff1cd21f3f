"""Where a further table is: a file, `book.xlsx#Sheet`, or a sheet's name in a known workbook."""

import os
import re
from pathlib import Path

from routebound.base.errors import InputError, suggest
from routebound.formats.tables.sheets import Sheet
from routebound.formats.tables.workbook import workbook_sheets
from routebound.formats.text import PathLike

_WORKBOOKS = (".xlsx", ".xlsm")
_FILE = re.compile(r"[/\\]|\.[A-Za-z]\w{1,4}($|#)")
"""What no sheet is called."""


def located(name: PathLike, folder: Path, beside: PathLike | None) -> PathLike:
    """The file of that name in the folder, or else that sheet, if `beside` is a workbook."""
    is_workbook = beside is not None and Path(beside).suffix.lower() in _WORKBOOKS
    is_sheet = is_workbook and isinstance(name, str) and may_be_a_sheet(name, folder)
    return Path(f"{beside}#{name}") if is_sheet else folder / name


def may_be_a_sheet(name: str, folder: Path) -> bool:
    return not (os.path.isfile(folder / name) or _FILE.search(name))


def file_and_sheet(path: PathLike) -> tuple[PathLike, str]:
    """The sheet's name is empty if the path gives none."""
    found = re.fullmatch(r"(.*\.xls[xm])#([^/\\]+)", str(path), re.IGNORECASE)
    return (found[1], found[2]) if found and not os.path.exists(path) else (path, "")


def named_sheets(data: bytes, name: str) -> list[Sheet]:
    """The workbook's visible sheets, or if there is a name, that one."""
    sheets = workbook_sheets(data)
    found = [sheet for sheet in sheets if not name or sheet.name.casefold() == name.casefold()]
    if name and not found:
        remedy = suggest(name, (sheet.name for sheet in sheets))
        raise InputError(f"'{name}' is neither a file nor one of its visible sheets; {remedy}")
    return found
