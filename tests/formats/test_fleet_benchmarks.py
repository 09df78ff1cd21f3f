import csv

import pytest

from routebound import Routing, Vehicle, read
from routebound.base.errors import InputError
from routebound.formats.solution import read_solution, write_solution
from routebound.problems.cvrp import CapacitatedRouting
from routebound.problems.instance import Instance
from routebound.problems.plan import Plan, Route
from routebound.solver.config import Config
from tests.support import public

MIXED = """TYPE: SDVRPTW
DIMENSION: 3
VEHICLES: 3
VEHICLES_MAX_DURATION: 9
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 3 4
DEMAND_SECTION
1 0
2 4
3 6
CAPACITY_SECTION
1 5
2 5
3 8
VEHICLES_ALLOWED_CLIENTS_SECTION
1 2 3
2 2 3
3 3
"""
GOLDEN = "2\n0 0 0 0\n1 1 1 4\n2 3 4 6\n2\n5 10 1.0 0 2\n8 20 1.5 0 1\n"


@pytest.mark.parametrize("folder", ["hfvrp_xh", "mdvrptw_vidal", "sdvrptw", "pcvrptw"])
def test_published_plans_evaluate_to_their_values(folder):
    for row in csv.DictReader(public(f"{folder}/best_known.csv").read_text().splitlines()):
        path = public(f"{folder}/{row['instance']}.vrp")
        problem = Routing(read(path))
        evaluation = problem.evaluate(read_solution(path.with_suffix(".sol"), problem))
        assert (evaluation.faults, problem.warnings) == ((), ()), path
        assert evaluation.objective == pytest.approx(float(row["sol_resummed"]), abs=0.001), path


def test_published_school_trips_are_feasible():
    lines = public("schoolbus_park/trips_2700/SBRP_CSCB01.txt").read_text().splitlines()
    trips = [words[10:] for words in map(str.split, lines) if words[7:8] == ["200001"]]
    instance = read(public("schoolbus_park/CSCB01/Stops.txt"), school=200001)
    keys = {"direction": "inbound", "closed": False, "minimize": "vehicles"}
    plan = Plan(tuple(Route(0, tuple(map(instance.position, trip[::-1]))) for trip in trips))
    evaluation = Routing(instance, max_ride=2700, **keys).evaluate(plan)
    assert (evaluation.faults, evaluation.objective) == ((), 17)
    assert not Routing(instance, max_ride=2000, **keys).evaluate(plan).feasible


def test_a_line_for_each_vehicle_becomes_types(saved):
    problem = Routing(read(saved(MIXED)))
    fleets = problem.rules.fleets
    assert [(f.vehicles, f.capacity, f.max_duration) for f in fleets] == [(2, 5, 9), (1, 8, 9)]
    assert [f.serves.tolist() for f in fleets] == [[False, True, True], [False, False, True]]
    assert problem.instance.distances[0, 1] == 1.414


def test_ignoring_one_rule_of_a_fleet_keeps_the_others(saved):
    fleets = Routing(read(saved(MIXED)), ignore=["vehicles_max_duration"]).rules.fleets
    assert [(f.capacity, f.max_duration) for f in fleets] == [(5, float("inf")), (8, float("inf"))]


def test_older_kinds_still_ignore_the_fleet_by_name(saved):
    instance = read(saved(MIXED))
    with pytest.raises(InputError, match='kind = "routing"'):
        CapacitatedRouting(instance)
    names = ["vehicles_max_duration", "other_capacity", "vehicles_allowed_clients"]
    assert CapacitatedRouting(instance, ignore=names).evaluate(Plan((Route(0, (1, 2)),))).feasible


def test_older_kinds_take_no_prize_for_a_penalty():
    instance = read(public("pcvrptw/C1_10_1.vrp"))
    assert CapacitatedRouting(instance).rules.required[1:].all()


def test_a_faulty_section_is_never_obeyed_in_part(saved):
    instance = read(saved(MIXED.replace("2 5\n", "")))
    with pytest.raises(InputError, match="line 14: this calls for 3 lines, one for each vehicle"):
        Routing(instance)


def test_route_k_belongs_to_vehicle_k(saved):
    problem = Routing(read(saved(MIXED)))
    plan = read_solution(saved("Route #1:\nRoute #2: 2\nRoute #3: 1\n"), problem)
    assert plan == Plan((Route(0, (2,)), Route(1, (1,))))


def test_goldens_types_have_their_costs(saved):
    evaluation = Routing(read(saved(GOLDEN))).evaluate(Plan((Route(0, (1,)), Route(1, (2,)))))
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(10 + 2 * 2**0.5 + 20 + 15)


def test_a_minimum_count_is_refused(saved):
    with pytest.raises(InputError, match="min_vehicles"):
        Routing(read(saved(GOLDEN.replace("1.5 0", "1.5 1"))))


def test_cordeaus_depots_each_have_their_fleet():
    fleets = Routing(read(public("mdvrptw_cordeau/pr01.txt"))).rules.fleets
    found = [(f.depot, f.vehicles, f.capacity, f.max_duration) for f in fleets]
    assert found == [(depot, 2, 200, 500) for depot in range(48, 52)]


def test_dlp_costs_are_by_the_kilometre():
    problem = Routing(read(public("road/dlp/HVRP_DLP_75.txt")))
    metres = problem.instance.distances[0, 1] + problem.instance.distances[1, 0]
    cost = problem.evaluate(Plan((Route(1, (1,)),))).objective
    assert cost == pytest.approx(45 + 2.1 * metres / 1000)


def test_one_school_is_read_from_a_config(tmp_path):
    (tmp_path / "Schools.txt").write_text("ID\tX\tY\tAMEARLY\tAMLATE\n8\t0\t0\t710\t735\n")
    stops = "ID\tX_COORD\tY_COORD\tEP_ID\tSTUDENT_COUNT\n1\t5\t5\t9\t3\n2\t440\t-440\t8\t10\n"
    (tmp_path / "Stops.txt").write_text(stops)
    config = Config({"problem": {"instance": "Stops.txt", "school": 8}}, tmp_path)
    instance = config.problem().instance
    assert (instance.ids, instance.capacity, instance.service[1]) == ((8, 2), 66, 45)
    assert instance.distances[1, 0] == pytest.approx(30)
    with pytest.raises(InputError, match="school = 9 is not in it; name one of 8"):
        config.changed({"problem.school": 9}).problem()


def test_types_a_free_start_and_split_stops_survive_a_sol_file(tmp_path):
    instance = Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], demand=[0, 8, 1])
    fleet = [
        Vehicle(capacity=5, fixed_cost=9),
        Vehicle(capacity=5),
        Vehicle(capacity=5, start="none"),
    ]
    problem = Routing(instance, fleet=fleet, split=True)
    first, second = problem.rules.parts_of(1)
    plan = Plan((Route(0, (second,)), Route(2, (2,)), Route(1, (first,))))
    write_solution(tmp_path / "a.sol", problem, plan)
    assert read_solution(tmp_path / "a.sol", problem) == plan
