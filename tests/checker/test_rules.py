"""The checker's own reading of the rules, against the evaluator's judgement of every route."""

import itertools
import json
import os
from decimal import Decimal, localcontext

import numpy as np
import pytest

from routebound.checker import labels, schema
from routebound.checker.numbers import EXACTLY
from routebound.checker.prices import ONE, Multipliers
from routebound.checker.space import Space
from routebound.formulations.routes.limits import relaxed_rules
from routebound.problems.evaluator import drive, route_cost, route_faults
from routebound.problems.plan import Route
from routebound.solver.keeping.question import question_of
from tests import routing_cases
from tests.random_problems import KINDS, random_problem

SCALE, GOING = 10**6, np.zeros(1, np.uint8)


def problem_for(seed):
    if seed % 3 == 0:
        return random_problem(KINDS[seed // 3 % len(KINDS)], seed, 5)
    case = routing_cases.mix(seed, 5) if seed % 3 == 1 else routing_cases.rides_mix(seed // 3)
    return routing_cases.problem_of(case | {"minimize": [("cost", "latency")[seed % 5 == 0]]})


def listed_by_the_checker(problem, fleet):
    """By each route's calls: its price, and that with its least surcharge if it can be driven."""
    question = schema.Question(**json.loads(question_of(problem), parse_float=Decimal))
    claim, fleets = schema.Claim(start=0, limits=(), bound=None), len(question.fleets)
    step = schema.Step(
        kind="step",
        after=0,
        weights=(SCALE,),
        prizes=(0,) * len(question.stops),
        rows=(),
        floors=(0,) * fleets,
        then=("list",) * fleets,
        neighbours=[[*range(1, 9)]] * 8,
    )
    with localcontext(EXACTLY):
        multipliers = Multipliers(question, claim, step, [], Decimal("1e-9"))
        _, space = Space.of(question, claim, fleet, GOING).examined(
            multipliers, -ONE, 3 * ONE, GOING
        )
        prices = space._priced(multipliers.prices(fleet, space.arcs, space.costs), space.routes)
        ends, listed, judged = np.flatnonzero(space.arcs.tails[space.routes] == 0), {}, {}
        for arcs, price in zip(np.split(space.routes, ends + 1), prices.tolist(), strict=False):
            nodes, ways = (own[arcs[::-1]].tolist() for own in (space.arcs.heads, space.arcs.ways))
            listed[calls := tuple(zip(nodes, ways, strict=True))] = price
            if surcharges := space.timetables.surcharges(calls):
                judged[calls] = price + min(map(multipliers.surcharge, surcharges))
    return listed, judged


def allowed_by_the_evaluator(rules, fleet):
    found, places = {}, [None, *rules.fleets[fleet].reloads]
    for size in range(1, len(rules.clients) + 1):
        for order in itertools.permutations(range(1, len(rules.clients) + 1), size):
            for ways in itertools.product([None], *[places] * (size - 1)):
                calls = zip(ways, rules.clients[np.array(order) - 1].tolist(), strict=True)
                stops = tuple(at for at in itertools.chain(*calls) if at is not None)
                if not any(route_faults(rules, schedule := drive(rules, Route(fleet, stops)))):
                    key = *zip(order, map(places.index, ways), strict=True), (0, 0)
                    found[key] = SCALE * route_cost(rules, schedule)
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("RULE_SEEDS", "48"))))
def test_it_allows_just_the_true_routes_at_their_true_costs(seed):
    problem = problem_for(seed)
    rules, fleet = problem.rules, seed % len(problem.rules.fleets)
    listed, judged = listed_by_the_checker(problem, fleet)
    allowed = allowed_by_the_evaluator(rules, fleet)
    assert judged == pytest.approx(allowed, abs=30)
    assert all(listed[key] <= judged[key] <= cost + 1e-3 for key, cost in allowed.items())
    assert relaxed_rules(rules) or listed == judged


def test_a_product_is_rounded_down_by_less_than_three():
    multiply = labels._product.py_func
    numbers = [
        0,
        1,
        2**30 - 1,
        2**30,
        ONE - 1,
        ONE,
        *np.random.default_rng(0).integers(ONE, size=9).tolist(),
    ]
    for one, other in itertools.product(numbers, repeat=2):
        assert 0 <= one * other - ONE * multiply(one, other) < 3 * ONE
