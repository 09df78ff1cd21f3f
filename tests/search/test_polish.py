import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from routebound import Instance, RegretRouting, Routing, Vehicle, read, solve
from routebound.formulations.contract import Context
from routebound.problems import objectives
from routebound.problems.plan import Plan, Route
from routebound.problems.scoreboard import Scoreboard
from routebound.search.polish import polish

STOPS = Path(__file__).parents[2] / "configs" / "school-bus.csv"


def test_the_starters_buses_drive_little_more_than_they_need_and_a_seed_repeats_them():
    problem = RegretRouting(read(STOPS, speed=25), direction="inbound", max_regret=10, capacity=48)
    first, second = (solve(problem, threads=1) for _ in range(2))
    assert first.objective == 6
    assert sum(route.length for route in first.routes) <= 1.03 * 106.9
    assert first.routes == second.routes


def test_routes_are_shortened_under_a_cap_without_passing_it():
    """The one stop far off the line would be left out, if its penalty were not capped."""
    points = [*((x, 0) for x in range(9)), (8, 50)]
    instance = Instance.from_coordinates(np.array(points), penalty=[np.inf, *[1] * 9])
    problem = Routing(instance, fleet=[Vehicle(count=1, end="none")], minimize="penalty")
    rules = objectives.after(replace(problem.rules, then=(objectives.LENGTH,)), 0.0)
    board = Scoreboard(problem.restated(rules))
    board.offer(Plan((Route(0, (8, 1, 9, 7, 2, 6, 3, 5, 4)),)))
    polish(board.problem, Context(board))
    assert board.cost == pytest.approx(58)


def test_a_plain_problem_never_loads_the_general_search():
    code = (
        "import sys, routebound as r;"
        "r.solve(r.Routing(r.Instance([[0, 1, 2], [1, 0, 1], [2, 1, 0]]), minimize='vehicles',"
        " max_ride=5, closed=False, direction='inbound'));"
        "assert 'routebound.search.general' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
