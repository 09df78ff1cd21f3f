"""Pricing a list of paths."""

from dataclasses import dataclass

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Paths, Prices
from routebound.separation.tallies import charges, stepped

_LIKELY = 12_000


@dataclass(frozen=True, eq=False)
class Listed:
    """A list, and the part of it that was cheapest at the last prices."""

    paths: Paths
    likely: Paths

    @classmethod
    def of(cls, paths: Paths) -> "Listed":
        return cls(paths, paths if len(paths.costs) <= _LIKELY else cheapest(paths, _LIKELY))

    def __len__(self) -> int:
        return len(self.paths.costs)

    def priced(self, network: Network, prices: Prices) -> "Listed":
        """At new prices. The costs above those of the likely paths may lack some charges."""
        enough = np.inf
        if self.likely is not self.paths:
            enough = max(0.0, float(np.quantile(cost_paths(network, prices, self.likely), 0.8)))
        return Listed.of(self.paths._replace(costs=cost_paths(network, prices, self.paths, enough)))

    def below(self, network: Network, prices: Prices, threshold: float) -> "Listed":
        """Without the paths that cost this much or more."""
        costs = cost_paths(network, prices, self.paths, threshold)
        return Listed.of(self.paths._replace(costs=costs).select(np.flatnonzero(costs < threshold)))


def cheapest(paths: Paths, most: int, below: float = np.inf) -> Paths:
    """The very same object, if that has no others."""
    chosen = np.flatnonzero(paths.costs < below)
    if len(chosen) > most:
        chosen = np.sort(chosen[np.argpartition(paths.costs[chosen], most)[:most]])
    return paths if len(chosen) == len(paths.costs) else paths.select(chosen)


def cost_paths(network: Network, prices: Prices, paths: Paths, enough: float = np.inf) -> Floats:
    """What each path costs at these prices. From `enough` on, a cost may lack some charges."""
    costs = np.empty(len(paths.starts) - 1)
    slope = prices.rate * network.slope if network.sloped else np.zeros(0)
    _cost_paths(network.heads, network.use, slope, prices, paths.starts, paths.arcs, enough, costs)
    return costs


@in_place_kernel
def _cost_paths(
    heads: Ints,
    use: Floats,
    slope: Floats,
    prices: Prices,
    starts: Ints,
    arcs: Ints,
    enough: float,
    costs: Floats,
) -> None:
    tallies = prices.tallies
    for path in range(len(costs)):
        own, cost, amount = arcs[starts[path] : starts[path + 1]], 0.0, 0.0
        for arc in own:
            cost += prices.arcs[np.uint32(arc)]
        for arc in own[: len(slope) and len(own)]:
            cost, amount = cost + slope[arc] * amount, amount + use[arc]
        for word in range(len(tallies.thirds)):
            if cost >= enough and tallies.charge[64 * word] > 0:
                break
            tail, low = 0, np.uint64(0)
            high = once = low
            for arc in own:
                head = heads[np.uint32(arc)]
                low, high, whole = stepped(tallies, low, high, tail, head, word)
                cost += charges(tallies, word, whole & once)
                tail, once = head, once | whole
            cost += charges(tallies, word, once)
        costs[path] = cost
