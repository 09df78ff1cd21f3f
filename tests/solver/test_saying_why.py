"""Why a stop is left out, why a problem has no plan, and what would help."""

import re
from math import inf

import pytest

import routebound
from routebound import CapacitatedRouting, Instance, Routing, Vehicle
from routebound.formulations.contract import Context
from routebound.problems.plan import Plan, Route
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.records import unserved_records
from routebound.solver.remedies import advise
from tests import routing_brute as brute
from tests.routing_cases import mix, plan_of, problem_of

PLACES = {"School": 0, "near": 10, "far": 20, "west": -15}


def on_a_line(**fields):
    times = [[abs(a - b) for b in PLACES.values()] for a in PLACES.values()]
    return Instance(times, ids=list(PLACES), **fields)


@pytest.mark.parametrize(
    ("fields", "keys", "words"),
    [
        ({}, {"max_ride": 18}, "at least 20, but max_ride is 18; raise max_ride to at least 20"),
        (
            {},
            {"fleet": [Vehicle(max_duration=30), Vehicle(start="west", max_duration=60)]},
            "is 60 (vehicle '2'); raise max_duration to at least 40",
        ),
        ({}, {"max_length": 35}, "at least 40, but max_length is 35"),
        ({}, {"fleet": [Vehicle(max_duration=35)]}, "at least 40, but max_duration is 35"),
        (
            {},
            {"fleet": [Vehicle(earliest="07:40", latest="08:15")]},
            "finishes no sooner than 08:20, but latest is 08:15",
        ),
        (
            {},
            {"fleet": [Vehicle(earliest="07:40", latest="08:15")], "direction": "inbound"},
            "must leave by 07:35, but earliest is 07:40",
        ),
        (
            {"windows": {"far": "08:00-08:10"}},
            {"fleet": [Vehicle(latest="08:15")], "direction": "inbound"},
            "must be served by 07:55, but it opens at 08:00",
        ),
        (
            {"skills": {"far": "lift"}, "demand": [0, 1, 9, 1]},
            {"fleet": [Vehicle(name="bus"), Vehicle(name="van", skills="lift", capacity=8)]},
            "'lift' is lacking (vehicle 'bus'), and demand 9 exceeds capacity 8 (vehicle 'van')",
        ),
    ],
)
def test_an_obstacle_names_the_stop_and_the_users_own_key(fields, keys, words):
    obstacle = Routing(on_a_line(**fields), **keys).obstacle()
    assert obstacle.startswith("stop far: ")
    assert words in obstacle


def test_a_ride_limit_that_a_preset_makes_a_deadline_keeps_its_name():
    assert "but max_ride is 18" in CapacitatedRouting(on_a_line(), max_ride=18).obstacle()


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({}, "its penalty of 5 is below the 20 that the cheapest insertion adds to the cost"),
        ({"max_ride": 18}, "no vehicle can serve it: its ride takes at least 20, but max_ride is"),
        (
            {"fleet": [Vehicle(name="van", count=1, capacity=2)]},
            "no route has room: in route 1, load 3 exceeds capacity 2; no 'van' is spare",
        ),
        ({"capacity": 2, "minimize": ["vehicles", "cost"]}, "adds 1 to the objective 'vehicles'"),
        ({"minimize": "penalty"}, "no better plan was found that serves it"),
    ],
)
def test_a_stop_that_is_left_out_has_its_real_reason(keys, reason):
    problem = Routing(on_a_line(demand=[0, 1, 1, 1], penalty=[inf, inf, 5, inf]), **keys)
    (stop,) = unserved_records(problem, problem.evaluate(Plan((Route(0, (1, 3)),))))
    assert stop.id == "far"
    assert reason in stop.reason


def test_a_stop_beyond_the_budget_is_told_so():
    problem = routebound.Orienteering(on_a_line(prize=[0, 1, 1, 1]), budget=18, max_length=99)
    far, _ = unserved_records(problem, problem.evaluate(Plan((Route(0, (1,)),))))
    assert "but budget is 18" in far.reason


def test_the_cheapest_insertion_is_the_brute_forces():
    compared = 0
    cases = (mix(seed, 4) | {"minimize": ["cost"]} for seed in range(150))
    for case in (case for case in cases if "penalty" in str(case["stops"])):
        if not (best := brute.optimum(case)):
            continue
        (cost,), plan = best
        problem, spare = problem_of(case), [(kind, ()) for kind in range(len(case["fleet"]))]
        for stop in unserved_records(problem, problem.evaluate(plan_of(case, plan))):
            values = [
                brute.value(
                    case, [*plan[:r], (kind, (*own[:at], stop.id, *own[at:])), *plan[r + 1 :]]
                )
                for r, (kind, own) in enumerate([*plan, *spare])
                for at in range(len(own) + 1)
            ]
            penalty = case["stops"][stop.id]["penalty"]
            added = [str(min(filter(None, values))[0] - cost + penalty)] if any(values) else []
            assert re.findall(r"the (\d+) that the cheapest", stop.reason) == added
            compared += 1
    assert compared > 5


def test_an_infeasible_problem_names_the_stop_the_rule_and_the_least_remedies():
    bus = Vehicle(name="bus", count=1, latest="08:15")
    problem = Routing(on_a_line(), fleet=[bus], direction="inbound", max_ride=25)
    result = routebound.solve(problem, threads=1)
    assert result.status == "infeasible"
    assert "leaves out stop west (for west, no route has room: in route 1, stop" in result.message
    assert result.message.endswith("with one more vehicle of type 'bus', or a max_ride of 50")


def test_a_shift_is_eased_by_the_clock():
    fleet = [Vehicle(name=name, earliest="07:40", latest="08:15") for name in ("bus", "van")]
    message = routebound.solve(Routing(on_a_line(), fleet=fleet), threads=1).message
    assert "a latest of 08:20 for 'bus' and 'van', or an earliest of 07:35 for" in message


def eased_as_worded(case, words):
    """The case with the change that a user would make on reading a remedy."""
    fleet, words = (
        {vehicle["name"]: vehicle for vehicle in case["fleet"]},
        words.replace("one m", "1 m"),
    )
    number, named = int(re.search(r"\d+", words)[0]), re.findall(r"'(\w+)'", words)
    key, column = (re.findall(r"an? (\w+) of \d+ ?(demand|seats)?", words) or [("", "")])[0]
    if "more vehicle" in words:
        holder, key = (fleet[named[0]], "count") if named else (case, "vehicles")
        holder[key] += number
    elif "deadline" in words:
        for row in (*case["stops"].values(), *case["depots"].values()):
            row["deadline"] = row.get("deadline", inf) + number
    elif key in ("max_ride", "max_regret"):
        for row in (case, *case["stops"].values()):
            row[key] = max(row.get(key, inf), number)
    else:
        for vehicle in map(fleet.get, named or fleet):
            vehicle[key] = vehicle[key] | {column: number} if column else number
    return case


def test_each_remedy_as_worded_gives_the_brute_force_a_plan():
    offered = 0
    for seed in (seed for seed in range(250) if brute.optimum(mix(seed, 4)) is None):
        problem = problem_of(mix(seed, 4))
        for remedy in advise(problem, Context(Scoreboard(problem)), name_stops=False).remedies:
            assert remedy.problem.evaluate(remedy.plan).feasible
            if remedy.words != "split = true":
                assert brute.optimum(eased_as_worded(mix(seed, 4), remedy.words)), remedy.words
                offered += 1
    assert offered > 10
