"""The ways in which a user can ease a problem, each by one key."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from routebound.problems.clock_times import clock_text, moment
from routebound.problems.problem import RoutingProblem
from routebound.problems.terms import vehicle_of
from routebound.problems.vehicle import Vehicle

LIFTED = 2**20
"""So many steps that the limit is as good as gone."""


class Eased(NamedTuple):
    words: str
    problem: RoutingProblem


class Easing(NamedTuple):
    """`by(steps)` is looser the more steps it is given, from 1 to `most`."""

    by: Callable[[int], Eased]
    most: int = LIFTED


def easings(problem: RoutingProblem) -> Iterator[Easing]:
    """More vehicles first, and then the limits."""
    rules = problem.rules
    listed = (vehicle_of(problem, rules, fleet) for fleet in rules.fleets)
    fleet = [v.replace(name=f.name) for v, f in zip(listed, rules.fleets, strict=True) if v]
    clients = len(rules.clients)
    for vehicle in (vehicle for vehicle in fleet if vehicle.count is not None):
        yield Easing(partial(_more_of, problem, fleet, vehicle), clients)
    for key in ("vehicles", *(() if fleet else ("vehicles_per_depot",))):
        if count := rules.vehicles if key == "vehicles" else problem.limit(key):
            yield Easing(partial(_more, problem, key, count), clients)
    for key in ("max_ride", "max_regret"):
        stated = problem.by_node(key, math.inf, len(rules.ids))[rules.clients].min()
        if math.isfinite(least := min(stated, _or_inf(getattr(problem, key)))):
            yield Easing(partial(_stop_limit, problem, key, least))
    for key in () if fleet else ("max_length", "capacity"):
        if isinstance(value := problem.limit(key), int | float):
            yield Easing(partial(_plain_limit, problem, key, value))
    yield from _fleet_limits(problem, fleet)
    if np.isfinite(problem.by_node("deadline", math.inf, len(problem.instance))).any():
        yield Easing(partial(_later_deadlines, problem))
    if not problem.split and (rules.demand > min(own.capacity for own in rules.fleets)).any():
        yield Easing(lambda _: Eased("split = true", problem.replace(split=True)), 1)


def _fleet_limits(problem: RoutingProblem, fleet: Sequence[Vehicle]) -> Iterator[Easing]:
    """Types that share a limit have it eased together, as when one bell rings for all."""
    sharing = defaultdict(list)
    for vehicle in fleet:
        for key, column, value in _limits(vehicle):
            if value is not None:
                sharing[key, column, value].append(str(vehicle.name))
    for (key, column, value), names in sharing.items():
        most = int(value // _step(key, value)) if key == "earliest" else LIFTED
        if most:
            yield Easing(partial(_fleet_limit, problem, fleet, names, (key, column, value)), most)


def _limits(vehicle: Vehicle) -> Iterator[tuple[str, str, float | None]]:
    for key in ("latest", "earliest"):
        given = getattr(vehicle, key)
        yield key, "", at.minutes if isinstance(given, str) and (at := moment(given)) else given
    yield "max_duration", "", vehicle.longest
    yield "max_distance", "", vehicle.max_distance
    yield "max_stops", "", vehicle.max_stops
    table = vehicle.capacity if isinstance(vehicle.capacity, dict) else {"": vehicle.capacity}
    yield from (("capacity", column, value) for column, value in table.items())


def _fleet_limit(
    problem: RoutingProblem,
    fleet: Sequence[Vehicle],
    names: list[str],
    limit: tuple[str, str, float],
    steps: int,
) -> Eased:
    key, column, old = limit
    value = _moved(key, old, -steps if key == "earliest" else steps)

    def eased(vehicle: Vehicle) -> Vehicle:
        if vehicle.name not in names:
            return vehicle
        new = getattr(vehicle, key) | {column: value} if column else value
        return vehicle.replace(**{key: new})

    is_clock = problem.rules.clock_times and key in ("earliest", "latest")
    shown = clock_text(value) if is_clock else f"{value:.12g} {column}".strip()
    words = f"{'an' if key == 'earliest' else 'a'} {key} of {shown}"
    whose = f" for {' and '.join(map(repr, names))}" * (len(fleet) > 1)
    return Eased(words + whose, _with_fleet(problem, list(map(eased, fleet))))


def _more_of(problem: RoutingProblem, fleet: Sequence[Vehicle], own: Vehicle, steps: int) -> Eased:
    more = [v.replace(count=(v.count or 0) + steps) if v is own else v for v in fleet]
    name = f"vehicle{'s' * (steps > 1)} of type '{own.name}'"
    return Eased(f"{_count(steps)} more {name}", _with_fleet(problem, more))


def _more(problem: RoutingProblem, key: str, count: int, steps: int) -> Eased:
    where = " at each depot" * (key != "vehicles" and len(problem.rules.depots) > 1)
    words = f"{_count(steps)} more vehicle{'s' * (steps > 1)}{where} ({key} = {count + steps})"
    return Eased(words, problem.replace(**{key: count + steps}))


def _plain_limit(problem: RoutingProblem, key: str, old: float, steps: int) -> Eased:
    value = _moved(key, old, steps)
    return Eased(f"a {key} of {value:.12g}", problem.replace(**{key: value}))


def _stop_limit(problem: RoutingProblem, key: str, least: float, steps: int) -> Eased:
    """A limit that is both a key and a column."""
    value, changes = _moved(key, least, steps), dict[str, Any]()
    if _or_inf(getattr(problem, key)) < value:
        changes[key] = value
    if (column := problem.stated(key)) is not None and (column < value).any():
        raised: dict[str, Any] = {key: np.maximum(column, value)}
        changes["instance"] = problem.instance.changed(**raised)
    where = " wherever it is less" * ("instance" in changes)
    return Eased(f"a {key} of {value:.12g}{where}", problem.replace(**changes))


def _later_deadlines(problem: RoutingProblem, steps: int) -> Eased:
    instance = problem.instance.changed(deadline=problem.stated("deadline") + steps)
    unit = f" minute{'s' * (steps > 1)}" * problem.rules.clock_times
    return Eased(f"every deadline later by {steps}{unit}", problem.replace(instance=instance))


def _with_fleet(problem: RoutingProblem, fleet: list[Vehicle]) -> RoutingProblem:
    """The key `fleet` would lift a file's limit on all vehicles together."""
    return problem.replace(fleet=fleet, vehicles=problem.rules.vehicles or "none")


def _step(key: str, value: float) -> float:
    """1, or for a small fraction, a unit of its second digit."""
    is_coarse = value >= 10 or value == round(value) or key in ("earliest", "latest")
    return 1 if is_coarse else 10.0 ** (math.floor(math.log10(value)) - 1)


def _moved(key: str, value: float, steps: int) -> float:
    step = _step(key, value)
    return round((math.floor(round(value / step, 9)) + steps) * step, 15 - 3 * (step > 1e-9))


def _count(number: int) -> str:
    return "one" if number == 1 else str(number)


def _or_inf(limit: float | None) -> float:
    return math.inf if limit is None else limit
