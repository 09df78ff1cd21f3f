"""The way that a route takes along the roads."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.roads import cache
from routebound.roads.router import Leg, Refusal, Router

_AT_ONCE = 24
"""Legs in one request. Some hosts take no more than 25 points."""
_SLACK, _SHARE = 3.0, 0.002
"""Metres, and a share of its length, by which a leg may differ from the table."""


def legs_of(router: Router, points: Floats, places: Floats, metres: Floats) -> list[Leg]:
    """From each point to the next. `places` and `metres` are what the table had for them."""
    key = cache.digest("legs", router.key, points.tobytes(), metres.tobytes())
    kept = cache.remembered(key, lambda: _asked(router, points, places, metres))
    lines = np.split(kept["points"], kept["ends"][:-1])
    return list(map(Leg, lines, kept["metres"].tolist()))


def agrees(leg: Leg, metres: float) -> bool:
    return abs(leg.metres - metres) <= _SLACK + _SHARE * metres


def _asked(router: Router, points: Floats, places: Floats, metres: Floats) -> cache.Arrays:
    legs = []
    for first in range(0, len(metres), _AT_ONCE):
        legs += _in_requests_that_fit(router, points[first : first + _AT_ONCE + 1])
    for at, wanted in enumerate(metres.tolist()):
        # OSRM may put a point on another road when it is asked about in other company.
        for ends in (points, places):
            if not agrees(legs[at], wanted):
                legs[at] = router.legs(ends[at : at + 2])[0]
    return {
        "points": np.vstack([leg.line for leg in legs]),
        "ends": np.cumsum([len(leg.line) for leg in legs]),
        "metres": np.array([leg.metres for leg in legs]),
    }


def _in_requests_that_fit(router: Router, points: Floats) -> list[Leg]:
    try:
        return router.legs(points)
    except Refusal as refusal:
        if refusal.code not in ("TooBig", "NoRoute") or len(points) <= 2:
            raise
    middle = len(points) // 2
    halves = points[: middle + 1], points[middle:]
    return [leg for half in halves for leg in _in_requests_that_fit(router, half)]
