"""Every limit on a route, as one matrix for each arc.

A route carries some *amounts*, such as its load and the time. Over an arc, amount r becomes the
largest of `moves[arc, r, s] + amount s`. Amount 0 begins as 0, and must stay so: a limit is an
entry that would raise it. The same holds backwards, with the matrices transposed.

Entries are only ever rounded down, so no true route is lost. Amount 1 never falls.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from routebound.checker.arcs import Arcs, by_node, loads_of
from routebound.checker.numbers import (
    BIG,
    INFINITY,
    ZERO,
    Exact,
    Ints,
    afford,
    decimals,
    down,
    exact,
    most_for,
    tolerance,
)
from routebound.checker.schema import Claim, Fleet, Question, Sum, Worst

NEVER = -4 * BIG
"""An entry, or an amount, that has no effect."""


class _Ruler:
    """The unit of one amount: as fine as its numbers are, or as 64 bits allow."""

    def __init__(self, nodes: int, uses: Sequence[Exact], limits: Exact) -> None:
        self._most = most_for(nodes)
        largest = max((abs(own) for own in limits if own.is_finite()), default=ZERO)
        highest = min(largest, nodes * sum((own.max(initial=ZERO) for own in uses), ZERO))
        needed, room = (
            decimals([*uses, limits]),
            len(str(self._most)) - 3 - (highest or largest).adjusted(),
        )
        self._scale = Decimal(1).scaleb(min(needed, room))
        self.blur = int(needed > room)
        """How many units rounding may take from a number."""

    def down(self, amounts: Exact) -> Ints:
        return down(amounts * self._scale, self._most)

    def allowed(self, limits: Exact, since: Decimal = ZERO) -> Ints:
        """With their tolerance, to the nearest unit. A chain of whole amounts meets two limits at
        most, and so cannot pass them by the less than one unit that this takes away."""
        loose = [own + tolerance(since + own) for own in limits]
        return down(np.maximum(exact(loose) * self._scale + Decimal("0.5"), -BIG), BIG)

    def under(self, limits: Exact) -> Ints:
        """For amounts that must stay below these."""
        return -down(np.clip(-limits * self._scale, -BIG, BIG // 2), BIG) - 1 + self.blur


class _Moves:
    def __init__(self, arcs: Arcs, nodes: int) -> None:
        self.arcs, self.nodes, self.count = arcs, nodes, 1
        self._entries = [(0, 0, np.zeros(len(arcs.tails), dtype=np.int64))]

    def new(self) -> int:
        self.count += 1
        return self.count - 1

    def put(self, target: int, source: int, by_arc: Ints, most: Ints | None = None) -> None:
        """The target is at least the source plus `by_arc`, and that at most the head's `most`."""
        self._entries.append((target, source, by_arc))
        if most is not None:
            self._entries.append((0, source, by_arc - most[self.arcs.heads]))

    def amount(self, use: Ints, least: Ints | int, most: Ints | int) -> int:
        """A new one. It grows by `use` on each arc, and is at each node raised to `least`."""
        (tails, heads, *_), own = self.arcs, self.new()
        least, most = np.broadcast_to(least, self.nodes), np.broadcast_to(most, self.nodes)
        self.put(own, own, use, most)
        self.put(own, 0, np.maximum(least[heads], least[tails] + use), most)
        self.put(0, own, -most[tails])
        return own

    def by_trip(self, by_arc: Ints | int) -> Ints:
        """A reload forgets what went before."""
        return np.where(self.arcs.reloads, NEVER, by_arc)

    def matrices(self) -> Ints:
        afford(8 * len(self.arcs.tails) * self.count**2)
        moves = np.full((len(self.arcs.tails), self.count, self.count), NEVER)
        for target, source, by_arc in self._entries:
            moves[:, target, source] = np.maximum(moves[:, target, source], by_arc)
        return moves


def moves_of(question: Question, claim: Claim, position: int, arcs: Arcs) -> Ints:
    """[arc, r, s], for the routes of one fleet in any plan that would refute a claim."""
    fleet, moves = question.fleets[position], _Moves(arcs, 1 + len(question.stops))
    for objective in question.objectives[: 1 + len(claim.limits)]:
        if isinstance(objective, Sum) and any(objective.waiting[1:]):
            weights = exact([ZERO, *objective.waiting[1:]])
            _add_sum(moves, weights[arcs.heads], weights.sum())
    _add_times(moves, question, fleet, *spans_of(question, claim, position))
    loads = [
        (delivered, picked_up, capacity)
        for load, capacity in enumerate(fleet.capacities)
        for delivered, picked_up in [loads_of(question, load)]
        if (delivered + picked_up)[list(fleet.serves)].sum() > capacity
    ]
    may_fall = fleet.reloads or any(any(stop.picked_up) for stop in question.stops)
    if fleet.max_stops < len(fleet.serves) or (moves.count == 1 and (may_fall or not loads)):
        visits = ZERO + (arcs.heads > 0).astype(object)
        _add_sum(moves, visits, min(fleet.max_stops, Decimal(len(fleet.serves))))
    for load in loads:
        _add_load(moves, question, *load)
    if fleet.max_distance < INFINITY:
        _add_sum(moves, arcs.distance, fleet.max_distance)
    return moves.matrices()


def _add_sum(moves: _Moves, use: Exact, limit: Decimal) -> None:
    ruler = _Ruler(moves.nodes, [use], exact([limit]))
    moves.amount(ruler.down(use), 0, ruler.allowed(exact([limit])))


def _add_load(
    moves: _Moves, question: Question, delivered: Exact, picked_up: Exact, capacity: Decimal
) -> None:
    (tails, heads, *_), limit = moves.arcs, exact([capacity])
    ruler = _Ruler(moves.nodes, [delivered, picked_up], limit)
    out, back, most = ruler.down(delivered), ruler.down(picked_up), ruler.allowed(limit)
    if not back.any():  # counted twice, so that a node is halfway through its own delivery
        moves.amount(moves.by_trip(out[tails] + out[heads]), out, 2 * most - out)
        return
    change = back.copy()
    for first, second in question.pairs:
        change[second] -= back[first]
    on_board = moves.amount(moves.by_trip(change[heads]), back, most)
    if out.any():  # the most that the trip has had on board, were it to end here
        peak = moves.amount(moves.by_trip(out[heads]), np.maximum(out, back), most)
        moves.put(peak, on_board, moves.by_trip(change[heads]))


def spans_of(question: Question, claim: Claim, position: int) -> tuple[Exact, Exact]:
    """By node: the longest ride, and one that would be too long. Node 0 has the duration."""
    fleet = question.fleets[position]
    longest = exact([fleet.max_duration, *fleet.rides])
    too_long = np.full(len(longest), INFINITY)
    for at, value in enumerate([*claim.limits, claim.bound]):
        objective, spans = question.objectives[at], longest if at < len(claim.limits) else too_long
        if not isinstance(objective, Worst) or value.is_infinite():
            continue
        spans[0] = min(spans[0], value if objective.kind == "duration" else INFINITY)
        for node, direct in enumerate(objective.direct[position], start=1):
            if direct < INFINITY and objective.kind != "duration":
                ride = direct + value if objective.kind == "regret" else direct * value
                spans[node] = min(spans[node], ride)
    return longest, too_long


def _add_times(
    moves: _Moves, question: Question, fleet: Fleet, longest: Exact, too_long: Exact
) -> None:
    arcs, start = moves.arcs, fleet.earliest
    opens = by_node(question, "opens", start).clip(start)
    closes, ready = by_node(question, "closes", fleet.latest), by_node(question, "ready", start)
    since = (
        max(own for own in (*opens, *closes) if own.is_finite()) if question.leaves_late else start
    )
    for first, second in question.pairs:  # a pair's ride counts only as far as it narrows windows
        if (ride := min(longest[second], too_long[second])) < INFINITY:
            ride += question.stops[first - 1].service + 2 * tolerance(since + ride)
            opens[first] = max(opens[first], opens[second] - ride)
            closes[second] = min(closes[second], closes[first] + ride)
        longest[[first, second]] = too_long[[first, second]] = INFINITY
    limits = np.concatenate([closes, start + longest, start + too_long])
    if (limits == INFINITY).all():
        return
    ruler = _Ruler(moves.nodes, [arcs.time, arcs.last_leg, opens, ready], limits)
    use, least, most, goods = (
        *map(ruler.down, (arcs.time, opens)),
        ruler.allowed(closes),
        ruler.down(ready),
    )
    slowest = np.zeros(moves.nodes, dtype=np.int64)
    np.maximum.at(slowest, arcs.heads, use)
    most = np.minimum(most, max(least.max(), goods.max()) + slowest.sum())
    spans = np.minimum(ruler.allowed(longest, since), ruler.under(too_long))
    if not (question.leaves_late and max(*opens, *ready) > start):
        most, spans = np.minimum(most, least[0] + spans + ruler.blur), np.full(moves.nodes, BIG)
    time = moves.amount(use, least, most)
    if (spans < BIG).any():
        _add_span(moves, use, least, most, spans)
    if max(ready) > start:
        _add_goods(moves, time, use, most, goods[arcs.heads], ruler.down(arcs.last_leg))


def _add_span(moves: _Moves, use: Ints, opens: Ints, closes: Ints, longest: Ints) -> None:
    """For a vehicle that leaves as late as the windows so far allow."""
    heads = moves.arcs.heads
    span, haste = moves.amount(use, 0, longest), moves.new()  # minus the latest departure
    moves.put(haste, haste, 0 * use)
    moves.put(haste, span, use - closes[heads])
    moves.put(haste, 0, use - closes[heads])
    moves.put(span, haste, opens[heads], longest)


def _add_goods(moves: _Moves, time: int, use: Ints, closes: Ints, ready: Ints, leg: Ints) -> None:
    """A trip sets out once all its goods are ready. `ready` and `leg` are by arc."""
    arcs, span, haste = moves.arcs, moves.new(), moves.new()  # as above, but of this trip alone
    first = np.where(arcs.reloads | (arcs.tails == 0), leg, NEVER)
    for source, by_arc in ((span, moves.by_trip(use)), (0, first)):
        moves.put(span, source, by_arc)
        moves.put(haste, source, by_arc - closes[arcs.heads])
        moves.put(time, source, by_arc + ready, closes)
    moves.put(haste, haste, moves.by_trip(0))
    moves.put(0, haste, moves.by_trip(ready))
