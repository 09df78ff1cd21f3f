"""Pricing one fleet's routes: by labelling, or from a list once that is short enough."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.engine import Column, Duals, Priced
from routebound.formulations.routes.families import Family, treats_alike
from routebound.formulations.routes.judging import Judge
from routebound.formulations.routes.limits import sums_of
from routebound.formulations.routes.loads import Loads
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.networks import RouteNetwork, route_network
from routebound.problems.plan import Route
from routebound.separation.labelling.inspection import Listed, cheapest, cost_paths
from routebound.separation.labelling.labeller import Labeller
from routebound.separation.labelling.neighbourhoods import Neighbourhoods
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Paths, Prices
from routebound.separation.labelling.sifting import thinned, varied
from routebound.separation.labelling.task import MOST_LABELS, Cycling, Rigour, Task, Unfinished
from routebound.separation.tallies import NO_TALLIES

_ARC_BYTES = 200
_LASTING = 30
"""Searches for which the arcs of a good route stay in the heuristics' networks."""
_WANTED = 100
_CANDIDATES = 1200
"""The columns are a varied choice among this many of the best routes."""
_HEURISTICS = ((8, Rigour.COST, 4), (8, Rigour.MEMORY, 8), (6, Rigour.EXACT, 32))
"""For each stage before the exact one: the arcs kept at a node, what dominance compares, and the
beam. All but the first also keep the arcs of recent good routes."""
_EXACT = len(_HEURISTICS)
_BEAMED, _BEAM = _EXACT + 1, 64
"""A stage that the engine does not see: exact, unless its beam leaves labels out."""
_HEAVY = 100_000
"""If an exact search makes more labels, the last heuristic falls back on a beam over all arcs."""
_CHEAP = 3000
"""While an exact search makes fewer labels, it is not worth trying a heuristic first."""


@dataclass(frozen=True, eq=False)
class Space:
    """The routes that a pricer still considers. Branching keeps one for each node."""

    routes: RouteNetwork
    neighbourhoods: Neighbourhoods
    listed: Listed | None = None
    listable: float = np.inf
    """Listing is not worth a try until the gap is below this."""

    @property
    def bytes(self) -> int:
        """Roughly what it holds on to."""
        listed = sum(own.nbytes for own in self.listed.paths) if self.listed else 0
        return listed + _ARC_BYTES * len(self.routes.costs)


class FleetPricer:
    stages = _EXACT + 1

    def __init__(self, model: RouteModel, fleet: int, neighbourhoods: Neighbourhoods) -> None:
        rules = model.rules
        self.name = f"labelling for depot {rules.ids[rules.fleets[fleet].depot]}"
        self.most = float(rules.most_routes_of(rules.fleets[fleet]))
        self.space = Space(route_network(rules, fleet, model.reversible), neighbourhoods)
        self.labeller = Labeller()
        self.loads = Loads(self.space.routes.network)
        self.family: Family | None = None
        self.judge: Judge | None = None
        """With one, a listed route counts as the evaluator sees it."""
        self.threads = 1
        """For the two directions of one search."""
        self.whole = self.space.routes
        """From before any arc was removed."""
        self.most_labels = MOST_LABELS // min(len(rules.fleets), 4)
        self.work = np.inf
        """The labels that the latest exact search made."""
        self.served = np.zeros(model.size, dtype=bool)
        """Clients to leave out, during a dive."""
        self._proved: tuple[Duals, Space, Priced] | None = None
        """The last exact answer, for which the removal of routes asks again."""
        self._useful = np.zeros((model.size, model.size), dtype=np.int32)
        """[tail, head]: the search up to which an arc counts as part of a good route."""
        self._searches = 0
        self._model, self._fleet = model, fleet
        self._has_slope = np.array([own.waiting is not None for own in sums_of(rules)], dtype=float)
        self._nodes = np.append(rules.fleets[fleet].depot, rules.clients)

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        if self._proved and self._proved[:2] == (duals, self.space):
            return self._proved[2]
        priced = self._price(duals, stage, clock)
        if priced.limit is not None and not self.served.any():
            self._proved = duals, self.space, priced
        return priced

    def _price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        if self.space.listed is not None and self.judge:
            network = self.space.routes.network
            paths = self.space.listed.below(network, self.prices(duals), 0.0).paths
            return self.judge.priced(network, paths, duals, clock)
        if self.space.listed is not None:
            return self._inspect(self.space.listed, self.prices(duals), stage)
        stage = _EXACT if self.work < _CHEAP else stage
        priced = self._by_labelling(duals, stage, clock)
        if stage == _EXACT - 1 and self.work > _HEAVY and not priced.columns:
            return self._by_labelling(duals, _BEAMED, clock)
        return priced

    def _by_labelling(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        with clock.alarm() as stop:
            if self.family and self._is_whole and treats_alike(duals):
                with suppress(Unfinished):
                    return self._with_family(self.family, duals, stage, stop)
                self.family = None  # its own search has ways out
            task = self._at_stage(self.task(self.prices(duals), stop), stage)
            paths = self._search(task)
            exact = _is_exact(stage, self.labeller) if paths else stage == _EXACT
            if exact:
                self.work = self.labeller.labels_made if paths else np.inf
            if paths is None:
                return Priced(limit=self._weaker_limit(task) if exact else None)
        self._note(task.network, paths)
        columns = self.columns(varied(task.network, paths, _WANTED))
        return Priced(columns, float(paths.costs.min(initial=0.0)) if exact else None)

    def prices(self, duals: Duals) -> Prices:
        """The reduced costs of the arcs, and the charges of the rank-1 cuts."""
        return self._prices(duals, self._fleet, self.space.routes)

    def _prices(self, duals: Duals, fleet: int, routes: RouteNetwork) -> Prices:
        model = self._model
        tails, heads = routes.network.tails, routes.network.heads
        halves = np.where(self.served, -np.inf, model.prizes(duals, fleet) / 2)
        if pairs := routes.network.pairs:  # heuristics then see both stops as worth the same
            halves[pairs.nodes] = halves[pairs.nodes].mean(axis=0)
        weights = model.weights(duals)
        costs = weights @ routes.sums if len(weights) > 1 else duals.cost_weight * routes.costs
        arcs = costs - halves[tails] - halves[heads]
        if duals.cuts:
            ends = (heads, tails) if routes.reversed else (tails, heads)
            earned = model.earned(duals, fleet, *ends, routes.network.layer)
            arcs -= (earned + earned[routes.network.mirrored]) / 2
        rate = float(weights @ self._has_slope)
        return Prices(arcs, rate, model.tallies(duals))

    def task(self, prices: Prices, stop: np.ndarray, threshold: float = 0.0) -> Task:
        network, neighbourhoods = self.space.routes.network, self.space.neighbourhoods
        task = Task(network, neighbourhoods, prices, stop, threshold, most_labels=self.most_labels)
        return replace(task, threads=self.threads) if self.work > _CHEAP else task

    def nearly(self, duals: Duals, threshold: float, most: int, clock: Clock) -> list[Column]:
        """A varied choice of the routes whose reduced cost is below a threshold."""
        network, prices = self.space.routes.network, self.prices(duals)
        if (listed := self.space.listed) is not None:
            paths = listed.likely._replace(costs=cost_paths(network, prices, listed.likely))
            columns = self.columns(cheapest(paths, most))
            return list(filter(None, map(self.as_listed, columns))) if self.judge else columns
        with clock.alarm() as stop, suppress(Unfinished):
            task = self._at_stage(self.task(prices, stop, threshold), _BEAMED)
            paths = self.loads.cheapest(self.labeller, task, 6 * most)
            return self.columns(varied(network, paths, most, 2 * paths.costs.max(initial=0.0)))
        return []

    def as_listed(self, column: Column) -> Column | None:
        """What a column is among listed routes. The very same object, if it is so already."""
        if not self._model.is_simple(cast(Route, column.key)):
            return None
        return self.judge.true_column(column) if self.judge else column

    def columns(self, paths: Paths) -> list[Column]:
        return self._columns(paths, self.space.routes)

    @property
    def _is_whole(self) -> bool:
        return self.space.routes is self.whole and not self.served.any()

    def _with_family(self, family: Family, duals: Duals, stage: int, stop: np.ndarray) -> Priced:
        model, routes, neighbourhoods = self._model, family.routes, self.space.neighbourhoods
        pair = self._fleet, family.largest

        def ask() -> Task:
            task = self.task(self._prices(duals, family.largest, routes), stop)
            return self._at_stage(replace(task, network=routes.network), stage)

        own, largest = (model.rules.costs.tariff(fleet).fixed for fleet in pair)
        earned, by_largest = (model.prizes(duals, fleet)[0] for fleet in pair)
        fixed = own - largest
        extra = duals.cost_weight * fixed - (earned - by_largest)
        capacity = model.rules.fleets[self._fleet].capacity
        paths = family.cheapest((duals, stage, neighbourhoods), ask, capacity, extra, _CANDIDATES)
        columns = self._columns(varied(routes.network, paths, _WANTED), routes, fixed)
        if not _is_exact(stage, family.labeller):
            return Priced(columns)
        self.work = family.labeller.labels_made
        return Priced(columns, float(paths.costs.min(initial=0.0)))

    def _columns(self, paths: Paths, routes: RouteNetwork, extra: float = 0.0) -> list[Column]:
        network, starts = routes.network, paths.starts.tolist()
        true_prices = Prices(routes.costs, float(self._has_slope[0]))
        costs: Floats = extra + cost_paths(network, true_prices, paths)
        visits = self._nodes[network.heads[paths.arcs]].tolist()
        layers, places = (
            network.layer[paths.arcs].tolist(),
            self._model.rules.fleets[self._fleet].reloads,
        )
        columns = {}
        for first, last, cost in zip(starts, starts[1:], costs.tolist(), strict=False):
            stops = visits[first : last - 1]
            if any(layers[first:last]):
                marked = zip(stops, layers[first:last], strict=False)
                stops = [at for stop, via in marked for at in (*places[via - 1 : via], stop)]
            route = Route(self._fleet, tuple(stops[::-1] if routes.reversed else stops))
            column = self._model.column(route, cost)
            columns[column.key] = column
        return list(columns.values())

    def _search(self, task: Task) -> Paths | None:
        while True:
            try:
                return self.loads.cheapest(self.labeller, task, _CANDIDATES)
            except Cycling as cycling:
                grown = task.neighbourhoods.forbidding([cycling.nodes])
                if grown is task.neighbourhoods:
                    return None
                self.space = replace(self.space, neighbourhoods=grown)
                task = replace(task, neighbourhoods=grown)
            except Unfinished:
                return None

    def _inspect(self, listed: Listed, prices: Prices, stage: int) -> Priced:
        network = self.space.routes.network
        if is_exact := stage > 0 or listed.likely is listed.paths:
            listed = listed.priced(network, prices)
            self.space = replace(self.space, listed=listed)
            paths = listed.likely
        else:
            paths = listed.likely._replace(costs=cost_paths(network, prices, listed.likely, 0.0))
        columns = self.columns(varied(network, cheapest(paths, _CANDIDATES, 0.0), _WANTED))
        return Priced(columns, float(paths.costs.min(initial=0.0)) if is_exact else None)

    def _weaker_limit(self, task: Task) -> float:
        """When the labels outgrow their cap: forget the charges and most of the memory, or else
        let each node be entered by its cheapest arc."""
        network = task.network
        forgetful = Neighbourhoods(tuple(own[:3] for own in task.neighbourhoods.members))
        prices = task.prices._replace(tallies=NO_TALLIES)
        cheapest = np.zeros(len(network))
        np.minimum.at(cheapest, network.heads, prices.arcs)
        try:
            paths = self.labeller.cheapest(
                replace(task, neighbourhoods=forgetful, prices=prices), 1
            )
        except Unfinished:
            return float(cheapest.sum())
        return max(float(cheapest.sum()), float(paths.costs.min(initial=0.0)))

    def _note(self, network: Network, paths: Paths) -> None:
        self._searches += 1
        ends = network.tails[paths.arcs], network.heads[paths.arcs]
        self._useful[ends] = self._useful[ends[:: -1 if network.symmetric else 1]] = (
            self._searches + _LASTING
        )

    def _at_stage(self, task: Task, stage: int) -> Task:
        if stage >= _EXACT:
            return replace(task, beam=_BEAM) if stage == _BEAMED else task
        (keep, rigour, beam), network, prices = _HEURISTICS[stage], task.network, task.prices
        also = stage > 0 and self._useful[network.tails, network.heads] > self._searches
        prices = thinned(network, prices, keep, also)
        threads = task.threads if stage else 1
        return replace(task, prices=prices, rigour=rigour, beam=beam, threads=threads)


def _is_exact(stage: int, labeller: Labeller) -> bool:
    """Whether the search just made has left out nothing."""
    return stage >= _EXACT and not labeller.overflowed
