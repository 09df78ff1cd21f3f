"""A problem as strict JSON, whole, so that a result stands alone."""

import zlib
from dataclasses import fields
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from routebound.base.errors import InputError
from routebound.problems.account import Account
from routebound.problems.instance import PER_NODE, Instance, check_size
from routebound.problems.keys import FOR_ROUTING
from routebound.problems.kinds import problem_class
from routebound.problems.lean import MAX_MATRIX
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.vehicle import Vehicle
from routebound.solver.numbers import listed, unlisted
from routebound.solver.stored_matrices import by_value, dump_matrix, load_matrix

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
    "notes",
)
"""Format 1 has none of these, and an experiment knows a problem by its stored form."""


def dump_problem(problem: Problem) -> dict[str, Any]:
    """The kind, the keys that were given, and the instance."""
    keys = problem.model_dump(mode="json", exclude={"instance", "fleet"}, exclude_unset=True)
    if isinstance(problem, RoutingProblem):
        keys |= {"fleet": list(map(_dump_vehicle, problem.fleet))} if problem.fleet else {}
        keys["instance"] = _dump_instance(problem.instance)
    return {"kind": problem.kind, **keys}


def question_in(stored: dict[str, Any], by_values: bool = True) -> dict[str, Any]:
    """A stored problem without what changes no answer, such as the account of its reading, and
    with `by_values`, the way in which its matrix is held."""
    if "instance" not in stored:
        return stored
    has_fleet = stored["kind"] == "routing" or "fleet" in stored
    idle = {"account", "notes", *(() if has_fleet else _FOR_FLEETS)}
    own = {key: value for key, value in stored["instance"].items() if key not in idle}
    loads = [own.get("demand"), own.get("weight")]  # a table has these under its own titles too
    columns = own.get("columns", {}).items()
    own["columns"] = {t: c for t, c in columns if [value or 0 for value in c] not in loads}
    if by_values and "steps" in own["distances"] and (size := len(own["ids"])) <= MAX_MATRIX:
        points = unlisted(own["coordinates"]) if "coordinates" in own else None
        own["distances"] = by_value(load_matrix(own["distances"], size, points), points)
    return stored | {"instance": own}


def differences(one: Problem, other: Problem) -> list[str]:
    """The keys in which two problems ask different questions."""
    stored = dump_problem(one), dump_problem(other)
    for by_values in (False, True):
        first, second = (question_in(own, by_values) for own in stored)
        if first == second:
            break
    return sorted(key for key in first | second if first.get(key) != second.get(key))


def load_problem(data: dict[str, Any]) -> Problem:
    keys = dict(data)
    kind = problem_class(keys.pop("kind", None))
    try:
        if issubclass(kind, RoutingProblem):
            keys["instance"] = instance = _load_instance(dict(keys["instance"]))
            if keys.get("fleet"):
                keys["fleet"] = [_load_vehicle(own, len(instance)) for own in keys["fleet"]]
    except (LookupError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise InputError(f"the stored instance is damaged: {error}") from None
    return kind(**keys)


def _dump_instance(instance: Instance) -> dict[str, Any]:
    data = {field.name: vars(instance)[field.name] for field in fields(instance)}
    data["distances"] = dump_matrix(instance.matrix, instance.coordinates)
    data["allowed_depots"] = [[stop, list(own)] for stop, own in instance.allowed_depots.items()]
    data["columns"] = {name: listed(values) for name, values in instance.columns.items()}
    data["lengths"] = None if instance.lengths is None else dump_matrix(instance.lengths)
    data["skills"] = [[stop, list(own)] for stop, own in instance.skills.items()]
    data["windows"] = [[stop, listed(np.array(own))] for stop, own in instance.windows.items()]
    data["deliver_to"] = list(map(list, instance.deliver_to.items()))
    data["fleet"] = list(map(_dump_vehicle, instance.fleet))
    data["notes"] = [[title, list(own)] for title, own in instance.notes.items()]
    del data["roads"]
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
        data[name] = unlisted(data[name])
    data["allowed_depots"] = dict(data.get("allowed_depots", ()))
    data["account"] = _ACCOUNT.validate_python(data.get("account", {}))
    size = len(data["ids"])
    data["distances"] = load_matrix(data["distances"], size, data.get("coordinates"))
    if "lengths" in data:
        data["lengths"] = load_matrix(data["lengths"], size)
    data["skills"] = dict(data.get("skills", ()))
    data["deliver_to"] = dict(data.get("deliver_to", ()))
    data["windows"] = dict(data.get("windows", ()))
    data["notes"] = dict(data.get("notes", ()))
    data["fleet"] = [_load_vehicle(own, size) for own in data.get("fleet", ())]
    return Instance(**data, roads=None)


def _dump_vehicle(vehicle: Vehicle) -> dict[str, Any]:
    keys = vehicle.model_dump(mode="json", exclude={"matrix"}, exclude_unset=True)
    return keys if vehicle.matrix is None else keys | {"matrix": dump_matrix(vehicle.matrix)}


def _load_vehicle(keys: dict[str, Any], size: int) -> dict[str, Any]:
    """Its matrix is made an array here, so that a stored problem can never name a file."""
    if not isinstance(keys, dict):
        raise TypeError("a vehicle should be a table of keys")
    return keys | {"matrix": load_matrix(keys["matrix"], size)} if "matrix" in keys else keys


def hashable(stored: Any) -> Any:
    """A key as it was before JSON made lists of its tuples."""
    return tuple(map(hashable, stored)) if isinstance(stored, list | tuple) else stored
