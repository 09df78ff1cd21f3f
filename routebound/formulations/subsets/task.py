"""One fleet's rules, as far as the recursions hold them: loads, windows and a latest finish.

Other rules and the cost of waiting are left out, so no true route is cheaper.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from routebound.base.arrays import Bools, Floats, subset_sums
from routebound.base.tolerances import loosened
from routebound.problems.rules import Rules

_CLIENT = np.dtype([(name, "f8") for name in ("opens", "closes", "stay", "weight")])


class Task(NamedTuple):
    times: Floats
    costs: Floats
    clients: Any
    fits: Bools
    """By set: whether one vehicle may serve and carry it all."""

    @classmethod
    def of(cls, rules: Rules, position: int) -> Self:
        return cls(*_legs(rules, position), _clients(rules, position), _fitting(rules, position))

    @property
    def is_timed(self) -> bool:
        waits = self.clients["weight"].any() and (self.clients["opens"] > 0).any()
        return bool(waits or np.isfinite(self.clients["closes"]).any())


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


def _fitting(rules: Rules, position: int) -> Bools:
    fleet, clients = rules.fleets[position], rules.clients
    capacities = fleet.capacity, *fleet.capacities
    limits: list[tuple[Floats, float]] = [
        ((~fleet.serves).astype(float), 0.0),
        (np.ones(len(rules.ids)), fleet.max_stops),
        *zip((rules.demand, *rules.loads), capacities, strict=True),
        *zip(rules.pickups, capacities, strict=False),
    ]
    fits = np.ones(1 << len(clients), dtype=bool)
    for amounts, most in limits:
        if amounts[clients].sum() > most:
            fits &= subset_sums(amounts[clients]) <= _generous(most)
    return fits


def _generous(limit: Any) -> Any:
    """The evaluator adds in another order, and must never allow more."""
    return loosened(loosened(limit))
