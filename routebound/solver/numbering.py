"""The order of a result's routes. Drivers know theirs by its number, which should not change
without need."""

from collections import Counter

from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules


def numbered(rules: Rules, plan: Plan, before: Plan | None) -> Plan:
    """In the order of the earlier routes that they take over, and then by type and first row."""
    earlier = _taken_over(rules, plan, before or Plan())

    def rank(route: Route) -> tuple[float, int, int]:
        clients = (stop for stop in route.stops if stop not in rules.stations)
        return earlier.get(route, float("inf")), route.fleet, min(clients, default=0)

    return Plan(tuple(sorted(plan.routes, key=rank)), plan.sets)


def moved(rules: Rules, plan: Plan, before: Plan) -> list[int]:
    """The stops of both plans that are on another route now."""
    earlier, homes = _taken_over(rules, plan, before), _homes(rules, before)
    return [
        stop
        for route in plan.routes
        for stop in route.stops
        if stop in homes and homes[stop] != earlier.get(route)
    ]


def _taken_over(rules: Rules, plan: Plan, before: Plan) -> dict[Route, int]:
    """Routes are paired with earlier ones, those that share most stops first."""
    homes, found, taken = _homes(rules, before), {}, set[int]()
    shared = Counter(
        (at, homes[stop])
        for at, route in enumerate(plan.routes)
        for stop in route.stops
        if stop in homes
    )
    for (at, home), _ in shared.most_common():
        if plan.routes[at] not in found and home not in taken:
            found[plan.routes[at]] = home
            taken.add(home)
    return found


def _homes(rules: Rules, plan: Plan) -> dict[int, int]:
    places = ((stop, at) for at, route in enumerate(plan.routes) for stop in route.stops)
    return {stop: at for stop, at in places if stop not in rules.stations}
