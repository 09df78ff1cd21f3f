"""What a record of potentials proves: the cheapest arcs into all stops add up to a bound.

It holds no matrix of its own, and looks at the arcs into a few stops at a time.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from routebound.checker.amounts import Amount, amount_of, lowered, rate_below, times_of
from routebound.checker.arcs import by_node
from routebound.checker.matrices import Floats, Legs, decimals_of, legs_of
from routebound.checker.numbers import ZERO, Exact, Flaw, Ints, afford, decimals, down, exact
from routebound.checker.prices import Bytes, cheapest_counts
from routebound.checker.rows import trips_needed
from routebound.checker.schema import Claim, Layer, Potentials, Question, Sum, Vehicles, Worst
from routebound.checker.tolls import BLOCK, HIGHEST, KNOT, LARGEST, NONE, Tolls, end_tolls, lower

_AT_ONCE = 1 << 16
"""Arcs."""
_FINEST = 30
"""With more decimals in its costs, a bound is rounded down to so many, and not up."""


def proved_by(question: Question, claim: Claim, record: Potentials, stop: Bytes) -> Decimal:
    """At most the claim's bound."""
    count, costs = len(question.stops), _as_sum(question, claim, record)
    _check(question, record)
    order, legs = np.array(record.order) - 1, cache(lambda at: legs_of(question.matrices[at]))
    is_optional = by_node(question, "optional")[1:].astype(bool)
    cheapest = np.where(is_optional, down(exact(costs.penalty) * record.weight, LARGEST), NONE)
    cheapest, ends = cheapest[order], np.zeros(count, np.int64)
    for position, fleet in enumerate(question.fleets):
        matrices = legs(fleet.times), legs(fleet.distances)
        pricing = _Pricing(question, claim, record, costs, position, matrices, stop)
        pricing.lower(cheapest, stop)
        ends = np.minimum(ends, pricing.of_ends())
    earnings = [layer.earning for layer in record.fleets]
    counts = cheapest_counts(question, claim, earnings, of_trips=True)
    if counts is None or cheapest.max() > NONE // 2:
        return claim.bound
    needed = trips_needed(question)
    value = sum(cheapest.tolist()) + sum(ends.tolist()) + Fraction(record.weight * costs.constant)
    value += sum(multiplier * needed(members) for multiplier, members in record.sets)
    value += sum(own * earning for own, earning in zip(counts, earnings, strict=True))
    if not record.weight:
        return claim.bound if value > 0 else Decimal("-Infinity")
    places = _decimals_of(question, costs)
    rounded, places = (math.floor, _FINEST) if places > _FINEST else (math.ceil, places)
    bound = Decimal(rounded(value / Fraction(record.weight) * 10**places)).scaleb(-places)
    return min(claim.bound, bound)


class _Pricing:
    """Of one fleet's arcs. Each trip counts as a route. Stops are in the record's order."""

    def __init__(
        self,
        question: Question,
        claim: Claim,
        record: Potentials,
        costs: Sum,
        position: int,
        matrices: tuple[Legs, Legs],
        stop: Bytes,
    ) -> None:
        fleet, layer, weight = question.fleets[position], record.fleets[position], record.weight
        self._fleet, self._matrices, order = fleet, matrices, np.array(record.order) - 1
        self._places = by_node(question, "place")[1:].astype(np.int64)[order]
        amounts = [
            amount_of(question, claim, position, own, matrices[0], stop) for own in layer.amounts
        ]
        fixed, per_distance, per_duration = costs.tariffs[position]
        rates = costs.per_travel + per_duration, per_distance * question.distance_scale
        rates_below = np.array([[rate_below(weight * own) for own in rates]])
        lows, highs, leaving, entering = (
            np.column_stack([getattr(own, key)[order] for own in amounts])
            for key in ("lows", "highs", "leaving", "entering")
        )
        waiting, since = exact(costs.waiting), ZERO if costs.since_departure else fleet.earliest
        waiting[0] *= not fleet.reloads
        charges = np.outer(waiting[np.append(0, 1 + order)], _charged(costs, layer, amounts, since))
        self._charges = charges * weight
        """[node, amount]: for each of its units. Node 0 is a route's end."""

        service = by_node(question, "service")[1:]
        visits = exact(costs.per_visit) + per_duration * service + waiting[1:] * (since + service)
        visits = visits[order] * weight + (self._charges[1:] * lows.astype(object)).sum(axis=1)
        outer = exact([costs.per_route + fixed, *costs.if_last])
        outer = outer.clip(max=ZERO) if fleet.reloads else outer
        self._last = (outer[1 + order] + waiting[0] * since) * weight
        self._limits = np.array([own.last for own in amounts])

        self._is_served = np.isin(1 + order, fleet.serves) & (highs >= lows).all(axis=1)
        before = np.column_stack([np.where(self._is_served, 0, NONE), lows + leaving])
        start = np.zeros_like(before[:1])
        start[0, 0] = down(outer[:1] * weight, LARGEST)[0] - layer.earning
        leave = _heights(layer, record)[order]
        enter = leave - _by_knot(self._charges[1:], leave.shape[-1])[:, None]
        leave = np.concatenate([leave, leave.min(axis=1, keepdims=True)], axis=1)
        firsts, sets, multipliers, earned = _sets(record, order)
        self._tolls = Tolls(
            np.vstack([rates_below, *(own.rates for own in amounts)]),
            np.vstack([before, start, _by_block(before)]),
            np.column_stack([down(visits, LARGEST) - earned, entering - lows]),
            highs - lows,
            np.concatenate([leave, 0 * leave[:1], _by_block(leave)]),
            np.concatenate([enter, enter.max(axis=1, keepdims=True)], axis=1),
            np.argsort(order)[np.array(record.neighbours, np.int64)[order] - 1],
            firsts,
            sets,
            multipliers,
        )

    def lower(self, cheapest: Ints, stop: Bytes) -> None:
        """To the price of each arc into each stop."""
        places, served = self._places, np.flatnonzero(self._is_served)
        sources, height = self._with_reloads(self._fleet.start), 1 + _AT_ONCE // len(places)
        legs = np.empty((height, len(self._tolls.before), 2))
        for heads in np.split(served, range(height, len(served), height)):
            if stop[0]:
                raise Flaw("time ran out")
            ends, own = places[heads, None], legs[: len(heads)]
            for at, matrix in enumerate(self._matrices):
                if not at or matrix is not self._matrices[0]:
                    inner, outer = matrix(places, ends), matrix(sources, ends).min(1, keepdims=True)
                    found = np.hstack([inner, outer, _by_block(inner.T).T])
                own[..., at] = found
            lower(self._tolls, heads, own, cheapest)

    def of_ends(self) -> Ints:
        """By stop: the price of the arc that ends a trip there."""
        tolls, count, legs = self._tolls, len(self._places), np.zeros((2, len(self._places)))
        if self._fleet.end is not None:
            sinks = self._with_reloads(self._fleet.end)
            legs = np.array([own(self._places[:, None], sinks).min(1) for own in self._matrices])
        values = tolls.before[:count] + np.transpose([_rated(legs, own) for own in tolls.rates])
        rooms, found = self._limits - values[:, 1:], np.full(count, NONE)
        end_tolls(tolls.leave, -_by_knot(self._charges[0], tolls.leave.shape[-1]), rooms, found)
        costs = down(self._last + values[:, 1:].astype(object) @ self._charges[0], LARGEST)
        exists = self._is_served & np.isfinite(legs).all(axis=0) & (rooms >= 0).all(axis=1)
        return np.where(exists, values[:, 0] + costs + found, NONE)

    def _with_reloads(self, place: int) -> Ints:
        return np.array([place, *(own.place for own in self._fleet.reloads)])


def _check(question: Question, record: Potentials) -> None:
    count, members = len(question.stops), [own for _, own in record.sets]
    fits = sorted(record.order) == [*range(1, count + 1)] and len(record.neighbours) == count > 0
    fits &= len(record.fleets) == len(question.fleets) and len({*map(len, record.neighbours)}) == 1
    if not (fits and all(max(own, default=0) <= count for own in (*members, *record.neighbours))):
        raise Flaw("potentials lack some of their numbers")
    if sum(multiplier for multiplier, _ in record.sets) > LARGEST:
        raise Flaw("a number is too large for 64 bits")


def _as_sum(question: Question, claim: Claim, record: Potentials) -> Sum:
    objective, zeros = question.objectives[len(claim.limits)], (0,) * len(question.stops)
    if isinstance(objective, Worst) and record.weight:
        raise Flaw("a worst case has a weight")
    if isinstance(objective, Sum):
        return objective
    return Sum.model_validate(
        dict.fromkeys(("per_visit", "if_last", "penalty"), zeros)
        | {"kind": "sum", "constant": 0, "per_travel": 0, "waiting": (0, *zeros)}
        | {"per_route": int(isinstance(objective, Vehicles)), "since_departure": False}
        | {"tariffs": [(0, 0, 0)] * len(question.fleets)}
    )


def _charged(costs: Sum, layer: Layer, amounts: list[Amount], since: Decimal) -> Exact:
    """By amount: what a unit of it is, if it is the one for which `waiting` is paid."""
    kinds, units = [own.kind for own in layer.amounts], np.full(len(amounts), ZERO)
    if any(costs.waiting):
        if (kind := "span" if costs.since_departure else "time") not in kinds or since < 0:
            raise Flaw("no amount is the time that the objective counts")
        units[kinds.index(kind)] = amounts[kinds.index(kind)].unit
    return units


def _heights(layer: Layer, record: Potentials) -> Ints:
    """[stop, memory, amount, knot]"""
    shape = len(record.order), 1 << len(record.neighbours[0]), len(layer.amounts), layer.knots
    afford(40 * math.prod(shape))
    if len(layer.falls) != math.prod(shape):
        raise Flaw("potentials lack some of their numbers")
    falls = np.array(layer.falls, np.int64).reshape(shape)
    heights = -falls.cumsum(axis=-1)
    if (falls[..., 1:] < 0).any() or max(abs(falls).max(), abs(heights).max()) >= HIGHEST // 2:
        raise Flaw("a potential rises, or is too large")
    return heights


def _by_knot(charges: Exact, knots: int) -> Ints:
    """[..., knot]: no more than what is charged there."""
    fine = down(charges * (KNOT << 16), (HIGHEST << 15) // knots)
    return fine[..., None] * np.arange(knots) >> 16


def _sets(record: Potentials, order: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """As `Tolls` has them, and by stop, the multipliers of those that hold it."""
    multipliers = np.array([multiplier for multiplier, _ in record.sets], np.int64)
    members = np.array([node for _, own in record.sets for node in own], np.int64)
    sets = np.repeat(np.arange(len(multipliers)), [len(own) for _, own in record.sets])
    stops, earned = np.argsort(order)[members - 1], np.zeros(len(order), np.int64)
    np.add.at(earned, stops, multipliers[sets])
    by_stop = np.argsort(stops, kind="stable")
    firsts = np.searchsorted(stops[by_stop], np.arange(len(order) + 1))
    return firsts, sets[by_stop], multipliers, earned


def _by_block(values: np.ndarray) -> np.ndarray:
    return np.minimum.reduceat(values, np.arange(0, len(values), BLOCK))


def _rated(legs: Floats, rates: Floats) -> Ints:
    return lowered(legs[0], rates[0]) + lowered(legs[1], rates[1])


def _decimals_of(question: Question, costs: Sum) -> int:
    """Enough for what any plan costs, if its routes are as quick as they can be."""
    terms = costs.constant, costs.per_route, *costs.per_visit, *costs.if_last, *costs.penalty
    places = [decimals([exact(terms)])]
    for fleet, (fixed, per_distance, per_duration) in zip(
        question.fleets, costs.tariffs, strict=True
    ):
        places.append(decimals([exact([fixed]), per_duration * by_node(question, "service")]))
        by_time, by_distance = (
            costs.per_travel + per_duration,
            per_distance * question.distance_scale,
        )
        for rate, matrix in ((by_time, fleet.times), (by_distance, fleet.distances)):
            if rate:
                places.append(decimals([exact([rate])]) + decimals_of(question.matrices[matrix]))
        if any(costs.waiting):
            places.append(decimals([exact(costs.waiting)]) + times_of(question, fleet))
    return max(places)
