"""The key `weights`: how much each client's time counts."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest
from routebound.problems.instance import PER_NODE
from routebound.problems.keys import RoutingKeys
from routebound.problems.rules import Rules


def client_weights(problem: RoutingKeys, rules: Rules, name: str | None) -> Floats:
    """By node: "unit", "demand" or a column. Default: the `weight` column, or else 1."""
    instance = problem.instance
    name = name or ("unit" if instance.weight is None else "weight")
    columns = {key: getattr(instance, key) for key in PER_NODE} | dict(instance.columns)
    columns["unit"] = np.ones(len(instance))
    if problem.demands == "unit":
        columns["demand"] = columns["unit"]
    present = {key.lower(): column for key, column in columns.items() if column is not None}
    if name.lower() not in present:
        raise InputError(f"weights: the instance has no '{name}'; {suggest(name, present)}")
    weights = np.zeros(len(rules.ids))
    weights[rules.clients] = present[name.lower()][rules.clients]
    for client in np.flatnonzero(~((weights >= 0) & np.isfinite(weights))):
        raise InputError(
            f"stop {rules.ids[client]}: its weight in column '{name}' is "
            f"{weights[client]:g}; give a number of at least 0"
        )
    return weights
