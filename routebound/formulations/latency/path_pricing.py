"""Pricing LP_P: one orienteering problem for each depot and time."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.clock import Clock
from routebound.base.threads import Pool
from routebound.base.tolerances import LIMIT, REDUCED_COST, loosened
from routebound.engine import Column, Duals, Priced
from routebound.formulations.contract import Context
from routebound.formulations.latency.crews import Crews
from routebound.formulations.latency.pool import PathPool
from routebound.formulations.latency.prize_sums import PrizeSums
from routebound.separation.oracle import Path, Query, ask

_SEARCHES = ({"runs": 1, "steps": 8}, {"runs": 6, "steps": 15})
"""The effort of local search at each stage before the oracle's."""
_UNTIL_IMPROVING, EXACT = 2, 3
"""The oracle's stages. Proving that an improving path is the best would mostly be wasted."""
_COLUMNS = 4
_FAIR_SHARES = 2
_RECENT_PROOFS = 2


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One depot's routes up to one time, and the rows that its paths enter."""

    depot: int
    period: int
    budget: float
    cover_rows: Ints
    """For each of the depot's clients that is within reach."""
    fleet_row: int

    def prizes(self, duals: Duals) -> Floats:
        """By local node: the paper's θ."""
        return np.append(0.0, duals.rows[self.cover_rows].clip(0.0))

    def price(self, duals: Duals) -> float:
        """Of one vehicle: the paper's β."""
        return -float(duals.rows[self.fleet_row])

    def column(self, path: Path) -> Column:
        rows = np.append(self.cover_rows[np.array(path, dtype=int) - 1], self.fleet_row)
        return Column((self.depot, self.period, path), 0.0, rows)


class PathPricing:
    """Prices all snapshots at once, so that each gains from the paths found for the others."""

    def __init__(
        self, crews: Crews, snapshots: Sequence[Snapshot], context: Context, unit: float
    ) -> None:
        self.snapshots, self._unit = snapshots, unit
        self.pools = [PathPool(depot) for depot in crews.depots]
        for pool, paths in zip(self.pools, crews.completions, strict=True):
            pool.add(paths)
        self.pricers = [
            _Pricer(self, at, crews.depots[snapshot.depot].vehicles)
            for at, snapshot in enumerate(snapshots)
        ]
        self._oracle, self._threads = context.chosen_oracle, context.threads
        self._proofs: list[list[_Proof]] = [[] for _ in snapshots]
        self._asked: tuple[Duals, int] | None = None
        self._priced: list[Priced] = []
        self._passes = 0
        self._lock = threading.Lock()

    def priced(self, duals: Duals, stage: int, clock: Clock) -> list[Priced]:
        """The first pricer to ask does the work of all."""
        with self._lock:
            if self._asked != (duals, stage):
                self._priced, self._asked = self._price(duals, stage, clock), (duals, stage)
            return self._priced

    def _price(self, duals: Duals, stage: int, clock: Clock) -> list[Priced]:
        self._passes += 1
        queries = [
            self.pools[own.depot].query(own.prizes(duals), own.budget, own.price(duals))
            for own in self.snapshots
        ]
        self._search(queries, _SEARCHES[min(stage, len(_SEARCHES) - 1)], clock)
        if stage == EXACT:
            self._prove(queries, clock)
        elif stage == _UNTIL_IMPROVING and not self._improves(queries):
            self._prove(
                [replace(own, good_enough=self._clearly_more(own)) for own in queries], clock
            )
        return [self._columns(at, query) for at, query in enumerate(queries)]

    def _search(self, queries: list[Query], effort: dict[str, int], clock: Clock) -> None:
        def search(at: int) -> Sequence[Path]:
            pool = self.pools[self.snapshots[at].depot]
            return pool.search(queries[at], clock, **effort, most=_COLUMNS, seed=self._passes)

        self._gather(search, self._open(queries), clock)

    def _prove(self, queries: list[Query], clock: Clock) -> None:
        """Ask the oracle. No query may take so long that the later ones go without a limit."""
        waiting = self._open(queries)
        cut_short: list[int] = []

        def prove(at: int) -> Sequence[Path]:
            share = _FAIR_SHARES * self._threads / (len(waiting) - waiting.index(at))
            own = clock.share(min(share, 1.0))
            paths = self._ask(at, queries[at], own)
            if own.expired:
                cut_short.append(at)
            return paths

        while waiting and not clock.expired:
            self._gather(prove, waiting, clock)
            if self._improves(queries):
                return
            waiting, cut_short = sorted(cut_short), []

    def _ask(self, at: int, query: Query, clock: Clock) -> Sequence[Path]:
        sums = PrizeSums(query.prizes)
        to_beat = max([query.threshold, *map(query.prize, self._richest(at, query))])
        answer = ask(self._oracle, replace(query, threshold=sums.rounded_up(to_beat)), clock)
        if answer.limit is not None:
            proofs = self._proofs[at]
            proofs.append(_Proof(query.prizes, sums.rounded_down(answer.limit)))
            del proofs[1:-_RECENT_PROOFS]
        return answer.paths[:_COLUMNS]

    def _gather(
        self, find: Callable[[int], Sequence[Path]], positions: list[int], clock: Clock
    ) -> None:
        """The pools take the paths only afterwards, so that the threads' timing changes nothing."""

        def in_time(at: int) -> Sequence[Path]:
            return () if clock.expired else find(at)

        with Pool(self._threads) as threads:
            found = list((threads.map if self._threads > 1 else map)(in_time, positions))
        for at, paths in zip(positions, found, strict=True):
            self.pools[self.snapshots[at].depot].add(paths)

    def _open(self, queries: list[Query]) -> list[int]:
        """The snapshots that may have an improving path."""
        limits = (self._limit(at, query) for at, query in enumerate(queries))
        return [at for at, limit in enumerate(limits) if limit > loosened(queries[at].threshold)]

    def _limit(self, at: int, query: Query) -> float:
        limits = [proof.limit_for(query.prizes) for proof in self._proofs[at]]
        return min([float(query.prizes.sum()), *limits])

    def _improves(self, queries: list[Query]) -> bool:
        return any(
            queries[at].prize(path) > self._clearly_more(queries[at])
            for at in self._open(queries)
            for path in self._richest(at, queries[at])
        )

    def _clearly_more(self, query: Query) -> float:
        """A prize that the engine will take for an improvement."""
        return query.threshold + 2 * REDUCED_COST * self._unit

    def _richest(self, at: int, query: Query) -> list[Path]:
        return self.pools[self.snapshots[at].depot].richest(query.prizes, query.budget, _COLUMNS)

    def _columns(self, at: int, query: Query) -> Priced:
        columns = [self.snapshots[at].column(path) for path in self._richest(at, query)]
        return Priced(columns, query.threshold - self._limit(at, query))


class _Proof(NamedTuple):
    """No path has more than `limit` of these prizes."""

    prizes: Floats
    limit: float

    def limit_for(self, prizes: Floats) -> float:
        """Any other prizes are a multiple of these and a rest, of which a path has at most all."""
        known = self.prizes > LIMIT * self.prizes.max()
        multiples = prizes[known] / self.prizes[known]
        rests = (prizes - multiples[:, None] * self.prizes).clip(0.0).sum(axis=1)
        return float((multiples * self.limit + rests).min())


@dataclass(frozen=True)
class _Pricer:
    """The engine's view of one snapshot."""

    pricing: PathPricing
    position: int
    most: float
    stages: int = EXACT + 1

    @property
    def name(self) -> str:
        return "paths"

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        return self.pricing.priced(duals, stage, clock)[self.position]
