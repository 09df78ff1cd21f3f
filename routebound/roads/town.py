"""An invented town as an OpenStreetMap file, for trying roads without a download.

It is a bent grid about 7 km across. A river runs from west to east with three bridges for cars and
one for walkers, two streets are one-way, and a lane in the north-east is cut off from the rest.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

SIDE = 21
"""Junctions along each side. OSRM takes a town with many fewer for a set of small islands."""
RIVER = 7
"""It runs north of this row."""
BRIDGES, FOOTBRIDGE = (3, 10, 17), 6
ONE_WAY = {12: "yes", 13: "-1"}
"""By row: eastwards, and westwards."""
ISLAND = (23.0, 19.0)
_SOUTH_WEST = (-0.952, 52.212)
_BLOCK = (0.0050, 0.0029)
"""In degrees."""
_CLOSED = 0.14
"""The share of the side streets' blocks that are not built."""
_ROWS = (
    "Meadow Orchard Barley Mill Brook Weir Ferry Quay Tannery Chapel School Market Castle Abbey "
    "Forge Quarry Heath Warren Beacon Windmill Common"
)
_COLUMNS = (
    "Alder Ash Beech Birch Cedar Cherry Elder Elm Hawthorn Hazel Holly Larch Lime Maple Oak Pine "
    "Poplar Rowan Sycamore Willow Yew"
)

Place = tuple[float, float]
"""A column and a row of the grid, either of which may lie between junctions."""
_Way = tuple[Sequence[Place], dict[str, str]]


def point(column: float, row: float) -> tuple[float, float]:
    """Longitude and latitude."""
    east = column + 0.55 * math.sin(0.42 * row + 0.2 * column) + 0.12 * math.sin(1.7 * column)
    north = row + 0.65 * math.sin(0.36 * column - 0.15 * row + 1) + 0.12 * math.sin(1.9 * row)
    return round(_SOUTH_WEST[0] + _BLOCK[0] * east, 6), round(_SOUTH_WEST[1] + _BLOCK[1] * north, 6)


def row_name(row: int) -> str:
    return f"{_ROWS.split()[row]} {'Road' if row % 5 == 0 else 'Street'}"


def column_name(column: int) -> str:
    return f"{_COLUMNS.split()[column]} {'Road' if column in BRIDGES else 'Lane'}"


def as_osm() -> str:
    ways, root = list(_ways()), Element("osm", version="0.6", generator="routebound")
    places = dict.fromkeys(place for line, _ in ways for place in line)
    numbers = {place: str(number) for number, place in enumerate(places, start=1)}
    for place, number in numbers.items():
        lon, lat = map(str, point(*place))
        SubElement(root, "node", id=number, version="1", lat=lat, lon=lon)
    for count, (line, tags) in enumerate(ways, start=1):
        way = SubElement(root, "way", id=str(count), version="1")
        way.extend([Element("nd", ref=numbers[place]) for place in line])
        way.extend([Element("tag", k=key, v=value) for key, value in tags.items()])
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _ways() -> Iterator[_Way]:
    chance = random.Random(7)
    for row in range(SIDE):
        kind = "primary" if row == 10 else "tertiary" if row % 5 == 0 else "residential"
        tags = {"highway": kind, "name": row_name(row)}
        tags |= {"oneway": ONE_WAY[row]} if row in ONE_WAY else {}
        yield [(half / 2, row) for half in range(2 * SIDE - 1)], tags
    for column in range(SIDE):
        is_through, is_edge = column in BRIDGES, column in (0, SIDE - 1)
        kind = "secondary" if is_through else "residential"
        built = [
            is_through or (row != RIVER and (is_edge or chance.random() > _CLOSED))
            for row in range(SIDE - 1)
        ]
        for is_built, blocks in groupby(range(SIDE - 1), built.__getitem__):
            if is_built and (rows := list(blocks)):
                line = [(column, half / 2) for half in range(2 * rows[0], 2 * rows[-1] + 3)]
                yield line, {"highway": kind, "name": column_name(column)}
    yield [(FOOTBRIDGE, RIVER), (FOOTBRIDGE, RIVER + 1)], {"highway": "footway", "bridge": "yes"}
    lane = [(ISLAND[0] + step / 2, ISLAND[1]) for step in (-1, 0, 1)]
    yield lane, {"highway": "residential", "name": "Island Lane"}
    river = [(half / 2 + 0.25, RIVER + 0.5) for half in range(-3, 2 * SIDE + 1)]
    yield river, {"waterway": "river", "name": "The River"}
