"""VROOM's requests and replies, beside VROOM itself."""

import json
from random import Random

import numpy as np
import pytest

from routebound import InputError, Result, assess, from_vroom, solve, to_vroom, verify
from routebound.cli.app import run
from routebound.roads import town
from tests.on_roads import needs_osrm, scattered, stops_at

vroom = pytest.importorskip("vroom")

SIZE = 12
SMALL = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0}],
    "jobs": [{"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}],
    "matrices": {"car": {"durations": [[0, 5, 9], [5, 0, 3], [8, 4, 0]]}},
}


def random_request(seed):
    random, rng = Random(seed), np.random.default_rng(seed)
    wanted = {key for key in range(20) if random.random() < 0.3}
    loads, now, places = (
        random.randint(0, 2),
        1_600_000_000 * (seed % 2),
        random.sample(range(2, SIZE), 8),
    )
    tariff = ("time", "speeds", "km", "both", "costs", "profiles")[seed % 6]

    def some(*options):
        return {
            k: v
            for at, keys in options
            if at in wanted and random.random() < 0.7
            for k, v in keys.items()
        }

    def amounts(low, high):
        return rng.integers(low, high, loads).tolist()

    def step(number):
        opens = now + random.randint(0, 900)
        windows = [[opens, opens + 600], [opens + 1200, opens + 1800]][: random.randint(1, 2)]
        is_shared = 0 in wanted and 1 not in wanted and 9 not in wanted
        keys = some(
            (1, {"time_windows": windows}),
            (2, {"service": random.randint(1, 200), "description": f"task {number}"}),
            (3, {"setup": random.randint(1, 200)}),
        )
        return {
            "id": number,
            "location_index": random.randint(0, 3) if is_shared else places.pop(),
        } | keys

    def order():
        return some(
            (4, {"skills": [random.randint(1, 3)]}), (5, {"priority": random.choice([0, 50])})
        )

    def vehicle():
        keys = {"start_index": 0, "end_index": random.randint(0, 1), "capacity": amounts(6, 12)}
        keys |= some(
            (4, {"skills": [1, random.randint(1, 2)]}),
            (7, {"time_window": [now + 100, now + random.randint(1500, 3000)]}),
            (8, {"max_tasks": random.randint(1, 3)}),
            (10, {"max_distance": 9000} if tariff == "km" else {}),
            (11, {"max_travel_time": 1000} if tariff in ("time", "speeds", "profiles") else {}),
        )
        keys.pop(random.choice(["start_index", "end_index"]) if 9 in wanted else None, None)
        rates = {
            "time": {"per_hour": random.choice([3600, 7200, 50])},
            "km": {"per_hour": 0, "per_km": random.randint(100, 2000)},
            "both": {"per_hour": 1800, "per_km": 120},
        }
        keys["costs"] = rates.get(tariff, {}) | some((12, {"fixed": random.randint(1, 500)}))
        keys |= {"speed_factor": random.choice([0.7, 1.5])} if tariff == "speeds" else {}
        return keys | {"profile": random.choice(["car", "bike"]) if tariff == "profiles" else "car"}

    def matrix(most):
        return (rng.integers(most // 5, most, (SIZE, SIZE)) * ~np.eye(SIZE, dtype=bool)).tolist()

    jobs = [
        step(at) | order() | {"delivery": amounts(0, 5)} | some((6, {"pickup": amounts(0, 5)}))
        for at in range(4)
    ]
    pair = {
        "pickup": step(1 + 10 * (seed % 2)),
        "delivery": step(12),
        "amount": amounts(1, 5),
    } | order()
    tables = {"durations": matrix(500), "distances": matrix(4000)}
    fleet = [vehicle(), *[vehicle()] * 2]
    return {
        "vehicles": [keys | {"id": 5 + at} for at, keys in enumerate(fleet)],
        "jobs": jobs,
        "shipments": [pair] * (13 in wanted or 14 in wanted),
        "matrices": {
            "car": tables | ({"costs": matrix(90)} if tariff == "costs" else {}),
            "bike": tables | {"durations": matrix(800)},
        },
    }


def answered(request, folder):
    (folder / "request.json").write_text(json.dumps(request))
    return (
        vroom.Input.from_json(folder / "request.json")
        .solve(exploration_level=5, nb_threads=1)
        .to_dict()
    )


def rank(reply):
    return -reply["summary"]["priority"], reply["summary"]["unassigned"]


@pytest.mark.parametrize("seed", range(30))
def test_its_plan_has_the_same_cost_here_and_never_beats_our_bound(seed, tmp_path):
    request = random_request(seed)
    theirs, problem = answered(request, tmp_path), from_vroom(request)
    found = assess(problem, theirs, threads=1)
    assert (found.faults, found.result.status) == ((), "optimal")
    missed = [
        own["id"] if own["id"] in problem.instance.ids else "{type} {id}".format(**own)
        for own in theirs["unassigned"]
    ]
    penalty = sum(problem.instance.penalty[problem.instance.position(node)] for node in missed)
    rounded_off = found.objectives[-1].value - penalty - theirs["summary"]["cost"]
    waits = sum(bool(step["waiting_time"]) for own in theirs["routes"] for step in own["steps"])
    is_whole = problem.rules.is_whole((problem.rules.costs, *problem.rules.then)[-1])
    most = 1e-6 if is_whole else len(theirs["routes"]) + waits
    may_round_up = "time_window" in json.dumps(request)
    assert (-most if may_round_up else -1e-6) < rounded_off < most
    ours = to_vroom(found.result, request)
    assert rank(ours) <= rank(theirs)
    assert rank(ours) < rank(theirs) or ours["summary"]["bound"] <= theirs["summary"]["cost"]
    assert assess(problem, ours, goal="bound").objective == pytest.approx(found.result.objective)
    assert verify(Result.from_json(found.result.to_json()))


def test_a_reply_is_as_vroom_writes_it_for_the_same_routes(tmp_path):
    def without(keys, reply):
        if isinstance(reply, list):
            return [without(keys, own) for own in reply]
        if isinstance(reply, dict):
            return {key: without(keys, own) for key, own in reply.items() if key not in keys}
        return pytest.approx(reply, abs=1) if isinstance(reply, int) else reply

    former, times, compared = {"amount", "job", "vehicle"}, {"arrival", "waiting_time"}, 0
    for seed in range(30):
        theirs = answered(request := random_request(seed), tmp_path)
        found = assess(from_vroom(request), theirs, threads=1)
        if not found.better:
            ours = to_vroom(found.result, request)
            has_windows = "time_window" in json.dumps(request)  # then it may leave at another time
            idle = former | (times if has_windows else set())
            idle |= {"distance"} - theirs["summary"].keys()
            assert without(idle, theirs["routes"]) == without(idle, ours["routes"]), seed
            assert theirs["summary"].keys() - former <= ours["summary"].keys()
            assert sorted(map(sorted, theirs["unassigned"])) == sorted(
                map(sorted, ours["unassigned"])
            )
            compared += 1
    assert compared > 20


def test_a_request_is_a_file_that_the_commands_take(tmp_path, capsys):
    request, reply = tmp_path / "request.json", tmp_path / "reply.json"
    reply.write_text(json.dumps(answered(SMALL, tmp_path)))
    assert run(["solve", str(request), "--vroom"]) == 0
    ours = json.loads(capsys.readouterr().out)
    assert [ours["summary"][key] for key in ("cost", "bound", "gap")] == [16, 16, 0]
    assert (ours["routes"][0]["vehicle"], ours["unassigned"]) == (7, [])
    assert run(["assess", str(request), str(reply)]) == 0
    assert capsys.readouterr().out.endswith("No plan can do better.\n")
    assert run(["solve", str(request), "--speed", "30"]) == 2
    assert run(["solve", str(request), "--kind", "cvrp"]) == 2


def test_priorities_are_an_objective_before_the_cost():
    request = SMALL | {
        "jobs": [SMALL["jobs"][0] | {"priority": 1}, SMALL["jobs"][1] | {"priority": 100}]
    }
    request["vehicles"] = [SMALL["vehicles"][0] | {"max_tasks": 1, "costs": {"fixed": 10**8}}]
    result = solve(from_vroom(request))
    assert [own.name for own in result.objectives] == ["penalty", "cost"]
    summary = to_vroom(result, request)["summary"]
    assert (summary["priority"], summary["cost"], summary["bound"]) == (100, 10**8 + 17, 10**8 + 17)


@pytest.mark.parametrize("priority", [1, 100])
def test_tasks_that_nobody_can_serve_hide_no_cost(priority):
    """Beside the fixed cost, one way round costs 8,750, and the other 9,041⅔."""
    legs = [[0, 3000, 3100, 1], [3100, 0, 3000, 1], [3000, 3100, 0, 1], [1, 1, 1, 0]]
    dear = {"location_index": 3, "priority": priority, "skills": [1]}
    request = {
        "vehicles": [SMALL["vehicles"][0] | {"costs": {"per_hour": 3500, "fixed": 10**7}}],
        "jobs": [own | {"priority": 1} for own in SMALL["jobs"]],
        "matrices": {"car": {"durations": legs}},
    }
    request["jobs"] += [dear | {"id": 9 + at} for at in range(30)]
    found = assess(from_vroom(request), [[2, 1]], threads=1)
    summary = to_vroom(found.better, request)["summary"]
    assert (summary["cost"], summary["bound"]) == (10**7 + 8750, 10**7 + 8749)


@needs_osrm
def test_coordinates_alone_need_roads(extract):
    places = scattered(2)
    home, shop = (list(town.point(*place)) for place in places.values())
    request = {"vehicles": [{"id": 1, "start": home}], "jobs": [{"id": 1, "location": shop}]}
    with pytest.raises(InputError, match="set roads"):
        from_vroom(request)
    (route,) = to_vroom(solve(from_vroom(request, roads=extract)), request)["routes"]
    assert route["cost"] == round(60 * stops_at(places, roads=extract).distances[0, 1])
    assert route["steps"][1]["location"] == shop


@pytest.mark.parametrize(
    ("part", "keys", "said"),
    [
        ("vehicles", {"breaks": [{"id": 1}]}, "cannot state the breaks of vehicle 7"),
        ("vehicles", {"steps": [{"type": "start"}]}, "the steps of vehicle 7"),
        ("vehicles", {"costs": {"per_task_hour": 9}}, "the per_task_hour of vehicle 7"),
        ("vehicles", {"costs": {"per_km": 9}}, "vehicle 7 needs distances"),
        ("vehicles", {"profile": "truck"}, "no durations for profile 'truck'"),
        ("vehicles", {"max_weight": 1}, r"vehicles\[0\].max_weight: this key is unknown"),
        ("jobs", {"id": 2}, "job 2 appears twice"),
        ("jobs", {"service": -1}, r"jobs\[0\].service: it should be greater"),
        ("jobs", {"location_index": 3}, "task 1 needs an index below 3"),
        ("jobs", {"delivery": [1]}, "an amount of job 1 has 1 numbers"),
        ("jobs", {"time_windows": [[9, 3]]}, "stop 1"),
        ("jobs", {"location_index": 2, "setup": 5, "time_windows": [[0, 9]]}, "the setup of job 1"),
    ],
)
def test_what_cannot_be_stated_is_refused_by_name(part, keys, said):
    with pytest.raises(InputError, match=said):
        from_vroom(SMALL | {part: [SMALL[part][0] | keys, *SMALL[part][1:]]})


@pytest.mark.parametrize(
    "change",
    [
        {"jobs": SMALL["jobs"][:1]},
        {"jobs": [own | {"service": 50} for own in SMALL["jobs"]]},
        {"matrices": {"car": {"durations": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}}},
        {"vehicles": [SMALL["vehicles"][0] | {"max_tasks": 1}]},
    ],
)
def test_a_reply_needs_its_own_request(change):
    result = Result.from_json(solve(from_vroom(SMALL)).to_json())
    assert to_vroom(result, SMALL)["code"] == 0
    with pytest.raises(InputError, match="not of that request"):
        to_vroom(result, SMALL | change)


@pytest.mark.parametrize("keys", [{"minimize": ["vehicles", "cost"]}, {"ignore": ["service"]}])
def test_and_its_own_question(keys):
    request = SMALL | {"jobs": [own | {"service": 50} for own in SMALL["jobs"]]}
    with pytest.raises(InputError, match="has no place for"):
        to_vroom(solve(from_vroom(request).replace(**keys)), request)
