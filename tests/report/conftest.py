import shutil

import numpy as np
import pytest

import routebound
from routebound.cli.app import run
from routebound.report.runs import Run, Study
from routebound.report.study import write_report
from tests.browser import browsing
from tests.on_roads import OSRM


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with browsing(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="session")
def on_streets(tmp_path_factory):
    """The delivery starter, with odd notes and a stop left out, as stored and opened again after
    its files are gone."""
    if not OSRM:
        pytest.skip("osrm-bindings needs Python 3.12 or later")
    folder = tmp_path_factory.mktemp("starter")
    assert run(["init", str(folder), "--starter", "delivery", "--roads"]) == 0
    with (folder / "delivery.csv").open("a", encoding="utf-8") as table:
        table.write('=1+1,52.2440,-0.8930,1,5,,,,,false,<img src=x>,007,"=SUM(A1) & </script>"\n')
        table.write("Too heavy,52.2300,-0.9000,99,5,,,,10,false,,+44 1632 960999,\n")
    result = routebound.solve_config(folder / "delivery.toml")
    shutil.rmtree(folder)
    return routebound.Result.from_json(result.to_json())


@pytest.fixture(scope="session")
def odd_names():
    return ("<script>alert(1)</script>", "=1+1", "50%_a", r"$\frac{$", "../up", "学校")


@pytest.fixture(scope="session")
def bus_result(odd_names):
    points = [(52.0, 5.0), (52.01, 5.0), (52.02, 5.01), (51.99, 5.02), (52.0, 4.97), (52.0, 4.95)]
    instance = routebound.Instance.from_coordinates(
        points, geographic=True, speed=30, ids=odd_names, name="</title><img src=x>"
    )
    return routebound.solve(routebound.RegretRouting(instance, max_regret=2), threads=1)


@pytest.fixture(scope="session")
def study(odd_names):
    """Two methods on three problems whose best plan is 100. The last run has failed."""

    def run(at, method, lp, seconds, rounded, converged=True):
        return Run(
            *(odd_names[at], {"solver.formulation": method}, f"problem {at}", "cvrp"),
            file="run.json",
            status="feasible",
            stopped_by="goal",
            known=100,
            objective=rounded,
            bound=lp,
            gap=1 - lp / rounded,
            seconds=seconds,
            formulation=method,
            lp_bound=lp,
            converged=converged,
            lp_seconds=seconds,
            rounding="own",
            rounded=rounded,
            guarantee=4.0,
            trace=np.array([(0.1, np.nan, 0), (0.5, np.nan, lp / 2), (seconds, rounded, lp)]),
        )

    weak, strong = "weak", odd_names[3]
    failed = Run(odd_names[2], {"solver.formulation": strong}, "problem 2", "cvrp", status="failed")
    runs = [run(0, weak, 80, 1, 150), run(0, strong, 99, 10, 110), run(1, weak, 9, 4, 120, False)]
    return Study("<b>", [*runs, run(1, strong, 100, 2, 100), run(2, weak, 70, 3, 140), failed])


@pytest.fixture(scope="session")
def report(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_report(study, folder)
    return folder
