"""Times of day and durations as people write them, and as minutes."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError

DAY = 1440
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

_CLOCK = re.compile(
    r"""(?:(?P<date>.{6,40}?)(?:,?\ (?:at\ )?|t))??
    (?P<half>午前|午後|上午|下午|오전|오후)?\ ?
    (?P<hour>\d\d?)
    (?:(?P<mark>[:.]|\ ?[hu時时]\ ?)?(?P<minute>[0-5]\d)分?
       (?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?
    \ ?(?P<word>[ap]\.?\ ?m\.?|[ap]|hs?|hrs?\.?|uhr|uur|o['’]clock|[時时])?
    \ ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?""",
    re.VERBOSE | re.ASCII,
)
_AFTERNOON = ("p", "午後", "下午", "오후")
_MORNING = ("a", "午前", "上午", "오전")
_NAMED = {"noon": 720.0, "12 noon": 720.0, "midday": 720.0, "midnight": 0.0, "12 midnight": 0.0}
_YEARS = ("%Y", "%y")
_PLAIN_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y"),
    *(
        f"{weekday}{date}{year}"
        for weekday in ("", "%a ", "%A ")
        for date in ("%d %b ", "%d %B ", "%b %d ", "%B %d ", "%d-%b-")
        for year in _YEARS
    ),
)
_DATE_ORDERS = [
    (*_PLAIN_DATES, *(mark.join((*order, year)) for mark in "/-" for year in _YEARS))
    for order in (("%d", "%m"), ("%m", "%d"))
]
_COLONS = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_AMOUNT = r"(\d{1,9}(?:[.,]\d{1,2})?) ?"
_WITH_UNITS = re.compile(
    rf"(?:pt)?(?:{_AMOUNT}(?:h|hrs?|hours?|std)\.? ?)?"
    rf"(?:{_AMOUNT}(?:m|mins?|minutes?|minuten|['’]|(?<=h\d\d)$)\.? ?)?"
    rf"(?:{_AMOUNT}(?:s|secs?|seconds?)\.?)?",
    re.ASCII,
)


class Moment(NamedTuple):
    """A clock time as it was written."""

    minutes: float
    date: str = ""
    zone: float | None = None
    """Minutes ahead of UTC."""


def moment(text: str) -> Moment | None:
    """The clock time that a text states. A bare number states none."""
    text = text.casefold().replace("：", ":")
    if text in _NAMED:
        return Moment(_NAMED[text])
    found = _CLOCK.fullmatch(text) if len(text) < 80 else None
    if not found:
        return None
    date, word, zone = (found["date"] or "").replace(",", ""), found["word"], found["zone"]
    is_marked = (
        found["mark"] not in (None, ".") or word or found["half"] or (date and found["mark"])
    )
    is_range = zone and zone[0] in "+-" and not date
    if not is_marked or is_range or (date and not any(_day(date, o) for o in _DATE_ORDERS)):
        return None
    hour, half = int(found["hour"]), found["half"] or (word or " ")[0]
    if half in _AFTERNOON + _MORNING:
        if hour > 12 and half in _MORNING:
            return None
        hour = hour % 12 + 12 * (half in _AFTERNOON)
    minutes = 60 * hour + int(found["minute"] or 0) + _decimal(found["second"]) / 60
    return Moment(minutes, date, _offset(zone))


def since_midnight(moments: Sequence[Moment], place: Callable[[int], str]) -> list[float]:
    """Minutes since the midnight that begins the first day, in the first time zone."""
    days = _days([at.date for at in moments], place)
    zones = [at.zone for at in moments if at.zone is not None]
    if len(set(zones)) < 2:
        return [DAY * days[at.date] + at.minutes for at in moments]
    for position, at in enumerate(moments):
        if at.zone is None:
            raise InputError(f"{place(position)} has no time zone, and others differ; add its own")
    minutes = [DAY * days[at.date] + at.minutes + zones[0] - (at.zone or 0.0) for at in moments]
    first_midnight = min(minutes) // DAY * DAY
    return [minute - first_midnight for minute in minutes]


def duration(text: str, unit: str = "") -> float | None:
    """The minutes in `0:05`, `0:05:30`, `5 min` or `1h30`. A bare number states none.

    One colon parts hours from minutes, unless the `unit` is "minutes" or "seconds".
    """
    text = text.casefold()
    if found := _COLONS.fullmatch(text):
        parts = found.groups()
        parts = (None, *parts[:2]) if unit in ("minutes", "seconds") and not parts[2] else parts
    elif (found := _WITH_UNITS.fullmatch(text)) and any(found.groups()):
        parts = found.groups()
    else:
        return None
    hours, minutes, seconds = map(_decimal, parts)
    return 60 * hours + minutes + seconds / 60


def may_be_minutes_and_seconds(text: str) -> bool:
    """Whether a duration with one colon is too long to be taken for hours without asking."""
    found = _COLONS.fullmatch(text)
    return found is not None and not found[3] and int(found[1]) >= 3


def span_text(span: timedelta | np.timedelta64) -> str:
    """A library's duration as text that `moment` and `duration` read."""
    seconds = round(float(np.timedelta64(span, "ms") / np.timedelta64(1, "s")), 3)
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
    return f"-{text}" if seconds < 0 else text


def clock_text(minutes: float, to_the_second: bool = False) -> str:
    """`08:15` for 495. Hours run on past midnight, as in a timetable: `25:30`."""
    whole, seconds = divmod(round(60 * minutes), 60) if to_the_second else (round(minutes), 0)
    text = f"{'-' * (whole < 0)}{abs(whole) // 60:02d}:{abs(whole) % 60:02d}"
    return f"{text}:{seconds:02d}" if seconds else text


def _decimal(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def _offset(zone: str | None) -> float | None:
    if zone is None or zone[0] not in "+-":
        return None if zone is None else 0.0
    digits = zone[1:].replace(":", "")
    return float(f"{zone[0]}1") * (60 * int(digits[:2]) + int(digits[2:] or 0))


@lru_cache(maxsize=1024)
def _day(date: str, formats: tuple[str, ...]) -> int | None:
    for form in formats:
        try:
            return datetime.strptime(date, form).toordinal()
        except ValueError:
            continue
    return None


def _days(dates: list[str], place: Callable[[int], str]) -> dict[str, int]:
    """Each date's days after the first. Day and month may come in either order, if that is moot."""
    written = sorted(set(dates) - {""})
    readings = set()
    for formats in _DATE_ORDERS:
        days = [day for date in written if (day := _day(date, formats))]
        if len(days) == len(written):
            first = min(days, default=0)
            readings.add(tuple(day - first for day in days))
    if len(readings) != 1:
        date = max(written, key=lambda date: len({_day(date, order) for order in _DATE_ORDERS}))
        raise InputError(
            f"{place(dates.index(date))} has the date {date}, which may begin with "
            "the day or the month; write dates as 2026-03-31"
        )
    offsets = readings.pop()
    if "" in dates and any(offsets):
        raise InputError(
            f"{place(dates.index(''))} has no date, and other times are on several days; add one"
        )
    return {"": 0, **dict(zip(written, offsets, strict=True))}
