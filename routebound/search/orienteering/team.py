"""Local search for several orienteering routes."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from routebound.base.arrays import Floats
from routebound.formulations.contract import Context
from routebound.formulations.orienteering.query import query_of, why_no_queries
from routebound.problems.orienteering import Orienteering
from routebound.problems.plan import Plan, Route
from routebound.search.routes import RouteSearch, in_turns
from routebound.separation.heuristic import good_paths
from routebound.separation.reach import reach_of

_FIRST_PIECE, _PIECE = 40, 200
"""Changes between yields."""
_COOLING = 1000
"""Changes in one run of annealing."""
_HEAT = 0.7
"""At first, a change may lose about this many mean prizes."""
_STEPS = 5


class TeamSearch:
    """One route is planned again and may take stops from others, which then refill."""

    def misfit(self, problem: Orienteering) -> str | None:
        return why_no_queries(problem)

    def steps(self, problem: Orienteering, context: Context) -> Iterator[None]:
        """After one run alone, it takes turns with the search for any rules."""
        own = self._anneal(problem, context)
        yield from islice(own, _COOLING // _PIECE)
        yield from in_turns([(own, 1), (RouteSearch().steps(problem, context), 1)], context, True)

    def _anneal(self, problem: Orienteering, context: Context) -> Iterator[None]:
        board, team = context.board, _Team(problem, context)
        board.offer(Plan())
        while problem.rules.most_routes:
            known = board.plan or Plan()
            routes = list(known.routes) if context.rng.random() < 0.5 else []
            for step in range(_COOLING):
                if context.clock.expired:
                    return
                changed = team.changed(routes)
                heat = _HEAT * team.mean_prize * (1 - step / _COOLING)
                if team.prize(changed) >= team.prize(routes) + heat * math.log1p(
                    -context.rng.random()
                ):
                    routes = changed
                    if problem.rules.costs.constant - team.prize(routes) < board.cost:
                        board.offer(Plan(tuple(routes)))
                if step % _PIECE == _FIRST_PIECE - 1:
                    yield


class _Team:
    def __init__(self, problem: Orienteering, context: Context) -> None:
        self._rules, self._rng, self._clock = problem.rules, context.rng, context.clock
        queries = [query_of(problem, fleet) for fleet in range(len(self._rules.fleets))]
        self._reaches = [reach_of(query) for query in queries]
        self._prizes = queries[0].prizes
        self.mean_prize = float(self._prizes[self._rules.clients].mean())

    def prize(self, routes: list[Route]) -> float:
        return float(self._prizes[[stop for route in routes for stop in route.stops]].sum())

    def changed(self, routes: list[Route]) -> list[Route]:
        """Plan one route again, from itself or from nothing, then refill and add routes."""
        rng = self._rng
        waiting = [routes[at] for at in rng.permutation(len(routes))]
        done: list[Route] = []
        if waiting:
            first = waiting.pop()
            if rng.random() < 0.15:
                first = Route(self._spare_fleet(waiting), ())
            prizes = self._prizes_without(waiting, rng.random())
            done = self._planned(first, prizes, _STEPS)
        for at, route in enumerate(waiting):
            prizes = self._prizes_without(done + waiting[at + 1 :], 0.0)
            taken = {stop for other in done for stop in other.stops}
            left = Route(route.fleet, tuple(stop for stop in route.stops if stop not in taken))
            done += [route] if left == route and at else self._planned(left, prizes, _STEPS)
        while len(done) < self._rules.most_routes:
            added = self._planned(
                Route(self._spare_fleet(done), ()), self._prizes_without(done, 0.0), 1
            )
            if not added:
                break
            done += added
        visits = [stop for route in done for stop in route.stops]
        return done if len(set(visits)) == len(visits) else routes

    def _planned(self, route: Route, prizes: Floats, steps: int) -> list[Route]:
        """The route after local search, unless that leaves it no prize."""
        reach = self._reaches[route.fleet]
        priced = reach._replace(prizes=np.concatenate([[0.0], prizes[reach.nodes[1:-1]], [0.0]]))
        seed = int(self._rng.integers(2**62))
        found = good_paths(
            priced, self._clock, start=reach.stops(route.stops), steps=steps, seed=seed
        )
        return [Route(route.fleet, reach.path(stops)) for prize, stops in found if prize > 0]

    def _prizes_without(self, others: list[Route], share: float) -> Floats:
        """The prizes, of which those on other routes count only by `share`."""
        prizes = self._prizes.copy()
        prizes[[stop for route in others for stop in route.stops]] *= share
        return prizes

    def _spare_fleet(self, routes: list[Route]) -> int:
        used, rules = Counter(route.fleet for route in routes), self._rules
        spare = [
            at for at, fleet in enumerate(rules.fleets) if used[at] < rules.most_routes_of(fleet)
        ]
        return spare[int(self._rng.integers(len(spare)))]
