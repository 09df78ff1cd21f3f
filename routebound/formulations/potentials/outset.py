"""Where the climb begins: the amounts that matter, the first arcs and potentials, and the scale of
each client's costs. A plan, if there is one, tells all of them. None can make a bound wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, typical
from routebound.formulations.potentials.grid import Arcs, Grid
from routebound.formulations.potentials.ground import Ground
from routebound.problems.plan import Plan
from routebound.problems.rules import Rules

_TIGHT, _WAITS, _SOME = 0.25, 0.1, 0.05
"""An amount may bind if it reaches so much of a limit, or waits for so much of a window, on such a
share of the routes. A first plan can have several times the routes that it needs."""
_AHEAD = 1.3
"""Without a limit, the knots reach so many times as far as any route of the plan."""
_FIRST_ARCS, _LEGS = 6, 4


class Driven(NamedTuple):
    """A plan's arcs, one route after another."""

    arcs: Arcs
    amounts: Floats
    """[arc, amount]: at its head. At a route's end it counts from the limit."""

    @property
    def routes(self) -> int:
        return int((self.arcs.heads == self.arcs.heads.max(initial=0)).sum())


def driven(rules: Rules, grounds: Sequence[Ground], plan: Plan | None) -> Driven:
    """A reload ends a route and begins the next."""
    count = len(rules.clients)
    numbers = np.full(len(rules.ids), count)
    numbers[grounds[0].nodes] = np.arange(count)
    routes = [route for route in plan.routes if route.stops] if plan else []
    paths = [numbers[[rules.fleets[route.fleet].depot, *route.stops]] for route in routes]
    tails = np.concatenate([np.zeros(0, np.int64), *paths])
    fleets = np.repeat([route.fleet for route in routes], list(map(len, paths))).astype(np.int64)
    arcs = Arcs(fleets, tails, np.roll(tails, -1))
    arcs = arcs.chosen(arcs.tails != arcs.heads)
    amounts = np.empty((len(arcs.tails), grounds[0].lows.shape[1]))
    for fleet, ground in enumerate(grounds):
        own = arcs.fleets == fleet
        amounts[own] = ground.along(arcs.tails[own], arcs.heads[own])[:, 1:]
    for column in amounts.T:
        moves = column.tolist()
        for at in np.flatnonzero(arcs.tails < count).tolist():
            moves[at] += max(0.0, moves[at - 1])
        column[:] = moves
    return Driven(arcs, amounts)


def binding(grounds: Sequence[Ground], plan: Driven) -> Bools:
    """By amount. There is always one."""
    widths, (fleets, _, heads) = np.array([own.widths for own in grounds]), plan.arcs
    inner = heads < widths.shape[1]
    is_near = np.zeros(plan.amounts.shape, dtype=bool)
    is_near[inner] = plan.amounts[inner] >= _TIGHT * widths[fleets[inner], heads[inner]]
    is_near[~inner] = plan.amounts[~inner] >= (_TIGHT - 1) * _widest(widths).max(axis=0)
    is_near[inner] |= plan.amounts[inner] < -_WAITS * widths[fleets[inner], heads[inner]]
    binds = is_near.sum(axis=0) >= _SOME * plan.routes
    binds |= np.any([own.charges.any(axis=0) for own in grounds], axis=0)
    binds[is_near.sum(axis=0).argmax()] |= not binds.any()
    return binds


def ranges_of(rules: Rules, grounds: Sequence[Ground], plan: Driven, near: Ints) -> Floats:
    """[fleet, amount]: how far the knots must reach."""
    widths, count = np.array([own.widths for own in grounds]), len(near)
    ranges, inner = _widest(widths), plan.arcs.heads < count
    if inner.any():
        reached = plan.amounts[inner].max(axis=0)
    else:
        moves = grounds[0].along(np.arange(count), near[:, :_LEGS][:, -1])[:, 1:]
        reached = np.array(list(map(typical, moves.T))) * count / max(1, rules.most_routes)
    is_charged = np.array([own.charges.any(axis=0) for own in grounds])
    is_endless = np.isinf(widths).any(axis=1) & (is_charged | (ranges > 0))
    ranges = np.where(is_endless, np.maximum(ranges, _AHEAD * reached), ranges)
    return np.where(is_charged, np.minimum(ranges, _AHEAD * reached), ranges)


def first_arcs(fleets: int, near: Ints, plan: Driven) -> Arcs:
    """Every start and end, and both ways between near clients and along the plan."""
    clients, outer = np.arange(len(near)), np.full(len(near), len(near))
    chosen = near[:, :_FIRST_ARCS]
    ones = np.concatenate([clients, np.repeat(clients, chosen.shape[1]), plan.arcs.tails])
    others = np.concatenate([outer, chosen.ravel(), plan.arcs.heads])
    ends = np.append(ones, others), np.append(others, ones)
    return Arcs.union(*(Arcs(np.full(2 * len(ones), fleet), *ends) for fleet in range(fleets)))


def first_potentials(grid: Grid) -> Floats:
    """A client's own route is paid off evenly as the amounts grow."""
    potentials = np.empty(grid.shape)
    for fleet, ground in enumerate(grid.grounds):
        with np.errstate(invalid="ignore"):
            out, home = ground.starts[:, 0] - ground.after[:, 0], ground.ends[:, 0]
        out, home = (
            np.where(np.isfinite(own), own, typical(own))[:, None, None] for own in (out, home)
        )
        steps, lows = grid.steps[fleet], ground.lows - ground.lows.min(axis=0)
        amounts = lows[..., None] + steps[:, None] * np.arange(grid.knots)
        most = (lows + steps * grid.tops[fleet]).max(axis=0)[:, None]
        falling = out - (out + home) * np.divide(
            amounts, most, out=0 * amounts + 0.5, where=most > 0
        )
        potentials[fleet] = falling[:, None] / grid.shape[3]
    return potentials


def scales_of(rules: Rules, grounds: Sequence[Ground], plan: Driven, near: Ints) -> Floats:
    """By client: about what a wrong choice of its arc costs."""
    ground, count, costs = grounds[0], len(near), rules.costs
    legs = ground.legs(np.arange(count)[:, None], near[:, :_LEGS])
    legs = np.minimum(legs, 10 * np.array([typical(own) for own in legs])[:, None, None]).mean(
        axis=2
    )
    spread = legs[0, near].mean(axis=1) + 0.2 * legs[0].mean()
    usual = legs.mean(axis=1)
    if (inner := (plan.arcs.tails < count) & (plan.arcs.heads < count)).any():
        own = ground.legs(plan.arcs.tails[inner], plan.arcs.heads[inner])
        usual = np.maximum(usual, [typical(one) for one in own])
    stops = count / (plan.routes or max(1, rules.most_routes))
    fixed = costs.per_route + np.mean([costs.tariff(at).fixed for at in range(len(grounds))])
    scale = np.mean([own.rates[0] @ usual for own in grounds]) + fixed / stops
    scale += ground.charges[:-1].mean(axis=0).sum() * stops / 2 * (usual[0] + rules.service.mean())
    gains = [own for own in (costs.prize, costs.penalty) if own is not None]
    scale = scale or typical(np.array(gains)) or 1.0
    return scale * (spread / spread.mean() if spread.any() else np.ones(count))


def _widest(widths: Floats) -> Floats:
    return widths.max(axis=1, where=np.isfinite(widths), initial=0.0)
