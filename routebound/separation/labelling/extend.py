"""The kernel that generates the labels of one direction.

Amounts are cut into levels. Level by level, each node pulls the new labels of its predecessors
and keeps those that nothing dominates, so one node's front stays in the cache for a whole batch.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.records import (
    CYCLING,
    DONE,
    FULL,
    STAIRS,
    STOPPED,
    Extras,
    Graph,
    Memory,
    Prices,
    Store,
)
from routebound.separation.labelling.signs import (
    FIELD,
    LANES,
    may_be_above,
    may_be_below,
)
from routebound.separation.labelling.steps import (
    can_close,
    carry,
    holds_least,
    keeps_pairs,
    owes_less,
    remembered,
    set_out,
    sign_of,
    spend,
)
from routebound.separation.tallies import Tallies, charges, larger

_ONE = np.uint64(1)
_BATCH = 0
_BUT_AMOUNT = ~np.uint64(2**FIELD - 1)
_HAIR = 1e-9
"""Of a level: more than the round-off in finding an amount's level."""


class Scope(NamedTuple):
    """Which labels are wanted."""

    reach: Floats
    """By node: the largest amount."""
    completion: Floats
    """[node, bucket of the amount left]: no way on to the sink costs less."""
    scale: float
    threshold: float
    """Only paths that cost less are wanted."""
    compared_memory: np.uint64
    """Dominance is exact with all bits, all words and no grain."""
    compared_sign: np.uint64
    compared_words: int
    grain: float
    """Amounts this close count as equal."""
    load_grain: float
    grain_marks: np.uint64
    deepest: int
    beam: int


class _Ceiling(NamedTuple):
    """A label that remembers nothing, with all its risks paid. It dominates whatever lies above
    it, which spares most extensions the scan of a front."""

    cost: float
    amount: float
    load: float


@in_place_kernel
def extend(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Returns a status and the number of labels. After `CYCLING`, the last is far too long."""
    count = _begin(graph, prices, extras, store)
    for level in range(len(store.cells) - 1):
        bottom, top = level * graph.width, (level + 1) * graph.width
        longest, again = np.inf, True
        for node in graph.order:
            store.unseen[node] = 0
            if graph.layered or not level:
                _empty_front(graph, store, node)
        while again:  # an arc shorter than a level can bring more into it
            again = False
            for node in graph.order:
                if scope.reach[node] < bottom or graph.earliest[node] >= top:
                    continue
                if stop[0]:
                    return STOPPED, count
                start = -1.0 if graph.earliest[node] >= bottom else bottom
                span = start, top, longest
                if not _pull(graph, memory, prices, scope, extras, store, node, span, stop):
                    return STOPPED if stop[0] else FULL, count
                store.unseen[node] = count
                status, count = _settle(
                    graph, prices.tallies, scope, extras, store, node, level, count
                )
                if status != DONE:
                    return status, count
                if count > store.unseen[node]:
                    again |= store.labels[store.unseen[node]].amount + graph.least_use[node] < top
            longest = graph.width * (1 + _HAIR)
    return DONE, count


@inlined
def _begin(graph: Graph, prices: Prices, extras: Extras | None, store: Store) -> int:
    """Empty the store, but for the roots. Returns their number."""
    store.overflowed[0] = False
    for level in range(len(store.cells)):
        for node in range(len(graph.earliest)):
            cell = store.cells[level, node]
            cell.cost, cell.low, cell.high, cell.newest = np.inf, np.inf, -np.inf, -1
            cell.stair = STAIRS
    for at in range(len(graph.arcs)):
        store.costs[at] = prices.arcs[graph.arcs[at].id] + prices.rate * graph.arcs[at].offset
    roots = int(graph.horizon) + 1 if graph.layered else 1
    for at in range(roots):
        root = store.labels[at]
        root.cost, root.load, root.amount = 0.0, 0.0, at
        root.memory = root.sign = root.node = root.depth = root.outdone = 0
        root.parent = root.arc = -1
        for word in range(store.states.shape[1]):
            store.states[at, word] = 0
        set_out(extras, store.held, at)
        _file(graph, store, at, at)
    return roots


@inlined
def _empty_front(graph: Graph, store: Store, node: int) -> None:
    store.sizes[node] = 0
    for band in range(STAIRS + 1 if graph.load_stairs else 1):
        store.stairs[node, band].cost, store.stairs[node, band].victor = np.inf, -1


@inlined
def _band(graph: Graph, load: float) -> int:
    return min(STAIRS, max(0, int(load * graph.load_stairs)))


@inlined
def _file(graph: Graph, store: Store, level: int, at: int) -> None:
    label = store.labels[at]
    cell = store.cells[level, label.node]
    label.older, cell.newest = cell.newest, at
    cell.cost, cell.stair = min(cell.cost, label.cost), min(cell.stair, _band(graph, label.load))
    cell.low, cell.high = min(cell.low, label.amount), max(cell.high, label.amount)


@inlined
def _pull(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    node: int,
    span: tuple[float, float, float],
    stop: np.ndarray,
) -> bool:
    """Gather the undominated extensions that reach `node` between two amounts, along arcs below
    some use: those three are the `span`. False if room or time runs out."""
    labels, tallies, (bottom, top, longest) = store.labels, prices.tallies, span
    spare, mark, per_amount = _first_spare(store), store.unseen[node], 1.0 / graph.width
    store.sizes[_BATCH] = 0
    earliest, reach, demand = graph.earliest[node], scope.reach[node], graph.demand[node]
    recent, stairs, lightest = _Ceiling(np.inf, 0.0, 0.0), store.stairs[node], _band(graph, demand)
    most = scope.threshold - scope.completion[node, _bucket(graph, scope, max(bottom, earliest))]
    for at in range(graph.starts[node], graph.starts[node + 1]):
        arc, fixed = graph.arcs[np.uint64(at)], store.costs[np.uint64(at)]
        if arc.use >= longest or arc.use >= top:
            break
        slope, first = prices.rate * arc.slope, max(0, int((bottom - arc.use) * per_amount - _HAIR))
        for level in range(first, int((top - arc.use) * per_amount + _HAIR) + 1):
            cell = store.cells[np.uint64(level), np.uint64(arc.tail)]
            least = cell.cost + fixed + min(slope * cell.low, slope * cell.high)
            soonest = max(bottom, cell.low + arc.use)
            stair = stairs[min(STAIRS, lightest + cell.stair * int(arc.carry))]
            hopeless = _is_above(stair, least, soonest, np.inf) | (not least < most)
            hopeless |= _is_above(recent, least, soonest, demand) | (cell.low > arc.latest)
            if hopeless | (soonest >= top) | (cell.high + arc.use < bottom):
                continue
            following = cell.newest
            while following >= mark:
                source, old = following, labels[np.uint64(following)]
                following, arrival = old.older, old.amount + arc.use
                amount, load = max(arrival, earliest), old.load * arc.carry + demand
                cost = old.cost + fixed + slope * old.amount
                if (arrival < bottom) | (arrival >= top) | (old.outdone != 0):
                    continue
                stair = stairs[_band(graph, load)]
                if _is_above(stair, cost, amount, load) | _is_above(recent, cost, amount, load):
                    continue
                if old.amount > arc.latest or amount > reach or load > graph.capacity:
                    continue
                if cost + scope.completion[node, _bucket(graph, scope, amount)] >= scope.threshold:
                    continue
                if old.memory & memory.bit_of[arc.tail, node]:
                    continue
                if stop[0]:
                    return False
                is_full = store.sizes[_BATCH] == scope.beam
                if is_full and cost >= store.front_costs[_BATCH, scope.beam - 1]:
                    store.overflowed[0] = True
                    continue
                if not keeps_pairs(extras, store.states, source, node, amount):
                    continue
                if not spend(extras, store.held, source, arc.id, node, amount, spare):
                    continue
                new = labels[spare]
                new.cost = cost + carry(
                    tallies, extras, store.states, source, arc.tail, node, spare
                )
                new.amount, new.load = amount, load
                new.memory = _ONE | remembered(memory, old.memory, arc.tail, node)
                new.sign = sign_of(graph, extras, new, store.states, store.held, spare)
                if _is_dominated(tallies, scope, extras, store, stair, node, spare):
                    continue
                if not can_close(extras, store.states, spare, node, amount):
                    continue
                new.node, new.parent, new.arc, new.depth = node, source, arc.id, old.depth + 1
                has_room = _insert(tallies, scope, extras, store, _BATCH, spare)
                if not has_room or spare + 1 == len(labels):
                    return False
                if store.sizes[_BATCH] > scope.beam:
                    store.sizes[_BATCH], store.overflowed[0] = scope.beam, True
                ceiling = _ceiling(tallies, scope, extras, store, spare)
                recent = ceiling if ceiling.cost < recent.cost else recent
                spare += 1
    return True


@inlined
def _bucket(graph: Graph, scope: Scope, amount: float) -> int:
    return int(max(0.0, graph.horizon - amount) * scope.scale)


@inlined
def _settle(
    graph: Graph,
    tallies: Tallies,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    node: int,
    level: int,
    count: int,
) -> tuple[int, int]:
    """Make the batch permanent, in order of amount."""
    labels, batch, size = store.labels, store.fronts[_BATCH], store.sizes[_BATCH]
    if count + size > _first_spare(store):
        return FULL, count
    amounts = store.front_costs[_BATCH]
    for rank in range(size):
        amounts[rank] = labels[batch[rank]].amount
    _sort(amounts, batch, size)
    for rank in range(size):
        labels[count] = labels[batch[rank]]
        labels[count].outdone = 0
        for word in range(store.states.shape[1]):
            store.states[count, word] = store.states[batch[rank], word]
        if extras is not None:
            for resource in range(len(extras.limit)):
                store.held[count, resource] = store.held[batch[rank], resource]
        _file(graph, store, level, count)
        _lower_stairs(graph, store, node, _ceiling(tallies, scope, extras, store, count))
        if not _insert(tallies, scope, extras, store, node, count):
            return FULL, count
        count += 1
        if labels[count - 1].depth > scope.deepest:
            return CYCLING, count
    return DONE, count


@inlined
def _sort(keys: Floats, values: Ints, size: int) -> None:
    """Shell's method."""
    gap = size
    while gap > 1:
        gap = gap // 4 if gap > 7 else 1
        for first in range(gap, size):
            at, step = np.uint64(first), np.uint64(gap)
            key, value = keys[at], values[at]
            while at >= step and keys[at - step] > key:
                keys[at], values[at] = keys[at - step], values[at - step]
                at -= step
            keys[at], values[at] = key, value


@inlined
def _ceiling(
    tallies: Tallies, scope: Scope, extras: Extras | None, store: Store, at: int
) -> _Ceiling:
    """Its cost is infinite if the label is none."""
    label = store.labels[at]
    if label.memory & scope.compared_memory > _ONE or not holds_least(
        extras, store.held, at, label.node
    ):
        return _Ceiling(np.inf, 0.0, 0.0)
    cost = label.cost
    for word in range(scope.compared_words):
        cost += charges(tallies, word, store.states[at, 2 * word] | store.states[at, 2 * word + 1])
    return _Ceiling(cost, label.amount - scope.grain, label.load - scope.load_grain)


@inlined
def _lower_stairs(graph: Graph, store: Store, node: int, ceiling: _Ceiling) -> None:
    """Only bands that lie clear above its load get it, whatever the round-off in a band."""
    first = math.ceil(max(0.0, ceiling.load * graph.load_stairs) * (1 + _HAIR))
    for band in range(first, STAIRS + 1 if graph.load_stairs else 1):
        stair = store.stairs[node, band]
        if stair.cost <= ceiling.cost:
            return
        stair.cost, stair.amount, stair.load = ceiling


@inlined
def _is_above(ceiling: Any, cost: float, amount: float, load: float) -> bool:
    return (cost >= ceiling.cost) & (amount >= ceiling.amount) & (load >= ceiling.load)


@inlined
def _first_spare(store: Store) -> int:
    """A batch's candidates live in the last eighth of the store."""
    return len(store.labels) - len(store.labels) // 8


@inlined
def _outweighs(
    tallies: Tallies, scope: Scope, extras: Extras | None, store: Store, better: int, worse: int
) -> bool:
    """Whether `better` is as good in resources, and in cost after the charges only it may meet."""
    first, second = store.labels[better], store.labels[worse]
    if first.load > second.load + scope.load_grain:
        return False
    if extras is not None:
        for resource in range(len(extras.limit)):
            if store.held[better, resource] > store.held[worse, resource] + extras.grain[resource]:
                return False
    if not owes_less(extras, store.states, better, store.states, worse):
        return False
    lead = second.cost - first.cost
    for word in range(scope.compared_words):
        risks = larger(store.states, better, worse, word)
        while risks:
            lead -= tallies.charge[np.uint64(64 * word) + np.uint64(trailing_zeros(risks))]
            if lead < 0.0:
                return False
            risks &= risks - _ONE
    return True


@inlined
def _dominates(
    tallies: Tallies, scope: Scope, extras: Extras | None, store: Store, better: int, worse: int
) -> bool:
    first, second = store.labels[better], store.labels[worse]
    if (first.cost > second.cost) | (first.amount > second.amount + scope.grain):
        return False
    if first.memory & ~second.memory & scope.compared_memory:
        return False
    return _outweighs(tallies, scope, extras, store, better, worse)


@inlined
def _is_dominated(
    tallies: Tallies,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    stair: Any,
    node: int,
    label: int,
) -> bool:
    if stair.victor >= 0 and _dominates(tallies, scope, extras, store, stair.victor, label):
        return True
    if _victor(tallies, scope, extras, store, _BATCH, label) >= 0:
        return True
    victor = _victor(tallies, scope, extras, store, node, label)
    if victor >= 0:
        stair.victor = victor
    return victor >= 0


@inlined
def _victor(
    tallies: Tallies, scope: Scope, extras: Extras | None, store: Store, row: int, label: int
) -> int:
    """A label in a front that dominates this one, or -1."""
    new, size, signs = store.labels[label], store.sizes[row], store.front_signs[row]
    forbidden = ~new.sign & scope.compared_sign
    for first in range(0, size, LANES):
        if store.front_costs[row, first] > new.cost:
            break
        lanes = may_be_below(signs, first, new.sign, scope.grain_marks, forbidden)
        while lanes:
            rank, lanes = first + np.int64(trailing_zeros(lanes)), lanes & lanes - _ONE
            if rank >= size or store.front_costs[row, rank] > new.cost:
                return -1
            if _dominates(tallies, scope, extras, store, store.fronts[row, rank], label):
                return store.fronts[row, rank]
    return -1


@inlined
def _insert(
    tallies: Tallies, scope: Scope, extras: Extras | None, store: Store, row: int, label: int
) -> bool:
    """Put a label into a front, and take out those that it makes useless. False if it is full."""
    front, costs, signs = store.fronts[row], store.front_costs[row], store.front_signs[row]
    new, place, beyond = store.labels[label], 0, store.sizes[row]
    while place < beyond:
        middle = (place + beyond) >> 1
        place, beyond = (middle + 1, beyond) if costs[middle] < new.cost else (place, middle)
    size = _weed(tallies, scope, extras, store, row, label, place)
    if size == len(front):
        return False
    _shift(front, place, size)
    _shift(costs, place, size)
    _shift(signs, place, size)
    front[place], costs[place], signs[place] = label, new.cost, new.sign
    store.sizes[row] = size + 1
    return True


@inlined
def _shift(values: np.ndarray, first: int, last: int) -> None:
    """Up by one. Without a sign, the indices need no check, and the loop becomes one move."""
    for at in range(last, first, -1):
        values[np.uint64(at)] = values[np.uint64(at - 1)]


@inlined
def _weed(
    tallies: Tallies,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    row: int,
    label: int,
    place: int,
) -> int:
    """From `place` on, take out what a label makes useless. Returns the front's new size.

    Later candidates have larger amounts than any settled label, so outside the batch a label
    can stand in for one with a smaller amount.
    """
    front, costs, signs = store.fronts[row], store.front_costs[row], store.front_signs[row]
    new, size, kept = store.labels[label], store.sizes[row], store.sizes[row]
    needed = new.memory & scope.compared_memory
    marks = new.sign if row == _BATCH else new.sign & _BUT_AMOUNT
    for first in range(place - place % LANES, size, LANES):
        lanes = may_be_above(signs, first, marks, scope.grain_marks, new.sign & scope.compared_sign)
        while lanes:
            rank, lanes = first + np.int64(trailing_zeros(lanes)), lanes & lanes - _ONE
            if not place <= rank < size:
                continue
            old = store.labels[front[rank]]
            if needed & ~old.memory or (row == _BATCH and new.amount > old.amount + scope.grain):
                continue
            if _outweighs(tallies, scope, extras, store, label, front[rank]):
                old.outdone, front[rank], kept = new.amount <= old.amount, -1, min(kept, rank)
    for later in range(np.uint64(kept), np.uint64(size)):
        to = np.uint64(kept)
        front[to], costs[to], signs[to] = front[later], costs[later], signs[later]
        kept += front[to] >= 0
    return kept
