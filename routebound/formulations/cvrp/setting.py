"""A `cvrp` problem as the papers see it: depots, clients, one capacity and nothing else."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routebound.base.arrays import Floats, typical
from routebound.base.tolerances import loosened
from routebound.problems.rules import Rules
from routebound.problems.shortest import shortest_from

_USELESS = 1e3
"""No edge is longer than this many trips to the farthest client, for each node."""


@dataclass(frozen=True, eq=False)
class Setting:
    """Arrays are by node."""

    rules: Rules

    @cached_property
    def lengths(self) -> Floats:
        """Symmetric, finite, and nowhere above the travel times.

        A missing edge, or a huge one that marks it, gets a length far beyond any useful tour's.
        """
        lengths = np.minimum(self.rules.travel, self.rules.travel.T)
        longest = lengths.max(axis=1, where=np.isfinite(lengths), initial=0.0)
        farthest = self.trips.max(where=np.isfinite(self.trips), initial=0.0) or typical(lengths)
        useless = min(2 * longest.sum(), _USELESS * len(lengths) * farthest)
        return np.minimum(lengths, useless or 1.0)

    @cached_property
    def trips(self) -> Floats:
        """The shortest way from any depot."""
        travel = self.rules.travel
        return np.min([shortest_from(travel, depot) for depot in self.rules.depots], axis=0)

    @cached_property
    def is_unit(self) -> bool:
        """Whether the capacity only limits the number of clients on a tour."""
        demands = self.rules.demand[self.rules.clients]
        return bool((demands == demands[:1]).all() or demands.sum() <= self._stated_capacity)

    @cached_property
    def sizes(self) -> Floats:
        """The demands, or 1 for each client if that says the same."""
        if not self.is_unit:
            return self.rules.demand
        return np.bincount(self.rules.clients, minlength=len(self.rules.ids)).astype(float)

    @cached_property
    def capacity(self) -> float:
        """In the unit of `sizes`, and no more than their sum. The paper's k."""
        rules, stated = self.rules, self._stated_capacity
        if rules.demand.sum() <= stated:
            return float(len(rules.clients))
        return float(np.floor(stated / rules.demand.max())) if self.is_unit else stated

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        """The limits of the problem that the papers do not have."""
        rules, fleets = self.rules, self.rules.fleets
        limits = {
            "the fleet size": rules.most_routes < len(rules.clients)
            or any(rules.most_routes_of(fleet) < fleet.serves.sum() for fleet in fleets),
            "the route length": any(np.isfinite(fleet.latest_finish) for fleet in fleets),
            "the time windows": rules.has_windows,
        }
        return tuple(name for name, is_there in limits.items() if is_there)

    @property
    def notes(self) -> tuple[str, ...]:
        """For a bound on the travel times themselves."""
        return tuple(f"this bound leaves out {name}" for name in self.left_out)

    @property
    def undirected_notes(self) -> tuple[str, ...]:
        """For a bound on `lengths`."""
        if self.rules.symmetric:
            return self.notes
        return (*self.notes, "this bound takes the shorter direction between any two nodes")

    @property
    def _stated_capacity(self) -> float:
        return loosened(max(fleet.capacity for fleet in self.rules.fleets))
