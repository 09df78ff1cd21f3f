"""Plans, and what the evaluator says of them. Nodes are positions here, not ids."""

from dataclasses import dataclass
from typing import NamedTuple


class Route(NamedTuple):
    """One vehicle's stops, from its depot outwards. A place that is no client is a reload."""

    fleet: int
    """Position in `Rules.fleets`, which gives the depot, the end and the capacity."""
    stops: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    """Routes, or for `coverage` the index of the set chosen from each group."""

    routes: tuple[Route, ...] = ()
    sets: tuple[int, ...] = ()


class Rest(NamedTuple):
    """A break as it is taken."""

    pause: int
    """Position in `Fleet.breaks`."""
    begins: float
    call: int
    """Position in the route of the stop at which it is taken."""
    is_before: bool
    """Whether it precedes the service there."""


@dataclass(frozen=True)
class Schedule:
    """A route as driven. Its moments are counted from `Rules.origin`."""

    route: Route
    arrivals: tuple[float, ...]
    """When service may begin at each stop: after any wait for its release."""
    length: float
    """Travel alone, with the leg to the route's end if it has one."""
    finish: float
    """When the route is over, with service and waiting."""
    load: float
    """The most that the vehicle carries at once."""
    departure: float = 0.0
    distance: float = 0.0
    loads: tuple[float, ...] = ()
    """One for each of `Rules.loads`."""
    rests: tuple[Rest, ...] = ()

    @property
    def duration(self) -> float:
        return self.finish - self.departure


@dataclass(frozen=True)
class Evaluation:
    """A plan's objective, and each rule that it breaks, in words."""

    objective: float
    faults: tuple[str, ...] = ()
    schedules: tuple[Schedule, ...] = ()
    later: tuple[float, ...] = ()
    """The values of the objectives that come after the first."""

    @property
    def feasible(self) -> bool:
        return not self.faults
