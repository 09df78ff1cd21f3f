"""One result as a page, or as a part of a notebook."""

from collections.abc import Iterator, Sequence

from routebound.problems.clock_times import clock_text
from routebound.report import webmap
from routebound.report.calls import calls, is_general, left_out, loads_vary
from routebound.report.cells import amount, text
from routebound.report.drawing import inline, styled
from routebound.report.manifest import Manifest
from routebound.report.markup import Html, Shown, joined, page, table, tag
from routebound.report.views import BRIEF, VIEWS, figure_of, title_of, verdict_of
from routebound.report.words import Words
from routebound.solver.result import Result, RouteRecord


def result_page(result: Result, views: Sequence[str]) -> str:
    """The verdict, a map to explore, the other views, and the tables."""
    title, rest = title_of(result), [name for name in views if name != "routes"]
    below = *_charts(result, rest), *_details(result)
    if "routes" not in views:
        return page(title, *_verdict(result), *below)
    manifest = Manifest(result)
    tiles = webmap.TILES * manifest.problem.instance.geographic
    body = *_verdict(result), webmap.map_of(manifest), *below
    return page(title, *body, assets=webmap.ASSETS, images=tiles)


def to_html(result: Result) -> Html:
    """What a notebook shows: the verdict, the map beside the bounds, and the plan folded away."""
    views = [name for name in BRIEF if VIEWS[name].has(result)]
    details = tag("details", tag("summary", "Details"), *_details(result))
    above = *_verdict(result), *_charts(result, views)
    return tag("div", tag("strong", title_of(result)), *above, details)


def _verdict(result: Result) -> Iterator[Html]:
    words = Words(result)
    yield tag("p", words.proved(), class_="verdict")
    yield from (tag("p", totals) for totals in [words.totals()] if totals)
    yield from (tag("p", f"Warning: {warning}.", class_="warning") for warning in result.warnings)


def _charts(result: Result, views: Sequence[str]) -> Iterator[Html]:
    yield tag("p", f"{verdict_of(result)} ({result.seconds:.1f} s)")
    if views:
        with styled():
            picture = inline(figure_of(result, views, titled=False))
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
