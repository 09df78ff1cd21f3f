"""Routes on which no time binds, by Held and Karp's recursion.

It runs backwards, so that it knows the weight that is still waiting during each leg.
"""

import numpy as np

from routebound.base.arrays import Bools, Floats, subset_sums
from routebound.base.compiled import in_place_kernel
from routebound.formulations.subsets.task import Task


class UntimedRoutes:
    is_whole = True

    def __init__(self, task: Task) -> None:
        times, costs, clients, fits = task
        self._costs, self._delays = costs.T.copy(), (times + clients["stay"]).T.copy()
        self._waiting = subset_sums(clients["weight"][:-1]) + clients["weight"][-1]
        self._onwards = np.empty((len(fits), len(clients)))
        """By set and node: the least cost from there, through the set, to the end."""
        self._onwards[0] = self._costs[-1] + self._waiting[0] * self._delays[-1]
        self.costs = np.full(len(fits), np.inf)
        _recur(self._costs, self._delays, self._waiting, fits, self._onwards, self.costs)

    def through(self, subset: int) -> list[int]:
        stops = [len(self._costs) - 1]
        while subset:
            heads = np.array([at for at in range(stops[0]) if subset >> at & 1])
            legs = (
                self._costs[heads, stops[-1]]
                + self._waiting[subset] * self._delays[heads, stops[-1]]
            )
            stops.append(int(heads[(self._onwards[subset ^ 1 << heads, heads] + legs).argmin()]))
            subset ^= 1 << stops[-1]
        return stops[1:]


@in_place_kernel
def _recur(
    costs: Floats, delays: Floats, waiting: Floats, fits: Bools, onwards: Floats, least: Floats
) -> None:
    """The matrices are by head and tail, so that all tails are worked on at once."""
    start = len(costs) - 1
    for subset in range(1, len(fits)):
        if not fits[subset]:
            continue
        own, weight = onwards[subset], waiting[subset]
        for tail in range(len(own)):
            own[tail] = np.inf
        for head in range(start):
            if subset >> head & 1:
                rest, cost, delay = onwards[subset ^ 1 << head, head], costs[head], delays[head]
                for tail in range(len(own)):
                    total = rest + (cost[tail] + weight * delay[tail])
                    own[tail] = total if total < own[tail] else own[tail]
        least[subset] = own[start]
