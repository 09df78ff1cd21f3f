"""The work on one part of all tours: forbidding cycles, and splitting it in two."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.formulations.routes.tour.tuning import Multipliers, Setting, Tuning
from routebound.separation.diagram import WATCHED, Diagram, Steps
from routebound.separation.labelling.neighbourhoods import cycles

MOST_EDGES = 100_000_000
GOOD_GAIN = 0.2
"""A part is split once a round closes less than this share of its gap ..."""
_NARROW_GAP = 0.02
"""... or less still, while that is over this share of the bound."""
_GROWTH, _MOST_GROWTH, _SMALL = 1.3, 2.5, 30_000
"""What a round should multiply the edges by, and may, counting so many more."""
_FIRST_NEIGHBOURS, _NEAR = 2, 6
_HAIR = 1e-6
"""Of the longest way: what tells apart two nodes at one spot."""


@dataclass(frozen=True, eq=False)
class Part:
    diagram: Diagram
    zones: Bools
    """[node, member]: no walk returns to the node without leaving its zone."""
    multipliers: Multipliers


def first_part(setting: Setting) -> Part:
    size = len(setting.steps.fixed)
    nothing = Multipliers(np.zeros(size), np.zeros((0, 4), dtype=np.int64))
    return Part(Diagram.of_all(setting.steps), np.zeros((size, size), dtype=bool), nothing)


def narrowed(setting: Setting, part: Part, report: Callable[[float], None]) -> list[Part]:
    """Its two children, or none if it is closed or cannot be split. Each bound is reported."""
    tuning = Tuning(setting, part.diagram, part.multipliers, report)
    if part.zones.any():
        tuning.run()
    else:
        part = _with_first_zones(setting, part, tuning)
        tuning = Tuning(setting, part.diagram, part.multipliers, report)
        near = _nearest(setting.steps, _NEAR)
        near[0] = True
        tuning.run(part.diagram.among(near | near.T))
    count = len(part.zones) / 2
    while not tuning.is_over and count >= 1:
        zones, watched = _wider(part.zones, tuning.walks, int(count))
        size = int(tuning.kept.sum()) + _SMALL
        most = min(MOST_EDGES, int(_MOST_GROWTH * size))
        diagram = part.diagram.refined(tuning.kept, zones, watched, tuning.pruning(), most)
        if diagram is None:
            count /= 2
            continue
        count *= min(1.3, max(0.7, _GROWTH * size / (len(diagram.targets) + _SMALL)))
        before, part = tuning.best.bound, Part(diagram, zones, tuning.best.multipliers)
        tuning = Tuning(setting, diagram, part.multipliers, report)
        tuning.run()
        if tuning.is_over:
            break
        gain, narrow = tuning.best.bound - before, _NARROW_GAP * abs(before)
        if not gain > GOOD_GAIN * min(gain + tuning.gap, narrow):
            break
    return [] if tuning.is_over else _split(setting, part, tuning)


def _with_first_zones(setting: Setting, part: Part, tuning: Tuning) -> Part:
    """Until the shortest cycles are forbidden, the best walks have nothing else."""
    zones, diagram, size = (
        _nearest(setting.steps, _FIRST_NEIGHBOURS).T,
        part.diagram,
        len(part.zones),
    )
    for first in range(1, size, WATCHED):
        watched, kept = np.arange(first, size)[:WATCHED], np.ones(len(diagram.targets), dtype=bool)
        pruning = tuning.pruning(math.inf)._replace(remainders=np.zeros(len(diagram.nodes)))
        if not setting.context.clock.expired:
            most = min(MOST_EDGES, 4 * len(kept))
            diagram = diagram.refined(kept, zones, watched, pruning, most) or diagram
    return Part(diagram, zones | np.eye(size, dtype=bool), part.multipliers)


def _nearest(steps: Steps, count: int) -> Bools:
    """[node, client]: whether the client is among so many nearest."""
    lengths = np.where(np.isfinite(steps.fixed), steps.slope, np.inf)
    lengths[:, 0] = np.inf
    return np.argsort(np.argsort(lengths, axis=1, kind="stable"), axis=1) < count


def _wider(zones: Bools, walks: Iterable[Ints], count: int) -> tuple[Bools, Ints]:
    """Zones against the cycles that ask least for how often they occur, and whose these are."""
    loops = Counter(
        (node, frozenset(between)) for walk in walks for node, between in cycles(walk.tolist())
    )

    def burden(loop: tuple[int, frozenset[int]]) -> float:
        lacking = len(loop[1]) - int(zones[loop[0], list(loop[1])].sum())
        return (lacking + len(loop[1]) / 4) / math.sqrt(loops[loop])

    wider, watched = zones.copy(), dict[int, None]()
    for node, between in sorted(loops, key=burden)[:count]:
        if node in watched or len(watched) < WATCHED:
            wider[node, list(between)], watched[node] = True, None
    return wider, np.array(list(watched), dtype=np.int64)


def _split(setting: Setting, part: Part, tuning: Tuning) -> list[Part]:
    """By the side on which a tour is at one place."""
    if not (fork := _fork(np.array(tuning.walks), setting.nest.apart)):
        return []
    (place, side), diagram, children = fork, part.diagram, []
    edges = slice(*diagram.starts[diagram.layers[place : place + 2]])
    for allowed in (side, ~side):
        kept = tuning.kept.copy()
        kept[edges] &= allowed[diagram.nodes[diagram.targets[edges]]]
        children.append(
            Part(diagram.only(kept, tuning.pruning()), part.zones, tuning.best.multipliers)
        )
    return children


def _fork(walks: Ints, apart: Floats) -> tuple[int, Bools] | None:
    """A place, and a border between two nodes, which the walks would find dearest to cross.

    A step costs more the later its place, since more clients are waiting.
    """
    apart = apart + _HAIR * (apart.max() or 1.0) * ~np.eye(len(apart), dtype=bool)
    most, fork = 0.0, None
    for place, nodes in enumerate(walks.T):
        distinct = np.unique(nodes)
        opposite = distinct[apart[np.ix_(distinct, distinct)].argmax(axis=1)]
        leanings = apart[distinct] - apart[opposite]
        leanings -= leanings[:, nodes].mean(axis=1, keepdims=True)
        costs = np.abs(leanings[:, nodes]).mean(axis=1) * (1 + place)
        if costs.max() > most:
            most, fork = costs.max(), (place, leanings[costs.argmax()] < 0)
    return fork
