"""A problem as strict JSON, whole, so that a result stands alone."""

import base64
import math
import zlib
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.account import Account
from routebound.problems.instance import PER_NODE, Instance, check_size
from routebound.problems.keys import FOR_ROUTING
from routebound.problems.kinds import problem_class
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.vehicle import Vehicle

_ACCOUNT = TypeAdapter(Account)
_FOR_FLEETS = ("default_depot", "speed", "lengths", "fleet", "in_fleet", "skills", *FOR_ROUTING)
_UNLESS_EMPTY = (
    "clock_times",
    "skills",
    "windows",
    "fleet",
    "in_fleet",
    "default_depot",
    "deliver_to",
    "objectives",
)
"""Format 1 has none of these, and an experiment knows a problem by its stored form."""
_LISTED_UP_TO = 30
_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "exact": lambda lengths: lengths,
    "round": lambda lengths: np.floor(lengths + 0.5),
    "floor": np.floor,
    "ceil": np.ceil,
}


def dump_problem(problem: Problem) -> dict[str, Any]:
    """The kind, the keys that were given, and the instance."""
    keys = problem.model_dump(mode="json", exclude={"instance", "fleet"}, exclude_unset=True)
    if isinstance(problem, RoutingProblem):
        keys |= {"fleet": list(map(_dump_vehicle, problem.fleet))} if problem.fleet else {}
        keys["instance"] = _dump_instance(problem.instance)
    return {"kind": problem.kind, **keys}


def question_in(stored: dict[str, Any]) -> dict[str, Any]:
    """A stored problem without what changes no answer, such as the account of its reading."""
    if "instance" not in stored:
        return stored
    has_fleet = stored["kind"] == "routing" or "fleet" in stored
    idle = {"account", *(() if has_fleet else _FOR_FLEETS)}
    own = {key: value for key, value in stored["instance"].items() if key not in idle}
    loads = [own.get("demand"), own.get("weight")]  # a table has these under its own titles too
    columns = own.get("columns", {}).items()
    own["columns"] = {t: c for t, c in columns if [value or 0 for value in c] not in loads}
    return stored | {"instance": own}


def load_problem(data: dict[str, Any]) -> Problem:
    keys = dict(data)
    kind = problem_class(keys.pop("kind", None))
    try:
        if issubclass(kind, RoutingProblem):
            keys["instance"] = instance = _load_instance(dict(keys["instance"]))
            if keys.get("fleet"):
                keys["fleet"] = [_load_vehicle(own, len(instance)) for own in keys["fleet"]]
    except (KeyError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise InputError(f"the stored instance is damaged: {error}") from None
    return kind(**keys)


def _dump_instance(instance: Instance) -> dict[str, Any]:
    data = {field.name: getattr(instance, field.name) for field in fields(instance)}
    data["distances"] = _dump_matrix(instance.distances, instance.coordinates)
    data["allowed_depots"] = [[stop, list(own)] for stop, own in instance.allowed_depots.items()]
    data["columns"] = {name: listed(values) for name, values in instance.columns.items()}
    data["lengths"] = None if instance.lengths is None else _dump_matrix(instance.lengths)
    data["skills"] = [[stop, list(own)] for stop, own in instance.skills.items()]
    data["windows"] = [[stop, listed(np.array(own))] for stop, own in instance.windows.items()]
    data["deliver_to"] = list(map(list, instance.deliver_to.items()))
    data["fleet"] = list(map(_dump_vehicle, instance.fleet))
    data |= {name: data[name] or None for name in _UNLESS_EMPTY}
    data["account"] = _ACCOUNT.dump_python(instance.account, mode="json")
    return {
        name: listed(value) if isinstance(value, np.ndarray) else value
        for name, value in data.items()
        if value is not None
    }


def _load_instance(data: dict[str, Any]) -> Instance:
    check_size(len(data["ids"]))
    for name in set(PER_NODE) & set(data):
        data[name] = _unlisted(data[name])
    data["allowed_depots"] = dict(data.get("allowed_depots", ()))
    data["account"] = _ACCOUNT.validate_python(data.get("account", {}))
    size = len(data["ids"])
    data["distances"] = _load_matrix(data["distances"], size, data.get("coordinates"))
    if "lengths" in data:
        data["lengths"] = _load_matrix(data["lengths"], size)
    data["skills"] = dict(data.get("skills", ()))
    data["deliver_to"] = dict(data.get("deliver_to", ()))
    data["windows"] = dict(data.get("windows", ()))
    return Instance(**data)


def _dump_vehicle(vehicle: Vehicle) -> dict[str, Any]:
    keys = vehicle.model_dump(mode="json", exclude={"matrix"}, exclude_unset=True)
    return keys if vehicle.matrix is None else keys | {"matrix": _dump_matrix(vehicle.matrix)}


def _load_vehicle(keys: dict[str, Any], size: int) -> dict[str, Any]:
    """Its matrix is made an array here, so that a stored problem can never name a file."""
    if not isinstance(keys, dict):
        raise TypeError("a vehicle should be a table of keys")
    return keys | {"matrix": _load_matrix(keys["matrix"], size)} if "matrix" in keys else keys


def _dump_matrix(matrix: Floats, points: Floats | None = None) -> Any:
    """Rows if there are few, else the rule that gives them, else their compressed bytes."""
    if len(matrix) <= _LISTED_UP_TO:
        return listed(matrix)
    if points is not None:
        for name, rounding in _ROUNDINGS.items():
            blocks = (slice(first, first + 64) for first in range(0, len(points), 64))
            if all(
                np.array_equal(rounding(_euclidean(points[b], points)), matrix[b]) for b in blocks
            ):
                return {"euclidean": name}
    packed = zlib.compress(matrix.astype("<f8").tobytes(), level=int(len(matrix) <= 500))
    return {"packed": base64.b64encode(packed).decode("ascii")}


def _load_matrix(stored: Any, size: int, coordinates: Any = None) -> Floats:
    if isinstance(stored, list):
        return _unlisted(stored)
    if "euclidean" in stored:
        points = np.array(coordinates, dtype=float).reshape(size, 2)
        return _ROUNDINGS[stored["euclidean"]](_euclidean(points, points))
    raw = zlib.decompressobj().decompress(base64.b64decode(stored["packed"]), 8 * size * size)
    return np.frombuffer(raw, dtype="<f8").reshape(size, size)


def _euclidean(tails: Floats, heads: Floats) -> Floats:
    across, up = (tails[:, axis, None] - heads[:, axis] for axis in range(2))
    return np.sqrt(across * across + up * up)


def listed(values: Floats) -> list[Any]:
    """Nested lists, with null for what JSON has no number for."""
    if values.ndim > 1:
        return [listed(row) for row in values]
    return [tidy(value) for value in values.tolist()]


def _unlisted(values: list[Any]) -> Floats:
    array = np.array(values, dtype=float)
    return np.where(np.isnan(array), np.inf, array)


def hashable(stored: Any) -> Any:
    """A key as it was before JSON made lists of its tuples."""
    return tuple(map(hashable, stored)) if isinstance(stored, list | tuple) else stored


def tidy(value: float | None) -> float | None:
    """A number as JSON should show it: 8 for 8.0, and null if it is not finite."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)
