"""For a few clients: the least time in which the vehicles together can serve each subset."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routebound.base.arrays import Floats, Ints, subset_sums
from routebound.base.clock import Clock
from routebound.base.compiled import kernel
from routebound.base.tolerances import loosened
from routebound.formulations.latency.crews import Crews, Depot, Team
from routebound.formulations.latency.visits import OutOfTime
from routebound.separation.oracle import Path

MOST_CLIENTS = 18
_MOST_STEPS = 2e9
_MOST_ENTRIES = 3e7


def is_small(crews: Crews) -> bool:
    """Whether the table takes no more than a few seconds."""
    clients, slots = len(crews.reach.clients), sum(depot.vehicles for depot in crews.depots)
    merges = (slots - 1) * (crews.vehicles if crews.floating else 1)
    return (
        clients <= MOST_CLIENTS
        and merges * 3**clients <= _MOST_STEPS
        and (merges + clients * len(crews.depots)) * 2**clients <= _MOST_ENTRIES
    )


@dataclass(frozen=True, eq=False)
class Alone(ABC):
    """How long one vehicle takes for each subset of the clients."""

    legs: Floats
    """Between the clients, and then the depot."""

    @cached_property
    @abstractmethod
    def exactly(self) -> Floats:
        """By subset: with no other client."""

    @abstractmethod
    def order(self, subset: int) -> list[int]:
        """In which it serves just these clients."""

    @cached_property
    def at_least(self) -> Floats:
        """By subset: with any other clients."""
        least = self.exactly.copy()
        for bit in range(len(self.legs) - 1):
            halves = least.reshape(-1, 2, 1 << bit)
            np.minimum(halves[:, 0], halves[:, 1], out=halves[:, 0])
        return least

    def path(self, subset: int) -> list[int]:
        if self.exactly[subset] > self.at_least[subset]:
            supersets = np.flatnonzero(np.arange(len(self.exactly)) & subset == subset)
            subset = int(supersets[self.exactly[supersets].argmin()])
        return self.order(subset)


class ShortestPaths(Alone):
    """On its shortest simple paths, by Held and Karp."""

    @cached_property
    def exactly(self) -> Floats:
        return np.append(0.0, self._ending[1:].min(axis=1))

    def order(self, subset: int) -> list[int]:
        backwards: list[int] = []
        while subset:
            onward = self.legs[:-1, backwards[-1]] if backwards else 0.0
            backwards.append(int((self._ending[subset] + onward).argmin()))
            subset ^= 1 << backwards[-1]
        return backwards[::-1]

    @cached_property
    def _ending(self) -> Floats:
        """By subset and last client."""
        return _shortest_paths(self.legs)


def maximal_subsets(times: Floats, time: float, clients: int) -> Ints:
    """The subsets of the first `clients` that take at most `time`, and that none can join."""
    fits = times[: 1 << clients] <= loosened(time)
    maximal = fits.copy()
    for bit in range(clients):
        maximal.reshape(-1, 2, 1 << bit)[:, 0] &= ~fits.reshape(-1, 2, 1 << bit)[:, 1]
    return np.flatnonzero(maximal)


def richest_subsets(subsets: Ints, prizes: Floats, count: int) -> tuple[list[int], float]:
    """Up to `count` of them, the richest first, and the prize of that one."""
    half = len(prizes) // 2
    values = subset_sums(prizes[:half])[subsets & ((1 << half) - 1)]
    values += subset_sums(prizes[half:])[subsets >> half]
    best = np.argpartition(-values, min(count, len(values)) - 1)[:count]
    return subsets[best[np.argsort(-values[best], kind="stable")]].tolist(), float(values.max())


class SubsetTable:
    """Subsets are bit masks over `Crews.reach.clients`."""

    def __init__(self, crews: Crews, clock: Clock, alone: type[Alone] = ShortestPaths) -> None:
        self._crews, self._clock = crews, clock
        self._alone = [alone(self._legs_from(depot)) for depot in crews.depots]
        self._slots = [at for at, depot in enumerate(crews.depots) for _ in range(depot.vehicles)]
        self._tables: dict[tuple[int, int], Floats] = {}
        self.makespan = self._table(0, crews.vehicles)
        """By subset: the least time by which some team has served all of it."""

    def maximal(self, time: float, clients: int) -> Ints:
        return maximal_subsets(self.makespan, time, clients)

    def team(self, subset: int) -> Team:
        """Paths that serve the subset within its makespan."""
        team, spare = [], self._crews.vehicles
        for slot, depot in enumerate(self._slots):
            spare = min(spare, len(self._slots) - slot)
            if not subset or self._may_skip(slot, spare, subset):
                continue
            parts = _parts(subset)
            own, rest = self._alone[depot], self._table(slot + 1, spare - 1)
            part = int(parts[np.maximum(own.at_least[parts], rest[subset ^ parts]).argmin()])
            if part:
                team.append((depot, self._positions(own.path(part))))
            subset, spare = subset ^ part, spare - 1
        return tuple(team)

    def _may_skip(self, slot: int, spare: int, subset: int) -> bool:
        if spare == len(self._slots) - slot:
            return False
        return bool(self._table(slot + 1, spare)[subset] <= self._table(slot, spare)[subset])

    def _table(self, slot: int, spare: int) -> Floats:
        """The makespans with `spare` of the vehicles from this slot on."""
        if (slot, spare) not in self._tables:
            self._tables[slot, spare] = self._new_table(slot, spare)
        return self._tables[slot, spare]

    def _new_table(self, slot: int, spare: int) -> Floats:
        if spare == 0:
            return np.append(0.0, np.full(len(self._alone[0].exactly) - 1, np.inf))
        self._check_clock()
        table = self._alone[self._slots[slot]].at_least
        if spare > 1:
            rest = self._table(slot + 1, spare - 1)
            with self._clock.alarm() as stop:
                table = _share_out(table, rest, stop)
            self._check_clock()
        if spare < len(self._slots) - slot:
            table = np.minimum(table, self._table(slot + 1, spare))
        return table

    def _legs_from(self, depot: Depot) -> Floats:
        clients = self._crews.reach.clients
        at = np.append(len(clients), (depot.clients[:, None] == clients).argmax(axis=1))
        legs = np.full((len(clients) + 1,) * 2, np.inf)
        legs[np.ix_(at, at)] = depot.legs
        return legs

    def _positions(self, path: list[int]) -> Path:
        return tuple(self._crews.reach.clients[path].tolist())

    def _check_clock(self) -> None:
        if self._clock.expired:
            raise OutOfTime


def _parts(subset: int) -> Ints:
    parts = np.zeros(1, dtype=np.int64)
    for bit in range(subset.bit_length()):
        if subset >> bit & 1:
            parts = np.append(parts, parts | 1 << bit)
    return parts


@kernel
def _shortest_paths(legs: Floats) -> Floats:
    clients = len(legs) - 1
    ending = np.full((1 << clients, clients), np.inf)
    for subset in range(1, 1 << clients):
        for last in range(clients):
            if subset >> last & 1:
                before = subset ^ 1 << last
                best = np.inf if before else legs[clients, last]
                for previous in range(clients):
                    best = min(best, ending[before, previous] + legs[previous, last])
                ending[subset, last] = best
    return ending


@kernel
def _share_out(first: Floats, second: Floats, stop: np.ndarray) -> Floats:
    """By subset: the least, over its splits in two, of the greater of the two tables' times."""
    merged = np.empty(len(first))
    for subset in range(len(first)):
        best, part = second[subset], subset
        while part and not stop[0]:
            best = min(best, max(first[part], second[subset ^ part]))
            part = (part - 1) & subset
        merged[subset] = best
    return merged
