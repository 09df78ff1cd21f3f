"""The places at which a plan could take one more stop: in a route, or on a spare vehicle."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.tolerances import loosened
from routebound.problems.evaluator import drive, route_cost, route_faults, value_of
from routebound.problems.plan import Route, Schedule
from routebound.problems.rules import Costs, Rules


class Insertion(NamedTuple):
    number: int
    """Its position in `Insertions.routes`."""
    longer: Schedule
    fault: str | None
    changes: tuple[float, ...]
    """If there is no fault: what it adds to each objective, with the stop's penalty saved."""


class Insertions:
    def __init__(self, rules: Rules, schedules: Sequence[Schedule]) -> None:
        self._rules, self._schedules = rules, schedules
        used = Counter(schedule.route.fleet for schedule in schedules)
        is_full = rules.vehicles is not None and len(schedules) >= rules.vehicles
        self.spare = [
            at
            for at, fleet in enumerate(rules.fleets)
            if not is_full and (fleet.vehicles is None or used[at] < fleet.vehicles)
        ]
        self.routes = [*(one.route for one in schedules), *(Route(at, ()) for at in self.spare)]
        self.objectives = rules.costs, *rules.then
        self._values = [value_of(rules, costs, schedules) for costs in self.objectives]

    def tried(self, client: int, tries: int) -> tuple[list[Insertion], bool]:
        """The likeliest, and whether there are no others. A pair's stops go next to each other."""
        rules, places, found = self._rules, self._places(client), []
        added = next((pair for pair in rules.pairs.items() if client in pair), (client,))
        for number, at in places[:tries]:
            fleet, stops = self.routes[number]
            longer = drive(rules, Route(fleet, (*stops[:at], *added, *stops[at:])))
            fault = next(route_faults(rules, longer), None)
            changes = () if fault else tuple(self._changes(number, longer, added[0]))
            found.append(Insertion(number, longer, fault, changes))
        return found, len(places) <= tries and not added[1:] and not rules.reload

    def _places(self, client: int) -> list[tuple[int, int]]:
        """Routes and positions: those with room for its loads first, and then by their detour."""
        rules, ranked = self._rules, []
        loads = np.array([own[client] for own in (rules.demand, *rules.loads)])
        for number, (position, stops) in enumerate(self.routes):
            if not (fleet := rules.fleets[position]).serves[client]:
                continue
            own = self._schedules[number] if stops else None
            carried = loads + ((own.load, *own.loads) if own else 0.0)
            is_full = bool((carried > (fleet.capacity, *fleet.capacities)).any())
            travel, tails = rules.travel_of(fleet), [fleet.depot, *stops]
            heads = [*stops, *([] if fleet.end is None else [fleet.end])]
            detours = travel[tails, client]
            if stops:
                spared = np.nan_to_num(travel[tails[: len(heads)], heads], posinf=0.0)
                detours[: len(heads)] += travel[client, heads] - spared
            worth_trying = np.argsort(detours)[
                : 1 if is_full and not (rules.reload or rules.pickups) else None
            ]
            ranked += [(is_full, detours[at], number, at) for at in worth_trying.tolist()]
        return [(number, at) for *_, number, at in sorted(ranked)]

    def _changes(self, number: int, longer: Schedule, client: int) -> Iterator[float]:
        rules = self._rules
        for costs, value in zip(self.objectives, self._values, strict=True):
            new = route_cost(rules, longer, costs)
            if costs.worst:
                old = value
                new = max(new, old)
            else:
                is_new = number >= len(self._schedules)
                old = 0.0 if is_new else route_cost(rules, self._schedules[number], costs)
                old += penalty_of(costs, client)
            yield (
                0.0
                if min(old, new) >= 0 and max(old, new) <= loosened(min(old, new))
                else new - old
            )


def penalty_of(costs: Costs, client: int) -> float:
    return 0.0 if costs.penalty is None else float(costs.penalty[client])
