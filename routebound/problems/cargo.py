"""What a vehicle has on board along its route."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.problems.plan import Route
from routebound.problems.rules import Rules


def on_board(rules: Rules, route: Route) -> Floats:
    """[load, leg]: at the departure, and then after each call.

    A trip sets out with its own deliveries. Its pickups are put down at the next reload, but for
    those of pairs, which stay until their second stops.
    """
    stops = list(route.stops)
    delivered = np.array([own[stops] for own in (rules.demand, *rules.loads)])
    collected = np.zeros(delivered.shape) + (rules.collected[:, stops] if rules.pickups else 0.0)
    carried = np.zeros((len(delivered), len(stops) + 1))
    if rules.pickups:
        carried[:, 1:] = rules.relayed[:, stops].cumsum(axis=1)
    reloads = [at for at, stop in enumerate(stops) if stop in rules.stations]
    for first, last in zip([-1, *reloads], [*reloads, len(stops)], strict=True):
        trip = slice(first + 1, last)
        carried[:, trip] += delivered[:, trip][:, ::-1].cumsum(axis=1)[:, ::-1]
        carried[:, first + 2 : last + 1] += collected[:, trip].cumsum(axis=1)
    return carried
