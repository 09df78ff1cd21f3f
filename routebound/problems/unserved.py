"""Why a plan leaves a stop out."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from routebound.base.tolerances import loosened
from routebound.problems.evaluator import drive, route_cost, route_faults, value_of
from routebound.problems.hindrances import Hindrances
from routebound.problems.keys import RoutingKeys
from routebound.problems.plan import Route, Schedule
from routebound.problems.rules import Costs, Rules

_STOPS_DRIVEN = 20_000
"""In all the insertions that are tried, so that a long list of reasons does not delay a result."""
_FAULTS_SHOWN = 3
_NO_BETTER = "no better plan was found that serves it"


def why_unserved(keys: RoutingKeys, rules: Rules, schedules: Sequence[Schedule]) -> dict[int, str]:
    """A reason for each client that is on no route."""
    served = {stop for schedule in schedules for stop in schedule.route.stops}
    missing = [client for client in rules.clients.tolist() if client not in served]
    if not missing:
        return {}
    hindrances, insertions = Hindrances(keys, rules), _Insertions(rules, schedules)
    longest = max((len(schedule.route.stops) for schedule in schedules), default=0)
    tries = round(_STOPS_DRIVEN / (len(missing) * (longest + 5)))
    reasons = {}
    for client in missing:
        cause = hindrances.of(client)
        reason = f"no vehicle can serve it: {cause}" if cause else insertions.why_not(client, tries)
        parts = len(rules.parts_of(rules.stop_of(client)))
        reasons[client] = f"part {rules.part_of(client) + 1} of {parts}: " * (parts > 1) + reason
    return reasons


class _Insertions:
    """Each place at which a plan could take one more stop: in a route, or on a spare vehicle."""

    def __init__(self, rules: Rules, schedules: Sequence[Schedule]) -> None:
        self._rules, self._schedules = rules, schedules
        used = Counter(schedule.route.fleet for schedule in schedules)
        is_full = rules.vehicles is not None and len(schedules) >= rules.vehicles
        self._spare = [
            at
            for at, fleet in enumerate(rules.fleets)
            if not is_full and (fleet.vehicles is None or used[at] < fleet.vehicles)
        ]
        self._routes = [*(one.route for one in schedules), *(Route(at, ()) for at in self._spare)]
        self._objectives = rules.costs, *rules.then
        self._values = [value_of(rules, costs, schedules) for costs in self._objectives]

    def why_not(self, client: int, tries: int) -> str:
        """For a client that some vehicle may be able to serve."""
        if not tries:
            return _NO_BETTER
        rules, places = self._rules, self._places(client)
        pair = next((pair for pair in rules.pairs.items() if client in pair), None)
        added = pair or (client,)  # a pair's stops are only tried next to each other
        client = added[0]
        changes, faults = [], dict[int, str]()
        for number, at in places[:tries]:
            fleet, stops = self._routes[number]
            longer = drive(rules, Route(fleet, (*stops[:at], *added, *stops[at:])))
            if fault := next(route_faults(rules, longer), None):
                faults.setdefault(number, fault)
            else:
                changes.append(tuple(self._changes(number, longer, client)))
        is_complete = len(places) <= tries and not pair and not rules.reload
        if changes:
            return self._why_not_worth(client, min(changes), is_complete)
        return self._why_no_room(client, faults, is_complete)

    def _places(self, client: int) -> list[tuple[int, int]]:
        """Routes and positions: those with room for its loads first, and then by their detour."""
        rules, ranked = self._rules, []
        loads = np.array([own[client] for own in (rules.demand, *rules.loads)])
        for number, (position, stops) in enumerate(self._routes):
            if not (fleet := rules.fleets[position]).serves[client]:
                continue
            own = self._schedules[number] if stops else None
            carried = loads + ((own.load, *own.loads) if own else 0.0)
            is_full = bool((carried > (fleet.capacity, *fleet.capacities)).any())
            travel, tails = rules.travel_of(fleet), [fleet.depot, *stops]
            heads = [*stops, *([] if fleet.end is None else [fleet.end])]
            detours = travel[tails, client]
            if stops:
                detours[: len(heads)] += travel[client, heads] - travel[tails[: len(heads)], heads]
            worth_trying = np.argsort(detours)[
                : 1 if is_full and not (rules.reload or rules.pickups) else None
            ]
            ranked += [(is_full, detours[at], number, at) for at in worth_trying.tolist()]
        return [(number, at) for *_, number, at in sorted(ranked)]

    def _changes(self, number: int, longer: Schedule, client: int) -> Iterator[float]:
        """What the longer route adds to each objective, with the client's penalty saved."""
        rules = self._rules
        for costs, value in zip(self._objectives, self._values, strict=True):
            new = route_cost(rules, longer, costs)
            if costs.worst:
                old = value
                new = max(new, old)
            else:
                is_new = number >= len(self._schedules)
                old = 0.0 if is_new else route_cost(rules, self._schedules[number], costs)
                old += _penalty(costs, client)
            yield (
                0.0
                if min(old, new) >= 0 and max(old, new) <= loosened(min(old, new))
                else new - old
            )

    def _why_not_worth(self, client: int, changes: tuple[float, ...], is_complete: bool) -> str:
        cheapest = "the cheapest insertion" + " tried" * (not is_complete)
        pairs = list(zip(self._objectives, changes, strict=True))
        for costs, change in [pair for pair in pairs if pair[1]] or pairs:
            penalty, name = _penalty(costs, client), costs.name.replace("_", " ")
            if change < 0:
                break
            if costs.penalty is not None:
                below = "below" if change else "no more than"
                added = f"{change + penalty:.6g} that {cheapest} adds to the {name}"
                return f"its penalty of {penalty:.6g} is {below} the {added}"
            if change:
                return f"{cheapest} adds {change:.6g} to the objective '{costs.name}'"
        return _NO_BETTER

    def _why_no_room(self, client: int, faults: dict[int, str], is_complete: bool) -> str:
        rules, causes = self._rules, []
        for number, fault in list(faults.items())[:_FAULTS_SHOWN]:
            name = rules.fleets[self._routes[number].fleet].name
            alone = f"on a spare {repr(name) if name else 'vehicle'}"
            causes.append(
                f"{f'in route {number + 1}' if number < len(self._schedules) else alone}, {fault}"
            )
        if len(faults) > _FAULTS_SHOWN:
            causes.append(f"nor in {len(faults) - _FAULTS_SHOWN} more")
        able = [at for at, fleet in enumerate(rules.fleets) if fleet.serves[client]]
        if taken := [rules.fleets[at].name for at in able if at not in self._spare]:
            kinds = " or ".join(map(repr, taken)) if all(taken) else "vehicle"
            causes.append(f"no {kinds} is spare")
        return f"{'no route has room' if is_complete else 'no room was found'}: {'; '.join(causes)}"


def _penalty(costs: Costs, client: int) -> float:
    return 0.0 if costs.penalty is None else float(costs.penalty[client])
