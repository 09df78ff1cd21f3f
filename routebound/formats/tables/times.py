"""The columns that hold times: plain numbers, clock times or durations."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.tables.cells import is_number, quoted
from routebound.formats.tables.table import Table
from routebound.formats.tables.titles import words
from routebound.formats.tables.units import time_unit
from routebound.formats.travel import Question, Timing
from routebound.problems.account import Doubt
from routebound.problems.clock_times import (
    DAY,
    MINUTES_IN,
    Moment,
    clock_text,
    duration,
    may_be_minutes_and_seconds,
    moment,
    since_midnight,
)
from routebound.problems.instance import MOMENTS

DURATIONS = ("service", "max_regret", "max_ride")
_CLOCK_FORMATS = ("hhmm", "hours", "days")
_EARLIEST_HOUR = 4
"""Numbers are suspected of being clock times only if they would all come after this hour."""
_SERIAL_DATES = (36_526, 73_051)
"""The years 2000 to 2099, as a spreadsheet counts days."""
_LONG_SERVICE = 180
"""Minutes from which a typical service is suspected of being in another unit."""


class Times(NamedTuple):
    values: dict[str, Floats]
    """By key, with NaN for an empty cell."""
    are_clock_times: bool
    timing: Timing
    doubts: tuple[Doubt, ...]


def read_times(table: Table) -> Times:
    """With a clock time or a written unit anywhere, all are minutes. Otherwise none is changed."""
    form = table.options.time_format
    keys = [key for key in (*MOMENTS, *DURATIONS) if any(table.texts(key))]
    numbers = {key: _bare_numbers(table, key) for key in keys}
    units = {key: _unit(table, key, numbers[key]) for key in keys}
    moments = _moments(table, [key for key in keys if key in MOMENTS])
    spans = {key: _durations(table, key, units[key]) for key in keys if key in DURATIONS}
    is_clock = bool(moments) or (form in _CLOCK_FORMATS and not set(MOMENTS).isdisjoint(keys))
    in_minutes = is_clock or form == "minutes" or any(spans.values())
    named = {key: (table.title(key), units[key]) for key in keys}
    if not in_minutes:
        question = None if form else _question(table, numbers, units)
        timing = Timing(False, {} if form else named, question)
        return Times(numbers, False, timing, tuple(_rates(table, keys)))
    if form == "days":
        numbers |= _from_the_first_day({key: numbers[key] for key in keys if key in MOMENTS})
    values = {}
    for key in keys:
        if key in MOMENTS and is_clock:
            values[key] = _numbers_as_clock(table, key, numbers[key], units[key])
        else:
            values[key] = numbers[key] * MINUTES_IN[units[key] or "minutes"]
        for row, minutes in spans.get(key, {}).items():
            values[key][row] = minutes
    for (key, row), minutes in moments.items():
        values[key][row] = minutes
    doubts = list(_rates(table, keys))
    if "service" in keys:
        doubts += _odd_service(table, values["service"], units["service"])
    return Times(values, is_clock, Timing(True, named), tuple(doubts))


def _unit(table: Table, key: str, numbers: Floats) -> str:
    """That of the title, but 1730 under `Due (hrs)` or `Due (24h)` is no count of hours."""
    unit, bare = time_unit(table.title(key)), numbers[np.isfinite(numbers) & (numbers > 0)]
    if key in MOMENTS and unit == "hours" and bare.size and bare.min() >= 100:
        return unit if np.isnan(_from_hhmm(bare)).any() else ""
    return unit


def _rates(table: Table, keys: list[str]) -> Iterator[Doubt]:
    if "service" in keys and table.options.titles.get("service") is None:
        title = table.title("service")
        if re.search(r"\bper (?!stop|visit|customer|client|delivery)", " ".join(words(title))):
            yield Doubt(
                f"column {quoted(title)} looks like a rate, but was read as a stop's whole time; "
                f"multiply it out, or to accept that, set {table.options.pasted(service=title)}",
                ("service",),
            )


def _odd_service(table: Table, minutes: Floats, unit: str) -> Iterator[Doubt]:
    """A typical service of hours or of moments, where the cells leave room for another unit."""
    rows = np.flatnonzero(minutes > 0)
    if not rows.size:
        return
    row = rows[minutes[rows].argsort()[rows.size // 2]]
    text, is_long = table.texts("service")[row], minutes[row] >= _LONG_SERVICE
    if is_number(text):
        is_open = not unit and table.options.time_format != "minutes"
        is_odd, remedy = is_long or minutes[row] < 0.1, "end the title in (s), (min) or (h)"
    else:
        is_open = unit == "minutes" and ":" in text and ":" not in table.title("service")
        is_odd = is_long or (minutes[row] < 1 and text.count(":") == 1)
        remedy = "write the times with their units, as in 10 min or 30 s"
    if is_open and is_odd:
        yield Doubt(
            f"{table.place(row, 'service')} is {text}, which was read as {minutes[row]:.3g} "
            f"minutes; {remedy}",
            ("service",),
        )


def _bare_numbers(table: Table, key: str) -> Floats:
    texts = table.texts(key)
    notation = table.notation([text for text in texts if is_number(text)])
    return np.array(
        [
            notation.number(text, table.place(row, key)) if is_number(text) else math.nan
            for row, text in enumerate(texts)
        ]
    )


def _written(table: Table, key: str) -> list[tuple[int, str]]:
    return [
        (row, text) for row, text in enumerate(table.texts(key)) if text and not is_number(text)
    ]


def _moments(table: Table, keys: list[str]) -> dict[tuple[str, int], float]:
    found: dict[tuple[str, int], Moment] = {}
    for key in keys:
        for row, text in _written(table, key):
            if (at := moment(text)) is None:
                raise InputError(
                    f"{table.place(row, key)} is {quoted(text)}, which is no time; write a clock "
                    "time such as 08:15, or a plain number, or leave it empty for no limit"
                )
            ends_the_day = key == "deadline" and not at.minutes and not at.date
            found[key, row] = at._replace(minutes=DAY) if ends_the_day else at
    places = [table.place(row, key) for key, row in found]
    if found and all(at.date and not at.minutes for at in found.values()):
        title = table.title(keys[0])
        raise InputError(
            f"{places[0]} has a date but no time of day; add the times, or to plan without this "
            f"column, set {table.options.pasted([title])}"
        )
    return dict(zip(found, since_midnight(list(found.values()), places.__getitem__), strict=True))


def _durations(table: Table, key: str, unit: str) -> dict[int, float]:
    found = {}
    for row, text in _written(table, key):
        place = f"{table.place(row, key)} is {quoted(text)}"
        if (minutes := duration(text, unit)) is None:
            raise InputError(f"{place}, which is no duration; write 5, 5 min or 0:05")
        if not unit and may_be_minutes_and_seconds(text):
            raise InputError(
                f"{place}, which may be minutes and seconds, or hours and minutes; end the "
                "column's title in (min) or in (h)"
            )
        found[row] = minutes
    return found


def _numbers_as_clock(table: Table, key: str, numbers: Floats, unit: str) -> Floats:
    """Bare numbers as minutes since midnight. Among clock times, only 0 speaks for itself."""
    form, bare = table.options.time_format, np.isfinite(numbers) & (numbers != 0)
    if form in _CLOCK_FORMATS:
        minutes = as_minutes(numbers, form)
        for row in np.flatnonzero(bare & np.isnan(minutes)):
            raise InputError(
                f"{table.place(row, key)} is {numbers[row]:g}, which is no time under "
                'time_format = "hhmm"; write 815 or 8.15 for 08:15'
            )
        return minutes
    for row in np.flatnonzero(bare & (not form and not unit)):
        value = numbers[row]
        likely = "days" if value < 1 else "hours" if value <= 24 else "minutes"
        likely = "hhmm" if value >= 100 and _on_quarters(_from_hhmm(numbers[bare])) else likely
        raise InputError(
            f"{table.place(row, key)} is {table.texts(key)[row]}, among clock times; write it as "
            f'one, or set time_format = "{likely}" to read it as {shown(value, likely)}'
        )
    return numbers * MINUTES_IN[unit or "minutes"]


def as_minutes(numbers: Floats, form: str | None) -> Floats:
    """Numbers that are clock times by this `time_format`. NaN for what is no such time."""
    if form != "hhmm":
        return np.round(numbers * (DAY if form == "days" else 60) * 60) / 60
    bare = np.isfinite(numbers)
    return np.where(bare, _from_hhmm(np.where(bare, numbers, 0.0)), numbers)


def _from_the_first_day(columns: dict[str, Floats]) -> dict[str, Floats]:
    dates = [value for values in columns.values() for value in values if value > _SERIAL_DATES[0]]
    first = np.floor(min(dates, default=0.0))
    return {key: days - first * (days > _SERIAL_DATES[0]) for key, days in columns.items()}


def _from_hhmm(numbers: Floats) -> Floats:
    """815 and 8.15 are both 08:15, and 8 is 08:00. NaN for what is no such time."""
    digits = np.round(np.where(numbers <= 24, 100 * numbers, numbers), 6)
    hours, minutes = np.divmod(digits, 100)
    return np.where(
        (minutes < 60) & (minutes % 1 == 0) & (hours < 48), 60 * hours + minutes, np.nan
    )


def _on_quarters(minutes: Floats) -> bool:
    return bool(np.all(minutes % 15 == 0))


def shown(value: float, form: str) -> str:
    if form == "hhmm":
        return clock_text(_from_hhmm(np.array([value]))[0])
    value = value % 1 if value > _SERIAL_DATES[0] else value
    return clock_text(value * {"days": DAY, "hours": 60, "minutes": 1}[form])


def _question(table: Table, numbers: dict[str, Floats], units: dict[str, str]) -> Question | None:
    keys = [key for key in MOMENTS if key in numbers and not units[key]]
    cells = [
        (key, row)
        for key in keys
        for row in np.flatnonzero(np.isfinite(numbers[key]) & (numbers[key] > 0)).tolist()
    ]
    values = np.array([numbers[key][row] for key, row in cells])
    texts = [table.texts(key) for key in keys]
    found = likely_format(values, [text for column in texts for text in column], len(keys) > 1)
    if found is None:
        return None
    (key, row), (form, odds) = cells[0], found
    return Question(
        f"{table.place(row, key)} is {table.texts(key)[row]}, which may be a clock time; set "
        f'time_format = "{form}" to read it as {shown(values[0], form)}, or time_format = "plain" '
        "if the numbers are in the unit of the travel times",
        odds,
    )


def likely_format(values: Floats, texts: list[str], is_pair: bool) -> tuple[str, int] | None:
    """The `time_format` under which these numbers are a working day, and the odds of it."""
    if not len(values):
        return None
    is_dated = values.min() > _SERIAL_DATES[0] and values.max() < _SERIAL_DATES[1]
    if values.max() <= 1 or (is_dated and np.ptp(values) < 31):
        minutes = values % 1 * DAY
        is_round = np.abs(minutes / 5 - np.round(minutes / 5)).max() < 0.002
        return ("days", 1) if is_round and minutes.max() >= 60 * _EARLIEST_HOUR else None
    if values.max() > 2400:
        return None
    as_hhmm = _from_hhmm(values)
    if any(re.fullmatch(r"0\d\d\d|0\d[.,]\d\d", text) for text in texts) and as_hhmm.min() > 0:
        return "hhmm", 2
    if values.max() <= 24:
        if values.min() < _EARLIEST_HOUR:
            return None
        if _on_quarters(60 * values):
            return ("hours", 0) if is_pair else None
        return ("hhmm", 1) if _on_quarters(as_hhmm) else None
    if values.min() < 100 * _EARLIEST_HOUR or not np.all(as_hhmm % 5 == 0):
        return None
    if _on_quarters(values):
        return ("hhmm", 0) if _on_quarters(as_hhmm) else None
    return "hhmm", int(_on_quarters(as_hhmm) or values.max() > DAY)
