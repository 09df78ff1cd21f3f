"""Instances that the papers construct."""

import numpy as np

from routebound.base.errors import InputError
from routebound.problems.instance import Instance, check_matrix_size


def ladder(height: int, copies: int = 1) -> Instance:
    """Ladders that share their depot: the integrality gap of Friggstad and Swamy, Theorem 7.4.

    Each has 2·`height` − 1 rungs of length 1, which lie `height` apart. Paths of regret 1 cover
    it with 2 − 1/`height` fractional routes, but one whole route needs regret 2·`height` − 1. The
    theorem's instance for k = c·(2h − 1) vehicles is `ladder(h, c * h)`.
    """
    for name, value in (("height", height), ("copies", copies)):
        if not isinstance(value, int | np.integer) or value < 1:
            raise InputError(f"a ladder's {name} is {value!r}; give a whole number of at least 1")
    rungs = 2 * height - 1
    check_matrix_size(1 + 2 * rungs * copies)
    copy, rung, rail = np.indices((copies, rungs, 2)).reshape(3, -1)
    direct = height * (rung + 1)
    within = np.abs(direct[:, None] - direct) + (rail[:, None] != rail)
    distances = np.zeros((1 + len(direct),) * 2)
    distances[0, 1:] = distances[1:, 0] = direct
    distances[1:, 1:] = np.where(copy[:, None] == copy, within, direct[:, None] + direct)
    return Instance(distances, name=f"ladder-{height}x{copies}")
