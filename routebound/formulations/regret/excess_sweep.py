"""Pricing for (P2) by any orienteering oracle, which is asked at falling limits on regret."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import CONVERGED, loosened
from routebound.engine import Duals, Priced
from routebound.formulations.regret.cover import CoverRows
from routebound.formulations.regret.excess_columns import (
    ExcessPricer,
    reduced_cost,
    regret_column,
)
from routebound.formulations.regret.queries import FleetQuery, Found
from routebound.problems.limits import reached_by
from routebound.problems.plan import Route
from routebound.problems.rules import Rules
from routebound.problems.shortest import closure
from routebound.separation.oracle import Oracle

_LEAST_FALL = 0.1
"""After an answer that is not proved the best, the next ceiling is at least this share lower."""


class SweepPricer(ExcessPricer):
    """If no path within a ceiling on regret has more prize than U, then none with a regret from R
    up to that ceiling has a reduced cost below R + z − U. The next ceiling is the R from which
    the richest path found would be no better than the best so far.

    An exact oracle so finds the least reduced cost. Any other leaves the limit lower by the gap
    between its path and its own limit. The first stage ends at the first columns.
    """

    stages = 2

    def __init__(self, rows: CoverRows, fleet: int, unit: float, oracle: Oracle) -> None:
        super().__init__(rows, fleet, unit)
        self._oracle, direct = oracle, rows.rules.direct
        self._dip = greatest_dip(rows.rules)
        farthest = float(direct.max(where=np.isfinite(direct), initial=0.0))
        self._hair = max(self._tolerance / 4, 4 * (loosened(farthest) - farthest))
        """An oracle tells two regrets apart if they differ by this."""

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        prizes, vehicle = self._rows.prizes(duals), self._rows.vehicle_price(duals, self._fleet)
        if not duals.cost_weight:
            found = self._richest(prizes, math.inf, vehicle, stage, clock)
            most = None if found.limit is None else vehicle - max(found.limit, vehicle)
            return Priced(self._improving(found.routes, duals), most)
        routes: list[Route] = []
        floor, ceiling = -self._dip, float(prizes.sum()) - vehicle
        best = limit = 0.0
        while ceiling >= floor:
            if clock.expired or (best < -self._tolerance and not stage):
                limit = -math.inf
                break
            useless = floor + vehicle - best
            found = self._richest(prizes, ceiling + self._dip, useless, stage, clock)
            routes += found.routes
            costs = (reduced_cost(regret_column(self._rows, r), duals) for r in found.routes)
            best = min([best, *costs])
            prize = max([useless, *(float(prizes[list(r.stops)].sum()) for r in found.routes)])
            most_prize = math.inf if found.limit is None else max(found.limit, prize)
            is_proved = most_prize <= prize + CONVERGED * abs(prize) + self._tolerance
            fall = self._dip if is_proved else max(self._dip, _LEAST_FALL * ceiling)
            ceiling = min(prize - vehicle + best, ceiling - fall) - self._hair
            limit = min(limit, max(ceiling, floor) + vehicle - most_prize)
        return Priced(self._improving(routes, duals), limit if limit > -math.inf else None)

    def _richest(
        self, prizes: Floats, ceiling: float, useless: float, stage: int, clock: Clock
    ) -> Found:
        """Among the paths on which no stop's regret passes the ceiling."""
        rules = self._rows.rules
        query = FleetQuery(reached_by(rules, rules.direct + ceiling), self._fleet)
        good_enough = math.inf if stage else useless + ceiling + self._tolerance
        return query.richest(self._oracle, prizes, clock, useless, good_enough)


def greatest_dip(rules: Rules) -> float:
    """How far the regret can fall along a path: 0 under the triangle inequality.

    An oracle limits each stop's regret, and (P2) counts the last one's.
    """
    clients = rules.clients[np.isfinite(rules.direct[rules.clients])]
    direct = rules.direct[clients]
    times = rules.travel[np.ix_(clients, clients)] + rules.service[clients, None]
    if (direct[:, None] + times >= direct).all():
        return 0.0
    return float((direct - direct[:, None] - closure(times)).max())
