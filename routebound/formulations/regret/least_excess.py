"""LP (P2): k fractional simple paths that cover each client, with the least total regret."""

from dataclasses import replace

import numpy as np

from routebound.base.arrays import typical
from routebound.base.clock import Clock
from routebound.base.tolerances import REDUCED_COST
from routebound.engine import Column, Duals, Priced, Program, cost_unit
from routebound.formulations.contract import Context
from routebound.formulations.regret.cover import CoverRows, PathCover
from routebound.formulations.routes.networks import route_network
from routebound.problems.evaluator import drive, is_feasible_route
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.plan import Route
from routebound.problems.problem import RoutingProblem
from routebound.separation.labelling.labeller import Labeller
from routebound.separation.labelling.neighbourhoods import LARGEST, Neighbourhoods
from routebound.separation.labelling.records import Prices
from routebound.separation.labelling.sifting import thinned, varied
from routebound.separation.labelling.task import Cycling, Rigour, Task, Unfinished

_WANTED = 40
_CANDIDATES = 1000
"""The columns are a varied choice among this many of the best paths."""
_FIRST_NEIGHBOURS = 8
_ARCS_KEPT = (8, 30)
"""At each node, by the stages before the exact one."""


def regret_column(rows: CoverRows, route: Route) -> Column:
    last_arrival = drive(rows.rules, route).arrivals[-1]
    return rows.column(route, last_arrival - float(rows.rules.direct[route.stops[-1]]))


class ExcessPricer:
    """Separates (D2): which path has the least excess, less the prizes on it? (Lemma 6.1)

    The quick stages label simple paths and compare only their costs. The exact one labels
    ng-routes, whose best is a true limit, and forbids their cycles until that is simple.
    """

    stages = len(_ARCS_KEPT) + 1

    def __init__(self, rows: CoverRows, fleet: int, unit: float) -> None:
        rules, own = rows.rules, rows.rules.fleets[fleet]
        self.most = float(rules.most_routes_of(own))
        self._rows, self._fleet, self._tolerance = rows, fleet, REDUCED_COST * unit
        self._nodes = nodes = np.append(own.depot, rules.clients)
        routes = route_network(rules, fleet, False)
        self._network = routes.network
        self._excess = routes.costs + rules.service[nodes[routes.network.heads]]
        distances = rules.travel[np.ix_(nodes, nodes)]
        self._neighbourhoods = Neighbourhoods.nearest(distances, _FIRST_NEIGHBOURS)
        self._widest = Neighbourhoods.nearest(distances, LARGEST)
        self._labeller = Labeller()

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        prizes = self._rows.prizes(duals)[self._nodes]
        prizes[0] = -self._rows.vehicle_price(duals, self._fleet)
        network, exact = self._network, stage == len(_ARCS_KEPT)
        earned = (prizes[network.tails] + prizes[network.heads]) / 2
        prices = Prices(duals.cost_weight * self._excess - earned, 1.0)
        with clock.alarm() as stop:
            task = Task(network, self._neighbourhoods, prices, stop)
            if not exact:
                few = thinned(network, prices, _ARCS_KEPT[stage])
                task = replace(task, prices=few, neighbourhoods=self._widest, rigour=Rigour.COST)
            priced = self._search(task, duals)
        return priced if exact else Priced(priced.columns)

    def _search(self, task: Task, duals: Duals) -> Priced:
        limit = None
        while True:
            try:
                paths = self._labeller.cheapest(task, _CANDIDATES)
            except Cycling as cycling:
                walks = [cycling.nodes]
            except Unfinished:
                return Priced(limit=limit)
            else:
                limit = float(paths.costs.min(initial=0.0))
                paths = varied(self._network, paths, _WANTED)
                visits = np.split(self._network.heads[paths.arcs], paths.starts[1:-1])
                walks = [walk[:-1].tolist() for walk in visits if len(walk)]
                if (columns := self._improving(walks, duals)) or limit >= -self._tolerance:
                    return Priced(columns, limit)
            grown = task.neighbourhoods.forbidding(walks[:2])
            if grown is task.neighbourhoods or task.rigour != Rigour.EXACT:
                return Priced(limit=limit)
            self._neighbourhoods = grown
            task = replace(task, neighbourhoods=grown)

    def _improving(self, walks: list[list[int]], duals: Duals) -> list[Column]:
        """The walks without their repeats, where that leaves a negative reduced cost."""
        paths = dict.fromkeys(tuple(self._nodes[list(dict.fromkeys(w))].tolist()) for w in walks)
        routes = (Route(self._fleet, path) for path in paths)
        rows = self._rows
        columns = (regret_column(rows, r) for r in routes if is_feasible_route(rows.rules, r))
        return [
            column
            for column in columns
            if duals.cost_weight * column.cost - duals.rows[np.asarray(column.rows)].sum()
            < -self._tolerance
        ]


class LeastExcessCover(PathCover):
    """(P2) of Friggstad and Swamy, section 6, with the fleet row at most k."""

    def misfit(self, problem: FleetRegret) -> str | None:
        return None if problem.minimize == "sum" else 'it needs minimize = "sum"'

    def build(self, problem: RoutingProblem, context: Context) -> Program:
        rules, plan = problem.rules, context.board.plan
        rows = CoverRows(rules)
        unit = cost_unit(typical(rules.direct + rules.service) or typical(rules.travel))
        return Program(
            rows.model,
            [ExcessPricer(rows, fleet, unit) for fleet in range(len(rules.fleets))],
            columns=[regret_column(rows, r) for r in rows.first_routes(plan)],
            most=rules.most_routes,
            unit=unit,
            penalty=200.0,
        )
