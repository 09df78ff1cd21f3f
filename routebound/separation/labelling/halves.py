"""The kernel that lists the halves of simple paths, in one direction."""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bits, Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.base.tolerances import ROUND_OFF
from routebound.separation.labelling.partners import ask_of, next_partner
from routebound.separation.labelling.records import (
    Extras,
    Graph,
    Index,
    Memory,
    Prices,
)
from routebound.separation.labelling.steps import can_close, carry, keeps_pairs, sign_of, spend
from routebound.separation.tallies import Tallies, charges, larger

_ONE = np.uint64(1)
LOOKS = 200
"""At labels of the other direction, for each half or path that there is room for."""

NOTE = np.dtype([("true_cost", "f8"), ("code", "u8"), ("rival", "i4"), ("dead", "i4")])
"""Beside each half or whole path. Its rivals are those whose code falls in the same hash slot."""


class Brief(NamedTuple):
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


class Book(NamedTuple):
    """The halves of one direction."""

    labels: np.ndarray
    states: Bits
    held: Floats
    visited: Bits
    notes: np.ndarray
    slots: Ints


@in_place_kernel
def list_halves(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    brief: Brief,
    book: Book,
    ahead: Index,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Breadth first, so that all rivals of a half exist before it is extended. Returns how many it
    has extended and made, which differ if it gave up. It does so once their growth is too fast."""
    labels, states, held = book.labels, book.states, book.held
    source, count, looks = -1, 1, LOOKS * len(labels)
    while source + 1 < count:
        source += 1
        old = labels[source]
        for at in range(brief.starts[old.node], 0 if old.outdone else brief.starts[old.node + 1]):
            arc, head = graph.arcs[at], brief.heads[at]
            amount = max(old.amount + arc.use, graph.earliest[head])
            if old.amount > arc.latest or amount > brief.reach[head] or head == 0:
                continue
            so_far = old.cost + prices.arcs[arc.id] + prices.rate * arc.slope * old.amount
            left = int(max(0.0, graph.horizon - amount) * ahead.scale)
            load = old.load * arc.carry + graph.demand[head]
            if not so_far + ahead.least[head, left] < brief.threshold or load > graph.capacity:
                continue
            is_hopeless = 8 * count > len(labels) and count * count > 2 * source * len(labels)
            if count == len(labels) or is_hopeless or looks < 0 or stop[0]:
                return source, count
            if has(book, source, head) or not keeps_pairs(extras, states, source, head, amount):
                continue
            if not spend(extras, held, source, arc.id, head, amount, count):
                continue
            clash = clash_of(memory, book, source, head)
            ask = ask_of(graph, extras, ahead, old, source, held, arc, head, so_far, clash)
            _, partner, ask = next_partner(
                prices, extras, states, held, ahead, ask, brief.threshold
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
            note.true_cost = before.true_cost + brief.true_costs[arc.id] + arc.slope * old.amount
            note.code = before.code ^ brief.codes[head]
            for word in range(book.visited.shape[1]):
                book.visited[count, word] = book.visited[source, word]
            book.visited[count, head >> 6] |= _ONE << np.uint64(head & 63)
            count += _enter_half(prices.tallies, brief, book, count) if brief.merges else 1
    return count, count


@inlined
def has(book: Book, label: int, node: int) -> bool:
    return book.visited[label, node >> 6] >> np.uint64(node & 63) & _ONE != 0


@inlined
def clash_of(memory: Memory, book: Book, label: int, head: int) -> np.uint64:
    """The members of a node's neighbourhood that a half has visited."""
    clash = np.uint64(0)
    for bit in range(memory.members.shape[1]):
        clash |= np.uint64(has(book, label, memory.members[head, bit])) << np.uint64(bit)
    return clash


@inlined
def slot_of(code: np.uint64, slots: Ints) -> np.uint64:
    return (code >> np.uint64(32)) * np.uint64(len(slots)) >> np.uint64(32)


@inlined
def _enter_half(tallies: Tallies, brief: Brief, book: Book, label: int) -> int:
    """File a half unless a rival beats it, and retire those that it beats. Returns 1 if filed."""
    note, node = book.notes[label], book.labels[label].node
    slot = slot_of(note.code + brief.codes[node] * np.uint64(3), book.slots)
    rival = book.slots[slot]
    while rival:
        other = book.labels[rival]
        same = book.notes[rival].code == note.code and other.node == node and not other.outdone
        for word in range(book.visited.shape[1] if same else 0):
            same = same and book.visited[rival, word] == book.visited[label, word]
        if same and _half_beats(tallies, brief, book, rival, label):
            return 0
        if same and _half_beats(tallies, brief, book, label, rival):
            other.outdone = 1
        rival = book.notes[rival].rival
    note.rival, book.slots[slot] = book.slots[slot], label
    return 1


@inlined
def _half_beats(tallies: Tallies, brief: Brief, book: Book, better: int, worse: int) -> bool:
    first, second = book.labels[better], book.labels[worse]
    if first.amount > second.amount or first.load > second.load:
        return False
    for resource in range(book.held.shape[1]):
        if book.held[better, resource] > book.held[worse, resource]:
            return False
    order = compared(book.notes[better].true_cost, book.notes[worse].true_cost)
    if order or not brief.merges_ties:
        return order < 0
    # Whatever completes the other within the threshold must complete this one too.
    risk = first.cost - second.cost
    for word in range(len(tallies.thirds)):
        risk += charges(tallies, word, larger(book.states, better, worse, word))
    return risk <= ROUND_OFF * abs(book.notes[worse].true_cost)


@inlined
def compared(one: float, other: float) -> int:
    """-1 or 1 if one true cost is clearly below or above the other, else 0."""
    tie = ROUND_OFF * max(abs(one), abs(other))
    return int(one > other + tie) - int(one < other - tie)
