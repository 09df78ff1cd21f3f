"""Sorting the labels of one direction for their partners, and tracing matched labels as paths."""

import numpy as np

from routebound.base.arrays import Bits, Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import ENTRY, LABEL, Graph, Index, Paths

_BUCKETS = 64


def index_of(labels: np.ndarray, states: Bits, held: Floats, count: int, graph: Graph) -> Index:
    """Of the first `count` labels."""
    size = len(graph.earliest)
    buckets = int(min(_BUCKETS, max(4, count // size)))
    index = Index(
        labels,
        states,
        np.empty(count, dtype=ENTRY),
        np.zeros(size * (buckets + 1) + 2, dtype=np.int64),
        np.empty((size, buckets + 1)),
        buckets / (graph.horizon or 1.0),
        held,
    )
    _fill(index, count)
    return index


def sink_of(near: Index, graph: Graph) -> Index:
    """The one partner of paths that are labelled to their end."""
    states = np.zeros((1, near.states.shape[1]), dtype=np.uint64)
    return index_of(np.zeros(1, dtype=LABEL), states, near.held[:1].copy(), 1, graph)


def traced(
    network: Network, matches: np.ndarray, near: np.ndarray, far: np.ndarray, backward: bool
) -> Paths:
    """Matches of these labels as paths from the source, in the same order."""
    order = slice(None, None, -1 if backward else 1)
    matches = np.ascontiguousarray(matches[order])
    lengths = near["depth"][matches["near"]] + 1 + far["depth"][matches["far"]]
    arcs = np.empty(lengths.sum(), dtype=np.int32)
    _trace(near, far, matches, network.mirrored, arcs)
    starts = np.concatenate([[0], np.cumsum(lengths[order])])
    return Paths(starts, np.ascontiguousarray(arcs[order]), matches["cost"][order].copy())


@in_place_kernel
def _fill(index: Index, count: int) -> None:
    """Sort the first `count` labels into the index, whose `starts` are all 0."""
    size, buckets = index.least.shape
    labels, entries, starts = index.labels, index.entries, index.starts
    for at in range(count):
        cell = labels[at].node * buckets + int(labels[at].amount * index.scale)
        starts[cell + 2] += not labels[at].outdone
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for at in range(count):
        if labels[at].outdone:
            continue
        cell = labels[at].node * buckets + int(labels[at].amount * index.scale) + 1
        entry = entries[starts[cell]]
        entry.cost, entry.sign, entry.label = labels[at].cost, labels[at].sign, at
        starts[cell] += 1
    for node in range(size):
        least = np.inf
        for bucket in range(buckets):
            first, last = starts[node * buckets + bucket], starts[node * buckets + bucket + 1]
            if first < last:
                _sort(entries, first, last)
                least = min(least, entries[first].cost)
            index.least[node, bucket] = least


@inlined
def _sort(entries: np.ndarray, first: int, last: int) -> None:
    gap = last - first
    while gap > 1:
        gap = gap // 3 + 1
        for at in range(first + gap, last):
            cost, sign, label = entries[at].cost, entries[at].sign, entries[at].label
            while at - gap >= first and entries[at - gap].cost > cost:
                entries[at] = entries[at - gap]
                at -= gap
            entries[at].cost, entries[at].sign, entries[at].label = cost, sign, label


@in_place_kernel
def _trace(
    near: np.ndarray, far: np.ndarray, matches: np.ndarray, far_ids: Ints, arcs: Ints
) -> None:
    """Write the arc ids of each match, one path after another. `far_ids` renames `far`'s arcs."""
    end = 0
    for rank in range(len(matches)):
        label = matches[rank].near
        end += near[label].depth
        for step in range(near[label].depth):
            arcs[end - 1 - step], label = near[label].arc, near[label].parent
        arcs[end], label = matches[rank].arc, matches[rank].far
        end += 1
        while far[label].depth:
            arcs[end], label = far_ids[far[label].arc], far[label].parent
            end += 1
