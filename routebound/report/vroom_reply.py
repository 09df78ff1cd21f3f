"""A result in the shape of VROOM's reply, with the bound added."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.text import PathLike
from routebound.formats.vroom.replies import ids_in
from routebound.formats.vroom.request import Driver, Request, Task
from routebound.formats.vroom.stating import Stating, slowness
from routebound.formats.vroom.travel import Place
from routebound.problems.driving import route_cost
from routebound.problems.evaluator import drive
from routebound.problems.routing import Routing
from routebound.problems.rules import Costs
from routebound.solver.result import Result, RouteRecord
from routebound.solver.stored import differences

Reply = dict[str, Any]

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_INTERNAL_ERROR = 1


def to_vroom(result: Result, request: Mapping[str, Any] | PathLike) -> Reply:
    """The reply to the request that was solved. Its `summary` gains `status`, `gap` and `bound`: no
    plan costs less that serves as much priority and as many tasks. As in VROOM, each route's cost
    is rounded, and the bound allows for that."""
    answering = _Answering(result, Request.of(request))
    if result.objective is None:
        return {"code": _INTERNAL_ERROR, "error": result.message or "no plan was asked for"}
    return answering.reply()


class _Call(NamedTuple):
    before: int
    node: int
    leg: float
    begins: float
    task: Task | None = None
    setup: int = 0
    service: int = 0


class _Answering:
    def __init__(self, result: Result, request: Request) -> None:
        self._result, self._stating = result, Stating(request)
        self._tasks = {task.node: task for task in request.tasks}
        self._drivers = {own.id: own for own in request.vehicles}
        problem = result.problem
        fleet = problem.instance.fleet if isinstance(problem, Routing) else ()
        self._spare = {own.name: ids_in(own.name) for own in fleet}
        if (
            not isinstance(problem, Routing)
            or problem.instance.ids != tuple(self._stating.layout.ids)
            or sorted(n for own in self._spare.values() for n in own) != sorted(self._drivers)
            or not self._is_stated_by_request(problem)
        ):
            raise InputError("this result is not of that request; solve from_vroom(request)")
        is_for_cost = [own for own in problem.minimize if own != "penalty"][:1] == ["cost"]
        is_changed = problem.fleet or problem.is_inbound or problem.split
        if is_changed or not is_for_cost or {*problem.ignore} - {"penalty"}:
            raise InputError(
                "a reply of VROOM has no place for fleet, direction, split, an ignored rule, or "
                "an objective before the cost; remove that key"
            )
        self._problem = problem

    def _is_stated_by_request(self, problem: Routing) -> bool:
        try:
            stated = self._stating.instance(problem.instance.account.source)
        except InputError:  # its times come from roads, which a reply does without
            return True
        return not differences(problem, problem.replace(instance=stated))

    def reply(self) -> Reply:
        result, rules = self._result, self._problem.rules
        plan, at = result.plan(), [own.name for own in result.objectives].index("cost")
        exact = [route_cost(rules, drive(rules, own), self._costs) for own in plan.routes]
        routes = list(map(self._route, result.routes, exact))
        missed = [self._about(self._tasks[own.id]) for own in result.unserved]
        summary: Reply = {key: sum(route[key] for route in routes) for key in _SUMMED}
        for key in ("delivery", "pickup") if self._stating.request.vehicles[0].capacity else ():
            summary[key] = self._total(route[key] for route in routes)
        if self._has_distances:
            summary["distance"] = sum(route["distance"] for route in routes)
        cost = result.objectives[at]
        short = min(sum(exact), (cost.value or 0) - (cost.bound or 0))
        summary |= {"routes": len(routes), "unassigned": len(missed), "violations": []}
        summary |= {"status": result.status, "gap": short / (sum(exact) or 1.0)}
        summary["bound"] = max(0, math.ceil(round(sum(exact) - short - self._rounded_off, 6)))
        summary["computing_times"] = {"solving": round(1000 * result.seconds)}
        return {"code": 0, "summary": summary, "unassigned": missed, "routes": routes}

    @property
    def _rounded_off(self) -> float:
        """The most by which VROOM's figure for a plan falls short of its cost. It rounds each
        route's cost, and with windows, also the time at which each wait begins."""
        rules, request = self._problem.rules, self._stating.request
        rates = [own.costs.per_hour for own in request.vehicles if slowness(own.speed_factor) % 100]
        waits = len(self._tasks) + rules.most_routes if request.has_windows else 0
        routes = 0 if rules.is_whole(self._costs) else rules.most_routes
        return routes + waits * max(rates, default=0) / 3600

    @property
    def _has_distances(self) -> bool:
        given = self._stating.request.matrices
        profiles = (given.get(own.profile) for own in self._drivers.values())
        return all(own and own.distances is not None for own in profiles)

    @property
    def _costs(self) -> Costs:
        rules = self._problem.rules
        return next(own for own in (rules.costs, *rules.then) if own.name == "cost")

    def _route(self, record: RouteRecord, cost: float) -> Reply:
        driver = self._drivers[self._spare[record.vehicle].pop(0)]
        tasks = [self._tasks[stop] for stop in record.stops]
        steps = list(self._steps(record, driver))
        rounded = _whole(cost) if self._stating.request.has_windows else math.floor(round(cost, 6))
        route: Reply = {"vehicle": driver.id, "cost": rounded}
        route |= {"description": driver.description} if driver.description else {}
        if driver.capacity:
            shipped = [task.picked_up for task in tasks if task.type == "pickup"]
            route["delivery"] = self._total([*shipped, *(task.delivered for task in tasks)])
            route["pickup"] = self._total([task.picked_up for task in tasks])
        for key in ("setup", "service", "waiting_time"):
            route[key] = sum(step[key] for step in steps)
        route |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
        priority = sum(task.order.priority for task in tasks)
        return route | {"priority": priority, "steps": steps, "violations": []}

    def _steps(self, record: RouteRecord, driver: Driver) -> Iterator[Reply]:
        layout, leaves, driven, metres = self._stating.layout, record.departure or 0, 0.0, 0.0
        loads = np.transpose(list((record.on_board or {}).values())).astype(int).tolist()
        for at, call in enumerate(self._calls(record)):
            step = self._about(call.task) if call.task else _placed(layout.places[call.node])
            step.setdefault("type", "end" if at else "start")
            arrival, driven = leaves + call.leg, driven + call.leg
            leaves = call.begins + call.setup + call.service
            step |= {"setup": call.setup, "service": call.service}
            step["waiting_time"] = max(0, _whole(call.begins - arrival))
            if driver.capacity:
                step["load"] = self._total(loads[min(at, len(record.stops)) :][:1])
            step |= {"arrival": _whole(arrival), "duration": _whole(driven), "violations": []}
            if self._has_distances and (own := layout.tables(driver.profile).distances) is not None:
                step["distance"] = _whole(metres := metres + own[call.before, call.node])
            yield step

    def _calls(self, record: RouteRecord) -> Iterator[_Call]:
        """A route without a start or an end has that step at its first or last task."""
        rules, position = self._problem.rules, self._problem.instance.position
        times, departure = rules.travel_of(rules.fleets[record.fleet]), record.departure or 0
        before, end = position(record.places[0]), position(record.places[-1])
        yield _Call(before, before, 0.0, departure)
        for stop, begins in zip(record.stops, record.arrivals, strict=True):
            node, (setup, service) = position(stop), self._stating.stay_at(self._tasks[stop])
            setup *= node == before or not self._stating.layout.is_same_place[before, node]
            on_leg = setup + service - rules.service[node]  # the problem has some setups there
            leg, task = times[before, node] - on_leg, self._tasks[stop]
            yield _Call(before, node, leg, begins - on_leg, task, int(setup), service)
            before = node
        yield _Call(before, end, times[before, end], departure + record.duration)

    def _total(self, amounts: Iterable[Sequence[int]]) -> list[int]:
        size = len(self._stating.request.vehicles[0].capacity)
        return list(map(sum, zip([0] * size, *filter(None, amounts), strict=True)))

    def _about(self, task: Task) -> Reply:
        step = task.step
        said = {"description": step.description} if step.description else {}
        return {
            "id": step.id,
            "type": task.type,
            **said,
            **_placed(Place(step.location_index, step.location)),
        }


def _placed(place: Place) -> Reply:
    keys = {"location": place.point and list(place.point), "location_index": place.row}
    return {key: value for key, value in keys.items() if value is not None}


def _whole(value: float) -> int:
    return math.floor(round(value, 6) + 0.5)
