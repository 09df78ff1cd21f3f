"""A stop's windows, as text or as pairs."""

import math
import re
from typing import Any

from routebound.base.errors import InputError
from routebound.problems.clock_times import DAY, moment

Window = tuple[float, float]

_BETWEEN = re.compile(r"\s*(?:[-–—~]|\.\.|\bto\b|\bbis\b)\s*", re.IGNORECASE)
_AFTERNOON = re.compile(r"p\.? ?m?\.?$", re.IGNORECASE)
_EXAMPLE = "write each as 09:00-11:00 or 540-660, with | between them"


def as_windows(given: Any, place: str) -> tuple[tuple[Window, ...], bool]:
    """The windows in order, with those that overlap joined, and whether they are clock times."""
    if isinstance(given, str):
        given = [part for part in re.split(r"[|;]|,\s", given) if part.strip()]
    try:
        pairs = [_BETWEEN.split(one.strip()) if isinstance(one, str) else one for one in given]
        ends = [(_start(opens, closes), _time(closes)) for opens, closes in pairs]
    except (TypeError, ValueError):
        raise InputError(f"{place}: its windows are {given!r:.60}; {_EXAMPLE}") from None
    kinds = {is_clock for pair in ends for time, is_clock in pair if 0 < time < math.inf}
    if len(kinds) > 1:
        raise InputError(f"{place}: its windows mix clock times and numbers; {_EXAMPLE}")
    windows: list[Window] = []
    for pair, ((opens, _), (closes, is_clock)) in sorted(
        zip(pairs, ends, strict=True), key=_opening
    ):
        closes = DAY if is_clock and not closes else closes
        if not 0 <= opens <= closes or math.isinf(opens):
            raise InputError(
                f"{place}: a window closes at {pair[1]}, before it opens at {pair[0]}; correct "
                "it, and write a time after midnight as 25:30"
            )
        if windows and opens <= windows[-1][1]:
            opens, closes = windows[-1][0], max(closes, windows.pop()[1])
        windows.append((opens, closes))
    return tuple(windows), True in kinds


def _opening(window: tuple[Any, tuple[tuple[float, bool], ...]]) -> float:
    return window[1][0][0]


def _start(opens: Any, closes: Any) -> tuple[float, bool]:
    """In `1:00-3:00 pm`, the half of the day is that of both times."""
    (time, is_clock), half = _time(opens), _AFTERNOON.search(str(closes))
    shared = (
        moment(f"{opens} {half[0]}") if half and is_clock and str(opens)[-1].isdigit() else None
    )
    return (
        (shared.minutes, True)
        if shared and shared.minutes <= _time(closes)[0]
        else (time, is_clock)
    )


def _time(given: Any) -> tuple[float, bool]:
    if at := moment(str(given)):
        if at.date:
            raise ValueError("a window has no date")
        return at.minutes, True
    return math.inf if given is None else float(given), False
