"""From a request to an instance with its own fleet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from routebound.base.arrays import Floats, is_whole
from routebound.base.errors import InputError
from routebound.formats.tariffs import Measure, Travelling, capacity_key, in_our_terms, load_fields
from routebound.formats.text import PathLike
from routebound.formats.vroom.replies import type_name
from routebound.formats.vroom.request import Driver, Request, Task
from routebound.formats.vroom.travel import Layout, ends_of
from routebound.problems.account import Account
from routebound.problems.instance import Instance
from routebound.problems.routing import Routing
from routebound.problems.vehicle import NOWHERE, Vehicle

_LARGEST_SUM = 1e10
"""Of all penalties. Beside more, a plan's own cost would drown."""
_IN_TURN = ("penalty", "cost")


def from_vroom(request: Mapping[str, Any] | PathLike, *, roads: PathLike | None = None) -> Routing:
    """The same problem, from a request or the path of its JSON. `roads` gives the times of a
    request that has only coordinates. What kind `routing` cannot state is refused by name."""
    source = "VROOM's request" if isinstance(request, Mapping) else Path(str(request)).name
    return Routing(instance_of(Request.of(request), roads, source))


def instance_of(request: Request, roads: PathLike | None, source: str) -> Instance:
    stating = Stating(request, roads)
    if refused := list(stating.refusals()):
        raise InputError(f"routebound cannot state {'; nor '.join(refused[:5])}")
    return stating.instance(source)


class Stating:
    def __init__(self, request: Request, roads: PathLike | None = None) -> None:
        self.request, self.layout = request, Layout(request, roads)
        self._tasks, self._depots = request.tasks, len(self.layout.depots)
        self._times = cache(self._own_times)

    def refusals(self) -> Iterator[str]:
        for own in self.request.vehicles:
            whose = f"of vehicle {own.id}"
            if own.breaks:
                yield f"the breaks {whose}, which VROOM may take during a leg; remove them"
            if own.steps:
                yield f"the steps {whose}; remove them, and give that plan as start or as locked"
            if own.costs.per_task_hour:
                yield f"the per_task_hour {whose}; remove it"
        for at, task in enumerate(self._tasks, start=self._depots):
            whose = f"of {task.type} {task.step.id}"
            for key in ("setup", "service"):
                if len(self._durations(task, key)) > 1:
                    yield f"the {key}_per_type {whose}, as it differs among the vehicles; remove it"
            if self._setups_on_legs[at] and task.step.time_windows:
                yield (
                    f"the setup {whose}, which has time_windows and shares its place; add "
                    "the setup to its service, or merge the tasks at that place"
                )

    def instance(self, source: str) -> Instance:
        tasks, layout, types = self._tasks, self.layout, self._types
        travelling = [self._travelling(alike[0]) for alike in types]
        times, lengths, keys = in_our_terms(travelling)
        vehicles = tuple(map(self._vehicle, types, keys))
        penalty, objectives = self._penalties(travelling)
        stays = [sum(self.stay_at(task)) for task in tasks] - self._setups_on_legs[self._depots :]
        notes = [""] * self._depots + [task.step.description or "" for task in tasks]
        pairs = pairwise(tasks)
        line = "Any task may be left out, at a penalty that outweighs all costs, by its priority."
        return Instance(
            times,
            tuple(layout.ids),
            tuple(layout.depots.values()),
            name=Path(source).stem,
            coordinates=layout.points,
            geographic=layout.points is not None,
            lengths=lengths,
            service=np.pad(stays, (self._depots, 0)),
            penalty=np.append(np.full(self._depots, np.inf), penalty),
            objectives=objectives,
            windows={task.node: task.step.time_windows for task in tasks},  # type: ignore[misc]
            skills={task.node: tuple(map(str, task.order.skills)) for task in tasks},
            deliver_to={one.node: other.node for one, other in pairs if one.type == "pickup"},
            fleet=vehicles,
            unsupported=("mixed_fleet",),
            in_fleet=("mixed_fleet",),
            notes={"description": tuple(notes)} if any(notes) else {},
            account=Account(source, (line,), tuple(layout.doubts), travel_unit="seconds"),
            **load_fields(self._loads("delivered"), self._loads("picked_up")),
        )

    def stay_at(self, task: Task) -> tuple[int, int]:
        """Its setup and its service."""
        return min(self._durations(task, "setup")), min(self._durations(task, "service"))

    @cached_property
    def _types(self) -> list[list[Driver]]:
        alike: dict[str, list[Driver]] = {}
        for own in self.request.vehicles:
            alike.setdefault(own.model_dump_json(exclude={"id", "description"}), []).append(own)
        return list(alike.values())

    def _durations(self, task: Task, key: str) -> set[int]:
        usual, by_type = getattr(task.step, key), getattr(task.step, f"{key}_per_type")
        return {by_type.get(alike[0].type, usual) for alike in self._types}

    @cached_property
    def _setups_on_legs(self) -> Floats:
        """By node. A setup is spared after a call at the same place, so where that can happen, it
        belongs to the legs from elsewhere."""
        setups = np.array([0] * self._depots + [self.stay_at(task)[0] for task in self._tasks])
        starts = {ends_of(own)[0] for own in self.request.vehicles}
        may_precede = [*map(starts.__contains__, self.layout.depots), *[True] * len(self._tasks)]
        return setups * (self.layout.is_same_place[may_precede].sum(axis=0) > 1)

    def _own_times(self, profile: str, speed_factor: float) -> Floats:
        times = self.layout.tables(profile).durations * slowness(speed_factor) / 100
        return times + self._setups_on_legs * ~self.layout.is_same_place

    def _travelling(self, driver: Driver) -> Travelling:
        tables, rates, slow = self.layout.tables(driver.profile), driver.costs, driver.speed_factor
        whose, distances = f"vehicle {driver.id}", tables.distances
        if distances is None and (rates.per_km or driver.max_distance is not None):
            raise InputError(f"{whose} needs distances; add them under matrices, or set roads")
        if tables.costs is not None and (rates.per_hour, rates.per_km) != (3600, 0):
            raise InputError(f"{whose} has per_hour or per_km, and a matrix of costs; remove one")
        if ends_of(driver)[0] is None and self._setups_on_legs.any():
            raise InputError(
                f"routebound cannot state a setup at a shared place while {whose} has no start; "
                "add each setup to its service"
            )
        per_second = self._per_second(driver)
        cost = Measure("per_hour", tables.durations, per_second)
        if tables.costs is not None:
            cost = Measure("the matrices of costs", tables.costs, 1.0)
        elif rates.per_km and distances is not None:
            cost = Measure("per_km", distances, rates.per_km / 1000)
            if per_second:
                mixed = per_second * tables.durations + cost.amount * distances
                cost = Measure("per_hour with per_km", mixed, 1.0)
        limits = []
        if driver.max_travel_time is not None:
            most = driver.max_travel_time * 100 / slowness(slow)
            limits.append(Measure("max_travel_time", tables.durations, most))
        if driver.max_distance is not None and distances is not None:
            limits.append(Measure("max_distance", distances, driver.max_distance))
        return Travelling(self._times(driver.profile, slow), cost, limits)

    def _per_second(self, driver: Driver) -> float:
        """The price of a second in the matrix. With any window, VROOM charges for the duration
        that it reports, and otherwise for one whose speed factor is not rounded."""
        if self.request.has_windows:
            return slowness(driver.speed_factor) * driver.costs.per_hour / 360_000
        return math.floor(100 * driver.costs.per_hour / driver.speed_factor + 0.5) / 360_000

    def _vehicle(self, alike: Sequence[Driver], keys: dict[str, Any]) -> Vehicle:
        own = alike[0]
        start, end = (self.layout.depots[place] if place else NOWHERE for place in ends_of(own))
        earliest, latest = own.time_window or (None, None)
        self._check_size(own.capacity, f"the capacity of vehicle {own.id}", may_be_empty=False)
        return Vehicle(
            name=type_name([driver.id for driver in alike]),
            count=len(alike),
            start=start,
            end=end,
            capacity=capacity_key(own.capacity),
            fixed_cost=own.costs.fixed,
            earliest=earliest,
            latest=latest,
            max_stops=own.max_tasks,
            skills=tuple(map(str, own.skills)),
            **keys,
        )

    def _loads(self, key: str) -> Floats:
        loads = np.zeros((len(self.layout.ids), len(self.request.vehicles[0].capacity)))
        for at, task in enumerate(self._tasks, start=self._depots):
            self._check_size(own := getattr(task, key), f"an amount of {task.type} {task.step.id}")
            loads[at] = own or 0
        return loads

    def _check_size(self, amounts: Sequence[int], name: str, may_be_empty: bool = True) -> None:
        size = len(self.request.vehicles[0].capacity)
        if len(amounts) != size and (amounts or not may_be_empty):
            raise InputError(
                f"{name} has {len(amounts)} numbers; give {size}, as the first vehicle"
            )

    def _penalties(self, types: Sequence[Travelling]) -> tuple[Floats, tuple[str, ...]]:
        """VROOM serves the most priority, then the most tasks, and only then counts the cost.
        Penalties would drown a cost that is a fraction, or of a plan that must leave tasks out, so
        there they come before it."""
        priorities = np.array([task.order.priority for task in self._tasks], dtype=int)
        if len(set(priorities)) > 1:
            return 1.0 + priorities // math.gcd(*priorities) * (len(priorities) + 1), _IN_TURN
        legs = [np.nan_to_num(one.cost.matrix, posinf=0.0) * one.cost.amount for one in types]
        dearest, vehicles = np.max([own.max(axis=0) for own in legs], axis=0), self.request.vehicles
        by_route = max(own.costs.fixed for own in vehicles) + dearest.max()
        most = dearest.sum() + min(len(priorities), len(vehicles)) * by_route
        penalty = np.full(len(priorities), 10.0 ** len(str(math.ceil(most))))
        room = np.sum([own.capacity for own in vehicles], axis=0)
        is_short = (self._loads("delivered").sum(axis=0) > room).any()
        if is_short or penalty.sum() > _LARGEST_SUM or not all(map(is_whole, legs)):
            return np.ones(len(priorities)), _IN_TURN
        return penalty, ()


def slowness(speed_factor: float) -> int:
    """In hundredths, to which VROOM rounds it."""
    return math.floor(100 / speed_factor + 0.5)
