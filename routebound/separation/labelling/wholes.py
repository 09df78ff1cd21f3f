"""The kernel that pairs listed halves into whole paths."""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.halves import (
    LOOKS,
    Book,
    Brief,
    clash_of,
    compared,
    has,
    slot_of,
)
from routebound.separation.labelling.partners import ask_of, next_partner
from routebound.separation.labelling.records import (
    Extras,
    Graph,
    Index,
    Memory,
    Prices,
)
from routebound.separation.labelling.steps import keeps_pairs

PARTS = 16
"""The halves are paired in so many parts, so that a list too long shows early."""


class Wholes(NamedTuple):
    """The paths so far. The first is none."""

    matches: np.ndarray
    notes: np.ndarray
    slots: Ints


@in_place_kernel
def pair_up(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    brief: Brief,
    near: Book,
    other: Book,
    far: Index,
    wholes: Wholes,
    span: tuple[int, int, int, bool],
    stop: np.ndarray,
) -> tuple[int, int]:
    """Pair one part of the near halves. Returns the number of paths, or -1, and the looks taken.

    With `mirrors` both are the same halves, and a pair that can be met from either is met once.
    """
    (part, halves, count, mirrors), looks = span, 0
    for source in range(part, halves, PARTS):
        old = near.labels[source]
        for at in range(brief.starts[old.node], 0 if old.outdone else brief.starts[old.node + 1]):
            arc, head = graph.arcs[at], brief.heads[at]
            amount = max(old.amount + arc.use, graph.earliest[head])
            if old.amount > arc.latest or (head and amount <= brief.reach[head]):
                continue
            so_far = old.cost + prices.arcs[arc.id] + prices.rate * arc.slope * old.amount
            left = int(max(0.0, graph.horizon - amount) * far.scale)
            if not so_far + far.least[head, left] < brief.threshold or has(near, source, head):
                continue
            if stop[0] or looks > LOOKS * len(wholes.notes):
                return -1, looks
            if not head and not keeps_pairs(extras, near.states, source, head, 0.0):
                continue
            clash = clash_of(memory, near, source, head)
            ask = ask_of(graph, extras, far, old, source, near.held, arc, head, so_far, clash)
            so_true = near.notes[source].true_cost + brief.true_costs[arc.id]
            while True:
                cost, partner, ask = next_partner(
                    prices, extras, near.states, near.held, far, ask, brief.threshold
                )
                if partner < 0:
                    looks += ask.looked
                    break
                is_met = far.labels[partner].amount + arc.use > brief.reach[old.node]
                if (mirrors and is_met and partner > source) or _meet(near, source, other, partner):
                    continue
                if count == len(wholes.notes):
                    return -1, looks
                match, note = wholes.matches[count], wholes.notes[count]
                match.cost, match.near, match.arc, match.far = cost, source, arc.id, partner
                note.true_cost = so_true + arc.slope * old.amount + other.notes[partner].true_cost
                note.code, note.dead = near.notes[source].code ^ other.notes[partner].code, 0
                count += _enter_whole(brief, near, other, wholes, count) if brief.merges else 1
    return count, looks


@inlined
def _meet(near: Book, one: int, far: Book, other: int) -> bool:
    shared = np.uint64(0)
    for word in range(near.visited.shape[1]):
        shared |= near.visited[one, word] & far.visited[other, word]
    return shared != 0


@inlined
def _enter_whole(brief: Brief, near: Book, far: Book, wholes: Wholes, path: int) -> int:
    """File a path unless a rival beats it. It takes the place of one that it beats. Returns 1 if
    it needs a place of its own."""
    new, note = wholes.matches[path], wholes.notes[path]
    slot, taken = slot_of(note.code, wholes.slots), False
    rival = wholes.slots[slot]
    while rival:
        old, other = wholes.matches[rival], wholes.notes[rival]
        same = other.code == note.code and not other.dead
        for word in range(near.visited.shape[1] if same else 0):
            nodes = near.visited[new.near, word] | far.visited[new.far, word]
            same = same and nodes == near.visited[old.near, word] | far.visited[old.far, word]
        order = compared(note.true_cost, other.true_cost)
        if same and (order > 0 or (order == 0 and brief.merges_ties)):
            return 0
        if same and order < 0:
            other.dead, taken = taken, True
            wholes.matches[rival], other.true_cost = new, note.true_cost
        rival = other.rival
    if not taken:
        note.rival, wholes.slots[slot] = wholes.slots[slot], path
    return int(not taken)
