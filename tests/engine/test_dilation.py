import numpy as np
import pytest
from scipy.optimize import linprog

from routebound.engine.dilation import climb


def test_it_reaches_the_maximum_of_a_badly_scaled_minimum_of_planes():
    rng = np.random.default_rng(0)
    slopes, heights = rng.normal(size=(80, 10)) * np.logspace(0, 2, 10), rng.random(80)
    best = -linprog([-1] + [0] * 10, np.c_[np.ones(80), -slopes], heights, bounds=(None, None)).fun

    def lowest(point):
        values = heights + slopes @ point
        return values.min(), slopes[values.argmin()]

    value, point = climb(lowest, np.ones(10), 1.0, 600)
    assert value == lowest(point)[0] == pytest.approx(best, rel=1e-4)
