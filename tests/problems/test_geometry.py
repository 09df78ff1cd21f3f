import math

import numpy as np
import pytest

from routebound.base.errors import InputError
from routebound.problems.formulas import EARTH_RADIUS
from routebound.problems.instance import Instance


@pytest.mark.parametrize("unit", [1e-3, 1, 1e9])
def test_planar_distances_are_exact_in_any_unit(unit):
    points = np.random.default_rng(0).uniform(-unit, unit, (70, 2))
    expected = [[math.dist(tail, head) for head in points] for tail in points]
    assert Instance.from_coordinates(points).distances == pytest.approx(np.array(expected), 1e-14)


def test_great_circles_take_latitude_first():
    points = [(60, 0), (60, 180), (-60, -180), (60, 0)]
    instance = Instance.from_coordinates(points, geographic=True)
    angles = instance.distances[0] / EARTH_RADIUS
    assert angles == pytest.approx([0, math.pi / 3, math.pi, 0], abs=1e-7)
    assert instance.coordinates[1].tolist() == [180, 60]
    assert np.array_equal(instance.distances, instance.distances.T)


@pytest.mark.parametrize(
    ("keys", "time"),
    [
        ({"distances": "round"}, 3),
        ({"distances": "floor"}, 2),
        ({"speed": 40}, 3.75),
        ({"speed": 40, "distances": "round"}, 4),
    ],
)
def test_rounding_and_speed(keys, time):
    assert Instance.from_coordinates([(0, 0), (1.5, 2)], **keys).distances[0, 1] == time


@pytest.mark.parametrize(
    ("points", "keys", "message"),
    [
        ([(0, 0), (95, 0)], {"geographic": True}, "row 1: latitude is 95"),
        ([(0, math.nan)], {}, "row 0: y is nan"),
        ([(0, 1e200)], {}, "row 0: y is 1e"),
        ([1, 2], {}, "two numbers"),
        ([(0, 0)], {"speed": 0}, "above 0"),
        ([(0, 0)], {"distances": "rounded"}, "did you mean 'round'"),
        ([(0, 0)], {"demands": [0]}, "did you mean 'demand'"),
    ],
)
def test_faults_are_named(points, keys, message):
    with pytest.raises(InputError, match=message):
        Instance.from_coordinates(points, **keys)
