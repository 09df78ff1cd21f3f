"""The one form to which every routing kind is reduced: stops, fleets and an objective.

Nodes are positions here, not ids, and every array is by node.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.tolerances import ROUND_OFF, Limit, loosened, tightened
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import NodeId, Window
from routebound.problems.lean import Lean
from routebound.problems.matrices import Matrix, decimals, dense, is_symmetric


class Station(NamedTuple):
    """A place at which vehicles reload."""

    service: float = 0.0
    windows: tuple[Window, ...] = ((0.0, math.inf),)


class Pause(NamedTuple):
    """A break, which begins between `opens` and `closes`."""

    duration: float
    opens: float
    closes: float
    leave_after: float
    """A route needs none if it leaves at this moment or later, or is over by the next."""
    finish_by: float

    def is_due(self, departure: float, finish: float) -> bool:
        return loosened(departure) < self.leave_after and finish > loosened(self.finish_by)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Identical vehicles."""

    depot: int
    """Where each route begins."""
    serves: Bools
    """The clients that these vehicles may visit."""
    vehicles: int | None = None
    capacity: float = math.inf
    end: int | None = None
    """The node at which each route finishes; None if it finishes at its last stop."""
    latest_finish: float = math.inf
    earliest: float = 0.0
    """It leaves no sooner than this, nor than its depot's release: see `Rules.start_of`."""
    capacities: tuple[float, ...] = ()
    """One for each of `Rules.loads`."""
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_stops: float = math.inf
    ride: Floats | None = None
    """The longest time from the departure until service begins."""
    travel: Matrix | None = None
    """Its own times."""
    name: str = ""
    leaves_at: float | None = None
    """For an inbound fleet with no latest time: when it may set off, on the instance's clock."""
    pair_ride: Floats | None = None
    """By a pair's second stop: the longest time from leaving the first until its service begins."""
    reloads: tuple[int, ...] = ()
    """Where they may reload, between two stops."""
    breaks: tuple[Pause, ...] = ()
    direct: Floats | None = None
    """What `Rules.direct_of` gave before locks took arcs away."""


class Tariff(NamedTuple):
    """What one route of a fleet costs."""

    fixed: float = 0.0
    per_distance: float = 0.0
    per_duration: float = 0.0


@dataclass(frozen=True, eq=False)
class Costs:
    """An objective: the terms whose sum a plan minimises, or else the `worst` of something."""

    per_route: float = 0.0
    per_length: float = 0.0
    """For each unit of travel time."""
    waiting: Floats | None = None
    """The cost of each unit of time until a client's service is complete."""
    waiting_for_return: float = 0.0
    """The cost of each unit of time until a used vehicle is at its end."""
    last_stop: Floats | None = None
    """The cost of being a route's last stop."""
    prize: Floats | None = None
    """A negative cost. With prizes, every client is optional."""
    constant: float = 0.0
    tariffs: tuple[Tariff, ...] | None = None
    """By fleet."""
    penalty: Floats | None = None
    """The cost of leaving out an optional client."""
    per_visit: Floats | None = None
    since_departure: bool = False
    """Whether `waiting` counts from the route's departure, and not from the origin."""
    worst: Literal["duration", "regret"] | None = None
    """Of any route or client. It is at least 0, and no other term counts."""
    name: str = ""

    def tariff(self, fleet: int) -> Tariff:
        return self.tariffs[fleet] if self.tariffs else Tariff()


class Cap(NamedTuple):
    """An earlier objective, which a plan must keep to the value that has been reached."""

    costs: Costs
    most: float


@dataclass(frozen=True, eq=False)
class Rules:
    """What a plan may do and what it costs.

    A vehicle must reach each stop by the `deadline`, waits for the `release`, and stays for the
    `service` time. Every moment, here and in a `Schedule`, is counted from `origin`.

    Routes always run outwards. An inbound problem is stated backwards, from each route's end to
    its start, on the transposed matrix, and if any moment binds it, on a mirrored clock.
    """

    ids: tuple[NodeId, ...]
    matrix: Matrix
    """The travel times."""
    clients: Ints
    fleets: tuple[Fleet, ...]
    costs: Costs
    demand: Floats
    service: Floats
    release: Floats
    deadline: Floats
    vehicles: int | None = None
    """A limit on all fleets together."""
    origin: float = 0.0
    """When the first vehicle may leave, on the instance's clock."""
    clock_times: bool = False
    """Whether people see a moment as 08:15."""

    loads: tuple[Floats, ...] = ()
    """Those besides `demand`."""
    load_names: tuple[str, ...] = ("demand",)
    """Of `demand`, and then of `loads`."""
    windows: Mapping[int, tuple[Window, ...]] = field(default_factory=dict)
    """For each client that has several, in order. `release` and `deadline` span them."""
    optional: Bools | None = None
    """The clients that may be left out."""
    free_departure: bool = False
    """Whether a vehicle may leave later than it could."""
    lengths: Matrix | None = None
    """A distance is `length_scale` times this, or without it, the fleet's travel time."""
    length_scale: float = 1.0
    caps: tuple[Cap, ...] = ()
    then: tuple[Costs, ...] = ()
    """Later objectives. They choose among the departures that are equally good."""
    inbound: bool = False
    mirrored: bool = False
    nowhere: int | None = None
    """The depot of routes that begin at their first stop. It is no node of the instance."""
    copies: tuple[int, ...] = ()
    """For the last nodes, which are further parts of split stops or stand for a place to reload:
    the instance's nodes."""
    pickups: tuple[Floats, ...] = ()
    """One for `demand` and for each of `loads`, or none."""
    pairs: Mapping[int, int] = field(default_factory=dict)
    """By a pair's first stop: the second, at which its pickups are dropped."""
    stations: Mapping[int, Station] = field(default_factory=dict)
    """For each node at which some fleet reloads. The arrays' times are not those of a reload."""
    ready: Floats | None = None
    """The trip that serves a client sets out no sooner."""
    locks: tuple[tuple[int, ...], ...] = ()
    """How some routes begin, in driving order. The matrices already allow nothing else."""
    stated_direct: Floats | None = None
    """What `direct` was before that."""
    pinned: Bools | None = None
    """The nodes of those routes, which search had better leave where they are."""

    @property
    def travel(self) -> Floats:
        """The matrix written out, which the papers' methods and the route LP need."""
        return dense(self.matrix)

    @property
    def is_large(self) -> bool:
        return isinstance(self.matrix, Lean)

    @property
    def reload(self) -> bool:
        return bool(self.stations)

    def on_clock(self, moment: Limit) -> Limit:
        """A moment as the instance counts it, which is how results give it."""
        return self.origin - moment if self.mirrored else self.origin + moment

    def moment_text(self, moment: float) -> str:
        """A moment as every message gives it."""
        if self.clock_times and math.isfinite(moment):
            return clock_text(self.on_clock(moment), to_the_second=True)
        shown = self.on_clock(moment)
        shown = shown if abs(shown) > ROUND_OFF * abs(self.origin) else 0.0
        return f"{shown:.{15 if self.origin > 1e6 else 10}g}"

    def start_of(self, fleet: Fleet) -> float:
        """The earliest departure."""
        return max(float(self.release[fleet.depot]), fleet.earliest)

    def since_leaving(self, fleet: Fleet, limit: Limit) -> Limit:
        """A limit on a moment as one on a fleet's time out, which allows just as much."""
        start = self.start_of(fleet)
        return tightened(loosened(limit) - start) if start else limit

    def travel_of(self, fleet: Fleet) -> Matrix:
        return self.matrix if fleet.travel is None else fleet.travel

    def lengths_of(self, fleet: Fleet) -> Matrix:
        """To be multiplied by `length_scale`."""
        return self.travel_of(fleet) if self.lengths is None else self.lengths

    def windows_of(self, node: int) -> tuple[Window, ...]:
        """When service may begin."""
        if node in self.stations:
            return self.stations[node].windows
        opens, closes = float(self.release[node]), float(self.deadline[node])
        own = [
            (max(a, opens), min(b, closes)) for a, b in self.windows.get(node, ()) if a <= closes
        ]
        return tuple(own) or ((opens, closes),)

    def stay_at(self, node: int) -> float:
        return self.stations[node].service if node in self.stations else float(self.service[node])

    def direct_of(self, fleet: Fleet) -> Floats:
        """What a regret is measured against. Both stops of a pair have the time between them."""
        if fleet.direct is not None:
            return fleet.direct
        travel, firsts, seconds = self.travel_of(fleet), [*self.pairs], [*self.pairs.values()]
        direct = travel[fleet.depot].copy()
        direct[firsts] = direct[seconds] = travel[firsts, seconds]
        return direct

    def ends_of(self, fleet: Fleet) -> tuple[int | None, int | None]:
        """Its start and its end, as they are driven."""
        return (fleet.end, fleet.depot) if self.inbound else (fleet.depot, fleet.end)

    def as_driven(self, nodes: Sequence[int]) -> tuple[int, ...]:
        """A route's nodes in driving order, with each reload at the copy that stands for it."""
        driven = list(nodes)
        if self.locks and self.stations:
            shared = {self.stop_of(node): node for node in reversed([*self.stations])}
            own = {(a, self.stop_of(b)): b for chain in self.locks for a, b in pairwise(chain)}
            for at, arc in enumerate(pairwise((-1, *nodes))):
                driven[at] = own.get(arc, shared.get(arc[1], arc[1]))
        return tuple(driven)

    def as_stated(self, nodes: Sequence[int]) -> tuple[int, ...]:
        """The same, in the order in which the rules run them."""
        return self.as_driven(nodes)[:: -1 if self.inbound else 1]

    def parts_of(self, stop: int) -> list[int]:
        """The nodes that stand for one of the instance's: several, if it is split."""
        first = len(self.ids) - len(self.copies)
        return [stop, *(first + at for at, own in enumerate(self.split_stops) if own == stop)]

    def stop_of(self, node: int) -> int:
        """The instance's node for which one of these stands."""
        first = len(self.ids) - len(self.copies)
        return node if node < first else self.copies[node - first]

    def part_of(self, node: int) -> int:
        return 0 if node in self.stations else self.parts_of(self.stop_of(node)).index(node)

    @cached_property
    def split_stops(self) -> tuple[int, ...]:
        """The first of `copies`, which are no places to reload."""
        numbered = enumerate(self.copies, start=len(self.ids) - len(self.copies))
        return tuple(stop for node, stop in numbered if node not in self.stations)

    @cached_property
    def depots(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(fleet.depot for fleet in self.fleets))

    @cached_property
    def direct(self) -> Floats:
        """The matrix's time from the nearest depot."""
        if self.stated_direct is not None:
            return self.stated_direct
        return self.matrix[list(self.depots)].min(axis=0)

    @cached_property
    def is_paired(self) -> Bools:
        return np.isin(np.arange(len(self.ids)), [*self.pairs, *self.pairs.values()])

    @cached_property
    def partners(self) -> dict[int, int]:
        """For both stops of each pair: the other."""
        return {**self.pairs, **{second: first for first, second in self.pairs.items()}}

    @cached_property
    def collected(self) -> Floats:
        """[load, node]: the pickups that stay on board until a reload or the end."""
        amounts = np.array(self.pickups or np.zeros((1 + len(self.loads), len(self.ids))))
        amounts[:, list(self.pairs)] = 0.0
        return amounts

    @cached_property
    def relayed(self) -> Floats:
        """[load, node]: what a pair's first stop puts on board, and minus that at its second."""
        amounts = np.array(self.pickups or self.collected) - self.collected
        amounts[:, list(self.pairs.values())] = -amounts[:, list(self.pairs)]
        return amounts

    @cached_property
    def symmetric(self) -> bool:
        matrices = [self.matrix, self.lengths, *(fleet.travel for fleet in self.fleets)]
        distinct = {id(matrix): matrix for matrix in matrices if matrix is not None}
        return all(map(is_symmetric, distinct.values()))

    @cached_property
    def required(self) -> Bools:
        """The clients that every plan serves."""
        required = np.zeros(len(self.ids), dtype=bool)
        required[self.clients] = self.costs.prize is None
        return required if self.optional is None else required & ~self.optional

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
    def can_wait(self) -> bool:
        """Whether a vehicle may have to stand still for a window, its goods or a break."""
        first = min(map(self.start_of, self.fleets))
        waits = [self.release[self.clients], [own.windows[-1][0] for own in self.stations.values()]]
        is_held = (np.concatenate([*waits, [] if self.ready is None else self.ready]) > first).any()
        return bool(is_held or self.windows or any(fleet.breaks for fleet in self.fleets))

    @cached_property
    def may_leave_late(self) -> bool:
        """Whether putting off a departure can be of use."""
        return self.free_departure and self.can_wait

    @cached_property
    def is_plain(self) -> bool:
        """Whether a capacity, windows and a finishing time are all the rules there are, and the
        objective is a length, a count, a prize, or a latency without any limit on time. That
        alone may reload, if every vehicle does so at once and at its own depot."""
        costs, fleets = self.costs, self.fleets
        terms = (
            costs.tariffs,
            costs.penalty,
            costs.per_visit,
            costs.worst,
            self.optional,
            self.ready,
        )
        limits = [(f.max_duration, f.max_distance, f.max_stops, *f.capacities) for f in fleets]
        is_timed = self.has_windows or any(math.isfinite(f.latest_finish) for f in fleets)
        reloads_at_once = all(
            fleet.reloads == (fleet.depot,) and self.stations[fleet.depot] == Station()
            for fleet in fleets
        )
        return (
            all(term is None for term in terms)
            and not (self.caps or self.windows or (costs.waiting is not None and is_timed))
            and not (self.pickups or self.pairs or any(fleet.breaks for fleet in fleets))
            and (not self.reload or (costs.waiting is not None and reloads_at_once))
            and bool(np.isinf(limits).all())
            and all(fleet.ride is None and fleet.travel is None for fleet in fleets)
            and all(fleet.earliest <= self.release[fleet.depot] for fleet in fleets)
        )

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan's cost is an integer, so that a bound may be rounded up."""
        return self.cost_step == 1

    @cached_property
    def cost_step(self) -> float:
        """Every plan's cost is a multiple of this power of ten, unless it is 0."""
        return 10.0 ** -self._decimals(self.costs)

    def is_whole(self, costs: Costs) -> bool:
        """Whether an objective's value is an integer for every plan."""
        return self._decimals(costs) == 0

    def _decimals(self, costs: Costs) -> float:
        """As many as an objective's value can have, or infinity."""
        fleets, tariffs = self.fleets, costs.tariffs or ()
        terms, rates = (
            [costs.per_route, costs.waiting_for_return, costs.constant],
            [costs.per_length],
        )
        arrays: list[Matrix | None] = [
            costs.waiting,
            costs.last_stop,
            costs.prize,
            costs.penalty,
            costs.per_visit,
        ]
        lengths = [*map(self.travel_of, fleets)] if costs.per_length else []
        for fleet, (fixed, per_distance, per_duration) in zip(fleets, tariffs, strict=False):
            terms += [fixed, per_duration]
            rates += [per_distance * self.length_scale]
            lengths += [self.lengths_of(fleet)] if per_distance else []
        by_time = costs.waiting is not None or costs.worst or any(t.per_duration for t in tariffs)
        shares_waits = costs.worst == "regret" and self.pairs and self.can_wait
        if shares_waits or (by_time and not self._has_whole_times(self.may_leave_late)):
            return math.inf
        by_length = decimals(np.array(rates)) + _most_decimals(lengths)
        return max(by_length, _most_decimals([np.array(terms), *arrays]))

    @property
    def has_whole_times(self) -> bool:
        return self._has_whole_times(limits_too=True)

    def _has_whole_times(self, limits_too: bool) -> bool:
        fleets, stations = self.fleets, self.stations.values()
        terms = [*(fleet.earliest for fleet in fleets), *(own.service for own in stations)]
        arrays = [self.service, self.release, self.ready, *map(self.travel_of, fleets)]
        arrays += map(np.array, self.windows.values())
        if limits_too:
            arrays += [self.deadline, *(own for f in fleets for own in (f.ride, f.pair_ride))]
            arrays += [
                np.array(own)
                for own in (*(f.breaks for f in fleets), *(s.windows for s in stations))
            ]
            terms += [limit for f in fleets for limit in (f.latest_finish, f.max_duration)]
        return _most_decimals([np.array(terms), *arrays]) == 0


def _most_decimals(arrays: Iterable[Matrix | None]) -> float:
    distinct = {id(array): array for array in arrays if array is not None}
    return max(map(decimals, distinct.values()), default=0)
