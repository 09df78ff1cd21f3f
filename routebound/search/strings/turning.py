"""Annealing by moves that turn or shift whole stretches, which long routes need beside insertions.

A fleet's routes are one *tour*, with the depot before each and after the last. Leg p of it leads
from position p to the next.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import callee, in_place_kernel, inlined
from routebound.problems.plan import Route
from routebound.problems.rules import Rules
from routebound.search.strings.records import NONE, Setting

_NEAR = 8
_HOPELESS = 12.0
"""A move that costs so many temperatures is refused without a draw."""


class _Tour(NamedTuple):
    nodes: Ints
    places: Ints
    """By client: its position, or `NONE`."""
    firsts: Ints
    """By leg, as are the next two: the first leg of its route."""
    lasts: Ints
    loads: Floats
    """Of its route's stops before it."""
    demand: Floats


def can_turn(rules: Rules) -> bool:
    """Under plain rules: whether each route is as good either way round."""
    are_free = all(f.depot == f.end and math.isinf(f.latest_finish) for f in rules.fleets)
    return are_free and not (rules.has_windows or rules.costs.per_route) and rules.symmetric


def turned(
    setting: Setting, routes: Sequence[Route], moves: int, heat: float, stop: Any
) -> Iterator[Route]:
    """After so many moves for each client."""
    for fleet, own in groupby(sorted(routes), lambda route: route.fleet):
        depot, capacity = setting.fleets[["depot", "capacity"]][fleet].tolist()
        nodes = np.array([*(node for route in own for node in (depot, *route.stops)), depot])
        places, (firsts, lasts) = (
            np.full(len(setting.nodes), NONE),
            np.zeros((2, len(nodes)), np.int64),
        )
        loads, demand = np.zeros(len(nodes)), setting.nodes["demand"].copy()
        tour = _Tour(nodes, places, firsts, lasts, loads, demand)
        seed, count = int(setting.state[0]["random"]), moves * len(nodes)
        _anneal(tour, setting.travel, setting.nearest, capacity, count, heat, seed, stop)
        runs = groupby(nodes.tolist(), depot.__ne__)
        yield from (Route(fleet, tuple(stops)) for is_route, stops in runs if is_route)


@callee
def _measure(tour: _Tour, first: int, last: int, are_whole: bool) -> None:
    """These legs, which are of whole routes or else within one."""
    start, load, depot = first, tour.loads[first], tour.nodes[0]
    for leg in range(first + (not are_whole), last + 1):
        node = tour.nodes[leg]
        load = load + tour.demand[node] if node != depot else 0.0
        tour.places[node], tour.loads[leg] = leg, load
        if are_whole and tour.nodes[leg + 1] == depot:
            for own in range(start, leg + 1):
                tour.firsts[own], tour.lasts[own] = start, leg
            start = leg + 1


@callee
def _flip(nodes: Ints, one: int, other: int) -> None:
    """Turn what lies between two legs."""
    for step in range((other - one) // 2):
        left, right = one + 1 + step, other - step
        nodes[left], nodes[right] = nodes[right], nodes[left]


@inlined
def _accepts(cost: float, heat: float, draw: int) -> bool:
    return cost < _HOPELESS * heat and cost < -heat * math.log((1 + draw) / 65536)


@inlined
def _rejoin(
    tour: _Tour, travel: Floats, room: float, legs: tuple[int, int], heat: float, draw: int
) -> None:
    """Join the starts of two legs, and their ends. Between two routes, also try each start with
    the other's end."""
    (one, other), nodes = (min(legs), max(legs)), tour.nodes
    a, b, c, d = nodes[one], nodes[one + 1], nodes[other], nodes[other + 1]
    first, last, saved = tour.firsts[one], tour.lasts[other], travel[a, b] + travel[c, d]
    is_apart, loads = tour.firsts[other] != first, tour.loads
    rest, other_rest = loads[tour.lasts[one]] - loads[one], loads[last] - loads[other]
    fits = (
        max(loads[one] + loads[other], rest + other_rest) <= room if is_apart else other > one + 1
    )
    if not (fits and _accepts(travel[a, c] + travel[b, d] - saved, heat, draw)):
        fits = is_apart and max(loads[one] + other_rest, rest + loads[other]) <= room
        if not (fits and _accepts(travel[a, d] + travel[c, b] - saved, heat, draw)):
            return
        _flip(nodes, tour.firsts[other], last)
        other = tour.firsts[other] + last - other
    _flip(nodes, one, other)
    _measure(tour, first if is_apart else one, last if is_apart else other, is_apart)


@inlined
def _shift(
    tour: _Tour, travel: Floats, room: float, legs: tuple[int, int, int], heat: float, draw: int
) -> None:
    """Move the stretch between the first two legs into the third, the better way round."""
    (one, other, into), nodes = legs, tour.nodes
    if not 0 <= one < other < len(nodes) - 1 or other > tour.lasts[one] or one <= into <= other:
        return
    is_apart = tour.firsts[into] != tour.firsts[one]
    if is_apart and tour.loads[other] - tour.loads[one] + tour.loads[tour.lasts[into]] > room:
        return
    a, b, c, d = nodes[one], nodes[one + 1], nodes[other], nodes[other + 1]
    e, f = nodes[into], nodes[into + 1]
    straight, backwards = travel[e, b] + travel[c, f], travel[e, c] + travel[b, f]
    cost = min(straight, backwards) + travel[a, d] - travel[a, b] - travel[c, d] - travel[e, f]
    if _accepts(cost, heat, draw):
        low, high = min(one, into), max(other, into)
        if straight < backwards:
            _flip(nodes, one, other)
        _flip(nodes, other if into > other else into, into if into > other else one)
        _flip(nodes, low, high)
        low, high = (tour.firsts[low], tour.lasts[high]) if is_apart else (low, high)
        _measure(tour, low, high, is_apart)


@in_place_kernel
def _anneal(
    tour: _Tour,
    travel: Floats,
    nearest: Ints,
    room: float,
    moves: int,
    heat: float,
    seed: int,
    stop: Any,
) -> None:
    legs, near = len(tour.nodes) - 1, min(_NEAR, nearest.shape[1] - 1)
    _measure(tour, legs - legs, legs - 1, legs > 0)  # literals would compile it twice
    for move in range(moves if near else 0):
        seed = seed * 6364136223846793005 + 1442695040888963407
        at, bits, draw = 1 + move % legs, seed >> 32 & 0xFFFF, seed >> 48 & 0xFFFF
        client = tour.nodes[at]
        if client == tour.nodes[0]:
            if stop[0]:
                return
            continue
        there = tour.places[nearest[client, 1 + ((bits & 31) * near >> 5)]]
        if there == NONE:
            continue
        own, into, kind = at - (bits >> 5 & 1), there - (bits >> 6 & 1), bits >> 7 & 3
        if kind == 0:
            _rejoin(tour, travel, room, (own, into), heat, draw)
            continue
        end, beyond = 1 + (bits >> 9) % 3, tour.nodes[into + (into == there)]
        end = own + end if own < at else own - end
        if kind > 1 and beyond != tour.nodes[0]:  # the stretch ends near the leg's other end
            end = tour.places[nearest[beyond, 1 + ((bits >> 11) * near >> 5)]] - (own == at)
        _shift(tour, travel, room, (min(own, end), max(own, end), into), heat, draw)
