"""The chart of one result's stops: each one's regret, ride or arrival, beside its limit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from routebound.problems.driving import rides as rides_of
from routebound.problems.evaluator import drive
from routebound.problems.instance import Window
from routebound.problems.problem import RoutingProblem
from routebound.report.calls import calls, is_general, windows_of
from routebound.report.drawing import INK, as_clock, colour, key, label
from routebound.solver.result import Result

_NAMED_UP_TO = 45
_REGRET, _RIDE, _ARRIVAL = "Regret at", "Ride of", "Arrival time at"
_WINDOW = "#dde3ea"


class _Bar(NamedTuple):
    name: str
    shade: str
    foot: float
    top: float
    limit: float
    windows: tuple[Window, ...] = ()


def draw_stops(axes: Axes, result: Result) -> None:
    """A bar for each stop, route by route: its regret or ride where that matters, else its
    arrival."""
    measure = _measure(result)
    bars = list(_bars(result, measure))
    names, shades, feet, tops, limits, _ = zip(*bars, strict=True)
    places, width = np.arange(1, len(bars) + 1), float(np.clip(230 / len(bars), 0.4, 14))
    axes.vlines(places, feet, tops, colors=shades, lw=width)
    axes.scatter(places, tops, s=width**2, c=shades, marker="_", lw=1.5)  # a zero shows too
    entries = []
    if np.isfinite(limits).any():
        axes.scatter(places, limits, s=(width + 2) ** 2, c=INK, marker="_", lw=1)
        entries.append(key("limit", marker="_"))
        axes.margins(y=0.14)
    if windows := [(at, *own) for at, bar in enumerate(bars, start=1) for own in bar.windows]:
        low, high = axes.set_ylim(axes.get_ylim())
        at, opens, closes = np.transpose(windows)
        opens, closes = np.clip([opens, closes], low, high)
        axes.vlines(at, opens, closes, colors=_WINDOW, lw=1.5 * width, zorder=0.8)
        entries.append(key("window", _WINDOW, marker="s"))
    if entries:
        axes.legend(handles=entries, fontsize=8, loc="upper right", ncols=2)
    if len(bars) <= _NAMED_UP_TO:
        axes.set_xticks(places, [label(name, 18) for name in names], rotation=90, size=7)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("stops, route by route")
    if result.clock_times and measure == _ARRIVAL:
        as_clock(axes.yaxis)
    axes.set_title(f"{measure} each stop")
    axes.grid(axis="y")


def _measure(result: Result) -> str:
    assert isinstance(result.problem, RoutingProblem)
    if any(route.regrets for route in result.routes):
        return _REGRET
    fleets = result.problem.rules.fleets
    is_limited = any(fleet.ride is not None or fleet.pair_ride is not None for fleet in fleets)
    return _RIDE if is_limited else _ARRIVAL


def _bars(result: Result, measure: str) -> Iterator[_Bar]:
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    rules = problem.rules
    for position, (route, own) in enumerate(zip(result.routes, result.plan().routes, strict=True)):
        fleet, made = rules.fleets[route.fleet], calls(result, route)
        leaves = made[0].arrival if route.departure is None else route.departure
        direct, rides = problem.direct_of(own), fleet.ride
        if rides is None:  # the older kinds make it a deadline
            rides = rules.deadline + (math.inf if rules.free_departure else -rules.start_of(fleet))
        spans = dict(zip(own.stops, rides_of(rules, drive(rules, own)), strict=True))
        if fleet.pair_ride is not None:
            rides = np.minimum(rides, fleet.pair_ride)
        for call in (call for call in made if call.action == "stop"):
            node = call.node
            if node in rules.pairs and measure != _ARRIVAL:  # its second stop shows the pair's
                continue
            if measure == _REGRET:
                limit = math.inf if direct is None else rides[node] - direct[node]
                figures = 0.0, call.regret or 0.0, limit
            elif measure == _RIDE and rules.is_paired[node]:
                figures = 0.0, spans[node][1] - spans[node][0], rides[node]
            elif measure == _RIDE:
                onwards = leaves + route.duration - call.arrival - rules.service[node]
                figures = 0.0, onwards if rules.inbound else call.arrival - leaves, rides[node]
            elif is_general(result):
                windows = windows_of(problem, call.id)
                closes = windows[-1][1] if windows else math.inf
                yield _Bar(str(call.id), colour(position), leaves, call.arrival, closes, windows)
                continue
            else:
                figures = rules.origin, call.arrival, rules.origin + rules.deadline[node]
            yield _Bar(str(call.id), colour(position), *figures)
