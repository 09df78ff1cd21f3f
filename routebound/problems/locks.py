"""The key `locked`: routes that must begin with given stops.

A locked stop must be served, and keeps only the arcs of its lock. Every bound, search and proof
already obeys a missing arc, so none needs to know of locks. A place to reload could be passed by
any route, so a lock that reloads gets a copy of it, and no start serves as one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from routebound.base.arrays import frozen
from routebound.base.errors import InputError
from routebound.problems.instance import Instance
from routebound.problems.lean import MAX_MATRIX, compacted
from routebound.problems.listed import ListedRoute
from routebound.problems.matrices import Matrix, dense
from routebound.problems.restriction import with_copies
from routebound.problems.rules import Rules
from routebound.problems.staffing import Unstaffed, fleets_called, without_ends


def with_locks(rules: Rules, instance: Instance, routes: Sequence[ListedRoute]) -> Rules:
    if len(rules.ids) > MAX_MATRIX:
        raise InputError(f"locked takes at most {MAX_MATRIX} nodes; split the instance")
    locks, seen, homes = [], set[int](), {}
    for number, route in enumerate(routes, start=1):
        try:
            nodes = [instance.position(node, "stop") for node in route.stops]
            lock = without_ends(rules, nodes, fleets_called(rules, route.vehicle))
            _check(rules, lock, seen)
        except InputError as error:
            raise InputError(f"locked, route {number}: {error}") from None
        locks += [lock] if lock.stops else []
        if lock.stops and lock.stops[-1] != nodes[-1]:
            homes[lock.stops[-1]] = nodes[-1]
    if not locks:
        return rules
    rules = _with_direct_times_kept(_with_stops_required(rules, locks))
    return _with_arcs_removed(_with_own_stations(rules, [lock.stops for lock in locks]), homes)


def _check(rules: Rules, lock: Unstaffed, seen: set[int]) -> None:
    reloads = {node for at in lock.fleets for node in rules.fleets[at].reloads}
    for at, node in enumerate(lock.stops):
        name = rules.ids[node]
        if node in reloads and 0 < at < len(lock.stops) - 1 and lock.stops[at - 1] not in reloads:
            continue
        if node not in rules.clients:
            raise InputError(f"{name} is no stop, nor a reload between two stops; remove it")
        if node in seen:
            raise InputError(f"stop {name} is locked twice; remove one")
        if len(rules.parts_of(node)) > 1:
            raise InputError(f"stop {name} is split; list its parts as stops of their own")
        seen.add(node)


def _with_stops_required(rules: Rules, locks: Sequence[Unstaffed]) -> Rules:
    """Each by the fleets of its lock alone. A prize becomes a penalty, which allows that."""
    costs, optional = rules.costs, np.isin(np.arange(len(rules.ids)), rules.clients)
    optional &= ~rules.required
    if costs.prize is not None:
        constant = costs.constant - float(costs.prize.sum())
        costs = replace(costs, prize=None, penalty=costs.prize, constant=constant)
    serves = np.array([fleet.serves for fleet in rules.fleets])
    for lock in locks:
        stops = [*lock.stops, *(rules.partners.get(stop, stop) for stop in lock.stops)]
        optional[stops] = False
        for other in set(range(len(serves))).difference(lock.fleets):
            serves[other, stops] = False
    fleets = tuple(replace(f, serves=own) for f, own in zip(rules.fleets, serves, strict=True))
    return replace(rules, costs=costs, fleets=fleets, optional=optional if optional.any() else None)


def _with_direct_times_kept(rules: Rules) -> Rules:
    fleets = tuple(replace(fleet, direct=rules.direct_of(fleet)) for fleet in rules.fleets)
    return replace(rules, fleets=fleets, stated_direct=rules.direct)


def _with_own_stations(rules: Rules, chains: Sequence[tuple[int, ...]]) -> Rules:
    starts = {rules.ends_of(fleet)[0] for fleet in rules.fleets}
    moved = [node for node in rules.stations if node in starts]
    originals = [*moved, *(node for chain in chains for node in chain if node in rules.stations)]
    if not originals:
        return replace(rules, locks=tuple(chains))
    copies = dict(enumerate(originals, start=len(rules.ids)))
    own = iter(list(copies)[len(moved) :])
    locks = (tuple(next(own) if n in rules.stations else n for n in chain) for chain in chains)
    places = {node: node for node in rules.stations if node not in moved} | copies
    rules = with_copies(rules, originals)
    fleets = (
        replace(fleet, reloads=tuple(at for at, node in places.items() if node in fleet.reloads))
        for fleet in rules.fleets
    )
    locked = replace(rules, fleets=tuple(fleets), locks=tuple(locks))
    return replace(locked, stations={at: rules.stations[node] for at, node in places.items()})


def _with_arcs_removed(rules: Rules, homes: Mapping[int, int]) -> Rules:
    """`homes` has the end to which a lock goes on from its last stop, if it names one."""
    starts = {rules.ends_of(fleet)[0] for fleet in rules.fleets}
    is_start = np.array([node in starts for node in range(len(rules.ids))])
    gone = np.zeros((len(rules.ids),) * 2, dtype=bool)
    for chain in rules.locks:
        gone[~is_start, chain[0]] = gone[list(chain[:-1])] = gone[:, list(chain[1:])] = True
        for arc in pairwise(chain):
            gone[arc] = False
    for last, home in homes.items():
        gone[last] |= [rules.stop_of(node) != home for node in range(len(gone))]
    np.fill_diagonal(gone, False)
    done: dict[int, Matrix] = {}

    def locked(matrix: Matrix) -> Matrix:
        if id(matrix) not in done:
            left = frozen(np.where(gone.T if rules.inbound else gone, math.inf, dense(matrix)))
            done[id(matrix)] = compacted(left) if rules.is_large else left
        return done[id(matrix)]

    fleets = (f if f.travel is None else replace(f, travel=locked(f.travel)) for f in rules.fleets)
    lengths = None if rules.lengths is None else locked(rules.lengths)
    pinned = np.isin(np.arange(len(gone)), np.concatenate(rules.locks))
    return replace(
        rules, matrix=locked(rules.matrix), lengths=lengths, fleets=tuple(fleets), pinned=pinned
    )
