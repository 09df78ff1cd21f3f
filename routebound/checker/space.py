"""The routes of one fleet that may still be in a plan that refutes the claim."""

from dataclasses import dataclass, replace

import numpy as np

from routebound.checker.arcs import Arcs, arcs_of, costs_of
from routebound.checker.labels import price_routes
from routebound.checker.limits import moves_of
from routebound.checker.numbers import BIG, Bools, Exact, Ints
from routebound.checker.prices import ONE, Bytes, Multipliers, Prices
from routebound.checker.schema import Claim, Question
from routebound.checker.search import Search
from routebound.checker.timetables import Timetables


@dataclass(frozen=True, eq=False)
class Space:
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
    def of(cls, question: Question, claim: Claim, fleet: int, stop: Bytes) -> "Space":
        arcs = arcs_of(question, question.fleets[fleet])
        objectives = question.objectives[: 1 + len(claim.limits)]
        costs = [costs_of(question, objective, fleet, arcs) for objective in objectives]
        moves, timetables = (
            moves_of(question, claim, fleet, arcs),
            Timetables(question, claim, fleet),
        )
        free, no_pairs = Prices.none(1 + len(question.stops), len(moves)), np.zeros((0, 2), int)
        search = Search(arcs, moves, no_pairs, free, (), 1, stop)  # the limits alone rule out some
        return cls(fleet, arcs, costs, moves, timetables)._narrowed(search)

    def examined(
        self, step: Multipliers, floor: int, room: int, stop: Bytes
    ) -> tuple[int, "Space"]:
        """The least price of a route, or else `floor`. With some `room`, also the space of the
        routes that are less than that above the floor."""
        then = step.step.then[self.fleet] if room else "keep"
        threshold = min(floor + room * (then != "keep"), 2 * ONE)
        space, routes, prices = self, self.routes, step.prices(self.fleet, self.arcs, self.costs)
        if routes is None:
            pairs = np.array(step.question.pairs, dtype=np.int64).reshape(-1, 2)
            search = Search(
                self.arcs, self.moves, pairs, prices, step.step.neighbours, threshold, stop
            )
            routes = self._sifted(search.routes(threshold if then == "list" else floor))
            if then == "narrow":
                space = replace(self._narrowed(search), sieves=(*self.sieves, (step, threshold)))
        found = self._priced(prices, routes)
        if then == "list" or (then == "narrow" and self.routes is not None):
            space = replace(self, routes=self._chosen(routes, found < threshold))
        return self._least(step, routes, found, floor, stop), space

    def _least(self, step: Multipliers, routes: Ints, prices: Ints, floor: int, stop: Bytes) -> int:
        """A route that seems to be below the floor is judged as a whole, while there is time."""
        below, ends = np.flatnonzero(prices < floor), self._ends(routes)
        for at in below[np.argsort(prices[below])].tolist():
            if stop[0] or prices[at] >= floor:
                return min(floor, int(prices[at]))
            arcs = routes[ends[at] : ends[at + 1]][::-1]
            nodes, ways = self.arcs.heads[arcs].tolist(), self.arcs.ways[arcs].tolist()
            for surcharges in self.timetables.surcharges(tuple(zip(nodes, ways, strict=True))):
                floor = min(floor, int(prices[at]) + step.surcharge(surcharges))
        return floor

    def _narrowed(self, search: Search) -> "Space":
        moves, (before, after) = self.moves.copy(), search.least_amounts()
        for view, least in ((moves, before), (moves.transpose(0, 2, 1), after)):
            view[:, :, 0] = np.maximum(view[:, :, 0], view[:, :, 1] + least.clip(max=BIG)[:, None])
        kept = np.maximum(before, after) < ONE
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
        return price_routes(self.arcs.tails, prices.backwards, starts, members.copy(), routes)

    def _chosen(self, routes: Ints, chosen: Bools) -> Ints:
        return routes[np.repeat(chosen, np.diff(self._ends(routes)))]

    def _ends(self, routes: Ints) -> Ints:
        return np.append(0, 1 + np.flatnonzero((self.arcs.tails == 0)[routes]))
