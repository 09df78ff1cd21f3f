"""What a caller may give for each key of a problem.

The problems' own fields hold what those become. These are for editors, type checkers and the
schema of a config, and a test keeps them in step.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Required

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt
from pydantic.json_schema import SkipJsonSchema
from typing_extensions import TypedDict

from routebound.problems.instance import NodeId
from routebound.problems.objectives import Objective
from routebound.problems.vehicle import Vehicle, VehicleKeys

OwnLimit = Literal["file", "none"]
"""The limit that the instance states, or no limit."""
AnyVehicle = SkipJsonSchema[Vehicle] | VehicleKeys


class RouteKeys(TypedDict, total=False):
    stops: Required[Sequence[NodeId]]
    vehicle: int | str | None
    """A type's name, or its number from 1."""
    parts: Sequence[NonNegativeInt] | None


class SharedKeys(TypedDict, total=False):
    depots: Sequence[NodeId] | None
    """Every other node is a stop, unless a vehicle starts or ends there."""
    capacity: (
        NonNegativeFloat | Sequence[NonNegativeFloat] | Mapping[str, NonNegativeFloat] | OwnLimit
    )
    """A list gives each vehicle at a depot its own. A table is by load column."""
    demands: Literal["file", "unit"]
    ignore: Sequence[str]
    """Constraints of the file to leave out, by name."""
    fleet: Sequence[AnyVehicle] | AnyVehicle | str | os.PathLike[str] | None
    """Types of vehicle, or a file or sheet with a row for each."""
    vehicles: PositiveInt | OwnLimit
    """At most this many, from any depot."""
    vehicles_per_depot: PositiveInt | OwnLimit
    max_length: NonNegativeFloat | OwnLimit
    """The longest that a route may take, service and waiting included."""
    closed: bool | None
    """Whether routes return to their start."""
    direction: Literal["outbound", "inbound"]
    """Inbound, loads go from the stops to the route's end."""
    max_ride: NonNegativeFloat | None
    max_regret: NonNegativeFloat | None
    """How much longer than the direct way a ride may be."""
    split: bool
    """Whether several vehicles may share a stop that is too large for one."""
    locked: Sequence[Sequence[NodeId] | RouteKeys]
    """Routes that must begin with these stops."""


class GeneralKeys(SharedKeys, total=False):
    minimize: Objective | Sequence[Objective]
    """A list is minimised in order."""
    weights: str | None
    """For "latency": "unit", "demand" or a column."""


class DestinationKeys(SharedKeys, total=False):
    destinations: Sequence[NodeId] | None
    """Every route ends at one of these."""
    paired: bool
    """Whether routes from the i-th of the depots must end at the i-th of the destinations."""


class RegretKeys(DestinationKeys, total=False):
    max_regret_factor: float | None
    """A limit on each stop's arrival time divided by its direct time."""


class FleetRegretKeys(DestinationKeys, total=False):
    minimize: Literal["max", "sum", "max_factor", "sum_factor"]
    weights: str | None
    """For "sum_factor": "unit", "demand" or a column."""


class LatencyKeys(SharedKeys, total=False):
    weights: str | None
    """"unit", "demand" or a column."""
    reload: bool
    count_return: bool
    """Whether each vehicle's return counts as one more wait."""


class OrienteeringKeys(SharedKeys, total=False):
    budget: NonNegativeFloat | OwnLimit
    """The longest that each route may take, service and waiting included."""
    end: NodeId | None
    max_average_regret: NonNegativeFloat | None


class CoverageKeys(TypedDict, total=False):
    groups: Required[Iterable[Iterable[Iterable[int | str]]]]
    """Each is a list of sets of items, of which one is chosen."""
    weights: Mapping[str, float] | Mapping[int, float]
    """An item that is not listed weighs 1."""
