"""Listing every simple path whose reduced cost is small.

The first and the second halves of such paths are listed apart, and then paired. A half is kept only
if some label of the other direction completes it cheaply enough.
"""

import enum
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bits, Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.base.tolerances import ROUND_OFF
from routebound.separation.labelling.indexing import index_of, sink_of, traced
from routebound.separation.labelling.partners import ask_of, next_partner
from routebound.separation.labelling.records import (
    LABEL,
    MATCH,
    Extras,
    Graph,
    Index,
    Memory,
    Paths,
    Prices,
)
from routebound.separation.labelling.steps import can_close, carry, keeps_pairs, sign_of, spend
from routebound.separation.labelling.task import Task, Unfinished
from routebound.separation.tallies import Tallies, charges, larger

_ONE = np.uint64(1)
_PARTS = 16
"""The halves are paired in so many parts, so that a list too long shows early."""
_LOOKS = 200
"""At labels of the other direction, for each half or path that there is room for."""
_FORESIGHT = 0.75
"""Later parts repeat more of the earlier ones' sets, so the count grows by this power."""

_NOTE = np.dtype([("true_cost", "f8"), ("code", "u8"), ("rival", "i4"), ("dead", "i4")])
"""Beside each half or whole path. Its rivals are those whose code falls in the same hash slot."""


class Merging(enum.IntEnum):
    """Which of the paths over the same nodes are left out."""

    NONE = enum.auto()
    DEARER = enum.auto()
    """Those that truly cost more than another, since no optimal plan has them."""
    TIES = enum.auto()
    """Also those of equal cost, which is safe unless the order of the nodes is constrained."""


class TooMany(Unfinished):
    """The list would be about `excess` times as long as it may be."""

    def __init__(self, excess: float) -> None:
        self.excess = excess


class Quest(NamedTuple):
    """What to list, besides the task's threshold."""

    true_costs: Floats
    merging: Merging
    most_halves: int
    most_paths: int


class _Rules(NamedTuple):
    """A quest as the kernels read it, for one direction."""

    starts: Ints
    """By tail, into `Graph.arcs` as they are ordered here."""
    heads: Ints
    reach: Floats
    """By node: the largest amount of a half."""
    true_costs: Floats
    codes: Bits
    """By node: random bits, whose exclusive or over a path stands for its set of nodes."""
    threshold: float
    merges: bool
    merges_ties: bool


class _Book(NamedTuple):
    """The halves of one direction."""

    labels: np.ndarray
    states: Bits
    held: Floats
    visited: Bits
    notes: np.ndarray
    slots: Ints


class _Wholes(NamedTuple):
    """The paths so far. The first is none."""

    matches: np.ndarray
    notes: np.ndarray
    slots: Ints


def list_between(task: Task, quest: Quest, labels: tuple[Index, Index], middle: Floats) -> Paths:
    """The simple paths below the task's threshold. Raises `TooMany` if they are.

    `labels` are all those of the two directions, and the halves meet at the amounts in `middle`.
    """
    near = far = _Halves(task, quest, False, middle, labels[1])
    if not task.network.symmetric:
        far = _Halves(task, quest, True, task.graph(True).horizon - middle, labels[0])
    return near.paired(far.book, far.index())


def list_one_way(task: Task, quest: Quest, backward: bool, ahead: Index) -> Paths:
    """Likewise, where halves cannot be joined. `ahead` has the labels of the other direction."""
    near = _Halves(task, quest, backward, np.full(len(task.network), np.inf), ahead)
    return near.paired(near.book, sink_of(near.index(), near.graph))


class _Halves:
    def __init__(
        self, task: Task, quest: Quest, backward: bool, reach: Floats, ahead: Index
    ) -> None:
        network, size, most = task.network, len(task.network), quest.most_halves
        self._task, self._quest, self._backward = task, quest, backward
        graph, self._extras = task.graph(backward), task.extras(backward)
        arcs = graph.arcs[np.argsort(graph.arcs["tail"], kind="stable")]
        self.graph = graph._replace(arcs=arcs)
        self._rules = _Rules(
            np.searchsorted(arcs["tail"], np.arange(size + 1)),
            (network.tails if backward else network.heads)[arcs["id"]],
            reach,
            quest.true_costs,
            np.random.default_rng(0).integers(0, 2**64, size, dtype=np.uint64),
            float(task.threshold),
            quest.merging > Merging.NONE,
            quest.merging == Merging.TIES,
        )
        self.book = book = _Book(
            np.empty(most, dtype=LABEL),
            np.empty((most, task.words), dtype=np.uint64),
            np.empty((most, len(self._extras.limit) if self._extras else 0)),
            np.empty((most, size // 64 + 1), dtype=np.uint64),
            np.empty(most, dtype=_NOTE),
            np.zeros(most, dtype=np.int32),
        )
        book.labels[0], book.states[0], book.visited[0], book.notes[0] = 0, 0, 0, 0
        book.held[0] = self._extras.floor if self._extras else 0.0
        self._given = self.graph, task.neighbourhoods.memory, task.prices, self._extras, self._rules
        extended, self._count = _list_halves(*self._given, book, ahead, task.stop)
        if extended < self._count:
            raise TooMany((self._count / max(1, extended)) ** 3 * max(0.5, self._count / most))

    def index(self) -> Index:
        return index_of(*self.book[:3], self._count, self.graph)

    def paired(self, other: _Book, far: Index) -> Paths:
        task, most, count = self._task, self._quest.most_paths, 1
        wholes = _Wholes(
            np.empty(most, dtype=MATCH), np.empty(most, dtype=_NOTE), np.zeros(most, dtype=np.int32)
        )
        for part in range(_PARTS):
            span = part, self._count, count, task.network.symmetric
            count, looks = _pair(*self._given, self.book, other, far, wholes, span, task.stop)
            if looks > _LOOKS * most / _PARTS and not part:
                raise TooMany(looks * _PARTS / (_LOOKS * most))
            done = ((part + 1) / _PARTS) ** _FORESIGHT
            if count < 0 or count > _PARTS + most * done:
                raise TooMany(2 / done if count < 0 else count / (most * done))
        matches = wholes.matches[1:count][wholes.notes["dead"][1:count] == 0]
        return traced(task.network, matches, self.book.labels, far.labels, self._backward)


@in_place_kernel
def _list_halves(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    rules: _Rules,
    book: _Book,
    ahead: Index,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Breadth first, so that all rivals of a half exist before it is extended. Returns how many it
    has extended and made, which differ if it gave up. It does so once their growth is too fast."""
    labels, states, held = book.labels, book.states, book.held
    source, count, looks = -1, 1, _LOOKS * len(labels)
    while source + 1 < count:
        source += 1
        old = labels[source]
        for at in range(rules.starts[old.node], 0 if old.outdone else rules.starts[old.node + 1]):
            arc, head = graph.arcs[at], rules.heads[at]
            amount = max(old.amount + arc.use, graph.earliest[head])
            if old.amount > arc.latest or amount > rules.reach[head] or head == 0:
                continue
            so_far = old.cost + prices.arcs[arc.id] + prices.rate * arc.slope * old.amount
            left = int(max(0.0, graph.horizon - amount) * ahead.scale)
            load = old.load * arc.carry + graph.demand[head]
            if not so_far + ahead.least[head, left] < rules.threshold or load > graph.capacity:
                continue
            is_hopeless = 8 * count > len(labels) and count * count > 2 * source * len(labels)
            if count == len(labels) or is_hopeless or looks < 0 or stop[0]:
                return source, count
            if _has(book, source, head) or not keeps_pairs(extras, states, source, head, amount):
                continue
            if not spend(extras, held, source, arc.id, head, amount, count):
                continue
            clash = _clash(memory, book, source, head)
            ask = ask_of(graph, extras, ahead, old, source, held, arc, head, so_far, clash)
            _, partner, ask = next_partner(
                prices, extras, states, held, ahead, ask, rules.threshold
            )
            looks -= ask.looked
            if partner < 0:
                continue
            new = labels[count]
            new.cost = so_far + carry(prices.tallies, extras, states, source, arc.tail, head, count)
            if not can_close(extras, states, count, head, amount):
                continue
            new.amount, new.load, new.memory, new.outdone = amount, load, clash | _ONE, 0
            new.node, new.parent, new.arc, new.depth = head, source, arc.id, old.depth + 1
            new.sign = sign_of(graph, extras, new, states, held, count)
            note, before = book.notes[count], book.notes[source]
            note.true_cost = before.true_cost + rules.true_costs[arc.id] + arc.slope * old.amount
            note.code = before.code ^ rules.codes[head]
            for word in range(book.visited.shape[1]):
                book.visited[count, word] = book.visited[source, word]
            book.visited[count, head >> 6] |= _ONE << np.uint64(head & 63)
            count += _enter_half(prices.tallies, rules, book, count) if rules.merges else 1
    return count, count


@inlined
def _has(book: _Book, label: int, node: int) -> bool:
    return book.visited[label, node >> 6] >> np.uint64(node & 63) & _ONE != 0


@inlined
def _clash(memory: Memory, book: _Book, label: int, head: int) -> np.uint64:
    """The members of a node's neighbourhood that a half has visited."""
    clash = np.uint64(0)
    for bit in range(memory.members.shape[1]):
        clash |= np.uint64(_has(book, label, memory.members[head, bit])) << np.uint64(bit)
    return clash


@inlined
def _slot(code: np.uint64, slots: Ints) -> np.uint64:
    return (code >> np.uint64(32)) * np.uint64(len(slots)) >> np.uint64(32)


@inlined
def _enter_half(tallies: Tallies, rules: _Rules, book: _Book, label: int) -> int:
    """File a half unless a rival beats it, and retire those that it beats. Returns 1 if filed."""
    note, node = book.notes[label], book.labels[label].node
    slot = _slot(note.code + rules.codes[node] * np.uint64(3), book.slots)
    rival = book.slots[slot]
    while rival:
        other = book.labels[rival]
        same = book.notes[rival].code == note.code and other.node == node and not other.outdone
        for word in range(book.visited.shape[1] if same else 0):
            same = same and book.visited[rival, word] == book.visited[label, word]
        if same and _half_beats(tallies, rules, book, rival, label):
            return 0
        if same and _half_beats(tallies, rules, book, label, rival):
            other.outdone = 1
        rival = book.notes[rival].rival
    note.rival, book.slots[slot] = book.slots[slot], label
    return 1


@inlined
def _half_beats(tallies: Tallies, rules: _Rules, book: _Book, better: int, worse: int) -> bool:
    first, second = book.labels[better], book.labels[worse]
    if first.amount > second.amount or first.load > second.load:
        return False
    for resource in range(book.held.shape[1]):
        if book.held[better, resource] > book.held[worse, resource]:
            return False
    order = _order(book.notes[better].true_cost, book.notes[worse].true_cost)
    if order or not rules.merges_ties:
        return order < 0
    # Whatever completes the other within the threshold must complete this one too.
    risk = first.cost - second.cost
    for word in range(len(tallies.thirds)):
        risk += charges(tallies, word, larger(book.states, better, worse, word))
    return risk <= ROUND_OFF * abs(book.notes[worse].true_cost)


@inlined
def _order(one: float, other: float) -> int:
    """-1 or 1 if one true cost is clearly below or above the other, else 0."""
    tie = ROUND_OFF * max(abs(one), abs(other))
    return int(one > other + tie) - int(one < other - tie)


@in_place_kernel
def _pair(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    rules: _Rules,
    near: _Book,
    other: _Book,
    far: Index,
    wholes: _Wholes,
    span: tuple[int, int, int, bool],
    stop: np.ndarray,
) -> tuple[int, int]:
    """Pair one part of the near halves. Returns the number of paths, or -1, and the looks taken.

    With `mirrors` both are the same halves, and a pair that can be met from either is met once.
    """
    (part, halves, count, mirrors), looks = span, 0
    for source in range(part, halves, _PARTS):
        old = near.labels[source]
        for at in range(rules.starts[old.node], 0 if old.outdone else rules.starts[old.node + 1]):
            arc, head = graph.arcs[at], rules.heads[at]
            amount = max(old.amount + arc.use, graph.earliest[head])
            if old.amount > arc.latest or (head and amount <= rules.reach[head]):
                continue
            so_far = old.cost + prices.arcs[arc.id] + prices.rate * arc.slope * old.amount
            left = int(max(0.0, graph.horizon - amount) * far.scale)
            if not so_far + far.least[head, left] < rules.threshold or _has(near, source, head):
                continue
            if stop[0] or looks > _LOOKS * len(wholes.notes):
                return -1, looks
            if not head and not keeps_pairs(extras, near.states, source, head, 0.0):
                continue
            clash = _clash(memory, near, source, head)
            ask = ask_of(graph, extras, far, old, source, near.held, arc, head, so_far, clash)
            so_true = near.notes[source].true_cost + rules.true_costs[arc.id]
            while True:
                cost, partner, ask = next_partner(
                    prices, extras, near.states, near.held, far, ask, rules.threshold
                )
                if partner < 0:
                    looks += ask.looked
                    break
                is_met = far.labels[partner].amount + arc.use > rules.reach[old.node]
                if (mirrors and is_met and partner > source) or _meet(near, source, other, partner):
                    continue
                if count == len(wholes.notes):
                    return -1, looks
                match, note = wholes.matches[count], wholes.notes[count]
                match.cost, match.near, match.arc, match.far = cost, source, arc.id, partner
                note.true_cost = so_true + arc.slope * old.amount + other.notes[partner].true_cost
                note.code, note.dead = near.notes[source].code ^ other.notes[partner].code, 0
                count += _enter_whole(rules, near, other, wholes, count) if rules.merges else 1
    return count, looks


@inlined
def _meet(near: _Book, one: int, far: _Book, other: int) -> bool:
    shared = np.uint64(0)
    for word in range(near.visited.shape[1]):
        shared |= near.visited[one, word] & far.visited[other, word]
    return shared != 0


@inlined
def _enter_whole(rules: _Rules, near: _Book, far: _Book, wholes: _Wholes, path: int) -> int:
    """File a path unless a rival beats it. It takes the place of one that it beats. Returns 1 if
    it needs a place of its own."""
    new, note = wholes.matches[path], wholes.notes[path]
    slot, taken = _slot(note.code, wholes.slots), False
    rival = wholes.slots[slot]
    while rival:
        old, other = wholes.matches[rival], wholes.notes[rival]
        same = other.code == note.code and not other.dead
        for word in range(near.visited.shape[1] if same else 0):
            nodes = near.visited[new.near, word] | far.visited[new.far, word]
            same = same and nodes == near.visited[old.near, word] | far.visited[old.far, word]
        order = _order(note.true_cost, other.true_cost)
        if same and (order > 0 or (order == 0 and rules.merges_ties)):
            return 0
        if same and order < 0:
            other.dead, taken = taken, True
            wholes.matches[rival], other.true_cost = new, note.true_cost
        rival = other.rival
    if not taken:
        note.rival, wholes.slots[slot] = wholes.slots[slot], path
    return int(not taken)
