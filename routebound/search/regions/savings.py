"""A first plan under plain rules, by Clarke and Wright's savings between near clients."""

import math

import numpy as np

from routebound.base.arrays import Ints
from routebound.base.clock import Clock
from routebound.base.tolerances import loosened
from routebound.problems.matrices import nearest
from routebound.problems.plan import Route
from routebound.problems.rules import Rules
from routebound.search.regions.stretches import Stretch, stretches_of

_NEIGHBOURS, _ROUNDS = 12, 30
_UNEVEN = 1.15
"""For a latency, a route gets at most so many times the mean number of stops, until none can."""


def savings(rules: Rules, clock: Clock) -> list[Route]:
    """Each client goes to the nearest fleet that may serve it. A fleet may get too many routes, and
    a client whose own route breaks a limit may keep it."""
    clients, fleets = rules.clients, rules.fleets
    trips = [np.where(f.serves, rules.matrix[f.depot], np.inf) for f in fleets if f.vehicles != 0]
    usable = np.array([at for at, fleet in enumerate(fleets) if fleet.vehicles != 0])
    homes, alone = usable[np.argmin(trips, axis=0)[clients]], stretches_of(rules)
    routes: list[Route] = []
    for position in np.unique(homes).tolist():
        own = clients[homes == position]
        share = min(
            rules.most_routes_of(fleets[position]),
            math.ceil(rules.most_routes * len(own) / len(clients)),
        )
        chains = _Chains(rules, position, own, alone)
        if rules.costs.waiting is not None:
            chains.join_all(_UNEVEN * len(own) / share, share, share, clock)
        chains.join_all(math.inf, share if rules.costs.waiting is not None else 0, share, clock)
        routes += chains.routes()
    return routes


class _Chains:
    """Paths of clients, each known by its two ends."""

    def __init__(self, rules: Rules, position: int, clients: Ints, alone: list[Stretch]) -> None:
        self._rules, self._position, fleet = rules, position, rules.fleets[position]
        self._out = rules.matrix[fleet.depot]
        self._home = 0 * rules.demand if fleet.end is None else rules.matrix[:, fleet.end]
        self._start = Stretch(rules.start_of(fleet), rules.start_of(fleet), 0.0, 0.0)
        self._latest, self._capacity = fleet.latest_finish, loosened(fleet.capacity)
        self._other = {client: client for client in clients.tolist()}
        self._from = {client: alone[client] for client in self._other}
        """By end: the chain as it is driven from there."""
        self._links: dict[int, list[int]] = {client: [] for client in self._other}
        self._count = len(clients)
        self._by_detour = bool(rules.costs.per_route) and fleet.end is None and rules.has_windows
        """Then the joins that delay least come first."""

    def join_all(self, most_stops: float, fewest: int, allowed: int, clock: Clock) -> None:
        """Stop at `fewest` chains. While over `allowed` are left, or for a count, all joins do."""
        matrix = self._rules.matrix
        for _ in range(_ROUNDS):
            ends, before = np.array(list(self._other)), self._count
            near = ends[nearest(matrix, ends, _NEIGHBOURS + 1)[:, 1:]]
            tails, heads = np.repeat(ends, near.shape[1]), near.ravel()
            legs, back = matrix[tails, heads], matrix[heads, tails]
            with np.errstate(invalid="ignore"):
                saved = self._home[tails] + self._out[heads] - legs
            must_save = self._count <= allowed and not self._rules.costs.per_route
            worth = np.flatnonzero(saved >= (0 if must_save else -np.inf))
            if self._by_detour:
                saved -= self._out[tails]
            order = worth[np.argsort(-saved[worth], kind="stable")]
            joins = (own[order].tolist() for own in (tails, heads, legs, back))
            for tail, head, there, home in zip(*joins, strict=True):
                if tail in self._other and head in self._other and self._count > fewest:
                    self._join(tail, head, there, home, most_stops)
            if self._count == before or clock.expired:
                return

    def routes(self) -> list[Route]:
        """Each from its nearer end, if it can be."""
        found = []
        for one, other in (pair for pair in self._other.items() if pair[0] <= pair[1]):
            ways = (one, other), (other, one)
            stop, _ = min(
                ways, key=lambda w: (not self._fits(self._from[w[0]], *w), self._out[w[0]])
            )
            stops = [stop, *self._links[stop]]
            while len(self._links[stops[-1]]) == 2:
                stops.append(sum(self._links[stops[-1]]) - stops[-2])
            found.append(Route(self._position, tuple(stops)))
        return found

    def _join(self, tail: int, head: int, leg: float, back: float, most_stops: float) -> None:
        first, last, chains = self._other[tail], self._other[head], self._from
        one, other = chains[first], chains[head]
        if (
            first == head
            or one.load + other.load > self._capacity
            or one.stops + other.stops > most_stops
        ):
            return
        if not self._fits(joined := one.then(leg, other), first, last):
            return
        chains[first], chains[last] = joined, chains[last].then(back, chains[tail])
        del self._other[tail], self._other[head]
        self._other[first], self._other[last] = last, first
        self._links[tail].append(head)
        self._links[head].append(tail)
        self._count -= 1

    def _fits(self, chain: Stretch, first: int, last: int) -> bool:
        whole = self._start.then(self._out[first], chain)
        finish = whole.opens + whole.duration + self._home[last]
        return whole.opens <= whole.closes and finish <= self._latest and finish < math.inf
