"""The vehicles that a problem's keys describe, each with its start and its end."""

from collections.abc import Iterator
from typing import NamedTuple

from routebound.base.errors import InputError
from routebound.problems.keys import RoutingKeys
from routebound.problems.vehicle import NOWHERE, Vehicle

_LIFTS = {
    **dict.fromkeys(("capacity", "other_capacity"), "capacity"),
    **dict.fromkeys(("vehicles", "vehicles_per_depot"), "count"),
    **dict.fromkeys(("max_length", "max_duration", "vehicles_max_duration"), "max_duration"),
    "vehicles_max_distance": "max_distance",
    "vehicles_reload_depot": "reload",
    "vehicles_fixed_cost": "fixed_cost",
    "vehicles_unit_distance_cost": "distance_cost",
}
"""By the name of a file's constraint: the key of its vehicles that states it."""


class Posting(NamedTuple):
    """A type of vehicle, with the positions between which it is driven."""

    vehicle: Vehicle
    start: int | None
    end: int | None
    name: str = ""
    """Empty for the one type that the plain keys describe."""
    depot: int | None = None
    """For that type: the depot by whose deadline it finishes, wherever it does."""

    def fault(self, message: str) -> InputError:
        return InputError(f"fleet, vehicle '{self.name}': {message}" if self.name else message)


class Shape(NamedTuple):
    """What a kind of problem takes for granted about routes."""

    closed: bool
    end: int | None = None
    """Where routes finish that are not closed."""
    free_departure: bool = False
    own_fleet: bool = False
    """Whether it obeys the vehicle types of a file."""


def depots_of(keys: RoutingKeys) -> list[int]:
    named = keys.depots or keys.instance.depots
    return list(dict.fromkeys(keys.instance.position(node, "depot") for node in named))


def listed_fleet(keys: RoutingKeys, shape: Shape) -> tuple[Vehicle, ...]:
    """The types that the key `fleet` lists, or else the file. None, if the plain keys apply."""
    plain = [key for key in ("capacity", "vehicles_per_depot", "max_length") if _is_set(keys, key)]
    fleet = keys.fleet or (_fleet_of_file(keys) if shape.own_fleet else ())
    if fleet and plain:
        own = {"vehicles_per_depot": "count", "max_length": "max_duration"}.get(plain[0], plain[0])
        source = "fleet" if keys.fleet else "the file's own fleet"
        raise InputError(
            f"{plain[0]} and {source} contradict each other; remove {plain[0]}, and give each "
            f"vehicle under fleet its {own}"
        )
    return fleet


def postings(keys: RoutingKeys, shape: Shape) -> list[Posting]:
    depots, fleet = depots_of(keys), listed_fleet(keys, shape)
    if not fleet:
        return [one for depot in depots for one in _at_depot(keys, shape, depot, len(depots))]
    names = [vehicle.name or str(number) for number, vehicle in enumerate(fleet, start=1)]
    for name in (name for at, name in enumerate(names) if name in names[:at]):
        raise InputError(f"fleet: two vehicles are called '{name}'; give each type its own name")
    return [
        _posted(keys, shape, Posting(vehicle, None, None, name), depots[0])
        for vehicle, name in zip(fleet, names, strict=True)
    ]


def _fleet_of_file(keys: RoutingKeys) -> tuple[Vehicle, ...]:
    """Without what `ignore` lists, or a key lifts with "none"."""
    if "mixed_fleet" in keys.ignore:
        for name in (name for name in keys.instance.in_fleet if name not in keys.ignore):
            raise keys.refusal(name)
        return ()
    names = [*keys.ignore, *(key for key in _LIFTS if getattr(keys, key, None) == "none")]
    lifted = {_LIFTS[name] for name in names if name in _LIFTS}
    if "vehicles_per_depot" not in names and keys.instance.vehicles_per_depot is not None:
        lifted.discard("count")
    defaults = {key: Vehicle.model_fields[key].default for key in lifted}
    return tuple(vehicle.replace(**defaults) for vehicle in keys.instance.fleet)


def _is_set(keys: RoutingKeys, key: str) -> bool:
    return getattr(keys, key) not in ("file", "none")


def _at_depot(keys: RoutingKeys, shape: Shape, depot: int, depots: int) -> Iterator[Posting]:
    capacity, count = keys.limit("capacity"), keys.limit("vehicles_per_depot")
    sizes = [(capacity, count, "")]
    if isinstance(capacity, tuple):
        given = [keys.vehicles_per_depot, *([keys.vehicles] if depots == 1 else [])]
        if not capacity or any(isinstance(n, int) and n != len(capacity) for n in given):
            raise InputError(
                f"capacity lists {len(capacity)} vehicles; list one capacity for each vehicle "
                "at a depot"
            )
        at = f" at {keys.instance.ids[depot]}" * (depots > 1)
        sizes = [(q, capacity.count(q), f"capacity {q:g}{at}") for q in dict.fromkeys(capacity)]
    for size, number, name in sizes:
        vehicle = Vehicle(capacity=size, count=number, max_duration=keys.limit("max_length"))
        yield Posting(vehicle, *_usual_ends(keys, shape, depot), name, depot)


def _usual_ends(keys: RoutingKeys, shape: Shape, depot: int) -> tuple[int | None, int | None]:
    if shape.closed or shape.end is not None:
        return depot, depot if shape.closed else shape.end
    return (None, depot) if keys.is_inbound else (depot, None)


def _posted(keys: RoutingKeys, shape: Shape, posting: Posting, depot: int) -> Posting:
    def position(key: str, default: int | None) -> int | None:
        node = getattr(posting.vehicle, key)
        if node is None or node == NOWHERE:
            return default if node is None else None
        try:
            return keys.instance.position(node, key)
        except InputError as error:
            remedy = f'name a node, or write {key} = "{NOWHERE}"'
            raise posting.fault(f"{error}: {remedy}") from None

    start, end = _usual_ends(keys, shape, depot)
    start = position("start", start)
    return posting._replace(start=start, end=position("end", start if shape.closed else end))
