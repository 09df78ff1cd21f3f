"""The kernel that puts the labels of two directions together."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.partners import ask_of, next_partner
from routebound.separation.labelling.records import Extras, Graph, Index, Memory, Prices
from routebound.separation.labelling.steps import keeps_pairs, remembered


@in_place_kernel
def join(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    near: Index,
    far: Index,
    middle: Floats,
    best: np.ndarray,
    by_head: bool,
    first_amounts: Floats,
    stop: np.ndarray,
) -> None:
    """Match the labels on each arc that passes `middle` or enters the sink.

    `best` starts with the threshold as every cost, and ends with the cheapest path and other good
    ones, or `by_head` with the cheapest through each node.

    If `first_amounts` is not empty, no path is recorded: it gets, by arc id, the least
    amount with which a path below the threshold takes the arc.
    """
    buckets = near.least.shape[1]
    for head in range(int(by_head), len(graph.earliest)):
        heap = best[head : head + 1] if by_head else best[:]
        for at in range(graph.starts[head], graph.starts[head + 1]):
            arc = graph.arcs[at]
            fixed, slope = prices.arcs[arc.id] + prices.rate * arc.offset, prices.rate * arc.slope
            if fixed == np.inf or arc.latest < 0.0 or stop[0]:
                continue
            crossing = -1.0 if head == 0 or graph.earliest[head] > middle[head] else middle[head]
            lowest = int(min(max(0.0, crossing - arc.use), graph.horizon) * near.scale)
            to_beat, first_amount = heap[0].cost, np.inf
            highest = int(min(arc.latest, graph.horizon) * near.scale)
            for bucket in range(lowest, min(buckets, highest + 1)):
                cell, least_amount = arc.tail * buckets + bucket, bucket / near.scale
                room = int(max(0.0, graph.horizon - arc.use - least_amount) * far.scale)
                sloped = min(slope * least_amount, slope * (bucket + 1) / near.scale)
                rest = fixed + sloped + far.least[head, min(room + 1, far.least.shape[1] - 1)]
                for rank in range(near.starts[cell], near.starts[cell + 1]):
                    if near.entries[rank].cost + rest >= to_beat:
                        break
                    source = near.entries[rank].label
                    amount = near.labels[source].amount
                    if (
                        amount > arc.latest
                        or amount + arc.use <= crossing
                        or amount >= first_amount
                    ):
                        continue
                    so_far = near.entries[rank].cost + fixed + slope * amount
                    if not keeps_pairs(extras, near.states, source, head, 0.0):
                        continue  # with pairs, `far` is the sink
                    label, partner = near.labels[source], -1
                    clash = remembered(memory, label.memory, arc.tail, head)
                    ask = ask_of(
                        graph, extras, far, label, source, near.held, arc, head, so_far, clash
                    )
                    cost = to_beat
                    while partner < 0 or not len(first_amounts):
                        cost, better, ask = next_partner(
                            prices, extras, near.states, near.held, far, ask, cost
                        )
                        if better < 0:
                            break
                        partner = better
                    if partner >= 0 and len(first_amounts):
                        first_amount = amount
                    elif partner >= 0:
                        _record(heap, cost, source, arc.id, partner)
                        to_beat = min(cost, heap[0].cost) if head else heap[0].cost
            if len(first_amounts):
                first_amounts[arc.id] = first_amount


@inlined
def _record(best: np.ndarray, cost: float, near: int, arc: int, far: int) -> None:
    """Replace the worst match, which is the top of the heap."""
    at = 0
    while 2 * at + 1 < len(best):
        child = 2 * at + 1
        if child + 1 < len(best) and best[child + 1].cost > best[child].cost:
            child += 1
        if best[child].cost <= cost:
            break
        best[at], at = best[child], child
    best[at].cost, best[at].near, best[at].arc, best[at].far = cost, near, arc, far
