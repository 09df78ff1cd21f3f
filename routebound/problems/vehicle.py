"""A type of vehicle, as a user states it."""

import math
from collections.abc import Mapping, Sequence
from datetime import time, timedelta
from typing import Any, Self, Unpack

from pydantic import (
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    StrictBool,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema
from typing_extensions import TypedDict

from routebound.base.checked import Checked
from routebound.base.errors import InputError
from routebound.problems.clock_times import Moment, duration, moment, span_text

NOWHERE = "none"
"""As a start or an end: the route begins at its first stop, or finishes at its last."""


def _clock_time(value: Any) -> Any:
    if not isinstance(value, str) and not hasattr(value, "hour"):
        return value
    if moment(str(value)) is None:
        raise ValueError('a number, or a clock time such as "08:15"')
    return str(value)


def _duration(value: Any) -> Any:
    text = span_text(value) if isinstance(value, timedelta) else value
    text = str(text) if isinstance(text, time) else text
    if isinstance(text, str) and duration(text, "hours") is None:
        raise ValueError('a number, or a duration such as "7h30"')
    return text


class Break(Checked):
    """A rest that begins between two times."""

    duration: PositiveFloat | str
    """A number, or a duration such as 30 min."""
    earliest: NonNegativeFloat | str
    """A number, or a clock time. So is `latest`."""
    latest: NonNegativeFloat | str

    @property
    def minutes(self) -> float:
        """`duration` as a number."""
        given = self.duration
        return duration(given, "hours") or 0.0 if isinstance(given, str) else given

    @property
    def window(self) -> tuple[float, float]:
        return as_number(self.earliest), as_number(self.latest)

    _times = field_validator("earliest", "latest", mode="before")(_clock_time)
    _length = field_validator("duration", mode="before")(_duration)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.window[1] < self.window[0]:
            raise InputError(
                f"a break's latest of {self.latest} is before its earliest of {self.earliest}; "
                "correct one, and write a time after midnight as 25:30"
            )
        return self


class BreakKeys(TypedDict):
    duration: PositiveFloat | str | timedelta
    earliest: NonNegativeFloat | str | time
    latest: NonNegativeFloat | str | time


class VehicleKeys(TypedDict, total=False):
    """What a caller may give for each key of a `Vehicle`."""

    name: str | int | None
    count: NonNegativeInt | None
    """At most this many."""
    start: int | str | None
    """An id, or "none" to begin at the first stop."""
    end: int | str | None
    """An id, or "none" to finish at the last stop."""
    capacity: NonNegativeFloat | Mapping[str, NonNegativeFloat] | None
    """A number for the demand, or a table by load column."""
    fixed_cost: NonNegativeFloat
    distance_cost: NonNegativeFloat
    time_cost: NonNegativeFloat
    earliest: NonNegativeFloat | str | time | None
    """It leaves no sooner: a number, or a clock time."""
    latest: NonNegativeFloat | str | time | None
    """It finishes no later: a number, or a clock time."""
    max_duration: NonNegativeFloat | str | timedelta | None
    """A number, or a duration such as 8h."""
    max_distance: NonNegativeFloat | None
    max_stops: NonNegativeInt | None
    skills: str | Sequence[str]
    matrix: Any
    """Its own travel times: an array in the order of the stops, a data frame, or a file."""
    reload: bool | int | str | Sequence[int | str]
    """True, or the ids at which it may refill."""
    breaks: BreakKeys | Sequence[BreakKeys | SkipJsonSchema[Break]]


class Vehicle(Checked):
    """Identical vehicles. docs/routing.md explains each key."""

    name: str | None = None
    count: NonNegativeInt | None = None
    start: int | str | None = None
    end: int | str | None = None
    capacity: NonNegativeFloat | dict[str, NonNegativeFloat] | None = None
    fixed_cost: NonNegativeFloat = 0.0
    distance_cost: NonNegativeFloat = 1.0
    time_cost: NonNegativeFloat = 0.0
    earliest: NonNegativeFloat | str | None = None
    latest: NonNegativeFloat | str | None = None
    max_duration: NonNegativeFloat | str | None = None
    max_distance: NonNegativeFloat | None = None
    max_stops: NonNegativeInt | None = None
    skills: tuple[str, ...] = ()
    matrix: Any = None
    reload: StrictBool | tuple[int | str, ...] = False
    breaks: tuple[Break, ...] = ()

    def __init__(self, **keys: Unpack[VehicleKeys]) -> None:
        super().__init__(**keys)

    @property
    def has_clock_times(self) -> bool:
        spans = (self.earliest, self.latest), *((own.earliest, own.latest) for own in self.breaks)
        return any(isinstance(time, str) for span in spans for time in span)

    @property
    def needs_minutes(self) -> bool:
        """Whether one of its times is written with a unit, which the travel times must share."""
        spans = self.max_duration, *(own.duration for own in self.breaks)
        return self.has_clock_times or any(isinstance(span, str) for span in spans)

    @property
    def longest(self) -> float | None:
        """`max_duration` as a number."""
        limit = self.max_duration
        return duration(limit, "hours") if isinstance(limit, str) else limit

    @field_validator("name", mode="before")
    @classmethod
    def _as_name(cls, name: Any) -> Any:
        return str(name) if isinstance(name, int) else name

    @field_validator("skills", mode="before")
    @classmethod
    def _as_list(cls, skills: Any) -> Any:
        return as_skills(skills) if isinstance(skills, str) else skills

    @field_validator("reload", mode="before")
    @classmethod
    def _as_places(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int) and not isinstance(given, bool) else given

    @field_validator("breaks", mode="before")
    @classmethod
    def _as_breaks(cls, given: Any) -> Any:
        given = [given] if isinstance(given, Mapping | Break) else given
        try:
            return [Break(**own) if isinstance(own, Mapping) else own for own in given]
        except TypeError:
            raise ValueError("a list of tables with duration, earliest and latest") from None
        except InputError as error:
            raise InputError(f"breaks: {error}") from None

    _times = field_validator("earliest", "latest", mode="before")(_clock_time)
    _length = field_validator("max_duration", mode="before")(_duration)


def as_number(time: float | str) -> float:
    """A clock time in minutes, or a number as it is."""
    return (moment(time) or Moment(math.nan)).minutes if isinstance(time, str) else float(time)


def as_skills(text: str) -> tuple[str, ...]:
    """The skills in `lift|cold`."""
    return tuple(filter(None, map(str.strip, text.replace(";", "|").replace(",", "|").split("|"))))
