"""A type of vehicle, as a user states it."""

from datetime import time, timedelta
from typing import Any

from pydantic import NonNegativeFloat, NonNegativeInt, field_validator

from routebound.base.checked import Checked
from routebound.problems.clock_times import duration, moment, span_text

NOWHERE = "none"
"""As a start or an end: the route begins at its first stop, or finishes at its last."""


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
    """A number, or a clock time. So is `latest`."""
    latest: NonNegativeFloat | str | None = None
    max_duration: NonNegativeFloat | str | None = None
    """A number, or a duration such as 8h."""
    max_distance: NonNegativeFloat | None = None
    max_stops: NonNegativeInt | None = None
    skills: tuple[str, ...] = ()
    matrix: Any = None
    """Its own travel times: an array in the order of the stops, a data frame, or a file."""

    @property
    def has_clock_times(self) -> bool:
        return isinstance(self.earliest, str) or isinstance(self.latest, str)

    @property
    def needs_minutes(self) -> bool:
        """Whether one of its times is written with a unit, which the travel times must share."""
        return self.has_clock_times or isinstance(self.max_duration, str)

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

    @field_validator("earliest", "latest", mode="before")
    @classmethod
    def _as_clock_time(cls, value: Any) -> Any:
        if not isinstance(value, str) and not hasattr(value, "hour"):
            return value
        if moment(str(value)) is None:
            raise ValueError('a number, or a clock time such as "08:15"')
        return str(value)

    @field_validator("max_duration", mode="before")
    @classmethod
    def _as_duration(cls, value: Any) -> Any:
        text = span_text(value) if isinstance(value, timedelta) else value
        text = str(text) if isinstance(text, time) else text
        if isinstance(text, str) and duration(text, "hours") is None:
            raise ValueError('a number, or a duration such as "7h30"')
        return text


def as_skills(text: str) -> tuple[str, ...]:
    """The skills in `lift|cold`."""
    return tuple(filter(None, map(str.strip, text.replace(";", "|").replace(",", "|").split("|"))))
