"""All walks of a fixed number of steps that may still be the best tour, as a graph in layers.

A state stands for some beginnings of walks that end at the same node after as many steps. With the
graph written out, the best walk at any prizes takes one pass over its edges. An edge that is too
dear at any prizes is dropped for good, and states are split to forbid a return to a node. This is
Ibaraki and Nakamura's successive sublimation, with the memories of ng-routes.
"""

from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Bits, Bools, Floats, Ints, Singles
from routebound.base.compiled import in_place_kernel, inlined

WATCHED = 64
"""The most nodes that one refinement can watch."""


class Steps(NamedTuple):
    """Step k from one node to another costs `fixed + amounts[k] * slope`. Node 0 is both ends."""

    fixed: Floats
    slope: Floats
    amounts: Floats


class Tolls(NamedTuple):
    """What a walk earns and pays besides."""

    prizes: Floats
    """[steps made, node]: for being there."""
    fees: Floats
    """[steps made, kind]: for the next step."""
    kinds: Ints
    """Of a step, by tail and head."""


class Diagram(NamedTuple):
    layers: Ints
    """By number of steps made: the first state. The last entry is the number of states."""
    nodes: Ints
    starts: Ints
    """By state, into `targets`."""
    targets: Ints

    @classmethod
    def of_all(cls, steps: Steps) -> "Diagram":
        """The walks with as many stops as there are clients."""
        clients = len(steps.fixed) - 1
        exists = np.isfinite(steps.fixed)
        first, inner, last = np.flatnonzero(exists[0, 1:]), exists[1:, 1:], exists[1:, 0]
        layers = np.append(0, 1 + clients * np.arange(clients + 1))
        heads = np.nonzero(inner)[1].astype(np.uint32)
        later = (heads + np.uint32(begin) for begin in layers[2:-1])
        targets = [1 + first, *later, np.full(last.sum(), layers[-1])]
        counts: list[Any] = [[0, len(first)], np.tile(inner.sum(axis=1), clients - 1), last, [0]]
        return cls(
            np.append(layers, layers[-1] + 1),
            np.concatenate([[0], np.tile(np.arange(1, clients + 1), clients), [0]]).astype("u2"),
            np.cumsum(np.concatenate(counts)).astype(np.uint32),
            np.concatenate(targets, dtype=np.uint32, casting="unsafe"),
        )

    def remainders(self, steps: Steps, tolls: Tolls) -> Floats:
        """By state: the least cost from there to the end, with all tolls and its own prize."""
        values = np.empty(len(self.nodes))
        _remainders(self, steps, tolls, values)
        return values

    def best_walk(self, steps: Steps, tolls: Tolls, remainders: Floats) -> Ints:
        """Its stops. There must be one."""
        stops = np.empty(len(self.layers) - 2, dtype=np.int64)
        _follow(self, steps, tolls, remainders, stops)
        return stops[:-1]

    def slacks(self, steps: Steps, tolls: Tolls, remainders: Floats) -> Singles:
        """By edge: how much more than the best walk the best one through it costs, rounded down."""
        slacks = np.empty(len(self.targets), dtype=np.float32)
        _slacks(self, steps, tolls, remainders, np.full(len(self.nodes), np.inf), slacks)
        return slacks

    def only(self, kept: Bools, pruning: "Pruning") -> "Diagram":
        """With just these edges."""
        zones, nobody = np.zeros_like(pruning.steps.fixed, dtype=bool), np.zeros(0, dtype=int)
        smaller = self.refined(kept, zones, nobody, pruning, int(kept.sum()))
        assert smaller is not None
        return smaller

    def among(self, arcs: Bools) -> Bools:
        """By edge: whether `arcs` has it, which is by tail and head."""
        return arcs[np.repeat(self.nodes, np.diff(self.starts)), self.nodes[self.targets]]

    def refined(
        self, kept: Bools, zones: Bools, watched: Ints, pruning: "Pruning", most: int
    ) -> "Diagram | None":
        """The walks on the `kept` edges that do not return to one of the `watched` nodes
        without leaving its zone, which is by node and member. None past `most` edges."""
        own = np.zeros(len(zones), dtype=np.uint64)
        own[watched] = np.uint64(1) << np.arange(len(watched), dtype=np.uint64)
        lasting = np.bitwise_or.reduce(zones[watched] * own[watched, None], axis=0) | own
        watch = _Watch(own, lasting, np.zeros(len(self.nodes), dtype=np.uint64))
        if len(watched):
            _threats(self, kept, watch)
        states = max(most // 2, len(self.nodes)) if len(watched) else len(self.nodes)
        new = Diagram(
            np.zeros_like(self.layers),
            np.empty(states, dtype=np.uint16),
            np.empty(states + 1, dtype=np.uint32),
            np.empty(most, dtype=np.uint32),
        )
        copies = np.empty(states, dtype=_COPY), np.zeros(len(self.nodes), dtype=np.uint32)
        if not _split(self, kept, watch, pruning, new, *copies):
            return None
        count = new.layers[-1]
        edges = new.targets[: new.starts[count]]
        return Diagram(new.layers, new.nodes[:count].copy(), new.starts[: count + 1].copy(), edges)


class Pruning(NamedTuple):
    """Walks that cost `threshold` or more at these tolls may be dropped."""

    steps: Steps
    tolls: Tolls
    remainders: Floats
    threshold: float


class _Watch(NamedTuple):
    """A bit for each watched node."""

    own: Bits
    lasting: Bits
    """By node: those in whose zone it is."""
    threats: Bits
    """By state: those that a walk from there can reach within their zones."""


_COPY = np.dtype([("cost", "f8"), ("memory", "u8"), ("original", "u4"), ("sibling", "u4")])


@inlined
def _cost(steps: Steps, tolls: Tolls, layer: int, tail: int, head: int) -> float:
    fee = tolls.fees[np.uint64(layer), tolls.kinds[tail, head]]
    return steps.fixed[tail, head] + steps.amounts[layer] * steps.slope[tail, head] + fee


@in_place_kernel
def _remainders(diagram: Diagram, steps: Steps, tolls: Tolls, values: Floats) -> None:
    layers, nodes, starts, targets = diagram
    values[layers[len(layers) - 2] :] = 0.0
    for layer in range(len(layers) - 3, -1, -1):
        for state in range(np.uint64(layers[layer]), np.uint64(layers[layer + 1])):
            least, node = np.inf, nodes[state]
            for edge in range(starts[state], starts[state + np.uint64(1)]):
                target = targets[np.uint64(edge)]
                cost = _cost(steps, tolls, layer, node, nodes[target]) + values[target]
                least = cost if cost < least else least
            values[state] = least - tolls.prizes[layer, node]


@in_place_kernel
def _follow(diagram: Diagram, steps: Steps, tolls: Tolls, values: Floats, stops: Ints) -> None:
    state, nodes = np.uint32(0), diagram.nodes
    for layer in range(len(stops)):
        least, node = np.inf, nodes[state]
        for target in diagram.targets[diagram.starts[state] : diagram.starts[state + 1]]:
            cost = _cost(steps, tolls, layer, node, nodes[target]) + values[target]
            if cost < least:
                least, state = cost, target
        stops[layer] = nodes[state]


@in_place_kernel
def _slacks(
    diagram: Diagram, steps: Steps, tolls: Tolls, values: Floats, reached: Floats, slacks: Singles
) -> None:
    layers, nodes, starts, targets = diagram
    reached[0] = -values[0]
    for layer in range(len(layers) - 2):
        for state in range(layers[layer], layers[layer + 1]):
            node = nodes[state]
            so_far = reached[state] - tolls.prizes[layer, node]
            for edge in range(starts[state], starts[state + 1]):
                target = targets[np.uint64(edge)]
                cost = so_far + _cost(steps, tolls, layer, node, nodes[target])
                reached[target] = cost if cost < reached[target] else reached[target]
                slacks[np.uint64(edge)] = min((cost + values[target]) * (1 - 1e-6), 1e38)


@in_place_kernel
def _threats(diagram: Diagram, kept: Bools, watch: _Watch) -> None:
    _, nodes, starts, targets = diagram
    for state in range(len(nodes) - 1, -1, -1):
        ahead = np.uint64(0)
        for edge in range(starts[state], starts[state + 1]):
            if kept[edge]:
                ahead |= watch.own[nodes[targets[edge]]] | watch.threats[targets[edge]]
        watch.threats[state] = ahead & watch.lasting[nodes[state]]


@in_place_kernel
def _split(
    old: Diagram,
    kept: Bools,
    watch: _Watch,
    pruning: Pruning,
    new: Diagram,
    copies: np.ndarray,
    latest: Ints,
) -> bool:
    """A state has a copy for each memory with which it is reached, of which `latest` is the last.
    A memory holds only what is still a threat. Returns whether there was room."""
    first, count, edges = copies[0], 1, 0
    first.cost, first.memory, first.original, new.nodes[0], new.starts[0] = 0.0, 0, 0, 0, 0
    for layer in range(len(old.layers) - 1):
        new.layers[layer + 1] = count
        for state in range(new.layers[layer], new.layers[layer + 1]):
            here, node = copies[state], new.nodes[state]
            so_far = here.cost - pruning.tolls.prizes[layer, node]
            for edge in range(old.starts[here.original], old.starts[here.original + 1]):
                if not kept[np.uint64(edge)]:
                    continue
                target = old.targets[np.uint64(edge)]
                head = old.nodes[target]
                cost = so_far + _cost(pruning.steps, pruning.tolls, layer, node, head)
                if (
                    here.memory & watch.own[head]
                    or not cost + pruning.remainders[target] < pruning.threshold
                ):
                    continue
                memory, copy = (
                    (here.memory | watch.own[head]) & watch.threats[target],
                    latest[target],
                )
                while copy and copies[copy].memory != memory:
                    copy = copies[copy].sibling
                if edges == len(new.targets) or (not copy and count == len(copies)):
                    return False
                if not copy:
                    copy, made = np.uint32(count), copies[count]
                    made.cost, made.memory, made.original = cost, memory, target
                    made.sibling, latest[target], new.nodes[count] = latest[target], copy, head
                    count += 1
                copies[copy].cost = min(copies[copy].cost, cost)
                new.targets[edges], edges = copy, edges + 1
            new.starts[state + 1] = edges
    return True
