"""The roundings to one path. Only `follow_edges` reads its relaxation's LP."""

from itertools import combinations

import numpy as np
import pytest

from routebound import Instance, Orienteering
from routebound.formulations.contract import Relaxation
from routebound.separation.oracle import Answer, Claim
from tests.brute import feasible_routes
from tests.orienteering import all_paths, optimum, random_instance
from tests.signatures import is_fractional, pins, positions, relaxed, roads, routes_of
from tests.support import random_matrix


@pins("follow_edges", "orienteering")
@pytest.mark.parametrize("seed", [0, 12, 17])
def test_the_path_leaves_each_stop_by_the_most_used_edge_until_the_budget_is_spent(rounding, seed):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, 8, "fractional")
    problem = Orienteering(Instance(matrix, prize=np.append(0, rng.uniform(1, 9, 7))), budget=25)
    relaxation = relaxed(problem, "cut_lp")
    assert is_fractional(relaxation.arcs.values())
    used = np.zeros_like(matrix)
    for (one, other), amount in relaxation.arcs.items():
        used[one, other] = used[other, one] = amount
    walk = [0]
    while matrix[walk[:-1], walk[1:]].sum() <= 25:
        used[:, walk[-1]] = 0.0
        walk.append(int(used[walk[-1]].argmax()))
    [route] = rounding.round(problem, relaxation).plan.routes
    assert list(route.stops) == walk[1:-1]


@pins("follow_edges", "orienteering")
def test_a_stop_that_does_not_fit_is_skipped_and_the_rest_follow(rounding):
    problem = Orienteering(roads("r a 4, a far 9, a b 1, r n 1"), budget=10)
    order = Relaxation(fractional=positions(problem, "a far b"))
    assert rounding.routes(problem, order) == ["a b"]


@pins("oracle_path", "orienteering")
def test_the_oracles_path_is_not_improved(rounding):
    problem = Orienteering(roads("r a 1, a b 1, b c 1"), budget=9)

    class Backwards:
        def claim(self, query):
            return Claim(2.0)

        def solve(self, query, clock):
            return Answer((positions(problem, "c a"),))

    rounded = rounding.round(problem, relaxed(problem, "oracle", oracle=Backwards()))
    assert (routes_of(problem, rounded.plan), rounded.guarantee) == (["c a"], 0.5)


class PointToPoint:
    """An exact oracle that knows of no limit but a budget to an end, and notes what it is asked."""

    def __init__(self):
        self.asked = {}

    def claim(self, query):
        return Claim()

    def solve(self, query, clock):
        assert (query.max_regret, query.deadline) == (np.inf, None)
        self.asked[query.end] = query.budget
        return Answer((max(all_paths(query), key=query.prize),))


@pins("uniform_regret", "orienteering")
def test_lemma_4_6_asks_for_a_path_to_each_last_stop(rounding):
    problem, oracle = Orienteering(random_instance(3, 7), max_regret=8), PointToPoint()
    relaxation, best = relaxed(problem, "cut_lp"), optimum(problem)
    assert -relaxation.bound > best + 0.5, "no plan is optimal in the LP"
    plan = rounding.round(problem, relaxation, oracle=oracle).plan
    assert problem.evaluate(plan).objective == best
    assert oracle.asked == pytest.approx({v: problem.rules.direct[v] + 8 for v in range(1, 7)})


@pins("average_by_uniform", "orienteering")
def test_theorem_4_1_holds_each_regret_to_the_average(rounding):
    instance, oracle = random_instance(8, 7, prizes=False), PointToPoint()
    problem = Orienteering(instance, max_average_regret=6)
    plan = rounding.round(problem, relaxed(problem, "average_regret"), oracle=oracle).plan
    uniform = optimum(Orienteering(instance, max_regret=6))
    assert problem.evaluate(plan).objective == uniform < optimum(problem)
    assert oracle.asked == pytest.approx({v: problem.rules.direct[v] + 6 for v in range(1, 7)})


@pins("regret_classes", "orienteering")
@pytest.mark.parametrize(("limit", "path", "excess"), [(2.1, "p m e", 4 / 2.1), (1.9, "p e", 1)])
def test_theorem_4_2_treats_the_limits_of_a_class_alike(rounding, limit, path, excess):
    """After p, the regret is 4. The class up to 4 takes m if its limit is over half of that, so the
    theorem's path is then late at m, and the plan drops it."""
    limits, prizes = {"*": 1, "m": limit, "e": 4}, {"*": 2, "r": 0, "m": 1}
    problem = Orienteering(roads("r p 2, r m 10, m e 1", max_regret=limits, prize=prizes))
    rounded = rounding.round(problem, relaxed(problem, "oracle"))
    assert " ".join(rounded.details["path"]) == path
    assert rounded.details["excess"] == pytest.approx(excess)
    assert routes_of(problem, rounded.plan) == ["p e"]


@pins("regret_classes", "orienteering")
def test_theorem_4_2_shares_out_the_stops_between_its_stretches_by_an_lp(rounding):
    """The stretch to p has room for x or y, and that from p to e for x alone. A greedy choice would
    spend the first on x, which is richer."""
    instance = roads(
        "r p 10, r y 5, y p 7, r x 10, x p 2, p e 5, x e 5",
        max_regret={"*": 4, "p": 2, "y": 2.5},
        prize={"*": 5, "r": 0, "x": 2, "y": 1},
    )
    problem = Orienteering(instance)
    assert rounding.routes(problem, relaxed(problem, "oracle")) == ["y p x e"]


def best_in_groups(problem, most_corners):
    """The richest path that falls into groups, by the definition of sections 4.5.2 and 4.5.3.

    Each group's deadlines are later than those of the groups before. Its stops keep them even when
    they are rounded down to those of a few corners, of which the latest is the group's last stop.
    """
    rules = problem.rules

    def keeps(visits, corners):
        return all(any(time <= own <= due for own in corners) for time, due in visits)

    def is_group(visits):
        last = visits[-1][1]
        earlier = [due for _, due in visits if due < last]
        choices = combinations(earlier, min(len(earlier), most_corners - 1))
        return any(keeps(visits, (*corners, last)) for corners in choices)

    def falls_into_groups(visits):
        dues = [due for _, due in visits]
        return not visits or any(
            max(dues[:cut]) < min(dues[cut:], default=np.inf)
            and is_group(visits[:cut])
            and falls_into_groups(visits[cut:])
            for cut in range(1, len(visits) + 1)
        )

    def visits(stops):
        times = np.cumsum(rules.travel[[0, *stops[:-1]], stops])
        return list(zip(times, rules.deadline[list(stops)], strict=True))

    paths = feasible_routes(rules, rules.fleets[0])
    return max(len(stops) for stops, _ in paths if falls_into_groups(visits(stops)))


def interleaved(size):
    """Stops along a line, all in time if taken in order. Tight and loose deadlines alternate."""
    deadlines = [np.inf, *(x + 0.1 if x % 2 else size + x / 100 for x in range(1, size + 1))]
    points = [(x, 0) for x in range(size + 1)]
    return Orienteering(Instance.from_coordinates(points, deadline=deadlines))


@pins("rectangles", "orienteering")
def test_rectangles_find_the_best_path_with_one_corner_in_each_group(rounding):
    problem = interleaved(8)
    [route] = rounding.round(problem, relaxed(problem, "oracle")).plan.routes
    assert len(route.stops) == best_in_groups(problem, 1) < 8


@pins("grouped_rectangles", "orienteering")
def test_grouped_rectangles_find_the_best_path_with_three_corners_in_each_group(rounding):
    problem = interleaved(10)
    [route] = rounding.round(problem, relaxed(problem, "oracle"), q=2).plan.routes
    assert best_in_groups(problem, 1) < len(route.stops) == best_in_groups(problem, 3) < 10
