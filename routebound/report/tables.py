"""The tables of an experiment: a row for each run, for each method, and for each problem."""

from collections.abc import Iterator, Sequence

from routebound.report.cells import amount, as_csv, latex
from routebound.report.markup import Html, Shown, table
from routebound.report.runs import Run, Study, grouped, mean

_FIELDS = (
    *("status", "objective", "bound", "gap", "seconds", "stopped_by", "known"),
    *("formulation", "lp_bound", "converged", "lp_seconds", "rounding", "rounded", "guarantee"),
)
DAGGER = "†"


def results_csv(study: Study) -> str:
    rows = (
        [
            run.instance,
            *map(run.keys.get, study.keys),
            *(getattr(run, name) for name in _FIELDS),
            *(study.share(run, run.lp_bound), study.over_best(run, run.rounded)),
            *(study.over_lp(run), run.file, run.note),
            *map(run.later.get, study.later),
        ]
        for run in study.runs
    )
    derived = ("lp_percent", "ratio_to_best", "ratio_to_lp", "file", "message")
    return as_csv(["instance", *study.keys, *_FIELDS, *derived, *study.later], rows)


def runs_table(study: Study) -> Html:
    later = (title.replace("_", " ") for title in study.later)
    names = ("status", "plan", "bound", "gap %", *later, "seconds", "root bound", "root %")
    more = ("rounded", "ratio", "guarantee", "known", "note")
    keys = [key.partition(".")[2] for key in study.keys]
    rows = [
        [
            run.instance,
            *map(run.keys.get, study.keys),
            *(run.status, run.objective, run.bound),
            _fixed(None if run.gap is None else 100 * run.gap),
            *map(run.later.get, study.later),
            _fixed(run.seconds),
            Shown(run.lp_bound, DAGGER * (not run.converged) + amount(run.lp_bound)),
            _fixed(study.share(run, run.lp_bound), DAGGER * (not run.converged)),
            *(run.rounded, _fixed(study.over_best(run, run.rounded)), run.guarantee, run.known),
            "its bound passes the best plan" if study.contradicts(run) else run.note,
        ]
        for run in study.runs
    ]
    return _without_empty_columns(["instance", *keys, *names, *more], rows, "runs")


def methods_table(study: Study) -> Html:
    names = ("method", "runs", "failed", "LP converged", "optimal", "mean root %", "least root %")
    more = ("mean ratio", "worst ratio", "worst ratio to its LP", "mean gap %", "mean seconds")
    rows = []
    for method, runs in grouped(study.runs, study.method).items():
        shares = [study.share(run, run.lp_bound) for run in runs]
        ratios = [study.over_best(run, run.rounded) for run in runs]
        mark = DAGGER * any(run.converged is False for run in runs)
        rows.append(
            [
                *(method, len(runs), sum(run.status == "failed" for run in runs)),
                sum(bool(run.converged) for run in runs),
                sum(run.status == "optimal" for run in runs),
                _fixed(mean(shares), mark),
                _fixed(min((share for share in shares if share is not None), default=None), mark),
                _fixed(mean(ratios)),
                _fixed(max(filter(None, ratios), default=None)),
                _fixed(max(filter(None, map(study.over_lp, runs)), default=None)),
                _fixed(mean(100 * run.gap for run in runs if run.gap is not None)),
                _fixed(mean(run.seconds for run in runs)),
            ]
        )
    return _without_empty_columns([*names, *more], rows, "methods")


def results_latex(study: Study) -> str:
    """A row for each problem, and a group of columns for each method. Seeds are averaged."""
    methods = list(grouped(study.runs, study.method))
    has_plans = any(run.objective is not None for run in study.runs)
    names = ["root bound", "plan", "s"] if has_plans else ["root bound", "s"]
    width = len(names)
    firsts = range(3, 3 + width * len(methods), width)
    lines = [
        r"% Needs \usepackage{booktabs}. A dagger marks a root LP that did not converge.",
        rf"\begin{{tabular}}{{lr{'r' * width * len(methods)}}}",
        r"\toprule",
        _line(["", "", *(rf"\multicolumn{{{width}}}{{c}}{{{latex(m)}}}" for m in methods)]),
        "".join(rf"\cmidrule(lr){{{first}-{first + width - 1}}}" for first in firsts),
        _line(["instance", study.yardstick, *names * len(methods)]),
        r"\midrule",
    ]
    for problem, runs in grouped(study.runs, _problem_name).items():
        own, best = grouped(runs, study.method), mean(map(study.best, runs))
        cells = (cell for method in methods for cell in _cells(own.get(method, []), has_plans))
        lines.append(_line([latex(problem), amount(best) or "--", *cells]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _problem_name(run: Run) -> str:
    return ", ".join([run.instance, *run.choices("problem")])


def _cells(runs: Sequence[Run], with_plan: bool) -> Iterator[str]:
    mark = r"$^\dagger$" * any(run.converged is False for run in runs)
    yield mark + (amount(mean(run.lp_bound for run in runs)) or "--")
    if with_plan:
        yield amount(mean(run.objective for run in runs)) or "--"
    yield _fixed(mean(run.seconds for run in runs)).words or "--"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _fixed(value: float | None, mark: str = "") -> Shown:
    return Shown(value, "" if value is None else f"{mark}{value:.2f}")


def _without_empty_columns(names: list[str], rows: list[list[object]], name: str) -> Html:
    def is_filled(cell: object) -> bool:
        return (cell.value if isinstance(cell, Shown) else cell) is not None

    kept = [at for at in range(len(names)) if any(is_filled(row[at]) for row in rows)]
    return table([names[at] for at in kept], ([row[at] for at in kept] for row in rows), name)
