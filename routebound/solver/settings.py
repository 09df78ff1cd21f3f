"""The keys of `[solver]`."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
)

from routebound.base.checked import Checked

KEEPING = ("proof", "checkpoint", "scheduler")


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 4)


class Settings(Checked):
    """How to solve. `solver.arguments` explains each key."""

    goal: Literal["bound", "round", "best"] = "best"
    formulation: Any = None
    oracle: Any = None
    rounding: Any = None
    separators: tuple[Any, ...] = ()
    start: Any = None
    cuts: bool = True
    time_step: NonNegativeFloat = 0.1
    samples: PositiveInt = 16
    q: PositiveInt | None = None
    time_limit: PositiveFloat = 60.0
    gap: NonNegativeFloat = 0.0
    seed: NonNegativeInt = 0
    threads: PositiveInt = Field(default_factory=_cores)
    proof: Path | None = None
    checkpoint: Path | None = None
    scheduler: str | None = Field(None, min_length=1)

    @field_validator("start")
    @classmethod
    def _as_path(cls, given: Any) -> Any:
        return Path(given) if isinstance(given, str | os.PathLike) else given

    def methods_and_limits(self) -> dict[str, Any]:
        """All but the `KEEPING` keys, which say where things go."""
        return {key: value for key, value in self if key not in KEEPING}
