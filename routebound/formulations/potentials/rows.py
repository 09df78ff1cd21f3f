"""The rows that get multipliers: numbers of routes, and how often sets of clients are entered."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.formulations.potentials.grid import Arcs
from routebound.problems.rules import Rules


class Rows:
    """The first are about the routes: the fewest, the most, and the most of each fleet. Each later
    one has a set. No multiplier is below 0."""

    def __init__(self, rules: Rules, nodes: Ints) -> None:
        fleets, required = rules.fleets, rules.required[nodes]
        sizes = np.max([(f.capacity, *f.capacities) for f in fleets], axis=0)
        loads = np.array([rules.demand, *rules.loads, *rules.collected, np.ones(len(rules.ids))])
        sizes = loosened(np.array([*sizes, *sizes, max(fleet.max_stops for fleet in fleets)]))
        shares = np.divide(loads.T, sizes, out=np.zeros(loads.T.shape), where=sizes > 0)[nodes]
        shares = np.column_stack(
            [shares[:, shares.any(axis=0)], np.full(len(nodes), 0.5 / len(nodes))]
        )
        self.shares: Floats = shares * required[:, None]
        """[client, load]: of the largest vehicle. The last load makes any required client count."""
        most = [len(nodes) if f.reloads else rules.most_routes_of(f) for f in fleets]
        in_all = len(nodes) if rules.reload else rules.most_routes
        self.counts = np.array([needed_for(self.shares.sum(axis=0)), in_all, *most], dtype=float)
        self.sets: list[Ints] = []
        self.members = sparse.csr_array((0, len(nodes) + 1))
        """[set, client], with a last column for a route's start and end."""
        self.sides, self.multipliers = self.counts, np.zeros(len(self.counts))

    @property
    def signs(self) -> Floats:
        """1 for a row with a least value, and -1 for one with a most."""
        return np.concatenate([[1.0], -np.ones(len(self.counts) - 1), np.ones(len(self.sets))])

    @property
    def of_sets(self) -> Floats:
        return self.multipliers[len(self.counts) :]

    @property
    def of_routes(self) -> Floats:
        """By fleet: what a route earns."""
        fewest, in_all, *by_fleet = self.multipliers[: len(self.counts)]
        return fewest - in_all - np.array(by_fleet)

    @property
    def worth(self) -> float:
        return float((self.signs * self.sides * self.multipliers).sum())

    def spread(self) -> Floats:
        """By client: its part in what entering the sets earns, and beginning a route at all."""
        sizes, worth = self.shares.max(axis=1), self.of_sets * self.sides[len(self.counts) :]
        members = self.members[:, :-1]
        of_all = max(0.0, self.of_routes.min()) * self.counts[0] / (sizes.sum() or 1.0)
        return sizes * (of_all + members.T @ (worth / (members @ sizes).clip(ROUND_OFF)))

    def renew(self, kept: Bools, found: Sequence[Ints] = ()) -> None:
        """Keep some of the sets, and add those that are new."""
        sets = [own for own, is_kept in zip(self.sets, kept, strict=True) if is_kept]
        self.sets = list({own.tobytes(): own for own in (*sets, *found)}.values())
        starts = np.cumsum([0, *map(len, self.sets)])
        members = np.concatenate([np.zeros(0, np.int64), *self.sets])
        shape = len(self.sets), self.members.shape[1]
        self.members = sparse.csr_array((np.ones(len(members)), members, starts), shape)
        self.sides = np.append(self.counts, needed_for(self.members[:, :-1] @ self.shares))
        old = self.multipliers[: len(self.counts)], self.of_sets[kept]
        self.multipliers = np.concatenate([*old, np.zeros(len(self.sets) - len(sets))])

    def over(self, arcs: Arcs) -> sparse.csr_array:
        """[row, arc]"""
        starts, members = arcs.tails == self.members.shape[1] - 1, self.members.tocsc()
        by_fleet = starts & (arcs.fleets == np.arange(len(self.counts) - 2)[:, None])
        into = members[:, arcs.heads]
        counts = sparse.csr_array(np.vstack([starts, starts, by_fleet]))
        return sparse.vstack([counts, into > members[:, arcs.tails]], format="csr")


def needed_for(shares: Floats) -> Floats:
    """The trips that these loads call for. The last axis is that of the loads."""
    return np.ceil(shares.max(axis=-1) * (1 - 100 * ROUND_OFF))
