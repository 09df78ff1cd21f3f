"""Listing every simple path whose reduced cost is small.

The first and the second halves of such paths are listed apart, and then paired. A half is kept only
if some label of the other direction completes it cheaply enough.
"""

import enum
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.memory import scratch
from routebound.separation.labelling.halves import LOOKS, NOTE, Book, Brief, list_halves
from routebound.separation.labelling.indexing import index_of, sink_of, traced
from routebound.separation.labelling.records import (
    LABEL,
    MATCH,
    Index,
    Paths,
)
from routebound.separation.labelling.task import Task, Unfinished
from routebound.separation.labelling.wholes import PARTS, Wholes, pair_up

_FORESIGHT = 0.75
"""Later parts repeat more of the earlier ones' sets, so the count grows by this power."""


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
        self._brief = Brief(
            np.searchsorted(arcs["tail"], np.arange(size + 1)),
            (network.tails if backward else network.heads)[arcs["id"]],
            reach,
            quest.true_costs,
            np.random.default_rng(0).integers(0, 2**64, size, dtype=np.uint64),
            float(task.threshold),
            quest.merging > Merging.NONE,
            quest.merging == Merging.TIES,
        )
        self.book = book = Book(
            scratch((most,), LABEL),
            scratch((most, task.words), np.uint64),
            scratch((most, len(self._extras.limit) if self._extras else 0), float),
            scratch((most, size // 64 + 1), np.uint64),
            scratch((most,), NOTE),
            scratch((most,), np.int32),
        )
        book.labels[0], book.states[0], book.visited[0], book.notes[0] = 0, 0, 0, 0
        book.held[0] = self._extras.floor if self._extras else 0.0
        self._given = self.graph, task.neighbourhoods.memory, task.prices, self._extras, self._brief
        extended, self._count = list_halves(*self._given, book, ahead, task.stop)
        if extended < self._count:
            raise TooMany((self._count / max(1, extended)) ** 3 * max(0.5, self._count / most))

    def index(self) -> Index:
        return index_of(*self.book[:3], self._count, self.graph)

    def paired(self, other: Book, far: Index) -> Paths:
        task, most, count = self._task, self._quest.most_paths, 1
        wholes = Wholes(scratch((most,), MATCH), scratch((most,), NOTE), scratch((most,), np.int32))
        for part in range(PARTS):
            span = part, self._count, count, task.network.symmetric
            count, looks = pair_up(*self._given, self.book, other, far, wholes, span, task.stop)
            if looks > LOOKS * most / PARTS and not part:
                raise TooMany(looks * PARTS / (LOOKS * most))
            done = ((part + 1) / PARTS) ** _FORESIGHT
            if count < 0 or count > PARTS + most * done:
                raise TooMany(2 / done if count < 0 else count / (most * done))
        matches = wholes.matches[1:count][wholes.notes["dead"][1:count] == 0]
        return traced(task.network, matches, self.book.labels, far.labels, self._backward)
