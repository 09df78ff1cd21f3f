"""A large plan in the making, from which regions are taken and to which they are given back."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from routebound.problems.evaluator import drive, route_cost, route_faults
from routebound.problems.lean import MAX_MATRIX
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Cap, Rules
from routebound.search.regions.region import Region, can_tie

_LOOSE, _TAKEN = -1, -2
_FEWEST_ROUTES, _SPARE = 4, 2
"""A region has so many routes if it can, and may begin so many new ones of each fleet."""


@dataclass(frozen=True)
class Loan:
    """What a region has taken."""

    region: Region
    routes: dict[int, Route]
    loose: list[int]
    vehicles: Counter[int]
    """By fleet: those in use, and the spare ones."""


class Patchwork:
    """Every route keeps the rules, but clients may be on none."""

    def __init__(self, rules: Rules, routes: Iterable[Route], rng: np.random.Generator) -> None:
        self._rules, self._rng, self._names = rules, rng, count()
        self._routes: dict[int, Route] = {}
        self._values: dict[int, list[float]] = {}
        """By route: its share in the objective, and in each that is capped."""
        self._homes = np.full(len(rules.ids), _LOOSE)
        self._spare = Counter(
            {at: rules.most_routes_of(own) for at, own in enumerate(rules.fleets)}
        )
        self._spare_in_all = rules.most_routes
        self._turns = rng.random(len(rules.ids))
        """By client: how often it has been in a region, and a fraction that breaks ties."""
        for route in sorted(routes, key=lambda own: -len(own.stops)):
            has_vehicle = route.stops and self._spare[route.fleet] and self._spare_in_all
            if has_vehicle and (values := self._judged(route)):
                self._add(route, values)

    @property
    def plan(self) -> Plan:
        return Plan(tuple(self._routes.values()))

    @property
    def cost(self) -> float:
        """Of its routes, and of the clients that it leaves out."""
        costs, shares = self._rules.costs, [own[0] for own in self._values.values()]
        if costs.worst:
            return max(shares, default=0.0)
        left_out = 0.0 if costs.penalty is None else costs.penalty[self._homes == _LOOSE].sum()
        return costs.constant + sum(shares) + float(left_out)

    @property
    def missing(self) -> int:
        """The required clients that are on no route."""
        return int((self._rules.required & (self._homes == _LOOSE)).sum())

    def lend(self, size: int, longest: int) -> Loan | None:
        """About so many clients round the one that has waited longest. A route with over `longest`
        stops may be taken in part."""
        rules, homes = self._rules, self._homes
        if (seed := self._seed()) is None:
            return None
        apart = np.minimum(rules.matrix[seed], rules.matrix[:, seed])[rules.clients]
        near = np.argpartition(apart, min(4 * size, len(apart) - 1))[: 4 * size]
        routes, loose, inside, taken = dict[int, Route](), dict[int, None](), set[int](), 0
        whole = set[int]()
        for client in seed, *rules.clients[near[np.argsort(apart[near])]].tolist():
            if (home := int(homes[client])) == _LOOSE:
                loose |= dict.fromkeys([client, rules.partners.get(client, client)])
            elif home != _TAKEN:
                route = self._routes[home]
                is_whole = len(route.stops) <= longest or not can_tie(rules)
                more = len(route.stops) * (home not in routes) if is_whole else 1
                if taken + more > MAX_MATRIX // 2:
                    continue
                routes[home], taken = route, taken + more
                whole.update(route.stops if is_whole and more else ())
            inside.add(client)
            if taken + len(loose) >= size and (
                len(routes) >= _FEWEST_ROUTES or len(inside) >= size
            ):
                break
        self._turns[list(inside)] += 1 + self._rng.random(len(inside))
        return self._loan(routes, list(loose), inside | whole)

    def settle(self, loan: Loan, plan: Plan | None) -> None:
        """Take a region's plan in place of its routes, unless the evaluator finds a fault."""
        self._homes[loan.loose] = _LOOSE
        self._spare.update(loan.vehicles)
        self._spare_in_all += loan.region.rules.vehicles or 0
        old = {route: self._values.pop(name) for name, route in loan.routes.items()}
        for route in old:
            self._homes[list(route.stops)] = _LOOSE
        new = {
            own: old.get(own) or self._judged(own) for own in loan.region.routes_of(plan or Plan())
        }
        for route, values in (new if plan and all(new.values()) else old).items():
            self._add(route, values)

    def _seed(self) -> int | None:
        rules, homes = self._rules, self._homes
        if (waiting := rules.required & (homes == _LOOSE)).any():
            clients = rules.clients[waiting[rules.clients]]
        elif rules.costs.worst and self._routes and self._rng.random() < 0.5:
            worst = max(self._routes, key=lambda name: self._values[name][0])
            return int(self._rng.choice(np.intersect1d(self._routes[worst].stops, rules.clients)))
        else:
            clients = rules.clients[homes[rules.clients] >= (_LOOSE if self._spare_in_all else 0)]
        if not len(clients):
            return None
        is_first = not self._routes and not rules.required.any()
        return int(clients[(rules.direct if is_first else self._turns)[clients].argmin()])

    def _loan(self, routes: dict[int, Route], loose: list[int], inside: set[int]) -> Loan:
        """Clients without a route bring their share of the spare vehicles."""
        rules, vehicles = self._rules, Counter(route.fleet for route in routes.values())
        share = rules.required[loose].sum() / max(1, self.missing)
        least = _SPARE if rules.costs.waiting is None or not share else int(not routes)

        def portion(spare: int) -> int:
            return min(spare, max(least, math.floor(share * spare + self._rng.random())))

        more = Counter({fleet: portion(spare) for fleet, spare in self._spare.items()})
        in_all = min(portion(self._spare_in_all), more.total())
        self._spare.subtract(more)
        self._spare_in_all -= in_all
        vehicles.update(more)
        region = Region(rules, list(routes.values()), loose, inside)
        fleets = (replace(own, vehicles=vehicles[at]) for at, own in enumerate(region.rules.fleets))
        caps = (
            Cap(costs, most - self._elsewhere(at, routes, loose))
            for at, (costs, most) in enumerate(region.rules.caps)
        )
        most = len(routes) + in_all
        region.rules = replace(region.rules, fleets=tuple(fleets), vehicles=most, caps=tuple(caps))
        self._homes[loose] = _TAKEN
        for name, route in routes.items():
            self._homes[list(route.stops)] = _TAKEN
            del self._routes[name]
        return Loan(region, routes, loose, vehicles)

    def _elsewhere(self, cap: int, routes: dict[int, Route], loose: Sequence[int]) -> float:
        """What the rest of the plan adds to a capped objective."""
        total = sum(own[1 + cap] for name, own in self._values.items() if name not in routes)
        if (penalty := self._rules.caps[cap].costs.penalty) is None:
            return total
        return total + float(penalty[self._homes == _LOOSE].sum() - penalty[loose].sum())

    def _judged(self, route: Route) -> list[float]:
        """None of its values, if it breaks a rule."""
        rules, schedule = self._rules, drive(self._rules, route)
        if any(route_faults(rules, schedule)):
            return []
        return [
            route_cost(rules, schedule, own)
            for own in (rules.costs, *(cap.costs for cap in rules.caps))
        ]

    def _add(self, route: Route, values: list[float]) -> None:
        name = next(self._names)
        self._routes[name], self._values[name], self._homes[list(route.stops)] = route, values, name
        self._spare[route.fleet] -= 1
        self._spare_in_all -= 1
