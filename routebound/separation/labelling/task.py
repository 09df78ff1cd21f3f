"""One labelling search: what is asked, and how it can fail."""

import enum
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routebound.separation.labelling.neighbourhoods import Neighbourhoods
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Extras, Graph, Prices

MOST_LABELS = 4_000_000
"""In one direction. With the index, a label takes about 100 bytes."""


class Rigour(enum.Enum):
    """What dominance compares besides cost, amount and load. Only `EXACT` proves anything."""

    COST = enum.auto()
    MEMORY = enum.auto()
    EXACT = enum.auto()


_GRAINS = {Rigour.COST: 1 / 32, Rigour.MEMORY: 1 / 64, Rigour.EXACT: 0.0}
"""The share of the widest window within which a heuristic treats amounts as equal."""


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

    def graph(self, backward: bool) -> Graph:
        return self._backward if backward else self._forward

    def extras(self, backward: bool) -> Extras | None:
        if (own := self.network.resources) is None:
            return None
        own = own.mirrored() if backward else own
        compared = len(own.limit) if self.rigour == Rigour.EXACT else 0
        return Extras(**vars(own), compared=compared)

    @cached_property
    def grain(self) -> float:
        network = self.network
        widest = float((network.latest - network.earliest)[1:].max(initial=0.0))
        if network.sloped:  # every unit of the amount costs, so a grain stays below one stop's
            widest = min(widest, 8 * network.horizon / len(network))
        return _GRAINS[self.rigour] * widest

    @cached_property
    def _forward(self) -> Graph:
        return self._trimmed(self.network.forward)

    @cached_property
    def _backward(self) -> Graph:
        return self._trimmed(self.network.backward)

    def _trimmed(self, graph: Graph) -> Graph:
        if self.rigour == Rigour.EXACT:
            return graph
        kept = np.flatnonzero(np.isfinite(self.prices.arcs)[graph.arcs["id"]])
        width = graph.width if graph.layered else max(graph.width, self.grain)
        starts = np.searchsorted(kept, graph.starts)
        return graph._replace(starts=starts, arcs=graph.arcs.take(kept), width=width)
