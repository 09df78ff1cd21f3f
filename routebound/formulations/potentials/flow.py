"""The relaxation on a few arcs, laid out for the kernel of `smooth`."""

import numpy as np

from routebound.base.arrays import Floats, Ints, Singles
from routebound.base.clock import Clock
from routebound.base.compiled import in_place_kernel
from routebound.base.lanes import LANES
from routebound.formulations.potentials.grid import Arcs, Grid, remembered
from routebound.formulations.potentials.rows import Rows
from routebound.formulations.potentials.sets import short_sets
from routebound.formulations.potentials.smooth import NEVER, Limits, Links, Places, Room, iterate

_WHOLE = 1e-3
"""A shift this near a whole number of knots is taken for one, which halves its work."""
_MOMENTUM, _TRICKLE = 0.9, 0.02
_SLACK = 0.05
"""A set without a multiplier is dropped once it is entered so much more than it must be."""


class Flow:
    """It changes the multipliers and the sets of its `rows`. `scales` are each client's share in
    the temperature, and `declining` the cost of leaving it out."""

    def __init__(
        self,
        grid: Grid,
        arcs: Arcs,
        potentials: Floats,
        rows: Rows,
        scales: Floats,
        declining: Floats,
    ) -> None:
        self._grid, self._rows, self._scales = grid, rows, scales
        costs, shifts = grid.along(arcs)
        exists = np.isfinite(costs)
        self.arcs, costs, shifts = arcs.chosen(exists), costs[exists], shifts[exists]
        shifts = np.where(np.abs(shifts - shifts.round()) < _WHOLE, shifts.round(), shifts)
        self._links, self._is_live = _links(grid, self.arcs, costs, shifts, declining)
        self._places = _places(grid, potentials, shifts)
        widest, amounts = max(1, int(np.diff(self._links.firsts).max())), shifts.shape[1]
        self._room = Room(
            credits=_zeros(len(costs)),
            crowds=_zeros(len(costs)),
            flows=_zeros(len(costs)),
            falls=_zeros(widest * amounts * 2 * grid.knots),
            lowest=_zeros(widest, amounts),
            sums=_zeros(widest, amounts),
            prices=_zeros(widest),
            values=_zeros(2 * grid.clients),
        )
        self._limits = self._limits_of_rows()
        self.work = 0
        """Looks at a knot, so far."""

    @property
    def flows(self) -> Floats:
        """By arc."""
        return self._room.flows.astype(np.float64)

    @property
    def potentials(self) -> Floats:
        grid = self._grid
        rows = self._places.leave.reshape(-1, grid.shape[3], grid.knots + LANES)
        own = rows[: self._is_live.size, :, : grid.knots].astype(np.float64)
        own[~self._is_live.ravel()] = np.inf
        own = own.reshape(grid.shape)
        own[:, :, 1:, 1:] = np.inf
        return grid.falling(own)

    def run(self, temperature: float, rounds: int, clock: Clock) -> float:
        """Returns the smoothed bound on these arcs."""
        links, places, grid = self._links, self._places, self._grid
        links.temperatures[:] = temperature * np.tile(self._scales, 2)
        places.temperatures.reshape(grid.shape[:-1])[:] = temperature * self._scales[:, None, None]
        limits = self._limits._replace(
            temperatures=np.float32(temperature) * self._limits.temperatures
        )
        with clock.alarm() as stop:
            looks = iterate(links, places, limits, self._room, rounds, stop)
        self.work += looks * grid.shape[3] * grid.knots
        return float(self._room.values.sum(dtype=np.float64)) + self._rows.worth

    def separate(self, rng: np.random.Generator) -> None:
        """Add the sets that the flow enters too seldom, and drop those that are idle."""
        rows, first, speed = self._rows, len(self._rows.counts), self._limits.speed
        kept = (rows.multipliers > 0) | (self._limits.levels < rows.sides + _SLACK)
        kept[:first] = True
        rows.renew(kept[first:], short_sets(self.arcs, self.flows, rows.shares, rng))
        self._limits = self._limits_of_rows()
        self._limits.speed[: kept.sum()] = speed[kept]

    def _limits_of_rows(self) -> Limits:
        rows, matrix, scales = self._rows, self._rows.over(self.arcs), self._scales
        of_sets = rows.members[:, :-1] @ scales / np.diff(rows.members.indptr)
        temperatures = np.append(np.full(len(rows.counts), scales.mean()), of_sets)
        return Limits(
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.uint32),
            rows.signs.astype(np.float32),
            rows.sides.astype(np.float32),
            temperatures.astype(np.float32),
            rows.multipliers,
            np.zeros(len(rows.sides)),
            _zeros(len(rows.sides)),
        )


def _zeros(*shape: int) -> Singles:
    return np.zeros(shape, np.float32)


def _links(
    grid: Grid, arcs: Arcs, costs: Floats, shifts: Floats, declining: Floats
) -> tuple[Links, np.ndarray]:
    """Also which places they reach. After those of the clients come each fleet's start and end."""
    fleets, count, memories = grid.shape[:3]
    after = np.empty((len(costs), memories), np.int64)
    _memories_after(grid.near, arcs.tails, arcs.heads, after)
    are_starts, are_ends = (arcs.tails == count)[:, None], (arcs.heads == count)[:, None]
    outer = fleets * count * memories + 2 * arcs.fleets[:, None]
    firsts = [((arcs.fleets * count + own) * memories)[:, None] for own in arcs[1:]]
    tails = np.where(are_starts, outer, firsts[0] + np.arange(memories))
    heads = np.where(are_ends, outer + 1, firsts[1] + after)
    exists = (after >= 0) & (~are_starts | (np.arange(memories) == 0))
    is_live = np.zeros(fleets * (count * memories + 2), dtype=bool)
    is_live[: -2 * fleets : memories] = is_live[-2 * fleets :] = True
    while not is_live[reached := heads[exists & is_live[tails]]].all():
        is_live[reached] = True
    arc, memory = np.nonzero(exists & is_live[tails])
    groups = np.where(are_ends[:, 0], count + arcs.tails, arcs.heads)[arc]
    links = Links(
        np.searchsorted(groups, np.arange(2 * count + 1)),
        _rows(grid, tails[arc, memory]),
        _rows(grid, heads[arc, memory]),
        arc.astype(np.uint32),
        costs[arc].clip(max=NEVER / 100).astype(np.float32),
        (np.floor(shifts) + _margin(shifts)).astype(np.int32)[arc],
        (shifts % 1).astype(np.float32)[arc],
        np.zeros(len(arc), np.uint8),
        np.append(declining.clip(max=NEVER / 10), np.zeros(count)).astype(np.float32),
        _zeros(2 * count),
    )
    return links, is_live[: -2 * fleets].reshape(grid.shape[:3])


def _rows(grid: Grid, places: Ints) -> Ints:
    """[place, amount]. The amounts after the first have the rows of the empty memory."""
    amounts, is_inner = np.arange(grid.shape[3]), places < np.prod(grid.shape[:3])
    forgotten = np.outer(places % grid.memories * is_inner, amounts > 0)
    return ((places[:, None] - forgotten) * len(amounts) + amounts).astype(np.uint32)


def _places(grid: Grid, potentials: Floats, shifts: Floats) -> Places:
    fleets, _, memories, amounts, knots = grid.shape
    margin, inner = _margin(shifts), potentials.size // (amounts * knots)
    width = margin + knots + LANES * (2 + int(shifts.max(initial=0.0)) // LANES)

    def by_place(values: np.ndarray) -> np.ndarray:
        return np.repeat(values.reshape(-1, amounts), memories, axis=0)

    charges = np.array(list(map(grid.charges, range(fleets))), dtype=np.float32)
    counting = np.arange(knots, dtype=np.float32)
    leave = np.full((inner + 2 * fleets, amounts, knots + LANES), NEVER)
    exists = counting <= by_place(grid.tops)[..., None]
    np.copyto(leave[:inner, :, :knots], potentials.reshape(exists.shape), "same_kind", exists)
    leave[inner::2, :, 0] = 0.0
    enter = np.full((len(leave), amounts, width), -NEVER)
    enter[inner + 1 :: 2, :, margin : margin + knots] = -charges[:, -1, :, None] * counting
    return Places(
        leave.ravel(),
        _zeros(leave.size),
        _zeros(leave.size),
        enter.ravel(),
        _zeros(enter.size),
        knots,
        margin,
        width,
        by_place(np.where(grid.is_open, grid.tops, -1)).ravel(),
        by_place(charges[:, :-1]).ravel(),
        counting,
        _zeros(inner * amounts),
        np.ones(len(leave) * amounts, dtype=bool),
        np.float32(_MOMENTUM),
        np.float32(_TRICKLE / knots / memories),
    )


def _margin(shifts: Floats) -> int:
    return -LANES * int(np.floor(shifts.min(initial=0.0) / LANES))


@in_place_kernel
def _memories_after(near: Ints, tails: Ints, heads: Ints, found: Ints) -> None:
    for arc in range(len(tails)):
        for memory in range(found.shape[1]):
            found[arc, memory] = remembered(near, tails[arc], memory, heads[arc])
