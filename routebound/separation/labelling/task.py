"""One labelling search: what is asked, and how it can fail."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from routebound.base.arrays import Bits, Floats
from routebound.base.errors import SolverError
from routebound.separation.labelling.neighbourhoods import Neighbourhoods
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.pairs import closing_of, restored
from routebound.separation.labelling.records import Extras, Graph, Prices
from routebound.separation.labelling.resources import Resources
from routebound.separation.labelling.signs import FIELD, MARKS

MOST_LABELS = 4_000_000
"""In one direction. With the index, a label takes about 100 bytes."""


class Rigour(enum.Enum):
    """What dominance compares besides cost and resources. Only `EXACT` proves anything."""

    COST = enum.auto()
    MEMORY = enum.auto()
    """Of nodes and of cuts, but resources only roughly."""
    EXACT = enum.auto()


_GRAINS = {Rigour.COST: 1 / 32, Rigour.MEMORY: 1 / 64, Rigour.EXACT: 0.0}
"""The share of the widest window within which a heuristic treats amounts as equal."""
_LOAD_GRAINS = {Rigour.COST: 1 / 8, Rigour.MEMORY: 1 / 16, Rigour.EXACT: 0.0}
_FURTHER_GRAINS = {Rigour.COST: 1 / 4, Rigour.MEMORY: 1 / 8, Rigour.EXACT: 0.0}
"""The same for the load and for further resources, as shares of their limits."""


class Unfinished(Exception):
    """The labels outgrew their cap, or the clock expired."""


class Cycling(Unfinished):
    """A path keeps gaining on a cycle that uses next to nothing. Forbid it and try again."""

    def __init__(self, nodes: list[int]) -> None:
        self.nodes = nodes


@dataclass(frozen=True, eq=False)
class Task:
    """One search for paths that cost less than `threshold`."""

    network: Network
    neighbourhoods: Neighbourhoods
    prices: Prices
    stop: np.ndarray
    threshold: float = 0.0
    rigour: Rigour = Rigour.EXACT
    most_labels: int = MOST_LABELS
    beam: int = MOST_LABELS
    """A node keeps only so many of each batch of candidates. If more came, nothing is proved."""
    threads: int = 1
    within: Mapping[str, float] = field(default_factory=dict)
    """A smaller `horizon` or `capacity`, in which to join the labels of the whole network."""
    unskippable: Bits = field(default_factory=lambda: np.zeros(0, dtype=np.uint64))

    def __post_init__(self) -> None:
        if (self.prices.tallies.charge[:1] < 0).any():
            raise SolverError("labelling cannot price a negative charge")

    def with_pairs(self, backward: bool) -> "Task":
        """A network with pairs is searched in one direction, which this prepares for."""
        network = self.network
        if network.pairs is None:
            return self
        prices, unskippable = restored(
            network.pairs, network.tails, network.heads, self.prices, backward
        )
        return replace(self, prices=prices, unskippable=unskippable)

    @property
    def words(self) -> int:
        """Of a label's states."""
        return 2 * len(self.prices.tallies.thirds) + len(self.unskippable)

    def last(self, backward: bool) -> Floats:
        """By node: the largest amount."""
        network, horizon = self.network, self.graph(backward).horizon
        last = horizon - network.earliest if backward else network.latest
        return last + (horizon - network.horizon)

    def graph(self, backward: bool) -> Graph:
        graph = self._backward if backward else self._forward
        return graph._replace(**self.within) if self.within else graph  # type: ignore[arg-type]

    def extras(self, backward: bool) -> Extras | None:
        own, pairs, size = self.network.resources, self.network.pairs, len(self.network)
        if own is None and pairs is None:
            return None
        own = Resources.none(size) if own is None else own.mirrored() if backward else own
        pair_of, begins = np.full(size, -1), np.zeros(size, dtype=bool)
        if pairs:
            pair_of[pairs.nodes] = np.arange(pairs.nodes.shape[1])
            begins[pairs.nodes[int(backward)]] = True
        floor, ranges = np.zeros(len(own.limit)), own.limit.copy()
        if own.horizon:
            floor[-1], ranges[-1] = -own.horizon, own.horizon
        return Extras(
            **vars(own),
            all_open=float(max(own.opens.max(), own.closes.min())),
            grain=_FURTHER_GRAINS[self.rigour] * ranges,
            floor=floor,
            marks=MARKS / np.where(ranges > 0, ranges, 1.0),
            pair_of=pair_of,
            begins=begins,
            closing=closing_of(pairs, self.graph(backward).earliest, self.last(backward), backward),
            unskippable=self.unskippable,
        )

    @property
    def grain_marks(self) -> np.uint64:
        """All grains, rounded up."""
        shares = [self.grain / (self.network.horizon or 1.0), _LOAD_GRAINS[self.rigour]]
        shares += [_FURTHER_GRAINS[self.rigour]] * 2
        fields = (math.ceil(share * MARKS) << FIELD * at for at, share in enumerate(shares))
        return np.uint64(sum(fields))

    @cached_property
    def grain(self) -> float:
        network = self.network
        widest = float((network.latest - network.earliest)[1:].max(initial=0.0))
        if network.sloped:  # every unit of the amount costs, so a grain stays below one stop's
            widest = min(widest, 8 * network.horizon / len(network))
        return _GRAINS[self.rigour] * widest

    @property
    def load_grain(self) -> float:
        capacity = self.network.capacity
        return _LOAD_GRAINS[self.rigour] * capacity if math.isfinite(capacity) else 0.0

    @cached_property
    def _forward(self) -> Graph:
        return self._trimmed(self.network.forward)

    @cached_property
    def _backward(self) -> Graph:
        return self._trimmed(self.network.backward)

    def _trimmed(self, graph: Graph) -> Graph:
        is_kept = np.isfinite(self.prices.arcs)
        if self.rigour == Rigour.EXACT and is_kept.all():
            return graph
        kept = np.flatnonzero(is_kept[graph.arcs["id"]])
        width = graph.width if graph.layered else max(graph.width, self.grain)
        starts = np.searchsorted(kept, graph.starts)
        return graph._replace(starts=starts, arcs=graph.arcs.take(kept), width=width)
