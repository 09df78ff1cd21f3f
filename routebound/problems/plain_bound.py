"""A bound in quadratic time, for when there is no time for an LP."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.problems.lean import MAX_MATRIX
from routebound.problems.matrices import dense
from routebound.problems.obstacles import fewest_routes
from routebound.problems.rules import Rules
from routebound.problems.shortest import shortest_from


def plain_bound(rules: Rules) -> float:
    """A cost that no plan goes below, on any matrix; minus infinity if no formula applies."""
    costs, clients = rules.costs, rules.clients
    if costs.last_stop is not None or not len(clients) or len(clients) > MAX_MATRIX:
        return -math.inf
    if rules.is_large and not (rules.is_plain and costs.prize is None):
        return -math.inf  # those formulas would write the matrix out
    if costs.prize is not None:
        return costs.constant - _most_gain(rules, costs.prize) * (1 + ROUND_OFF)
    if not rules.is_plain:
        return _general_bound(rules)
    bound = costs.per_route and costs.per_route * max(fewest_routes(rules), _routes_for_time(rules))
    bound += float(plain_shares(rules).sum())
    return costs.constant + bound * (1 - ROUND_OFF) if math.isfinite(bound) else -math.inf


def plain_shares(rules: Rules) -> Floats:
    """By client, under plain rules: no route has less length and latency than its shares."""
    costs, clients = rules.costs, rules.clients
    shares = np.zeros(len(clients))
    if costs.per_length or costs.waiting is not None:
        trips = {depot: shortest_from(rules.matrix, depot)[clients] for depot in rules.depots}
        soonest = np.min(list(trips.values()), axis=0)
        if np.isinf(soonest).any():
            return soonest
        if costs.waiting is not None:
            shares += costs.waiting[clients] * (soonest + rules.service[clients])
        if costs.per_length:
            shares += costs.per_length * max(
                _cheapest_arcs(rules), _shares(rules, trips), key=np.sum
            )
    return shares


def _general_bound(rules: Rules) -> float:
    """Each client is entered by its cheapest arc or left out, and the fewest routes are paid."""
    costs, clients = rules.costs, rules.clients
    if costs.worst or costs.waiting is not None:
        return -math.inf
    entries = np.full(len(rules.ids), np.inf)
    for position, fleet in enumerate(rules.fleets):
        _, per_distance, per_duration = costs.tariff(position)
        own = per_duration * rules.service
        for rate, legs in (
            (costs.per_length + per_duration, rules.travel_of(fleet)),
            (per_distance * rules.length_scale, rules.lengths_of(fleet)),
        ):
            own = own + (rate * np.partition(dense(legs), 1, axis=0)[1] if rate else 0.0)
        entries = np.where(fleet.serves, np.minimum(entries, own), entries)
    left_out = np.where(rules.required, np.inf, 0.0 if costs.penalty is None else costs.penalty)
    fixed = costs.per_route + min(costs.tariff(at).fixed for at in range(len(rules.fleets)))
    bound = float(np.minimum(entries, left_out)[clients].sum()) + fixed * fewest_routes(rules)
    if rules.optional is not None and math.isfinite(bound):
        savings = np.zeros(len(rules.ids))
        optional = clients[~rules.required[clients]]
        savings[optional] = (left_out[optional] - entries[optional]).clip(0.0)
        bound += max(0.0, float(savings.sum()) - _most_gain(rules, savings) * (1 + ROUND_OFF))
    return costs.constant + bound * (1 - ROUND_OFF) if math.isfinite(bound) else -math.inf


def _most_gain(rules: Rules, gains: Floats) -> float:
    """From visits, as the best of the fractional knapsacks: that of each load, and that of time."""
    fleets, clients = rules.fleets, rules.clients
    entries = np.min([np.partition(dense(rules.travel_of(f)), 1, 0)[1] for f in fleets], axis=0)
    entries[np.isinf(entries)] = 0.0
    shifts = [min(f.max_duration, loosened(f.latest_finish) - rules.start_of(f)) for f in fleets]
    sacks = [(entries + rules.service, shifts)]
    if not rules.reload:
        sacks += zip(
            (rules.demand, *rules.loads),
            np.transpose([(f.capacity, *f.capacities) for f in fleets]),
            strict=True,
        )
    counts, gains = [rules.most_routes_of(fleet) for fleet in fleets], gains[clients].clip(0.0)
    most = float(gains.sum())
    for sizes, limits in sacks:
        largest = np.sort(np.repeat(limits, counts))[::-1][: rules.most_routes]
        room = float(loosened(largest.clip(0.0)).sum())
        most = min(most, fractional_knapsack(gains, sizes[clients], room))
    return most


def fractional_knapsack(gains: Floats, sizes: Floats, room: float) -> float:
    """The most gain from parts of things, none of whose gains or sizes is negative."""
    gains, sizes, free = gains[sizes > 0], sizes[sizes > 0], float(gains[sizes <= 0].sum())
    order = np.argsort(-gains / sizes, kind="stable")
    before = np.append(0.0, np.cumsum(sizes[order]))[:-1]
    return free + float((gains[order] * ((room - before) / sizes[order]).clip(0, 1)).sum())


def _routes_for_time(rules: Rules) -> float:
    """The least time that reaching all clients takes, over the longest that a route can last."""
    latest = min(max(f.latest_finish for f in rules.fleets), rules.deadline[rules.clients].max())
    return float(_cheapest_arcs(rules).sum() / loosened(latest)) if 0 < latest < math.inf else 0.0


def _cheapest_arcs(rules: Rules) -> Floats:
    """Each client is entered from some other node."""
    return np.array([np.partition(rules.matrix[:, client], 1)[1] for client in rules.clients])


def _shares(rules: Rules, trips: dict[int, np.ndarray]) -> Floats:
    """Each client pays for its share of a full vehicle, on the shortest route that serves it."""
    if rules.reload or not all(0 < fleet.capacity < math.inf for fleet in rules.fleets):
        return np.zeros(len(rules.clients))
    rates = []
    for fleet in rules.fleets:
        back = 0.0 if fleet.end is None else shortest_from(rules.matrix.T, fleet.end)[rules.clients]
        rates.append((trips[fleet.depot] + back) / loosened(fleet.capacity))
    return rules.demand[rules.clients] * np.nan_to_num(np.min(rates, axis=0), posinf=0.0)
