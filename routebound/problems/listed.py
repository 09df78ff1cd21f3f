"""Routes as people list them: ids in driving order, perhaps with a type of vehicle."""

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from pydantic import NonNegativeInt, field_validator

from routebound.base.checked import Checked
from routebound.base.errors import InputError
from routebound.problems.instance import NodeId

_EXAMPLE = 'such as [["a", "b"], {"vehicle": "van", "stops": ["c"]}]'


class ListedRoute(Checked):
    stops: tuple[NodeId, ...]
    """They may begin with the route's start, and finish with its end."""
    vehicle: int | str | None = None
    """A type's name, or its number from 1."""
    parts: tuple[NonNegativeInt, ...] | None = None
    """Of split stops, from 0. By default a stop's parts are taken as they are mentioned."""

    @field_validator("stops", mode="before")
    @classmethod
    def _as_ids(cls, given: Any) -> Any:
        if isinstance(given, Set):
            raise InputError("a set has no order; give the stops as a list")
        if not _is_list(given):
            return given
        return [int(node) if isinstance(node, Integral) else node for node in given]


def listed_routes(given: Any) -> tuple[ListedRoute, ...]:
    """From lists of ids, tables of keys, or a result's routes."""
    if not _is_list(given):
        raise InputError(f"give a list of routes, {_EXAMPLE}")
    return tuple(_listed(one, number) for number, one in enumerate(given, start=1))


def _listed(given: Any, number: int) -> ListedRoute:
    try:
        if isinstance(given, ListedRoute):
            return given
        if isinstance(given, Mapping):
            return ListedRoute(**{str(key): value for key, value in given.items()})
        if hasattr(given, "places"):
            return ListedRoute(stops=given.stops, vehicle=given.vehicle, parts=given.parts)
        if _is_list(given):
            return ListedRoute(stops=given)
    except InputError as error:
        raise InputError(f"route {number}: {error}") from None
    raise InputError(f"route {number} is {given!r}; give each route as a list, {_EXAMPLE}")


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
