"""Charts of one result: its two bounds over time, and the times of its stops."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator

from routebound.problems.clock_times import DAY, clock_text
from routebound.problems.problem import RoutingProblem
from routebound.report.drawing import FAINT, INK, colour, key, label, plain_logarithms
from routebound.solver.result import Result

_NAMED_UP_TO = 45
_CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 240, 720)


def draw_bounds(axes: Axes, result: Result) -> None:
    """The best plan and the proven bound, with the gap between them shaded."""
    rows = [(at.seconds, at.objective, at.bound, at.master) for at in result.trace]
    rows.append((result.seconds, result.objective, result.bound, None))
    seconds, plans, bounds, masters = np.array(rows, dtype=float).T
    axes.fill_between(seconds, plans, bounds, step="post", color=FAINT, alpha=0.18, lw=0)
    for name, values, shade in (("best plan", plans, 1), ("proven bound", bounds, 0)):
        if np.isfinite(values).any():
            (line,) = axes.step(seconds, values, where="post", color=colour(shade), label=name)
            line.set(marker="o", markevery=[-1], markersize=4, zorder=3)
    if (known := np.isfinite(masters)).any():
        axes.plot(seconds[known], masters[known], ":", color=INK, lw=1, label="master (no bound)")
    _frame_the_end(axes, np.concatenate((plans, bounds)), result)
    moved = seconds[np.isfinite(plans) | np.isfinite(masters)]
    if len(moved) and 0 < 30 * moved[0] < result.seconds:
        axes.set(xscale="log", xlim=(0.8 * moved[0], 1.2 * result.seconds))
        plain_logarithms(axes.xaxis)
    axes.set(title="Plan and bound over time", xlabel="seconds", ylabel=result.problem.unit)
    axes.grid()
    if axes.lines:
        axes.legend(fontsize=8)


def _frame_the_end(axes: Axes, values: np.ndarray, result: Result) -> None:
    """The first values are far off, and would flatten all that follows."""
    ends = [value for value in (result.objective, result.bound) if value is not None]
    if not ends or not (scale := max(map(abs, ends))):
        return
    near = values[(values >= min(ends) - 0.35 * scale) & (values <= max(ends) + 0.35 * scale)]
    margin = max(0.15 * float(np.ptp(near)), 0.02 * scale)
    axes.set_ylim(near.min() - margin, near.max() + margin)


def draw_stops(axes: Axes, result: Result) -> None:
    """A bar for each stop, route by route: its regret where that matters, else its arrival."""
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    by_regret = any(route.regrets for route in result.routes)
    stops = [
        (stop, time, colour(position))
        for position, route in enumerate(result.routes)
        for stop, time in zip(route.stops, route.regrets or route.arrivals, strict=False)
        if stop != route.depot
    ]
    names, times, shades = zip(*stops, strict=True)
    places, width = np.arange(1, len(stops) + 1), float(np.clip(230 / len(stops), 0.4, 14))
    rules = problem.rules
    axes.vlines(places, 0 if by_regret else rules.origin, times, colors=shades, lw=width)
    axes.scatter(places, times, s=width**2, c=shades, marker="_", lw=1.5)  # a zero shows too
    nodes = [problem.instance.position(name) for name in names]
    limits = rules.deadline[nodes] + (-rules.direct[nodes] if by_regret else rules.origin)
    if np.isfinite(limits).any():
        axes.scatter(places, limits, s=(width + 2) ** 2, c=INK, marker="_", lw=1)
        axes.legend(handles=[key("limit", marker="_")], fontsize=8, loc="upper right")
        axes.margins(y=0.14)
    if len(stops) <= _NAMED_UP_TO:
        axes.set_xticks(places, [label(name, 18) for name in names], rotation=90, size=7)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("stops, route by route")
    if result.clock_times and not by_regret:
        span = float(np.ptp(axes.get_ylim()))
        step = next(
            (step for step in _CLOCK_STEPS if span <= 9 * step), DAY * (1 + span // (9 * DAY))
        )
        axes.yaxis.set_major_locator(MultipleLocator(step))
        axes.yaxis.set_major_formatter(lambda minutes, _: clock_text(minutes))
    axes.set_title(f"{'Regret' if by_regret else 'Arrival time'} at each stop")
    axes.grid(axis="y")
