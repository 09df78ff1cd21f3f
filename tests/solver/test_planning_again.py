"""A start by ids, in each of its forms, and its repair."""

import json
from random import Random

import pytest

import routebound
from routebound import InputError, Instance, Routing, Vehicle, solve
from routebound.cli.app import run
from routebound.solver.stage import Stage
from tests import rides_brute
from tests.climbing import town
from tests.routing_cases import problem_of, random_plan, rides_mix


@pytest.fixture
def only_repair(monkeypatch):
    """So that whatever plan there is came from the start."""
    monkeypatch.setattr(Stage, "run", lambda *_: None)


def among(stops, kept, **changes):
    keys = {"ids": kept, "demand": stops.demand[kept], "distances": "round"} | changes
    return Instance.from_coordinates(stops.coordinates[kept], **keys)


@pytest.fixture(scope="module")
def yesterday():
    stops = town(41)
    return stops, solve(Routing(among(stops, list(range(41))), capacity=50), time_limit=1)


@pytest.mark.usefixtures("only_repair")
@pytest.mark.parametrize("form", ["result", "ids", "records", "plan.json", "plan.csv", "ids.json"])
def test_a_plan_that_fits_is_taken_as_it_is(yesterday, form, tmp_path):
    _, result = yesterday
    ids = [list(route.stops) for route in result.routes]
    result.save(tmp_path / "plan.json")
    routebound.plot(result, tmp_path / "plan.csv")
    (tmp_path / "ids.json").write_text(json.dumps(ids))
    start = {"result": result, "ids": ids, "records": result.routes}.get(form, tmp_path / form)
    assert solve(result.problem, start=start).routes == result.routes


@pytest.mark.usefixtures("only_repair")
def test_stops_that_have_come_and_gone_are_repaired(yesterday):
    stops, result = yesterday
    today = among(stops, [0, *Random(0).sample([n for n in range(1, 42) if n not in (7, 20)], 39)])
    again = solve(Routing(today, capacity=50), start=result)
    assert sorted(n for route in again.routes for n in route.stops) == sorted(today.ids[1:])
    assert again.objective < 1.05 * result.objective
    assert again.reading[-1].startswith("Left out of the start, as no longer known: ")
    assert not again.warnings


@pytest.mark.usefixtures("only_repair")
@pytest.mark.parametrize(
    "keys",
    [
        {"capacity": 35},
        {"fleet": [Vehicle(name="new", capacity=120, count=2)]},
        {"capacity": 50, "direction": "inbound", "max_ride": 150},
    ],
    ids=["smaller", "fewer", "inbound"],
)
def test_so_are_routes_that_break_new_rules(yesterday, keys):
    _, result = yesterday
    assert solve(Routing(result.problem.instance, **keys), start=result).status == "feasible"


@pytest.mark.parametrize("seed", range(8))
def test_any_start_leaves_the_optimum_as_it_is(seed):
    case = rides_mix(seed, 3)
    start = [[*stops, *stops[:1], "gone", "A"] for _, stops in random_plan(Random(seed), case)]
    result, best = solve(problem_of(case), start=start, threads=1), rides_brute.optimum(case)
    assert tuple(own.value for own in result.objectives if best) == (best[0] if best else ())


@pytest.mark.parametrize("start", [5, [1, 2], {"a": 1}, [[1.5]], [{"vehicle": "van"}]])
def test_what_is_no_plan_is_refused(start):
    with pytest.raises(InputError, match=r"^start: "):
        solve(Routing(town(3)), start=start)


def test_a_config_and_the_command_line_take_both_keys(tmp_path, capsys):
    (tmp_path / "stops.csv").write_text("id,x,y\ndepot,0,0\na,1,0\nb,2,0\nc,3,0\n")
    config = tmp_path / "day.toml"
    config.write_text(
        '[problem]\ninstance="stops.csv"\nlocked=[["b"]]\n[solver]\nstart=[["a","z"]]'
    )
    for words, begins in (
        ([], ["b"]),
        (["--locked", '[["c","a"]]', "--start", '[["b"]]'], ["c", "a"]),
    ):
        assert run(["solve", str(config), "--json", *words]) == 0
        routes = json.loads(capsys.readouterr().out)["routes"]
        assert any(route["stops"][: len(begins)] == begins for route in routes)


def test_routes_keep_their_numbers_and_the_stops_that_move_are_named():
    places = {"yard": 0, "a": 8, "b": 9, "c": 10, "x": -8, "y": -9, "z": -10}
    stops = routebound.Instance.from_coordinates([(x, 0) for x in places.values()], ids=[*places])
    problem = Routing(stops, capacity=3, demands="unit")
    assert [min(own.stops) for own in solve(problem).routes] == ["a", "x"]
    again = solve(problem, start=[["a", "y", "z"], ["x", "b", "c"]])
    assert [min(own.stops) for own in again.routes] == ["x", "a"]
    assert again.reading[-1] == "On another route than in the start: x, a."
