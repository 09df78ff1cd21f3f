"""The chart of one result's plan and bound over time."""

import numpy as np
from matplotlib.axes import Axes

from routebound.report.drawing import FAINT, INK, colour, plain_logarithms
from routebound.solver.result import Result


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
