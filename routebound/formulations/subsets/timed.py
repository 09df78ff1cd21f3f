"""Routes on which time binds: a label for each cost and time that no other beats."""

from typing import Any

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.formulations.subsets.task import Task

_MOST_LABELS = 1_000_000
_LABEL = np.dtype([("cost", "f8"), ("time", "f8"), ("last", "i4"), ("parent", "i4")])


class TimedRoutes:
    def __init__(self, task: Task) -> None:
        times, costs, clients, fits = task
        self._labels, self._best = np.empty(_MOST_LABELS, _LABEL), np.zeros(len(fits), np.int64)
        self._labels[0], self.costs = (0.0, 0.0, len(clients) - 1, 0), np.full(len(fits), np.inf)
        first = np.ones(len(fits) + 1, np.int64)
        self.is_whole = _label(
            (times, costs, clients), fits, self._labels, first, self._best, self.costs
        )
        """Whether there was room for all labels. If not, `costs` mean nothing."""

    def through(self, subset: int) -> list[int]:
        stops, at = [], self._best[subset]
        while at:
            stops.append(int(self._labels[at]["last"]))
            at = self._labels[at]["parent"]
        return stops[::-1]


@in_place_kernel
def _label(task: Any, fits: Bools, labels: Any, first: Ints, best: Ints, least: Floats) -> bool:
    """A set's labels lie together, from `first[set]` on. Label 0 is at the start."""
    times, costs, clients = task
    end, count = len(clients) - 1, 1
    first[0] = 0
    for subset in range(1, len(fits)):
        for head in range(end if fits[subset] else 0):
            if not subset >> head & 1:
                continue
            before, own, begin = subset ^ 1 << head, clients[head], count
            for parent in range(first[before], first[before + 1]):
                label = labels[parent]
                time = max(label.time + times[label.last, head], own.opens)
                cost = label.cost + costs[label.last, head] + own.weight * (time + own.stay)
                if time > own.closes or cost == np.inf:
                    continue
                time, at = time + own.stay, begin
                while at < count and (labels[at].cost > cost or labels[at].time > time):
                    if cost <= labels[at].cost and time <= labels[at].time:
                        count -= 1
                        labels[at] = labels[count]
                    else:
                        at += 1
                if at < count:
                    continue
                if count == len(labels):
                    return False
                new = labels[count]
                new.cost, new.time, new.last, new.parent = cost, time, head, parent
                count += 1
        first[subset + 1] = count
        for at in range(first[subset], count):
            time = labels[at].time + times[labels[at].last, end]
            cost = labels[at].cost + costs[labels[at].last, end] + clients[end].weight * time
            if time <= clients[end].closes and cost < least[subset]:
                least[subset], best[subset] = cost, at
    return True
