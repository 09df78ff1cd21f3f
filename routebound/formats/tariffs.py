"""Other solvers' vehicles and loads, in the terms that kind `routing` has.

There each vehicle may have its own matrix for every cost and limit. Here one matrix of distances
serves all vehicles, or else each one's own times do.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.base.tolerances import ROUND_OFF


class Measure(NamedTuple):
    """A sum over a route's legs."""

    name: str
    """The other solver's, for a refusal."""
    matrix: Floats
    amount: float
    """The price of a unit, or the most units that a route may have."""


class Travelling(NamedTuple):
    """One type of vehicle."""

    times: Floats
    cost: Measure
    limits: Sequence[Measure] = ()


def in_our_terms(types: Sequence[Travelling]) -> tuple[Floats, Floats | None, list[dict[str, Any]]]:
    """The problem's times and distances, and each type's `matrix`, `distance_cost` and
    `max_distance`."""
    measures = [own for one in types for own in _counted(one)]
    matrices = list({id(own.matrix): own.matrix for own in measures}.values())
    times = types[0].times
    candidates = [np.minimum.reduce(matrices), *matrices[:2]] if matrices else []
    for lengths in (*candidates, None):
        found = [_keys(one, one.times if lengths is None else lengths) for one in types]
        if all(keys is not None for keys in found):
            own = [
                {} if np.array_equal(one.times, times) else {"matrix": one.times} for one in types
            ]
            is_apart = lengths is not None and (any(own) or not np.array_equal(lengths, times))
            keys = [(one or {}) | other for one, other in zip(found, own, strict=True)]
            return times, lengths if is_apart else None, keys
    names = ", ".join(dict.fromkeys(own.name for own in measures))
    raise InputError(
        f"{names} cannot be stated together: every vehicle's cost and limits along the way must be "
        "multiples of one matrix, or each of its own times; let them share one"
    )


def load_fields(delivered: Floats, picked_up: Floats) -> dict[str, Any]:
    """Fields of an instance, from amounts by node and load."""
    if delivered.shape[1] == 1:
        return {"demand": delivered[:, 0]} | (
            {"pickup": picked_up[:, 0]} if picked_up.any() else {}
        )
    columns = {_load(at): own for at, own in enumerate(delivered.T)}
    pickups = {f"pickup_{_load(at)}": own for at, own in enumerate(picked_up.T) if own.any()}
    return {"columns": columns | pickups}


def capacity_key(capacities: Sequence[float]) -> float | dict[str, float] | None:
    if len(capacities) == 1:
        return capacities[0]
    return {_load(at): own for at, own in enumerate(capacities)} or None


def _load(position: int) -> str:
    return f"load_{position}"


def _counted(one: Travelling) -> list[Measure]:
    return [*[one.cost] * bool(one.cost.amount), *one.limits]


def _keys(one: Travelling, distances: Floats) -> dict[str, Any] | None:
    """None if some measure is no multiple of these distances, on the arcs that the type has."""
    arcs, keys = np.isfinite(one.times), {"distance_cost": 0.0}
    base = distances[arcs]
    for measure in _counted(one):
        own = measure.matrix[arcs]
        factor = own.max() / base.max() if base.any() else 1.0
        if not np.allclose(own, factor * base, rtol=ROUND_OFF, atol=0.0):
            return None
        if measure is one.cost:
            keys["distance_cost"] = float(measure.amount * factor)
        elif factor:
            keys["max_distance"] = float(
                min(keys.get("max_distance", np.inf), measure.amount / factor)
            )
    return keys
