"""The names that people give to the columns of a table of stops."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

from routebound.base.errors import InputError

_NAMES = {
    "id": "id stopid nodeid customerid clientid locationid siteid custno name stopname stop node "
    "customer client location site label",
    "x": "x xcoord xcoordinate coordx easting",
    "y": "y ycoord ycoordinate coordy northing",
    "lat": "lat latitude stoplat latitud breitengrad",
    "lon": "lon lng long longitude stoplon longitud langengrad",
    "depot": "depot isdepot",
    "depots": "depots alloweddepots",
    "demand": "demand demands quantity qty load",
    "weight": "weight weights",
    "service": "service servicetime serviceduration",
    "release": "release releasetime ready readytime earliest twstart twearly windowstart "
    "timewindowstart",
    "deadline": "deadline deadlines due duedate duetime latest twend twlate windowend "
    "timewindowend",
    "time_window": "timewindow timewindows window tw",
    "max_regret": "maxregret maximumregret",
    "prize": "prize prizes score profit reward",
}
_MEANINGS = {
    name: (key, rank) for key, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[ _-](kg|t|l|m|km|m3|units|s|sec|seconds|mins?|minutes|h|hours|deg|degrees)$"
)
_CONSTRAINTS = ("demand", "deadline", "depot", "max_regret", "release", "service")


def meaning(title: str) -> str | None:
    """The key for which a column's title stands, if any."""
    return _MEANINGS.get(_simplified(title), (None,))[0]


def likeness(titles: Sequence[str]) -> int:
    """How much a row looks like a header: the keys that it names, and coordinates above all."""
    keys = {meaning(title) for title in titles[:200]} - {None}
    return len(keys) + len(_NAMES) * (keys >= {"x", "y"} or keys >= {"lat", "lon"})


def find_columns(titles: Sequence[str]) -> dict[str, int]:
    """The position of each key's column. A key's own name wins over other names for it."""
    claims: dict[str, list[tuple[int, int]]] = {}
    for position, title in enumerate(titles):
        if key := meaning(title):
            claims.setdefault(key, []).append((_MEANINGS[_simplified(title)][1], position))
    for key, rivals in claims.items():
        rivals.sort()
        best, first = rivals[0]
        for rank, second in rivals[1:]:
            if best == rank or (best and key != "id"):
                raise InputError(
                    f"columns '{titles[first]}' and '{titles[second]}' both give the {key}; "
                    "rename or remove one"
                )
    return {key: rivals[0][1] for key, rivals in claims.items()}


def mistyped_constraint(title: str) -> str | None:
    """The constraint of which an unknown title is nearly the name."""
    close = get_close_matches(_simplified(title), _CONSTRAINTS, n=1, cutoff=0.8)
    return close[0] if close and abs(len(close[0]) - len(_simplified(title))) < 2 else None


def _simplified(title: str) -> str:
    """Without case, accents, units, spaces and punctuation."""
    bare = _UNIT.sub("", unicodedata.normalize("NFKD", title[:80]).casefold().strip())
    return "".join(filter(str.isalnum, bare))
