"""One labelling for all fleets that differ only in their size and their fixed cost.

The paths of a smaller vehicle are among the largest's, at the same prices but for a constant.
So the largest's labels serve all, and each fleet only joins them within its own capacity. That
holds until a row tells the fleets' arcs apart, or arcs are removed for one of them.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

from routebound.base.tolerances import loosened
from routebound.engine import Duals
from routebound.formulations.routes.networks import RouteNetwork
from routebound.formulations.routes.rows import Crossing
from routebound.problems.rules import Rules
from routebound.separation.labelling.labeller import Halves, Labeller
from routebound.separation.labelling.records import Paths
from routebound.separation.labelling.task import Task


class Family:
    """`routes` is the whole network of its `largest` fleet."""

    def __init__(self, largest: int, routes: RouteNetwork) -> None:
        self.largest, self.routes = largest, routes
        self.labeller = Labeller()
        self._lock = threading.Lock()
        self._latest: tuple[Hashable, Task, Halves] | None = None

    def cheapest(
        self, key: Hashable, ask: Callable[[], Task], capacity: float, extra: float, wanted: int
    ) -> Paths:
        """The best paths of a fleet, each of which costs `extra` more than for the largest.

        The first fleet to come with a `key` has the labels made, for the task that `ask` gives.
        """
        with self._lock:
            if self._latest is None or self._latest[0] != key:
                self._latest = None
                task = ask()
                self._latest = key, task, self.labeller.halves(task)
            _, task, halves = self._latest
            limit = "horizon" if math.isinf(task.network.capacity) else "capacity"
            smaller = replace(task, threshold=-extra, within={limit: loosened(capacity)})
            paths = halves.joined(smaller, wanted)
        return paths._replace(costs=paths.costs + extra)


def kin(rules: Rules) -> list[list[int]]:
    """The groups of several fleets that can share their labels, each with its largest first."""
    is_plain_load = not (rules.reload or rules.pickups or rules.pairs) and rules.ready is None
    if rules.caps or rules.costs.waiting is not None or not is_plain_load:
        return []
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for at, fleet in enumerate(rules.fleets):
        others = {
            **vars(fleet),
            "capacity": 0,
            "vehicles": 0,
            "name": "",
            "travel": id(fleet.travel),
        }
        key = (own.tobytes() if hasattr(own, "tobytes") else own for own in others.values())
        if fleet.capacity < rules.demand[fleet.serves].sum():
            groups[*key, *rules.costs.tariff(at)[1:]].append(at)
    several = (group for group in groups.values() if len(group) > 1)
    return [sorted(group, key=lambda at: -rules.fleets[at].capacity) for group in several]


def treats_alike(duals: Duals) -> bool:
    """Whether every fleet's arcs earn the same from the cuts."""
    active = (cut.data for cut, dual in zip(duals.cuts, duals.of_cuts, strict=True) if dual)
    crossings = (data for data in active if isinstance(data, Crossing))
    return all(own.fleet is None and own.weights is None for own in crossings)
