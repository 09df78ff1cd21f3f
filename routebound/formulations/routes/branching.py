"""What the route LP branches on: fleet counts, who serves a client, and arcs."""

from collections.abc import Sequence

import numpy as np

from routebound.base.arrays import Floats, totals_by
from routebound.base.tolerances import INTEGRAL
from routebound.engine import Cut, Solution
from routebound.engine.strong import Branching
from routebound.formulations.routes.cuts import support
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import Crossing, branching_rows, flags

_MOST = 40


def candidates(
    model: RouteModel, solution: Solution, others: Sequence[Branching] = ()
) -> list[Branching]:
    """Counts of routes first. Then `others`, visits and arcs in turn, the last two each nearest to
    a half first."""
    walks, amounts = support(model, solution)
    size, fleets = model.size, len(model.rules.fleets)
    ends, everywhere = flags(size, [0]), np.ones(size, dtype=bool)
    groups = [None, *range(fleets)] if fleets > 1 else [None]
    by_group = np.array([amounts * (True if g is None else walks.fleets == g) for g in groups])

    counts = [
        branching_rows(("routes", groups[at]), Crossing(ends, everywhere, groups[at]), value)
        for (at,), value in _fractional(by_group.sum(axis=1))
    ]
    visits = [
        branching_rows(
            ("visits", client, groups[at]),
            Crossing(everywhere, flags(size, [client]), groups[at]),
            value,
        )
        for (at, client), value in _fractional(by_group @ walks.visits(size))
    ]
    flows = walks.flows(amounts, size)
    arcs = []
    for (tail, head), value in _fractional(np.triu(flows + flows.T) if model.reversible else flows):
        sides = ([tail, head],) * 2 if model.reversible else ([tail], [head])
        crossing = Crossing(flags(size, sides[0]), flags(size, sides[1]))
        arcs.append(branching_rows(("arc", tail, head), crossing, value))
    rest = [
        *enumerate(others),
        *((2 * at, rows) for at, rows in enumerate(visits)),
        *enumerate(arcs),
    ]
    return [*counts, *(rows for _, rows in sorted(rest, key=lambda ranked: ranked[0]))]


def is_mix_open(model: RouteModel, solution: Solution) -> bool:
    """Whether the solution uses part of a vehicle that has a fixed cost."""
    fixed = [model.rules.costs.tariff(fleet).fixed for fleet in range(len(model.rules.fleets))]
    walks, amounts = support(model, solution)
    return any(fixed) and bool(_fractional(totals_by(walks.fleets, amounts, len(fixed))))


def constrains_order(cut: Cut) -> bool:
    """Whether a row can tell apart two feasible routes over the same clients."""
    return cut.permanent and isinstance(cut.key, tuple) and cut.key[0] in ("arc", "cluster")


def _fractional(values: Floats) -> list[tuple[tuple[int, ...], float]]:
    distance = np.abs(values - np.round(values))
    places = np.argwhere(distance > 10 * INTEGRAL)
    order = np.argsort(-distance[tuple(places.T)].round(2), kind="stable")[:_MOST]
    return [(tuple(place), float(values[tuple(place)])) for place in places[order].tolist()]
