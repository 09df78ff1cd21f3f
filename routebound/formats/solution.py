"""Plans in CVRPLIB's `.sol` format, in which a node's number is its position in the instance."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError
from routebound.base.files import write_text
from routebound.formats.keywords import has_keywords
from routebound.formats.lines import Line, check_count, split_lines
from routebound.formats.tables.cells import quoted
from routebound.formats.text import PathLike, naming, read_text
from routebound.formats.tsplib import parse_tour
from routebound.problems.plan import Plan
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.rules import Rules
from routebound.problems.staffing import Unstaffed, staffed

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_TYPES = re.compile(r"types\b\s*:?(.*)", re.IGNORECASE)
_DEPOTS = re.compile(r"depots\b\s*:?(.*)", re.IGNORECASE)


class _Trip(NamedTuple):
    """A route as a file has it, perhaps without its depot and its type of vehicle."""

    depot: int | None
    stops: tuple[int, ...]
    fleet: int | None = None


def read_solution(path: PathLike, problem: Problem) -> Plan:
    """A plan from a `.sol` file, a TSPLIB or OPLib tour, or one of Cordeau's `.res` files.

    Routes that name no depot or vehicle get the cheapest that the rules and the fleet limits allow.
    The plan may still be infeasible: that is for `problem.evaluate` to say.
    """
    routing = as_routing(problem)
    lines = split_lines(read_text(path))
    with naming(path):
        if has_keywords(lines):
            trips = _tour(lines, routing)
        elif len(lines) > 1 and lines[0].is_numeric and lines[1].is_numeric:
            trips = [_cordeau_trip(line, routing) for line in lines[1:]]
        else:
            trips = _by_number(_listed_trips(lines, routing.rules), routing)
    return Plan(staffed(routing.rules, [_unstaffed(routing.rules, t) for t in trips if t.stops]))


def write_solution(path: PathLike, problem: Problem, plan: Plan) -> None:
    """Write a `.sol` file. Lines `Depots` and `Types` give each route's, if there is a choice."""
    rules = as_routing(problem).rules
    evaluation = problem.evaluate(plan)
    if len(evaluation.schedules) != len(plan.routes):
        raise InputError(f"cannot write {path}: {evaluation.faults[0]}; give this problem's plan")
    routes = [route for route in plan.routes if route.stops]
    lines = [
        f"Route #{number}: {' '.join(map(str, route.stops))}"
        for number, route in enumerate(routes, start=1)
    ]
    if len(rules.depots) > 1:
        lines.append("Depots" + "".join(f" {rules.fleets[route.fleet].depot}" for route in routes))
    if len(rules.fleets) > len(rules.depots):
        lines.append("Types" + "".join(f" {route.fleet + 1}" for route in routes))
    lines.append(f"Cost {evaluation.objective:.15g}")
    write_text(Path(path), "\n".join(lines) + "\n")


def as_routing(problem: Problem) -> RoutingProblem:
    if not isinstance(problem, RoutingProblem):
        raise InputError(f"kind '{problem.kind}' has no routes, so no .sol file; use a JSON result")
    return problem


def _listed_trips(lines: list[Line], rules: Rules) -> list[_Trip]:
    trips, depot_line, type_line = [], None, None
    for line in lines:
        if route := _ROUTE.match(line.text):
            trips.append(_trip(_positions(Line(line.number, route[1]), rules), rules))
        elif depots := _DEPOTS.match(line.text):
            depot_line = Line(line.number, depots[1])
        elif types := _TYPES.match(line.text):
            type_line = Line(line.number, types[1])
        elif re.match(r"route\s*[#\d:]|[^a-z]", line.text, re.IGNORECASE):
            raise line.fault(f"{quoted(line.text)} is no route; write it as Route #1: 4 2 7")
    if not trips and not any(line.text.lower().startswith("cost") for line in lines):
        raise InputError("it holds no routes; write each on a line such as Route #1: 4 2 7")
    if type_line is not None:
        trips = _typed(trips, type_line, rules)
    if depot_line is None:
        return trips
    homes = _positions(depot_line, rules)
    check_count(depot_line, len(homes), len(trips), "routes")
    for home in homes:
        if home not in rules.depots:
            numbers = ", ".join(map(str, rules.depots))
            raise depot_line.fault(f"{home} is not a depot; the depots' numbers are {numbers}")
    return [trip._replace(depot=home) for home, trip in zip(homes, trips, strict=True)]


def _typed(trips: list[_Trip], line: Line, rules: Rules) -> list[_Trip]:
    types = [line.whole(word, "a type") for word in line.words]
    check_count(line, len(types), len(trips), "routes")
    for number in types:
        if not 1 <= number <= len(rules.fleets):
            raise line.fault(
                f"{number} is no type of vehicle; number them from 1 to {len(rules.fleets)}, or "
                "remove the line"
            )
    return [trip._replace(fleet=number - 1) for number, trip in zip(types, trips, strict=True)]


def _by_number(trips: list[_Trip], problem: RoutingProblem) -> list[_Trip]:
    """For the fleet of an instance's own file, a plan that lists every vehicle, or some that are
    idle, gives route k to vehicle k."""
    fleet = problem.instance.fleet if problem.obeys_fleet_of_file and not problem.fleet else ()
    is_placed = any((trip.depot, trip.fleet) != (None, None) for trip in trips)
    if is_placed or len(fleet) != len(problem.rules.fleets):
        return trips
    ends = np.cumsum([np.inf if vehicle.count is None else vehicle.count for vehicle in fleet])
    has_idle = not all(trip.stops for trip in trips)
    if not (len(trips) == ends[-1] or (has_idle and len(trips) < ends[-1] < np.inf)):
        return trips
    types = np.searchsorted(ends, np.arange(len(trips)), side="right").tolist()
    return [trip._replace(fleet=own) for own, trip in zip(types, trips, strict=True)]


def _positions(line: Line, rules: Rules) -> list[int]:
    positions = [line.whole(word, "a stop") for word in line.words]
    for position in positions:
        if position >= len(rules.ids):
            raise line.fault(
                f"stop {position} is not in the instance; a .sol file numbers the nodes from 0 to "
                f"{len(rules.ids) - 1}, in the instance's order"
            )
    return positions


def _trip(nodes: list[int], rules: Rules) -> _Trip:
    """A route may begin with its depot, and then it may finish with its end."""
    if not nodes or nodes[0] not in rules.depots:
        return _Trip(None, tuple(nodes))
    depot, *stops = nodes
    if stops and stops[-1] in (depot, rules.fleets[rules.fleet_at(depot)].end):
        stops.pop()
    return _Trip(depot, tuple(stops))


def _tour(lines: list[Line], problem: RoutingProblem) -> list[_Trip]:
    nodes = [problem.instance.position(node) for node in parse_tour(lines)]
    start = next((at for at, node in enumerate(nodes) if node in problem.rules.depots), 0)
    return [_trip(nodes[start:] + nodes[:start], problem.rules)]


def _cordeau_trip(line: Line, problem: RoutingProblem) -> _Trip:
    """`depot vehicle duration load 0 ids... 0`. Depots count from 1; the 0 may be their id."""
    depots, words = problem.rules.depots, line.words
    depot = line.whole(words[0], "the depot")
    if len(words) < 6 or words[4] != words[-1] or not 1 <= depot <= len(depots):
        raise line.fault(f"{quoted(line.text)} is no route; write it as Route #1: 4 2 7")
    stops = (problem.instance.position(word, f"line {line.number}: stop") for word in words[5:-1])
    return _Trip(depots[depot - 1], tuple(stops))


def _unstaffed(rules: Rules, trip: _Trip) -> Unstaffed:
    fleets = [at for at, fleet in enumerate(rules.fleets) if trip.depot in (None, fleet.depot)]
    stops = rules.as_stated(trip.stops[:: -1 if rules.inbound else 1])
    return Unstaffed(stops, fleets if trip.fleet is None else [trip.fleet])
