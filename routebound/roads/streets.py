"""The streets of an extract, as a background for maps."""

import json
import logging
import math
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.roads import STREET_KINDS, StreetKind
from routebound.roads import cache
from routebound.roads.extract import Extract

_KINDS: dict[tuple[str, StreetKind], str] = {
    ("highway", "main"): "motorway motorway_link trunk trunk_link primary primary_link",
    ("highway", "through"): "secondary secondary_link tertiary tertiary_link",
    ("highway", "street"): "residential unclassified living_street road busway",
    ("highway", "lane"): "service track pedestrian",
    ("highway", "path"): "footway path cycleway steps bridleway",
    ("waterway", "water"): "river canal",
    ("natural", "water"): "coastline",
}
_BY_TAG = {(key, tag): kind for (key, kind), tags in _KINDS.items() for tag in tags.split()}
_MOST_POINTS = 150_000
"""Of one map: about 1 MB."""
_MARGIN, _LEAST_MARGIN = 0.25, 0.005
"""Around the routes: a share of their extent, and degrees."""
_UNIT = 1e7
"""To a degree, as OpenStreetMap has them."""
_log = logging.getLogger(__name__)


class Street(NamedTuple):
    kind: StreetKind
    name: str
    line: Floats


def extent(extract: Extract) -> Floats | None:
    """The south-west and north-east corners of its roads."""
    ways = _ways(extract)
    is_road = ways["kinds"] != STREET_KINDS.index("water")
    points = ways["points"][np.repeat(is_road, np.diff(ways["starts"]))]
    return np.array([points.min(axis=0), points.max(axis=0)]) / _UNIT if len(points) else None


def streets_around(extract: Extract, places: Floats) -> Iterator[Street]:
    """Those near these places. If they are too many, the least kinds are left out, the farthest
    from the middle first."""
    ways = _ways(extract)
    points, starts, kinds = ways["points"], ways["starts"], ways["kinds"]
    if not len(kinds):
        return
    low, high = places.min(axis=0), places.max(axis=0)
    stretch = np.array([1 / max(0.1, math.cos(math.radians(low[1]))), 1.0])
    margin = stretch * max(_MARGIN * ((high - low) / stretch).max(), _LEAST_MARGIN)
    lows, highs = (own.reduceat(points, starts[:-1]) / _UNIT for own in (np.minimum, np.maximum))
    near = np.flatnonzero(((highs >= low - margin) & (lows <= high + margin)).all(axis=1))
    away = np.hypot(*((lows + highs - low - high)[near] / stretch).T)
    near = near[np.lexsort((away, kinds[near]))]
    names = json.loads(ways["names"].tobytes())
    for at in near[np.diff(starts)[near].cumsum() <= _MOST_POINTS]:
        yield Street(
            STREET_KINDS[kinds[at]], names[at], points[starts[at] : starts[at + 1]] / _UNIT
        )


def _ways(extract: Extract) -> cache.Arrays:
    return cache.remembered(cache.digest("streets", extract.content), lambda: _read(extract))


def _read(extract: Extract) -> cache.Arrays:
    _log.info("Reading the streets of %s, for maps", extract.name)
    lines, kinds, names = [np.zeros((0, 2), dtype=np.int32)], [], []
    try:
        osmium = import_module("osmium")
        ways = osmium.FileProcessor(extract.path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in ways.with_filter(osmium.filter.TagFilter(*_BY_TAG)):
            line = [(node.x, node.y) for node in way.nodes if node.location.valid()]
            if len(line) > 1:
                lines.append(np.array(line, dtype=np.int32))
                kinds.append(next(_BY_TAG[t.k, t.v] for t in way.tags if (t.k, t.v) in _BY_TAG))
                names.append(way.tags.get("name", ""))
    except ImportError:
        raise InputError("drawing streets needs the package osmium; install it") from None
    except (RuntimeError, ValueError) as error:
        raise InputError(f"cannot read the streets of {extract.name} ({error})") from None
    return {
        "points": np.vstack(lines),
        "starts": np.cumsum(list(map(len, lines))),
        "kinds": np.array(list(map(STREET_KINDS.index, kinds)), dtype=np.int8),
        "names": np.frombuffer(json.dumps(names).encode(), dtype=np.uint8),
    }
