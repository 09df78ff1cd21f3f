"""The climb: each rung has more knots or a longer memory, and cools from where the last ended."""

import math
import time
from itertools import compress
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.engine import Outcome
from routebound.formulations.contract import Context
from routebound.formulations.ledger import Ledger, Potentials
from routebound.formulations.pacing import Pacing
from routebound.formulations.potentials import outset
from routebound.formulations.potentials.flow import Flow
from routebound.formulations.potentials.grid import Arcs, Grid
from routebound.formulations.potentials.ground import grounds_of, limited
from routebound.formulations.potentials.rows import Rows
from routebound.formulations.potentials.sweep import Swept, sweep
from routebound.problems.districts import Floors, in_districts
from routebound.problems.matrices import nearest
from routebound.problems.rules import Rules


class Rung(NamedTuple):
    knots: int
    memory: int
    heat: float
    """Its first temperature, as a share of each client's scale."""
    care: float = 1.0
    """It settles so many times as finely, and needs so many times the last one's time."""


RUNGS = (
    Rung(16, 0, 0.2),
    Rung(32, 2, 0.02),
    Rung(64, 3, 0.01),
    Rung(128, 4, 0.005),
    Rung(256, 4, 0.003, care=5),
)
_MOST_KNOTS = 6_000_000
"""Of all potentials together. Each takes about 150 bytes. The first rung may have twice as many."""
_NEIGHBOURS = 10
_WAIT, _LONGEST_WAIT, _NAP = 0.15, 20.0, 0.005
"""For a first plan: a share of the time, and seconds."""

_DAMPED = 0.9
"""The first bound is from this share of the first potentials, at which far arcs are dear."""
_COOLING, _COLDEST, _FINE = 0.55, 3e-4, 0.01
"""Cooling also ends once the temperatures add up to the last share of the gap."""
_ROUNDS, _LONGER, _TURNS, _STAGES = 15, 1.1, 8, 4
"""A turn has so many rounds, and more as it cools. A stage has at most so many turns before its
sweep, and a temperature at most so many stages."""
_STILL, _STILL_GAP, _MISSED = 0.05, 0.002, 0.5
"""A stage has settled if its last turn gained less than a share of the temperatures or one of the
gap, and the arcs that it lacked cost less than the last share of the temperatures."""
_MARGIN, _NEAR, _TRICKLE = 6.0, 0.5, 1e-3
"""An arc joins within so many temperatures of the cheapest. It stays within a share of its head's
scale, or with some flow."""
_LOOKS_PER_TURN = 4e7
"""At a knot, in the time that a turn of local search takes."""


class Climbed(NamedTuple):
    bound: float = -math.inf
    shares: Floats | None = None
    """By client: its part in the bound, were routes not limited in number. They make good duals."""
    per_route: float = 0.0
    """What that limit takes off for each route."""


def climb(rules: Rules, context: Context) -> Climbed:
    """Raise the board's bound until time is up or no more is to be had."""
    await_plan(context)
    ladder, clock, took = _Ladder(rules, context), context.clock, 0.0
    for rung in RUNGS:
        began = clock.elapsed
        if clock.remaining <= rung.care * took or not ladder.take(rung):
            break
        took = clock.elapsed - began
    return ladder.best


def await_plan(context: Context) -> None:
    """For a little while, where search is at work."""
    wait = context.clock.within(min(_WAIT * context.clock.remaining, _LONGEST_WAIT))
    while context.goal == "best" and context.board.plan is None and not wait.expired:
        context.search()
        time.sleep(_NAP)


class _Ladder:
    def __init__(self, rules: Rules, context: Context) -> None:
        self._rules, self._context, self._pacing = rules, context, Pacing(context)
        nodes, names = in_districts(rules.matrix, rules.clients), limited(rules) or [("stops", 0)]
        self._grounds = grounds = grounds_of(rules, nodes, names)
        if not (binds := outset.binding(grounds, self._plan())).all():
            self._grounds = grounds = grounds_of(rules, nodes, list(compress(names, binds)))
        matrices = {id(own): own for ground in grounds for own in ground.matrices}
        floors = {key: Floors(own, nodes) for key, own in matrices.items()}
        self._floors = [
            [floors[key] for key in dict.fromkeys(map(id, own.matrices))] for own in grounds
        ]
        self._near = nearest(rules.matrix, nodes, 1 + _NEIGHBOURS)[:, int(len(nodes) > 1) :]
        self._rows = Rows(rules, nodes)
        penalty = 0.0 if rules.costs.penalty is None else rules.costs.penalty[nodes]
        self._declining = np.where(rules.required[nodes], math.inf, penalty)
        self._grid: Grid | None = None
        self._potentials: Floats = np.zeros(0)
        self._scales: Floats = np.zeros(0)
        self._arcs = Arcs(*np.zeros((3, 0), np.int64))
        self._care = 1.0
        self._credit = 0
        """Once the arcs are enough, a sweep waits until the flow has worked as much as the last."""
        self.best = Climbed()

    def take(self, rung: Rung) -> bool:
        """Returns whether it got to the end."""
        rules, grounds, near, old = self._rules, self._grounds, self._near, self._grid
        plan = self._plan()
        ranges = outset.ranges_of(rules, grounds, plan, near)
        self._grid = grid = Grid.over(grounds, ranges, rung.knots, near[:, : rung.memory])
        is_new = not old or old.shape != grid.shape
        if not is_new or math.prod(grid.shape) > _MOST_KNOTS * (1 if old else 2):
            return False
        self._potentials = (
            grid.carried_over(old, self._potentials) if old else outset.first_potentials(grid)
        )
        self._arcs = Arcs.union(self._arcs, outset.first_arcs(len(grounds), near, plan))
        self._scales = outset.scales_of(rules, grounds, plan, near)
        if not old:
            damped = grid.falling(_DAMPED * self._potentials)
            if not self._proved(grid, self._arcs, 0 * self._scales, damped):
                return False
        return self._cool(grid, rung)

    def _cool(self, grid: Grid, rung: Rung) -> bool:
        heat, rounds, self._care, is_last = rung.heat, float(_ROUNDS), rung.care, False
        while not is_last:
            enough = _FINE * self._gap / self._scales.sum() / rung.care
            is_last = _COOLING * heat < max(_COLDEST, enough)
            for _ in range(_STAGES):
                if (has_settled := self._stage(grid, heat, int(rounds), is_last)) is None:
                    return False
                if has_settled:
                    break
            heat, rounds = heat * _COOLING, rounds * _LONGER
        return True

    def _plan(self) -> outset.Driven:
        board = self._context.board
        return outset.driven(self._rules, self._grounds, board.plan or board.lead)

    @property
    def _gap(self) -> float:
        return min(self._context.board.cost - self.best.bound, 0.1 * self._scales.sum())

    def _stage(self, grid: Grid, heat: float, rounds: int, is_last: bool) -> bool | None:
        """Returns whether it has settled, or None if the climb is over."""
        context, scales, unit = self._context, self._scales, heat * self._scales.sum()
        flow = Flow(grid, self._arcs, self._potentials, self._rows, scales, self._declining)
        value, is_still = -math.inf, False
        for turn in range(_TURNS):
            before, value = value, flow.run(heat, rounds, context.clock)
            is_still = self._care * abs(value - before) < max(_STILL * unit, _STILL_GAP * self._gap)
            if is_still or context.clock.expired:
                break
            if context.cuts and turn % 2 == 0:
                flow.separate(context.rng)
        self._potentials, arcs = flow.potentials, flow.arcs
        self._pacing.worked(flow.work / _LOOKS_PER_TURN)
        self._credit += flow.work
        if self._credit < 0 and not (is_last or context.clock.expired):
            return is_still
        if not (swept := self._proved(grid, arcs, _MARGIN * heat * scales, self._potentials)):
            return None
        is_outer = (arcs.tails == grid.clients) | (arcs.heads == grid.clients)
        is_near = swept.slacks < max(_NEAR, 2 * _MARGIN * heat) * scales[arcs.heads % grid.clients]
        kept = arcs.chosen(is_outer | is_near | (flow.flows > _TRICKLE))
        self._arcs = Arcs.union(kept, swept.found)
        self._pacing.worked(swept.work / _LOOKS_PER_TURN)
        self._credit = -swept.work if swept.missed < _MISSED * unit else 0
        return is_still and swept.missed < _MISSED * unit

    def _proved(self, grid: Grid, arcs: Arcs, margins: Floats, potentials: Floats) -> Swept | None:
        context, rows = self._context, self._rows
        swept = sweep(
            grid, self._floors, potentials, rows, arcs, self._declining, margins, context.clock
        )
        if swept and (bound := swept.bound + self._rules.costs.constant) > self.best.bound:
            shares = (swept.shares + rows.spread())[np.argsort(self._grounds[0].nodes)]
            self.best = Climbed(bound, shares, min(0.0, float(rows.of_routes.max())))
            if context.ledger and context.certifies:
                self._hold(context.ledger, grid, potentials, swept.largest)
            context.board.raise_bound(bound)
            context.watch(Outcome(bound=bound))
        return swept if self.best.bound < context.board.cutoff else None

    def _hold(self, ledger: Ledger, grid: Grid, heights: Floats, largest: float) -> None:
        rows, ground = self._rows, self._grounds[0]
        bound = self._context.board.rounded_up(self.best.bound)
        potentials = Potentials(
            ledger.start,
            bound,
            ground.nodes,
            grid.near[:-1],
            ground.names,
            grid.steps,
            [own.lows for own in self._grounds],
            heights,
            rows.of_routes,
            [own for own in zip(rows.of_sets.tolist(), rows.sets, strict=True) if own[0] > 0],
            largest,
        )
        ledger.hold(self, potentials)
        ledger.climbed = max(ledger.climbed, bound)
