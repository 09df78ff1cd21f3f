"""The titles of a table with a row for each type of vehicle."""

import re
from collections.abc import Sequence

from routebound.formats.tables.sheets import Sheet
from routebound.formats.tables.titles import meaning, simplified
from routebound.problems.vehicle import Vehicle

_KEYS = {key.replace("_", ""): key for key in Vehicle.model_fields} | {
    **dict.fromkeys(("type", "vehicle", "vehicletype"), "name"),
    **dict.fromkeys(("number", "vehicles"), "count"),
    "skill": "skills",
}
_ALSO_OF_STOPS = {"name", "start", "end", "earliest", "latest", "skills", None}
_CAPACITY = re.compile(r"capacity[\W_]+(?P<after>.+)|(?P<before>.+?)[\W_]+capacity", re.IGNORECASE)


def key_of(title: str) -> str | None:
    """The key of a vehicle for which a title stands, if any."""
    return "capacity" if load_of(title) else _KEYS.get(simplified(title))


def load_of(title: str) -> str:
    """`pupils` in `capacity_pupils`, `Capacity (pupils)` or `pupils capacity`, or nothing."""
    found = _CAPACITY.fullmatch(title[:200])
    load = (found["after"] or found["before"]) if found else ""
    return load if re.search(r"[(\[]", load) else load.rstrip(")]")


def likeness(titles: Sequence[str]) -> int:
    """How much a row looks like the header."""
    return sum(key_of(title) is not None for title in titles[:200])


def holds_a_fleet(sheet: Sheet) -> bool:
    """By a header with keys that only vehicles have, or by the sheet's name."""
    header = max((row.cells[:200] for row in sheet.head()), key=likeness, default=[])
    if not {"x", "lat"}.isdisjoint(map(meaning, header)):
        return False
    own = set(map(key_of, header)) - _ALSO_OF_STOPS
    is_named = sheet.name.casefold() in ("fleet", "vehicles")
    return len(own) > 1 or bool(own - {"count"}) or (is_named and likeness(header) > 0)
