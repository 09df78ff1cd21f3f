"""Kind `coverage`: maximum coverage with groups."""

import unicodedata
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Unpack

import numpy as np

from routebound.base.arrays import Floats, is_whole
from routebound.base.errors import InputError
from routebound.problems.arguments import CoverageKeys
from routebound.problems.plan import Evaluation, Plan
from routebound.problems.problem import Problem

Item = int | str

_MOST_WEIGHT = 1e15


class Coverage(Problem):
    """Choose one set from each group, so that the items in their union weigh the most.

    An item is a name or a whole number; 7 and "7" are the same item.
    """

    kind: ClassVar[str] = "coverage"
    sign: ClassVar[int] = -1
    unit: ClassVar[str] = "covered weight"

    groups: tuple[tuple[tuple[Item, ...], ...], ...]
    weights: dict[str, float] = {}  # noqa: RUF012 - pydantic copies it
    """An item that is not listed weighs 1."""

    def __init__(self, **keys: Unpack[CoverageKeys]) -> None:
        checks = {"groups": _checked_groups, "weights": _checked_weights}
        super().__init__(**{k: checks[k](own) if k in checks else own for k, own in keys.items()})

    @cached_property
    def items(self) -> dict[str, int]:
        """The position of each item that is in some set."""
        names = (str(item) for sets in self.groups for items in sets for item in items)
        return {name: position for position, name in enumerate(dict.fromkeys(names))}

    @cached_property
    def item_weights(self) -> Floats:
        return np.array([self.weights.get(name, 1.0) for name in self.items])

    def members(self, group: int, chosen: int) -> tuple[int, ...]:
        """The positions of one set's items, each once."""
        return tuple(sorted({self.items[str(item)] for item in self.groups[group][chosen]}))

    @property
    def whole_costs(self) -> bool:
        return is_whole(self.item_weights)

    @property
    def least_cost(self) -> float:
        return -float(self.item_weights.sum())

    def evaluate(self, plan: Plan) -> Evaluation:
        if len(plan.sets) != len(self.groups) or plan.routes:
            return Evaluation(0.0, (f"it must name a set for each of {len(self.groups)} groups",))
        covered: set[int] = set()
        for group, chosen in enumerate(plan.sets):
            if not 0 <= chosen < len(self.groups[group]):
                return Evaluation(0.0, (f"group {group} has no set {chosen}",))
            covered.update(self.members(group, chosen))
        return Evaluation(float(self.item_weights[sorted(covered)].sum()))


def _checked_groups(groups: Any) -> list[list[list[Item]]]:
    def checked_set(items: Any, place: str) -> list[Item]:
        return [_item(item, place) for item in _list(items, place)]

    return [
        [
            checked_set(items, f"group {group}, set {at}")
            for at, items in enumerate(_list(sets, f"group {group}", "set"))
        ]
        for group, sets in enumerate(_list(groups, "groups", "group"))
    ]


def _checked_weights(weights: Any) -> dict[str, float]:
    if not isinstance(weights, Mapping):
        raise InputError(f"weights is {weights!r:.40}; write it as {{item: weight, ...}}")
    for item, weight in weights.items():
        is_number = isinstance(weight, int | float | np.number) and not isinstance(weight, bool)
        if not (is_number and 0 <= weight <= _MOST_WEIGHT):
            raise InputError(
                f"item {item} has weight {weight!r:.40}; give a number from 0 to {_MOST_WEIGHT:g}"
            )
    return {_name(item): float(weight) for item, weight in weights.items()}


def _list(value: Any, place: str, needed: str | None = None) -> list[Any]:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if not isinstance(value, list | tuple | range | np.ndarray):
        raise InputError(f"{place} is {value!r:.40}; write groups as [[[item, ...], ...], ...]")
    if needed and not len(value):
        raise InputError(f"{place} is empty; give it at least one {needed}")
    return list(value)


def _item(value: Any, place: str) -> Item:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise InputError(f"{place} has the item {value!r:.40}; give a name or a whole number")
    return _name(value) if isinstance(value, str) else int(value)


def _name(item: object) -> str:
    """An accent may be stored with its letter or after it, and the two look the same."""
    return unicodedata.normalize("NFC", str(item))
