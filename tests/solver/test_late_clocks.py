"""Moments such as seconds since 1970, whose size says nothing of how closely they count."""

from dataclasses import replace

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    DistanceRouting,
    Instance,
    Orienteering,
    RegretRouting,
    solve,
    verify,
)
from routebound.problems.plan import Plan, Route
from routebound.search.pyvrp_model import PyvrpModel

EPOCH = 1.7e9
PAIR = [[0, 21.1], [21.1, 0]]


def test_a_late_start_does_not_tighten_a_budget():
    result = solve(Orienteering(Instance(PAIR, release=[EPOCH] * 2), budget=21.1), threads=1)
    assert (result.status, result.objective) == ("optimal", 1)
    assert (result.routes[0].arrivals, result.routes[0].duration) == ((EPOCH + 21.1,), 21.1)
    assert verify(result)


@pytest.mark.parametrize("formulation", ["routes", "mcg"])
def test_nor_does_a_start_long_after_another_depots(formulation):
    x = np.array([-99, 0, 21.1])
    instance = Instance(abs(x[:, None] - x), depots=(0, 1), release=[0, EPOCH, 0])
    result = solve(Orienteering(instance, budget=21.1), formulation=formulation, goal="bound")
    assert result.bound == 1


@pytest.mark.parametrize(("deadline", "prize"), [(21.1, 1), (21.0999, 0)])
def test_a_late_deadline_is_as_sharp_as_its_digits_allow(deadline, prize):
    instance = Instance(PAIR, release=[EPOCH, 0], deadline=[np.inf, EPOCH + deadline])
    result = solve(Orienteering(instance), threads=1)
    assert (result.status, result.objective) == ("optimal", prize)


def test_messages_give_moments_on_the_instances_clock_and_durations_as_they_are():
    instance = Instance(PAIR, release=[EPOCH, 0], deadline=[np.inf, EPOCH + 20])
    problem = DistanceRouting(instance, max_length=15)
    assert problem.evaluate(Plan((Route(0, (1,)),))).faults == (
        "route 1: stop 1 is reached at 1700000021.1, after its limit of 1700000020",
        "route 1: it takes 21.1, over the limit of 15",
    )
    assert "before 1700000021.1, but its limit is 1700000020" in problem.obstacle()


def test_regret_counts_from_the_departure():
    result = solve(RegretRouting(Instance(PAIR, release=[EPOCH] * 2), max_regret=1))
    assert (result.routes[0].departure, result.routes[0].regrets) == (EPOCH, (0,))


@pytest.mark.parametrize("start", [EPOCH, 0])
def test_local_search_sees_the_same_windows_on_a_late_clock(start):
    def windows(instance):
        data = PyvrpModel(CapacitatedRouting(instance).rules).data
        times = np.array([(client.tw_early, client.tw_late) for client in data.clients()])
        return (times - times.min()) / data.duration_matrix(0)[0, 1]

    rng = np.random.default_rng(0)
    release = np.append(0, rng.integers(0, 200, 9))
    deadline = np.append(np.inf, release[1:] + 30)
    early = Instance.from_coordinates(rng.uniform(0, 50, (10, 2)), release=release)
    late = replace(early, release=np.append(start, release[1:] + EPOCH), deadline=deadline + EPOCH)
    assert windows(late) == pytest.approx(windows(replace(early, deadline=deadline)), rel=1e-3)
