"""The scale of a problem's costs, from which its temperatures and first prices follow."""

import numpy as np

from routebound.base.arrays import typical
from routebound.search.general import records
from routebound.search.general.records import BARRED, GUIDE, LATE, OWN, TOO_FAR, Setting

_NEIGHBOUR = 5
"""A usual leg leads to about the fifth nearest client."""
_GUIDE_SHARE = 0.1
_CHEAPEST, _DEAREST = 1e-2, 1e7
"""A limit's price stays within these multiples of its first."""


def usual_cost(setting: Setting) -> float:
    """What it usually costs to move one client, at the prices that `reset_prices` sets."""
    return _by_objective(setting)[0][0] or _usual_leg(setting, "times")


def reset_prices(setting: Setting, strictness: float) -> None:
    """With a strictness of 1, breaking a limit by one client's worth costs about a usual move."""
    prices, cost, leg = setting.prices, usual_cost(setting), _usual_leg(setting, "times")
    (own, _, *caps), is_guided = _by_objective(setting)
    first = np.zeros(len(prices))
    first[[LATE, TOO_FAR, BARRED]] = 1 / leg, 1 / _usual_leg(setting, "lengths"), 5.0
    sizes = [*caps, *map(typical, (setting.loads + np.abs(setting.pickups).sum(axis=0)).T)]
    first[GUIDE + 1 :] = [1 / (size or 1.0) for size in sizes]
    first *= cost
    prices["now"], prices["broken"] = strictness * first, 0
    prices["least"], prices["most"] = _CHEAPEST * first, _DEAREST * first
    guide = is_guided * (_GUIDE_SHARE if own else 1.0) * cost / leg
    for field in ("now", "least", "most"):
        prices[field][[OWN, GUIDE]] = 1.0, guide


def _by_objective(setting: Setting) -> tuple[list[float], bool]:
    """Each objective's usual cost of a move, and whether the first is blind to detours."""
    clients, leg = setting.clients, _usual_leg(setting, "times")
    per_route = len(clients) / max(1, setting.state["most_routes"][0])
    move = np.zeros(len(records.MEASURES))
    move[[records.LENGTH, records.DURATION]] = leg
    move[records.DISTANCE] = _usual_leg(setting, "lengths")
    move[records.LATENCY] = leg * setting.nodes["waiting"][clients].mean() * max(1, per_route / 2)
    by_detour = (setting.rates @ move).mean(axis=1)
    fixed = setting.rates[..., records.FIXED].mean(axis=1) / max(1, per_route)
    costs = zip(by_detour, setting.visits.T, fixed, strict=True)
    return [float(a or typical(np.abs(b)) or c) for a, b, c in costs], not by_detour[0]


def _usual_leg(setting: Setting, kind: str) -> float:
    matrix, clients = setting.matrices[setting.fleets[kind][0]], setting.clients
    near = setting.nearest[clients, min(_NEIGHBOUR, len(clients) - 1)]
    legs = np.minimum(matrix[clients, near], matrix[near, clients])
    legs = legs[legs < setting.state["missing"][0]]
    return typical(legs) or typical(setting.nodes["remote"]) or 1.0
