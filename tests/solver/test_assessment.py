"""Someone else's plan. On a line from the depot, every figure can be worked out by hand."""

import json

import openpyxl
import pytest

import routebound
from routebound import InputError, Instance, Orienteering, Routing, Vehicle, assess, solve
from routebound.cli.app import run
from tests.routing_cases import problem_of, rides_mix

TABLE = "id,x,y,demand\ndepot,0,0,0\n=a,1,0,1\nb,2,0,1\nc,3,0,1\n007,4,0,1\n"
BEST, POOR = [["=a", "b"], ["c", "007"]], [["=a", "c"], ["b", "007"]]


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "stops.csv").write_text(TABLE)
    return Routing(routebound.read(tmp_path / "stops.csv"), capacity=2)


def test_a_poor_plan_gets_its_gap_and_a_better_plan(problem):
    found = assess(problem, POOR)
    assert (found.objective, found.faults, found.bound) == (14, (), 12)
    assert found.gap == pytest.approx(2 / 14)
    assert found.better.objective == 12
    assert routebound.verify(found.better)


def test_the_best_plan_is_proved_so(problem):
    found = assess(problem, [["depot", *route, "depot"] for route in BEST] + [[]])
    assert (found.objective, found.bound, found.gap, found.better) == (12, 12, 0, None)


def test_a_plan_with_faults_has_no_gap_though_it_is_cheap(problem):
    found = assess(problem, [["=a", "b", "c", "c"]])
    assert found.faults == (
        "route 1: load 4 exceeds capacity 2",
        "stop c is visited 2 times",
        "stop 007 is not visited",
    )
    assert (found.objective, found.gap, found.better.objective) == (6, None, 12)


def test_a_bound_alone_can_be_asked_for(problem):
    found = assess(problem, POOR, goal="bound")
    assert (found.bound, found.better) == (12, None)
    assert found.gap == pytest.approx(2 / 14)


def test_a_later_bound_is_given_only_where_it_holds(problem):
    problem = problem.replace(minimize=["vehicles", "cost"])
    level, behind = assess(problem, POOR), assess(problem, [["=a"], ["b"], ["c", "007"]])
    assert [(own.value, own.bound) for own in level.objectives] == [(2, 2), (14, 12)]
    assert [(own.value, own.bound) for own in behind.objectives] == [(3, 2), (14, None)]
    assert (level.gap, level.is_improved, behind.is_improved) == (0, True, True)


def test_a_prize_is_to_be_large(problem):
    found = assess(Orienteering(problem.instance, budget=3), [["b"]])
    assert (found.objective, found.bound, found.better.objective) == (1, 3, 3)
    assert found.gap == pytest.approx(2 / 3)


def test_a_vehicle_that_is_named_drives_and_otherwise_the_cheapest(problem):
    fleet = [Vehicle(name="dear", distance_cost=3), Vehicle(name="cheap", count=1)]
    problem = Routing(problem.instance, fleet=fleet)
    assert assess(problem, BEST).objective == 3 * 4 + 8
    assert assess(problem, [{"vehicle": "cheap", "stops": BEST[0]}, BEST[1]]).objective == 4 + 3 * 8


@pytest.mark.parametrize("seed", range(8))
def test_our_own_exports_are_read_as_they_were(seed, tmp_path):
    result = solve(problem_of(rides_mix(seed, 3)), threads=1)
    for name in ("plan.csv", "plan.sol") if result.routes else ():
        (routebound.plot if name.endswith("csv") else routebound.Result.save)(
            result, tmp_path / name
        )
        found = assess(result.problem, tmp_path / name, threads=1)
        assert (found.faults, found.objectives, found.better) == ((), result.objectives, None)


def test_so_are_the_parts_of_split_stops(tmp_path):
    stops = Instance.from_coordinates([(0, 0), (5, 0), (6, 0)], demand=[0, 7, 3])
    result = solve(Routing(stops, capacity=5, split=True))
    routebound.plot(result, tmp_path / "plan.csv")
    assert assess(result.problem, tmp_path / "plan.csv").faults == ()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plan.csv", "route,id\n1,'=a\n2,b\n1,c\n2,007\n"),
        ("plan.csv", "\ufeffRoute;Order;ID\r\nB;2;007\r\nA;1;=a\r\nA;2;c\r\nB;1;b\r\n"),
        ("plan.sol", "Route #1: 1 3\nRoute #2: 2 4\nCost 1\n"),
        ("plan.json", json.dumps(POOR)),
    ],
)
def test_the_command_reads_each_kind_of_file(name, text, problem, tmp_path, capsys):
    (tmp_path / name).write_text(text, encoding="utf-8")
    words = ["assess", "--capacity", "2", str(tmp_path / "stops.csv"), str(tmp_path / name)]
    assert run([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["objective"], found["faults"], found["better"]["objective"]) == (14, [], 12)
    assert run([*words, "--output", str(tmp_path / "better.json")]) == 0
    assert capsys.readouterr().out.endswith("at most 14.29% better than yours.\n")
    assert routebound.Result.load(tmp_path / "better.json").objective == 12
    assert run([*words, "--output", str(tmp_path / name)]) == 2


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("plan.json", '[["b", "z"]]', "route 1: stop z is not in the instance"),
        ("plan.json", '{"code": 2, "error": "Invalid jobs."}', "is an error: Invalid jobs"),
        ("plan.json", '{"routes": [1]}', "this is no plan"),
        ("plan.csv", TABLE, "it has no columns route and id"),
        ("plan.csv", "route,id\n1,b\n,c\n", "row 3 is no call"),
    ],
)
def test_a_plan_that_cannot_be_judged_is_refused(name, text, said, problem, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        assess(problem, tmp_path / name)


@pytest.mark.parametrize("first", ["vehicles", "penalty"])
def test_a_route_gets_the_vehicle_that_is_cheapest_in_a_later_objective(first):
    stops = routebound.Instance.from_coordinates([(0, 0), (10, 0), (11, 0)], penalty=[0, 500, 500])
    fleet = [{"name": "dear", "fixed_cost": 100}, {"name": "cheap", "fixed_cost": 1}]
    problem = routebound.Routing(stops, fleet=fleet, minimize=[first, "cost"])
    assert routebound.assess(problem, [[1, 2]]).objectives[1].value == 23


def test_a_workbook_is_read_and_its_routes_keep_their_names(problem, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Monday")
    for row in (("Route", "ID"), ("Empty", "depot"), *(("Red", own) for own in ("b", "c", "007"))):
        sheet.append(row)
    book.save(path := tmp_path / "plan.xlsx")
    assert assess(problem, path).faults[0].startswith("route Red: ")
    sheet.append(("Blue", "depots"))
    book.save(path)
    with pytest.raises(InputError, match=r"route Blue: stop depots .* did you mean 'depot'"):
        assess(problem, path)


def test_what_would_be_passed_over_is_refused(problem):
    with pytest.raises(InputError, match="stop b has no part 8"):
        assess(problem, [{"stops": ["b"], "parts": [7]}])
    with pytest.raises(InputError, match="remove start"):
        assess(problem, BEST, start=POOR)
    assert solve(problem, start=[{"stops": ["b"], "parts": [7]}]).status == "optimal"


def test_the_command_gives_the_gap_of_a_later_objective(problem, tmp_path, capsys):
    (plan := tmp_path / "plan.json").write_text(json.dumps(POOR))
    keys = ["--capacity", "2", "--minimize", '["vehicles", "cost"]']
    assert run(["assess", str(tmp_path / "stops.csv"), str(plan), *keys]) == 0
    assert capsys.readouterr().out.endswith("at most 14.29% better than yours on cost.\n")
