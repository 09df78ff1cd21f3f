"""A result's routes call by call, as every summary, picture and export shows them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from routebound.problems.instance import Instance, NodeId, Window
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
    on_board: dict[str, float] | None = None
    """By load, when the vehicle goes on."""
    duration: float | None = None
    """Of a break."""

    @property
    def name(self) -> str:
        return f"{self.id} [part {self.part}]" if self.part else str(self.id)

    def text(self, shown: Callable[[float], str], with_loads: bool) -> str:
        """In a line that lists a route: `North Gate (08:15, 12 on board)`."""
        facts = shown(self.arrival)
        if self.duration is not None:
            return f"break of {self.duration:g} ({facts})"
        if with_loads and self.on_board:
            facts += f", {'+'.join(f'{load:.6g}' for load in self.on_board.values())} on board"
        return f"{'reload at ' * (self.action == 'reload')}{self.name} ({facts})"


def instance_of(result: Result) -> Instance | None:
    return result.problem.instance if isinstance(result.problem, RoutingProblem) else None


def is_general(result: Result) -> bool:
    """Whether it goes beyond a textbook problem, so that vehicles and departures are shown."""
    problem = result.problem
    if not isinstance(problem, RoutingProblem):
        return False
    return problem.kind == "routing" or not problem.is_textbook


def loads_vary(result: Result) -> bool:
    """Whether a vehicle's load can both rise and fall, so that it is shown at each call."""
    rules = result.problem.rules if isinstance(result.problem, RoutingProblem) else None
    return bool(rules and (rules.pickups or rules.reload) and is_general(result))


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


def windows_of(problem: RoutingProblem, stop: NodeId) -> tuple[Window, ...]:
    """On the instance's clock. A stop that is always open has none."""
    at = problem.instance.position(stop)
    release, deadline = problem.stated("release"), problem.stated("deadline")
    opens = 0.0 if release is None else release[at]
    closes = math.inf if deadline is None else deadline[at]
    stated = (problem.stated("windows") or {}).get(stop, [(opens, closes)])
    clipped = ((max(a, opens), min(b, closes)) for a, b in stated)
    return tuple((a, b) for a, b in clipped if a <= b and (a, b) != (0.0, math.inf))


def calls(result: Result, route: RouteRecord) -> list[Call]:
    """A route in driving order, with its start and its end if it has them."""
    problem = result.problem
    assert isinstance(problem, RoutingProblem)
    departure, position = _departure(problem, route), problem.instance.position
    made = list(_stops(problem, route))
    start = route.depot if route.departure is None and not problem.is_inbound else route.start
    if start is not None:
        made.insert(0, Call(start, "start", departure, position(start), on_board=_loads(route, 0)))
    if route.end is not None and (route.end,) != route.stops[-1:]:
        made.append(Call(route.end, "end", departure + route.duration, position(route.end)))
    return made


def _stops(problem: RoutingProblem, route: RouteRecord) -> Iterator[Call]:
    count = len(route.stops)
    regrets, parts = route.regrets or (None,) * count, route.parts or (0,) * count
    rows = zip(route.stops, route.arrivals, regrets, parts, strict=False)
    driven = problem.rules.as_driven(list(map(problem.instance.position, route.stops)))
    for position, (stop, arrival, regret, at) in enumerate(rows):
        nodes = problem.rules.parts_of(driven[position])
        part, node = f"{at + 1} of {len(nodes)}" if len(nodes) > 1 else None, nodes[at % len(nodes)]
        action = "reload" if node in problem.rules.stations else "stop"
        regret = regret if action == "stop" else None
        made = [Call(stop, action, arrival, node, regret, part, _loads(route, position + 1))]
        for own in (own for own in route.breaks if own.stop == position):
            loads = _loads(route, position + (not own.before))
            rest = Call(stop, "break", own.begins, node, on_board=loads, duration=own.duration)
            made.insert(len(made) - own.before, rest)
        yield from made


def _loads(route: RouteRecord, leg: int) -> dict[str, float] | None:
    stated = (route.on_board or {}).items()
    return {name: own[leg] for name, own in stated if leg < len(own)} or None


def _departure(problem: RoutingProblem, route: RouteRecord) -> float:
    """Format 1 does not state it."""
    rules = problem.rules
    if route.departure is None:
        return float(rules.on_clock(rules.start_of(rules.fleets[route.fleet])))
    return route.departure
