"""The objectives of kind `routing`, and the rules under which each of a list is minimised."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, get_args

from routebound.base.arrays import Floats
from routebound.base.tolerances import loosened
from routebound.problems.limits import with_rides
from routebound.problems.roster import Posting
from routebound.problems.rules import Cap, Costs, Rules, Tariff

Objective = Literal["cost", "vehicles", "latency", "longest_route", "max_regret", "penalty"]
OBJECTIVES = get_args(Objective)
LENGTH = Costs(per_length=1.0, name="length")
"""Makes routes short, where the user's own objective leaves that open."""


def costs_of(
    name: Objective,
    rules: Rules,
    postings: Sequence[Posting],
    penalty: Floats | None,
    weights: Callable[[], Floats],
) -> Costs:
    if name == "cost":
        costs = replace(_running_costs(rules, postings), penalty=penalty)
    elif name == "latency":
        costs = latency(rules, weights())
    else:
        costs = {
            "vehicles": Costs(per_route=1.0),
            "longest_route": Costs(worst="duration"),
            "max_regret": Costs(worst="regret"),
            "penalty": Costs(penalty=penalty),
        }[name]
    return replace(costs, name=name)


def latency(rules: Rules, weights: Floats, counts_return: bool = False) -> Costs:
    """The times at which service is complete, or inbound, the rides from leaving each stop."""
    per_visit = weights * (-rules.service if rules.inbound else rules.origin)
    return Costs(
        waiting=weights,
        waiting_for_return=float(counts_return),
        per_route=0.0 if rules.inbound else counts_return * rules.origin,
        per_visit=per_visit if per_visit.any() else None,
        since_departure=rules.inbound,
    )


def after(rules: Rules, value: float) -> Rules:
    """The rules for the next objective, among the plans that are as good as this in the present."""
    costs, (following, *rest) = rules.costs, rules.then
    if costs.worst:
        rules = within(rules, value)
    elif counts_routes(costs):
        rules = replace(rules, vehicles=round(value))
    else:
        most = value if rules.whole_costs else loosened(value)
        rules = replace(rules, caps=(*rules.caps, Cap(costs, most)))
    return replace(rules, costs=following, then=tuple(rest))


def within(rules: Rules, worst: float) -> Rules:
    """The same rules, with the worst duration or regret that they minimise kept to a limit."""
    if math.isinf(worst):
        return rules
    if rules.costs.worst == "regret":
        return with_rides(rules, [rules.direct_of(fleet) + worst for fleet in rules.fleets])
    fleets = (replace(f, max_duration=min(f.max_duration, worst)) for f in rules.fleets)
    return replace(rules, fleets=tuple(fleets))


def counts_routes(costs: Costs) -> bool:
    others = costs.tariffs, costs.waiting, costs.penalty, costs.prize
    return costs.per_route == 1 and not costs.per_length and all(own is None for own in others)


def _running_costs(rules: Rules, postings: Sequence[Posting]) -> Costs:
    """The tariffs, or a plain length where they come to that."""
    vehicles = (posting.vehicle for posting in postings)
    tariffs = tuple(Tariff(v.fixed_cost, v.distance_cost, v.time_cost) for v in vehicles)
    is_time = all(rules.lengths_of(fleet) is rules.travel_of(fleet) for fleet in rules.fleets)
    if is_time and set(tariffs) == {Tariff(0.0, rate := tariffs[0].per_distance, 0.0)} and rate:
        return Costs(per_length=rate * rules.length_scale)
    return Costs(tariffs=tariffs)
