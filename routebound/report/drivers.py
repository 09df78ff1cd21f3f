"""A page for each driver, made for printing."""

from collections.abc import Iterator, Sequence

import numpy as np

from routebound.base.arrays import Floats
from routebound.report.drawing import colour
from routebound.report.layout import CREDIT, Ground
from routebound.report.manifest import Column, Manifest, Row
from routebound.report.markup import Html, page, tag

_WIDTH, _HEIGHT = 720, 320
"""Of a sketch, in its own pixels."""
_EDGE = 22
_GRAIN = 100_000
"""Steps across all streets. Their points are whole numbers of those, which keeps the page small."""
_ARROW_EVERY = 90
_NUMBERED_UP_TO = 60


def drivers_page(manifest: Manifest) -> str:
    title = manifest.problem.instance.name or "Plan"
    result, words, sketches = manifest.result, manifest.words, _Sketches(manifest)
    warnings = (tag("p", f"Warning: {own}.", class_="warning") for own in result.warnings)
    hint = tag("p", "Print this, and each driver gets a page.")
    body = [tag("header", tag("p", words.proved()), tag("p", words.totals()), *warnings, hint)]
    for number, rows in enumerate(manifest.routes, start=1):
        facts = words.facts(result.routes[number - 1])
        sheet = tag("h2", words.title(number)), tag("p", f"{title}: {facts}")
        table = _table(manifest, manifest.columns, rows)
        body.append(tag("section", *sheet, *sketches.of(number - 1), table))
    if manifest.missed:
        columns = [Column("Stop", "Stop"), Column("reason", "Why"), *manifest.notes]
        table = _table(manifest, columns, manifest.missed)
        body.append(tag("section", tag("h2", "Not served"), table))
    return page(title, sketches.streets(), *body, assets=("drivers.css",))


def _table(manifest: Manifest, columns: Sequence[Column], rows: Sequence[Row]) -> Html:
    """A column that is empty for this driver is left out."""
    used = [own for own in columns if any(manifest.shown(row, own.key) for row in rows)]
    sides = [
        "text" if any(isinstance(row.get(key), str) for row in rows) else "number"
        for key, _ in used
    ]
    pairs = list(zip(used, sides, strict=True))
    head = tag("tr", *(tag("th", own.title, scope="col", class_=side) for own, side in pairs))
    body = (
        tag("tr", *(tag("td", manifest.shown(row, own.key), class_=side) for own, side in pairs))
        for row in rows
    )
    return tag("table", tag("thead", head), tag("tbody", *body))


class _Sketches:
    """Small maps, which share one drawing of the streets."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest, self._ground = manifest, Ground(manifest.result)
        points = self._ground.points
        self._corner = points.min(axis=0)
        stretch = np.array([1.0, -self._ground.aspect])
        self._scale = stretch * _GRAIN / (np.abs(np.ptp(points, axis=0) * stretch).max() or 1.0)

    def streets(self) -> Html:
        paths = (
            tag("path", d="".join(_path(self._flat(line)) for line in lines), class_=kind)
            for kind, lines in self._ground.streets().items()
        )
        return tag("svg", tag("defs", tag("g", *paths, id="streets")), class_="shared")

    def of(self, position: int) -> Iterator[Html]:
        """Nothing for stops that have no coordinates."""
        manifest, ground = self._manifest, self._ground
        if manifest.problem.instance.coordinates is None:
            return
        route, rows = manifest.result.routes[position], manifest.routes[position]
        line, calls = self._flat(ground.line(route)), self._flat(ground.of(r["id"] for r in rows))
        both = np.vstack((line, calls))
        room = np.array([_WIDTH, _HEIGHT])
        zoom = ((room - 2 * _EDGE) / np.maximum(np.ptp(both, axis=0), _GRAIN / 500)).min()
        shift = room / 2 - zoom * (both.min(axis=0) + both.max(axis=0)) / 2
        line, calls = zoom * line + shift, zoom * calls + shift
        placed = f"translate({shift[0]:.2f} {shift[1]:.2f}) scale({zoom:.6g})"
        yield tag(
            "svg",
            tag("use", href="#streets", transform=placed),
            tag("path", d=_path(line, 1), class_="route", stroke=colour(position)),
            *_arrows(line),
            *_marks(rows, calls),
            tag("text", CREDIT * bool(route.shape), x=_WIDTH - 4, y=_HEIGHT - 4, class_="credit"),
            viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
            class_="sketch",
            role="img",
            aria_label=f"Map of route {position + 1}",
        )

    def _flat(self, points: Floats) -> Floats:
        return (points - self._corner) * self._scale


def _path(line: Floats, decimals: int = 0) -> str:
    return "M" + " ".join(f"{x:.{decimals}f},{y:.{decimals}f}" for x, y in line.tolist())


def _arrows(line: Floats) -> Iterator[Html]:
    steps = np.diff(line, axis=0)
    driven = np.append(0.0, np.hypot(*steps.T).cumsum())
    for mark in np.arange(_ARROW_EVERY / 2, driven[-1], max(_ARROW_EVERY, driven[-1] / 60)):
        x, y = (np.interp(mark, driven, axis) for axis in line.T)
        angle = np.degrees(np.arctan2(*steps[np.searchsorted(driven, mark) - 1][::-1]))
        placed = f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})"
        yield tag("path", d="M-4,-4.5 5,0 -4,4.5z", class_="arrow", transform=placed)


def _marks(rows: Sequence[Row], points: Floats) -> Iterator[Html]:
    """Calls at one place share a mark."""
    numbers: dict[tuple[int, int], list[int]] = {}
    for row, (x, y) in zip(rows, points.round().astype(int).tolist(), strict=True):
        if "No." in row:
            numbers.setdefault((x, y), []).append(row["No."])
        elif row["action"] != "break":
            yield tag("rect", x=x - 7, y=y - 7, width=14, height=14, class_="depot")
    for (x, y), own in numbers.items():
        words = ",".join(map(str, own)) * (len(numbers) <= _NUMBERED_UP_TO)
        width, height = (max(17, 7 + 6 * len(words)), 17) if words else (5, 5)
        box = {"x": x - width / 2, "y": y - height / 2, "width": width, "height": height}
        yield tag("rect", **box, rx=height / 2, class_="stop")
        yield tag("text", words, x=x, y=y + 4)
