"""What the rows of a table of vehicles state."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from routebound.base.errors import InputError, suggest
from routebound.formats.tables import cells, fleet_titles
from routebound.formats.tables.cells import Notation, Row, quoted
from routebound.formats.tables.titles import is_total
from routebound.formats.tables.units import time_unit, travel_unit
from routebound.problems.clock_times import clock_text, duration, moment
from routebound.problems.vehicle import NOWHERE, Vehicle, as_skills
from routebound.problems.windows import as_windows

_REMARK = "#"
_NO_LIMIT = ("none", "any", "unlimited", "inf", "∞")
_LIMITS = ("count", "capacity", "latest", "max_duration", "max_distance", "max_stops")
_BREAK = re.compile(r"(?P<duration>.+?)\s+(?:in|at|between|@)\s+(?P<window>.+)")
_SHIFT = ("earliest", "latest")


@dataclass(frozen=True)
class FleetTable:
    """A header and rows of text, each row as wide as the header."""

    header: Row
    rows: list[Row]
    delimiter: str = ""
    loads: Collection[str] = ()
    """The stops' columns of numbers, in lower case. One of these titles gives its capacity."""
    length_unit: str = ""
    """That of the problem's distances, if it is known."""

    def vehicles(self) -> tuple[Vehicle, ...]:
        if not self.rows:
            raise InputError("the fleet has no vehicles; add a row for each type")
        self._check_shifts()
        return tuple(map(self._vehicle, self.rows))

    @cached_property
    def _columns(self) -> dict[tuple[str, str], int]:
        """By key and load: its position."""
        found: dict[tuple[str, str], int] = {}
        for at, title in enumerate(self.header.cells):
            if title.startswith(_REMARK) or not (title or any(row.cells[at] for row in self.rows)):
                continue
            if (first := found.setdefault(self._meaning(at, title), at)) != at:
                raise InputError(
                    f"row {self.header.number}: columns {quoted(self.header.cells[first])} and "
                    f"{quoted(title)} give the same key; remove one"
                )
        return found

    def _meaning(self, at: int, title: str) -> tuple[str, str]:
        key, load = fleet_titles.key_of(title), fleet_titles.load_of(title).casefold()
        if key == "capacity":
            is_unit = title.endswith((")", "]")) and "demand" in self.loads
            return key, "demand" if not load or (is_unit and load not in self.loads) else load
        unit = travel_unit(title) if key in ("distance_cost", "max_distance", "time_cost") else ""
        if unit not in ("", "minutes" if key == "time_cost" else self.length_unit):
            raise InputError(
                f"row {self.header.number}: column {quoted(title)} is not converted from {unit}; "
                f"give its numbers in the problem's own units, under the title {key}"
            )
        if key is not None:
            return key, ""
        if title.casefold() in self.loads:
            return "capacity", title.casefold()
        which = quoted(title) if title else f"{at + 1}, which has no title,"
        remedy = suggest(title, (*Vehicle.model_fields, *self.loads)).removesuffix("?")
        raise InputError(
            f"row {self.header.number}: column {which} is no key of a vehicle and no load of the "
            f"stops; {remedy}{'?' if remedy.startswith('did') else '.'} To leave it out, begin "
            f"its title with {_REMARK}"
        )

    @cached_property
    def _notation(self) -> Notation:
        texts = (row.cells[at] for row in self.rows for at in self._columns.values())
        return Notation(cells.decimal_marks(texts), self.delimiter)

    def _check_shifts(self) -> None:
        """Among clock times, 815 or 0.34375 is more likely a misread one than minutes."""
        own = [at for (key, _), at in self._columns.items() if key in _SHIFT]
        entries = [(row, at) for row in self.rows for at in own]
        if not any(moment(row.cells[at]) for row, at in entries):
            return
        for row, at in entries:
            if cells.is_number(text := row.cells[at]) and text not in ("0", *_NO_LIMIT):
                raise InputError(
                    f"row {row.number}: {self.header.cells[at]} is {text}, among clock times; "
                    "write it as one, such as 08:15"
                )

    def _vehicle(self, row: Row) -> Vehicle:
        if is_total(row.cells[0]):
            raise InputError(f"row {row.number}: it looks like a row of totals; remove it")
        keys: dict[str, Any] = {}
        capacities: dict[str, float] = {}
        for (key, load), at in self._columns.items():
            text, title = row.cells[at], self.header.cells[at]
            place = f"row {row.number}: {title}"
            if isinstance(text, cells.Uncomputed):
                raise text.refusal(place)
            if not text and load not in ("", "demand"):
                raise InputError(f"{place} is empty; write 0 if there is no room, or inf for any")
            if not text or (key in _LIMITS and text.casefold() in _NO_LIMIT):
                continue
            value = self._value(key, text, title, place)
            (capacities if load else keys)[load or key] = value
        if capacities:
            keys["capacity"] = capacities["demand"] if [*capacities] == ["demand"] else capacities
        if keys.keys() <= {"name"} and len(self._columns) > 1 and not any(row.cells[1:]):
            raise InputError(
                f"row {row.number}: {quoted(row.cells[0])} stands alone, and would be a vehicle "
                "without limits; fill in the row, or remove it"
            )
        try:
            return Vehicle(**keys)
        except InputError as error:
            raise InputError(f"row {row.number}: {error}") from None

    def _value(self, key: str, text: str, title: str, place: str) -> Any:
        if key in ("start", "end"):
            return NOWHERE if text.casefold() == NOWHERE else cells.as_labels([text])[0]
        if key in ("name", "skills", "matrix"):
            return text
        if key == "reload":
            is_flag = cells.is_flag(text) and not cells.is_number(text)
            return cells.as_flag(text, place) if is_flag else _places(text, place)
        if key == "breaks":
            return [_break(own, place) for own in text.replace(";", "|").split("|") if own.strip()]
        unit = time_unit(title) if key in (*_SHIFT, "max_duration") else ""
        if key == "max_duration" and (minutes := duration(text, unit)) is not None:
            return timedelta(minutes=minutes)
        if key in _SHIFT and not cells.is_number(text):
            return text
        number = self._notation.number(text, place)
        if not 0 <= number < (1e9 if unit else math.inf):
            raise InputError(f"{place} is {text}; give a number of at least 0")
        if key in _SHIFT and unit == "hours" and number > 48:
            raise InputError(f"{place} is {text}, which is no hour; write it as 08:15")
        if unit:
            return cells.as_text(timedelta(**{unit: number}))
        return int(number) if number.is_integer() else number


def _places(text: str, place: str) -> list[str]:
    if text in ("0", "1"):
        raise InputError(
            f"{place} is {text}, which may be an id; write yes or no, or for that id, {text}|"
        )
    return cells.as_labels(list(as_skills(text)))


def _break(text: str, place: str) -> dict[str, float | str]:
    found = _BREAK.fullmatch(text.strip()[:200])
    windows, is_clock = as_windows(found["window"], place) if found else ((), False)
    if not found or len(windows) != 1:
        raise InputError(f"{place} has {quoted(text)}; write it as 30 min in 11:30-13:30")
    earliest, latest = (clock_text(t, to_the_second=True) if is_clock else t for t in windows[0])
    length = found["duration"]
    return {
        "duration": Notation().number(length, place) if cells.is_number(length) else length,
        "earliest": earliest,
        "latest": latest,
    }
