"""What a formulation hands the engine, and what its pricers and separators get back."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from routebound.base.arrays import Floats, Ints
from routebound.base.clock import Clock
from routebound.base.tolerances import ZERO
from routebound.engine.model import LinearModel


class Column(NamedTuple):
    """A generated non-negative variable. Two columns with one key are the same column."""

    key: Hashable
    cost: float
    rows: ArrayLike
    """Positions from `LinearModel.row`. One that is listed twice counts twice."""
    values: ArrayLike | None = None
    """The coefficient in each of `rows`. Default: 1."""


@dataclass(frozen=True, eq=False)
class Cut:
    """A generated row. `Program.coefficients` says how generated columns enter it."""

    key: Hashable
    """Nested tuples of strings and numbers, so that a result can store it."""
    lower: float = -math.inf
    upper: float = math.inf
    variables: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    """Positions from `LinearModel.column`."""
    values: Floats = field(default_factory=lambda: np.zeros(0))
    permanent: bool = False
    """Whether the row stays in the master while it is slack."""
    data: Any = None
    """For the formulation's own use."""


@dataclass(frozen=True, eq=False)
class Duals:
    """Multipliers of the right sign, one for each row.

    A column's reduced cost is `cost_weight` times its cost, less each of its coefficients times
    that row's multiplier. The weight is 1, or 0 while the engine looks for any feasible point.
    """

    rows: Floats
    cuts: tuple[Cut, ...]
    of_cuts: Floats
    cost_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum of the restricted master. Its `value` is not a bound."""

    value: float
    variables: Floats
    columns: tuple[Column, ...]
    amounts: Floats
    duals: Duals
    artificial: float
    """The sum of the artificial variables. Unless it is 0, the point is not feasible."""

    def support(self) -> list[tuple[Any, float]]:
        """The key and amount of each generated column in use."""
        used = np.flatnonzero(self.amounts > ZERO).tolist()
        return [(self.columns[position].key, float(self.amounts[position])) for position in used]


@dataclass(frozen=True)
class Priced:
    """Columns, and apart from them what a pricer has proved."""

    columns: Sequence[Column] = ()
    limit: float | None = None
    """None of this pricer's columns has a lower reduced cost. A heuristic gives None."""
    total: float | None = None
    """Optional, and sharper than `most` times `limit`: in some optimal solution, the amounts of
    this pricer's columns times their reduced costs sum to at least this."""


class Pricer(Protocol):
    """One pricing problem. With `threads` above 1, different pricers run side by side."""

    @property
    def stages(self) -> int:
        """How many levels of effort it has, cheapest first. The last should give a limit."""

    @property
    def most(self) -> float:
        """In some optimal solution, its columns' amounts sum to at most this."""

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        """Find columns of negative reduced cost."""


@runtime_checkable
class Separator(Protocol):
    """One family of cuts."""

    def separate(self, solution: Solution, clock: Clock) -> Sequence[Cut]:
        """Find valid rows that the solution violates."""


@dataclass(frozen=True, eq=False)
class Program:
    """An LP with too many columns, rows or both to write out.

    A variable of the model without finite bounds can spoil the bound of an unconverged run, so
    state the bounds that the LP implies.
    """

    model: LinearModel
    pricers: Sequence[Pricer] = ()
    separators: Sequence[Separator] = ()
    coefficients: Callable[[Sequence[Cut], Sequence[Any]], Any] | None = None
    """(cuts, column keys) -> their matrix, dense or sparse. None: no column enters a cut."""
    columns: Sequence[Column] = ()
    """To start with."""
    most: float = math.inf
    """In some optimal solution, the amounts of all pricers' columns sum to at most this."""
    least_cost: float = 0.0
    """If positive: the objective is at least this times that sum, which gives Farley's bound."""
    unit: float = 1.0
    """Costs are divided by this for HiGHS, so that duals are about 1 to 100. It is a first guess,
    which the engine changes if the LP's value calls for that."""
    penalty: float = 1e4
    """The first cost of an artificial variable, in `unit`s. The engine raises it if it must."""
    eager_cuts: bool = False
    """Separate after every LP solve, and not only once pricing has finished."""
    cuts_need_columns: bool = True
    """Whether a cut can leave the restricted master infeasible, and so needs an artificial."""
    plenty: int = 35
    """A pricing stage that adds fewer columns than this gives way to the next."""
    smoothing: bool = True
    describe: Callable[[], Any] | None = None
    """JSON data, besides the cuts' keys, that `restore` needs to price again as this run did."""
    restore: Callable[[Sequence[Any], Any], Sequence[Cut]] | None = None
    """(cut keys, described data) -> the cuts, checked as valid: for verifying a stored bound."""
    width: int = 2
    """The master is cut back to about so many columns for each of its rows."""
    dear_stage: float = math.inf
    """From this stage of pricing on, cuts are sought first."""
    whole: bool = False
    """Whether the bound will be rounded up, so that its last unit counts however large it is."""


def cost_unit(typical_dual: float) -> float:
    """A `Program.unit` for duals of about this size: a power of two, so scaling is exact."""
    return 2.0 ** round(math.log2(typical_dual / 16)) if 0 < typical_dual < math.inf else 1.0
