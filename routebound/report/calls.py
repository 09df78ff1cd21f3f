"""A result's routes call by call, as every summary, picture and export shows them."""

from collections.abc import Iterator
from typing import NamedTuple

from routebound.problems.instance import Instance, NodeId
from routebound.problems.problem import RoutingProblem
from routebound.solver.result import Result, RouteRecord, Unserved


class Call(NamedTuple):
    """One line of a driver's sheet."""

    id: NodeId
    action: str
    arrival: float
    node: int
    """Its position in the problem's rules."""
    regret: float | None = None
    part: str | None = None
    """Of a split stop: `1 of 2`."""

    @property
    def name(self) -> str:
        return f"{self.id} [part {self.part}]" if self.part else str(self.id)


def instance_of(result: Result) -> Instance | None:
    return result.problem.instance if isinstance(result.problem, RoutingProblem) else None


def is_general(result: Result) -> bool:
    """Whether it goes beyond a textbook problem, so that vehicles and departures are shown."""
    problem = result.problem
    if not isinstance(problem, RoutingProblem):
        return False
    return problem.kind == "routing" or not problem.is_textbook


def left_out(result: Result) -> tuple[Unserved, ...]:
    """The stops to list as unserved. Where prizes are collected, most stops are."""
    return result.unserved if result.problem.sign > 0 else ()


def depots_of(result: Result) -> list[NodeId]:
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    rules, nodes = problem.rules, problem.rules.depots
    if is_general(result):
        nodes = tuple(sorted({*range(len(problem.instance))} - {*rules.clients.tolist()}))
    return [rules.ids[node] for node in nodes]


def calls(result: Result, route: RouteRecord) -> list[Call]:
    """A route in driving order, with its start and its end if it has them."""
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    departure, position = _departure(problem, route), problem.instance.position
    made = list(_stops(problem, route))
    start = route.depot if route.departure is None and not problem.is_inbound else route.start
    if start is not None:
        made.insert(0, Call(start, "start", departure, position(start)))
    if route.end is not None and (route.end,) != route.stops[-1:]:
        made.append(Call(route.end, "end", departure + route.duration, position(route.end)))
    return made


def _stops(problem: RoutingProblem, route: RouteRecord) -> Iterator[Call]:
    count = len(route.stops)
    regrets, parts = route.regrets or (None,) * count, route.parts or (0,) * count
    for stop, arrival, regret, at in zip(route.stops, route.arrivals, regrets, parts, strict=False):
        nodes = problem.rules.parts_of(problem.instance.position(stop))
        part = f"{at + 1} of {len(nodes)}" if len(nodes) > 1 else None
        action = "reload" if stop == route.depot else "stop"
        yield Call(stop, action, arrival, nodes[at % len(nodes)], regret, part)


def _departure(problem: RoutingProblem, route: RouteRecord) -> float:
    """Format 1 does not state it."""
    rules = problem.rules
    if route.departure is None:
        return float(rules.on_clock(rules.start_of(rules.fleets[route.fleet])))
    return route.departure
