"""A fleet's rules as sums along arcs: a cost, and some amounts that must stay within limits.

What fits no such sum is left out, which relaxes the problem: pairs, breaks, the gaps between
windows, when goods are ready, and the caps on earlier objectives. Where vehicles reload, each trip
counts as a route that has no fixed cost.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.tolerances import loosened
from routebound.problems.matrices import Matrix
from routebound.problems.rules import Fleet, Rules
from routebound.problems.shortest import shortest_from

Name = tuple[str, int]
"""An amount's kind, and for a load, which one it is."""


class Amount(NamedTuple):
    """It grows along an arc by the `rates` of its travel and its length, by what its tail adds on
    `leaving` and by what its head adds on `entering`. At each client it is then raised to `low`."""

    high: Floats | float
    """The most at each client, and `last` that at a route's end."""
    last: float = math.inf
    rates: tuple[float, float] = (0.0, 0.0)
    leaving: Floats | float = 0.0
    entering: Floats | float = 0.0
    first: float = 0.0
    low: Floats | float = 0.0
    is_charged: bool = False
    """Whether the objective's `waiting` is paid on it."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Clients are numbered by their place in `nodes`. Along an arc, column 0 is the cost, and the
    others are the amounts, each counted from its `low`."""

    names: tuple[Name, ...]
    nodes: Ints
    matrices: tuple[Matrix, Matrix]
    rates: Floats
    """[column, matrix]"""
    before: Floats
    """[tail, column]: what it adds to an arc. Its cost is infinite if the fleet cannot serve it."""
    after: Floats
    """[head, column]"""
    starts: Floats
    """[head, column]: the arc that begins a route."""
    ends: Floats
    """[tail, column]: the arc that ends one. An amount is counted from its limit there."""
    lows: Floats
    widths: Floats
    """[client, amount]: from its low to its high."""
    charges: Floats
    """[client, amount]: the cost of each unit above its low. The last row is for a route's end."""

    def legs(self, tails: Ints, heads: Ints) -> Floats:
        """[matrix, ...]"""
        (travel, lengths), arcs = self.matrices, (self.nodes[tails], self.nodes[heads])
        times = travel[arcs]
        return np.stack([times, times if lengths is travel else lengths[arcs]])

    def along(self, tails: Ints, heads: Ints) -> Floats:
        """[arc, column], where the number of clients stands for a route's start and end."""
        count = len(self.nodes)
        inner_tails, inner_heads = tails % count, heads % count
        values = _rated(self.rates, self.legs(inner_tails, inner_heads))
        values += self.before[inner_tails] + self.after[inner_heads]
        values[tails == count] = self.starts[heads[tails == count]]
        values[heads == count] = self.ends[tails[heads == count]]
        room = np.where((heads == count)[:, None], 0.0, self.widths[inner_heads])
        values[(values[:, 1:] > room).any(axis=1) | (tails == heads), 0] = math.inf
        return values


def limited(rules: Rules) -> list[Name]:
    """The amounts that a limit can bind or the objective counts."""
    fleets, counts_waiting = rules.fleets, rules.costs.waiting is not None
    has_spans = any(f.ride is not None or math.isfinite(f.max_duration) for f in fleets)
    is_due = np.isfinite([*rules.deadline[rules.clients], *(f.latest_finish for f in fleets)]).any()
    by_span = counts_waiting and rules.costs.since_departure
    wanted = {
        ("time", 0): is_due or (counts_waiting and not by_span),
        ("span", 0): by_span or (has_spans and rules.may_leave_late),
        ("distance", 0): any(math.isfinite(f.max_distance) for f in fleets),
        ("stops", 0): any(f.max_stops < len(rules.clients) for f in fleets),
    }
    wanted["time", 0] |= has_spans and not (rules.may_leave_late or by_span)
    for name, load in _loads(rules):
        wanted[name] = any(load.sum() > (f.capacity, *f.capacities)[name[1]] for f in fleets)
    return [name for name, is_wanted in wanted.items() if is_wanted]


def grounds_of(rules: Rules, nodes: Ints, names: list[Name]) -> list[Ground]:
    """By fleet."""
    return [_ground(rules, position, nodes, names) for position in range(len(rules.fleets))]


def _ground(rules: Rules, position: int, nodes: Ints, names: list[Name]) -> Ground:
    fleet, costs, count = rules.fleets[position], rules.costs, len(nodes)
    fixed, per_distance, per_duration = costs.tariff(position)
    matrices = rules.travel_of(fleet), rules.lengths_of(fleet)
    amounts = [_amount(rules, fleet, nodes, name) for name in names]
    rates = np.array(
        [
            (costs.per_length + per_duration, per_distance * rules.length_scale),
            *(own.rates for own in amounts),
        ]
    )

    def stacked(field: str) -> Floats:
        return np.column_stack([np.broadcast_to(getattr(own, field), count) for own in amounts])

    def by_client(values: Floats | None) -> Floats:
        return np.zeros(count) if values is None else values[nodes]

    lows, service, waiting = stacked("low"), rules.service[nodes], by_client(costs.waiting)
    widths, is_charged = stacked("high") - lows, np.array([own.is_charged for own in amounts])
    visit = per_duration * service + by_client(costs.per_visit) - by_client(costs.prize)
    visit += waiting * (lows @ is_charged + service)
    barred = np.where(fleet.serves[nodes] & (widths >= 0).all(axis=1), 0.0, math.inf)
    before = np.column_stack([barred, lows + stacked("leaving")])
    after = np.column_stack([barred + visit, stacked("entering") - lows])

    out, home = _outer_legs(fleet, matrices, nodes)
    starts, ends = _rated(rates, out) + after, _rated(rates, home) + before
    starts[:, 1:] = np.maximum(starts[:, 1:] + stacked("first"), 0.0)
    returning = 0.0 if fleet.reloads else costs.waiting_for_return
    ends[:, 0] += returning * (ends[:, 1:] @ is_charged)
    ends[:, 1:] -= stacked("last")
    starts[:, 0] += 0.0 if fleet.reloads else costs.per_route + fixed
    ends[:, 0] += by_client(costs.last_stop).clip(max=0.0 if fleet.reloads else math.inf)
    charges = np.append(waiting, returning)[:, None] * is_charged
    widths = widths.clip(0.0)
    return Ground(
        tuple(names), nodes, matrices, rates, before, after, starts, ends, lows, widths, charges
    )


def _rated(rates: Floats, legs: Floats) -> Floats:
    """[arc, column]. A missing arc has an infinite cost."""
    is_missing = np.isinf(legs).any(axis=0)
    travel, lengths = np.where(is_missing, 0.0, legs)[..., None]
    values = travel * rates[:, 0] + lengths * rates[:, 1]
    values[is_missing, 0] = math.inf
    return values


def _outer_legs(
    fleet: Fleet, matrices: tuple[Matrix, Matrix], nodes: Ints
) -> tuple[Floats, Floats]:
    """[matrix, client]: the shortest with which a trip begins, and those with which it ends."""
    sources = np.array([fleet.depot, *fleet.reloads])
    out = np.array([own[np.ix_(sources, nodes)].min(axis=0) for own in matrices])
    if fleet.end is None:
        return out, np.zeros_like(out)
    sinks = np.array([fleet.end, *fleet.reloads])
    return out, np.array([own[np.ix_(nodes, sinks)].min(axis=1) for own in matrices])


def _loads(rules: Rules) -> Iterator[tuple[Name, Floats]]:
    """Those that a trip has on board all at once."""
    for at, load in enumerate((rules.demand, *rules.loads)):
        yield ("delivered", at), load
        yield ("picked_up", at), rules.collected[at]


def _amount(rules: Rules, fleet: Fleet, nodes: Ints, name: Name) -> Amount:
    kind, load = name
    if kind in ("time", "span"):
        return _time(rules, fleet, nodes, kind == "span")
    if kind == "distance":
        most = loosened(fleet.max_distance)
        return Amount(most, most, (0.0, rules.length_scale))
    if kind == "stops":
        return Amount(loosened(fleet.max_stops), entering=1.0)
    capacity = (fleet.capacity, *fleet.capacities)[load]
    return Amount(loosened(capacity), entering=dict(_loads(rules))[name][nodes])


def _time(rules: Rules, fleet: Fleet, nodes: Ints, is_span: bool) -> Amount:
    """When service begins: by the clock, or as a span since the departure with no waiting."""
    start, through = rules.start_of(fleet), fleet.serves.copy()
    through[list(fleet.reloads)] = True
    soonest = shortest_from(rules.travel_of(fleet), fleet.depot, through, rules.service)[nodes]
    rides = np.full(len(nodes), fleet.max_duration)
    rides = rides if fleet.ride is None else np.minimum(rides, fleet.ride[nodes])
    if is_span:
        hair = _latest_hair(rules)
        high, last = loosened(rides) + hair, loosened(fleet.max_duration) + hair
        first, low = 0.0, soonest
    else:
        latest = math.inf if rules.may_leave_late else start
        last = loosened(min(fleet.latest_finish, latest + fleet.max_duration))
        high = np.minimum(loosened(np.minimum(rules.deadline[nodes], latest + rides)), last)
        first, low = start, np.maximum(start + soonest, rules.release[nodes])
    is_reached = np.isfinite(low)
    return Amount(
        np.where(is_reached, high, -1.0),
        last,
        (1.0, 0.0),
        leaving=rules.service[nodes],
        first=first,
        low=np.where(is_reached, low, 0.0),
        is_charged=rules.costs.waiting is not None and is_span == rules.costs.since_departure,
    )


def _latest_hair(rules: Rules) -> float:
    """A limit on a span is forgiven as much as the moment at which it ends."""
    moments = np.concatenate([rules.release, rules.deadline, [f.earliest for f in rules.fleets]])
    moments = np.append(moments, [] if rules.ready is None else rules.ready)
    latest = 2 * max(1e3, float(moments.max(where=np.isfinite(moments), initial=0.0)))
    return loosened(latest) - latest
