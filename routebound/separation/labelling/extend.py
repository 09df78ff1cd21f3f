"""The kernel that generates the labels of one direction.

Amounts are cut into levels. Level by level, each node pulls the new labels of its predecessors
and keeps those that nothing dominates, so one node's front stays in the cache for a whole batch.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Floats
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.records import (
    CYCLING,
    DONE,
    FULL,
    STOPPED,
    Extras,
    Graph,
    Memory,
    Parities,
    Prices,
    Store,
)

_ONE = np.uint64(1)
_BATCH = 0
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
    compared_words: int
    grain: float
    """Amounts this close count as equal."""
    deepest: int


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
            store.marks[node] = 0
            if graph.layered:
                store.sizes[node] = 0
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
                store.marks[node] = count
                status, count = _settle(prices.parities, scope, extras, store, node, level, count)
                if status != DONE:
                    return status, count
                if count > store.marks[node]:
                    again |= store.labels[store.marks[node]].amount + graph.least_use[node] < top
            longest = graph.width * (1 + _HAIR)
    return DONE, count


@inlined
def _begin(graph: Graph, prices: Prices, extras: Extras | None, store: Store) -> int:
    """Empty the store, but for the roots. Returns their number."""
    for node in range(len(graph.earliest)):
        store.sizes[node] = 0
    for level in range(len(store.cells)):
        for node in range(len(graph.earliest)):
            cell = store.cells[level, node]
            cell.cost, cell.low, cell.high, cell.newest = np.inf, np.inf, -np.inf, -1
    for at in range(len(graph.arcs)):
        store.costs[at] = prices.arcs[graph.arcs[at].id] + prices.rate * graph.arcs[at].offset
    roots = int(graph.horizon) + 1 if graph.layered else 1
    for at in range(roots):
        root = store.labels[at]
        root.cost, root.load, root.amount = 0.0, 0.0, at
        root.memory = root.node = root.depth = root.outdone = 0
        root.parent = root.arc = -1
        for word in range(store.states.shape[1]):
            store.states[at, word] = 0
        if extras is not None:
            for resource in range(len(extras.limit)):
                store.held[at, resource] = 0.0
            if extras.horizon:
                store.held[at, len(extras.limit) - 1] = -extras.horizon
        _file(store, at, at)
    return roots


@inlined
def _file(store: Store, level: int, at: int) -> None:
    label = store.labels[at]
    cell = store.cells[level, label.node]
    label.older, cell.newest = cell.newest, at
    cell.cost = min(cell.cost, label.cost)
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
    labels, parities, (bottom, top, longest) = store.labels, prices.parities, span
    spare, mark, per_amount = _first_spare(store), store.marks[node], 1.0 / graph.width
    store.sizes[_BATCH] = 0
    earliest, reach, demand = graph.earliest[node], scope.reach[node], graph.demand[node]
    settled = recent = _Ceiling(np.inf, 0.0, 0.0)
    for rank in range(store.sizes[node]):
        if store.fronts[node, rank].cost >= settled.cost:
            break
        settled = _lowered(parities, scope, extras, store, settled, store.fronts[node, rank].label)
    most = scope.threshold - scope.completion[node, _bucket(graph, scope, max(bottom, earliest))]
    for at in range(graph.starts[node], graph.starts[node + 1]):
        arc, fixed = graph.arcs[at], store.costs[at]
        if arc.use >= longest or arc.use >= top:
            break
        slope, first = prices.rate * arc.slope, max(0, int((bottom - arc.use) * per_amount - _HAIR))
        for level in range(first, int((top - arc.use) * per_amount + _HAIR) + 1):
            cell = store.cells[level, arc.tail]
            least = cell.cost + fixed + min(slope * cell.low, slope * cell.high)
            soonest = max(bottom, cell.low + arc.use)
            hopeless = _is_above(settled, least, soonest, demand) | (not least < most)
            hopeless |= _is_above(recent, least, soonest, demand) | (cell.low > arc.latest)
            if hopeless | (soonest >= top) | (cell.high + arc.use < bottom):
                continue
            following = cell.newest
            while following >= mark:
                source, old = following, labels[following]
                following, arrival = old.older, old.amount + arc.use
                amount, load = max(arrival, earliest), old.load * arc.carry + demand
                cost = old.cost + fixed + slope * old.amount
                hopeless = (arrival < bottom) | (arrival >= top) | (old.outdone != 0)
                hopeless |= _is_above(settled, cost, amount, load)
                if hopeless | _is_above(recent, cost, amount, load):
                    continue
                if old.amount > arc.latest or amount > reach or load > graph.capacity:
                    continue
                if cost + scope.completion[node, _bucket(graph, scope, amount)] >= scope.threshold:
                    continue
                if old.memory & memory.bit_of[arc.tail, node]:
                    continue
                if stop[0]:
                    return False
                if not _spend(extras, store.held, source, arc.id, node, amount, spare):
                    continue
                new = labels[spare]
                new.cost = cost + _charge(parities, store.states, source, node, spare)
                new.amount, new.load = amount, load
                new.memory = _remembered(memory, old.memory, arc.tail, node)
                if _is_dominated(parities, scope, extras, store, _BATCH, spare):
                    continue
                if _is_dominated(parities, scope, extras, store, node, spare):
                    continue
                new.node, new.parent, new.arc, new.depth = node, source, arc.id, old.depth + 1
                if not _insert(parities, scope, extras, store, _BATCH, spare) or spare + 1 == len(
                    labels
                ):
                    return False
                recent = _lowered(parities, scope, extras, store, recent, spare)
                spare += 1
    return True


@inlined
def _spend(
    extras: Extras | None,
    held: Floats,
    source: int,
    arc: int,
    node: int,
    amount: float,
    target: int,
) -> bool:
    """Carry the further resources on along an arc. Returns whether they keep their limits."""
    if extras is None:
        return True
    last = len(extras.limit) - 1
    for at in range(last + 1):
        held[target, at] = max(held[source, at] + extras.use[arc, at], extras.least[node, at])
    if extras.horizon:
        waited = held[source, last] + extras.opens[node]
        span = held[target, last - 1] = max(held[target, last - 1], waited, amount - extras.spare)
        held[target, last] = max(held[target, last], span - extras.closes[node])
    within = True
    for at in range(last + 1):
        within &= held[target, at] <= extras.most[node, at]
    return within


@inlined
def _bucket(graph: Graph, scope: Scope, amount: float) -> int:
    return int(max(0.0, graph.horizon - amount) * scope.scale)


@inlined
def _settle(
    parities: Parities,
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
    for rank in range(1, size):
        moved, to = batch[rank].label, rank
        while to and labels[batch[to - 1].label].amount > labels[moved].amount:
            batch[to].label = batch[to - 1].label
            to -= 1
        batch[to].label = moved
    for rank in range(size):
        labels[count] = labels[batch[rank].label]
        labels[count].outdone = 0
        for word in range(store.states.shape[1]):
            store.states[count, word] = store.states[batch[rank].label, word]
        if extras is not None:
            for resource in range(len(extras.limit)):
                store.held[count, resource] = store.held[batch[rank].label, resource]
        _file(store, level, count)
        if not _insert(parities, scope, extras, store, node, count):
            return FULL, count
        count += 1
        if labels[count - 1].depth > scope.deepest:
            return CYCLING, count
    return DONE, count


@inlined
def _lowered(
    parities: Parities,
    scope: Scope,
    extras: Extras | None,
    store: Store,
    ceiling: _Ceiling,
    at: int,
) -> _Ceiling:
    label = store.labels[at]
    if label.memory & scope.compared_memory > _ONE:
        return ceiling
    if extras is not None and extras.compared:
        return ceiling
    cost = label.cost
    for word in range(scope.compared_words):
        risks = store.states[at, word]
        while risks:
            cost += parities.charge[64 * word + np.int64(trailing_zeros(risks))]
            risks &= risks - _ONE
    lower = _Ceiling(cost, label.amount - scope.grain, label.load)
    return lower if cost < ceiling.cost else ceiling


@inlined
def _is_above(ceiling: _Ceiling, cost: float, amount: float, load: float) -> bool:
    return (cost >= ceiling.cost) & (amount >= ceiling.amount) & (load >= ceiling.load)


@inlined
def _first_spare(store: Store) -> int:
    """A batch's candidates live in the last eighth of the store."""
    return len(store.labels) - len(store.labels) // 8


@inlined
def _remembered(memory: Memory, bits: np.uint64, tail: int, head: int) -> np.uint64:
    kept, bits = _ONE, bits & memory.shared[head, tail]
    while bits:
        kept |= memory.bit_of[head, memory.members[tail, trailing_zeros(bits)]]
        bits &= bits - _ONE
    return kept


@inlined
def _charge(parities: Parities, states: Bits, source: int, node: int, target: int) -> float:
    """Carry the cuts' states on to `node`. Returns what the visit is charged."""
    total = 0.0
    for word in range(states.shape[1]):
        state = states[source, word] & parities.keeps[node, word]
        states[target, word] = state ^ parities.counts[node, word]
        due = state & parities.counts[node, word]
        while due:
            total += parities.charge[64 * word + np.int64(trailing_zeros(due))]
            due &= due - _ONE
    return total


@inlined
def _outweighs(
    parities: Parities, scope: Scope, extras: Extras | None, store: Store, better: int, worse: int
) -> bool:
    """Whether `better` is as good in resources, and in cost after the charges only it may meet."""
    first, second = store.labels[better], store.labels[worse]
    if first.load > second.load:
        return False
    if extras is not None:
        for resource in range(extras.compared):
            if store.held[better, resource] > store.held[worse, resource]:
                return False
    lead = second.cost - first.cost
    for word in range(scope.compared_words):
        risks = store.states[better, word] & ~store.states[worse, word]
        while risks:
            lead -= parities.charge[64 * word + np.int64(trailing_zeros(risks))]
            if lead < 0.0:
                return False
            risks &= risks - _ONE
    return True


@inlined
def _is_dominated(
    parities: Parities, scope: Scope, extras: Extras | None, store: Store, row: int, label: int
) -> bool:
    new = store.labels[label]
    cost, amount, forbidden = (
        new.cost,
        new.amount + scope.grain,
        ~new.memory & scope.compared_memory,
    )
    for rank in range(store.sizes[row]):
        entry = store.fronts[row, rank]
        if entry.cost > cost:
            return False
        if entry.memory & forbidden or store.labels[entry.label].amount > amount:
            continue
        if _outweighs(parities, scope, extras, store, entry.label, label):
            return True
    return False


@inlined
def _insert(
    parities: Parities, scope: Scope, extras: Extras | None, store: Store, row: int, label: int
) -> bool:
    """Put a label into a front, and take out those that it makes useless. False if it is full.

    Later candidates have larger amounts than any settled label, so outside the batch a label
    can stand in for one with a smaller amount.
    """
    front, size, new = store.fronts[row], store.sizes[row], store.labels[label]
    place = size
    while place and front[place - 1].cost >= new.cost:
        place -= 1
    kept, needed = place, new.memory & scope.compared_memory
    for rank in range(place, size):
        old = front[rank].label
        sooner = new.amount <= store.labels[old].amount + scope.grain
        useless = (
            not needed & ~front[rank].memory
            and (sooner or row != _BATCH)
            and _outweighs(parities, scope, extras, store, label, old)
        )
        if useless:
            store.labels[old].outdone = new.amount <= store.labels[old].amount
        else:
            front[kept] = front[rank]
            kept += 1
    if kept == len(front):
        return False
    for rank in range(kept, place, -1):
        front[rank] = front[rank - 1]
    front[place].cost, front[place].memory, front[place].label = new.cost, new.memory, label
    store.sizes[row] = kept + 1
    return True
