"""Exact pricing against every route, on enough stops for long fronts of labels."""

import itertools

import numpy as np
import pytest

from routebound import Instance, Routing, Vehicle
from routebound.base.clock import Clock
from routebound.engine import Duals
from routebound.engine.pricing import price
from routebound.formulations.routes import loads
from routebound.formulations.routes import pricer as pricers
from routebound.formulations.routes import program as programs
from routebound.formulations.routes.ascent import ascend, certify
from routebound.formulations.routes.pricer import FleetPricer
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Route
from routebound.separation.labelling.labeller import Labeller

SIZE, EXACT = 9, FleetPricer.stages - 1
LIMITS = [
    ({}, {}),
    ({"deadline"}, {}),
    ({"release", "deadline"}, {"max_duration": 34}),
    ({"release", "deadline"}, {"max_duration": 40, "max_distance": 30, "max_stops": 4}),
    ({"release", "max_ride"}, {}),
]


def three_sizes(seed):
    """Times are metric, so that a route which breaks a limit cannot be mended by going on."""
    rng, (columns, limits) = np.random.default_rng(seed), LIMITS[seed % len(LIMITS)]
    release = rng.integers(0, 40, SIZE)
    drawn = {
        "release": release,
        "deadline": release + rng.integers(15, 50, SIZE),
        "max_ride": rng.integers(18, 30, SIZE),
    }
    drawn["release"][0], drawn["deadline"][0] = 0, 200
    stops = Instance.from_coordinates(
        10 * rng.random((SIZE, 2)),
        demand=[0, *rng.integers(2, 6, SIZE - 1)],
        service=np.full(SIZE, 2),
        **{key: drawn[key] for key in columns},
    )
    fleet = [Vehicle(capacity=size, fixed_cost=size / 2, **limits) for size in (9, 15, 6)]
    return Routing(stops, fleet=fleet)


def every_route(rules, fleet, stops=()):
    for stop in set(rules.clients.tolist()) - set(stops):
        if is_feasible_route(rules, route := Route(fleet, (*stops, stop))):
            yield route
            yield from every_route(rules, fleet, route.stops)


@pytest.mark.parametrize("seed", range(2 * len(LIMITS)))
def test_each_fleet_gets_its_best_route_from_shared_labels_or_its_own(seed, monkeypatch):
    monkeypatch.setattr(programs, "NEIGHBOURS", SIZE)
    monkeypatch.setattr(loads, "ROOMY", 0.0)
    labellings, halves = [], Labeller.halves
    monkeypatch.setattr(Labeller, "halves", lambda *given: labellings.append(1) or halves(*given))
    rules, rng = three_sizes(seed).rules, np.random.default_rng(seed)
    shared, apart = (programs.route_program(rules, cuts=False) for _ in range(2))
    for pricer in apart.pricers:
        pricer.family = None
    columns = [list(map(shared.routes.column, every_route(rules, fleet))) for fleet in range(3)]
    for _ in range(5):
        rows = -3 * rng.random(len(shared.model.constraints))
        rows[shared.routes.client_rows] = 16 * rng.random(SIZE - 1)
        best = [min(0, *(c.cost - rows[c.rows].sum() for c in own)) for own in columns]
        for program, searches in ((shared, 1), (apart, 3)):
            labellings.clear()
            duals = Duals(rows, (), np.zeros(0))
            found = price(program, duals, EXACT, Clock())
            assert [own.limit for own in found.priced] == pytest.approx(best)
            assert found.least(found.reduced_costs(duals)) == pytest.approx(best)
            assert len(labellings) == searches


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_a_search_without_loads_gives_the_best_route_that_fits(seed, monkeypatch):
    monkeypatch.setattr(programs, "NEIGHBOURS", SIZE)
    monkeypatch.setattr(loads, "ROOMY", 2.0)
    capacities, cheapest = [], Labeller.cheapest

    def noted(labeller, task, wanted):
        capacities.append(task.network.capacity)
        return cheapest(labeller, task, wanted)

    monkeypatch.setattr(Labeller, "cheapest", noted)
    rules, rng = three_sizes(seed).rules, np.random.default_rng(seed)
    program, searches = programs.route_program(rules, cuts=False), set()
    for fleet, pricer in enumerate(program.pricers):
        pricer.family, routes = None, set(every_route(rules, fleet))
        columns = list(map(program.routes.column, routes))
        for _ in range(15):
            rows = np.zeros(len(program.model.constraints))
            rows[program.routes.client_rows] = (
                20 * rng.random(SIZE - 1) * (rng.random(SIZE - 1) < 0.6)
            )
            capacities.clear()
            found = pricer.price(Duals(rows, (), np.zeros(0)), EXACT, Clock())
            best = min(0, *(column.cost - rows[column.rows].sum() for column in columns))
            assert found.limit == pytest.approx(best)
            assert routes >= {column.key for column in found.columns}
            searches.add(tuple(np.isfinite(capacities)))
    assert searches >= {(False,), (False, True)}


def test_with_no_time_for_a_shift_in_the_labels_the_bound_does_without_it(monkeypatch):
    problem = three_sizes(2)
    program = programs.route_program(problem.rules, cuts=False)
    duals, _ = ascend(program, 40, Clock())
    whole = certify(program, duals, Clock(), 1)
    clock, label = Clock(), Labeller.label

    def too_slow(labeller, task, *more, **keys):
        task.stop[0] = bool(task.network.resources)
        return label(labeller, task, *more, **keys)

    monkeypatch.setattr(Labeller, "label", too_slow)
    loose = certify(program, duals, clock, 1)
    monkeypatch.undo()
    assert 0.8 * whole.bound < loose.bound <= whole.bound
    assert price(program, loose.certificate, EXACT, clock).bound >= loose.bound - 1e-6


def at_random(program, rng):
    rows = -3 * rng.random(len(program.model.constraints))
    rows[program.routes.client_rows] = 16 * rng.random(program.routes.size - 1)
    return Duals(rows, (), np.zeros(0))


@pytest.mark.parametrize("most_labels", [40, 10_000])
def test_a_beam_proves_a_limit_only_if_it_has_left_nothing_out(most_labels, monkeypatch):
    limits = []
    for seed, beam in itertools.product(range(len(LIMITS)), (1, 1000)):
        monkeypatch.setattr(pricers, "_BEAM", beam)
        program = programs.route_program(three_sizes(seed).rules, cuts=False)
        pricer, duals = program.pricers[1], at_random(program, np.random.default_rng(seed))
        exact = pricer.price(duals, EXACT, Clock()).limit
        pricer.work, pricer.most_labels = np.inf, most_labels
        limits.append(pricer._by_labelling(duals, pricers._BEAMED, Clock()).limit)
        assert limits[-1] in (None, exact)
    assert limits[0] is None
    assert most_labels < 100 or None not in limits[1::2]


def test_two_threads_label_the_two_directions_to_the_same_end():
    for seed in range(1, len(LIMITS)):
        one, two = (programs.route_program(three_sizes(seed).rules, False, own) for own in (1, 2))
        duals = at_random(one, np.random.default_rng(seed))
        alone, beside = (price(own, duals, EXACT, Clock()) for own in (one, two))
        assert two.pricers[0].threads == 2
        assert [own.key for own in alone.columns] == [own.key for own in beside.columns]


def test_no_priced_trip_sets_out_before_its_goods_are_ready(monkeypatch):
    monkeypatch.setattr(programs, "NEIGHBOURS", SIZE)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        stops = Instance.from_coordinates(
            10 * rng.random((7, 2)),
            demand=[0, *rng.integers(2, 5, 6)],
            deadline=[50, *rng.integers(15, 45, 6)],
            goods_ready=[0, *rng.integers(0, 16, 6)],
        )
        rules = Routing(stops, fleet=[Vehicle(capacity=9, reload=True, count=2)]).rules
        program, routes = programs.route_program(rules, cuts=False), [Route(0, ())]
        for route in routes:
            ways = [(), (0,)] if route.stops else [()]
            for way, stop in itertools.product(ways, set(range(1, 7)) - set(route.stops)):
                longer = Route(0, (*route.stops, *way, stop))
                routes += [longer] * is_feasible_route(rules, longer)
        columns = list(map(program.routes.column, routes[1:]))
        for duals in (at_random(program, rng) for _ in range(8)):
            best = min(0, *(own.cost - duals.rows[own.rows].sum() for own in columns))
            assert price(program, duals, EXACT, Clock()).priced[0].limit == pytest.approx(best)
