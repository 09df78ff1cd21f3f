"""The columns that say where the stops are."""

from collections.abc import Iterator

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.tables import titles
from routebound.formats.tables.cells import quoted
from routebound.formats.tables.table import Table
from routebound.problems.account import Doubt
from routebound.problems.geometry import check_points, odds_of_degrees

_PAIRS = (("lon", "lat"), ("x", "y"))
_HINTS = {"lon": ("lon", "lng", "long"), "lat": ("lat",), "x": ("x",), "y": ("y",)}


def find_axes(table: Table) -> tuple[str, ...]:
    """The pair of keys in use. Degrees come before x and y, unless the user names those."""
    filled = {key for pair in _PAIRS for key in pair if any(table.texts(key))}
    pairs = [pair for pair in _PAIRS if filled.issuperset(pair)]
    if filled and not pairs:
        key = min(filled)
        other = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[key]
        remedy = f"add a column '{other}'"
        if title := _hinted(table, other):
            remedy = f"set {table.options.pasted(**{other: title})}"
        raise InputError(f"the table gives {key} but no {other}; {remedy}")
    return max(pairs, key=lambda pair: pair[0] in table.options.titles, default=())


def read_points(table: Table, axes: tuple[str, ...]) -> Floats:
    """Rows of (x, y) or of (longitude, latitude)."""
    geographic = "lat" in axes
    points = np.column_stack([table.numbers(table.positions[axis], geographic) for axis in axes])
    for row, axis in np.argwhere(np.isnan(points)):
        raise InputError(f"{table.place(row, axes[axis])} is empty; fill it in or remove the row")
    check_points(points, geographic, table.place)
    return points


def doubts(table: Table, axes: tuple[str, ...], points: Floats) -> Iterator[Doubt]:
    """They lapse if the distances come from a matrix."""
    if "lat" in axes:
        nowhere = ~points.any(axis=1)
        if nowhere.any() and (np.abs(points[~nowhere]).max(axis=1) > 3).all() and not nowhere.all():
            yield Doubt(
                f"{table.place(int(nowhere.argmax()))} lies at latitude 0 and longitude 0, in the "
                "ocean, as when an address was not found; correct it",
                ("coordinates",),
            )
        middle = np.median(points, axis=0)
        away, if_swapped = (np.abs(rows - middle).max(axis=1) for rows in (points, points[:, ::-1]))
        for row in np.flatnonzero((away > 3) & (if_swapped < 1))[:1]:
            yield Doubt(
                f"{table.place(row)} lies far from the other stops, and would lie among them with "
                "its latitude and longitude swapped; correct it",
                ("coordinates",),
            )
    elif (odds := odds_of_degrees(points)) and not set(axes) & table.options.titles.keys():
        x, y = map(table.title, axes)
        degrees = {"lon": x, "lat": y} if np.abs(points[:, 1]).max() <= 90 else {"lon": y, "lat": x}
        yield Doubt(
            f"columns {quoted(x)} and {quoted(y)} look like degrees, which are no plane "
            f"coordinates; set {table.options.pasted(**degrees)}, or if they are in a plane, "
            f"{table.options.pasted(x=x, y=y)}",
            ("coordinates",),
            stops=odds > 1,
        )


def remedy_for_none(table: Table) -> str | None:
    """What to do about a table without coordinates, if two of its titles hint at them."""
    for pair in _PAIRS:
        named = {key: _hinted(table, key) for key in pair}
        if all(named.values()):
            return f"set {table.options.pasted(**named)}"
    return None


def _hinted(table: Table, key: str) -> str:
    for position in table.others:
        words = titles.words(table.titles[position])
        if any(word in _HINTS[key] or titles.meaning(word) == key for word in words):
            return table.titles[position]
    return ""
