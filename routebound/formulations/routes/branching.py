"""What the route LP branches on: fleet counts, who serves a client and with whom, and arcs."""

from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from routebound.base.arrays import Floats, totals_by
from routebound.base.tolerances import INTEGRAL
from routebound.engine import Cut, Solution
from routebound.engine.strong import Branching
from routebound.formulations.routes.cuts import support
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import Border, companion_rows, crossing_rows

_MOST = 150


def candidates(
    model: RouteModel, solution: Solution, *others: Sequence[Branching]
) -> list[Branching]:
    """Counts of routes first. Then `others`, visits and arcs in turn, the last two each nearest to
    a half first."""
    size, (counts, visits, flows) = model.size, _amounts(model, solution)
    groups = _groups(model)
    first = [
        crossing_rows(Border("routes", (0,), (), groups[at]), size, value)
        for (at,), value in _fractional(counts)
    ]
    served = [
        crossing_rows(Border("visits", (), (client,), groups[at]), size, value)
        for (at, client), value in _fractional(visits)
    ]
    arcs = []
    for arc, value in _fractional(flows):
        tails, heads = (arc, arc) if model.reversible else (arc[:1], arc[1:])
        arcs.append(crossing_rows(Border("arc", tails, heads), size, value))
    return [*first, *filter(None, chain.from_iterable(zip_longest(*others, served, arcs)))]


def companions(model: RouteModel, solution: Solution) -> list[Branching]:
    """Ryan and Foster's rule: two clients share a route, or do not. Only a list can price it."""
    walks, amounts = support(model, solution)
    visits = walks.visits(model.size).astype(float)
    together = np.triu(np.einsum("ri,rj->ij", visits * amounts[:, None], visits), 1)
    distinct = {round(value, 9): pair for pair, value in _fractional(together, 4 * _MOST)}
    return [companion_rows(pair, value) for value, pair in list(distinct.items())[:_MOST]]


def is_fractional(model: RouteModel, solution: Solution) -> bool:
    """Whether there are `candidates`."""
    return any(_fractional(own, 1) for own in _amounts(model, solution))


def is_mix_open(model: RouteModel, solution: Solution) -> bool:
    """Whether the solution uses part of a vehicle that has a fixed cost."""
    fixed = [model.rules.costs.tariff(fleet).fixed for fleet in range(len(model.rules.fleets))]
    walks, amounts = support(model, solution)
    return any(fixed) and bool(_fractional(totals_by(walks.fleets, amounts, len(fixed))))


def constrains_order(cut: Cut) -> bool:
    """Whether a row can tell apart two feasible routes over the same clients."""
    return cut.permanent and isinstance(cut.key, tuple) and cut.key[0] in ("arc", "cluster")


def _groups(model: RouteModel) -> list[int | None]:
    """All fleets together, and each of several."""
    fleets = len(model.rules.fleets)
    return [None, *range(fleets)] if fleets > 1 else [None]


def _amounts(model: RouteModel, solution: Solution) -> tuple[Floats, Floats, Floats]:
    """The routes of each group, its visits to each client, and the flow on each arc."""
    walks, amounts = support(model, solution)
    by_group = np.array([amounts * (g is None or walks.fleets == g) for g in _groups(model)])
    flows = walks.flows(amounts, model.size)
    flows = np.triu(flows + flows.T) if model.reversible else flows
    return by_group.sum(axis=1), by_group @ walks.visits(model.size), flows


def _fractional(values: Floats, most: int = _MOST) -> list[tuple[tuple[int, ...], float]]:
    distance = np.abs(values - np.round(values))
    places = np.argwhere(distance > 10 * INTEGRAL)
    order = np.argsort(-distance[tuple(places.T)].round(2), kind="stable")[:most]
    return [(tuple(place), float(values[tuple(place)])) for place in places[order].tolist()]
