"""The keys that every routing kind takes, and what they leave of the instance."""

import json
import math
import os
from collections.abc import Collection, Mapping
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from routebound.base.arrays import Floats, frozen
from routebound.base.checked import Checked
from routebound.base.errors import InputError
from routebound.problems.instance import Instance, NodeId
from routebound.problems.listed import ListedRoute, listed_routes
from routebound.problems.minutes import in_minutes, minutes_per_unit
from routebound.problems.vehicle import Vehicle

IGNORABLE = (
    "allowed_depots",
    "budget",
    "deadline",
    "deliver_to",
    "goods_ready",
    "max_length",
    "max_regret",
    "max_ride",
    "penalty",
    "pickup",
    "release",
    "service",
    "skills",
    "vehicles",
    "vehicles_per_depot",
    "windows",
)
_ONCE_REFUSED = ("edge_weight_unit_of_measurement", "edge_weight_unit", "time_window")
"""What is read now, and a stored config may still ignore."""
_ALSO_LIFTED_BY = {
    "windows": "time_window",
    "skills": "vehicles_allowed_clients",
    "pickup": "pickup_and_delivery",
    "goods_ready": "release_time",
}
FOR_ROUTING = ("pickup", "deliver_to", "goods_ready")
"""The other kinds leave these out, with a warning."""

Capacity = NonNegativeFloat | tuple[NonNegativeFloat, ...] | dict[str, NonNegativeFloat]


class RoutingKeys(Checked):
    """`problems.arguments` and docs/routing.md explain each."""

    kind: ClassVar[str]

    instance: Instance
    depots: tuple[NodeId, ...] | None = Field(None, min_length=1)
    capacity: Capacity | Literal["file", "none"] = "file"
    demands: Literal["file", "unit"] = "file"
    ignore: tuple[str, ...] = ()
    fleet: tuple[Vehicle, ...] | None = Field(None, min_length=1)
    vehicles: PositiveInt | Literal["file", "none"] = "file"
    vehicles_per_depot: PositiveInt | Literal["file", "none"] = "file"
    max_length: NonNegativeFloat | Literal["file", "none"] = "file"
    closed: bool | None = None
    direction: Literal["outbound", "inbound"] = "outbound"
    max_ride: NonNegativeFloat | None = None
    max_regret: NonNegativeFloat | None = None
    split: bool = False
    locked: tuple[ListedRoute, ...] = ()

    def __init__(self, instance: Instance, **keys: Any) -> None:
        if "locked" in keys:
            try:
                keys["locked"] = listed_routes(keys["locked"])
            except InputError as error:
                raise InputError(f"locked: {error}") from None
        if isinstance(instance, Instance):
            if keys.get("fleet") is not None:
                instance, keys["fleet"] = _with_fleet(instance, keys["fleet"])
            instance = _on_one_clock(instance, keys)
        super().__init__(**{"instance": instance} | keys)
        for name in self.ignore:
            if name not in (*IGNORABLE, *_ONCE_REFUSED, *instance.unsupported):
                names = ", ".join((*IGNORABLE, *instance.unsupported))
                raise InputError(f"ignore: '{name}' is not a constraint; choose from {names}")

    @property
    def is_inbound(self) -> bool:
        """Whether routes are driven towards the depot, so that the rules run them backwards."""
        return self.direction == "inbound"

    def stated(self, name: str) -> Any:
        """The instance's field, or None if it is ignored or is not for this kind."""
        is_beyond = name in (*self.instance.in_fleet, *FOR_ROUTING) or (
            name == "skills" and not self.fleet
        )
        if is_beyond and self.kind != "routing":
            return None
        names = {name, _ALSO_LIFTED_BY.get(name)}
        return getattr(self.instance, name) if names.isdisjoint(self.ignore) else None

    def limit(self, name: str) -> Any:
        """A limit that a key may set, lift with "none", or leave to the file."""
        given = getattr(self, name)
        return self.stated(name) if given == "file" else None if given == "none" else given

    def by_node(self, name: str, default: float, size: int) -> Floats:
        """A field of the instance, for rules that may have a node more."""
        values = np.full(size, default)
        if (stated := self.stated(name)) is not None:
            values[: len(stated)] = stated
        return values

    def refuse(self, *names: str) -> None:
        """Refuse by name those of the file's constraints that this kind cannot obey."""
        for name in names:
            stated, idle = self.stated(name), 0.0 if name in ("release", "service") else math.inf
            if isinstance(stated, Mapping):
                stated = stated or None
            if stated is not None and np.any(stated != idle):
                raise self.refusal(name)

    def refusal(self, name: str) -> InputError:
        is_general = name in (*IGNORABLE, *self.instance.in_fleet) and name != "budget"
        remedy = 'set kind = "routing", or ' * (is_general and self.kind != "routing")
        return InputError(
            f"the instance states {name}, which kind '{self.kind}' cannot obey with these keys; "
            f"{remedy}to plan without that rule, set ignore = {json.dumps([*self.ignore, name])}"
        )


def _on_one_clock(instance: Instance, keys: dict[str, Any]) -> Instance:
    """In minutes, if the vehicles or the windows ask for that. So then are the fleet's matrices."""
    fleet, ignore = keys.get("fleet"), keys.get("ignore")
    vehicles = [v for v in fleet if isinstance(v, Vehicle)] if isinstance(fleet, tuple) else []
    is_lifted = isinstance(ignore, Collection) and any(
        n in ("windows", "time_window") for n in ignore
    )
    has_windows = instance.clock_times and instance.windows and not is_lifted
    if not has_windows and not any(vehicle.needs_minutes for vehicle in vehicles):
        return instance
    if vehicles and (scale := 1 / minutes_per_unit(instance)) != 1:
        keys["fleet"] = tuple(
            one.replace(matrix=frozen(one.matrix / scale))
            if isinstance(one, Vehicle) and one.matrix is not None
            else one
            for one in keys["fleet"]
        )
    return in_minutes(instance)


def _with_fleet(instance: Instance, given: Any) -> tuple[Instance, Any]:
    """Vehicles from a file, from tables of keys or as they are, each with its matrix as an array.

    The instance's account gains the doubts about those. Reading is a layer above this one, so it
    is looked up by name.
    """
    if isinstance(given, str | os.PathLike):
        given = resolve_name("routebound.formats.fleet:read_fleet")(given, instance)
    if isinstance(given, Vehicle | Mapping):
        given = [given]
    if not isinstance(given, list | tuple):
        return instance, given
    vehicles = []
    for number, one in enumerate(given, start=1):
        try:
            vehicle = Vehicle(**one) if isinstance(one, Mapping) else one
            if isinstance(vehicle, Vehicle) and vehicle.matrix is not None:
                as_times = resolve_name("routebound.formats.fleet:own_times")
                times, doubts = as_times(vehicle.matrix, instance)
                vehicle = vehicle.replace(matrix=times)
                if doubts:
                    instance = instance.changed(account=instance.account.adding(*doubts))
        except InputError as error:
            name = one.get("name") if isinstance(one, Mapping) else one.name
            raise InputError(f"fleet, vehicle {f'{name!r}' if name else number}: {error}") from None
        vehicles.append(vehicle)
    return instance, tuple(vehicles)
