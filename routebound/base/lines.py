"""Lines on the globe as text: Google's polyline format, with six decimals as OSRM has it."""

import numpy as np
import polyline

from routebound.base.arrays import Floats

PATTERN = r"^([_-~]{0,5}[?-^][_-~]{0,5}[?-^])+$"
"""One point or more, each of two numbers."""
_DECIMALS = 6


def encoded(line: Floats) -> str:
    """From rows of (longitude, latitude)."""
    return str(polyline.encode(line.tolist(), _DECIMALS, geojson=True))


def decoded(text: str) -> Floats:
    return np.array(polyline.decode(text, _DECIMALS, geojson=True), dtype=float).reshape(-1, 2)
