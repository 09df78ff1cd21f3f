"""How pricing sees the rules that a network's amount and load do not hold, and which it relaxes.

Node 0 is the depot and the route's end. Node i is the i-th client, counting from 1.
"""

import math
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.tolerances import loosened
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.separation.labelling.resources import Duration, Resource


def sums_of(rules: Rules) -> tuple[Costs, ...]:
    """The objective, and then the earlier ones that are capped."""
    return rules.costs, *(cap.costs for cap in rules.caps)


def relaxed_rules(rules: Rules) -> tuple[str, ...]:
    """What the bound leaves out, in words. Every plan obeys it all the same."""
    notes = ["the bound lets service begin between a stop's windows"] * bool(rules.windows)
    return (*notes, *["the bound counts no waiting in the cost"] * _waiting_costs(rules))


def as_priced(rules: Rules) -> Rules:
    """Rules under which a route costs what pricing takes it to cost."""
    if not _waiting_costs(rules):
        return rules
    release = rules.release.copy()
    release[rules.clients] = 0.0
    return replace(rules, release=release, windows={})


def legs_of(matrix: Floats, fleet: Fleet, nodes: Ints) -> Floats:
    """[tail, head] in a fleet's network."""
    legs = matrix[np.ix_(nodes, nodes)]
    legs[:, 0] = 0.0 if fleet.end is None else matrix[nodes, fleet.end]
    legs[0, 0] = 0.0
    return legs


def additive(rules: Rules, fleet: Fleet, nodes: Ints) -> list[Resource]:
    """The further loads, the count of stops and the distance, where they can bind."""
    served = fleet.serves[nodes].astype(float)
    amounts = [*(load[nodes] * served for load in rules.loads), served]
    # Half of an amount on each arc at its client keeps the network symmetric.
    found = [
        Resource((own[:, None] + own) / 2, loosened(most))
        for own, most in zip(amounts, (*fleet.capacities, fleet.max_stops), strict=True)
        if own.sum() > most
    ]
    if math.isfinite(fleet.max_distance):
        distances = rules.length_scale * legs_of(rules.lengths_of(fleet), fleet, nodes)
        found.append(Resource(distances, loosened(fleet.max_distance)))
    return found


def windows(rules: Rules, fleet: Fleet, nodes: Ints) -> tuple[Floats, Floats, float]:
    """Since the earliest departure: when each client opens and closes, and when routes are over.

    Where no vehicle gains by leaving late, a limit on a ride is a closing time.
    """
    start = rules.start_of(fleet)
    opens = np.maximum(rules.release[nodes] - start, 0.0)
    due, finish = np.append(np.inf, rules.deadline[nodes[1:]]), fleet.latest_finish
    last_departure = start + (opens.max() if rules.may_leave_late else 0.0)
    if fleet.ride is not None:
        due[1:] = np.minimum(due, last_departure + fleet.ride[nodes])[1:]
    finish = min(finish, last_departure + fleet.max_duration)
    return opens, loosened(due) - start, loosened(finish) - start


def duration(
    rules: Rules, fleet: Fleet, nodes: Ints, use: Floats, times: tuple[Floats, Floats, float]
) -> Duration | None:
    """The limits on rides and duration, where leaving late can help to keep them."""
    opens, closes, horizon = times
    if not rules.may_leave_late or (fleet.ride is None and fleet.max_duration >= horizon):
        return None
    last = rules.start_of(fleet) + horizon
    hair = loosened(last) - last
    rides = math.inf if fleet.ride is None else np.append(np.inf, fleet.ride[nodes[1:]]) + hair
    span = Resource(use, min(fleet.max_duration, horizon) + hair, most=rides)
    return Duration(span, opens, np.minimum(closes, horizon), horizon)


def _waiting_costs(rules: Rules) -> bool:
    by_time = (
        own.waiting is not None or any(tariff.per_duration for tariff in own.tariffs or ())
        for own in sums_of(rules)
    )
    return rules.can_wait and any(by_time)
