"""A result in words that a planner can read."""

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from routebound.report.words import Words
    from routebound.solver.result import Result

_WIDTH = 100
_UNSERVED_SHOWN = 20
_CUT_SHORT = {"time_limit": " The time limit was reached.", "interrupt": " It was interrupted."}


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:.2f}".removesuffix(".00")


def summary(result: "Result") -> str:
    """What was read, the routes, how the bound came about, and last the totals and the verdict."""
    from routebound.report.words import Words

    words = Words(result)
    reading = [f"{'  ' * bool(at)}{line}" for at, line in enumerate(result.reading)]
    warnings = [f"warning: {text}" for text in result.warnings]
    last = list(filter(None, (words.totals(), *warnings, _verdict(result, words))))
    blocks = [reading, list(_plan(result, words)), list(_methods(result)), last]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _plan(result: "Result", words: "Words") -> Iterator[str]:
    from routebound.problems.clock_times import clock_text
    from routebound.report.calls import calls, is_general, left_out, loads_vary
    from routebound.report.words import brief

    shown = clock_text if result.clock_times else brief
    for position, route in enumerate(result.routes, start=1):
        general = is_general(result) and route.departure is not None
        yield f"{words.title(position)}: {words.facts(route)}"
        places = [
            call.text(shown, loads_vary(result))
            if general or call.action in ("stop", "reload")
            else call.name
            for call in calls(result, route)
        ]
        # Break lines between stops only.
        chain = " > ".join(place.replace(" ", "\0") for place in places)
        for line in textwrap.wrap(chain, _WIDTH, break_on_hyphens=False, break_long_words=False):
            yield "  " + line.replace("\0", " ")
    if result.routes:
        departs = ", and for a start the departure" * is_general(result)
        unit = f", in {words.time_unit}" * bool(words.time_unit and not result.clock_times)
        yield f"Arrival times are in brackets{unit}{departs}."
    missed = left_out(result)
    yield from (f"Not served: {stop.id}: {stop.reason}." for stop in missed[:_UNSERVED_SHOWN])
    if (more := len(missed) - _UNSERVED_SHOWN) > 0:
        yield f"Not served: {more} more, which the result's JSON lists under `unserved`."
    if result.sets is not None:
        yield f"The set chosen from each group, counting from 0: {list(result.sets)}"


def _methods(result: "Result") -> Iterator[str]:
    """A planner who asks for the best plan gets only what its bound leaves out."""
    if result.problem.kind == "routing" and result.settings.get("goal") == "best":
        notes = result.relaxation.notes if result.relaxation else ()
        yield from (f"Note: {note}" for note in notes)
        return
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
        if "paths_objective" in rounding.details:
            yield _further_paths(rounding.details)


def _further_paths(details: dict[str, Any]) -> str:
    """What a bicriteria rounding found beside the plan."""
    ratio, count = details["paths_guarantee"], len(details["paths"])
    why = f"guarantee {number(ratio)}" if ratio else f"no guarantee: {details['paths_reason']}"
    paths = f"{count} path{'s' * (count != 1)}, of at most {details['most_paths']}"
    found = f"{number(details['paths_objective'])} ({why})"
    return f"  On {paths}: {found}. The result's JSON lists them in `rounding.details`."


def _verdict(result: "Result", words: "Words") -> str:
    if result.status in ("optimal", "feasible"):
        figures = [(result.problem.unit, result.objective, result.bound)]
        figures += [(o.name.replace("_", " "), o.value, o.bound) for o in result.objectives[1:]]
        plan = "; then ".join(f"{name} {number(v)}, bound {number(b)}" for name, v, b in figures)
        verdict = f"{plan}. {words.proved()}"
    elif result.status == "bounded":
        verdict = f"bound {number(result.bound)}. No plan can beat this for {result.problem.unit}."
    else:
        verdict = f"{result.message}."
    cut_short = _CUT_SHORT.get(result.stopped_by, "")
    if count := len(result.warnings):
        cut_short += f" That is for the problem as read: see the warning{'s' * (count > 1)} above."
    return f"{result.status}: {verdict}{cut_short} ({result.seconds:.1f} s)"
