"""One result as a picture, a page, a hand-out, or an export of its routes."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from routebound.base.errors import InputError
from routebound.base.files import check_writable, replacing, write_text
from routebound.report import workbook
from routebound.report.drawing import save, styled
from routebound.report.drivers import drivers_page
from routebound.report.exports import routes_csv, routes_geojson
from routebound.report.gpx import routes_gpx
from routebound.report.manifest import of_a_plan
from routebound.report.result_page import result_page
from routebound.report.views import DRIVERS, chosen_views, figure_of
from routebound.solver.result import Result

_EXPORTS = {".csv": routes_csv, ".geojson": routes_geojson, ".gpx": routes_gpx}
SUFFIXES = (".png", ".svg", ".pdf", ".html", ".xlsx", *_EXPORTS)


def plot(
    result: Result | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    views: str | Sequence[str] = (),
) -> Figure | None:
    """Write a result as .png, .svg, .pdf or .html, or its routes as .xlsx, .csv, .gpx or .geojson.

    Without a `path`, return the matplotlib figure. `views` chooses among "routes", "fractional",
    "stops", "loads" and "bounds"; the default is all that the result has, or with over 2,000
    stops, its routes and bounds. The view "drivers" is an .html with a page for each driver.
    """
    result, names = Result.of(result), [views] if isinstance(views, str) else list(views)
    suffix = "" if path is None else Path(path).suffix.lower()
    if DRIVERS in names and (len(set(names)) > 1 or suffix not in SUFFIXES[3:]):
        raise InputError(
            f"view '{DRIVERS}' is a page of its own; write it alone to an .html file, which a "
            "browser prints on paper or as a PDF"
        )
    chosen = names if DRIVERS in names else chosen_views(result, names)
    if path is None:
        with styled():
            return figure_of(result, chosen, titled=True)
    _write(result, Path(path), chosen)
    return None


def _write(result: Result, target: Path, views: Sequence[str]) -> None:
    if (suffix := target.suffix.lower()) not in SUFFIXES:
        raise InputError(f"cannot tell the format of {target}; end it in {', '.join(SUFFIXES)}")
    check_writable(target)
    _check_replaceable(target, suffix)
    if suffix in _EXPORTS:
        write_text(target, _EXPORTS[suffix](of_a_plan(result)))
    elif suffix == ".xlsx":
        with replacing(target) as draft:
            workbook.write_workbook(of_a_plan(result), draft)
    elif DRIVERS in views:
        write_text(target, drivers_page(of_a_plan(result)))
    elif suffix == ".html":
        write_text(target, result_page(result, views))
    else:
        with styled():
            save(figure_of(result, views, titled=True), target)


def _check_replaceable(target: Path, suffix: str) -> None:
    """A result does not know its input files, and the table of stops is a .csv or .xlsx too."""
    if suffix not in (".csv", ".xlsx") or not target.is_file():
        return
    with target.open("rb") as file:
        start = file.read(100)
    is_export = re.match(rb"\W*route\W+order\W+id\W+action", start) or workbook.is_hand_out(target)
    if start and not is_export:
        raise InputError(f"{target} exists, and is no export of routes; choose another name")
