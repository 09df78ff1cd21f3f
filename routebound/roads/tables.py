"""The whole table for some points: asked for in blocks, and kept in the cache."""

import logging
import math
from itertools import pairwise, product

import numpy as np

from routebound.base.arrays import Floats
from routebound.roads import cache
from routebound.roads.router import Refusal, Router, Table

_NO_WAY = np.iinfo(np.int32).max
_log = logging.getLogger(__name__)


def whole_table(router: Router, points: Floats) -> Table:
    key = cache.digest("table", router.key, points.tobytes())
    kept = cache.remembered(key, lambda: _in_blocks_that_fit(router, points))
    seconds, metres = (_from_tenths(kept[name]) for name in ("seconds", "metres"))
    return Table(seconds, metres, kept["places"])


def _in_blocks_that_fit(router: Router, points: Floats) -> cache.Arrays:
    """A server does not tell its limit, so the blocks are halved until it takes them."""
    most = min(router.block, len(points))
    while True:
        try:
            return _in_blocks(router, points, most)
        except Refusal as refusal:
            if refusal.code != "TooBig" or most == 1:
                raise
            most = math.ceil(most / 2)


def _in_blocks(router: Router, points: Floats, most: int) -> cache.Arrays:
    size = len(points)
    ends = np.linspace(0, size, math.ceil(size / most) + 1).round().astype(int)
    bands = [slice(*own) for own in pairwise(ends)]
    seconds, metres = np.zeros((2, size, size), dtype=np.int32)
    places = np.zeros_like(points)
    for number, (rows, columns) in enumerate(product(bands, bands), start=1):
        _log.debug("Asking %s for times: block %d of %d", router.name, number, len(bands) ** 2)
        block = router.table(points[rows], points[columns])
        seconds[rows, columns], metres[rows, columns] = map(_in_tenths, block[:2])
        if columns.start == 0:  # beside the first stop, a stop leaves a road that leads nowhere
            places[rows] = block.places
    return {"seconds": seconds, "metres": metres, "places": places}


def _in_tenths(values: Floats) -> np.ndarray:
    """OSRM is no finer."""
    return np.minimum(np.rint(10 * values), _NO_WAY)


def _from_tenths(tenths: np.ndarray) -> Floats:
    values = np.where(tenths == _NO_WAY, np.inf, tenths / 10)
    np.fill_diagonal(values, 0.0)
    return values
