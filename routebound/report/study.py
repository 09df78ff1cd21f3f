"""The report on an experiment: report.html, results.csv, results.tex and the figures."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from routebound.base.files import Attempt, despite_files_in_use, remove, write_text
from routebound.report import charts, tables
from routebound.report.drawing import inline, save, styled
from routebound.report.markup import Html, page, tag
from routebound.report.runs import Study


class _Chart(NamedTuple):
    draw: Callable[[Study], Figure | None]
    heading: str
    caption: str


CHARTS = {
    "bounds": _Chart(
        charts.bound_shares,
        "How strong is each LP?",
        "A dot for each run. A hollow dot is a true bound of an LP that did not converge, so "
        "that LP's own value may be better.",
    ),
    "bound-time": _Chart(
        charts.bound_against_time, "Bound against time", "Higher and further left is better."
    ),
    "roundings": _Chart(
        charts.rounding_ratios,
        "Roundings beside their guarantees",
        "Each rounding's own plan, untouched by local search. A guarantee is drawn only for the "
        "runs in which its theorem's premises held.",
    ),
    "convergence": _Chart(
        charts.convergence, "Convergence", "A line for each run, with a dot where it ended."
    ),
    "time-profile": _Chart(
        charts.time_profile,
        "Performance profile: time",
        'A run has finished once its LP has converged, or with goal = "best" its gap is closed. '
        "The left edge shows how often a method is quickest, and the right how often it finishes.",
    ),
    "plan-profile": _Chart(
        charts.plan_profile,
        "Performance profile: plans",
        "The left edge shows how often a method has the best plan, and the right how often any.",
    ),
}


def write_report(study: Study, folder: Path, figures: bool = True) -> None:
    """The tables come first, so that they are there even if a figure cannot be drawn."""
    with despite_files_in_use() as attempt:
        with attempt():
            write_text(folder / "results.csv", tables.results_csv(study))
        with attempt():
            write_text(folder / "results.tex", tables.results_latex(study))
        drawn = list(_figures(study, folder / "figures", figures, attempt))
        with attempt():
            write_text(folder / "report.html", _page(study, drawn))


def _page(study: Study, figures: list[Html]) -> str:
    dagger = f"{tables.DAGGER} marks a root LP that did not converge. Click a heading to sort."
    return page(
        study.name,
        *_introduction(study),
        *(tag("h2", "Methods"), tag("p", dagger), tables.methods_table(study)),
        *figures,
        *(tag("h2", "Runs"), tag("p", dagger), tables.runs_table(study)),
    )


def _introduction(study: Study) -> Iterator[Html]:
    statuses = Counter(run.status for run in study.runs)
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    yardstick = {
        "best plan": "The best plan of a problem is the best of all its runs and its known value.",
        "best bound": "No run has a plan and no value is known, so each bound is measured "
        "against the best bound on its problem.",
    }[study.yardstick]
    inverted = " For a prize, shares and ratios are inverted." * any(r.sign < 0 for r in study.runs)
    yield tag("p", f"Runs: {counts}. {yardstick}{inverted}")
    warnings = {
        "Runs without a result, which are in no figure but the profiles": (
            len(study.runs) - len(study.answered)
        ),
        "Runs whose input may have been misread; see their notes": sum(
            bool(run.warnings) for run in study.runs
        ),
        "Runs whose problem has no plan to measure against": sum(
            run.bound is not None and study.best(run) is None for run in study.runs
        ),
        "Bounds that pass the best plan; check that the known values are for these rules": sum(
            map(study.contradicts, study.runs)
        ),
    }
    yield from (tag("p", f"{what}: {n}.", class_="warning") for what, n in warnings.items() if n)


def _figures(study: Study, folder: Path, wanted: bool, attempt: Attempt) -> Iterator[Html]:
    """Each goes into the page, and into a PDF of its own for a paper."""
    folder.mkdir(exist_ok=True)
    for name, chart in CHARTS.items():
        with styled():
            figure, path = chart.draw(study) if wanted else None, folder / f"{name}.pdf"
            if figure is None:
                with attempt():
                    remove(path)
                continue
            picture = inline(figure)
            figure.set_layout_engine(None)  # it is laid out now, and that is half the work
            with attempt():
                save(figure, path)
        yield tag("section", tag("h2", chart.heading), tag("p", chart.caption), picture, id=name)
