"""Routes that must begin with given stops, against a brute force that knows only that sentence."""

import os
from itertools import combinations, permutations, product
from math import inf
from random import Random

import pytest

import routebound
from routebound import InputError, Result, Routing, Vehicle, solve, verify
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.report.manifest import Manifest
from tests import rides_brute, routing_brute
from tests.climbing import all_lean, town, without_lp
from tests.proofs import uncertified
from tests.rescaled import ALL_KINDS, any_problem
from tests.routing_cases import mix, problem_of, rides_mix

SEEDS = int(os.environ.get("LOCK_SEEDS", "24"))


def every_route(case, vehicle):
    """The calls and values of each route, with none left out as dominated."""
    places = [(), *((place,) for place in rides_brute._places(case, vehicle))]
    for size in range(1, len(case["stops"]) + 1):
        for stops, reloads in product(
            permutations(case["stops"], size), product(places, repeat=size - 1)
        ):
            parts = zip(stops, (*reloads, ()), strict=True)
            calls = tuple(node for stop, reload in parts for node in (stop, *reload))
            yield from ((calls, values) for values in rides_brute.outcomes(case, vehicle, calls))


def locked_optimum(case, routes, locks):
    """`locks` are pairs of a vehicle's name, or None, and a beginning."""
    held = {call for _, chain in locks for call in chain if call in case["stops"]}
    stops = {
        name: {k: v for k, v in row.items() if k != "penalty" or name not in held}
        for name, row in case["stops"].items()
    }

    def by_stops(_, vehicle):
        found = {}
        for calls, values in routes[vehicle["name"]]:
            own = [
                c for name, c in locks if name in (None, vehicle["name"]) and calls[: len(c)] == c
            ]
            if held & {*calls} <= {*sum(own, ())}:
                found.setdefault(frozenset(calls).intersection(stops), {})[values] = calls
        return {key: routing_brute.undominated(own) for key, own in found.items()}

    names = routing_brute.objectives(case)
    return routing_brute.optimum(case | {"stops": stops, "minimize": names}, by_stops)


def drawn_locks(random, case, routes):
    """Beginnings of routes that some vehicle can drive, with a reload if there is such a one."""
    known = [(name, calls) for name, own in routes.items() for calls, _ in own]
    locks, held = [], set()
    for name, calls in sorted(
        random.sample(known, min(5, len(known))), key=lambda own: -len(own[1])
    )[:2]:
        chain = calls[: random.randint(1, 3)]
        chain = chain if chain[-1] in case["stops"] else calls[: len(chain) + 1]
        if held.isdisjoint(own := case["stops"].keys() & chain):
            locks.append((random.choice([None, name]), chain))
            held |= own
    return locks


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_certified_optimum_is_that_of_brute_force(seed, tmp_path):
    case = rides_mix(8 * seed + (2, 7, 1)[seed % 3], 3) if seed % 2 else mix(seed, 4)
    routes = {own["name"]: list(every_route(case, own)) for own in case["fleet"]}
    locks = drawn_locks(Random(seed), case, routes)
    problem = problem_of(case).replace(locked=[{"vehicle": v, "stops": own} for v, own in locks])
    proof, best = tmp_path / "plan.proof", locked_optimum(case, routes, locks)
    result = Result.from_json(solve(problem, threads=1, proof=proof).to_json())
    assert result.status == ("optimal" if best else "infeasible")
    assert (found := verify(result, proof=proof))
    assert not uncertified(found)
    if best:
        assert tuple(own.value for own in result.objectives) == best[0]
        assert rides_brute.replay(case, result.routes) == best[0]
        for name, chain in locks:
            (route,) = (own for own in result.routes if own.stops[: len(chain)] == chain)
            assert name in (None, route.vehicle)
        driven = [rows[-1]["distance"] for rows in Manifest(result).routes]
        assert driven == pytest.approx([route.distance for route in result.routes])


def every_plan(rules, left):
    if not left:
        yield ()
        return
    first, *others = left
    yield from every_plan(rules, others) if not rules.required[first] else ()
    for along in (own for size in range(len(left)) for own in combinations(others, size)):
        orders = (
            Route(at, stops)
            for stops in permutations((first, *along))
            for at in range(len(rules.fleets))
        )
        for route in (own for own in orders if is_feasible_route(rules, own)):
            yield from (
                (route, *rest) for rest in every_plan(rules, [n for n in others if n not in along])
            )


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_every_kind_keeps_its_own_meaning(kind):
    """The judge is the evaluator of the problem without locks."""
    tried = 0
    for seed in range(SEEDS // 6):
        free = any_problem(kind, seed, 4)
        rules, step = free.rules, -1 if free.is_inbound else 1
        plans = [
            (own, free.evaluate(Plan(own))) for own in every_plan(rules, rules.clients.tolist())
        ]
        plans = [(own, found.objective) for own, found in plans if found.feasible and own]
        if rules.reload or not plans:
            continue
        chain = Random(seed).choice(plans)[0][0].stops[::step][:2]
        values = (v for own, v in plans if any(r.stops[::step][: len(chain)] == chain for r in own))
        result = solve(free.replace(locked=[[rules.ids[node] for node in chain]]), threads=1)
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(min(values, key=lambda v: free.sign * v)), seed
        tried += 1
    assert tried


@pytest.mark.parametrize("is_large", [False, True])
def test_half_of_a_larger_plan_is_held_and_the_rest_is_no_worse(is_large, monkeypatch):
    if is_large:
        all_lean(monkeypatch)
        without_lp(monkeypatch)
    problem = Routing(town(60), capacity=60)
    first = solve(problem, time_limit=0.3)
    locks = [route.stops[: len(route.stops) // 2 + 1] for route in first.routes]
    for start in (first, None):
        again = solve(problem.replace(locked=locks), start=start, time_limit=0.5)
        assert all(any(r.stops[: len(own)] == own for r in again.routes) for own in locks)
        assert again.bound <= first.objective
        assert again.objective <= first.objective * (1 if start else 1.1)


def test_a_start_may_be_named_and_a_plan_that_breaks_a_lock_is_told_so():
    points = [(0, 0), (10, 0), (1, 1), (9, 1)]
    stops = routebound.Instance.from_coordinates(points, ids=[*"WEab"], depots=[*"WE"])
    problem = Routing(stops, locked=[["E", "a", "b"]])
    (route,) = solve(problem).routes
    assert (route.start, route.stops) == ("E", ("a", "b"))
    faults = routebound.assess(problem, [["E", "b", "a"]]).faults
    assert faults == ("route 1: it has a locked stop, and does not begin with a, b",)


@pytest.mark.parametrize("direction", ["outbound", "inbound"])
@pytest.mark.parametrize(("reload", "best"), [(False, 242), (True, 142)])
def test_a_route_that_is_home_takes_no_more_stops_unless_it_reloads(reload, best, direction):
    stops = routebound.Instance.from_coordinates([(0, 0), (10, 0), (11, 0)], ids=["yard", *"ab"])
    van = Vehicle(start="yard", end="yard", fixed_cost=100, reload=reload)
    problem = Routing(stops, fleet=[van], direction=direction, locked=[["a", "yard"]])
    assert (solve(problem).objective, solve(problem.replace(locked=[["a"]])).objective) == (
        best,
        122,
    )
    (fault,) = routebound.assess(problem, [["a", "b"]]).faults
    assert fault == "route 1: it may not go on from its last locked stop, a, to b"


def test_a_pair_that_a_lock_turns_round_is_infeasible():
    stops = routebound.Instance([[0, 1, inf], [1, 0, 1], [1, 1, 0]], deliver_to={1: 2})
    assert solve(Routing(stops, max_ride=9, locked=[[2]])).status == "infeasible"


def test_a_lock_that_no_vehicle_can_drive_is_infeasible():
    result = solve(Routing(town(5, demand=[0, 4, 4, 4, 1, 1]), capacity=9, locked=[[1, 2, 3]]))
    assert result.status == "infeasible"
    assert "locked" in result.message


@pytest.mark.parametrize(
    ("locked", "said"),
    [
        ([1, 2], "locked: route 1 is 1; give each route as a list"),
        ([{1, 2}], "a set has no order"),
        ("ab", "locked: give a list of routes"),
        ([[1], [99]], "locked, route 2: stop 99 is not in the instance"),
        ([[1, 2], [2]], "stop 2 is locked twice"),
        ([[1, 0, 2]], "0 is no stop, nor a reload between two stops"),
        ([{"vehicle": "vann", "stops": [1]}], "no vehicle 'vann'; did you mean 'van'"),
        ([{"stop": [1]}], "unknown key 'stop'"),
        ([[3]], "stop 3 is split"),
    ],
)
def test_a_lock_that_means_nothing_is_refused(locked, said):
    stops, vans = town(3, demand=[0, 1, 1, 9]), [Vehicle(name="van", capacity=5)]
    with pytest.raises(InputError, match=said):
        Routing(stops, fleet=vans, split=True, locked=locked)
