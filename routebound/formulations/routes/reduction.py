"""Discarding, by reduced cost, the routes that no better plan can have."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from routebound.base.clock import Clock
from routebound.base.threads import mapped
from routebound.engine import Duals, Generation
from routebound.engine.bounds import dual_value, shortfall
from routebound.engine.matrices import column_matrix, costs_of
from routebound.engine.pricing import price
from routebound.formulations.routes.branching import constrains_order
from routebound.formulations.routes.pricer import FleetPricer, Space
from routebound.formulations.routes.program import RouteProgram
from routebound.separation.labelling.listing import Merging, cost_paths, list_paths
from routebound.separation.labelling.task import Unfinished

_TINY = 10
"""Nodes up to which routes are listed without any bound on how they may end."""


def reduce_routes(
    generation: Generation,
    program: RouteProgram,
    duals: Duals,
    cutoff: float,
    most_listed: int,
    clock: Clock,
) -> None:
    """Remove arcs, and list the routes that are left if that takes at most `most_listed` labels.

    A plan costs at least the Lagrangian bound plus the reduced cost of any one of its routes.
    """
    priced = price(program, duals, FleetPricer.stages - 1, clock, generation.threads).priced
    limits = [-math.inf if result.limit is None else result.limit for result in priced]
    threshold = cutoff - dual_value(program, duals) - shortfall(program, limits, program.most)
    if not math.isfinite(threshold):
        return
    merging = Merging.DEARER if any(map(constrains_order, generation.master.cuts)) else Merging.TIES
    merging = merging if program.routes.is_exact else Merging.NONE

    def reduce(pricer: FleetPricer) -> None:
        network = pricer.space.routes.network
        if pricer.space.listed is not None:
            _shorten_list(pricer, duals, threshold)
        elif network.reversible and not network.pairs:
            _narrow(pricer, duals, threshold, most_listed, merging, clock)
        elif network.reversible or (merging == Merging.NONE and program.routes.size <= _TINY):
            _only_list(pricer, duals, threshold, most_listed, merging, clock)

    mapped(reduce, program.pricers, generation.threads)
    master, is_simple = generation.master, program.routes.is_simple
    matrix = column_matrix(program, master.columns, duals.cuts)
    costs = costs_of(master.columns) - matrix.T @ np.append(duals.rows, duals.of_cuts)
    listed = [pricer.space.listed is not None for pricer in program.pricers]
    routes = (column.key for column in master.columns)
    cyclic = [listed[route.fleet] and not is_simple(route) for route in routes]  # type: ignore[attr-defined, arg-type]
    master.retire_columns((costs >= threshold) | np.array(cyclic, dtype=bool), clock)


def listed_routes(program: RouteProgram) -> float:
    """How many routes are left; infinity until every fleet's are listed."""
    lists = [pricer.space.listed for pricer in program.pricers]
    return sum(math.inf if paths is None else len(paths.costs) for paths in lists)


def _shorten_list(pricer: FleetPricer, duals: Duals, threshold: float) -> None:
    space = pricer.space
    assert space.listed is not None
    costs = cost_paths(space.routes.network, pricer.prices(duals), space.listed)
    pricer.space = replace(space, listed=space.listed.select(np.flatnonzero(costs < threshold)))


def _narrow(
    pricer: FleetPricer, duals: Duals, threshold: float, most: int, merging: Merging, clock: Clock
) -> None:
    with clock.alarm() as stop:
        try:
            margins, ahead = pricer.labeller.margins(
                pricer.task(pricer.prices(duals), stop, threshold)
            )
            routes = pricer.space.routes.narrowed(margins)
            pricer.space = Space(routes, pricer.space.neighbourhoods)
            if most:
                task = pricer.task(pricer.prices(duals), stop, threshold)
                listed = list_paths(task, ahead, routes.costs, merging, most)
                pricer.space = replace(pricer.space, listed=listed)
        except Unfinished:
            return


def _only_list(
    pricer: FleetPricer, duals: Duals, threshold: float, most: int, merging: Merging, clock: Clock
) -> None:
    """With pairs no arc is removed, since their dominance needs every shortcut."""
    with clock.alarm() as stop, suppress(Unfinished):
        labeller, costs = pricer.labeller, pricer.space.routes.costs
        network = pricer.space.routes.network
        backward = not network.sloped  # against the direction that the cuts' memories suit
        task = pricer.task(pricer.prices(duals), stop, threshold).with_pairs(not backward)
        if most:
            is_bounded = network.reversible
            ahead = (
                labeller.label(task, not backward) if is_bounded else labeller.no_completion(task)
            )
            listed = list_paths(task, ahead, costs, merging, most, backward)
            pricer.space = replace(pricer.space, listed=listed)
