"""One fleet's cheapest route through each set of clients: Held and Karp's recursion, with a label
for each cost and time that no other beats."""

from typing import Any

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.base.tolerances import loosened
from routebound.problems.rules import Rules

_MOST_LABELS = 1_500_000
_CLIENT = np.dtype([(name, "f8") for name in ("opens", "closes", "stay", "weight")])
_LABEL = np.dtype([("cost", "f8"), ("time", "f8"), ("last", "i4"), ("parent", "i4")])


class Routes:
    """It holds capacities, windows and a latest finish. Other rules and the cost of waiting are
    left out, so no true route is cheaper."""

    def __init__(self, rules: Rules, position: int) -> None:
        self._clients, size = rules.clients, len(rules.clients)
        times, costs = _legs(rules, position)
        self._labels = np.empty(_MOST_LABELS, _LABEL)
        self._best, self.costs = np.zeros(1 << size, np.int64), np.full(1 << size, np.inf)
        clients, self._labels[0] = _clients(rules, position), (0.0, 0.0, size, 0)
        is_timed = bool(np.isfinite(clients["closes"]).any() or clients["weight"].any())
        self.is_whole = _label(
            (times * is_timed, costs, clients if is_timed else _timeless(clients)),
            _fitting(rules, position),
            self._labels,
            np.ones((1 << size) + 1, np.int64),
            self._best,
            self.costs,
        )
        """Whether there was room for all labels. If not, `costs` mean nothing."""

    def through(self, subset: int) -> tuple[int, ...]:
        stops, at = [], self._best[subset]
        while at:
            stops.append(int(self._clients[self._labels[at]["last"]]))
            at = self._labels[at]["parent"]
        return tuple(stops[::-1])


def sums(amounts: Floats) -> Floats:
    """Of each set."""
    found = np.zeros(1 << len(amounts))
    for at, amount in enumerate(amounts.tolist()):
        np.add(found[: 1 << at], amount, out=found[1 << at : 2 << at])
    return found


def _legs(rules: Rules, position: int) -> tuple[Floats, Floats]:
    """The last row is from the start, and the last column to the end. A missing arc has only its
    cost to say so."""
    fleet, costs, clients = rules.fleets[position], rules.costs, rules.clients
    tails, heads = np.append(clients, fleet.depot), np.append(clients, fleet.end or 0)
    times, lengths = (
        own[np.ix_(tails, heads)] for own in (rules.travel_of(fleet), rules.lengths_of(fleet))
    )
    if fleet.end is None:
        times[:, -1] = lengths[:, -1] = 0.0
    is_missing = np.isinf(times + lengths)
    times[is_missing] = lengths[is_missing] = 0.0
    fixed, per_distance, per_duration = costs.tariff(position)
    legs = (costs.per_length + per_duration) * times + per_distance * rules.length_scale * lengths
    legs[-1] += costs.per_route + fixed
    legs[:, :-1] += per_duration * rules.service[clients]
    for sign, term in ((1, costs.per_visit), (-1, costs.prize)):
        legs[:, :-1] += 0.0 if term is None else sign * term[clients]
    legs[:-1, -1] += 0.0 if costs.last_stop is None else costs.last_stop[clients]
    if costs.waiting is not None and not costs.since_departure:  # labels count from the departure
        start = rules.start_of(fleet)
        legs += start * np.append(costs.waiting[clients], costs.waiting_for_return)
    return times, np.where(is_missing, np.inf, legs)


def _clients(rules: Rules, position: int) -> Any:
    """And last the end. Times count from the earliest departure."""
    fleet, costs, nodes = rules.fleets[position], rules.costs, rules.clients
    own, start = np.zeros(len(nodes) + 1, _CLIENT), rules.start_of(fleet)
    own["closes"] = _generous(np.append(rules.deadline[nodes], fleet.latest_finish)) - start
    own["stay"][:-1] = rules.service[nodes]
    if costs.waiting is not None:
        own["weight"] = np.append(costs.waiting[nodes], costs.waiting_for_return)
    if not (costs.waiting is not None and costs.since_departure):  # or leaving late would pay
        own["opens"][:-1] = rules.release[nodes] - start
    return own


def _timeless(clients: Any) -> Any:
    """All labels then have the time 0, so each set and last client has one."""
    clients["opens"] = clients["stay"] = 0.0
    return clients


def _fitting(rules: Rules, position: int) -> Bools:
    fleet, clients = rules.fleets[position], rules.clients
    capacities = fleet.capacity, *fleet.capacities
    limits = [
        (~fleet.serves * 1.0, 0.0),
        (np.ones(len(rules.ids)), fleet.max_stops),
        *zip((rules.demand, *rules.loads), capacities, strict=True),
        *zip(rules.pickups, capacities, strict=False),
    ]
    fits = np.ones(1 << len(clients), dtype=bool)
    for amounts, most in limits:
        if amounts[clients].sum() > most:
            fits &= sums(amounts[clients]) <= _generous(most)
    return fits


def _generous(limit: Any) -> Any:
    """The evaluator adds in another order, and must never allow more."""
    return loosened(loosened(limit))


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
