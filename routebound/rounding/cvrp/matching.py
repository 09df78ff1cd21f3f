"""Matchings that obey the clock, and the exact plan for vehicles that hold one or two clients."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.rounding.cvrp.space import Space, Tour


class _OutOfTimeError(Exception):
    pass


def heaviest_matching(weights: Floats, clock: Clock) -> list[tuple[int, int]] | None:
    """Among the positive entries of a symmetric matrix. None if the clock expires."""

    class Watched(nx.Graph):
        def neighbors(self, node: int) -> Iterator[int]:  # the blossom method's inner loop
            if clock.expired:
                raise _OutOfTimeError
            return super().neighbors(node)

    graph = Watched()
    tails, heads = np.nonzero(np.triu(weights, 1) > 0)
    edges = zip(tails.tolist(), heads.tolist(), weights[tails, heads].tolist(), strict=True)
    graph.add_weighted_edges_from(edges)
    try:
        return sorted((min(pair), max(pair)) for pair in nx.max_weight_matching(graph))
    except _OutOfTimeError:
        return None


def pair_up(space: Space, clock: Clock) -> list[Tour] | None:
    """The cheapest tours for a capacity of 1 or 2, on any matrix. None if the clock expires."""
    rules, clients = space.rules, space.rules.clients
    between = rules.travel[np.ix_(clients, clients)]
    np.fill_diagonal(between, 0.0)
    trips = np.array(
        [
            np.where(fleet.serves, rules.travel[fleet.depot], np.inf)[clients, None]
            + between
            + np.where(fleet.serves, rules.travel[:, fleet.depot], np.inf)[clients]
            for fleet in rules.fleets
        ]
    )
    trips = np.minimum(trips, trips.transpose(0, 2, 1))
    costs, fleets = trips.min(axis=0), trips.argmin(axis=0)
    prohibitive = (len(clients) + 1) * costs.max(where=np.isfinite(costs), initial=0.0) or 1.0
    alone = np.minimum(costs.diagonal(), prohibitive)
    pairs = heaviest_matching(alone + alone[:, None] - costs, clock) if space.capacity > 1 else []
    if pairs is None:
        return None
    singles = [(at,) for at in np.setdiff1d(np.arange(len(clients)), pairs).tolist()]
    return [
        Tour(rules.fleets[fleets[own[0], own[-1]]].depot, tuple(clients[list(own)].tolist()))
        for own in (*pairs, *singles)
    ]
