"""When a diagram is used, and the search over its parts."""

import math
import threading

import numpy as np

from routebound.base.clock import Clock
from routebound.base.threads import mapped
from routebound.formulations.contract import Context
from routebound.formulations.pacing import Pacing
from routebound.formulations.routes.networks import route_network
from routebound.formulations.routes.tour.parts import MOST_EDGES, Part, first_part, narrowed
from routebound.formulations.routes.tour.tuning import Setting
from routebound.problems.limits import folded
from routebound.problems.rules import Rules
from routebound.separation.diagram import Steps
from routebound.separation.stays import Nest

NOTE = "the bound comes from walks with exactly as many stops as there are clients"
CLIENTS = range(30, 230)
"""With fewer, the LP is quick enough. With more, the diagram is too large."""
_SECONDS, _STEEPNESS = 5.0, 5
"""With 100 clients, the LP's ascent has the better bound for so long. That grows by this power."""
_STORED = 4 * MOST_EDGES
"""With more edges in all, the parts that are nearest to their end go first."""


def steps_of(rules: Rules, clock: Clock) -> Steps | None:
    """From the last stop back to the first. None for any other problem, or too little time."""
    rules = folded(rules)
    costs, clients = rules.costs, rules.clients
    is_alone = rules.most_routes == len(rules.fleets) == 1 and len(clients) in CLIENTS
    if not (is_alone and rules.is_plain and costs.waiting is not None) or rules.reload:
        return None
    weights, has_room = costs.waiting[clients], rules.demand.sum() <= rules.fleets[0].capacity
    has_time = clock.remaining > _SECONDS * (len(clients) / 100) ** _STEEPNESS
    if np.ptp(weights) or not (weights[0] and has_room and has_time):
        return None
    routes = route_network(rules, 0, False)
    network = routes.network
    fixed, slope = np.full((len(network),) * 2, np.inf), np.zeros((len(network),) * 2)
    ends = network.tails, network.heads
    fixed[ends], slope[ends] = routes.costs, network.slope
    return Steps(fixed, slope, costs.waiting_for_return + weights[0] * np.arange(len(network)))


def close_tour(rules: Rules, steps: Steps, context: Context) -> None:
    """Tell the board of each bound, until the gap is closed or time is up."""
    _Tree(folded(rules), steps, context).search()


class _Tree:
    def __init__(self, rules: Rules, steps: Steps, context: Context) -> None:
        dearest = np.abs(steps.fixed) + steps.amounts[-1] * steps.slope
        most = dearest.max(axis=1, where=np.isfinite(dearest), initial=0.0).sum()
        ceiling = 2 * (float(most) + abs(rules.costs.constant)) or 1.0
        nest = Nest.of(np.where(np.isfinite(steps.fixed), steps.slope, np.inf))
        self._setting = Setting(rules, steps, nest, context, Pacing(context), ceiling)
        self._context, self._board = context, context.board
        self._bounds: dict[Part, float] = {}
        """Of the parts that are not closed."""
        self._waiting: list[Part] = []
        self._lock = threading.Lock()

    def search(self) -> None:
        context, first = self._context, first_part(self._setting)
        self._bounds[first], self._waiting = -math.inf, [first]
        del first
        while self._waiting and not context.clock.expired:
            turns = range(1 if len(self._waiting) == 1 else 2 * context.threads)
            mapped(lambda _: self._work(), turns, context.threads)

    def _work(self) -> None:
        if (part := self._take()) is None:
            return
        children = []
        if self._bounds[part] < self._board.cutoff:
            children = narrowed(self._setting, part, lambda bound: self._report(part, bound))
        with self._lock:
            bound = self._bounds[part]
            self._bounds |= dict.fromkeys(children, bound)
            self._waiting += children
            if children or bound >= self._board.cutoff:
                del self._bounds[part]
        self._publish()

    def _take(self) -> Part | None:
        with self._lock:
            is_full = sum(len(part.diagram.targets) for part in self._waiting) > _STORED
            self._waiting.sort(key=self._bounds.__getitem__, reverse=not is_full)
            return self._waiting.pop() if self._waiting else None

    def _report(self, part: Part, bound: float) -> None:
        with self._lock:
            self._bounds[part] = max(self._bounds[part], bound)
        self._publish()

    def _publish(self) -> None:
        with self._lock:
            least = min(self._bounds.values(), default=math.inf)
        self._board.raise_bound(min(least, self._board.cost))
