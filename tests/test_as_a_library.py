"""What a programmer leans on: types, schemas, pickles, frames and logs."""

import copy
import csv
import json
import logging
import pickle
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest

import routebound
from routebound import Result, Vehicle
from routebound.cli.app import run
from routebound.problems.kinds import KINDS, problem_class
from routebound.solver.config import Config
from routebound.solver.schemas import keys_of
from routebound.solver.settings import Settings
from tests.climbing import all_lean, town
from tests.support import ROOT

STORED = sorted(ROOT.glob("tests/data/format-*/result-*.json"))
CONFIGS = sorted([*ROOT.glob("configs/*.toml"), *ROOT.glob("routebound/cli/starter/*.toml")])
PROGRAM = """
import routebound
from routebound import Routing, Vehicle

stops = routebound.read("stops.csv", speed=30)
van = Vehicle(capacity={"crates": 9}, skills=["cold"], latest="17:00")
problem = Routing(stops, fleet=[van, {"count": 2}], minimize=["vehicles", "cost"], locked=[["a"]])
result = routebound.solve(problem, time_limit=5, start=[["a", "b"]], proof="plan.proof")
gap: float | None = routebound.assess(problem, result, threads=1).gap
buses = routebound.RegretRouting(stops, max_regret=10, capacity=[40, 20])
cover = routebound.Coverage(groups=[[["a"], ["b"]]], weights={"a": 2})

async def serve() -> routebound.Result:
    return await routebound.start(buses, start=result)

routebound.solve(problem, time_limt=5)  # wrong
routebound.solve(problem, goal="fast")  # wrong
routebound.start(problem, threads="2")  # wrong
routebound.solve_config("day.toml", sead=1)  # wrong
Routing(stops, minimize="costs")  # wrong
Routing(stops, fleet=[{"capcity": 9}])  # wrong
routebound.RegretRouting(stops, budget=9)  # wrong
routebound.LatencyRouting(stops, direction="in")  # wrong
routebound.Orienteering("stops.csv")  # wrong
Vehicle(count="two")  # wrong
routebound.start(problem).result().objectiv  # wrong
routebound.solv(problem)  # wrong
"""


def test_mypy_finds_just_the_wrong_lines_of_a_users_program(tmp_path):
    """With no plug-in. Only pydantic's types are followed, of all that routebound imports."""
    (tmp_path / "program.py").write_text(PROGRAM)
    skipped = [
        "matplotlib",
        "numba",
        "numpy",
        "pandas",
        "pyomo",
        "pyvrp",
        "requests",
        "rich",
        "scipy",
        "urllib3",
    ]
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent\n"
        f"[mypy-{','.join(f'{name}.*' for name in skipped)}]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = true\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "--cache-dir", ".", "program.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    wrong = {at for at, line in enumerate(PROGRAM.split("\n"), start=1) if "# wrong" in line}
    assert set(map(int, re.findall(r"^program.py:(\d+): error", said, re.M))) == wrong, said


@pytest.mark.parametrize(
    "owner", [Vehicle, *map(problem_class, KINDS)], ids=lambda own: own.__name__
)
def test_the_typed_keys_are_the_real_ones(owner):
    assert keys_of(owner).__annotations__.keys() == owner.model_fields.keys() - {"instance"}


def test_so_are_those_of_a_solve():
    assert routebound.SolverKeys.__annotations__.keys() == Settings.model_fields.keys()


@pytest.fixture(scope="module")
def schemas():
    made = {name: routebound.json_schema(name) for name in ("config", "result")}
    for schema in made.values():
        jsonschema.Draft202012Validator.check_schema(schema)
    return {name: jsonschema.Draft202012Validator(schema) for name, schema in made.items()}


def test_every_config_and_stored_result_fits_its_schema(schemas, capsys):
    for path in (*CONFIGS, *ROOT.glob("tests/data/format-*/config*.toml")):
        schemas["config"].validate(tomllib.loads(path.read_text(encoding="utf-8")))
    for path in STORED:
        schemas["result"].validate(stored := json.loads(path.read_bytes()))
        schemas["result"].validate(Result.load(path).to_dict())
    assert not schemas["result"].is_valid(stored | {"status": "good"})
    assert run(["schema", "config"]) == 0
    assert json.loads(capsys.readouterr().out) == schemas["config"].schema


@pytest.mark.parametrize(
    "text",
    [
        "[problem]\ncapcity = 4",
        "[problem]\nkind = 'cvrp'\nminimize = 'cost'",
        "[problem]\nkind = 'coverage'\nspeed = 4",
        "[problem]\nprofile = 'boat'",
        "[[problem.fleet]]\ncount = -1",
        "[[problem.fleet]]\ncolour = 'red'",
        "[solver]\ntime_limit = 0",
        "[solver]\nthread = 1",
        "[solve]",
    ],
)
def test_a_wrong_config_does_not(schemas, text):
    assert not schemas["config"].is_valid(tomllib.loads(text))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_result_pickles_with_its_problem(path):
    result = Result.load(path)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.to_json() == result.to_json()
        assert twin.problem.evaluate(twin.plan()) == result.problem.evaluate(result.plan())


@pytest.mark.parametrize("is_large", [False, True])
def test_a_pickled_problem_is_solved_alike_and_stays_frozen(is_large, monkeypatch):
    if is_large:
        all_lean(monkeypatch)
    problem = routebound.Routing(town(6), capacity=15, locked=[[2]] * (not is_large))
    twin = pickle.loads(pickle.dumps(problem))
    assert not twin.instance.demand.flags.writeable
    first, second = (routebound.solve(own, threads=1) for own in (problem, twin))
    assert first.routes == second.routes
    found = routebound.assess(twin, second)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_frame_has_the_rows_of_the_export(tmp_path):
    result = Result.load(ROOT / "tests/data/format-2/result-fleet.json")
    routebound.plot(result, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    frame = result.to_frame()
    assert list(frame.columns) == list(rows[0])
    assert list(frame["id"]) == [row["id"] for row in rows]
    stops = frame[(frame["action"] == "stop") & (frame["route"] == 1)]
    assert tuple(stops["arrival"]) == result.routes[0].arrivals


def test_a_frame_without_a_plan_is_empty():
    frame = routebound.solve(routebound.Routing(town(3)), goal="bound").to_frame()
    assert frame.empty
    assert "arrival" in frame.columns


def test_it_is_silent_until_its_logger_is_asked(caplog, capfd):
    problem = Config.load(ROOT / "configs/food-bank.toml").problem()
    routebound.solve(problem)
    assert (capfd.readouterr(), caplog.records) == (("", ""), [])
    with caplog.at_level(logging.DEBUG, "routebound"):
        result = routebound.solve(problem)
    assert any(text.startswith("relaxation begins") for text in caplog.messages)
    assert caplog.messages[-1].startswith(f"optimal: plan {result.objective}, bound")
