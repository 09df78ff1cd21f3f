"""The views of one result, and the figure that holds them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from routebound.base.errors import InputError, suggest
from routebound.report import maps, stop_times, timelines
from routebound.report.calls import instance_of, loads_vary
from routebound.report.cells import amount
from routebound.report.drawing import label, new_figure
from routebound.report.loads import draw_loads
from routebound.solver.result import Result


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
BRIEF = ("routes", "bounds")
DRIVERS = "drivers"
"""The view that is a page of its own."""


def chosen_views(result: Result, names: Sequence[str]) -> list[str]:
    possible = [name for name, view in VIEWS.items() if view.has(result)]
    for name in names:
        if name not in VIEWS:
            raise InputError(f"view '{name}' is unknown; {suggest(name, (*VIEWS, DRIVERS))}")
        if name not in possible:
            raise InputError(f"this result has nothing for '{name}'; it has {', '.join(possible)}")
    usual = [name for name in possible if name in BRIEF or not maps.is_crowded(result)]
    return list(dict.fromkeys(names)) or usual


def figure_of(result: Result, views: Sequence[str], titled: bool) -> Figure:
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
            f"{label(title_of(result))}\n{label(verdict_of(result), 85 if columns == 1 else 130)}",
            size=12,
        )
    if "routes" in views:
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
        maps.untangle(mosaic["routes"])
    return figure


def title_of(result: Result) -> str:
    instance, kind = instance_of(result), result.problem.kind
    if not instance or not instance.name:
        return kind
    return instance.name if kind == "routing" else f"{instance.name}: {kind}"


def verdict_of(result: Result) -> str:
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
