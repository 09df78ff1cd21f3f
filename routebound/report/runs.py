"""The runs of an experiment as a report sees them: flat, and measured against each other."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import GAP
from routebound.report.cells import text

_TRACE_POINTS = 30


@dataclass(frozen=True, eq=False)
class Run:
    """One cell of the grid. Without a result it is "failed" or "missing", with a `message`."""

    instance: str
    keys: Mapping[str, Any]
    """Its values of the grid's keys."""
    problem: str = ""
    """The same for all runs that answer one question."""
    kind: str = ""
    sign: int = 1
    known: float | None = None
    file: str | None = None
    status: str = "missing"
    message: str | None = None
    warnings: tuple[str, ...] = ()
    stopped_by: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    later: Mapping[str, float | None] = field(default_factory=dict)
    """The value and the bound of each objective after the first, by their columns' titles."""
    seconds: float | None = None
    formulation: str | None = None
    lp_bound: float | None = None
    converged: bool | None = None
    lp_seconds: float | None = None
    rounding: str | None = None
    rounded: float | None = None
    guarantee: float | None = None
    trace: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """Rows of seconds, objective and bound."""

    def answered(self, result: Mapping[str, Any], file: str) -> "Run":
        """With the figures of a result's JSON. Its problem is not built, which saves time."""
        own = ("status", "message", "stopped_by", "objective", "bound", "gap", "seconds")
        lp, rounding = result["relaxation"] or {}, result["rounding"] or {}
        trace = [(at["seconds"], at["objective"], at["bound"]) for at in result["trace"]]
        trace = trace[:: 1 + len(trace) // _TRACE_POINTS]
        trace.append((result["seconds"], result["objective"], result["bound"]))
        return replace(
            self,
            **{name: result[name] for name in own},
            file=file,
            later={
                f"then_{objective['name']}{suffix}": objective[key]
                for objective in result.get("objectives", ())[1:]
                for key, suffix in (("value", ""), ("bound", "_bound"))
            },
            formulation=result["settings"]["formulation"],
            lp_bound=lp.get("bound"),
            converged=lp.get("converged"),
            lp_seconds=lp.get("seconds"),
            rounding=rounding.get("name"),
            rounded=rounding.get("objective"),
            guarantee=rounding.get("guarantee"),
            trace=np.array(trace, dtype=float),
        )

    @property
    def finished(self) -> bool:
        """Whether it reached its goal in time."""
        return self.stopped_by in ("gap", "infeasible") or (
            self.stopped_by == "goal" and bool(self.converged)
        )

    @property
    def note(self) -> str | None:
        """Why it has no plan, and what may have been misread."""
        said = [self.message] if self.message else []
        return "; ".join([*said, *(f"warning: {text}" for text in self.warnings)]) or None

    def choices(self, table: str, *left_out: str) -> list[str]:
        """Its grid keys of one table, such as "vehicles 3". A method goes by its name alone."""
        own = (
            (key.removeprefix(f"{table}."), text(value))
            for key, value in self.keys.items()
            if key.startswith(f"{table}.")
        )
        bare = ("formulation", "rounding", "kind")
        return [v if k in bare else f"{k} {v}" for k, v in own if k not in ("seed", *left_out)]


class Study:
    """All runs, with the best plan and bound that any of them has for each problem."""

    def __init__(self, name: str, runs: Sequence[Run]) -> None:
        self.name, self.runs = name, runs
        self.keys = list(dict.fromkeys(key for run in runs for key in run.keys))
        self.later = list(dict.fromkeys(title for run in runs for title in run.later))
        self.answered = [run for run in runs if run.file]
        self._many_kinds = len({run.kind for run in self.answered}) > 1
        self._plans = _best(runs, lambda run: (run.objective, run.known), min)
        self._bounds = _best(runs, lambda run: (run.bound,), max)
        self.yardstick = "best plan" if self._plans else "best bound"
        """Where nothing has a plan, bounds are measured against each other."""

    def best(self, run: Run) -> float | None:
        return (self._plans or self._bounds).get(run.problem)

    def share(self, run: Run, bound: float | None) -> float | None:
        """A bound as a percentage of the yardstick. For a prize, that of the bound."""
        ratio = _ratio(run, bound, self.best(run))
        return None if ratio is None else 100 * ratio

    def over_best(self, run: Run, objective: float | None) -> float | None:
        """How many times worse than the best plan an objective is."""
        return _ratio(run, objective, self._plans.get(run.problem))

    def over_lp(self, run: Run) -> float | None:
        """How many times worse than its own LP's bound the rounding's plan is."""
        return _ratio(run, run.rounded, run.lp_bound)

    def contradicts(self, run: Run) -> bool:
        """Whether its bound passes the best plan, as when a known value is for other rules."""
        best = self._plans.get(run.problem)
        if best is None or run.bound is None:
            return False
        # A published value may have been rounded to two decimals.
        return run.sign * (run.bound - best) > GAP * abs(best) + (0.005 if run.known else 0)

    def method(self, run: Run) -> str:
        """What sets it apart from the other runs on its problem, seeds aside."""
        choices = run.choices("solver") or [run.formulation or "default"]
        return self._kind(run) + ", ".join(choices)

    def lp(self, run: Run) -> str:
        return self._kind(run) + _lp_name(run)

    def rounding(self, run: Run) -> str:
        return f"{self._kind(run)}{run.rounding} ({_lp_name(run, 'samples')})"

    def _kind(self, run: Run) -> str:
        return f"{run.kind}: " if self._many_kinds else ""


def _lp_name(run: Run, *kept: str) -> str:
    apart = {"formulation", "rounding", "goal", "samples"} - set(kept)
    return ", ".join([str(run.formulation), *run.choices("solver", *apart)])


def grouped(runs: Iterable[Run], name: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[name(run)].append(run)
    return dict(groups)


def mean(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return math.fsum(present) / len(present) if present else None


def _best(
    runs: Sequence[Run], values: Callable[[Run], Iterable[float | None]], pick: Callable[..., float]
) -> dict[str, float]:
    best: dict[str, float] = {}
    for run in runs:
        for value in values(run):
            if value is not None and run.problem:
                costs = (run.sign * value, run.sign * best.get(run.problem, value))
                best[run.problem] = run.sign * pick(costs)
    return best


def _ratio(run: Run, first: float | None, second: float | None) -> float | None:
    """The first over the second for a cost, and the other way round for a prize."""
    if first is None or second is None:
        return None
    above, below = (first, second)[:: run.sign]
    return 1.0 if above == below else above / below if below > 0 else None
