"""The arcs that one fleet may take, and what each objective counts for them."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from routebound.checker.matrices import rows_of
from routebound.checker.numbers import INFINITY, ZERO, Bools, Exact, Ints, exact
from routebound.checker.schema import Fleet, Question, Sum, Vehicles, Worst


class Arcs(NamedTuple):
    """Two stops are joined directly, and also by way of each place at which the fleet reloads."""

    tails: Ints
    heads: Ints
    ways: Ints
    """0 for the direct arc, and else the place's position, from 1."""
    travel: Exact
    distance: Exact
    time: Exact
    """From the beginning of one service to that of the next, without waiting."""
    last_leg: Exact
    """The travel since the reload, or all of it."""

    @property
    def reloads(self) -> Bools:
        return self.ways > 0


def by_node(question: Question, key: str, at_ends: Decimal = ZERO) -> Exact:
    return exact([at_ends, *(getattr(stop, key) for stop in question.stops)])


def loads_of(question: Question, load: int) -> tuple[Exact, Exact]:
    """By node: what is delivered, and what is picked up."""
    both = exact([(ZERO, ZERO), *((s.delivered[load], s.picked_up[load]) for s in question.stops)])
    return both[:, 0], both[:, 1]


def arcs_of(question: Question, fleet: Fleet) -> Arcs:
    places = [fleet.start, *(stop.place for stop in question.stops)]
    travel, last_leg = _legs(exact(rows_of(question.matrices[fleet.times])), fleet, places)
    distance, _ = _legs(exact(rows_of(question.matrices[fleet.distances])), fleet, places)
    served = np.isin(np.arange(len(places)), [0, *fleet.serves])
    exists = (travel < INFINITY) & (distance < INFINITY) & np.outer(served, served)
    exists &= ~np.eye(len(places), dtype=bool)
    exists[1:, 0] = exists[1:, :, 0] = False
    at = ways, tails, heads = np.nonzero(exists)
    stays = exact([ZERO, *(own.stay for own in fleet.reloads)])
    time = by_node(question, "service")[tails] + travel[at] + stays[ways]
    distance = distance[at] * question.distance_scale
    return Arcs(tails, heads, ways, travel[at], distance, time, last_leg[at])


def _legs(matrix: Exact, fleet: Fleet, places: list[int]) -> tuple[Exact, Exact]:
    """[way, tail, head]: the whole of each arc, and its last part."""
    direct = matrix[np.ix_(places, places)]
    direct[:, 0] = ZERO if fleet.end is None else matrix[places, fleet.end]
    wholes, lasts = [direct], [direct]
    for place in (own.place for own in fleet.reloads):
        lasts.append(np.tile(matrix[place, places], (len(places), 1)))
        wholes.append(matrix[places, place][:, None] + lasts[-1])
    return np.stack(wholes), np.stack(lasts)


def costs_of(
    question: Question, objective: Sum | Vehicles | Worst, fleet: int, arcs: Arcs
) -> Exact:
    """By arc. A route costs their sum, and each stop's `waiting` times the time before its arc.

    Time spent standing still is left out, which can only lower a cost.
    """
    leaves, costs = arcs.tails == 0, np.full(len(arcs.tails), ZERO)
    if not isinstance(objective, Sum):
        return costs + (leaves & isinstance(objective, Vehicles)).astype(object)
    fixed, per_distance, per_duration = objective.tariffs[fleet]
    terms: list[tuple[Any, Any]] = [
        (objective.per_route + fixed, leaves.astype(object)),
        (objective.per_travel, arcs.travel),
        (per_distance, arcs.distance),
        (per_duration, arcs.time),
        (1, exact([ZERO, *objective.per_visit])[arcs.heads]),
        (1, exact([ZERO, *objective.if_last])[arcs.tails * (arcs.heads == 0)]),
    ]
    if any(objective.waiting):
        start = ZERO if objective.since_departure else question.fleets[fleet].earliest
        until_done = start + arcs.time + by_node(question, "service")[arcs.heads]
        terms.append((1, exact(objective.waiting)[arcs.heads] * until_done))
    return sum((rate * amounts for rate, amounts in terms if rate), costs)
