"""Any rule with any objectives against a brute force, with each technique forced on in turn.

Local search runs only with the defaults, since it would find these small optima and hide a wrong
bound. Set ROUTING_SEEDS for a longer run.
"""

import os
from dataclasses import replace
from functools import cache

import pytest

from routebound import solve, verify
from routebound.formulations.routes import closing, program
from routebound.formulations.routes.tactics import Tactics
from routebound.solver import searching
from tests import routing_brute as brute
from tests.formulations.test_routes_exact import BARE
from tests.routing_cases import mix, problem_of

SEEDS = int(os.environ.get("ROUTING_SEEDS", "50"))
TACTICS = {
    "branching": BARE,
    "arc fixing": replace(BARE, fixing=True, rank_ones=5),
    "listing": replace(BARE, fixing=True, rank_ones=5, listing=10_000),
    "mip": Tactics(),
    "with search": Tactics(),
}


@cache
def case(seed, stops):
    mixed = mix(seed, stops)
    return mixed, problem_of(mixed), brute.optimum(mixed)


@pytest.mark.parametrize("technique", TACTICS)
def test_the_proved_optima_are_those_of_brute_force(technique, monkeypatch):
    monkeypatch.setattr(program, "NEIGHBOURS", 2)
    monkeypatch.setattr(closing, "TACTICS", TACTICS[technique])
    if technique != "with search":
        monkeypatch.setattr(searching.Searching, "_step", lambda _: False)
    # Without the MIP, a rule that pricing relaxes takes thousands of nodes on six stops.
    for seed in range(list(TACTICS).index(technique), SEEDS, len(TACTICS)):
        mixed, problem, best = case(seed, 6 if TACTICS[technique].mip > 0 else 4)
        result = solve(problem, threads=1, time_limit=60)
        assert result.status == ("optimal" if best else "infeasible"), seed
        if best:
            assert tuple(own.value for own in result.objectives) == best[0], seed
            assert brute.replay(mixed, result.routes) == best[0], seed
            assert verify(result), seed
