"""The one form to which every routing kind is reduced. Nodes are positions here, not ids."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, is_whole
from routebound.base.tolerances import Limit, loosened, tightened
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import NodeId


@dataclass(frozen=True, eq=False)
class Fleet:
    """Identical vehicles at one depot."""

    depot: int
    serves: Bools
    """By node: the clients that these vehicles may visit."""
    vehicles: int | None = None
    capacity: float = math.inf
    end: int | None = None
    """The node at which each route finishes; None if it finishes at its last stop."""
    latest_finish: float = math.inf


@dataclass(frozen=True, eq=False)
class Costs:
    """The terms whose sum a plan minimises. A prize is a negative cost."""

    per_route: float = 0.0
    per_length: float = 0.0
    waiting: Floats | None = None
    """By node: the cost of each unit of time until its service is complete."""
    waiting_for_return: float = 0.0
    """The cost of each unit of time until a used vehicle is at its end."""
    last_stop: Floats | None = None
    """By node: the cost of being a route's last stop."""
    prize: Floats | None = None
    """By node. With prizes, visiting a client is optional."""
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class Rules:
    """What a plan may do and what it costs.

    A vehicle leaves its depot at the depot's `release`. It must reach each stop by the
    `deadline`, waits for the `release`, and stays for the `service` time. Arrays are by node.
    Every moment, here and in a `Schedule`, is counted from `origin`.
    """

    ids: tuple[NodeId, ...]
    travel: Floats
    clients: Ints
    fleets: tuple[Fleet, ...]
    costs: Costs
    demand: Floats
    service: Floats
    release: Floats
    deadline: Floats
    vehicles: int | None = None
    """A limit on all fleets together."""
    reload: bool = False
    """Whether a vehicle may pass its own depot to empty or refill."""
    origin: float = 0.0
    """When the first vehicle may leave, on the instance's clock."""
    clock_times: bool = False
    """Whether people see a moment as 08:15."""

    def on_clock(self, moment: Limit) -> Limit:
        """A moment as the instance counts it, which is how results give it."""
        return self.origin + moment

    def moment_text(self, moment: float) -> str:
        """A moment as every message gives it."""
        if self.clock_times and math.isfinite(moment):
            return clock_text(self.on_clock(moment), to_the_second=True)
        return f"{self.on_clock(moment):.{15 if self.origin else 10}g}"

    def since_leaving(self, fleet: Fleet, limit: Limit) -> Limit:
        """A limit on a moment as one on a fleet's time out, which allows just as much."""
        start = float(self.release[fleet.depot])
        return tightened(loosened(limit) - start) if start else limit

    @cached_property
    def depots(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(fleet.depot for fleet in self.fleets))

    @cached_property
    def direct(self) -> Floats:
        """By node: the matrix's time from the nearest depot."""
        return self.travel[list(self.depots)].min(axis=0)

    @cached_property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.travel, self.travel.T))

    @cached_property
    def most_routes(self) -> int:
        """No plan has more routes with a client on them."""
        by_fleet = sum(self.most_routes_of(fleet) for fleet in self.fleets)
        return min(
            by_fleet, len(self.clients), by_fleet if self.vehicles is None else self.vehicles
        )

    def most_routes_of(self, fleet: Fleet) -> int:
        limits = (fleet.vehicles, self.vehicles, int(fleet.serves.sum()))
        return min(limit for limit in limits if limit is not None)

    def fleet_at(self, depot: int) -> int:
        """The position of the first fleet at a depot."""
        return [fleet.depot for fleet in self.fleets].index(depot)

    @cached_property
    def has_windows(self) -> bool:
        """Whether any client has a deadline, or any node a release time."""
        return bool(self.release.any() or np.isfinite(self.deadline[self.clients]).any())

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan's cost is an integer, so that a bound may be rounded up."""
        costs = self.costs
        terms = [costs.per_route, costs.per_length, costs.waiting_for_return, costs.constant]
        terms_by_node = [costs.waiting, costs.last_stop, costs.prize]
        if costs.per_length or costs.waiting is not None:
            terms_by_node.append(self.travel)
        if costs.waiting is not None:
            terms_by_node += [self.service, self.release]
        present = (term for term in terms_by_node if term is not None)
        return is_whole(np.array(terms)) and all(map(is_whole, present))


def counted_from(origin: float, release: Floats, deadline: Floats) -> tuple[Floats, Floats]:
    """Windows on a clock that starts at `origin`.

    A fraction on a late clock has lost its last digits, so deadlines are given those back.
    """
    exact = not origin or (is_whole(release) and is_whole(deadline))
    lost = 0.0 if exact else 2 * np.spacing(origin)
    return np.maximum(release - origin, 0.0), deadline - origin + lost


def reached_by(rules: Rules, latest: Floats) -> Rules:
    """The same rules, with each client also due by its entry of `latest`."""
    deadline = rules.deadline.copy()
    deadline[rules.clients] = np.minimum(deadline, latest)[rules.clients]
    return replace(rules, deadline=deadline)
