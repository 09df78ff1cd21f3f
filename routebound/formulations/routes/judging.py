"""Pricing listed routes as the evaluator sees them, where labelling relaxes a rule.

A route truly costs no less than its arcs, so only those that seem to gain need to be judged.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF
from routebound.engine import Column, Duals, Priced
from routebound.formulations.routes import limits
from routebound.formulations.routes.model import RouteModel
from routebound.problems.plan import Route
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Paths

_WANTED = 60
_GAIN = 1e-9
"""Of the largest dual: a smaller gain is round-off."""


class _Verdict(NamedTuple):
    column: Column
    surcharges: Floats
    """In each of `limits.sums_of`."""


def can_judge(model: RouteModel) -> bool:
    """With two sums that depend on the timetable, the best for one may not suit the other."""
    timed = sum(map(limits.counts_time, limits.sums_of(model.rules)))
    return bool(model.notes) and (timed < 2 or not model.rules.may_leave_late)


class Judge:
    """Of one fleet. `columns` gives what pricing takes some paths for."""

    def __init__(self, model: RouteModel, columns: Callable[[Paths], list[Column]]) -> None:
        self._model, self._columns = model, columns
        self._by_route: dict[Route, _Verdict | None] = {}
        self._by_path: dict[bytes, _Verdict | None] = {}

    def true_column(self, column: Column) -> Column | None:
        """None if its route is not feasible, and the very same object if it is true already."""
        if (verdict := self._verdict(cast(Route, column.key))) is None:
            return None
        is_true = np.allclose(
            self._model.sums(column), self._model.sums(verdict.column), ROUND_OFF, 0.0
        )
        return column if is_true else verdict.column

    def priced(self, network: Network, paths: Paths, duals: Duals, clock: Clock) -> Priced:
        """`paths` are all that seem to gain."""
        weights, found, least = self._model.weights(duals), list[Column](), 0.0
        noise = _GAIN * float(np.abs(duals.rows).max(initial=0.0))
        for cost, verdict in self._cheapest_first(network, paths):
            if len(found) == _WANTED or clock.expired:
                return Priced(found, min(least, cost))
            if verdict:
                cost += max(0.0, float(weights @ verdict.surcharges))
                found, least = found + [verdict.column] * (cost < -noise), min(least, cost)
        return Priced(found, least)

    def _cheapest_first(
        self, network: Network, paths: Paths
    ) -> Iterator[tuple[float, _Verdict | None]]:
        calls = (network.heads + len(network) * network.layer)[paths.arcs]
        for at in np.argsort(paths.costs, kind="stable").tolist():
            if (
                key := calls[paths.starts[at] : paths.starts[at + 1]].tobytes()
            ) not in self._by_path:
                [column] = self._columns(paths.select(np.array([at])))
                self._by_path[key] = self._verdict(cast(Route, column.key))
            yield float(paths.costs[at]), self._by_path[key]

    def _verdict(self, route: Route) -> _Verdict | None:
        if route not in self._by_route:
            model, true = self._model, self._model.true_column(route)
            self._by_route[route] = true and _Verdict(
                true, model.sums(true) - model.sums(model.column(route))
            )
        return self._by_route[route]
