"""The checker's own reading of the rules, against the evaluator's judgement of every route."""

import itertools
import json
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

SCALE = 10**6


def problem_for(seed):
    if seed % 3 == 0:
        return random_problem(KINDS[seed // 3 % len(KINDS)], seed, 5)
    case = routing_cases.mix(seed, 5) if seed % 3 == 1 else routing_cases.rides_mix(seed // 3)
    return routing_cases.problem_of(case | {"minimize": [("cost", "latency")[seed % 5 == 0]]})


def listed_by_the_checker(problem, fleet):
    """By each route's clients and whether it reloads before each: its least price."""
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
        multipliers = Multipliers(question, claim, step, [])
        _, space = Space.of(question, claim, fleet).examined(multipliers, -ONE, 2 * ONE, "list")
        prices = space._priced(multipliers.prices(fleet, space.arcs, space.costs), space.routes)
    ends, found = np.flatnonzero(space.arcs.tails[space.routes] == 0), {}
    for arcs, price in zip(np.split(space.routes, ends + 1), prices.tolist(), strict=False):
        calls = zip(
            space.arcs.heads[arcs[:0:-1]].tolist(),
            space.arcs.reloads[arcs[:0:-1]].tolist(),
            strict=True,
        )
        found[key] = min(found.get(key := tuple(calls), price), price)
    return found


def allowed_by_the_evaluator(rules, fleet):
    found, places = {}, [None, *rules.fleets[fleet].reloads]
    for size in range(1, len(rules.clients) + 1):
        for order in itertools.permutations(range(1, len(rules.clients) + 1), size):
            for ways in itertools.product([None], *[places] * (size - 1)):
                calls = zip(ways, rules.clients[np.array(order) - 1].tolist(), strict=True)
                stops = tuple(at for at in itertools.chain(*calls) if at is not None)
                if not any(route_faults(rules, schedule := drive(rules, Route(fleet, stops)))):
                    key = tuple(zip(order, (way is not None for way in ways), strict=True))
                    found[key] = min(found.get(key, np.inf), route_cost(rules, schedule))
    return found


@pytest.mark.parametrize("seed", range(90))
def test_it_has_every_true_route_and_unless_a_rule_is_relaxed_no_other(seed):
    problem = problem_for(seed)
    rules, fleet = problem.rules, seed % len(problem.rules.fleets)
    listed, allowed = listed_by_the_checker(problem, fleet), allowed_by_the_evaluator(rules, fleet)
    assert listed.keys() >= allowed.keys()
    assert all(listed[key] <= SCALE * cost + 1e-3 for key, cost in allowed.items())
    if not relaxed_rules(rules):
        assert listed == pytest.approx({key: SCALE * cost for key, cost in allowed.items()}, abs=30)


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
