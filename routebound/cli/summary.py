"""A result in words that a planner can read."""

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routebound.solver.result import Result, RouteRecord

_WIDTH = 100
_CUT_SHORT = {"time_limit": " The time limit was reached.", "interrupt": " It was interrupted."}


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:.2f}".removesuffix(".00")


def summary(result: "Result") -> str:
    """What was read, the routes, how the bound came about, and last the verdict."""
    reading = [f"{'  ' * bool(at)}{line}" for at, line in enumerate(result.reading)]
    warnings = [f"warning: {text}" for text in result.warnings]
    blocks = [reading, list(_plan(result)), list(_methods(result)), [*warnings, _verdict(result)]]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _plan(result: "Result") -> Iterator[str]:
    from routebound.problems.clock_times import clock_text

    shown = clock_text if result.clock_times else _brief
    for position, route in enumerate(result.routes, start=1):
        yield f"Route {position}: {_facts(route)}"
        places = [f"{s} ({shown(t)})" for s, t in zip(route.stops, route.arrivals, strict=True)]
        if not getattr(result.problem, "is_inbound", False):
            places.insert(0, str(route.depot))
        if route.end is not None:
            places.append(str(route.end))
        # Break lines between stops only.
        chain = " > ".join(place.replace(" ", "\0") for place in places)
        for line in textwrap.wrap(chain, _WIDTH, break_on_hyphens=False, break_long_words=False):
            yield "  " + line.replace("\0", " ")
    if result.routes:
        yield "Arrival times are in brackets."
    if result.sets is not None:
        yield f"The set chosen from each group, counting from 0: {list(result.sets)}"


def _facts(route: "RouteRecord") -> str:
    count = sum(stop != route.depot for stop in route.stops)
    facts = [f"{count} stop{'s' * (count != 1)}", f"length {_brief(route.length)}"]
    if route.load:
        facts.append(f"load {_brief(route.load)}")
    if route.regrets:
        facts.append(f"largest regret {_brief(max(route.regrets))}")
    return ", ".join(facts)


def _methods(result: "Result") -> Iterator[str]:
    if relaxation := result.relaxation:
        state = "converged" if relaxation.converged else "not converged"
        yield f"Relaxation {relaxation.formulation}: bound {number(relaxation.bound)}, {state}"
        yield from (f"  Note: {note}" for note in relaxation.notes)
    if rounding := result.rounding:
        proved = f"guarantee {number(rounding.guarantee)}"
        why = proved if rounding.guarantee else f"no guarantee: {rounding.reason}"
        plan = f"{number(rounding.objective)} ({why})"
        if rounding.objective is None:
            plan = f"no plan ({rounding.reason})"
        yield f"Rounding {rounding.name}: {plan}"


def _verdict(result: "Result") -> str:
    unit, bound = result.problem.unit, number(result.bound)
    plan = f"{unit} {number(result.objective)}, bound {bound}."
    if result.status == "optimal":
        verdict = f"{plan} No plan can do better."
    elif result.status == "feasible":
        share = math.ceil(1e4 * (result.gap or 0.0)) / 100
        verdict = f"{plan} The best possible plan is at most {share:g}% better."
    elif result.status == "bounded":
        verdict = f"bound {bound}. No plan can beat this for {unit}."
    else:
        verdict = f"{result.message}."
    cut_short = _CUT_SHORT.get(result.stopped_by, "")
    if count := len(result.warnings):
        cut_short += f" That is for the problem as read: see the warning{'s' * (count > 1)} above."
    return f"{result.status}: {verdict}{cut_short} ({result.seconds:.1f} s)"


def _brief(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 10 else f"{value:.1f}".removesuffix(".0")
