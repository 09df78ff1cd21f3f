"""From the solver's positions and costs to the result's ids and objectives."""

from typing import Any

import numpy as np

from routebound.formulations.contract import Relaxation
from routebound.problems.plan import Evaluation, Schedule
from routebound.problems.problem import Problem, RoutingProblem
from routebound.rounding.contract import Rounded
from routebound.solver.result import Certificate, RelaxationRecord, RoundingRecord, RouteRecord
from routebound.solver.stored import tidy


def objective_of(problem: Problem, cost: float | None) -> float | None:
    return None if cost is None else tidy(problem.sign * cost)


def route_record(problem: RoutingProblem, schedule: Schedule) -> RouteRecord:
    rules = problem.rules
    fleet, stops = rules.fleets[schedule.route.fleet], list(schedule.route.stops)
    arrivals, end = np.array(schedule.arrivals), problem.end_of(schedule.route)
    regrets = arrivals - rules.direct[stops]
    if problem.is_inbound:
        # The rules run such a route backwards, from the depot; the driver starts at the far end.
        arrivals = (schedule.finish - arrivals - rules.service[stops])[::-1]
        stops, regrets, end = stops[::-1], regrets[::-1], fleet.depot
    return RouteRecord(
        depot=rules.ids[fleet.depot],
        stops=tuple(rules.ids[stop] for stop in stops),
        arrivals=_numbers(rules.on_clock(arrivals)),
        regrets=_numbers(regrets) if "regret" in problem.kind else None,
        end=None if end is None else rules.ids[end],
        length=tidy(schedule.length) or 0,
        duration=tidy(schedule.finish - rules.release[fleet.depot]) or 0,
        load=tidy(schedule.load) or 0,
        fleet=schedule.route.fleet,
    )


def relaxation_record(
    problem: Problem, name: str, relaxation: Relaxation, seconds: float
) -> RelaxationRecord:
    ids = problem.rules.ids if isinstance(problem, RoutingProblem) else ()
    return RelaxationRecord(
        formulation=name,
        bound=objective_of(problem, max(relaxation.bound, problem.least_cost)),
        master=objective_of(problem, relaxation.master),
        converged=relaxation.converged,
        seconds=seconds,
        notes=relaxation.notes,
        arcs=tuple((ids[a], ids[b], round(used, 6)) for (a, b), used in relaxation.arcs.items()),
        certificate=_certificate(relaxation),
    )


def rounding_record(
    name: str, rounded: Rounded, evaluation: Evaluation | None, seconds: float
) -> RoundingRecord:
    objective, guarantee, reason = None, None, rounded.reason
    if evaluation and evaluation.feasible:
        objective, guarantee = tidy(evaluation.objective), rounded.guarantee
    elif evaluation:
        reason = f"its plan is not feasible: {evaluation.faults[0]}"
    return RoundingRecord(
        name=name,
        objective=objective,
        guarantee=guarantee,
        reason=None if guarantee is not None else reason or "this method has no guarantee",
        seconds=seconds,
        details=_plain(dict(rounded.details)),
    )


def _certificate(relaxation: Relaxation) -> Certificate | None:
    duals, generation = relaxation.certificate, relaxation.generation
    if duals is None or generation is None:
        return None
    used = np.flatnonzero(duals.of_cuts).tolist()
    describe = generation.program.describe
    return Certificate(
        duals=tuple(duals.rows.tolist()),
        cuts=tuple(_plain(duals.cuts[position].key) for position in used),
        cut_duals=tuple(duals.of_cuts[used].tolist()),
        pricing=_plain(describe()) if describe else None,
    )


def _numbers(values: np.ndarray) -> tuple[float, ...]:
    return tuple(tidy(value) or 0 for value in values.tolist())


def _plain(value: Any) -> Any:
    """The same data in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return tidy(value)
    return value if isinstance(value, int | str | None) else repr(value)
