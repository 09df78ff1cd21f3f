"""What all figures share: one style, safe labels, and saving. Nothing here touches pyplot."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MultipleLocator, NullFormatter, StrMethodFormatter

from routebound.base.files import replacing
from routebound.base.quiet import without_warnings
from routebound.problems.clock_times import DAY, clock_text
from routebound.report.cells import text
from routebound.report.markup import Html

INK, FAINT = "#1c2430", "#9aa5b1"
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),  # Okabe and Ito's
    *("#6a3d9a", "#8c564b", "#7f9a00", "#c2185b", "#00838f", "#555555"),
)
_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 9.5,
    "grid.color": "#e3e8ee",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "routebound",
    "text.parse_math": True,
    "text.usetex": False,
}
_CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 240, 720)
_LONGEST_LABEL = 60
_DRAWING = threading.RLock()
"""matplotlib's style belongs to the whole process, so two threads would restore each other's."""


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. A letter that the font lacks shows as a box, without a warning."""
    with _DRAWING, matplotlib.rc_context(_STYLE), without_warnings("Glyph "):
        yield


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), dpi=100, layout="constrained")


def colour(position: int) -> str:
    return _COLOURS[position % len(_COLOURS)]


def label(name: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's name, short enough to draw, and never read as mathematics."""
    words = text(name)
    return (words if len(words) <= longest else words[: longest - 1] + "…").replace("$", r"\$")


def key(name: str, shade: str = INK, **style: Any) -> Line2D:
    """An entry for a legend: a marker alone if one is given, else a line."""
    style.setdefault("linestyle", "none" if "marker" in style else "-")
    return Line2D([], [], color=shade, label=name, **style)


def plain_logarithms(axis: Axis) -> None:
    """Number a logarithmic axis 1, 2, 5, 10, or more or less closely as its range calls for."""
    low, high = axis.get_view_interval()
    steps = (1.0,) if high > 2000 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high < 12 * low else steps))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)


def inline(figure: Figure) -> Html:
    """The figure as an element of a page, where it needs no prologue and no namespaces."""
    drawn = io.StringIO()
    figure.savefig(
        drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    svg = drawn.getvalue()
    return Html(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def as_clock(axis: Axis) -> None:
    """Show an axis of minutes since midnight as clock times."""
    low, high = axis.get_view_interval()
    span = float(high - low)
    step = next((step for step in _CLOCK_STEPS if span <= 9 * step), DAY * (1 + span // (9 * DAY)))
    axis.set_major_locator(MultipleLocator(step))
    axis.set_major_formatter(lambda minutes, _: clock_text(minutes))
