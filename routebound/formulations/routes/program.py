"""The route LP as a program for the engine."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from routebound.base.arrays import Ints, typical
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.engine import Column, Cut, Duals, Program, cost_unit
from routebound.engine.master import Master
from routebound.formulations.routes.cuts import CapacityCuts
from routebound.formulations.routes.families import Family, kin
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.pricer import FleetPricer
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.matrices import Matrix
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.separation.labelling.neighbourhoods import LARGEST, Neighbourhoods

NEIGHBOURS = 8
_PLENTY = 10
_WIDTH = 4
_LABELS, _STEPS = 60_000, 300_000
"""A turn of search takes about as long as so many labels, or simplex steps times rows."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RouteProgram(Program):
    routes: RouteModel
    pricers: Sequence[FleetPricer]

    @property
    def work(self) -> float:
        """The most labels that a pricer's latest exact search made."""
        return max(pricer.work for pricer in self.pricers)

    @property
    def listed(self) -> float:
        """How many routes are left; infinity until every fleet's are listed."""
        lists = [pricer.space.listed for pricer in self.pricers]
        return sum(math.inf if listed is None else len(listed) for listed in lists)

    def effort(self, master: Master) -> float:
        """The work so far, in about what a turn of local search takes."""
        labellers = {(pricer.family or pricer).labeller for pricer in self.pricers}
        labellers.update(pricer.labeller for pricer in self.pricers)
        return sum(own.effort for own in labellers) / _LABELS + master.effort / _STEPS

    def plan_columns(self, plan: Plan | None) -> list[Column]:
        return [self.routes.column(route) for route in (plan.routes if plan else ()) if route.stops]

    def nearly(self, duals: Duals, threshold: float, most: int, clock: Clock) -> list[Column]:
        """About so many of the routes whose reduced cost is low."""
        given = duals, threshold, 1 + most // len(self.pricers), clock
        return [column for pricer in self.pricers for column in pricer.nearly(*given)]

    def twin(self) -> "RouteProgram":
        """The same LP, with pricers that another thread can use meanwhile."""
        other = route_program(self.routes.rules, bool(self.separators))
        for own, new in zip(self.pricers, other.pricers, strict=True):
            new.space, new.work, new.threads, new.family = own.space, own.work, own.threads, None
        return other

    def forbid_cycles(self, routes: Iterable[Route], largest: int = LARGEST) -> bool:
        """Grow the neighbourhoods against these routes. Returns whether any grew."""
        paths = [self.routes.numbers(route) for route in routes]
        grown: dict[Neighbourhoods, Neighbourhoods] = {}
        for pricer in self.pricers:
            old = pricer.space.neighbourhoods
            if old not in grown:
                grown[old] = old.forbidding(paths, largest)
            pricer.space = replace(pricer.space, neighbourhoods=grown[old])
        return any(old is not new for old, new in grown.items())


def route_program(rules: Rules, cuts: bool, threads: int = 1) -> RouteProgram:
    model = RouteModel(rules)
    rules = model.rules
    nodes = np.append(rules.depots[0], rules.clients)
    neighbourhoods = Neighbourhoods.nearest(rules.travel[np.ix_(nodes, nodes)], NEIGHBOURS)
    pricers = [FleetPricer(model, fleet, neighbourhoods) for fleet in range(len(rules.fleets))]
    for largest, *others in kin(rules):
        family = Family(largest, pricers[largest].space.routes)
        for fleet in (largest, *others):
            pricers[fleet].family = family
    searches = len({pricer.family or pricer for pricer in pricers})
    for pricer in pricers:
        pricer.threads = threads // searches
    capacity_cuts = CapacityCuts(model)
    singles = [(client,) for client in rules.clients.tolist() if not rules.is_paired[client]]
    alone = (Route(f, own) for f in range(len(pricers)) for own in (*singles, *rules.pairs.items()))
    usual, dearest = _cost_scale(rules)
    unit = cost_unit(usual)
    costs = rules.costs
    fixed = min(costs.tariff(fleet).fixed for fleet in range(len(pricers)))

    def describe() -> Any:
        return [pricer.space.neighbourhoods.members for pricer in pricers]

    def restore(keys: Sequence[Any], described: Any) -> list[Cut]:
        for pricer, members in zip(pricers, described, strict=True):
            pricer.space = replace(
                pricer.space, neighbourhoods=checked_neighbourhoods(members, model.size)
            )
        return list(map(capacity_cuts.restore, keys))

    return RouteProgram(
        model=model.linear,
        routes=model,
        pricers=pricers,
        separators=[capacity_cuts] if cuts and capacity_cuts.applies else [],
        coefficients=model.coefficients,
        columns=[model.column(route) for route in alone if is_feasible_route(rules, route)],
        most=rules.most_routes,
        least_cost=costs.per_route + fixed
        if costs.prize is None and costs.last_stop is None
        else 0.0,
        unit=unit,
        whole=rules.whole_costs,
        penalty=10 * (dearest or 1.0) / unit,
        plenty=_PLENTY,
        width=_WIDTH,
        dear_stage=1,
        describe=describe,
        restore=restore,
    )


def _cost_scale(rules: Rules) -> tuple[float, float]:
    """Roughly what serving a client costs: typically, and at the most."""
    costs, clients = rules.costs, rules.clients
    leg = _usual_leg(rules.travel, clients) + float(rules.service.mean())
    farthest = float(rules.direct[clients][np.isfinite(rules.direct[clients])].max(initial=0.0))
    usual = costs.per_route + costs.per_length * leg
    dearest = 4 * usual + costs.per_length * min(farthest, 1e3 * leg)
    if costs.tariffs:
        fixed, per_distance, per_duration = np.array(costs.tariffs).T
        distance = rules.length_scale * _usual_leg(rules.lengths_of(rules.fleets[0]), clients)
        running = per_distance * distance + per_duration * leg
        usual = float((running + fixed * fewest_routes(rules) / len(clients)).mean())
        dearest = float((fixed + running * (4 + min(farthest / (leg or 1.0), 1e3))).max())
    if costs.penalty is not None and not usual:
        usual, dearest = typical(costs.penalty), typical(costs.penalty) * len(clients)
    if costs.waiting is not None:
        load = (costs.waiting.sum() + costs.waiting_for_return) / max(1, rules.most_routes)
        usual, dearest = usual + leg * load / 4, dearest + leg * load
    if costs.prize is not None:
        usual, dearest = typical(costs.prize), typical(costs.prize) * len(clients)
    return float(usual), float(dearest)


def _usual_leg(matrix: Matrix, clients: Ints) -> float:
    """Only short arcs count: a matrix may mark most others as "no road" with a huge number."""
    near = np.sort(matrix[clients[:: 1 + len(clients) // 200]], axis=1)[:, 1:4]
    near = near[np.isfinite(near) & (near > 0)]
    return 4 * float(np.quantile(near, 0.4, method="lower")) if len(near) else 0.0


def checked_neighbourhoods(members: Any, size: int) -> Neighbourhoods:
    tuples = tuple(tuple(map(int, own)) for own in members)
    sound = len(tuples) == size and all(
        own[:1] == ((node,) if node else ())
        and len(set(own)) == len(own) <= LARGEST
        and all(0 < other < size for other in own)
        for node, own in enumerate(tuples)
    )
    if not sound:
        raise InputError("the stored ng-neighbourhoods do not belong to this problem")
    return Neighbourhoods(tuples)
