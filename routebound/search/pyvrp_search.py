"""Iterated local search on PyVRP's moves, for the least cost or the fewest routes."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, compute_neighbours

from routebound.formulations.contract import Context
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.search.pyvrp_model import PyvrpModel

_ARCS_PER_SECOND = 3_000_000
"""Handing PyVRP its matrices cannot be interrupted, so it is not begun without time for it."""
_HISTORY = 150
_EXCESS_SHARE = 0.55
_PATIENCE = 12_000
"""Iterations without a better solution before the search starts afresh."""


@dataclass(frozen=True)
class PyvrpSearch:
    """Where routes are the objective, it seeks any feasible plan with one route fewer."""

    piece: int = 200
    """Iterations between yields."""
    strictness: float = 1.0
    """A factor on the first prices of broken limits."""

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        board, rules = context.board, problem.rules
        if rules.travel.size > _ARCS_PER_SECOND * context.clock.remaining:
            return
        model = PyvrpModel(rules)
        rng = pyvrp.RandomNumberGenerator(seed=int(context.rng.integers(2**31)))
        neighbours = compute_neighbours(model.data)
        afresh, done = False, 0
        while not context.clock.expired:
            known = board.plan
            if known and rules.costs.per_route and len(known.routes) <= fewest_routes(rules):
                return
            counts, start = _next_attempt(rules, known, context)
            data = model.with_vehicles(counts)
            begin = None if afresh or start is None else model.solution(data, start)
            afresh = True
            for better in _late_acceptance(data, neighbours, begin, rng, self.strictness):
                own = better and model.plan(better)
                if own:
                    board.offer(own)
                done += 1
                if done % self.piece == 0:
                    yield
                if context.clock.expired:
                    return
                if board.plan is not known and (rules.costs.per_route or board.plan is not own):
                    afresh = False
                    break
                known = board.plan


def _next_attempt(
    rules: Rules, plan: Plan | None, context: Context
) -> tuple[list[int], Plan | None]:
    """The size of each fleet, and the plan to begin from."""
    most = [rules.most_routes_of(fleet) for fleet in rules.fleets]
    if rules.costs.tariffs and rules.vehicles is None:
        enough = len(plan.routes) + 3 if plan else len(rules.clients)
        return [min(own, enough) for own in most], plan
    if plan and rules.costs.per_route:
        plan = _without_a_route(plan)
        total = len(plan.routes)
    else:
        total = rules.most_routes
        if plan:
            total = min(total, len(most) * (len(plan.routes) + 3))
    # PyVRP limits each fleet but not their sum, so share out the vehicles that are not in use.
    used = Counter(route.fleet for route in plan.routes) if plan else Counter()
    counts = [used[fleet] for fleet in range(len(most))]
    while sum(counts) < min(total, sum(most)):
        room = [fleet for fleet, count in enumerate(counts) if count < most[fleet]]
        counts[min(context.rng.permutation(room), key=counts.__getitem__)] += 1
    return counts, plan


def _without_a_route(plan: Plan) -> Plan:
    """The shortest route's stops go to the end of the next shortest."""
    shortest, second, *rest = sorted(plan.routes, key=lambda route: len(route.stops))
    return Plan((Route(second.fleet, second.stops + shortest.stops), *rest))


def _late_acceptance(
    data: pyvrp.ProblemData,
    neighbours: object,
    begin: pyvrp.Solution | None,
    rng: pyvrp.RandomNumberGenerator,
    strictness: float,
) -> Iterator[pyvrp.Solution | None]:
    """Burke and Bykov's hill climbing. Yields once an iteration: a new best solution, or None."""
    search = LocalSearch(data, rng, neighbours, PerturbationManager())  # type: ignore[arg-type]
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))
    penalties = _Penalties(data, strictness)
    current = search(begin or pyvrp.Solution.make_random(data, rng), penalties.evaluator, True)
    candidate, history = current, deque([current] * _HISTORY)
    best, idle = math.inf, 0
    while idle < _PATIENCE:
        cost = penalties.evaluator.penalised_cost
        improved = candidate.is_feasible() and cost(candidate) < best
        best, idle = (cost(candidate), 0) if improved else (best, idle + 1)
        yield candidate if improved else None
        late = history.popleft()
        if cost(candidate) < max(cost(late), cost(current)):
            current = candidate
        history.append(current if cost(current) < cost(late) else late)
        candidate = search(current, penalties.evaluator, False)
        penalties.register(candidate)


class _Penalties:
    """What a unit of each excess load, of lateness and of excess distance costs. Each rises while
    most solutions have it.

    PyVRP's own manager adapts too slowly for a search of a second, and warns on standard error.
    """

    def __init__(self, data: pyvrp.ProblemData, strictness: float) -> None:
        kinds = data.vehicle_types()
        rate = max(
            1.0, np.mean([k.unit_distance_cost + k.unit_duration_cost for k in kinds]).item()
        )
        arc = float(data.distance_matrix(0)[0].clip(max=10**6).mean())
        loads = [np.maximum(client.delivery, client.pickup) for client in data.clients()]
        loads += [np.array(shipment.amount) for shipment in data.shipments()]
        demands = np.sum(loads, axis=0)
        self._prices = rate * np.array([*(arc * len(loads) / demands.clip(min=1)), 3.0, 3.0])
        self._prices *= strictness
        # A missing arc makes a vehicle so late that a higher price on that would overflow.
        self._dearest = np.array([*[1e5 * rate] * len(demands), 1e5, 1e5])
        self._excesses: list[tuple[int, ...]] = []
        self._update()

    def register(self, solution: pyvrp.Solution) -> None:
        excesses = *solution.excess_load(), solution.time_warp(), solution.excess_distance()
        self._excesses.append(excesses)
        if len(self._excesses) == 25:
            shares = np.count_nonzero(self._excesses, axis=0) / len(self._excesses)
            self._prices *= np.where(shares > _EXCESS_SHARE, 1.2, 0.85)
            self._excesses.clear()
            self._update()

    def _update(self) -> None:
        self._prices = self._prices.clip(0.01, self._dearest)
        *loads, time, distance = self._prices.tolist()
        self.evaluator = pyvrp.CostEvaluator(loads, time, distance)
