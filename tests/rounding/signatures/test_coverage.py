"""Martin and Salavatipour's roundings: of one instance of MCG, and of latency in phases."""

import math
from dataclasses import replace

import numpy as np
import pytest

from routebound import Coverage, LatencyRouting, Orienteering
from routebound.formulations.mcg import McgSolver, Pick, Subset
from tests.signatures import (
    Always,
    assert_drawn_with,
    groups_of,
    is_fractional,
    pins,
    positions,
    relaxed,
    roads,
)

KINDS = ("coverage", "orienteering")
WEIGHTS = {"x": 6, "y": 4, "z": 8, "u": 1, "v": 2}
GROUPS = (["x u", "v"], ["x", "y", "z", "x y"])
"""The best choice is x u and z. For routes, these are what depots r and s can reach."""


def stated(kind, *by_group):
    """The problem, and the point with these amounts of these sets."""
    if kind == "coverage":
        problem = Coverage(
            groups=[[own.split() for own in sets] for sets in GROUPS], weights=WEIGHTS
        )
    else:
        instance = roads(
            "r x 10, r u 10, r v 10, s x 10, s y 10, s z 10, x u 1, x y 1",
            depots=("r", "s"),
            prize=WEIGHTS | {"*": 0},
            allowed_depots={"y": ("s",), "u": ("r",)},
        )
        problem = Orienteering(instance, budget=11)

    def pick(group, items):
        if kind == "orienteering":
            return Pick(group, Subset(positions(problem, items)))
        place = GROUPS[group].index(items)
        return Pick(group, Subset(problem.members(group, place), place))

    point = {pick(at, items): z for at, own in enumerate(by_group) for items, z in own.items()}
    assert is_fractional(point.values())
    relaxation = relaxed(problem, "mcg")
    cover = replace(relaxation.fractional, picks=tuple(point), amounts=np.array([*point.values()]))
    return problem, replace(relaxation, fractional=cover)


def covered(rounding, problem, relaxation, **surroundings):
    if rounding.kind == "coverage":
        chosen = rounding.round(problem, relaxation, **surroundings).plan.sets
        sets = [own[at] for own, at in zip(GROUPS, chosen, strict=True)]
    else:
        sets = rounding.routes(problem, relaxation, **surroundings)
    return "".join(sorted(set(" ".join(sets).split())))


@pins("pipage", *KINDS)
@pytest.mark.parametrize(("first", "second", "expected"), [(0.8, 0.7, "uxy"), (0.2, 0.9, "vx")])
def test_pipage_moves_to_the_end_at_which_f_is_larger(rounding, first, second, expected):
    """With x u at 0.8, set x adds only 6·0.2 to F, so y wins though its amount is less. With x u
    at 0.2, x wins, and then v. Either group may go first, and z has no amount to move."""
    point = {"x u": first, "v": 1 - first}, {"x": second, "y": 1 - second}
    problem, relaxation = stated(rounding.kind, *point)
    for seed in range(5):
        assert covered(rounding, problem, relaxation, rng=np.random.default_rng(seed)) == expected


@pins("randomised", *KINDS)
def test_each_group_draws_a_set_by_its_amount(rounding):
    problem, relaxation = stated(rounding.kind, {"x u": 0.8, "v": 0.2}, {"x": 0.7, "y": 0.3})
    chances = {"ux": 0.8 * 0.7, "uxy": 0.8 * 0.3, "vx": 0.2 * 0.7, "vy": 0.2 * 0.3}
    assert_drawn_with(chances, lambda rng: covered(rounding, problem, relaxation, rng=rng), 600)


@pins("greedy", *KINDS)
def test_greedy_takes_the_heaviest_set_of_any_group_and_then_what_adds_most(rounding):
    problem, relaxation = stated(rounding.kind, {"x u": 0.8, "v": 0.2}, {"z": 0.7, "y": 0.3})
    assert covered(rounding, problem, relaxation) == "vxy"


def pairs_within_13(more=""):
    """Four vehicles. Each stop is 10 away, and a budget from 13 to 16 pays for two neighbours: in
    the row t u v w, whose middle is heaviest, or in the triangle a b c. Stop s has no neighbour."""
    spokes = ", ".join(f"r {stop} 10" for stop in "tuvwabcs")
    weights = {"*": 1, "t": 4, "u": 5, "v": 5, "w": 4, "a": 6, "b": 7, "c": 8}
    instance = roads(f"{spokes}, t u 3, u v 3, v w 3, a b 3, b c 3, c a 3{more}", weight=weights)
    return LatencyRouting(instance, vehicles=4)


def in_phases(rounding, problem, **surroundings):
    return rounding.routes(problem, relaxed(problem, "mcg", time_step=1.0), **surroundings)


@pins("flower_phases", "latency")
def test_a_phase_rounds_its_lp_by_pipage(rounding, monkeypatch):
    """At a budget of 14, the LP's only optimum takes t u and v w whole, and half of s and of each
    side of the triangle. In any order of steps, F is larger with two sides than with s."""
    covers, make_good = [], McgSolver.make_good

    def watched(solver, cover):
        covers.append(make_good(solver, cover))
        return covers[-1]

    problem = pairs_within_13()
    relaxation = relaxed(problem, "mcg", time_step=1.0)
    monkeypatch.setattr(McgSolver, "make_good", watched)
    routes = rounding.routes(problem, relaxation, rng=Always(math.log(1.4, 1.616)))
    assert any(is_fractional(cover.amounts) for cover in covers)
    assert sum(route.endswith(" s") for route in routes) == 1
    first_phase = groups_of(route.removesuffix(" s") for route in routes)
    assert first_phase[2:] == ["t u", "v w"]


@pins("flower_phases", "latency")
@pytest.mark.parametrize(("offset", "expected"), [(0.54, "light heavy"), (0.55, "heavy light")])
def test_budgets_grow_by_tau_from_a_random_offset(rounding, offset, expected):
    """The first budget that reaches any stop is 10·1.616^offset, which is 13 at 0.547."""
    instance = roads("r light 10, r heavy 13", weight={"*": 1, "heavy": 2})
    assert in_phases(rounding, LatencyRouting(instance, vehicles=1), rng=Always(offset)) == [
        expected
    ]


@pins("flower_phases", "latency")
def test_a_flower_is_driven_in_a_random_direction(rounding):
    problem = LatencyRouting(roads("r a 100, a b 1"), vehicles=1)
    plans = [in_phases(rounding, problem, rng=Always(draw)) for draw in (0.49, 0.51)]
    assert sorted(plans) == [["a b"], ["b a"]]


@pins("greedy_phases", "latency")
def test_budgets_double_and_each_has_two_greedy_rounds(rounding):
    """The budgets are 10, 20 and 40. Each takes the two heaviest stops that it can reach."""
    weights = {"*": 1, "b": 2, "c": 3, "d": 9, "e": 20, "f": 5}
    instance = roads("r a 10, r b 10, r c 10, r d 20, r e 21, r f 40", weight=weights)
    assert in_phases(rounding, LatencyRouting(instance, vehicles=1)) == ["c b d a e f"]


@pins("greedy_phases", "latency")
def test_a_greedy_phase_takes_the_heavy_pair_that_the_lp_leaves(rounding):
    routes = in_phases(rounding, pairs_within_13(", r near 7"))
    assert any("u v" in route or "v u" in route for route in routes)
