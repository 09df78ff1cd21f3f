"""The route LP's cut separators."""

from collections.abc import Sequence

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import INTEGRAL, loosened
from routebound.engine import Cut, Solution
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import OddSet, capacity_row, odd_set_row
from routebound.problems.rules import Rules
from routebound.separation.capacity_sets import underserved_sets
from routebound.separation.odd_sets import least_memory, odd_sets
from routebound.separation.walks import Walks

_CAPACITY_CUTS = 40


def load_shares(rules: Rules) -> Floats | None:
    """By client number, the required demand as a part of the largest load; None if no cut holds."""
    capacity = loosened(max(fleet.capacity for fleet in rules.fleets))
    demand = (rules.demand * rules.required)[rules.clients]
    return (
        None
        if rules.reload or not 0 < capacity < demand.sum()
        else np.append(0.0, demand) / capacity
    )


def support(model: RouteModel, solution: Solution) -> tuple[Walks, Floats]:
    used = solution.support()
    return model.walks([route for route, _ in used]), np.array([amount for _, amount in used])


class CapacityCuts:
    """Rounded capacity inequalities."""

    def __init__(self, model: RouteModel, shares: Floats) -> None:
        self._model, self._shares = model, shares

    def separate(self, solution: Solution, clock: Clock) -> Sequence[Cut]:
        if clock.expired:
            return []
        walks, amounts = support(self._model, solution)
        flows = walks.flows(amounts, self._model.size)
        sets = underserved_sets(flows, self._shares, _CAPACITY_CUTS)
        return [capacity_row(np.flatnonzero(inside).tolist(), self._shares) for inside in sets]


def odd_set_cuts(model: RouteModel, solution: Solution, most: int, limited: bool) -> list[Cut]:
    """Violated rank-1 cuts. One on a set that the master has already gets a larger memory."""
    used = [(route, amount) for route, amount in solution.support() if amount < 1 - INTEGRAL]
    if not used:
        return []
    walks = model.walks([route for route, _ in used])
    amounts = np.array([amount for _, amount in used])
    known: dict[tuple[int, ...], set[int]] = {}
    for cut in solution.duals.cuts:
        if isinstance(cut.data, OddSet):
            _, members, memory = cut.key  # type: ignore[misc]
            known.setdefault(members, set()).update(memory)  # type: ignore[has-type]
    per_client = max(2, 5 * most // model.size)
    return [
        odd_set_row(
            model.size,
            members,
            least_memory(members, walks, known.get(members, set()))
            if limited
            else range(1, model.size),
        )
        for members in odd_sets(walks, amounts, model.size, most, per_client)
    ]
