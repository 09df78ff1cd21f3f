"""Good duals without an LP, and a true bound from any duals.

Column generation proves little until it has nearly converged, which a large instance may never do.
Here each client is charged its share of the best route through it, as Christofides, Mingozzi and
Toth do, and subgradient steps improve the shares.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, totals_by
from routebound.base.clock import Clock
from routebound.base.threads import mapped
from routebound.engine import Column, Duals, Outcome, Priced
from routebound.engine.bounds import Evidence, dual_value, proven_bound
from routebound.engine.pricing import price
from routebound.formulations.potentials import Climbed
from routebound.formulations.routes.networks import RouteNetwork
from routebound.formulations.routes.pricer import FleetPricer
from routebound.formulations.routes.program import RouteProgram
from routebound.separation.labelling.records import Paths
from routebound.separation.labelling.sifting import arc_scores, promising_arcs
from routebound.separation.labelling.task import Rigour, Unfinished

_ARCS = 10
_REFRESH = 20
"""Steps between choices of the promising arcs."""
_FIRST_STEP, _LAST_STEP = 0.15, 0.003
"""As parts of a client's dual."""
_MOMENTUM = 0.6
_REPAIRS = 3
_OVERSHOOT = 1.3
_SLOWER = 10
"""Two passes with the further resources take about this many times as long as one without. Where
that is too long, the bound is proved without them."""
_SKIPPED = 0.8
_ROUGH = 0.5
"""This share of the steps uses the cheapest heuristic."""


class _Shares(NamedTuple):
    shift: Floats
    """By client: what its dual must gain for its best route to have no reduced cost."""
    cover: Floats
    """By client: its visits, if each client pays for its share of that route."""
    routes: Floats
    """By fleet: the routes that this uses."""
    paths: list[Paths]
    least: list[float]
    """By fleet: the least reduced cost, or the threshold."""


def ascend(
    program: RouteProgram,
    steps: int,
    clock: Clock,
    threads: int = 1,
    climbed: Climbed | None = None,
) -> tuple[Duals, list[Column]]:
    """Nearly feasible duals of high value, and routes that are good at them. Nothing is proved.

    With too little time for all `steps`, they shorten by the clock instead. After a climb by
    potentials, it begins from their shares, and with short steps.
    """
    model, began, allowed = program.routes, clock.elapsed, clock.remaining
    duals = best = _first_duals(program)
    best_value, direction = -np.inf, np.zeros(len(duals.rows))
    columns: list[Column] = []
    step = 0
    if climbed and climbed.shares is not None:
        duals.rows[model.client_rows], step = climbed.shares, int(_SKIPPED * steps)
        duals.rows[model.fleet_rows[0][1]] = climbed.per_route
    progress = step / steps
    while progress < 1 and not clock.expired:
        with _on_promising_arcs(program, duals, _ARCS if progress < _ROUGH / 2 else 3 * _ARCS):
            for _ in range(_REFRESH if step else 3):
                rigour = Rigour.COST if progress < _ROUGH else Rigour.MEMORY
                shares = _shares(program, duals, rigour, clock, threads)
                if shares is None:
                    return best, columns
                duals = _shifted(program, duals, shares.shift)
                if (value := dual_value(program, duals)) > best_value and progress >= _ROUGH:
                    best, best_value = duals, value
                step += 1
                progress = min(1.0, max(step / steps, (clock.elapsed - began) / (0.9 * allowed)))
                direction = _MOMENTUM * direction + (1 - _MOMENTUM) * _slope(program, duals, shares)
                length = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
                rows = duals.rows + length * direction
                rows[model.fleet_rows,] = rows[model.fleet_rows,].clip(max=0.0)
                duals = replace(duals, rows=rows)
                if progress > 1 - 4 / steps:
                    for pricer, paths in zip(program.pricers, shares.paths, strict=True):
                        columns += pricer.columns(paths)
                if progress == 1:
                    break
    return best, columns


def certify(program: RouteProgram, duals: Duals, clock: Clock, threads: int) -> Outcome:
    """Lower the clients' duals until no route gains, and prove the bound that they then give."""
    with _on_promising_arcs(program, duals, 4 * _ARCS):
        brief = clock.share(0.2)
        for _ in range(_REPAIRS):
            shares = _shares(program, duals, Rigour.MEMORY, brief, threads, only_gains=True)
            if shares is None or not shares.shift.any():
                break
            duals = _shifted(program, duals, 1.001 * shares.shift)
    found: list[Outcome] = []
    if any(pricer.space.routes.network.resources for pricer in program.pricers):
        with _in_networks(program, lambda own: own.space.routes.without_resources()):
            began = clock.elapsed
            for outcome in _exact_passes(program, duals, clock, threads):
                found.append(outcome)
                if clock.remaining > _SLOWER * (clock.elapsed - began):
                    break
    found += _exact_passes(program, duals, clock, threads)
    if not found:  # pricing has its own ways out, where labelling cannot finish
        priced = price(program, duals, FleetPricer.stages - 1, clock, threads).priced
        found.append(outcome_of(program, duals, priced))
    return max(found, key=lambda own: own.bound)


def outcome_of(program: RouteProgram, duals: Duals, priced: Sequence[Priced]) -> Outcome:
    """What one pass proves."""
    if (bound := proven_bound(program, duals, priced)) == -np.inf:
        return Outcome()
    return Outcome(bound=bound, certificate=duals, evidence=Evidence.of(duals, priced))


def _exact_passes(
    program: RouteProgram, duals: Duals, clock: Clock, threads: int
) -> Iterator[Outcome]:
    """Each proves a bound, until the routes that still gain take little off it."""
    for _ in range(2 * _REPAIRS):
        shares = _shares(program, duals, Rigour.EXACT, clock, threads, only_gains=True)
        if shares is None:
            return
        yield (outcome := outcome_of(program, duals, [Priced(limit=own) for own in shares.least]))
        if outcome.bound >= (value := dual_value(program, duals)) - 1e-3 * abs(value):
            return
        # The bound counts the best route's gain for every vehicle, and it has near copies.
        duals = _shifted(program, duals, _OVERSHOOT * shares.shift)


def _first_duals(program: RouteProgram) -> Duals:
    """Each client pays for a route of its own."""
    rows = np.zeros(len(program.model.constraints))
    rows[program.routes.client_rows] = np.inf
    for column in program.columns:
        row = np.asarray(column.rows)[0]
        rows[row] = min(rows[row], column.cost)
    rows[np.isinf(rows)] = rows[np.isfinite(rows)].max(initial=program.unit)
    return Duals(rows, (), np.zeros(0))


def _weights(program: RouteProgram, duals: Duals) -> Floats:
    sizes = np.abs(duals.rows[program.routes.client_rows])
    return sizes + 0.1 * (sizes.mean() or program.unit)


def _shifted(program: RouteProgram, duals: Duals, shift: Floats) -> Duals:
    rows = duals.rows.copy()
    rows[program.routes.client_rows] += shift
    return replace(duals, rows=rows)


def _slope(program: RouteProgram, duals: Duals, shares: _Shares) -> Floats:
    """A subgradient, with each row's part scaled to the size of its dual."""
    model, weights = program.routes, _weights(program, duals)
    slope = np.zeros(len(duals.rows))
    slope[model.client_rows] = weights * np.maximum(1.0 - shares.cover, -1.0)
    used = np.zeros(len(duals.rows))
    for own, routes in zip(model.fleet_rows, shares.routes, strict=True):
        used[own] += routes
    rows = np.unique(model.fleet_rows)
    allowed = program.model.row_upper[rows]
    allowed = np.maximum(1.0, np.where(rows == model.fleet_rows[0][1], program.most, allowed))
    spare = (1.0 - used[rows] / allowed).clip(-1.0, 1.0)
    slope[rows] = 3 * spare * weights.sum() / max(1.0, shares.routes.sum())
    return slope


def _shares(
    program: RouteProgram,
    duals: Duals,
    rigour: Rigour,
    clock: Clock,
    threads: int,
    only_gains: bool = False,
) -> _Shares | None:
    weights = np.append(0.0, _weights(program, duals))
    threshold = -1e-7 * weights.mean() if only_gains else 3 * weights.mean()
    try:
        found = mapped(
            lambda own: _through_each(own, duals, rigour, threshold, clock),
            program.pricers,
            threads,
        )
    except Unfinished:
        return None
    pairs: Sequence[tuple[FleetPricer, Paths]] = list(zip(program.pricers, found, strict=True))
    nodes = np.concatenate([pricer.space.routes.network.heads[own.arcs] for pricer, own in pairs])
    lengths = np.concatenate([np.diff(own.starts) for own in found])
    fleets = np.repeat(np.arange(len(found)), [len(own.costs) for own in found])
    owners = np.repeat(np.arange(len(lengths)), lengths)
    totals = totals_by(owners, weights[nodes], len(lengths))
    ratios = np.concatenate([own.costs for own in found]) / totals

    worst_first = np.argsort(-ratios[owners], kind="stable")
    chosen = np.full(len(weights), -1)
    chosen[nodes[worst_first]] = owners[worst_first]
    clients = 1 + np.flatnonzero(chosen[1:] >= 0)
    shift = np.zeros(len(weights))
    shift[clients] = weights[clients] * ratios[chosen[clients]]
    amounts = totals_by(chosen[clients], weights[clients], len(lengths)) / totals
    cover = totals_by(nodes, amounts[owners], len(weights))
    least = [float(own.costs.min(initial=threshold)) for own in found]
    return _Shares(shift[1:], cover[1:], totals_by(fleets, amounts, len(found)), found, least)


def _through_each(
    pricer: FleetPricer, duals: Duals, rigour: Rigour, threshold: float, clock: Clock
) -> Paths:
    with clock.alarm() as stop:
        task = replace(pricer.task(pricer.prices(duals), stop, threshold), rigour=rigour)
        if rigour == Rigour.EXACT or not task.network.reversible:
            return pricer.labeller.cheapest(task, 4 * len(task.network), spread=True)
        return pricer.labeller.through_each(task)


@contextmanager
def _in_networks(
    program: RouteProgram, choose: Callable[[FleetPricer], RouteNetwork]
) -> Iterator[None]:
    whole = [pricer.space for pricer in program.pricers]
    try:
        for pricer in program.pricers:
            pricer.space = replace(pricer.space, routes=choose(pricer))
        yield
    finally:
        for pricer, space in zip(program.pricers, whole, strict=True):
            pricer.space = space


def _on_promising_arcs(
    program: RouteProgram, duals: Duals, keep: int
) -> AbstractContextManager[None]:
    def narrowed(pricer: FleetPricer) -> RouteNetwork:
        routes, network = pricer.space.routes, pricer.space.routes.network
        kept = promising_arcs(network, arc_scores(network, pricer.prices(duals)), keep)
        kept |= promising_arcs(network, _lengths(program, routes), keep)
        if network.symmetric:
            kept |= kept[network.mirrored]
        return routes.narrowed(np.where(kept[:, None], network.margins, np.inf))

    return _in_networks(program, narrowed)


def _lengths(program: RouteProgram, routes: RouteNetwork) -> Floats:
    """Something that grows with each arc's length."""
    if routes.network.sloped:
        return routes.network.slope
    costs = program.routes.rules.costs
    return routes.costs if costs.per_length or costs.tariffs else routes.network.use
