"""The chart of each route's day: what it has on board, when it reloads and when it rests."""

from matplotlib.axes import Axes

from routebound.problems.problem import RoutingProblem
from routebound.report.calls import calls
from routebound.report.drawing import FAINT, INK, as_clock, colour, key, label
from routebound.solver.result import Result

_HEIGHT = 0.7
"""Of a row: that of a full vehicle."""


def draw_loads(axes: Axes, result: Result) -> None:
    """A row for each route, filled as high as its first load stands to its capacity."""
    assert isinstance(result.problem, RoutingProblem)
    rules, actions = result.problem.rules, set()
    largest = max(route.load for route in result.routes)
    for row, route in enumerate(result.routes):
        made, capacity, foot = calls(result, route), rules.fleets[route.fleet].capacity, -row
        full = capacity if capacity < float("inf") else largest
        times = [*(call.arrival for call in made), (route.departure or 0) + route.duration]
        loads = [next(iter((call.on_board or {"": 0}).values())) for call in made]
        heights = [foot + _HEIGHT * load / (full or 1) for load in (*loads, 0)]
        axes.fill_between(times, foot, heights, step="post", color=colour(row), alpha=0.55, lw=0)
        axes.hlines(
            [foot, foot + _HEIGHT], times[0], times[-1], [colour(row), FAINT], lw=[1.2, 0.5]
        )
        for call in made:
            actions.add(call.action)
            if call.duration is not None:
                span = [call.arrival, call.arrival + call.duration]
                axes.plot(span, [foot, foot], color=INK, lw=5, solid_capstyle="butt")
            else:
                mark = {"stop": ".", "reload": "^"}.get(call.action, "s")
                axes.plot(call.arrival, foot, mark, color=INK, ms=6 if mark == "^" else 4)
    entries = {"reload": key("reload", marker="^"), "break": key("break", lw=5)}
    shown = [entry for action, entry in entries.items() if action in actions]
    axes.legend(
        handles=[key("full", FAINT, lw=0.5), *shown], fontsize=8, ncols=3, loc="upper right"
    )
    rows = range(0, len(result.routes), 1 + len(result.routes) // 25)
    axes.set_yticks([_HEIGHT / 2 - row for row in rows], [f"route {row + 1}" for row in rows])
    axes.set_ylim(0.8 - len(result.routes), _HEIGHT + 0.14 * len(result.routes))
    if result.clock_times:
        as_clock(axes.xaxis)
    name = rules.load_names[0]
    axes.set_title(f"{'Load' if name == 'demand' else label(name.capitalize())} on board")
