"""How pricing sees the rules that a network's amount and load do not hold, and which it relaxes.

Node 0 is the depot and the route's end. Node i is the i-th client, counting from 1.
"""

import math
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.tolerances import loosened
from routebound.problems.hindrances import since_loading
from routebound.problems.matrices import Matrix
from routebound.problems.rules import Costs, Fleet, Rules, Station
from routebound.separation.labelling.resources import Duration, Resource

_EMPTIED = -1e300
"""What a reload adds to a load. A node's `least` then raises that to its own."""


def sums_of(rules: Rules) -> tuple[Costs, ...]:
    """The objective, and then the earlier ones that are capped."""
    return rules.costs, *(cap.costs for cap in rules.caps)


def relaxed_rules(rules: Rules) -> tuple[str, ...]:
    """What the bound leaves out, in words. Every plan obeys it all the same."""
    fleets = rules.fleets
    has_hours = (
        more or opens > rules.start_of(fleet) or closes + stay < fleet.latest_finish
        for fleet in fleets
        for stay, ((opens, closes), *more) in map(rules.stations.__getitem__, fleet.reloads)
    )
    relaxed = {
        "lets service begin between a stop's windows": rules.windows,
        "counts no waiting in the cost": _waiting_costs(rules),
        "leaves out the breaks": any(fleet.breaks for fleet in fleets),
        "holds a pair's ride only as far as its windows do": any(
            f.pair_ride is not None for f in fleets
        ),
        "lets a vehicle reload at any hour": any(has_hours),
        "lets a reload make room as if no pair were on board": rules.reload and rules.relayed.any(),
        "may let a trip set out before all its goods are ready": rules.ready is not None,
    }
    return tuple(f"the bound {words}" for words, is_so in relaxed.items() if is_so)


def as_priced(rules: Rules) -> Rules:
    """Rules under which a route costs what pricing takes it to cost."""
    if not _waiting_costs(rules):
        return rules
    release = rules.release.copy()
    release[rules.clients] = 0.0
    stations = {node: Station(own.service) for node, own in rules.stations.items()}
    fleets = tuple(replace(fleet, breaks=()) for fleet in rules.fleets)
    return replace(rules, release=release, windows={}, stations=stations, fleets=fleets, ready=None)


def legs_of(matrix: Matrix, fleet: Fleet, nodes: Ints) -> Floats:
    """[layer, tail, head] in a fleet's network. Layer 0 is direct, and each other goes by way of
    one of its places to reload."""
    legs = np.full((1 + len(fleet.reloads), len(nodes), len(nodes)), np.inf)
    legs[0] = matrix[np.ix_(nodes, nodes)]
    legs[0, :, 0] = 0.0 if fleet.end is None else matrix[nodes, fleet.end]
    legs[0, 0, 0] = 0.0
    for own, place in zip(legs[1:], fleet.reloads, strict=True):
        own[1:, 1:] = matrix[nodes[1:], place, None] + matrix[place, nodes[1:]]
    return legs


def stays_of(rules: Rules, fleet: Fleet) -> Floats:
    """[layer, 1, 1]: the time spent on reloading."""
    return np.array([0.0, *map(rules.stay_at, fleet.reloads)])[:, None, None]


def pairs_of(rules: Rules) -> Ints:
    """[0 or 1, pair]: their first and second nodes."""
    return 1 + np.searchsorted(rules.clients, [[*rules.pairs], [*rules.pairs.values()]])


def main_load(rules: Rules, fleet: Fleet, nodes: Ints) -> tuple[Floats, float]:
    """The network's own load, and its capacity if that can bind. Where only pairs carry anything,
    it falls again at their second stops."""
    load = rules.relayed[0][nodes] if is_load_of_pairs(rules) else rules.demand[nodes]
    binds = np.maximum(load, 0.0)[fleet.serves[nodes]].sum() > fleet.capacity
    return load, loosened(fleet.capacity) if binds else math.inf


def is_load_of_pairs(rules: Rules) -> bool:
    others = rules.demand.any() or rules.collected[0].any() or rules.reload
    return bool(rules.pickups and rules.pairs and not others)


def additive(rules: Rules, fleet: Fleet, nodes: Ints) -> list[Resource]:
    """The further loads, the count of stops and the distance, where they can bind."""
    served, layers = fleet.serves[nodes].astype(float), 1 + len(fleet.reloads)
    found: list[Resource] = []

    def load(amounts: Floats, capacity: float, rise: Floats | None = None) -> Resource:
        """Half of an amount on each arc at its client keeps the network symmetric."""
        use, half = np.full((layers, len(nodes), len(nodes)), _EMPTIED), np.abs(amounts) / 2
        use[0], limit = (amounts[:, None] + amounts) / 2, loosened(capacity)
        return Resource(use, limit, half, limit - half, rise)

    loads = zip((rules.demand, *rules.loads), (fleet.capacity, *fleet.capacities), strict=True)
    for at, (amounts, capacity) in enumerate(loads):
        out, back = amounts[nodes] * served, (rules.collected + rules.relayed)[at, nodes] * served
        if out.sum() + np.maximum(back, 0.0).sum() <= capacity:
            continue
        if back.any() and (at or not is_load_of_pairs(rules)):
            found += load(back, capacity), load(out, capacity, (back - out) / 2)
        elif at:
            found.append(load(out, capacity))
    if served.sum() > fleet.max_stops:
        halves = np.tile((served[:, None] + served) / 2, (layers, 1, 1))
        found.append(Resource(halves, loosened(fleet.max_stops)))
    if math.isfinite(fleet.max_distance):
        distances = rules.length_scale * legs_of(rules.lengths_of(fleet), fleet, nodes)
        found.append(Resource(distances, loosened(fleet.max_distance)))
    return found


def windows(rules: Rules, fleet: Fleet, nodes: Ints) -> tuple[Floats, Floats, float]:
    """Since the earliest departure: when each client opens and closes, and when routes are over.

    Where no vehicle gains by leaving late, a limit on a ride is a closing time.
    """
    start = rules.start_of(fleet)
    release, deadline = _implied_windows(rules, fleet)
    opens = np.maximum(release[nodes] - start, 0.0)
    due, finish = np.append(np.inf, deadline[nodes[1:]]), fleet.latest_finish
    last_departure = start + (opens.max() if rules.may_leave_late else 0.0)
    if fleet.ride is not None:
        due[1:] = np.minimum(due, last_departure + fleet.ride[nodes])[1:]
    finish = min(finish, last_departure + fleet.max_duration)
    return opens, loosened(due) - start, loosened(finish) - start


def too_soon(rules: Rules, fleet: Fleet, nodes: Ints) -> Bools:
    """[tail, head]: the tail closes before a trip with the head's goods can be there."""
    assert rules.ready is not None
    arrivals = since_loading(rules, fleet)[nodes, None] + rules.ready[nodes]
    return arrivals > loosened(np.append(np.inf, rules.deadline[nodes[1:]]))[:, None]


def goods(rules: Rules, fleet: Fleet, nodes: Ints, horizon: float) -> list[Resource]:
    """When a trip's goods are ready, for a network whose amount is the time."""
    if rules.ready is None or rules.pairs:
        return []
    use = np.full((1 + len(fleet.reloads), len(nodes), len(nodes)), _EMPTIED)
    use[0] = 0.0
    ready = (_lowered(rules.ready[nodes]) - rules.start_of(fleet)).clip(0.0, horizon)
    ready[0], way = 0.0, np.nan_to_num(since_loading(rules, fleet)[nodes], posinf=0.0)
    return [Resource(use, horizon, most=horizon - ready, room=loosened(horizon) - way)]


def _implied_windows(rules: Rules, fleet: Fleet) -> tuple[Floats, Floats]:
    """Narrowed by when goods are ready, and by how long a pair may ride."""
    release, deadline = rules.release.copy(), rules.deadline.copy()
    if rules.ready is not None:
        arrivals = np.nan_to_num(rules.ready + since_loading(rules, fleet), posinf=0.0)
        release = np.maximum(release, np.where(rules.ready > 0, _lowered(arrivals), 0.0))
    if fleet.pair_ride is not None:
        firsts, seconds = [*rules.pairs], [*rules.pairs.values()]
        longest = rules.service[firsts] + fleet.pair_ride[seconds]
        release[firsts] = np.maximum(release[firsts], _lowered(release[seconds]) - longest)
        deadline[seconds] = np.minimum(deadline[seconds], loosened(deadline[firsts]) + longest)
    return release, deadline


def _lowered(times: Floats) -> Floats:
    """By as much as the evaluator forgives."""
    return 2 * times - loosened(times)


def duration(
    rules: Rules, fleet: Fleet, nodes: Ints, use: Floats, times: tuple[Floats, Floats, float]
) -> Duration | None:
    """The limits on rides and duration, where leaving late can help to keep them."""
    opens, closes, horizon = times
    if not rules.may_leave_late or (fleet.ride is None and fleet.max_duration >= horizon):
        return None
    last = rules.start_of(fleet) + horizon
    hair = loosened(last) - last
    rides = math.inf if fleet.ride is None else np.append(np.inf, fleet.ride[nodes[1:]]) + hair
    span = Resource(use, min(fleet.max_duration, horizon) + hair, most=rides)
    return Duration(span, opens, np.minimum(closes, horizon), horizon)


def counts_time(costs: Costs) -> bool:
    return costs.waiting is not None or any(own.per_duration for own in costs.tariffs or ())


def _waiting_costs(rules: Rules) -> bool:
    return rules.can_wait and any(map(counts_time, sums_of(rules)))
