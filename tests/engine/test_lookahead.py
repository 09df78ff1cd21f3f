import numpy as np
import pytest

from routebound.base.clock import Clock
from routebound.engine.lookahead import Lookahead
from routebound.formulations.contract import Context
from routebound.formulations.routes import RouteFormulation
from routebound.formulations.routes.branching import candidates
from routebound.problems.scoreboard import Scoreboard
from tests.formulations.test_routes_dozen import case


def test_a_long_look_ahead_gives_the_masters_value_and_a_short_one_less(monkeypatch):
    monkeypatch.setattr("routebound.engine.lookahead._COLUMNS", 999)
    shortfalls = []
    for problem, _ in map(case, range(6)):
        root = RouteFormulation().relax(problem, Context(Scoreboard(problem))).generation
        master, solution = root.master, root.master.solve(Clock())
        rows = [row for own in candidates(root.program.routes, solution)[:8] for row in own]
        if not rows:
            continue
        lookahead, start, values = Lookahead(master), master.snapshot(), []
        long, short = (lookahead.rises(rows, steps, 50.0) for steps in (200, 1))
        for row in rows:
            master.add_cuts([row])
            values.append(min(50.0, master.solve(Clock()).value - solution.value))
            master.load(start)
        assert long == pytest.approx(values, abs=0.02)
        shortfalls += [*(long - short)]
    assert np.min(shortfalls) > -1e-9
    assert np.max(shortfalls) > 1
