"""The arcs and resource limits within which labelling searches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from routebound.base.arrays import Floats, Ints, is_whole
from routebound.problems.shortest import shortest_from
from routebound.separation.labelling.pairs import Pairs
from routebound.separation.labelling.records import ARC, STAIRS, Graph
from routebound.separation.labelling.resources import Resources
from routebound.separation.labelling.signs import MARKS

_ROUND_OFF = 1e-13
"""Of the horizon: the two directions add the same numbers in different orders."""
_MOST_LEVELS = 512
_NARROWER = 1 - 1e-7
"""Keeps whole amounts off the borders between levels."""
_MOST_LAYERED_WORK = 2e8


@dataclass(frozen=True, eq=False)
class Network:
    """Paths leave node 0 with amount 0, and come back to it with at most `horizon`.

    The first six arrays are by arc id. An arc costs its `slope` times the amount at its tail,
    besides what a search is told.
    """

    tails: Ints
    heads: Ints
    use: Floats
    slope: Floats
    layer: Ints
    """An arc in any but layer 0 empties the vehicle."""
    margins: Floats
    """[arc, 0]: no useful path has used less before the arc. [arc, 1]: nor needs less after it."""
    earliest: Floats
    latest: Floats
    horizon: float
    demand: Floats
    capacity: float
    symmetric: bool
    """Whether every path can be reversed, so that one direction's labels serve for both."""
    resources: Resources | None = None
    pairs: Pairs | None = None

    @classmethod
    def from_matrix(
        cls,
        use: Floats,
        horizon: float,
        *,
        earliest: Floats | None = None,
        latest: Floats | None = None,
        demand: Floats | None = None,
        capacity: float = math.inf,
        slope: Floats | None = None,
        symmetric: bool = False,
    ) -> "Network":
        """All arcs that some path can take. `use` is infinite where there is none.

        It and `slope` are by tail and head, or else by layer too.
        """
        size = use.shape[-1]
        uses = use.reshape(-1, size, size)
        use = uses[0] if len(uses) == 1 else uses.min(axis=0)
        demand = np.zeros(size) if demand is None or math.isinf(capacity) else demand
        earliest = np.zeros(size) if earliest is None else earliest
        if math.isinf(horizon):
            longest = np.where(np.isfinite(uses), uses, 0.0).max(axis=(0, 2))
            horizon = float(earliest.max() + longest.sum())
        slack = _ROUND_OFF * horizon
        horizon += slack
        soonest = np.maximum(shortest_from(use, 0), earliest)
        last = horizon - shortest_from(use.T, 0)
        last = last if latest is None else np.minimum(last, latest + slack)
        soonest[0], last[0] = 0.0, horizon
        usable = (soonest <= last) & (demand <= capacity)
        fits = (soonest[:, None] + uses <= last) & usable[:, None] & usable
        slopes = np.broadcast_to(0.0 if slope is None else slope, uses.shape)
        fits &= np.isfinite(slopes) & ~np.eye(size, dtype=bool)
        fits[0] &= demand[:, None] + demand <= capacity
        arcs = layer, tails, heads = np.nonzero(fits & fits[0].T if symmetric else fits)
        return cls(
            tails,
            heads,
            uses[arcs],
            slopes[arcs],
            layer,
            np.column_stack([soonest[tails], horizon - last[heads]]),
            np.where(usable, soonest, 0.0),
            np.where(usable, last, 0.0),
            horizon,
            np.array(demand, dtype=float),
            float(capacity),
            symmetric,
        )

    def __len__(self) -> int:
        return len(self.earliest)

    def narrowed(self, margins: Floats) -> "Network":
        """Without the arcs, and the amounts on arcs, that these wider margins rule out."""
        margins = np.maximum(margins, self.margins)
        kept = np.isfinite(margins).all(axis=1)
        arrays = ("tails", "heads", "use", "slope", "layer")
        resources = self.resources and replace(self.resources, use=self.resources.use[kept])
        narrow = {name: getattr(self, name)[kept] for name in arrays}
        return replace(self, margins=margins[kept], resources=resources, **narrow)

    @cached_property
    def weightless(self) -> "Network":
        """A relaxation with the same arcs, in which nothing has a load."""
        return replace(self, demand=np.zeros(len(self)), capacity=math.inf)

    @cached_property
    def mirrored(self) -> Ints:
        """By arc id: the arc that it stands for in a label that serves as a backward one."""
        ids = np.arange(len(self.use))
        if not self.symmetric:
            return ids
        by_ends = np.zeros((len(self), len(self)), dtype=ids.dtype)
        by_ends[self.tails, self.heads] = ids
        return by_ends[self.heads, self.tails]

    @cached_property
    def sloped(self) -> bool:
        return bool(self.slope.any())

    @property
    def is_one_way(self) -> bool:
        """Whether the labels of the two directions cannot be joined."""
        return self.sloped or self.pairs is not None or self.runs_backwards

    @property
    def runs_backwards(self) -> bool:
        """Whether only the backward labels keep every limit."""
        return self.resources is not None and bool(np.isfinite(self.resources.room[1]).any())

    @cached_property
    def reversible(self) -> bool:
        """Whether `backward` exists. With slopes it must guess each path's whole amount."""
        work = self.horizon * max(len(self.use), 100 * len(self))
        return not self.sloped or (is_whole(self.use) and work <= _MOST_LAYERED_WORK)

    @cached_property
    def forward(self) -> Graph:
        latest = self.horizon - self.use - self.margins[:, 1]
        ends = self.tails, self.heads
        return self._graph(*ends, latest, self.slope, 0.0, self.earliest, False)

    @cached_property
    def backward(self) -> Graph:
        """The mirror image, whose amount is what the rest of a path needs of the horizon."""
        latest = self.horizon - self.use - self.margins[:, 0]
        offset = self.slope * (math.floor(self.horizon) - self.use)
        earliest = np.zeros(len(self)) if self.sloped else self.horizon - self.latest
        ends = self.heads, self.tails
        graph = self._graph(*ends, latest, -self.slope, offset, earliest, self.sloped)
        return graph._replace(demand=-self.demand) if self.pairs and self.pairs.are_load else graph

    @cached_property
    def potential(self) -> Floats:
        """By node, amounts at which to start counting to the middle of a path.

        With narrow windows that follow the distance from the source, as regret gives, the middle
        is best counted from that distance: then each direction takes half of every window.
        """
        shortest = np.full((len(self), len(self)), np.inf)
        np.minimum.at(shortest, (self.tails, self.heads), self.use)
        shortest = np.minimum(shortest_from(shortest, 0), self.horizon)
        narrow = (self.latest - shortest)[1:].max(initial=0.0) < 0.6 * self.horizon
        return shortest if narrow and not self.symmetric else np.zeros(len(self))

    @cached_property
    def detours(self) -> tuple[Floats, Ints]:
        """By arc, its use beyond the `potential` that it gains; and a sample of the arcs that
        good paths take, as far as the network can tell."""
        detours = self.use + self.potential[self.tails] - self.potential[self.heads]
        inner = np.flatnonzero((self.tails > 0) & (self.heads > 0))
        if len(inner) > 6 * len(self):
            inner = inner[np.argpartition(self.use[inner], 6 * len(self))[: 6 * len(self)]]
        return detours, inner

    def _graph(
        self,
        tails: Ints,
        heads: Ints,
        latest: Floats,
        slope: Floats,
        offset: Floats | float,
        earliest: Floats,
        layered: bool,
    ) -> Graph:
        arcs = np.empty(len(tails), dtype=ARC)
        arcs["use"], arcs["slope"], arcs["offset"] = self.use, slope, offset
        arcs["latest"] = latest + _ROUND_OFF * self.horizon
        arcs["carry"], arcs["tail"], arcs["id"] = self.layer == 0, tails, np.arange(len(tails))
        inner = (tails > 0) & (heads > 0)
        least_use = np.full(len(self), np.inf)
        np.minimum.at(least_use, tails[heads > 0], self.use[heads > 0])
        return Graph(
            np.cumsum([0, *np.bincount(heads, minlength=len(self))]),
            arcs[np.lexsort((self.use, heads))],
            earliest,
            least_use,
            1 + np.argsort(earliest[1:], kind="stable"),
            self.demand,
            self.capacity,
            self.horizon * (1 + _ROUND_OFF),
            (1.0 if layered else self._width(self.use[inner])) * _NARROWER,
            layered,
            MARKS / (self.horizon or 1.0),
            MARKS / (self.capacity or 1.0),
            STAIRS / (self.capacity or 1.0),
        )

    def _width(self, uses: Floats) -> float:
        """Levels so narrow that few arcs stay within one, but not so many as to be empty."""
        short = float(np.quantile(uses, 0.02)) if len(uses) else self.horizon
        return max(short, self.horizon / _MOST_LEVELS) or 1.0
