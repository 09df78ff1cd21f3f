"""The column that holds each stop's whole windows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.tables.table import Table
from routebound.formats.tables.times import as_minutes, likely_format, shown
from routebound.formats.tables.units import time_unit
from routebound.problems.account import Doubt
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.windows import Window, as_windows

_KEY = "windows"
_LAST_HOUR = 24


class WindowColumn(NamedTuple):
    windows: dict[int, tuple[Window, ...]]
    """By row."""
    are_clock_times: bool = False
    unit: str = ""
    doubts: tuple[Doubt, ...] = ()


def read_windows(table: Table, has_clock_times: bool, in_minutes: bool) -> WindowColumn:
    """The flags are about the table's other times. A fault is a doubt, for `ignore` to lift."""
    texts, form = table.texts(_KEY), table.options.time_format
    if not any(texts):
        return WindowColumn({})
    unit = time_unit(table.title(_KEY))
    try:
        found = {row: as_windows(t, table.place(row)) for row, t in enumerate(texts) if t}
        bare = {row: own for row, (own, is_clock) in found.items() if not is_clock}
        is_clock = len(bare) < len(found) or form in ("hhmm", "hours", "days")
        doubts = () if form else tuple(_doubts(table, bare, unit, is_clock or has_clock_times))
        windows = {row: own for row, (own, _) in found.items()}
        if is_clock or in_minutes:
            windows |= {row: _in_minutes(table, row, own, unit) for row, own in bare.items()}
    except InputError as error:
        dismissal = table.options.pasted([table.title(_KEY)])
        text = f"{error}. To plan without this column, set {dismissal}"
        return WindowColumn({}, doubts=(Doubt(text, (_KEY,), stops=True),))
    return WindowColumn(windows, is_clock, "minutes" if is_clock or in_minutes else unit, doubts)


def _in_minutes(table: Table, row: int, own: tuple[Window, ...], unit: str) -> tuple[Window, ...]:
    form, numbers = table.options.time_format, np.array(own).reshape(-1, 2)
    minutes = numbers * MINUTES_IN[unit or "minutes"]
    if form in ("hhmm", "hours", "days"):
        minutes = as_minutes(numbers, form)
    if np.isnan(minutes).any():
        raise InputError(
            f"{table.place(row, _KEY)} is {table.texts(_KEY)[row]}, which holds no times under "
            'time_format = "hhmm"; write 815-1000 for 08:15-10:00'
        )
    return tuple((opens, closes) for opens, closes in minutes.tolist())


def _doubts(
    table: Table, bare: dict[int, tuple[Window, ...]], unit: str, among_clock_times: bool
) -> Iterator[Doubt]:
    """Whether numbers such as 8-12 or 830-1200 are clock times."""
    values = np.array([time for own in bare.values() for window in own for time in window])
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size or (unit and not (unit == "hours" and values.min() >= 100)):
        return
    texts = table.texts(_KEY)
    found = likely_format(values, [texts[row].partition("-")[0] for row in bare], is_pair=True)
    if found is None and among_clock_times and values.max() <= _LAST_HOUR:
        found = ("hours", 1)
    if found is not None:
        (form, odds), row = found, next(iter(bare))
        yield Doubt(
            f"{table.place(row, _KEY)} is {texts[row]}, which may be clock times; set "
            f'time_format = "{form}" to read {values[0]:g} as {shown(values[0], form)}, or '
            'time_format = "plain" if the numbers are in the unit of the travel times',
            (_KEY,),
            stops=odds + among_clock_times > 1 or (among_clock_times and form == "hours"),
        )
