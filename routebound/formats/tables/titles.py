"""The names that people give to the columns of a table of stops."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import get_close_matches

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
    "windows": "windows timewindow timewindows window tw",
    "max_regret": "maxregret maximumregret",
    "max_ride": "maxride maximumride maxridetime maximumridetime",
    "penalty": "penalty penalties",
    "skills": "skills skill requiredskills",
    "prize": "prize prizes score profit reward",
    "pickup": "pickupload pickupquantity pickupqty pickupamount pickupdemand",
    "deliver_to": "deliverto",
    "goods_ready": "goodsready goodsreadyat goodsreadytime",
}
KEYS = tuple(_NAMES)
_MEANINGS = {
    name: (key, rank) for key, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[ _-](kg|t|l|m|km|m3|units|s|sec|seconds|mins?|minutes|h|hours|deg|degrees)$"
)
_CONSTRAINTS = ("demand", "deadline", "depot", "max_regret", "release", "service")
_TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt", "somme", "suma", "totale"}

GOODS = (
    "kg kgs kilos lb lbs ton tons tonnes litres liters gallons cbm package packages parcel parcels "
    "pallet pallets boxes cases crates cartons bags items pieces pcs containers bins meals pupils "
    "students children kids passengers riders seats people persons pax"
)
"""The words for what loads are counted in."""
_WINDOW = "(delivery|service|arrival|visit|appointment)?(time)?(slot|window|tw)"
_VISIT = "(start|arrival|delivery|service|visit)?(time)?"
_PHRASES = {
    "release": rf"{_WINDOW}(start|begin|from|opens?|early|earliest)(time)?|(start|begin){_WINDOW}"
    rf"|earliest{_VISIT}|open(s|ing)?(time|at)?|notbefore|availablefrom",
    "deadline": rf"{_WINDOW}(end|until|to|closes?|late|latest)(time)?|end{_WINDOW}"
    rf"|latest{_VISIT}|clos(e|es|ing)(time|at)?|notafter|availableuntil|(due|deliver)by",
    "demand": rf"(demand|load|quantity|qty)(in)?({GOODS.replace(' ', '|')})",
    "service": "(service|dwell|unloading|handling|visit)(time|duration)(mins?|minutes|secs?)?",
    "pickup": "pickups?",
}


def meaning(title: str) -> str | None:
    """The key for which a column's title is a usual name, if any."""
    return _MEANINGS.get(simplified(title), (None,))[0]


def rank(title: str) -> int:
    """Of a usual name: 0 for the key's own, and higher for those that yield to it."""
    return _MEANINGS[simplified(title)][1]


def phrase(title: str) -> str | None:
    """The key that a title describes, such as `slot_start`. It counts only if the values fit."""
    simple = simplified(title)
    return next((key for key, form in _PHRASES.items() if re.fullmatch(form, simple)), None)


def words(title: str) -> list[str]:
    """In lower case and without accents. `maxRide_min` has three."""
    letters = unicodedata.normalize("NFKD", title[:80])
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def likeness(titles: Sequence[str], named: Collection[str] = ()) -> int:
    """How much a row looks like a header: the keys that it names, and coordinates above all.

    `named` are titles that the user has given, in lower case.
    """
    keys = {meaning(title) for title in titles[:200]} - {None}
    given = sum(title.casefold() in named for title in titles) if named else 0
    return len(keys) + len(_NAMES) * (given + (keys >= {"x", "y"} or keys >= {"lat", "lon"}))


def mistyped_constraint(title: str) -> str | None:
    """The constraint of which an unknown title is nearly the name."""
    close = get_close_matches(simplified(title), _CONSTRAINTS, n=1, cutoff=0.8)
    return close[0] if close and abs(len(close[0]) - len(simplified(title))) < 2 else None


def is_total(cell: str) -> bool:
    """Whether a row that begins with this cell looks like one of totals."""
    return cell.casefold().rstrip(":") in _TOTALS


def simplified(title: str) -> str:
    """Without case, accents, units, spaces and punctuation."""
    bare = _UNIT.sub("", unicodedata.normalize("NFKD", title[:80]).casefold().strip())
    return "".join(filter(str.isalnum, bare))
