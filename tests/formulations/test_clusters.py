"""Branching on clusters of stops."""

import numpy as np

from routebound import CapacitatedRouting, Instance
from routebound.engine import Solution
from routebound.formulations.routes.branching import constrains_order
from routebound.formulations.routes.clusters import Clusters
from routebound.formulations.routes.model import RouteModel
from routebound.problems.plan import Route


def test_the_first_candidate_is_the_remote_village_that_is_entered_one_and_a_half_times():
    points = [(0, 0), (5, 0), (0, 5), (-5, 0), (100, 0), (101, 0), (100, 1)]
    stops = Instance.from_coordinates(points, demand=[0, *[1] * 6])
    model = RouteModel(CapacitatedRouting(stops, capacity=4).rules)
    used = [(4, 5), (1, 5, 6), (2, 4, 6, 3), (1, 2), (3,)]
    columns = tuple(model.column(Route(0, own)) for own in used)
    solution = Solution(0.0, np.zeros(0), columns, np.full(len(used), 0.5), None, 0.0)
    below, above = Clusters(model).candidates(solution)[0]
    assert (below.upper, above.lower) == (1, 2)
    assert constrains_order(below)
    routes = [Route(0, own) for own in ((1, 2, 3), (4, 5, 6), (4, 1, 5), (2, 6))]
    assert model.coefficients([below], routes).tolist() == [[0, 1, 2, 1]]
