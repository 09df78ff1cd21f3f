"""Closing the gap where pricing relaxes a rule, so that a whole LP solution may be no true plan.

Listed routes are judged by the evaluator before they go to the MIP. Until they can be listed, the
tree splits on the arcs of the solution at fault.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from routebound.base.clock import Clock
from routebound.base.tolerances import INTEGRAL
from routebound.engine import Column, Solution
from routebound.engine.strong import Branching
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import Border, crossing_rows
from routebound.problems.plan import Route


class Mending:
    def __init__(self, model: RouteModel) -> None:
        self._model = model
        self._judged: dict[Route, Column | None] = {}

    def true_columns(self, columns: Iterable[Column], clock: Clock) -> list[Column] | None:
        """The feasible routes at their true costs, without those that another over the same
        clients beats in every objective. None if time runs out."""
        rivals: dict[tuple[int, frozenset[int]], list[Column]] = defaultdict(list)
        for route in (cast(Route, column.key) for column in columns):
            if clock.expired:
                return None
            if (new := self._judge(route)) is None:
                continue
            own = rivals[route.fleet, frozenset(route.stops)]
            if not any(_is_as_good(old, new) for old in own):
                own[:] = [*(old for old in own if not _is_as_good(new, old)), new]
        return [column for own in rivals.values() for column in own]

    def branchings(self, solution: Solution) -> list[Branching]:
        """For a whole solution: a way to split it off. None if the node's rows leave no better
        plan than the solution itself."""
        model, present = self._model, {cut.key for cut in solution.duals.cuts}

        def undecided(options: Iterable[Branching]) -> list[Branching]:
            return [rows for rows in options if present.isdisjoint(row.key for row in rows)]

        routes = [route for route, amount in solution.support() if amount > INTEGRAL]
        for route in sorted(routes, key=self._surcharge, reverse=True):
            if rows := undecided(self._on_arcs(route)):
                return rows[:1]
            if self._judge(route) is None:
                return []
        served = {client for route in routes for client in model.numbers(route)}
        return undecided(
            crossing_rows(Border("visits", (), (client,)), model.size, 0.5)
            for client in range(1, model.size)
            if client not in served
        )[:1]

    def _judge(self, route: Route) -> Column | None:
        if route not in self._judged:
            self._judged[route] = self._model.true_column(route)
        return self._judged[route]

    def _surcharge(self, route: Route) -> float:
        true = self._judge(route)
        return np.inf if true is None else true.cost - self._model.column(route).cost

    def _on_arcs(self, route: Route) -> Sequence[Branching]:
        return [
            crossing_rows(Border("arc", (tail,), (head,), route.fleet), self._model.size, 0.5)
            for tail, head in pairwise([0, *self._model.numbers(route), 0])
        ]


def _is_as_good(one: Column, other: Column) -> bool:
    """Two routes over the same clients differ only in their costs and their shares of the caps."""
    is_within = one.values is None or np.all(np.asarray(one.values) <= np.asarray(other.values))
    return one.cost <= other.cost and bool(is_within)
