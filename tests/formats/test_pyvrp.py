"""PyVRP's problems, beside PyVRP itself."""

import warnings
from random import Random

import numpy as np
import pytest
import pyvrp
from pyvrp.constants import MAX_VALUE

from routebound import InputError, assess, from_pyvrp
from routebound.solver.given import plan_given
from tests.support import public

SIZE = 6


def random_data(seed):
    random, rng = Random(seed), np.random.default_rng(seed)
    wanted = {key for key in range(20) if random.random() < 0.35}
    loads = random.randint(0, 2)

    def some(*options):
        """Each option is a number, and the keys that it stands for."""
        return {
            k: v
            for at, keys in options
            if at in wanted and random.random() < 0.8
            for k, v in keys.items()
        }

    def amounts(low, high):
        return rng.integers(low, high, loads).tolist()

    def client():
        opens = random.randint(0, 30)
        keys = some(
            (0, {"tw_early": opens, "tw_late": opens + random.randint(20, 60)}),
            (1, {"service_duration": random.randint(1, 5)}),
            (2, {"required": False, "prize": random.randint(0, 40)}),
            (3, {"release_time": random.randint(0, 15)}),
        )
        picked_up = amounts(0, 5 if 4 in wanted else 1)
        return pyvrp.Client(random.randrange(SIZE), amounts(0, 5), picked_up, **keys)

    def kind():
        keys = some(
            (5, {"fixed_cost": random.randint(1, 30), "unit_distance_cost": random.randint(0, 3)}),
            (6, {"unit_duration_cost": 2}),
            (7, {"tw_early": random.randint(0, 9), "tw_late": random.randint(70, 120)}),
            (8, {"shift_duration": random.randint(35, 60), "max_overtime": random.randint(0, 9)}),
            (9, {"max_distance": random.randint(30, 60)}),
            (10, {"start_depot": random.randint(0, 1), "end_depot": random.randint(0, 1)}),
            (11, {"profile": 1}),
            (12, {"reload_depots": [1]}) if 12 in wanted else (13, {"initial_load": amounts(0, 3)}),
        )
        return pyvrp.VehicleType(2, amounts(7, 14), **keys)

    distances, *times = rng.integers(1, 15, (3, SIZE, SIZE)) * ~np.eye(SIZE, dtype=bool)
    barred = np.where((rng.random(distances.shape) < 0.1) & (distances > 0), MAX_VALUE, distances)
    hours = some((14, {"service_duration": 3})) | some((15, {"tw_late": 100}))
    ends = random.sample(range(SIZE), 2)
    shipment = pyvrp.Shipment(*ends, 0, 50, 2, 5, 80, 1, amounts(1, 5), 25, 17 in wanted)
    return pyvrp.ProblemData(
        [pyvrp.Location(at, -at) for at in range(SIZE)],
        [client() for _ in range(4)],
        [pyvrp.Depot(0, **hours), pyvrp.Depot(1, **hours)],
        [kind(), kind()],
        [distances, barred],
        times,
        shipments=[shipment] * (16 in wanted and 12 not in wanted),
    )


def random_solution(data, random):
    routes = {}
    calls = [
        [f"C{at}"] for at, own in enumerate(data.clients()) if own.required or random.random() < 0.7
    ]
    for own in random.sample(calls, len(calls)) + [["L0", "U0"]] * data.num_shipments:
        route = routes.setdefault(random.randrange(4), [])
        route += own if not route or random.random() < 0.5 else []
        route[:0] = [call for call in own if call not in route]
    kinds = {
        "C": pyvrp.ActivityType.CLIENT,
        "L": pyvrp.ActivityType.PICKUP,
        "U": pyvrp.ActivityType.DELIVERY,
        "D": pyvrp.ActivityType.DEPOT,
    }
    made = []
    for at, route in routes.items():
        if data.vehicle_type(at % 2).reload_depots and route[1:] and random.random() < 0.6:
            route.insert(random.randrange(1, len(route)), "D1")
        made.append(
            pyvrp.Route(data, [pyvrp.Activity(kinds[c[0]], int(c[1])) for c in route], at % 2)
        )
    return pyvrp.Solution(data, made)


def cost_of(data, solution):
    return pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost(solution)


def solved(data, iterations=300):
    with warnings.catch_warnings(action="ignore"):
        return pyvrp.solve(data, pyvrp.stop.MaxIterations(iterations), collect_stats=False)


def test_both_evaluators_agree_on_any_plan():
    verdicts = []
    for seed in range(120):
        problem, random = from_pyvrp(data := random_data(seed)), Random(seed)
        for solution in (random_solution(data, random) for _ in range(12)):
            ours = problem.evaluate(plan_given(problem, solution)[0])
            verdicts.append(solution.is_feasible() and solution.distance() < MAX_VALUE)
            assert ours.feasible == verdicts[-1], (seed, str(solution), ours.faults)
            assert not ours.feasible or ours.objective == cost_of(data, solution), seed
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("seed", range(12))
def test_its_best_plan_never_beats_our_bound(seed):
    theirs = solved(data := random_data(seed))
    found = assess(from_pyvrp(data), theirs, threads=1)
    assert found.result.status in ("optimal", "infeasible")
    if any("a reload must come between" in fault for fault in found.faults):
        assert "may be a shortcut" in found.result.warnings[0]
    elif theirs.is_feasible() and theirs.cost() < MAX_VALUE:
        assert found.faults == ()
        assert found.bound <= found.objective == theirs.cost()


def test_an_empty_trip_to_goods_that_come_late_is_warned_of():
    places = np.array([0, 50, 55])
    legs, depots = abs(places[:, None] - places), [pyvrp.Depot(0), pyvrp.Depot(1)]
    client = pyvrp.Client(2, [1], release_time=100, tw_late=110)
    van = pyvrp.VehicleType(1, [5], reload_depots=[1])
    locations = [pyvrp.Location(at, 0) for at in places]
    data = pyvrp.ProblemData(locations, [client], depots, [van], [legs], [legs])
    assert pyvrp.Route(data, list(map(pyvrp.Activity, ("D1", "C0"))), 0).is_feasible()
    assert "depot 1 may be a shortcut" in from_pyvrp(data).warnings[0]


def test_a_published_instance_is_proved_from_its_own_reading():
    data = pyvrp.read(public("cvrplib/A/A-n32-k5.vrp"), round_func="round")
    found = assess(from_pyvrp(data), theirs := solved(data, 5))
    assert (found.objective, found.bound) == (theirs.cost(), 784)


def test_a_model_serves_as_well_and_its_names_are_kept():
    model = pyvrp.Model()
    yard, shop = model.add_location(0, 0), model.add_location(3, 4)
    model.add_depot(yard, name="yard")
    model.add_client(shop, name="shop")
    model.add_vehicle_type(name="van")
    model.add_edge(yard, shop, 5)
    model.add_edge(shop, yard, 6)
    found = assess(from_pyvrp(model), [[1]])
    assert (found.objective, found.gap, found.result.routes[0].vehicle) == (11, 0, "van")
    assert list(found.result.to_frame()["name"]) == ["yard", "shop", "yard"]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"shift_duration": 9, "max_overtime": 5, "unit_overtime_cost": 2}, "unit_overtime_cost"),
        ({"reload_depots": [0], "max_reloads": 1}, "max_reloads, of vehicle type 0"),
        ({"reload_depots": [0], "initial_load": [1]}, "initial_load"),
        ({"start_late": 5, "unit_duration_cost": 1}, "start_late"),
        ({"end_depot": 1, "unit_duration_cost": 1}, "the tw_early of the end depot"),
        ({"start_depot": 1, "shift_duration": 50}, "the tw_late of the start depot"),
        ({"profile": 1}, "distance_matrices cannot be stated together"),
        (None, "groups"),
    ],
)
def test_what_cannot_be_stated_is_refused_by_name(keys, named):
    matrices = list(np.random.default_rng(0).integers(1, 9, (2, 3, 3)) * ~np.eye(3, dtype=bool))
    member = {} if keys else {"required": False, "group": 0}
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * 3,
        [pyvrp.Client(at, [1], **member) for at in range(3)],
        [pyvrp.Depot(0), pyvrp.Depot(1, 20, 90)],
        [pyvrp.VehicleType(1, [5], **keys or {}), pyvrp.VehicleType(1, [5])],
        matrices,
        [own.T for own in matrices],
        [] if keys else [pyvrp.ClientGroup([0, 1, 2])],
    )
    with pytest.raises(InputError, match=named):
        from_pyvrp(data)
