"""An instance of MCG, and a fractional solution of it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.base.tolerances import GAP
from routebound.engine import Generation, Outcome
from routebound.formulations.mcg.groups import Group, Subset


def coverage_ratio(rho: float) -> float:
    """Theorem 3: the share of the optimum that rounding keeps with a 1/`rho` oracle."""
    return 1 - math.exp(-1 / rho)


class Pick(NamedTuple):
    """A set, and the position of the group that it is chosen from."""

    group: int
    subset: Subset


@dataclass(frozen=True, eq=False)
class Mcg:
    """Choose sets, within each group's number of copies, whose union weighs the most."""

    weights: Floats
    groups: Sequence[Group]
    most: int | None = None
    """A limit on the sets from all groups together."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", np.array(self.weights, dtype=float))
        for item in np.flatnonzero(~((self.weights >= 0) & np.isfinite(self.weights))):
            raise InputError(f"item {item} has weight {self.weights[item]:g}; give at least 0")

    @cached_property
    def most_sets(self) -> int:
        copies = sum(group.copies for group in self.groups)
        return copies if self.most is None else min(copies, self.most)

    @cached_property
    def rho(self) -> float | None:
        """The weakest promise among the groups' oracles; None if one makes none."""
        promises = [group.rho for group in self.groups]
        return None if None in promises else max(filter(None, promises), default=1.0)

    def uncovered(self, picks: Iterable[Pick]) -> Floats:
        """The weights, with 0 for what the picks cover."""
        left = self.weights.copy()
        left[[item for pick in picks for item in pick.subset.items]] = 0.0
        return left

    def value(self, picks: Iterable[Pick]) -> float:
        return float((self.weights - self.uncovered(picks)).sum())


@dataclass(frozen=True, eq=False)
class FractionalCover:
    """Sets with amounts of at most 1, the paper's z/ρ, that keep every limit on their number."""

    mcg: Mcg
    picks: tuple[Pick, ...] = ()
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    limit: float = math.inf
    """Proven: no choice of sets covers more weight."""
    outcome: Outcome = field(default_factory=Outcome)
    generation: Generation | None = None

    @cached_property
    def expected(self) -> float:
        """The paper's F: the weight covered if each set is drawn by itself with its amount."""
        missed = np.ones(len(self.mcg.weights))
        for pick, amount in zip(self.picks, self.amounts, strict=True):
            missed[list(pick.subset.items)] *= 1 - amount
        return float(self.mcg.weights @ (1 - missed))

    def proves(self, value: float, ratio: float) -> bool:
        """Whether `value` is known to be at least `ratio` times the optimum."""
        weights = self.mcg.weights
        if self.limit < weights.min(where=weights > 0, initial=math.inf) * (1 - GAP):
            return True  # no item can be covered, and the limit is round-off
        return value >= ratio * self.limit * (1 - GAP)

    @property
    def is_good(self) -> bool:
        """Whether Lemma 1 holds, so that pipage rounding keeps the ratio of Theorem 3."""
        rho = self.mcg.rho
        return rho is not None and self.proves(self.expected, coverage_ratio(rho))
