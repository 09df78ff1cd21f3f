"""What a trip carries, as a record of potentials counts it: never more than it truly does."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from routebound.checker.arcs import by_node, loads_of
from routebound.checker.limits import spans_of
from routebound.checker.matrices import Floats, Legs, decimals_of
from routebound.checker.numbers import (
    INFINITY,
    Exact,
    Flaw,
    Ints,
    decimals,
    down,
    exact,
    tolerance,
)
from routebound.checker.prices import Bytes
from routebound.checker.schema import Claim, Fleet, Question, Scale
from routebound.checker.tolls import KNOT, LARGEST, NONE

_SHORT = 1 - 2.0**-50
"""It makes up for the round-off of a leg, of a rate, and of their product."""


class Amount(NamedTuple):
    """In the units of `tolls`, and by stop. Along an arc it grows by the `rates` of the arc's time
    and distance, and by what its tail adds on `leaving` and its head on `entering`."""

    rates: Floats
    leaving: Ints
    entering: Ints
    lows: Ints
    """It is never less, and is raised to these."""
    highs: Ints
    """-1 for a stop that the fleet cannot serve."""
    last: int
    """The most at a trip's end."""
    unit: Decimal
    """No more than what one of its units is worth."""


def rate_below(rate: Decimal) -> float:
    """A leg times this, in floating point, is no more than the leg times the rate."""
    if rate and not Decimal("1e-100") < rate < Decimal("1e100"):
        raise Flaw("a rate is too far from 1")
    return float(rate) * _SHORT


def lowered(legs: Floats, rate: float) -> Ints:
    return np.minimum(np.minimum(legs, 1e200) * rate, LARGEST).astype(np.int64)


def times_of(question: Question, fleet: Fleet) -> int:
    """The decimals of any moment that a route reaches as soon as it can."""
    stays = exact([fleet.earliest, *(own.stay for own in fleet.reloads)])
    others = by_node(question, "service"), by_node(question, "opens"), stays
    return max(decimals_of(question.matrices[fleet.times]), decimals(others))


def amount_of(
    question: Question, claim: Claim, position: int, scale: Scale, times: Legs, stop: Bytes
) -> Amount:
    """A time counts from the fleet's `earliest`."""
    fleet, count, per_unit = question.fleets[position], len(question.stops), scale.density * KNOT
    if not per_unit or len(scale.origins) != count:
        raise Flaw("an amount has no density, or lacks an origin")
    rates, nothing = np.zeros(2), np.zeros(count, np.int64)
    leaving = entering = lows = nothing
    if scale.kind in ("time", "span"):
        rates[0], since = rate_below(per_unit), fleet.earliest * (scale.kind == "time")
        stays = exact([*by_node(question, "service")[1:], *(own.stay for own in fleet.reloads)])
        leaving = down(stays * per_unit, LARGEST)
        lows = _soonest(question, fleet, times, rates[0], leaving, stop)[:count]
        if scale.kind == "time":
            opens = by_node(question, "opens")[1:].clip(since) - since
            lows = np.maximum(lows, down(opens * per_unit, LARGEST))
        limits = _time_limits(question, claim, position, scale.kind == "span")
        origins = down((exact(scale.origins).clip(since) - since) * per_unit, LARGEST)
    else:
        if scale.kind == "distance":
            rates[1], most = rate_below(per_unit * question.distance_scale), fleet.max_distance
        else:
            added, most = _load(question, fleet, scale)
            entering = down(added * per_unit, LARGEST)
        limits, origins = np.full(1 + count, most + tolerance(most)), nothing
    highs = down((limits * per_unit).clip(Decimal(-1)), LARGEST)
    highs[highs == LARGEST] = NONE
    last, highs = int(highs[0]), np.where(lows > highs[1:], -1, highs[1:])
    digits = 30 + per_unit.adjusted()
    unit = Decimal(math.floor(Fraction(10) ** digits / Fraction(per_unit))).scaleb(-digits)
    return Amount(rates, leaving[:count], entering, np.minimum(lows, origins), highs, last, unit)


def _load(question: Question, fleet: Fleet, scale: Scale) -> tuple[Exact, Decimal]:
    """By stop: what a trip has on board all at once. Also the most."""
    if scale.kind == "stops":
        return np.full(len(question.stops), Decimal(1)), fleet.max_stops
    if scale.load >= len(fleet.capacities):
        raise Flaw("an amount is of no load")
    added = loads_of(question, scale.load)[scale.kind == "picked_up"]
    added[[first for first, _ in question.pairs if scale.kind == "picked_up"]] *= 0
    return added[1:], fleet.capacities[scale.load]


def _time_limits(question: Question, claim: Claim, position: int, is_span: bool) -> Exact:
    """By node, with their tolerance. A span leaves out all waiting."""
    fleet, (longest, too_long) = question.fleets[position], spans_of(question, claim, position)
    paired, start = [node for pair in question.pairs for node in pair], fleet.earliest
    longest[paired] = too_long[paired] = INFINITY
    closes = by_node(question, "closes", fleet.latest)
    moments = start, *by_node(question, "opens"), *by_node(question, "ready"), *closes
    since = max(own for own in moments if own.is_finite()) if question.leaves_late else start
    if (too_long < INFINITY).any() and not max(decimals([too_long]), times_of(question, fleet)):
        too_long = too_long - 1
    limits = np.minimum(exact([own + tolerance(since + own) for own in longest]), too_long)
    if not is_span:
        due = exact([own + tolerance(own) for own in closes]) - start
        limits = due if question.leaves_late else np.minimum(limits, due)
    return np.minimum(limits, limits[0])


def _soonest(
    question: Question, fleet: Fleet, times: Legs, rate: float, stays: Ints, stop: Bytes
) -> Ints:
    """By stop, and then by place to reload: Dijkstra's least time from the fleet's start. It is
    past `NONE` where there is no way."""
    places = np.array([own.place for own in question.stops] + [own.place for own in fleet.reloads])
    waiting = np.append(np.unique(fleet.serves) - 1, range(len(question.stops), len(places)))
    waiting, found = waiting.astype(np.int64), np.full(len(places), NONE + 1)
    reach, here, left = found[waiting], np.array(fleet.start), 0
    while len(waiting):
        if stop[0]:
            raise Flaw("time ran out")
        legs = times(here, places[waiting])
        np.minimum(reach, left + lowered(legs, rate), out=reach, where=legs < np.inf)
        if reach[at := reach.argmin()] > NONE:
            break
        found[node := waiting[at]] = min(reach[at], LARGEST)
        here, left = places[node], found[node] + stays[node]
        waiting[at], reach[at] = waiting[-1], reach[-1]
        waiting, reach = waiting[:-1], reach[:-1]
    return found
