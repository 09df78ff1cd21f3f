"""Pickups, pairs, reloads and breaks: by hand, against brute force, and with bad input."""

from random import Random

import pytest

import routebound
from routebound import InputError, Instance, Routing, Vehicle, solve
from routebound.problems.evaluator import drive, route_cost, route_faults
from routebound.problems.plan import Plan, Route
from routebound.solver.records import route_record
from tests import rides_brute as brute
from tests.routing_cases import plan_of, problem_of, rides_mix

INF = float("inf")


def line(*places, **fields):
    return Instance.from_coordinates([(place, 0) for place in places], **fields)


def driven(problem, *stops):
    return problem.evaluate(Plan((Route(0, stops),)))


def test_a_route_has_the_values_of_its_best_timetable():
    feasible = 0
    for seed in range(160):
        case, random = rides_mix(seed), Random(seed)
        problem = problem_of(case)
        for _ in range(8):
            kind = random.randrange(len(case["fleet"]))
            vehicle, rules = case["fleet"][kind], problem.rules
            calls = random.sample(list(case["stops"]), random.randint(1, len(case["stops"])))
            if vehicle.get("reload") and random.random() < 0.6:
                calls.insert(random.randrange(len(calls)), random.choice(list(case["depots"])))
            schedule = drive(rules, *plan_of(case, [(kind, tuple(calls))]).routes)
            best = min(brute.outcomes(case, vehicle, tuple(calls)), default=None)
            assert any(route_faults(rules, schedule)) == (best is None), (seed, calls)
            if best:
                feasible += 1
                values = (route_cost(rules, schedule, own) for own in (rules.costs, *rules.then))
                assert tuple(values) == best, (seed, calls)
                brute.replay(case, [route_record(problem, schedule)])
    assert feasible > 250


def test_the_load_peaks_between_the_ends_if_the_pickup_comes_first():
    problem = Routing(line(0, 1, 2, demand=[0, 0, 6], pickup=[0, 5, 0]), capacity=10)
    assert driven(problem, 1, 2).faults == ("route 1: load 11 exceeds capacity 10",)
    (route,) = solve(problem).routes
    assert (route.stops, route.on_board) == ((2, 1), {"demand": (6, 0, 5)})


def test_a_vehicle_waits_before_a_pickup_so_as_not_to_wait_with_a_rider():
    stops = line(0, 1, 2, 3, deliver_to={2: 3}, deadline=[INF, 1, INF, INF], release=[0, 0, 0, 20])
    assert driven(Routing(stops, max_ride=4), 1, 2, 3).schedules[0].arrivals == (1, 16, 20)


def test_two_riders_share_a_wait_that_one_of_them_must_sit_through():
    windows = {"release": [0, 0, 0, 0, 5], "deadline": [INF, 0, INF, INF, INF]}
    stops = line(0, 0, 0, 0, 0, deliver_to={1: 3, 2: 4}, **windows)
    problem = Routing(stops, minimize="max_regret")
    assert driven(problem, 1, 2, 3, 4).objective == 2.5
    assert not problem.whole_costs


def test_a_pair_is_left_out_whole_for_a_penalty_on_either_row():
    stops = line(0, 1, 50, 2, deliver_to={1: 2}, penalty=[INF, INF, 7, INF])
    result = solve(Routing(stops))
    assert (result.status, result.objective) == ("optimal", 4 + 7)
    assert [stop.id for stop in result.unserved] == [1, 2]
    assert "its penalty of 7 is below the 96" in result.unserved[0].reason
    assert "pickup at 1 must be dropped at 2" in driven(Routing(stops), 1, 3).faults[0]


@pytest.mark.parametrize(("latest", "finish"), [(10, 13), (11, 10)])
def test_a_break_is_due_only_if_the_route_is_under_way_for_all_of_its_window(latest, finish):
    van = Vehicle(breaks=[{"duration": 3, "earliest": 4, "latest": latest}])
    problem = Routing(line(0, 5, deadline=[INF, 5]), fleet=[van])
    assert driven(problem, 1).schedules[0].finish == finish


def test_a_trip_waits_for_its_goods_and_for_the_reloading():
    stops = line(
        0, 1, 2, demand=[0, 5, 5], service=[3, 0, 0], deadline=[INF, 1, INF], goods_ready=[0, 0, 9]
    )
    (route,) = solve(Routing(stops, fleet=[Vehicle(count=1, capacity=10, reload=True)])).routes
    assert (route.stops, route.arrivals) == ((1, 0, 2), (1, 6, 11))


def test_latency_reloads_under_a_limit_on_time_too():
    stops = line(0, 1, 3, demand=[0, 1, 1], deadline=[INF, INF, 3])
    result = solve(routebound.LatencyRouting(stops, capacity=1, reload=True))
    assert (result.status, result.objective, result.routes[0].stops) == ("optimal", 10, (2, 0, 1))


def table(tmp_path, *targets, pickup=1):
    rows = (f"{'abcd'[at]},{at + 1},0,{pickup * bool(to)},{to}" for at, to in enumerate(targets))
    (tmp_path / "s.csv").write_text("\n".join(["id,x,y,pickup,deliver_to", "depot,0,0,,", *rows]))
    return routebound.read(tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        (("z", ""), r"row 3: deliver_to names 'z', which is no id"),
        (("", "b"), r"row 4: deliver_to names the stop itself"),
        (("c", "c", ""), r"row 4: deliver_to names c, which the pair of a uses"),
        (("b", "c", ""), r"row 3: deliver_to names b, which the pair of b uses"),
        (("depot",), r"stop a: deliver_to is depot, .* leave deliver_to empty"),
    ],
)
def test_a_wrong_partner_is_an_error_that_names_its_row(tmp_path, targets, message):
    with pytest.raises(InputError, match=message):
        Routing(table(tmp_path, *targets), capacity=5)


def test_a_pickup_above_every_capacity_is_infeasible_and_says_so(tmp_path):
    result = solve(Routing(table(tmp_path, "b", "", pickup=9), capacity=5))
    assert result.status == "infeasible"
    assert result.message.startswith("stop a: pickup 9 exceeds capacity 5; raise capacity (no ")


def test_another_kind_warns_of_pairs_and_takes_addresses_for_none(tmp_path):
    warnings = routebound.CapacitatedRouting(table(tmp_path, "b", "")).warnings
    assert [text.split()[0] for text in warnings] == ["pickup", "deliver_to"]
    assert not routebound.CapacitatedRouting(table(tmp_path, "1 High St", pickup=0)).warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"max_duration": 20, "breaks": [(30, 0, 9)]},
            "break of 30 is longer than its shift of 20",
        ),
        ({"latest": 25, "breaks": [(30, 0, 9)]}, "vehicle 'van': its break of 30 is longer"),
        ({"breaks": [(5, 9, 3)]}, "latest of 3.0 is before its earliest"),
        ({"breaks": [(5, 9)]}, "breaks: key 'latest' is missing"),
        ({"reload": ["Mill"]}, "vehicle 'van': reload Mill is not in the instance"),
        ({"reload": True, "start": "none"}, "reload = true needs a start"),
    ],
)
def test_a_wrong_break_or_reload_is_an_error(keys, message):
    names = "duration", "earliest", "latest"
    breaks = [dict(zip(names, own, strict=False)) for own in keys.get("breaks", ())]
    with pytest.raises(InputError, match=message):
        Routing(line(0, 1), fleet=[{"name": "van"} | keys | {"breaks": breaks}])


def test_a_fleet_sheet_has_reloads_and_breaks(tmp_path):
    (tmp_path / "f.csv").write_text(
        "name,reload,breaks\nvan,yes,30 min in 11:30-13:00|10 in 15:00-15:30\ncar,2|0,\n"
    )
    van, car = Routing(line(0, 1, 2, speed=30), fleet=tmp_path / "f.csv").fleet
    assert (van.reload, car.reload, car.breaks) == (True, ("2", "0"), ())
    assert [(own.minutes, *own.window) for own in van.breaks] == [(30, 690, 780), (10, 900, 930)]
