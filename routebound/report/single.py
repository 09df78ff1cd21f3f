"""One result as a picture, a page, or an export of its routes."""

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from routebound.base.errors import InputError, suggest
from routebound.base.files import check_writable, write_text
from routebound.problems.clock_times import clock_text
from routebound.report import maps, stop_times, timelines
from routebound.report.calls import calls, instance_of, is_general, left_out, loads_vary
from routebound.report.cells import amount, text
from routebound.report.drawing import inline, label, new_figure, save, styled
from routebound.report.exports import routes_csv, routes_geojson
from routebound.report.loads import draw_loads
from routebound.report.markup import Html, Shown, joined, page, table, tag
from routebound.solver.result import Result, RouteRecord


class _View(NamedTuple):
    draw: Callable[[Axes, Result], None]
    has: Callable[[Result], object]


VIEWS = {
    "routes": _View(maps.draw_routes, instance_of),
    "fractional": _View(maps.draw_fractional, lambda r: r.relaxation and r.relaxation.arcs),
    "stops": _View(stop_times.draw_stops, lambda r: any(route.stops for route in r.routes)),
    "loads": _View(
        draw_loads, lambda r: r.routes and (loads_vary(r) or any(o.breaks for o in r.routes))
    ),
    "bounds": _View(timelines.draw_bounds, lambda _: True),
}
_BRIEF = ("routes", "bounds")
_EXPORTS = {".csv": routes_csv, ".geojson": routes_geojson}
_SUFFIXES = (".png", ".svg", ".pdf", ".html", *_EXPORTS)


def plot(
    result: Result | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    views: str | Sequence[str] = (),
) -> Figure | None:
    """Write a result as .png, .svg, .pdf or .html, or its routes as .csv or .geojson.

    Without a `path`, return the matplotlib figure. `views` chooses among "routes", "fractional",
    "stops", "loads" and "bounds"; the default is all that the result has, or with over 2,000
    stops, its routes and bounds.
    """
    result = Result.of(result)
    chosen = _chosen(result, [views] if isinstance(views, str) else views)
    if path is None:
        with styled():
            return _figure(result, chosen, titled=True)
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"cannot tell the format of {target}; end it in {', '.join(_SUFFIXES)}")
    check_writable(target)
    if suffix == ".csv":
        _check_replaceable(target)
    if suffix in _EXPORTS:
        write_text(target, _EXPORTS[suffix](result))
    elif suffix == ".html":
        write_text(target, page(_title(result), *_body(result, chosen), *_details(result)))
    else:
        with styled():
            save(_figure(result, chosen, titled=True), target)
    return None


def to_html(result: Result) -> Html:
    """What a notebook shows: the verdict, the map beside the bounds, and the plan folded away."""
    views = [name for name in _BRIEF if VIEWS[name].has(result)]
    details = tag("details", tag("summary", "Details"), *_details(result))
    return tag("div", tag("strong", _title(result)), *_body(result, views), details)


def _check_replaceable(target: Path) -> None:
    """A result does not know its input files, and the table of stops is a .csv too."""
    if not target.is_file():
        return
    with target.open("rb") as file:
        start = file.read(100)
    if start and not re.match(rb"\W*route\W+order\W+id\W+action", start):
        raise InputError(f"{target} exists, and is no export of routes; choose another name")


def _chosen(result: Result, names: Sequence[str]) -> list[str]:
    possible = [name for name, view in VIEWS.items() if view.has(result)]
    for name in names:
        if name not in VIEWS:
            raise InputError(f"view '{name}' is unknown; {suggest(name, VIEWS)}")
        if name not in possible:
            raise InputError(f"this result has nothing for '{name}'; it has {', '.join(possible)}")
    usual = [name for name in possible if name in _BRIEF or not maps.is_crowded(result)]
    return list(dict.fromkeys(names)) or usual


def _figure(result: Result, views: Sequence[str], titled: bool) -> Figure:
    columns, rows = min(len(views), 2), math.ceil(len(views) / 2)
    size, heights = (8.0, 6.8) if len(views) == 1 else (12.0, 4.8 * rows), None
    if "routes" in views and maps.is_crowded(result):  # the map gets a large square
        heights = [13 if name == "routes" else 3 for name in views]
        columns, rows, size = 1, len(views), (14.0, sum(heights))
    figure = new_figure(*size)
    places = [*views, views[-1]][: rows * columns]
    grid: Any = [places[first : first + columns] for first in range(0, len(places), columns)]
    mosaic = figure.subplot_mosaic(grid, height_ratios=heights)
    for name in views:
        VIEWS[name].draw(mosaic[name], result)
    if titled:
        figure.suptitle(
            f"{label(_title(result))}\n{label(_verdict(result), 85 if columns == 1 else 130)}",
            size=12,
        )
    if "routes" in views:
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
        maps.untangle(mosaic["routes"])
    return figure


def _title(result: Result) -> str:
    instance, kind = instance_of(result), result.problem.kind
    return f"{instance.name}: {kind}" if instance and instance.name else kind


def _verdict(result: Result) -> str:
    bound = f"bound {amount(result.bound)}"
    if result.objective is None:
        return f"{result.status}: {result.message or bound}"
    gap = f", gap {math.ceil(1e4 * result.gap) / 100:g}%" if result.gap else ""
    later = "".join(
        f"; then {own.name} {amount(own.value)}, bound {amount(own.bound)}"
        for own in result.objectives[1:]
    )
    count = len(result.warnings)
    doubts = f", with {count} warning{'s' * (count > 1)} about the input" * bool(count)
    first = f"{result.problem.unit} {amount(result.objective)}, {bound}{gap}"
    return f"{result.status}: {first}{later.replace('_', ' ')}{doubts}"


def _body(result: Result, views: Sequence[str]) -> Iterator[Html]:
    yield tag("p", f"{_verdict(result)} ({result.seconds:.1f} s)")
    yield from (tag("p", f"Warning: {words}.", class_="warning") for words in result.warnings)
    with styled():
        picture = inline(_figure(result, views, titled=False))
    yield Html(picture.replace("<svg", '<svg style="max-width: 100%; height: auto"', 1))


def _details(result: Result) -> Iterator[Html]:
    if result.reading:
        yield tag("p", " ".join(result.reading))
    if lp := result.relaxation:
        state = "converged" if lp.converged else "not converged"
        notes = joined(f" Note: {note}." for note in lp.notes)
        yield tag("p", f"Relaxation {lp.formulation}: bound {amount(lp.bound)}, {state}.", notes)
    if rounding := result.rounding:
        promise = rounding.reason or f"guarantee {amount(rounding.guarantee)}"
        value = amount(rounding.objective) or "no plan"
        yield tag("p", f"Rounding {rounding.name}: {value} ({promise}).")
    if result.sets is not None:
        yield table(("group", "chosen set"), enumerate(result.sets), "sets")
    if len(result.objectives) > 1:
        values = ((own.name, own.value, own.bound) for own in result.objectives)
        yield table(("objective, in order", "value", "bound"), values, "objectives")
    if result.routes:
        rows = [_route_row(result, at, route) for at, route in enumerate(result.routes, start=1)]
        yield table([name for name, _ in rows[0]], ([v for _, v in row] for row in rows), "routes")
    if missed := left_out(result):
        yield table(("not served", "why"), ((str(s.id), s.reason) for s in missed), "unserved")


def _route_row(result: Result, number: int, route: RouteRecord) -> list[tuple[str, object]]:
    """Each cell with its column's title."""
    shown = clock_text if result.clock_times else amount
    made = calls(result, route)
    cells: list[tuple[str, object]] = [("length", route.length)]
    if is_general(result) and route.departure is not None:
        leaves = Shown(route.departure, shown(route.departure))
        cells = [("vehicle", route.vehicle), ("departure", leaves), ("distance", route.distance)]
    order = " → ".join(text(call.text(shown, loads_vary(result))) for call in made)
    return [
        ("route", number),
        ("stops", sum(call.action == "stop" for call in made)),
        *cells,
        ("duration", route.duration),
        *(route.loads or {"load": route.load}).items(),
        ("driving order (arrival time)", order),
    ]
