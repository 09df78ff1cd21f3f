"""The routes of one fleet that may still be in a plan that refutes the claim."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from routebound.checker import labels
from routebound.checker.arcs import Arcs, arcs_of, costs_of
from routebound.checker.labels import Labels, Network
from routebound.checker.limits import NEVER, moves_of
from routebound.checker.numbers import BIG, Exact, Flaw, Ints
from routebound.checker.prices import ONE, Multipliers, Prices
from routebound.checker.schema import Claim, Question
from routebound.checker.timetables import Timetables

_ROOMS = ((1 << 16, 1 << 10), (1 << 20, 1 << 13), (1 << 23, 1 << 16))
"""For labels, in all and at one node. A search that outgrows one is repeated in the next."""
_MOST_LISTED = 1 << 26
"""Arcs, on all routes together."""


@dataclass(frozen=True, eq=False)
class Space:
    question: Question
    fleet: int
    arcs: Arcs
    costs: list[Exact]
    moves: Ints
    timetables: Timetables
    sieves: tuple[tuple[Multipliers, int], ...] = ()
    """Earlier steps, each with the threshold that a route's price had to be below."""
    routes: Ints | None = None
    """Once they are listed: the arcs of one after another, each from its end back to its start."""

    @classmethod
    def of(cls, question: Question, claim: Claim, fleet: int) -> "Space":
        arcs = arcs_of(question, question.fleets[fleet])
        objectives = question.objectives[: 1 + len(claim.limits)]
        costs = [costs_of(question, objective, fleet, arcs) for objective in objectives]
        whole = cls(
            question,
            fleet,
            arcs,
            costs,
            moves_of(question, claim, fleet, arcs),
            Timetables(question, claim, fleet),
        )
        return whole._only(whole.moves[:, 0, 0] <= 0, whole.moves)

    def examined(
        self, step: Multipliers, floor: int, threshold: int, then: str
    ) -> tuple[int, "Space"]:
        """The least price of a route, or else `floor`; and the routes below the threshold."""
        prices, threshold = step.prices(self.fleet, self.arcs, self.costs), min(threshold, 2 * ONE)
        space, routes = self, self.routes
        if routes is None:
            space, routes = self._searched(step, prices, floor, threshold, then)
            routes = self._sifted(routes)
        found = self._priced(prices, routes)
        if then == "list" or (then == "narrow" and self.routes is not None):
            space = replace(self, routes=self._chosen(routes, found < threshold))
        return self._least(step, routes, found, floor), space

    def _least(self, step: Multipliers, routes: Ints, prices: Ints, floor: int) -> int:
        """A route that seems to be below the floor is judged as a whole."""
        below = np.flatnonzero(prices < floor)
        ends = (
            np.append(0, 1 + np.flatnonzero(self.arcs.tails[routes] == 0)) if len(below) else below
        )
        for at in below[np.argsort(prices[below])].tolist():
            if prices[at] < floor:
                arcs = routes[ends[at] : ends[at + 1]][::-1]
                calls = zip(
                    self.arcs.heads[arcs].tolist(), self.arcs.ways[arcs].tolist(), strict=True
                )
                ways = map(step.surcharge, self.timetables.surcharges(tuple(calls)))
                floor = min([floor, *(int(prices[at]) + own for own in ways)])
        return floor

    def _searched(
        self, step: Multipliers, prices: Prices, floor: int, threshold: int, then: str
    ) -> tuple["Space", Ints]:
        """The narrower space, and the routes below the floor, or for a list, the threshold."""
        if (prices.charges < 0).any():
            raise Flaw("a tally earns a route something, though the routes are not listed")
        neighbours = self._sets(step.step.neighbours)
        there, back = (self._network(prices, neighbours, way) for way in (False, True))
        middle = -ONE if prices.weight.any() else self._middle
        ends, _ = self._labelled(back, None, threshold, reach=-middle, known=2 * ONE)
        beginnings, _ = self._labelled(there, ends, threshold, known=middle)
        routes = self._spelt_out(back, beginnings, threshold if then == "list" else floor)
        if then != "narrow":
            return self, routes
        ends, after = self._labelled(back, beginnings, threshold)
        _, before = self._labelled(there, ends, threshold)
        # No route that is left takes an arc with less of amount 1, in either direction.
        moves, kept = self.moves.copy(), np.maximum(before, after) < ONE
        for view, least in ((moves, before), (moves.transpose(0, 2, 1), after)):
            view[:, :, 0] = np.maximum(view[:, :, 0], view[:, :, 1] + least.clip(max=BIG)[:, None])
        return replace(self._only(kept, moves), sieves=(*self.sieves, (step, threshold))), routes

    def _only(self, kept: np.ndarray, moves: Ints) -> "Space":
        arcs, costs = Arcs(*(own[kept] for own in self.arcs)), [own[kept] for own in self.costs]
        return replace(self, arcs=arcs, costs=costs, moves=moves[kept].clip(max=ONE))

    def _sifted(self, routes: Ints) -> Ints:
        """The arcs that are left allow more routes than the sieves did."""
        for step, threshold in reversed(self.sieves):
            if len(routes):
                prices = step.prices(self.fleet, self.arcs, self.costs)
                routes = self._chosen(routes, self._priced(prices, routes) < threshold)
        return routes

    def _priced(self, prices: Prices, routes: Ints) -> Ints:
        nodes, members = np.nonzero(prices.parts)
        starts = np.searchsorted(nodes, np.arange(len(prices.parts) + 1))
        backwards = prices._replace(time=prices.weight, weight=prices.time)
        return labels.price_routes(self.arcs.tails, backwards, starts, members.copy(), routes)

    def _chosen(self, routes: Ints, chosen: np.ndarray) -> Ints:
        lengths = np.diff(np.flatnonzero((self.arcs.tails == 0)[routes]), prepend=-1)
        return routes[np.repeat(chosen, lengths)]

    def _labelled(
        self, net: Network, far: Labels | None, threshold: int, reach: int = ONE, known: int = -ONE
    ) -> tuple[Labels, Ints]:
        for room in _ROOMS:
            own, first = self._room(net, *room), np.full(len(net.heads), ONE)
            if labels.label(net, own, far or own, reach, known, threshold, first):
                return own, first
        raise Flaw("a step needs more labels than there is room for")

    def _spelt_out(self, net: Network, far: Labels, threshold: int) -> Ints:
        everyone = self._sets([tuple(range(1, self._nodes))] * (self._nodes - 1))
        net, found = net._replace(neighbours=everyone), np.empty(_MOST_LISTED, dtype=np.int32)
        count = labels.spell_out(net, self._room(net, self._nodes + 1, 1), far, threshold, found)
        if count < 0:
            raise Flaw("a step leaves more routes than there is room for")
        return found[:count].copy()

    def _room(self, net: Network, count: int, front: int) -> Labels:
        """With label 0, which is at node 0."""
        widths = net.moves.shape[1], net.neighbours.shape[1], -(-net.needs.shape[1] // 64)
        node, price, time = np.zeros((3, count), dtype=np.int64)
        amounts, seen, begun = (np.zeros((count, width), dtype=np.int64) for width in widths)
        own = Labels(
            node,
            price,
            time,
            amounts,
            seen,
            begun,
            np.zeros((count, len(net.prices.charges)), dtype=np.uint8),
            np.empty((self._nodes, front, 4), dtype=np.int64),
            np.zeros(self._nodes, dtype=np.int64),
        )
        own.amounts[0, 1:] = NEVER
        return own

    def _network(self, prices: Prices, neighbours: Ints, backwards: bool) -> Network:
        if backwards:
            prices = prices._replace(time=prices.weight, weight=prices.time)
        return self._ways[backwards]._replace(prices=prices, neighbours=neighbours)

    @cached_property
    def _ways(self) -> list[Network]:
        pairs = np.array(self.question.pairs, dtype=np.int64).reshape(-1, 2)
        (tails, heads, *_), turned = self.arcs, self.moves.transpose(0, 2, 1).copy()
        return [
            self._way(tails, heads, self.moves, pairs),
            self._way(heads, tails, turned, pairs[:, ::-1]),
        ]

    def _way(self, tails: Ints, heads: Ints, moves: Ints, pairs: Ints) -> Network:
        order, pair = np.argsort(tails, kind="stable"), np.full(self._nodes, -1)
        pair[pairs] = np.arange(len(pairs))[:, None]
        begins = np.isin(np.arange(self._nodes), pairs[:, 0])
        needs, before = np.full((self._nodes, len(pairs)), 2 * ONE), None
        needs[pairs[:, 1], np.arange(len(pairs))] = NEVER
        while not np.array_equal(needs, before):  # type: ignore[arg-type]
            before, inner = needs.copy(), (tails > 0) & (heads > 0)
            through = np.maximum(moves[:, 0, 1, None], moves[:, 1, 1, None] + needs[heads])
            np.minimum.at(needs, tails[inner], through[inner])
        leaving = np.searchsorted(tails[order], np.arange(self._nodes + 1))
        return Network(leaving, order, heads, moves, None, None, pair, begins, needs)  # type: ignore[arg-type]

    @property
    def _middle(self) -> int:
        """Any amount would do. This one shares the work between the two directions."""
        middles = (self.moves[:, 1, 0] + self.moves[:, 1, 1] - self.moves[:, 0, 1]) // 2
        return int(np.sort(middles)[len(middles) // 2]) if len(middles) else 0

    @property
    def _nodes(self) -> int:
        return 1 + len(self.question.stops)

    def _sets(self, by_stop: "tuple[tuple[int, ...], ...] | list[tuple[int, ...]]") -> Ints:
        flags = np.zeros((self._nodes, 64 * -(-self._nodes // 64)), dtype=bool)
        for node, members in zip(range(1, self._nodes), by_stop, strict=False):
            flags[node, [member for member in members if member < self._nodes]] = True
        flags[:, : self._nodes] |= np.eye(self._nodes, dtype=bool)
        flags[:, 0] = False
        return np.packbits(flags, axis=1, bitorder="little").view("<i8").astype(np.int64)
