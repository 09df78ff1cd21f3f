"""The route LP's cut separators."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.base.tolerances import INTEGRAL, loosened
from routebound.engine import Cut, Solution
from routebound.formulations.routes.limits import pairs_of
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import (
    capacity_row,
    mixed_capacity_row,
    rank_one_row,
    rank_ones_among,
    thin_capacity_row,
)
from routebound.separation.capacity_sets import underserved_sets
from routebound.separation.rank_one import Memory, Wish, violated_rank_ones
from routebound.separation.walks import Walks

_CAPACITY_CUTS = 40
_MIXED_CUTS = 15
_MOSTLY = 0.55
"""Most routes enter a set with this share of the demand."""
_LEAST_VIOLATION = 0.05


def support(model: RouteModel, solution: Solution, by_trip: bool = False) -> tuple[Walks, Floats]:
    used = solution.support()
    return model.walks([route for route, _ in used], by_trip), np.array([x for _, x in used])


class CapacityCuts:
    """Rounded capacity inequalities, in loads of the largest vehicle. With several sizes or loads,
    also in loads of each other."""

    def __init__(self, model: RouteModel) -> None:
        rules, self._model = model.rules, model
        loads = (rules.demand, *rules.loads, *(rules.collected if rules.pickups else ()))
        self._loads = [np.append(0.0, (own * rules.required)[rules.clients]) for own in loads]
        sizes = np.array([(fleet.capacity, *fleet.capacities) for fleet in rules.fleets]).T
        self._sizes = loosened(np.resize(sizes, (len(loads), len(rules.fleets))))
        largest = self._sizes[0].max()
        binds = 0 < largest < self._loads[0].sum()
        self._shares = self._loads[0] / largest if binds else None
        self._units = [
            (load, int(np.argmax(sizes == size)))
            for load, sizes in enumerate(self._sizes)
            for size in np.unique(sizes)
            if 0 < size < self._loads[load].sum() and (load or sizes.min() < largest)
        ]
        self.applies = binds or bool(self._units)

    def separate(self, solution: Solution, clock: Clock) -> Sequence[Cut]:
        if clock.expired:
            return []
        walks, amounts = support(self._model, solution, by_trip=True)
        cuts = []
        if self._shares is not None:
            sets = underserved_sets(
                walks.flows(amounts, self._model.size), self._shares, _CAPACITY_CUTS
            )
            for inside in sets:
                is_thin = self._shares[inside].sum() > _MOSTLY * self._shares.sum()
                cuts.append(self._row(np.flatnonzero(inside).tolist(), is_thin))
        used = [(load, at) for load, at in self._units if self._is_used(load, at, walks)]
        mixed = [
            cut for unit in used if not clock.expired for cut in self._mixed(walks, amounts, unit)
        ]
        return cuts + self._violated(mixed, solution)

    def restore(self, key: Any) -> Cut:
        """A stored cut, if it is a valid one."""
        family, members, *unit = key
        if set(range(1, self._model.size)) >= set(members) and len(set(members)) == len(members):
            is_plain = family in ("capacity", "thin capacity") and self._shares is not None
            if is_plain and self._loads[0][list(members)].any():
                return self._row(members, family == "thin capacity")
            is_known = family == "mixed capacity" and tuple(unit) in self._units
            if is_known and self._loads[unit[0]][list(members)].any():
                return self._mixed_row(members, (unit[0], unit[1]))
        raise InputError(f"the stored cut on {members} is no valid capacity cut")

    def _row(self, members: Collection[int], is_thin: bool) -> Cut:
        assert self._shares is not None
        if is_thin:
            return thin_capacity_row(members, self._shares, self._model.in_use)
        return capacity_row(members, self._shares)

    def _is_used(self, load: int, fleet: int, walks: Walks) -> bool:
        return self._sizes[load, fleet] in self._sizes[load, walks.fleets]

    def _mixed_row(self, members: Collection[int], unit: tuple[int, int]) -> Cut:
        return mixed_capacity_row(members, self._loads[unit[0]], self._sizes[unit[0]], unit)

    def _mixed(self, walks: Walks, amounts: Floats, unit: tuple[int, int]) -> list[Cut]:
        """Sets are sought with each vehicle counted as the whole number of units that it holds."""
        (load, fleet), size = unit, self._model.size
        shares = self._loads[load] / self._sizes[unit]
        held = np.minimum(self._sizes[load] / self._sizes[unit], shares.sum())
        flows = walks.flows(amounts * np.ceil(held - 0.25)[walks.fleets], size)
        sets = underserved_sets(flows, shares, _MIXED_CUTS, flows.sum(axis=0))
        members = [np.flatnonzero(inside).tolist() for inside in sets]
        return [self._mixed_row(own, (load, fleet)) for own in (list(range(1, size)), *members)]

    def _violated(self, cuts: list[Cut], solution: Solution) -> list[Cut]:
        if not cuts:
            return []
        routes, amounts = zip(*solution.support(), strict=True)
        gaps = [cut.lower for cut in cuts] - self._model.coefficients(cuts, routes) @ amounts
        return [cuts[at] for at in np.argsort(-gaps)[:_MIXED_CUTS] if gaps[at] > _LEAST_VIOLATION]


def rank_one_cuts(model: RouteModel, solution: Solution, wish: Wish) -> list[Cut]:
    """A pair's second stop is in no cut, since its first stands for it, and in every memory, which
    the dominance of pairs needs."""
    used = [(route, amount) for route, amount in solution.support() if amount < 1 - INTEGRAL]
    if not used:
        return []
    if seconds := pairs_of(model.rules)[1].tolist():
        memory = Memory.NODES if wish.memory == Memory.EDGES else wish.memory
        wish = replace(wish, memory=memory, passed=seconds)
    walks, amounts = model.walks([route for route, _ in used]), np.array([x for _, x in used])
    known = rank_ones_among(solution.duals.cuts)
    return list(map(rank_one_row, violated_rank_ones(walks, amounts, model.size, known, wish)))
