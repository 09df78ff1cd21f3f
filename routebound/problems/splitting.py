"""The key `split`: a stop with more load than any vehicle becomes several clients at one place."""

from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import loosened
from routebound.problems.instance import MAX_NODES, check_size
from routebound.problems.restriction import with_copies
from routebound.problems.rules import Costs, Rules

_SHARED_OUT = ("waiting", "prize", "penalty", "per_visit")


def with_split_stops(rules: Rules) -> Rules:
    """Full loads of the largest vehicles are taken off a stop until the rest fits one vehicle.

    Each part has the stop's service time and limits, and its share of any weight or penalty.
    """
    loads, kinds = np.array([rules.demand, *rules.loads, *rules.pickups]), 1 + len(rules.loads)
    parts = {int(client): _parts(rules, int(client), loads[:, client]) for client in rules.clients}
    copies = [client for client, own in parts.items() for _ in own[1:]]
    if not copies:
        return rules
    size = len(rules.ids)
    check_size(size + len(copies))
    nodes = np.append(np.arange(size), copies)
    divided = np.hstack([loads, np.transpose([part for own in parts.values() for part in own[1:]])])
    divided[:, list(parts)] = np.transpose([own[0] for own in parts.values()])
    totals = loads.sum(axis=0)[nodes]
    shares = np.divide(divided.sum(axis=0), totals, out=np.ones(len(nodes)), where=totals > 0)
    rules = with_copies(rules, copies)
    return replace(
        rules,
        clients=np.append(rules.clients, np.arange(size, len(nodes))),
        costs=_shared_out(rules.costs, shares),
        then=tuple(_shared_out(costs, shares) for costs in rules.then),
        demand=divided[0],
        loads=tuple(divided[1:kinds]),
        pickups=tuple(divided[kinds:]),
    )


def _parts(rules: Rules, client: int, load: Floats) -> list[Floats]:
    fleets = [fleet for fleet in rules.fleets if fleet.serves[client] and fleet.vehicles != 0]
    sizes = np.array([(f.capacity, *f.capacities) * (2 if rules.pickups else 1) for f in fleets])
    parts: list[Floats] = []
    left = [MAX_NODES if fleet.vehicles is None else fleet.vehicles for fleet in fleets]
    for _ in range(MAX_NODES if fleets and not rules.is_paired[client] else 0):
        free = np.flatnonzero(left) if any(left) else np.arange(len(fleets))
        if (load <= loosened(sizes[free])).all(axis=1).any():
            break
        taken = np.minimum(sizes[free], load)
        best = int(taken.sum(axis=1).argmax())
        if not taken[best].any():
            break
        parts.append(taken[best])
        load, left[free[best]] = load - taken[best], max(0, left[free[best]] - 1)
    return [*parts, load]


def _shared_out(costs: Costs, shares: Floats) -> Costs:
    present = (name for name in _SHARED_OUT if getattr(costs, name) is not None)
    return replace(costs, **{name: getattr(costs, name) * shares for name in present})
