"""Why no route at all can serve a stop, by the user's own keys and numbers."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.tolerances import loosened, tightened
from routebound.problems import terms
from routebound.problems.keys import RoutingKeys
from routebound.problems.matrices import Matrix
from routebound.problems.rules import Fleet, Rules
from routebound.problems.shortest import shortest_from

_CAUSES_SHOWN = 4


class Hindrance(NamedTuple):
    fact: str
    remedy: str
    least: float | None = None
    """The figure with which the remedy ends. Other stops or limits may call for more."""


Paths = Callable[[Matrix, int, Bools | None, Floats], Floats]
"""As `shortest_from`."""


def least_use(
    rules: Rules, fleet: Fleet, legs: Matrix, stay: Floats, paths: Paths = shortest_from
) -> tuple[Floats, Floats]:
    """By node: the least of something that a route uses before it, and from there on."""
    through = fleet.serves.copy()
    through[list(fleet.reloads)] = True
    before = paths(legs, fleet.depot, through, stay)
    return before, stay + (0.0 if fleet.end is None else paths(legs.T, fleet.end, through, stay))


def since_loading(rules: Rules, fleet: Fleet, paths: Paths = shortest_from) -> Floats:
    """By node: the least time from the start of a trip."""
    legs, sources = rules.travel_of(fleet), (fleet.depot, *fleet.reloads)
    return np.min([paths(legs, node, None, rules.service) for node in sources], axis=0)


def _direct(legs: Matrix, source: int, through: Bools | None, stay: Floats) -> Floats:
    return legs[source] + stay[source]


class Hindrances:
    """What keeps each type of vehicle from a client."""

    def __init__(self, keys: RoutingKeys, rules: Rules) -> None:
        self._rules = rules
        fleets = [fleet for fleet in rules.fleets if fleet.vehicles != 0] or rules.fleets
        self._reaches = {fleet: _Reach(keys, rules, fleet, shortest_from) for fleet in fleets}
        self._direct = [_Reach(keys, rules, fleet, _direct) for fleet in fleets]

    def of(self, client: int) -> str | None:
        """None, unless every type is hindered. A pair is hindered if either stop is."""
        if not all(own.hindrance(client) or own.of_partner(client) for own in self._direct):
            return None  # which spares the search for shorter ways
        by_fact, remedies = defaultdict(list), defaultdict(list)
        for fleet, reach in self._reaches.items():
            if (found := reach.hindrance(client) or reach.of_partner(client)) is None:
                return None
            depot = f"depot {self._rules.ids[fleet.depot]}"
            by_fact[found.fact].append(f"vehicle '{fleet.name}'" if fleet.name else depot)
            remedies[found.remedy].append(found.least)
        shown = list(by_fact)[:_CAUSES_SHOWN]
        facts = [fact + f" ({', '.join(by_fact[fact])})" * (len(by_fact) > 1) for fact in shown]
        facts += ["so on for the other vehicles"] * (len(by_fact) > len(shown))
        cures = (
            f"{remedy} at least {_rounded_up(min(filter(None, figures)))}"
            if any(figures)
            else remedy
            for remedy, figures in remedies.items()
        )
        return f"{', and '.join(facts)}; {', or '.join(cures)}"


class _Reach:
    """What a fleet needs at the least to serve each client."""

    def __init__(self, keys: RoutingKeys, rules: Rules, fleet: Fleet, paths: Paths) -> None:
        self._keys, self._rules, self._fleet, self._paths = keys, rules, fleet, paths

    @cached_property
    def _times(self) -> tuple[Floats, Floats]:
        """Its ride, and the rest of its route."""
        rules, fleet = self._rules, self._fleet
        return least_use(rules, fleet, rules.travel_of(fleet), rules.service, self._paths)

    @cached_property
    def _distance(self) -> Floats:
        rules, fleet, zeros = self._rules, self._fleet, np.zeros(len(self._rules.ids))
        if math.isinf(fleet.max_distance):
            return zeros
        out, back = least_use(rules, fleet, rules.lengths_of(fleet), zeros, self._paths)
        return rules.length_scale * (out + back)

    def hindrance(self, client: int) -> Hindrance | None:
        rules, fleet = self._rules, self._fleet
        if not fleet.serves[client]:
            return Hindrance(*terms.why_barred(self._keys, rules, fleet, client))
        names = *rules.load_names, *map(terms.pickup_name, rules.load_names)
        loads, capacities = (
            (rules.demand, *rules.loads, *rules.pickups),
            (fleet.capacity, *fleet.capacities),
        )
        for name, load, most in zip(names, loads, capacities * 2, strict=False):
            if load[client] > loosened(most):
                return Hindrance(
                    f"{name} {load[client]:g} exceeds capacity {most:g}",
                    "raise capacity"
                    + ", or set split = true" * bool(most and not rules.is_paired[client]),
                )
        if math.isinf(sum(own[client] for own in (*self._times, self._distance))):
            fact = "no arcs lead to it and on to the route's end"
            return Hindrance(fact, "add the missing travel times")
        if self._distance[client] > loosened(fleet.max_distance):
            what = "a route that serves it has a distance of"
            return _over(what, self._distance[client], "max_distance", fleet.max_distance)
        if fleet.max_stops < 1:
            return Hindrance("max_stops is 0", "raise it")
        return self._of_time(client) or self._of_goods(client) or self._of_pair(client)

    def of_partner(self, client: int) -> Hindrance | None:
        rules = self._rules
        if (other := rules.partners.get(client)) is not None and (found := self.hindrance(other)):
            return found._replace(fact=f"for its partner {rules.ids[other]}, {found.fact}")
        return None

    def _of_goods(self, client: int) -> Hindrance | None:
        rules = self._rules
        if rules.ready is None:
            return None
        arrival = rules.ready[client] + self._from_a_source[client]
        if arrival <= loosened(rules.deadline[client]):
            return None
        fact, remedy, _ = self._misses_window(client, arrival)
        ready = rules.moment_text(rules.ready[client])
        return Hindrance(f"its goods are ready at {ready}, so {fact}", remedy)

    def _of_pair(self, first: int) -> Hindrance | None:
        rules, fleet = self._rules, self._fleet
        if (second := rules.pairs.get(first)) is None:
            return None
        travel, stay = rules.travel_of(fleet), rules.service[first]
        leaves = max(rules.start_of(fleet) + self._times[0][first], rules.release[first]) + stay
        longest = math.inf if fleet.pair_ride is None else fleet.pair_ride[second]
        if travel[first, second] < min(longest, rules.deadline[second] - leaves):
            return None
        ride = self._paths(travel, first, None, rules.service)[second] - stay
        if math.inf > leaves + ride > loosened(leaves + longest):
            is_own = any(
                terms.is_max_ride(self._keys, rules, at, longest) for at in (first, second)
            )
            fact = f"its ride takes at least {ride:g}, but its limit is {longest:g}"
            return Hindrance(
                fact,
                "raise max_ride to" if is_own else "raise max_regret by",
                ride - (not is_own) * longest,
            )
        if math.isinf(ride) or leaves + ride > loosened(rules.deadline[second]):
            fact = (
                f"no vehicle can serve both it and {rules.ids[second]} in their order and on time"
            )
            return Hindrance(fact, "widen the window of one of them")
        return None

    @cached_property
    def _from_a_source(self) -> Floats:
        return since_loading(self._rules, self._fleet, self._paths)

    def _of_time(self, client: int) -> Hindrance | None:
        keys, rules, fleet = self._keys, self._rules, self._fleet
        start, (ride, rest) = rules.start_of(fleet), (own[client] for own in self._times)
        still_open = (a for a, b in rules.windows_of(client) if start + ride <= loosened(b))
        arrival = max(start + ride, next(still_open, 0.0), rules.release[client])
        if arrival > loosened(rules.deadline[client]):
            if terms.is_window(keys, rules, client):
                return self._misses_window(client, arrival)
            return self._rides_too_long(client, arrival - start, rules.deadline[client] - start)
        if fleet.ride is not None and arrival > loosened(arrival - ride + fleet.ride[client]):
            return self._rides_too_long(client, ride, fleet.ride[client])
        key, longest = terms.duration_limit(keys, rules, fleet)
        if arrival + rest > loosened(fleet.latest_finish):
            if start + longest > loosened(fleet.latest_finish):
                return self._misses_shift(arrival + rest)
            return _over("a route that serves it takes", arrival + rest - start, key, longest)
        if arrival + rest > loosened(arrival - ride + fleet.max_duration):
            return _over("a route that serves it takes", ride + rest, key, fleet.max_duration)
        return None

    def _rides_too_long(self, client: int, ride: float, limit: float) -> Hindrance:
        if terms.is_max_ride(self._keys, self._rules, client, limit):
            return _over("its ride takes", ride, "max_ride", limit)
        fact = f"its ride takes at least {ride:g}, but its limit on regret allows {limit:g}"
        return Hindrance(fact, "raise max_regret by", ride - limit)

    def _misses_window(self, client: int, arrival: float) -> Hindrance:
        rules = self._rules
        stay = rules.service[client] if rules.mirrored else 0.0
        needed, limit = (rules.moment_text(t + stay) for t in (arrival, rules.deadline[client]))
        if rules.mirrored:
            fact = f"to reach the route's end in time it must be served by {needed}"
            return Hindrance(f"{fact}, but it opens at {limit}", "make its release earlier")
        fact = f"it cannot be reached before {needed}, but its limit is {limit}"
        return Hindrance(fact, "make its deadline later")

    def _misses_shift(self, finish: float) -> Hindrance:
        needed, limit = map(self._rules.moment_text, (finish, self._fleet.latest_finish))
        is_listed = terms.vehicle_of(self._keys, self._rules, self._fleet) is not None
        if self._rules.mirrored:
            key = "earliest" if is_listed else "the depot's release"
            fact = f"a route that serves it must leave by {needed}, but {key} is {limit}"
            return Hindrance(fact, f"make {key} sooner")
        key = "latest" if is_listed else "the depot's deadline"
        fact = f"a route that serves it finishes no sooner than {needed}, but {key} is {limit}"
        return Hindrance(fact, f"make {key} later")


def _over(what: str, least: float, key: str, limit: float) -> Hindrance:
    fact = f"{what} at least {least:g}, but {key} is {limit:g}"
    return Hindrance(fact, f"raise {key} to", least)


def _rounded_up(value: float) -> str:
    """To three digits, or to a whole number."""
    step = min(1.0, 10.0 ** (math.floor(math.log10(value)) - 2))
    return f"{math.ceil(tightened(value) / step) * step:.12g}"
