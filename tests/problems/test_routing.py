"""The evaluator of kind `routing` against a brute force, on random mixes of rules."""

from random import Random

import pytest

from routebound.solver.records import route_records
from tests import routing_brute as brute
from tests.routing_cases import mix, plan_of, problem_of, random_plan

LATER_WINDOW_TIES_WITH_EARLIER = (576, 695, 1047)


@pytest.mark.parametrize("seed", [*range(100), *LATER_WINDOW_TIES_WITH_EARLIER])
def test_plans_are_judged_and_timed_as_the_brute_force_does(seed):
    case, random = mix(seed), Random(seed)
    problem, best = problem_of(case), brute.optimum(case)
    plans = [random_plan(random, case) for _ in range(25)]
    if best:
        assert problem.obstacle() is None
        plans.append(best[1])
    for plan in plans:
        expected, evaluation = brute.value(case, plan), problem.evaluate(plan_of(case, plan))
        assert evaluation.feasible == (expected is not None), (plan, evaluation.faults)
        if expected:
            assert (evaluation.objective, *evaluation.later) == expected, plan
            assert brute.replay(case, route_records(problem, evaluation)) == expected, plan
            assert best[0] <= expected


def test_the_waits_that_the_brute_force_skips_are_useless():
    cases = (case for case in map(mix, range(400)) if "windows" in str(case))
    compared = 0
    for case in cases:
        plan = random_plan(Random(0), case)
        if max((len(stops) for _, stops in plan), default=0) <= 3:
            found = brute.value(case, plan)
            assert found == brute.value(case, plan, every_wait=True)
            compared += found is not None
    assert compared > 10
