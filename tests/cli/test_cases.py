"""Files as planners have them. The values are by brute force, or worked out on paper."""

import json

import pytest

from routebound.cli.app import run
from tests.support import ROOT

CASES = ROOT / "tests" / "data" / "cases"


def solve(case, *options):
    return run(["solve", str(CASES / case / "run.toml"), "--quiet", *options])


@pytest.mark.parametrize(
    ("case", "options", "value", "routes", "warnings"),
    [
        ("clock-slots", [], 264.019, 3, 0),
        ("clock-slots", ["--set", "problem.instance=named.csv"], 264.019, 3, 0),
        ("degrees", [], 4, 4, 0),
        (
            "degrees",
            ["--set", "problem.instance=xy.csv", "--columns", '{ lon = "X", lat = "Y" }'],
            4,
            4,
            0,
        ),
        ("load-title", [], 72.1667, 3, 0),
        ("load-title", ["--set", "problem.columns.demand=demand_packages"], 72.1667, 3, 0),
        ("named-nodes", [], 363.4, 2, 0),
        ("named-nodes", ["--ignore", "edge_weight_unit_of_measurement"], 363.4, 2, 0),
        ("osrm-negative", [], 1165.5, 2, 1),
        ("matrix-alone", [], 13.6, 1, 0),
        ("two-sizes", [], 153.293, 3, 0),
        ("inbound-latency", [], 40, 2, 0),
        ("free-start", [], 2, 2, 0),
        ("longest-route", [], 40, 3, 0),
        ("big-stop", [], 2, 2, 1),
    ],
)
def test_right_values(capsys, case, options, value, routes, warnings):
    assert solve(case, "--json", *options) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(value, abs=5e-4))
    assert (len(result["routes"]), len(result["warnings"])) == (routes, warnings)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ("no-depot", [], "no row is marked as a depot, and the first, 1, has a load of 90"),
        ("unsaved-formulas", [], "in cell F3, a formula that was never computed"),
        ("degrees", ["--set", "problem.instance=xy.csv"], 'columns = { lon = "X", lat = "Y" }'),
    ],
)
def test_refusals(capsys, case, options, message):
    assert solve(case, *options) == 2
    assert message in capsys.readouterr().err


def test_the_summary_begins_with_the_reading_and_ends_with_the_warnings(capsys):
    assert solve("osrm-negative") == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("Read stops.csv: 3 stops, and the depot yard")
    assert lines[2] == "  Travel times: seconds, from table.json."
    assert lines[-2].startswith("warning: the time from a to b is -0.4")
    assert "see the warning above" in lines[-1]
    assert solve("clock-slots") == 0
    assert "0 > 5 (11:00) > 0" in capsys.readouterr().out
