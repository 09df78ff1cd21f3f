"""Fleets, distances and the vehicles' own times, from files and sheets."""

import json
from datetime import time

import openpyxl
import pytest

from routebound import InputError, Routing, Vehicle, read
from routebound.cli.arguments import config_from
from routebound.experiments.design import Design
from routebound.experiments.planning import Planner
from routebound.formats.fleet import read_fleet
from routebound.problems.plan import Plan, Route
from routebound.solver.config import Config
from routebound.solver.stored import dump_problem, load_problem

STOPS = "id,pupils,wheelchairs,service (s)\nyard,,,\na,5,1,90"
ROUND_TRIP = Plan((Route(0, (1,)),))


def matrix(corner, value):
    return f"{corner},yard,a\nyard,0,{value}\na,{value},0"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in (
            [line.split(",") for line in rows.split("\n")] if isinstance(rows, str) else rows
        ):
            sheet.append(row)
    book.save(path)


def test_a_table_states_every_key_of_a_vehicle(saved):
    text = (
        "Our buses\nType;Count;Start;End;Latest;Capacity (pupils);capacity_wheelchairs;Fixed cost;"
        "Distance cost;Max duration (h);Skills;# Notes\n"
        "coach;4;7;None;8:15;72;0;180;1,5;7,5;;old\nmini;;7;9;8:20 am;16;inf;110;1;;lift|cold;\n"
    )
    coach, mini = read_fleet(saved(text, "fleet.csv"))
    assert (coach.name, coach.count, coach.start, coach.end) == ("coach", 4, "7", "none")
    assert (coach.latest, coach.fixed_cost, coach.distance_cost) == ("8:15", 180, 1.5)
    assert (coach.capacity, coach.longest) == ({"pupils": 72, "wheelchairs": 0}, 450)
    assert (mini.count, mini.capacity, mini.skills) == (None, {"pupils": 16}, ("lift", "cold"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,fixed_cots\nbus,3", "row 1: column 'fixed_cots' is no key.*mean 'fixed_cost'"),
        ("name,count\nbus,2.5", "row 2: count = 2.5"),
        ("name,count\nbus,two", "row 2: count is 'two', which is not a number"),
        ("name,capacity_kg\nbus,3\nvan,", "row 3: capacity_kg is empty; write 0"),
        ("name,latest\nbus,8:15\nvan,815", "row 3: latest is 815, among clock times"),
        ("name,latest\nbus,soon", "row 2: latest = 'soon'"),
        ("name,count,number\nbus,1,2", "row 1: columns 'count' and 'number' give the same key"),
        ("name,count\nbus,1\nTotal,1", "row 3: it looks like a row of totals"),
        ("name,count\nbus,1\nAs of May,", "row 3: 'As of May' stands alone"),
        ("name,Time cost (per hour)\nbus,30", "row 1: column .* is not converted from hours"),
        ("name,count", "no vehicles"),
        ("bus,2", "no header"),
    ],
)
def test_faults_of_a_fleet_name_their_row(saved, text, message):
    with pytest.raises(InputError, match=rf"fleet\.csv.*{message}"):
        read_fleet(saved(text, "fleet.csv"))


def test_one_workbook_holds_stops_fleet_and_matrices(tmp_path):
    fleet = [
        ["name", "latest", "pupils", "wheelchairs", "matrix"],
        ["bike", time(8, 15), 6, 1, "Bike"],
    ]
    times = {"Car": matrix("seconds", 600), "Bike": matrix("", 1800), "Km": matrix("km", 7)}
    workbook(tmp_path / "all.xlsx", Buses=[[*fleet[0], "count"], fleet[1]], Stops=STOPS, **times)
    keys = {"instance": "all.xlsx", "matrix": "Car", "distance_matrix": "Km"}
    config = Config({"problem": keys | {"fleet": "Buses"}}, tmp_path, "a.toml")
    problem = config.problem()
    (route,) = problem.evaluate(ROUND_TRIP).schedules
    assert (route.duration, route.distance, problem.warnings) == (61.5, 14, ())
    assert problem.fleet[0].capacity == {"pupils": 6, "wheelchairs": 1}
    assert {path.name for path in config.files()} == {"all.xlsx", "a.toml"}
    assert any(
        'set fleet = "Buses"' in w for w in Config({"problem": keys}, tmp_path).problem().warnings
    )
    with pytest.raises(InputError, match="'Bus' is neither a file nor one of its visible sheets"):
        config.changed({"problem.fleet": "Bus"}).problem()


@pytest.mark.parametrize(
    ("keys", "minutes", "distance"),
    [({}, 7000, 7000), ({"speed": 30}, 14, 7), ({"matrix": "t.csv"}, 9, 7000)],
)
def test_distances_are_apart_from_times_or_are_both(posed, saved, keys, minutes, distance):
    saved(matrix("metres", 7000), "d.csv")
    saved(matrix("", 9), "t.csv")
    problem = posed("id,x,y\nyard,0,0\na,1,0", "routing", distance_matrix="d.csv", **keys)
    evaluation = problem.evaluate(ROUND_TRIP)
    assert (evaluation.schedules[0].duration, evaluation.objective) == (2 * minutes, 2 * distance)


def test_osrm_gives_distances_too_for_kind_routing_alone(posed, saved):
    table = {"durations": [[0, 60], [60, 0]], "distances": [[0, 900], [900, 0]]}
    text, name = "id,demand\nyard,\na,1", saved(json.dumps(table), "t.json").name
    problem = posed(text, "routing", matrix=name)
    assert problem.evaluate(ROUND_TRIP).objective == 1800
    assert "Distances, in kind routing: metres, from t.json." in problem.reading
    assert posed(text, "cvrp", matrix=name).rules.lengths is None
    assert posed(text, "cvrp", distance_matrix=name).evaluate(ROUND_TRIP).objective == 1800


def test_a_config_names_its_files_from_its_own_folder(saved):
    saved(STOPS)
    saved(matrix("", 600), "car.csv")
    saved(matrix("дорога", 1800).encode("cp1251"), "bike.csv")
    text = (
        '[problem]\ninstance = "stops.csv"\nmatrix = "car.csv"\nmatrix_unit = "seconds"\n'
        'encoding = "cp1251"\n[[problem.fleet]]\nmatrix = "bike.csv"\nlatest = 08:15:00\n'
    )
    config = Config.load(saved(text, "a.toml"))
    problem = config.problem()
    assert (problem.rules.travel[0, 1], problem.rules.fleets[0].latest_finish) == (10, 495)
    assert {path.name for path in config.files()} == {"a.toml", "stops.csv", "car.csv", "bike.csv"}
    for again in (problem, problem.replace(max_ride=99), load_problem(dump_problem(problem))):
        assert again.evaluate(ROUND_TRIP).schedules[0].duration == 61.5


def test_a_vehicles_matrix_has_the_unit_that_a_speed_leaves_free(posed, saved):
    text, keys = "id,x,y\nyard,0,0\na,1,0", {"speed": 30, "matrix_unit": "seconds"}
    fleet = [{"matrix": saved(matrix("", 600), "bike.csv").name}]
    assert posed(text, "routing", fleet=fleet, **keys).fleet[0].matrix[0, 1] == 10
    with pytest.raises(InputError, match="remove the key"):
        posed(text, "routing", **keys)


def test_a_vehicles_clock_converts_in_python_too(saved):
    instance = read(saved(STOPS), matrix=saved(matrix("seconds", 600), "t.csv"))
    assert Routing(instance, fleet=[Vehicle(latest=9000)]).rules.service[1] == 90
    rules = Routing(instance, fleet=[Vehicle(latest="08:15")]).rules
    assert (rules.travel[0, 1], rules.service[1]) == (10, 1.5)


def test_the_command_line_names_them_from_where_it_runs(saved, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    saved(STOPS), saved(matrix("", 7), "d.csv"), saved("name,fixed_cost\nbus,100", "fleet.csv")
    saved('[problem]\ninstance = "../stops.csv"', "elsewhere/a.toml")
    monkeypatch.chdir(tmp_path)
    words = ["elsewhere/a.toml", "--fleet", "fleet.csv", "--distance-matrix", "d.csv"]
    assert config_from(words, None).problem().evaluate(ROUND_TRIP).objective == 114


def test_an_experiment_checks_the_files_of_a_fleet_first(saved, tmp_path):
    saved(STOPS), saved("name,matrix\nbike,lost.csv", "fleet.csv")
    tables = {"problem": {"instance": "stops.csv"}, "grid": {"problem.fleet": ["fleet.csv"]}}
    with pytest.raises(InputError, match=r"^matrix = 'lost\.csv': there is no file"):
        Planner(Design.of(Config(tables, tmp_path))).plan()


def test_a_stored_problem_cannot_name_a_file(posed, saved):
    times, fleet = str(saved(matrix("", 7), "t.csv")), str(saved("name\nbus", "fleet.csv"))
    stored = dump_problem(posed(STOPS, "routing", matrix=times))
    for change in (
        {"fleet": fleet},
        {"fleet": [{"matrix": times}]},
        {"fleet": {"matrix": times}},
        {"instance": stored["instance"] | {"fleet": [{"matrix": times}]}},
    ):
        with pytest.raises(InputError, match="damaged"):
            load_problem(stored | change)
