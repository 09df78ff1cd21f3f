"""From the ledger's potentials to a proof's record of them, whose numbers are integers."""

import math
from typing import Any

import numpy as np

from routebound.base.arrays import Ints
from routebound.formulations.ledger import Potentials
from routebound.problems.rules import Rules
from routebound.solver.numbers import listed, tidy

_DIGITS = 8
"""The largest number has one more. What rounding to them loses, the bound has given up already."""


def record_of(rules: Rules, given: Potentials, is_trial: bool) -> dict[str, Any]:
    """The trial of a worst case counts routes. With that count taken out of what they earn, it
    shows that there is no plan at all."""
    scale = 10.0 ** (_DIGITS - math.floor(math.log10(given.largest or 1.0)))
    stops, by_stop = 1 + np.searchsorted(rules.clients, given.nodes), np.argsort(given.nodes)

    def layer(fleet: int) -> dict[str, Any]:
        heights: Ints = (given.heights[fleet, by_stop] * scale).round().astype(np.int64)
        amounts = zip(given.names, given.steps[fleet], given.lows[fleet][by_stop].T, strict=True)
        is_counted = is_trial and not rules.fleets[fleet].reloads
        return {
            "earning": round((given.earnings[fleet] - is_counted) * scale),
            "amounts": [
                {"kind": kind, "load": load, "density": tidy(1 / step), "origins": listed(lows)}
                for (kind, load), step, lows in amounts
            ],
            "knots": heights.shape[-1],
            "falls": (-np.diff(heights, prepend=0)).ravel().tolist(),
        }

    return {
        "promise": None if is_trial else tidy(given.bound),
        "weight": 0 if is_trial else tidy(scale),
        "order": stops.tolist(),
        "neighbours": stops[given.near[by_stop]].tolist(),
        "sets": [[round(y * scale), stops[members].tolist()] for y, members in given.sets],
        "fleets": list(map(layer, range(len(rules.fleets)))),
    }
