"""The route LP in Pyomo, and how a route becomes one of its columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from routebound.base.arrays import Floats, Ints
from routebound.engine import Column, Cut, Duals, LinearModel, cost_unit
from routebound.formulations.routes import limits
from routebound.formulations.routes.networks import is_reversible
from routebound.formulations.routes.rows import Packed, are_by_trip
from routebound.problems.evaluator import drive, route_cost, route_faults
from routebound.problems.limits import folded
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plan import Route, Schedule
from routebound.problems.rules import Cap, Costs, Rules
from routebound.separation.tallies import NO_TALLIES, Tallies
from routebound.separation.walks import Walks, arc_totals, count_rows


def state_model(rules: Rules) -> Any:
    """The rows that generated routes join. Its variables are artificial, but for two."""
    model = pyo.ConcreteModel("routes")
    optional = [] if rules.optional is None else np.flatnonzero(rules.optional).tolist()
    model.clients = pyo.Set(initialize=rules.clients.tolist())
    model.optional = pyo.Set(initialize=optional)
    model.fleets = pyo.RangeSet(0, len(rules.fleets) - 1)
    model.caps = pyo.RangeSet(0, len(rules.caps) - 1)
    model.left_out = pyo.Var(model.optional, bounds=(0, 1))
    model.unserved = pyo.Var(model.clients, domain=pyo.NonNegativeReals)
    model.borrowed = pyo.Var(model.fleets, domain=pyo.NonNegativeReals)
    model.missing = pyo.Var(domain=pyo.NonNegativeReals)
    model.surplus = pyo.Var(domain=pyo.NonNegativeReals)
    model.excess = pyo.Var(model.caps, domain=pyo.NonNegativeReals)

    def without_routes(costs: Costs) -> Any:
        penalty = np.zeros(len(rules.ids)) if costs.penalty is None else costs.penalty
        paid = (float(penalty[c]) * model.left_out[c] for c in optional if penalty[c])
        return costs.constant + pyo.quicksum(paid)

    model.cost = pyo.Objective(expr=without_routes(rules.costs))

    @model.Constraint(model.clients)
    def is_served_once(model: Any, client: int) -> Any:
        if rules.costs.prize is not None:
            return model.unserved[client] <= 1
        left_out = model.left_out[client] if client in model.optional else 0
        return model.unserved[client] + left_out == 1

    @model.Constraint(model.caps)
    def keeps_an_earlier_objective(model: Any, at: int) -> Any:
        cap, unit = rules.caps[at], cap_unit(rules.caps[at])
        return without_routes(cap.costs) / unit - model.excess[at] <= cap.most / unit

    @model.Constraint(model.fleets)
    def has_vehicles(model: Any, fleet: int) -> Any:
        return -model.borrowed[fleet] <= rules.most_routes_of(rules.fleets[fleet])

    # Where routes are the objective, the minimum fleet adds nothing to rounding the bound up.
    fewest = 0 if rules.costs.per_route else min(fewest_routes(rules), rules.most_routes)
    model.in_use = pyo.Var(bounds=(fewest, rules.most_routes))
    model.fleet_size = pyo.Constraint(expr=model.missing - model.surplus - model.in_use == 0)
    return model


def cap_unit(cap: Cap) -> float:
    """What a cap's row is divided by."""
    return cost_unit(abs(cap.most))


class RouteModel:
    """The compiled model. A column's key is its `Route`."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules = folded(rules)
        self.notes = limits.relaxed_rules(rules)
        self.is_exact = not self.notes and not any(map(_depends_on_order, rules.caps))
        """Whether a priced route is feasible, and stands for all dearer ones over its clients."""
        self._priced = limits.as_priced(rules)
        self.size = len(rules.clients) + 1
        self.reversible = self.is_exact and is_reversible(rules)
        model = state_model(rules)
        artificial = [model.unserved, model.borrowed, model.missing, model.surplus, model.excess]
        self.linear = LinearModel(model, artificial)
        self.client_rows = self.linear.rows(model.is_served_once)
        fleet_size = self.linear.row(model.fleet_size)
        self.in_use = self.linear.column(model.in_use)
        """The variable for the number of routes."""
        self.fleet_rows = [
            [row, fleet_size] for row in self.linear.rows(model.has_vehicles).tolist()
        ]
        self._cap_rows = self.linear.rows(model.keeps_an_earlier_objective).tolist()
        self._cap_units = np.array([cap_unit(cap) for cap in rules.caps])
        self._number = np.zeros(len(rules.ids), dtype=np.int64)
        self._number[rules.clients] = np.arange(1, self.size)
        self._row_of = dict(zip(rules.clients.tolist(), self.client_rows.tolist(), strict=True))
        self._packed: Packed | None = None

    def column(self, route: Route, cost: float | None = None) -> Column:
        """As pricing sees it."""
        if self.reversible and route.stops[0] > route.stops[-1]:
            route = Route(route.fleet, route.stops[::-1])
        if cost is None or self._cap_rows:
            return self._column(self._priced, drive(self._priced, route))
        return Column(route, cost, self._rows(route))

    def true_column(self, route: Route) -> Column | None:
        """As the evaluator sees it; None if it is not feasible."""
        schedule = drive(self.rules, route)
        return (
            None if any(route_faults(self.rules, schedule)) else self._column(self.rules, schedule)
        )

    def sums(self, column: Column) -> Floats:
        """What it adds to each of `limits.sums_of`."""
        shares = (
            np.asarray(column.values)[-len(self._cap_rows) :] if self._cap_rows else np.zeros(0)
        )
        return np.append(column.cost, shares * self._cap_units)

    def weights(self, duals: Duals) -> Floats:
        """What each of `limits.sums_of` is multiplied by in a reduced cost."""
        return np.append(duals.cost_weight, -duals.rows[self._cap_rows] / self._cap_units)

    def rows_of(
        self,
        weights: Sequence[float],
        prizes: Sequence[float],
        by_fleet: Sequence[float],
        per_route: float,
    ) -> Floats:
        """The duals of the model's rows, from their meanings."""
        rows, (own, shared) = np.zeros(len(self.linear.constraints)), np.transpose(self.fleet_rows)
        rows[self._cap_rows] = -np.array(weights[1:]) * self._cap_units
        rows[self.client_rows], rows[own], rows[shared] = prizes, by_fleet, per_route
        return rows

    def _rows(self, route: Route) -> list[int]:
        row_of = self._row_of
        return [row_of[stop] for stop in route.stops if stop in row_of] + self.fleet_rows[
            route.fleet
        ]

    def _column(self, rules: Rules, schedule: Schedule) -> Column:
        route, cost, rows = schedule.route, route_cost(rules, schedule), self._rows(schedule.route)
        if not self._cap_rows:
            return Column(route, cost, rows)
        shares = [route_cost(rules, schedule, cap.costs) for cap in rules.caps] / self._cap_units
        return Column(route, cost, rows + self._cap_rows, np.append(np.ones(len(rows)), shares))

    def walks(self, routes: Sequence[Route], by_trip: bool = False) -> Walks:
        """The routes' clients by their numbers. A reload is left out, or `by_trip` is node 0."""
        stops = [route.stops for route in routes]
        if self.rules.reload and not by_trip:
            stops = [tuple(stop for stop in own if stop in self._row_of) for own in stops]
        walks = Walks.of(stops, [route.fleet for route in routes])
        return walks._replace(nodes=self._number[walks.nodes])

    def numbers(self, route: Route) -> list[int]:
        return [number for number in self._number[list(route.stops)].tolist() if number]

    def is_simple(self, route: Route) -> bool:
        clients = [stop for stop in route.stops if stop in self._row_of]
        return len(set(clients)) == len(clients)

    def prizes(self, duals: Duals, fleet: int) -> Floats:
        """By node: what a route of this fleet earns by a visit. Node 0 has what any route earns."""
        return np.append(duals.rows[self.fleet_rows[fleet]].sum(), duals.rows[self.client_rows])

    def coefficients(self, cuts: Sequence[Cut], routes: Sequence[Route]) -> Floats:
        walks, packed = self.walks(routes), self._pack(cuts)
        rows, weights = (packed.bits, packed.tallies, len(cuts)), packed.weights
        counts = count_rows(walks, *rows)
        if self.rules.reload and (by_trip := are_by_trip(cuts)).any():
            counts[by_trip] = count_rows(self.walks(routes, True), *rows)[by_trip]
        counts[packed.spared] -= 1.0
        return counts if weights is None else counts * weights[:, walks.fleets]

    def earned(self, duals: Duals, fleet: int, tails: Ints, heads: Ints, layers: Ints) -> Floats:
        """By arc: what a route of this fleet earns from the cuts that count arcs."""
        packed = self._pack(duals.cuts)
        bits, weights = packed.bits, packed.weights
        values = duals.of_cuts if weights is None else duals.of_cuts * weights[:, fleet]
        totals = arc_totals(bits, values, fleet, tails, heads)
        totals -= values[packed.spared].sum() * (tails == 0)
        if len(via := np.flatnonzero(layers)):
            values, zeros = values * are_by_trip(duals.cuts), np.zeros_like(tails[via])
            legs = (tails[via], zeros), (zeros, heads[via]), (tails[via], heads[via])
            back, out, direct = (arc_totals(bits, values, fleet, *ends) for ends in legs)
            totals[via] += back + out - direct
        return totals

    def tallies(self, duals: Duals) -> Tallies:
        """The rank-1 cuts whose duals charge a route."""
        return self._pack(duals.cuts).table.charging(-duals.of_cuts) if duals.cuts else NO_TALLIES

    def _pack(self, cuts: Sequence[Cut]) -> Packed:
        packed, cuts = self._packed, tuple(cuts)
        if packed is None or packed.cuts != cuts:
            packed = self._packed = Packed(cuts, self.size, len(self.rules.fleets))
        return packed


def _depends_on_order(cap: Cap) -> bool:
    costs = cap.costs
    return bool(costs.per_length or costs.tariffs or costs.waiting is not None)
