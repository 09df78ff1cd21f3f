"""Maps of one result: its routes, and the arcs of its fractional solution."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from routebound.base.arrays import Floats
from routebound.problems.instance import NodeId
from routebound.problems.problem import RoutingProblem
from routebound.report.calls import calls, depots_of, is_general, left_out
from routebound.report.drawing import FAINT, INK, colour, key, label
from routebound.report.layout import CREDIT, Ground
from routebound.report.words import counted
from routebound.solver.result import Result

_NAMED_UP_TO, _CROWD = 60, 2000
_WHOLE = 0.999
_DASHES = ("-", "--", ":", "-.")
_BACKING = {"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.4}
_STREETS = {
    "water": ("#b5d5ea", 2.5),
    "main": ("#ddc7a0", 1.6),
    "through": ("#cfccc4", 1.2),
    "street": ("#dcdad5", 0.8),
}
_SIDES = (
    ((0, 4), "center", "bottom"),
    ((0, -4), "center", "top"),
    ((5, 0), "left", "center"),
    ((-5, 0), "right", "center"),
    ((3, 3), "left", "bottom"),
    ((-3, 3), "right", "bottom"),
    ((3, -3), "left", "top"),
    ((-3, -3), "right", "top"),
)


class _Map(Ground):
    """The depots and stops of a result, on axes of true proportions."""

    def __init__(self, axes: Axes, result: Result) -> None:
        super().__init__(result)
        instance = self._instance
        self.dot = float(np.clip(40 / np.sqrt(len(instance)), 1.6, 4.8))
        self._axes, self._depots = axes, depots_of(result)
        if is_crowded(result):
            self.dot = float(np.clip(90 / np.sqrt(len(instance)), 0.3, 1.2))
        if not (is_crowded(result) and result.routes):
            axes.plot(*self.points.T, "o", ms=self.dot, mfc="white", mec=FAINT, mew=0.8, zorder=2)
        axes.plot(*self.of(self._depots).T, "s", ms=8, mfc=INK, mec="white", zorder=5)
        axes.set_aspect(self.aspect, adjustable="datalim")
        axes.margins(0.02 if is_crowded(result) else 0.08)
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if instance.coordinates is None:
            axes.set(xticks=[], yticks=[], xlabel="no coordinates: laid out by travel time")
        elif instance.geographic:
            axes.set(xlabel="longitude", ylabel="latitude")

    def draw_streets(self) -> None:
        for kind, lines in self.streets().items():
            shade, width = _STREETS.get(kind, ("#e3e1dc", 0.4))
            streets = LineCollection(lines, colors=shade, linewidths=width, zorder=0)
            self._axes.add_collection(streets, autolim=False)
        if self._result.streets or any(route.shape for route in self._result.routes):
            place: dict[str, Any] = {"ha": "right", "va": "bottom", "bbox": _BACKING, "zorder": 7}
            self._axes.text(0.995, 0.005, CREDIT, size=6, transform=self._axes.transAxes, **place)

    def name_nodes(self) -> None:
        others = [node for node in self._instance.ids if node not in self._depots]
        named = self._depots + (others if len(self._instance) <= _NAMED_UP_TO else [])
        for node, (x, y) in zip(named[:_NAMED_UP_TO], self.of(named), strict=False):
            name = self._axes.annotate(label(node, 18), (x, y), (0, 4), textcoords="offset points")
            name.set(size=7, color=INK, ha="center", va="bottom", zorder=6, in_layout=False)
            name.set(bbox=_BACKING, weight="bold" if node in self._depots else "normal")


def untangle(axes: Axes) -> None:
    """Once the figure is laid out, move each name to a free side of its node, or else hide it."""
    names = [name for name in axes.texts if isinstance(name, Annotation) and name.get_text()]
    dots = [axes.transData.transform(name.xy) for name in names]
    taken = [Bbox([dot - 3, dot + 3]) for dot in dots]
    for name in names:
        for offset, across, up in _SIDES:
            name.set(position=offset, ha=across, va=up)
            if not (box := name.get_window_extent()).count_overlaps(taken):
                taken.append(box)
                break
        else:
            name.set_visible(False)


def is_crowded(result: Result) -> bool:
    """Whether its stops would hide one another, and the legs from its depots all else."""
    return isinstance(result.problem, RoutingProblem) and len(result.problem.instance) > _CROWD


def draw_routes(axes: Axes, result: Result) -> None:
    plane = _Map(axes, result)
    width = 1.6 if len(plane.points) <= 200 else 0.8
    dashes = _dashes(result)
    plane.draw_streets()
    for position, route in enumerate(result.routes):
        style: dict[str, Any] = {"color": colour(position), "ls": dashes.get(route.vehicle, "-")}
        if is_crowded(result) and not route.shape:
            line, style["marker"] = plane.of(route.stops), "" if route.stops[1:] else "o"
            axes.plot(*line.T, lw=plane.dot, ms=2 * plane.dot, zorder=3, **style)
            continue
        line = plane.line(route)
        axes.plot(*line.T, lw=width, zorder=1, **style)
        axes.plot(*plane.of(route.stops).T, "o", ms=plane.dot, color=colour(position), zorder=3)
        if len(plane.points) <= 200 and len(line) > 1:
            for part in np.array_split(line, 1 + min(3, len(line) // 20) * bool(route.shape)):
                _point_the_way(axes, part, colour(position))
    plane.name_nodes()
    entries = [key(label(name, 24), linestyle=dash) for name, dash in dashes.items()]
    made = [call for route in result.routes for call in calls(result, route)]
    for action, mark, size in (("reload", "^", 13), ("break", "o", plane.dot + 6)):
        if places := [call.id for call in made if call.action == action]:
            axes.plot(*plane.of(places).T, mark, ms=size, mfc="none", mec=INK, mew=0.9, zorder=4)
            entries.append(key(action, marker=mark, mfc="none"))
    if missed := [stop.id for stop in left_out(result)]:
        axes.plot(*plane.of(missed).T, "x", ms=plane.dot + 2, color=INK, mew=1, zorder=4)
        entries.append(key("not served", marker="x"))
    if entries:
        axes.legend(handles=entries, fontsize=8, loc="best" if width > 1 else "upper right")
    count = len(result.routes)
    is_cut = is_crowded(result) and not any(route.shape for route in result.routes)
    title = counted(count, "route") + ", from first stop to last" * is_cut
    axes.set_title(title if count else "Stops, with no route")


def _dashes(result: Result) -> dict[str | None, str]:
    """A kind of line for each type of vehicle in use, if there is a choice and are lines enough."""
    assert isinstance(result.problem, RoutingProblem)
    used = dict.fromkeys(route.vehicle for route in sorted(result.routes, key=lambda r: r.fleet))
    fleets = result.problem.rules.fleets
    is_mixed = is_general(result) and len(fleets) > 1 and all(fleet.name for fleet in fleets)
    return dict(zip(used, _DASHES, strict=False)) if is_mixed and len(used) <= len(_DASHES) else {}


def _point_the_way(axes: Axes, line: Floats, shade: str) -> None:
    """An arrowhead on the longest leg."""
    legs = np.diff(line, axis=0)
    at = int(np.hypot(*legs.T).argmax())
    tail, head = (tuple(line[at] + share * legs[at]) for share in (0.5, 0.56))
    arrow = {"arrowstyle": "-|>", "color": shade, "shrinkA": 0, "shrinkB": 0, "lw": 0.5}
    axes.annotate("", head, tail, arrowprops=arrow | {"mutation_scale": 14}).set_in_layout(False)


def draw_fractional(axes: Axes, result: Result) -> None:
    """Each pair of nodes, as thick as the LP's flow between them in both directions."""
    assert result.relaxation is not None
    plane, flows = _Map(axes, result), Counter[tuple[NodeId, ...]]()
    for tail, head, used in result.relaxation.arcs:
        flows[tuple(sorted((tail, head), key=str))] += used  # type: ignore[assignment]
    amounts = np.minimum(list(flows.values()), 1.0)
    axes.add_collection(
        LineCollection(
            [plane.of(ends) for ends in flows],
            linewidths=(0.3 + 1.9 * amounts) * (1 if len(plane.points) <= 200 else 0.5),
            colors=[colour(0 if used > _WHOLE else 1) for used in amounts],
            zorder=1,
        )
    )
    lp = result.relaxation
    state = "" if lp.converged else ", not converged"
    axes.set_title(f"Fractional solution of '{label(lp.formulation)}'{state}")
    entries = [key("used fully", colour(0), lw=2.2), key("used in part", colour(1), lw=1.1)]
    axes.legend(handles=entries, fontsize=8, loc="best" if len(flows) < 1000 else "upper right")
