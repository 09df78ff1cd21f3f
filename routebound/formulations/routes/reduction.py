"""Discarding, by reduced cost, the routes that no better plan can have."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

import numpy as np

from routebound.base.clock import Clock
from routebound.base.threads import mapped
from routebound.engine import Duals, Generation
from routebound.engine.bounds import Evidence
from routebound.engine.matrices import column_matrix, costs_of
from routebound.engine.pricing import price
from routebound.formulations.routes.branching import constrains_order
from routebound.formulations.routes.pricer import FleetPricer
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.tactics import Tactics
from routebound.problems.plan import Route
from routebound.separation.labelling.inspection import Listed
from routebound.separation.labelling.listing import (
    Merging,
    Quest,
    TooMany,
    list_between,
    list_one_way,
)
from routebound.separation.labelling.task import Unfinished

_STEEPNESS = 6
"""The number of routes grows about as this power of the gap."""
_TINY = 10
"""Nodes up to which routes are listed without any bound on how they may end."""


def reduce_routes(
    generation: Generation,
    program: RouteProgram,
    duals: Duals,
    cutoff: float,
    tactics: Tactics,
    clock: Clock,
) -> Evidence:
    """Narrow the pricers' spaces, and take from the master what they have lost."""
    master = generation.master
    priced = price(program, duals, FleetPricer.stages - 1, clock, generation.threads).priced
    evidence = Evidence.of(duals, priced)
    if not math.isfinite(threshold := cutoff - evidence.lagrangian(program)):
        return evidence
    if any(map(constrains_order, master.cuts)):
        tactics = replace(tactics, merging=min(tactics.merging, Merging.DEARER))

    def reduce(pricer: FleetPricer) -> None:
        reduce_space(program, pricer, duals, threshold, tactics, clock)

    mapped(reduce, program.pricers, generation.threads)
    matrix = column_matrix(program, master.columns, duals.cuts)
    costs = costs_of(master.columns) - matrix.T @ np.append(duals.rows, duals.of_cuts)
    owners = ((program.pricers[cast(Route, own.key).fleet], own) for own in master.columns)
    is_lost = [p.space.listed is not None and p.as_listed(own) is not own for p, own in owners]
    master.retire_columns((costs >= threshold) | np.array(is_lost, dtype=bool), clock)
    return evidence


def reduce_space(
    program: RouteProgram,
    pricer: FleetPricer,
    duals: Duals,
    threshold: float,
    tactics: Tactics,
    clock: Clock,
) -> None:
    """Remove arcs, and list the routes that are left if the tactics allow so many.

    A plan costs at least the Lagrangian bound plus the reduced cost of any one of its routes.
    """
    model, share = program.routes, min(len(program.pricers), 4)
    merging = tactics.merging if model.is_exact else Merging.NONE
    quest = Quest(np.zeros(0), merging, tactics.halves // share, tactics.listing // share)
    space, network = pricer.space, pricer.space.routes.network
    if space.listed is not None:
        listed = space.listed.below(network, pricer.prices(duals), threshold)
        pricer.space = replace(space, listed=listed)
    elif network.reversible and not network.pairs:
        _narrow(pricer, duals, threshold, quest, clock)
    elif network.reversible or (not model.is_exact and model.size <= _TINY):
        _only_list(pricer, duals, threshold, quest, clock)


def _narrow(
    pricer: FleetPricer, duals: Duals, threshold: float, quest: Quest, clock: Clock
) -> None:
    labeller = pricer.labeller
    with clock.alarm() as stop, _listing(pricer, threshold):
        task = pricer.task(pricer.prices(duals), stop, threshold)
        margins, labels = labeller.margins(pricer.loads.eased(task))
        routes = pricer.space.routes.narrowed(margins)
        pricer.space = replace(pricer.space, routes=routes)
        if quest.most_paths and threshold < pricer.space.listable:
            task = pricer.task(pricer.prices(duals), stop, threshold)
            quest = quest._replace(true_costs=routes.costs)
            if routes.network.is_one_way:
                paths = list_one_way(task, quest, False, labels[1])
            else:
                paths = list_between(task, quest, labels, labeller.middle_of(routes.network))
            pricer.space = replace(pricer.space, listed=Listed.of(paths))


def _only_list(
    pricer: FleetPricer, duals: Duals, threshold: float, quest: Quest, clock: Clock
) -> None:
    """With pairs no arc is removed, since their dominance needs every shortcut."""
    if not quest.most_paths or threshold >= pricer.space.listable:
        return
    with clock.alarm() as stop, _listing(pricer, threshold):
        labeller, routes = pricer.labeller, pricer.space.routes
        backward = not routes.network.sloped  # against the direction that the cuts' memories suit
        task = pricer.task(pricer.prices(duals), stop, threshold).with_pairs(not backward)
        is_bounded = routes.network.reversible
        ahead = labeller.label(task, not backward) if is_bounded else labeller.no_completion(task)
        paths = list_one_way(task, quest._replace(true_costs=routes.costs), backward, ahead)
        pricer.space = replace(pricer.space, listed=Listed.of(paths))


@contextmanager
def _listing(pricer: FleetPricer, threshold: float) -> Iterator[None]:
    """A list that is too long tells how far the gap must shrink before the next try."""
    try:
        yield
    except TooMany as failure:
        shrunk = max(0.5, min(1.0, failure.excess ** (-1 / _STEEPNESS)))
        pricer.space = replace(pricer.space, listable=shrunk * threshold)
    except Unfinished:
        return
