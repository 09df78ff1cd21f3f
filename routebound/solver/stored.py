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
from routebound.problems.kinds import problem_class
from routebound.problems.problem import Problem, RoutingProblem

_ACCOUNT = TypeAdapter(Account)
_LISTED_UP_TO = 30
_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "exact": lambda lengths: lengths,
    "round": lambda lengths: np.floor(lengths + 0.5),
    "floor": np.floor,
    "ceil": np.ceil,
}


def dump_problem(problem: Problem) -> dict[str, Any]:
    """The kind, the keys that were given, and the instance."""
    keys = problem.model_dump(mode="json", exclude={"instance"}, exclude_unset=True)
    if isinstance(problem, RoutingProblem):
        keys["instance"] = _dump_instance(problem.instance)
    return {"kind": problem.kind, **keys}


def question_in(stored: dict[str, Any]) -> dict[str, Any]:
    """A stored problem without the account of its reading, which changes no answer."""
    if "instance" not in stored:
        return stored
    own = {key: value for key, value in stored["instance"].items() if key != "account"}
    return stored | {"instance": own}


def load_problem(data: dict[str, Any]) -> Problem:
    keys = dict(data)
    kind = problem_class(keys.pop("kind", None))
    try:
        if issubclass(kind, RoutingProblem):
            keys["instance"] = _load_instance(dict(keys["instance"]))
    except (KeyError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise InputError(f"the stored instance is damaged: {error}") from None
    return kind(**keys)


def _dump_instance(instance: Instance) -> dict[str, Any]:
    data = {field.name: getattr(instance, field.name) for field in fields(instance)}
    data["distances"] = _dump_distances(instance)
    data["allowed_depots"] = [[stop, list(own)] for stop, own in instance.allowed_depots.items()]
    data["columns"] = {name: _listed(values) for name, values in instance.columns.items()}
    data["clock_times"] = instance.clock_times or None
    data["account"] = _ACCOUNT.dump_python(instance.account, mode="json")
    return {
        name: _listed(value) if isinstance(value, np.ndarray) else value
        for name, value in data.items()
        if value is not None
    }


def _load_instance(data: dict[str, Any]) -> Instance:
    check_size(len(data["ids"]))
    for name in set(PER_NODE) & set(data):
        data[name] = _unlisted(data[name])
    data["allowed_depots"] = dict(data.get("allowed_depots", ()))
    data["account"] = _ACCOUNT.validate_python(data.get("account", {}))
    stored, size = data["distances"], len(data["ids"])
    if isinstance(stored, list):
        data["distances"] = _unlisted(stored)
    elif "euclidean" in stored:
        points = np.array(data["coordinates"], dtype=float).reshape(size, 2)
        data["distances"] = _ROUNDINGS[stored["euclidean"]](_euclidean(points, points))
    else:
        raw = zlib.decompressobj().decompress(base64.b64decode(stored["packed"]), 8 * size * size)
        data["distances"] = np.frombuffer(raw, dtype="<f8").reshape(size, size)
    return Instance(**data)


def _dump_distances(instance: Instance) -> Any:
    """Rows if there are few, else the rule that gives them, else their compressed bytes."""
    distances, points = instance.distances, instance.coordinates
    if len(instance) <= _LISTED_UP_TO:
        return _listed(distances)
    if points is not None:
        for name, rounding in _ROUNDINGS.items():
            blocks = (slice(first, first + 64) for first in range(0, len(points), 64))
            if all(
                np.array_equal(rounding(_euclidean(points[b], points)), distances[b])
                for b in blocks
            ):
                return {"euclidean": name}
    packed = zlib.compress(distances.astype("<f8").tobytes(), level=int(len(instance) <= 500))
    return {"packed": base64.b64encode(packed).decode("ascii")}


def _euclidean(tails: Floats, heads: Floats) -> Floats:
    across, up = (tails[:, axis, None] - heads[:, axis] for axis in range(2))
    return np.sqrt(across * across + up * up)


def _listed(values: Floats) -> list[Any]:
    """Nested lists, with null for what JSON has no number for."""
    if values.ndim > 1:
        return [_listed(row) for row in values]
    return [tidy(value) for value in values.tolist()]


def _unlisted(values: list[Any]) -> Floats:
    array = np.array(values, dtype=float)
    return np.where(np.isnan(array), np.inf, array)


def tidy(value: float | None) -> float | None:
    """A number as JSON should show it: 8 for 8.0, and null if it is not finite."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)
