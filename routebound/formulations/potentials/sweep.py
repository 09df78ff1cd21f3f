"""The proof: each client's cheapest arc among all there are.

Few are ever looked at. A group's potentials are the best of its members', and two groups lie at
least so far apart, so one price shows that no arc between them can matter.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from routebound.base.arrays import Floats, Ints
from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF
from routebound.formulations.potentials.grid import Arcs, Grid
from routebound.formulations.potentials.rows import Rows
from routebound.formulations.potentials.tolls import CLOSED, Level, Sets, price_arcs, sift
from routebound.problems.districts import FAN, Floors, merged

_PAIRS = 4096
"""Of groups, in one call of the kernel."""
_BEST, _HOARD = 5, 2_000_000
"""So many arcs are handed on for each head and each tail, and so many gathered meanwhile."""
_COARSE = 2.0**-22
"""What each toll gives up, as a share of the largest potential. The checker has fewer digits."""


class Swept(NamedTuple):
    bound: float
    """Without the objective's constant."""
    shares: Floats
    """By client: the prices of its cheapest arcs."""
    largest: float
    """Of the potentials, the multipliers and the prices that count."""
    slacks: Floats
    """By given arc: how far its price is above that of the cheapest way to serve its head."""
    found: Arcs
    """The cheapest few into each client and out of each."""
    missed: float
    """How much higher the bound would be with the given arcs alone."""
    work: int
    """Looks at a knot."""


def sweep(
    grid: Grid,
    floors: Sequence[Sequence[Floors]],
    potentials: Floats,
    rows: Rows,
    given: Arcs,
    declining: Floats,
    margins: Floats,
    clock: Clock,
) -> Swept | None:
    """`given` must have every start and end, and should have the other cheap arcs, for speed. It
    finds those within the `margins` of a client's cheapest. None if time runs out."""
    if not np.isfinite(potentials).all():
        return None
    count, fleets = grid.clients, range(len(grid.grounds))
    prices, pricings = (
        np.empty(len(given.tails)),
        [_Pricing(grid, f, potentials[f], rows) for f in fleets],
    )
    for fleet, pricing in enumerate(pricings):
        own = given.fleets == fleet
        prices[own] = pricing.of(np.array([given.tails[own], given.heads[own]]))
    groups = np.where(given.heads == count, count + given.tails, given.heads)
    cheapest = np.append(declining, np.zeros(count))
    np.minimum.at(cheapest, groups, prices)
    hoard, known = _Hoard(cheapest), cheapest.copy()
    for fleet, pricing in enumerate(pricings):
        for ends in pricing.below(cheapest[:count], margins, floors[fleet], clock):
            hoard.add(fleet, ends, pricing.of(ends))
    if clock.expired or not (cheapest > -np.inf).all():
        return None
    served = np.abs(cheapest[cheapest < np.inf])  # a client that no arc enters leaves no plan
    sizes = served.sum() + np.abs(rows.sides * rows.multipliers).sum()
    largest = max(served.max(), rows.multipliers.max(), *(own.largest for own in pricings))
    lost = 100 * ROUND_OFF * sizes + 2 * count * grid.shape[3] * _COARSE * largest
    bound = float(cheapest.sum() + rows.worth - lost)
    work = sum(own.pairs for own in pricings) * grid.shape[3] * grid.knots
    with np.errstate(invalid="ignore"):
        slacks, missed = prices - cheapest[groups], float((known - cheapest).sum())
    return Swept(
        bound, cheapest[:count] + cheapest[count:], largest, slacks, hoard.best()[0], missed, work
    )


class _Pricing:
    """Of one fleet's arcs."""

    def __init__(self, grid: Grid, fleet: int, potentials: Floats, rows: Rows) -> None:
        self._grid, self._fleet, self._ground = grid, fleet, grid.grounds[fleet]
        knots = np.arange(-1, grid.knots + 1)
        inside = knots.clip(0, grid.knots - 1)
        self._leave = np.zeros((1 + len(potentials), *potentials.shape[1:-1], len(knots)))
        self._leave[:-1] = potentials[..., inside]
        self._enter = self._leave - grid.charges(fleet)[:, None, :, None] * inside
        self.largest = float(max(self._leave.max(), -self._enter.min()))
        is_past = (knots > grid.tops[fleet, ..., None]) & ~grid.is_open[fleet, ..., None]
        np.copyto(self._enter[:-1], CLOSED, where=is_past[:, None])
        self._enter[-1, ..., -1] = CLOSED
        in_use = rows.of_sets > 0
        self._members, self._multipliers = rows.members[in_use].T.tocsr(), rows.of_sets[in_use]
        self._credits, self._of_route = self._members @ self._multipliers, rows.of_routes[fleet]
        self._sets = self._sets_of(self._members)
        self.pairs = 0
        """Of groups or clients, looked at so far."""

    def of(self, ends: Ints) -> Floats:
        tails, heads = ends
        prices, shifts = self._grid.along(Arcs(np.full(len(tails), self._fleet), tails, heads))
        prices -= self._credits[heads] + self._of_route * (tails == self._grid.clients)
        ends = np.ascontiguousarray(ends)
        price_arcs(self._leave, self._enter, self._grid.near, self._sets, ends, shifts, prices)
        return prices

    def below(
        self, cheapest: Floats, margins: Floats, floors: Sequence[Floors], clock: Clock
    ) -> Iterator[Ints]:
        """Some arcs between clients, among which are all whose price is below their head's
        `cheapest` and margin. The caller may lower `cheapest` meanwhile."""
        ground, steps = self._ground, self._grid.steps[self._fleet]
        costs = ground.after[:, 0] - self._credits[:-1] - margins
        levels = self._levels(np.where(np.isinf(costs), np.inf, costs - cheapest.clip(max=-CLOSED)))
        members, kept = np.arange(FAN)[:, None], np.empty((2, FAN**2 * _PAIRS), np.int64)
        waiting = [(len(levels) - 2, np.zeros((2, 1), np.int64))] * (len(levels) > 1)
        while waiting and not clock.expired:
            at, pairs = waiting.pop()
            tails, heads = (FAN * pairs[:, None] + members).clip(max=len(levels[at].before) - 1)
            legs = np.array([own.between(at, tails[:, None], heads[None]) for own in floors])
            found = kept[:, : sift(levels[at], ground.rates, steps, pairs, legs, kept)]
            self.pairs += legs[0].size
            if at:
                firsts = range(0, found.shape[1], _PAIRS)
                waiting += [(at - 1, found[:, first : first + _PAIRS].copy()) for first in firsts]
            elif found.size:
                yield found.copy()
                levels[0].after[found[1], 0] = costs[found[1]] - cheapest[found[1]].clip(
                    max=-CLOSED
                )

    def _levels(self, costs: Floats) -> list[Level]:
        ground, members, sizes = self._ground, self._members[:-1], np.ones(len(costs))
        after = np.column_stack([costs, ground.after[:, 1:]])
        leave, enter = self._leave[:-1, -1].copy(), self._enter[:-1, 0].copy()
        leave[np.isinf(ground.before[:, 0])], enter[np.isinf(costs)] = -CLOSED, CLOSED
        levels = [Level(leave, enter, ground.before, after, ground.widths, self._sets)]
        parts = self._folded(leave, enter.copy(), after.copy())
        while len(sizes) > 1:
            below = np.arange(len(sizes))
            members = sparse.csr_array((np.ones(len(below)), (below // FAN, below))) @ members
            sizes, whole = merged(np.add, sizes), members.copy()
            whole.data = 1.0 * (whole.data == np.repeat(sizes, np.diff(whole.indptr)))
            whole.eliminate_zeros()
            hows = np.minimum, np.maximum, np.minimum, np.minimum, np.maximum
            parts = list(map(merged, hows, parts))
            levels.append(Level._make([*parts, self._sets_of(whole)]))
        return levels

    def _folded(self, leave: Floats, enter: Floats, after: Floats) -> list[Floats]:
        """A level's parts, with each head's cost and loads taken into its potentials. A large load
        goes with a high price, so the best of each apart would be far too good."""
        ground, grid, is_served = self._ground, self._grid, np.isfinite(after[:, 0])
        for amount in np.flatnonzero(~ground.rates[1:].any(axis=1) & ~ground.lows.any(axis=0)):
            top, shifts = grid.tops[self._fleet, 0, amount], after[:, 1 + amount]
            if top and not (
                grid.is_open[self._fleet, 0, amount] or ground.before[:, 1 + amount].any()
            ):
                heights = self._enter[:-1, 0, amount, 1 : top + 2]
                moved = _moved(heights, shifts / grid.steps[self._fleet, amount])
                enter[is_served, amount, : top + 2] = moved[is_served][:, np.r_[0, : top + 1]]
                shifts[:] = 0.0
        enter[is_served, 0] -= after[is_served, :1]
        after[is_served, 0] = 0.0
        return [leave, enter, ground.before, after, ground.widths]

    def _sets_of(self, members: sparse.csr_array) -> Sets:
        members.sort_indices()
        return Sets(
            members.indptr.astype(np.int64), members.indices.astype(np.int64), self._multipliers
        )


def _moved(heights: Floats, shifts: Floats) -> Floats:
    """[client, knot]: nowhere below the potential so many knots on. Nothing is allowed past the
    last knot, so there it may go on falling."""
    knots, shifts = heights.shape[1], shifts.clip(max=heights.shape[1])[:, None]
    falls = -np.diff(heights)
    last = np.maximum(falls[:, -1], falls.mean(axis=1))[:, None]
    longer = np.hstack([heights, heights[:, -1:] - last * np.arange(1, knots + 3)])
    own = np.take_along_axis(longer, shifts.astype(int) + np.arange(knots + 2), axis=1)
    part = shifts % 1
    bulges = part * (1 - part) * (-np.diff(own, 2)).clip(0.0)  # over the line to the next knot
    bulges[:, 1:] = np.maximum(bulges[:, 1:], bulges[:, :-1])
    return (own[:, :-1] + part * np.diff(own))[:, :-1] + bulges


class _Hoard:
    """The cheap arcs that a sweep comes upon. It lowers `cheapest` by them."""

    def __init__(self, cheapest: Floats) -> None:
        self._cheapest, self._count = cheapest, 0
        self._parts = [(Arcs(*np.zeros((3, 0), np.int64)), np.zeros(0))]

    def add(self, fleet: int, ends: Ints, prices: Floats) -> None:
        np.minimum.at(self._cheapest, ends[1], prices)
        exists = np.isfinite(prices)
        self._parts.append(
            (Arcs(np.full(len(prices), fleet), *ends).chosen(exists), prices[exists])
        )
        if (count := self._count + len(prices)) > _HOARD:
            self._parts, count = [self.best()], 0
        self._count = count

    def best(self) -> tuple[Arcs, Floats]:
        arcs = Arcs(*np.hstack([own for own, _ in self._parts]))
        prices = np.concatenate([own for _, own in self._parts])
        by_slack, chosen = (
            np.argsort(prices - self._cheapest[arcs.heads]),
            np.zeros(len(prices), bool),
        )
        for nodes in (arcs.tails, arcs.heads):
            order = by_slack[np.argsort(nodes[by_slack], kind="stable")]
            chosen[order[:_BEST]] = True
            chosen[order[_BEST:][nodes[order[_BEST:]] != nodes[order[:-_BEST]]]] = True
        return arcs.chosen(chosen), prices[chosen]
