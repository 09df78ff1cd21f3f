"""From the solver's positions and costs to the result's ids and objectives."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from routebound.formulations.contract import Relaxation
from routebound.problems.cargo import on_board
from routebound.problems.driving import rides
from routebound.problems.plan import Evaluation, Schedule
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.rules import Rules
from routebound.problems.scoreboard import Scoreboard
from routebound.problems.unserved import why_unserved
from routebound.rounding.contract import Rounded
from routebound.solver.numbers import tidy
from routebound.solver.result import (
    BreakRecord,
    Certificate,
    ObjectiveRecord,
    RelaxationRecord,
    RoundingRecord,
    RouteRecord,
    Unserved,
)


def objective_of(problem: Problem, cost: float | None) -> float | None:
    return None if cost is None else tidy(problem.sign * cost)


def objective_names(problem: Problem) -> list[str]:
    if not isinstance(problem, RoutingProblem):
        return [problem.unit]
    return [own.name or problem.unit for own in (problem.rules.costs, *problem.rules.then)]


def objective_records(
    problem: Problem, boards: Sequence[Scoreboard], evaluation: Evaluation | None
) -> tuple[ObjectiveRecord, ...]:
    """`boards` are those of the objectives that were begun. No later one is below 0."""
    names = objective_names(problem)
    values = (evaluation.objective, *evaluation.later) if evaluation else ()
    bounds = [objective_of(problem, board.bound) for board in boards]
    bounds += [None if bounds[0] is None else 0] * (len(names) - len(bounds))
    return tuple(
        ObjectiveRecord(name=name, value=tidy(value), bound=bound)
        for name, value, bound in zip_longest(names, values, bounds)
    )


def route_records(problem: Problem, evaluation: Evaluation | None) -> tuple[RouteRecord, ...]:
    if not evaluation or not isinstance(problem, RoutingProblem):
        return ()
    return tuple(route_record(problem, schedule) for schedule in evaluation.schedules)


def unserved_records(problem: Problem, evaluation: Evaluation | None) -> tuple[Unserved, ...]:
    if not evaluation or not isinstance(problem, RoutingProblem):
        return ()
    reasons = why_unserved(problem, problem.rules, evaluation.schedules)
    return tuple(Unserved(id=problem.rules.ids[stop], reason=why) for stop, why in reasons.items())


def route_record(problem: RoutingProblem, schedule: Schedule) -> RouteRecord:
    """In driving order, and on the instance's clock."""
    rules, route = problem.rules, schedule.route
    fleet, stops = rules.fleets[route.fleet], list(route.stops)
    home = None if fleet.depot == rules.nowhere else fleet.depot
    start, end = home, problem.end_of(route)
    arrivals, direct = np.array(schedule.arrivals), problem.direct_of(route)
    is_stop = np.array([stop not in rules.stations for stop in stops], dtype=bool)
    spans = np.diff(rides(rules, schedule)).ravel() if stops else arrivals
    regrets = None if direct is None else np.where(is_stop, spans - direct[stops], 0.0)
    moments, carried = np.append(schedule.departure, arrivals), on_board(rules, route)
    if rules.inbound:  # the rules run it backwards, from its end
        moments = np.append(
            schedule.finish, (arrivals + np.array([*map(rules.stay_at, stops)]))[::-1]
        )
        stops, start, end, carried = stops[::-1], end, start, carried[:, ::-1]
        regrets = None if regrets is None else regrets[::-1]
    if rules.inbound and not rules.mirrored:
        moments = (fleet.leaves_at or 0.0) + schedule.finish - moments
    else:
        moments = rules.on_clock(moments)
    start_id, end_id = (None if node is None else rules.ids[node] for node in (start, end))
    loads = zip(rules.load_names, _numbers(np.array([schedule.load, *schedule.loads])), strict=True)
    is_loaded = problem.kind == "routing" and bool(rules.pickups or carried.any())
    return RouteRecord(
        depot=end_id if start_id is None else start_id,
        stops=tuple(rules.ids[stop] for stop in stops),
        arrivals=_numbers(moments[1:]),
        regrets=None if regrets is None else _numbers(regrets),
        end=end_id,
        length=tidy(schedule.length) or 0,
        duration=tidy(schedule.duration) or 0,
        load=tidy(schedule.load) or 0,
        fleet=route.fleet,
        vehicle=fleet.name or str(route.fleet + 1),
        start=start_id,
        departure=tidy(moments[0]) or 0,
        distance=tidy(schedule.distance) or 0,
        loads=None if rules.load_names == ("demand",) else dict(loads),
        parts=tuple(map(rules.part_of, stops)) if rules.split_stops else None,
        amounts=_numbers(rules.demand[stops]) if rules.split_stops else None,
        on_board=dict(zip(rules.load_names, map(_numbers, carried), strict=True))
        if is_loaded
        else None,
        breaks=_break_records(rules, schedule),
    )


def _break_records(rules: Rules, schedule: Schedule) -> tuple[BreakRecord, ...]:
    last, records = len(schedule.route.stops) - 1, []
    for pause, begins, call, is_before in schedule.rests[:: -1 if rules.inbound else 1]:
        duration = rules.fleets[schedule.route.fleet].breaks[pause].duration
        if rules.inbound:
            begins, call, is_before = begins + duration, last - call, not is_before
        begins, duration = _numbers(np.array([rules.on_clock(begins), duration]))
        records.append(BreakRecord(stop=call, before=is_before, begins=begins, duration=duration))
    return tuple(records)


def relaxation_record(
    problem: Problem, name: str, relaxation: Relaxation, seconds: float
) -> RelaxationRecord:
    ids = problem.rules.ids if isinstance(problem, RoutingProblem) else ()
    nowhere = problem.rules.nowhere if isinstance(problem, RoutingProblem) else None
    arcs = {arc: used for arc, used in relaxation.arcs.items() if nowhere not in arc}
    return RelaxationRecord(
        formulation=name,
        bound=objective_of(problem, max(relaxation.bound, problem.least_cost)),
        master=objective_of(problem, relaxation.master),
        converged=relaxation.converged,
        seconds=seconds,
        notes=relaxation.notes,
        arcs=tuple((ids[a], ids[b], round(used, 6)) for (a, b), used in arcs.items()),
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
