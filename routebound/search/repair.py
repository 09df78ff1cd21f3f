"""Making a plan of routes that no longer fit, with as few changes as will do."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from routebound.formulations.contract import Context
from routebound.problems.evaluator import drive, is_feasible_route
from routebound.problems.insertions import Insertions
from routebound.problems.limits import folded
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.problems.staffing import Unstaffed, staffed
from routebound.search.regions import completed
from routebound.search.routes import refiner_for

_MOST_INSERTED, _TRIES = 10, 40


def repair(problem: RoutingProblem, draft: Plan, context: Context) -> None:
    """Each route keeps the stops that fit. A few others are inserted where they cost least, and
    search places any more among their neighbours. If that fails, the routes become a lead."""
    board, rules = context.board, folded(problem.rules)
    if board.offer(draft).feasible:
        return
    routes = [_trimmed(rules, route) for route in _with_locks(rules, list(_once(rules, draft)))]
    routes = _with_insertions(rules, routes)
    plan = completed(problem.restated(rules), routes, context, refiner_for(rules))
    if not board.offer(plan).feasible and plan.routes:
        board.lead = plan


def _with_insertions(rules: Rules, routes: list[Route]) -> list[Route]:
    routes = [route for route in routes if route.stops]
    served = [stop for route in routes for stop in route.stops]
    missing = np.setdiff1d(np.flatnonzero(rules.required), [*served, *rules.pairs.values()])
    schedules = [drive(rules, route) for route in routes]
    for client in missing.tolist() if len(missing) <= _MOST_INSERTED else ():
        tried = Insertions(rules, schedules).tried(client, _TRIES)[0]
        if fitting := [own for own in tried if not own.fault]:
            best = min(fitting, key=lambda own: own.changes)
            schedules[best.number : best.number + 1] = [best.longer]
    return [schedule.route for schedule in schedules]


def _once(rules: Rules, draft: Plan) -> Iterator[Route]:
    """Each client at its first mention."""
    waiting = set(rules.clients.tolist())
    for fleet, stops in draft.routes:
        kept = [at for at in stops if at in rules.fleets[fleet].reloads or at in waiting]
        kept = [n for at, n in enumerate(kept) if n not in waiting or kept.index(n) == at]
        waiting.difference_update(kept)
        yield Route(fleet, tuple(kept))


def _with_locks(rules: Rules, routes: list[Route]) -> list[Route]:
    """Each lock begins the route that has its last stop, or else one of its own."""
    step, held = -1 if rules.inbound else 1, {node for chain in rules.locks for node in chain}
    held |= {rules.partners[node] for node in held if node in rules.partners}
    found = []
    for chain in rules.locks:
        own = next((route for route in routes if chain[-1] in route.stops), Route(0, ()))
        routes = [route for route in routes if route is not own]
        due = [rules.partners[node] for node in chain if node in rules.partners]
        rest = [node for node in own.stops[::step] if node not in held or node in due]
        rest += [node for node in due if node not in rest]
        stops = [*chain, *(node for node in rest if node not in chain)]
        fleets = [at for at, fleet in enumerate(rules.fleets) if fleet.serves[chain[0]]]
        fleets = [own.fleet] if own.stops and own.fleet in fleets else fleets
        found += [Unstaffed(tuple(stops[::step]), fleets)] if fleets else []
    others = (Route(at, tuple(n for n in stops if n not in held)) for at, stops in routes)
    return [*staffed(rules, found), *others]


def _trimmed(rules: Rules, route: Route) -> Route:
    """Stops are taken in their order, each if the route then keeps the rules."""
    if is_feasible_route(rules, route):
        return route
    kept = {node for chain in rules.locks for node in chain}
    kept |= {rules.partners[node] for node in kept if node in rules.partners} | {*rules.stations}
    for stop in route.stops:
        more = kept | {stop, rules.partners.get(stop, stop)}
        if more != kept and is_feasible_route(rules, _only(rules, route, more)):
            kept = more
    return _only(rules, route, kept)


def _only(rules: Rules, route: Route, kept: set[int]) -> Route:
    """With one reload between two trips, and none before the first or after the last."""
    runs: list[Sequence[int]] = [
        list(run)[: 1 if is_reload else None]
        for is_reload, run in groupby(
            filter(kept.__contains__, route.stops), rules.stations.__contains__
        )
    ]
    for side in (0, -1):
        if runs and runs[side][0] in rules.stations:
            del runs[side]
    return Route(route.fleet, tuple(stop for run in runs for stop in run))
