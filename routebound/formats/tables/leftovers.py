"""The columns that stand for no key, and whether one of them looks like a rule."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.errors import InputError
from routebound.formats.tables import titles
from routebound.formats.tables.cells import is_flag, is_number, quoted
from routebound.formats.tables.table import Table
from routebound.problems.account import Doubt
from routebound.problems.clock_times import duration, moment
from routebound.problems.windows import as_windows

_SIGNS = {
    "skills": "skill skills requires required requirement requirements equipment",
    "penalty": "penalty penalties",
    "max_ride": "ride riding",
    "pickup": "pickup pickups pick return returns",
    "": "dropoff drop "
    "vehicle vehicles truck capacity max maximum limit priority "
    "optional mandatory must precedence predecessor wheelchair wheelchairs lift refrigerated "
    "hazmat day days date weekday frequency shift break lunch driver sequence temperature "
    "active cancelled canceled exclude excluded skip",
    "service": "service duration dwell unload unloading loading handling wait waiting dauer duree "
    "duracion",
    "release": "start starts begin from open opens opening earliest ready release after ab von "
    "debut desde inicio",
    "deadline": "end ends until till close closes closing latest due deadline before cutoff bell "
    "bis fin hasta",
    "windows": "window windows slot timeslot tw appointment hours time times zeitfenster "
    "uhrzeit creneau horaire horario ventana minutes mins",
    "depots": "depot depots warehouse hub",
    "demand": "demand load quantity qty volume vol weight mass size amount units count bedarf "
    "menge gewicht anzahl schuler poids quantite eleves demanda cantidad peso carga "
    + titles.GOODS,
}
"""By the key that they suggest: words that tell of a rule. The empty key is for other rules."""
_LABELS = {"id", "objectid", "fid", "no", "nr", "code", "zip", "postcode", "phone", "tel", "year"}
_LABELS |= {"name", "address", "street", "index", "lat", "lon", "lng", "latitude", "longitude"}
_LABELS |= {"unnamed", "zone", "floor", "house", "price"}
_ASSIGNED = {"vehicle", "truck", "driver", "skill", "depot", "warehouse", "hub"}
"""A label of one of these is a rule all the same, as in `Vehicle ID`."""
_RECORDS = {"created", "updated", "modified", "ordered"}
"""Words for when a row was written down."""
_TELLING_CELLS = {
    "": {"pickup", "pick-up", "pick up", "collection", "backhaul", "cancelled", "canceled"},
    "windows": {"am", "pm", "morning", "afternoon", "evening"},
}
_SHORT = 60
"""A time of at most this is more likely spent at a stop than a time of day."""
_CLOCK_IN_TEXT = re.compile(
    r"\b(\d\d?(:[0-5]\d|h[0-5]\d|(\.[0-5]\d)? ?([ap]\.?m|uhr)\b)|noon\b)", re.I
)
_LIMIT_IN_TEXT = re.compile(
    r"\b(capacity|vehicles|trucks|buses|seats|speed|max\w*|limit)\b[^\d,]{0,20}\d", re.I
)
_WHAT = {
    "": "a rule that no key states",
    "service": "a time spent at the stop",
    "release": "an earliest time",
    "deadline": "a latest time",
    "windows": "a time window",
    "depots": "the depots that may serve a stop",
    "demand": "a load",
    "max_regret": "a limit on regret",
    "max_ride": "a limit on the ride",
    "penalty": "a cost of leaving the stop out",
    "pickup": "a load that is picked up",
    "skills": "skills that the vehicle needs",
}


def check_titles(table: Table) -> None:
    """Refuse a title that is nearly that of a missing constraint."""
    for position in _suspects(table):
        title = table.titles[position]
        key = titles.mistyped_constraint(title)
        if key and key not in table.positions:
            raise InputError(
                f"column {quoted(title)} looks like '{key}'; set "
                f"{table.options.pasted(**{key: title})}, or to plan without it, "
                f"{table.options.pasted([title])}"
            )


def doubts(table: Table, is_depot: Bools, marks: int | None) -> Iterator[Doubt]:
    """A warning for each unused column that looks like a rule, by its title or its values.

    `marks` is the column that shows the depots. It may say more, such as which stops are pickups.
    """
    suspects = _suspects(table)
    paired: set[int] = set()
    for first, second in pairwise(suspects):
        if first not in paired and second == first + 1 and _is_window(table, first, second):
            paired |= {first, second}
            yield _doubt(table, "windows", release=first, deadline=second)
    for position in suspects:
        key = None if position in paired else _resemblance(table, position, is_depot)
        if key is not None and position == marks:
            title = table.titles[position]
            yield Doubt(
                f"column {quoted(title)} was read only for its depots, but looks like {_WHAT[key]} "
                "too; the plan may break it. To accept that, set "
                f"{table.options.pasted(depot=title)}"
            )
        elif key is not None:
            yield _doubt(table, key, **{key or "none": position})


def likely_load(table: Table, is_depot: Bools) -> str:
    """The title of the numeric column that is most like a demand, if any is."""

    def merit(position: int) -> tuple[bool, bool]:
        by_title = _by_title(table.titles[position]) == "demand"
        return by_title, _is_like_a_load(table, position, is_depot)

    amounts = [at for at in _suspects(table) if _amounts(table, at) is not None]
    amounts = [at for at in amounts if _by_title(table.titles[at]) in (None, "demand")]
    amounts += [table.positions["weight"]] if any(table.texts("weight")) else []
    return table.titles[max(amounts, key=merit)] if amounts else ""


def states_a_limit(line: str) -> bool:
    """Whether a line of text is such as `Capacity: 40`."""
    return bool(_LIMIT_IN_TEXT.search(line))


def _suspects(table: Table) -> list[int]:
    """Left out are those dismissed, time stamps, copies of a neighbour, and a matrix's columns."""
    ids = set(table.texts("id"))
    return [
        at
        for at in table.others
        if at not in table.dismissed
        and table.titles[at] not in ids
        and _RECORDS.isdisjoint(titles.words(table.titles[at]))
        and (table.header[at] or not at or table.column(at) != table.column(at - 1))
    ]


@lru_cache(maxsize=64)
def _by_title(title: str) -> str | None:
    if key := titles.meaning(title) or titles.phrase(title):
        return key if key in _WHAT else None
    words = set(titles.words(title))
    if _is_label(title):
        words &= _ASSIGNED
    return next((key for key, signs in _SIGNS.items() if not words.isdisjoint(signs.split())), None)


def _is_label(title: str) -> bool:
    """`Order no` is one, and `No. of pallets` is not."""
    words = titles.words(title)
    return not _LABELS.isdisjoint(words) and words[:2] not in (["no", "of"], ["nr", "of"])


def _resemblance(table: Table, position: int, is_depot: Bools) -> str | None:
    """The key that a column resembles; the empty key for another rule, and None for no rule."""
    key, texts = _by_title(table.titles[position]), table.column(position)
    if key in ("skills", "penalty", "max_ride", "pickup"):
        return key if _would_do(table, position, key) else ""
    if position in table.further_numbers:
        if key == "windows":
            return "service" if np.nanmax(table.further_numbers[position]) <= _SHORT else "deadline"
        return "demand" if key is None and _is_like_a_load(table, position, is_depot) else key
    if _holds_clock_times(texts):
        return key if key in ("release", "service") else "deadline"
    if _CLOCK_IN_TEXT.search("\n".join(texts)):
        return key if key in ("release", "deadline") and any(map(moment, texts)) else "windows"
    if key == "demand":
        return key if any(text[:1].isdigit() for text in texts) else None
    if key is None:
        cells = set(map(str.casefold, texts))
        return next((key for key, telling in _TELLING_CELLS.items() if cells & telling), None)
    return key


def _would_do(table: Table, position: int, key: str) -> bool:
    """Whether a column could be read as this key. Flags are no skills, for one."""
    texts = [text for text in table.column(position) if text]
    if key == "skills":
        return not any(is_flag(text) or is_number(text) for text in texts)
    if key == "windows":
        try:
            return all(as_windows(text, "") for text in texts)
        except InputError:
            return False
    return all(is_number(t) or (key == "max_ride" and duration(t) is not None) for t in texts)


def _holds_clock_times(texts: list[str]) -> bool:
    """House numbers such as 12a do not."""
    filled = [text for text in texts if text]
    return all(map(moment, filled)) and not all(text[-1] in "aA" for text in filled)


def _amounts(table: Table, position: int) -> Floats | None:
    """A column's numbers, unless they are negative or merely label the rows."""
    values, title = table.further_numbers.get(position), table.titles[position]
    if values is None or titles.meaning(title) in ("id", "x", "y") or np.nanmin(values) < 0:
        return None
    if np.isinf(values).any():
        return None
    is_counter = len(values) > 3 and np.array_equal(values - values[0], np.arange(len(values)))
    return None if (is_counter or _is_label(title)) and _by_title(title) is None else values


def _is_like_a_load(table: Table, position: int, is_depot: Bools) -> bool:
    """Nothing at the depots, and something at the stops."""
    values = _amounts(table, position)
    return values is not None and not (values[is_depot] > 0).any() and bool((values > 0).any())


def _is_window(table: Table, first: int, second: int) -> bool:
    """Two columns of clock times, or of numbers that rise from one to the other."""
    if _holds_clock_times(table.column(first)) and _holds_clock_times(table.column(second)):
        return True
    opens, closes = _amounts(table, first), _amounts(table, second)
    hints = {_by_title(table.titles[at]) for at in (first, second)}
    if opens is None or closes is None or not hints <= {None, "release", "deadline", "windows"}:
        return False
    widths = (closes - opens)[~np.isnan(closes - opens)]
    return len(widths) > 1 and widths.min() >= 0 and (widths > 0).mean() > 0.5


def _doubt(table: Table, key: str, **positions: int) -> Doubt:
    named = {name: table.titles[at] for name, at in positions.items()}
    first, *more = named.values()
    subject = f"column {quoted(first)} looks like {_WHAT[key]}, but was left out"
    if more:
        pair = f"{quoted(first)} and {quoted(more[0])}"
        subject = f"columns {pair} look like {_WHAT[key]}, but were left out"
    dismissal = table.options.pasted([first, *more])
    remedy = f"the plan may break it. To accept that, set {dismissal}"
    if rivals := [table.title(name) for name in named if any(table.texts(name))]:
        remedy = f"only {quoted(rivals[0])} is obeyed. To accept that, set {dismissal}"
    elif key == "depots" and not set(table.column(positions[key])) & set(table.texts("id")) - {""}:
        remedy = f"give each depot a row, and its id in a column depots, or set {dismissal}"
    elif more or key not in ("", "windows") or (key and _would_do(table, positions[key], key)):
        remedy = f"set {table.options.pasted(**named)}, or if it is no rule, {dismissal}"
    elif key:
        remedy = (
            f"write it as 09:00-11:00 in a column windows, or if it is no rule, set {dismissal}"
        )
    if key in ("", "demand", "pickup") and _amounts(table, min(positions.values())) is not None:
        remedy += ". If it is a further load, name it in a table of loads under capacity"
    about = ("capacity",) if key == "demand" else ()
    return Doubt(f"{subject}; {remedy}", about, column="" if more else first)
