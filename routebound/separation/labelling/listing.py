"""Listing every simple path whose reduced cost is small, and pricing such a list."""

import enum
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bits, Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.base.tolerances import ROUND_OFF
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import (
    Extras,
    Graph,
    Index,
    Memory,
    Parities,
    Paths,
    Prices,
)
from routebound.separation.labelling.steps import (
    can_close,
    charge,
    charges,
    keeps_pairs,
    owes_less,
    spend,
)
from routebound.separation.labelling.task import Task, Unfinished

_PREFIX = np.dtype(
    [
        ("cost", "f8"),
        ("true_cost", "f8"),
        ("amount", "f8"),
        ("load", "f8"),
        ("code", "u8"),
        ("node", "i4"),
        ("parent", "i4"),
        ("arc", "i4"),
        ("depth", "i4"),
        ("rival", "i4"),
        ("alive", "i4"),
    ]
)
"""A simple path from the source. Its rivals are those whose code falls in the same hash slot."""
_ONE = np.uint64(1)


class Merging(enum.IntEnum):
    """Which of the paths over the same nodes are left out."""

    NONE = enum.auto()
    DEARER = enum.auto()
    """Those that truly cost more than another, since no optimal plan has them."""
    TIES = enum.auto()
    """Also those of equal cost, which is safe unless the order of the nodes is constrained."""


class _Book(NamedTuple):
    prefixes: np.ndarray
    states: Bits
    visited: Bits
    slots: Ints
    codes: Bits
    """By node: random bits, whose exclusive or over a path stands for its set of nodes."""
    held: Floats


class _Quest(NamedTuple):
    starts: Ints
    """By tail, into `Graph.arcs` as they are ordered here."""
    heads: Ints
    true_costs: Floats
    threshold: float
    tie: float
    """True costs that differ by no more than this share are equal."""
    merges: bool
    merge_ties: bool


def list_paths(
    task: Task,
    ahead: Index,
    true_costs: Floats,
    merging: Merging,
    most: int,
    backward: bool = False,
) -> Paths:
    """The simple paths below the task's threshold. Raises `Unfinished` past `most` labels.

    `ahead` holds all labels of the other direction.
    """
    network, size = task.network, len(task.network)
    graph = task.graph(backward)
    arcs = graph.arcs[np.argsort(graph.arcs["tail"], kind="stable")]
    starts = np.searchsorted(arcs["tail"], np.arange(size + 1))
    heads = (network.tails if backward else network.heads)[arcs["id"]]
    quest = _Quest(
        starts,
        heads,
        true_costs,
        float(task.threshold),
        ROUND_OFF,
        merging > Merging.NONE,
        merging == Merging.TIES,
    )
    extras = task.extras(backward)
    book = _Book(
        np.empty(most, dtype=_PREFIX),
        np.empty((most, ahead.states.shape[1]), dtype=np.uint64),
        np.empty((most, size // 64 + 1), dtype=np.uint64),
        np.full(most, -1, dtype=np.int32),
        np.random.default_rng(0).integers(0, 2**64, size, dtype=np.uint64),
        np.empty((most, len(extras.limit) if extras else 0)),
    )
    book.held[0] = extras.floor if extras else 0.0
    book.prefixes[0], book.states[0], book.visited[0] = (0, 0, 0, 0, 0, 0, -1, -1, 0, -1, 1), 0, 0
    graph = graph._replace(arcs=arcs)
    count = _list(
        graph, task.neighbourhoods.memory, task.prices, extras, ahead, quest, book, task.stop
    )
    if count < 0:
        raise Unfinished
    prefixes = book.prefixes[:count]
    ends = 1 + np.flatnonzero((prefixes["node"] == 0)[1:] & (prefixes["alive"] == 1)[1:])
    paths = _traced(prefixes, ends)
    if backward:
        return Paths(
            paths.starts[-1] - paths.starts[::-1], paths.arcs[::-1].copy(), paths.costs[::-1]
        )
    return paths


def _traced(prefixes: np.ndarray, ends: Ints) -> Paths:
    starts = np.concatenate([[0], np.cumsum(prefixes["depth"][ends])])
    arcs, labels, places = np.empty(starts[-1], dtype=np.int32), ends, starts[1:] - 1
    while len(labels):
        arcs[places], parents = prefixes["arc"][labels], prefixes["parent"][labels]
        labels, places = parents[parents > 0], places[parents > 0] - 1
    return Paths(starts, arcs, prefixes["cost"][ends])


@in_place_kernel
def _list(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    ahead: Index,
    quest: _Quest,
    book: _Book,
    stop: np.ndarray,
) -> int:
    """Breadth first, so that all rivals of a prefix exist before it is extended."""
    prefixes, parities = book.prefixes, prices.parities
    source, count = -1, 1
    while source + 1 < count:
        source += 1
        old = prefixes[source]
        if not old.alive or (source and old.node == 0):
            continue
        for at in range(quest.starts[old.node], quest.starts[old.node + 1]):
            arc, head = graph.arcs[at], quest.heads[at]
            if old.amount > arc.latest or _has(book.visited, source, head):
                continue
            if count == len(prefixes) or stop[0]:
                return -1
            new = prefixes[count]
            new.amount = max(old.amount + arc.use, graph.earliest[head])
            new.load = old.load * arc.carry + graph.demand[head]
            new.cost = old.cost + prices.arcs[arc.id] + prices.rate * arc.slope * old.amount
            left = int(max(0.0, graph.horizon - new.amount) * ahead.scale)
            if new.load > graph.capacity or new.cost + ahead.least[head, left] >= quest.threshold:
                continue
            if not keeps_pairs(extras, book.states, source, head, new.amount):
                continue
            if not spend(extras, book.held, source, arc.id, head, new.amount, count):
                continue
            new.cost += charge(parities, book.states, source, head, count)
            if not can_close(extras, book.states, count, head, new.amount):
                continue
            new.node, new.parent, new.arc, new.depth = head, source, arc.id, old.depth + 1
            if not _can_finish(
                graph, memory, parities, extras, ahead, book, count, quest.threshold
            ):
                continue
            new.true_cost = old.true_cost + quest.true_costs[arc.id] + arc.slope * old.amount
            new.code = old.code ^ book.codes[head]
            for word in range(book.visited.shape[1]):
                book.visited[count, word] = book.visited[source, word]
            if head:
                book.visited[count, head >> 6] |= _ONE << np.uint64(head & 63)
            new.alive = 1
            count += _enter(parities, quest, book, count) if quest.merges else 1
    return count


@inlined
def _has(visited: Bits, label: int, node: int) -> bool:
    return visited[label, node >> 6] >> np.uint64(node & 63) & _ONE != 0


@inlined
def _can_finish(
    graph: Graph,
    memory: Memory,
    parities: Parities,
    extras: Extras | None,
    ahead: Index,
    book: _Book,
    label: int,
    threshold: float,
) -> bool:
    """Whether some backward label at the same node completes the prefix cheaply enough."""
    new = book.prefixes[label]
    node, clash = new.node, np.uint64(0)
    for bit in range(1, memory.members.shape[1]):
        if _has(book.visited, new.parent, memory.members[node, bit]):
            clash |= _ONE << np.uint64(bit)
    room, spare_load = graph.horizon - new.amount, graph.capacity - new.load + graph.demand[node]
    if extras is not None and len(extras.unskippable):  # both would count the open pairs
        spare_load = np.inf
    so_far = new.cost
    for word in range(book.states.shape[1]):
        # Both labels visit this node, and may both have been charged for that one visit.
        so_far -= charges(parities, word, parities.counts[node, word] & ~book.states[label, word])
    for bucket in range(int(max(0.0, room) * ahead.scale), -1, -1):
        if so_far + ahead.least[node, bucket] >= threshold:
            break
        cell = node * ahead.least.shape[1] + bucket
        for rank in range(ahead.starts[cell], ahead.starts[cell + 1]):
            entry = ahead.entries[rank]
            cost, other = so_far + entry.cost, ahead.labels[entry.label]
            if cost >= threshold:
                break
            if other.memory & clash or other.amount > room or other.load > spare_load:
                continue
            if other.depth and not owes_less(
                extras, ahead.states, entry.label, book.states, new.parent
            ):
                continue
            for word in range(book.states.shape[1]):
                odd = book.states[label, word] & ahead.states[entry.label, word]
                cost += charges(parities, word, odd & ~parities.counts[node, word])
            if cost < threshold:
                return True
    return False


@inlined
def _enter(parities: Parities, quest: _Quest, book: _Book, label: int) -> int:
    """File a prefix unless a rival beats it, and retire those that it beats. Returns 1 if filed."""
    new = book.prefixes[label]
    slot = (new.code + book.codes[new.node] * np.uint64(3)) % np.uint64(len(book.slots))
    rival = book.slots[slot]
    while rival >= 0:
        other = book.prefixes[rival]
        same = other.alive and other.code == new.code and other.node == new.node
        for word in range(book.visited.shape[1] if same else 0):
            same = same and book.visited[rival, word] == book.visited[label, word]
        if same and _beats(parities, quest, book, rival, label):
            return 0
        if same and _beats(parities, quest, book, label, rival):
            other.alive = 0
        rival = other.rival
    new.alive, new.rival, book.slots[slot] = 1, book.slots[slot], label
    return 1


@inlined
def _beats(parities: Parities, quest: _Quest, book: _Book, better: int, worse: int) -> bool:
    first, second = book.prefixes[better], book.prefixes[worse]
    if first.node and (first.amount > second.amount or first.load > second.load):
        return False
    for resource in range(book.held.shape[1] if first.node else 0):
        if book.held[better, resource] > book.held[worse, resource]:
            return False
    tie = quest.tie * abs(second.true_cost)
    if first.true_cost < second.true_cost - tie:
        return True
    if not quest.merge_ties or first.true_cost > second.true_cost + tie:
        return False
    # Whatever completes the other within the threshold must complete this one too.
    risk = first.cost - second.cost
    for word in range(book.states.shape[1]):
        risk += charges(parities, word, book.states[better, word] & ~book.states[worse, word])
    return first.node == 0 or risk <= tie


def cost_paths(network: Network, prices: Prices, paths: Paths) -> Floats:
    """What each path costs at these prices."""
    costs = np.empty(len(paths.starts) - 1)
    _cost_paths(network.heads, network.use, network.slope, prices, paths.starts, paths.arcs, costs)
    return costs


@in_place_kernel
def _cost_paths(
    heads: Ints, use: Floats, slope: Floats, prices: Prices, starts: Ints, arcs: Ints, costs: Floats
) -> None:
    parities = prices.parities
    for path in range(len(costs)):
        cost = amount = 0.0
        for at in range(starts[path], starts[path + 1]):
            cost += prices.arcs[arcs[at]] + prices.rate * slope[arcs[at]] * amount
            amount += use[arcs[at]]
        for word in range(parities.counts.shape[1]):
            odd = np.uint64(0)
            for at in range(starts[path], starts[path + 1]):
                odd &= parities.keeps[heads[arcs[at]], word]
                cost += charges(parities, word, odd & parities.counts[heads[arcs[at]], word])
                odd ^= parities.counts[heads[arcs[at]], word]
        costs[path] = cost
