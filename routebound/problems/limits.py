"""The same rules with tighter limits on time, or with those limits said another way."""

import math
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.problems.rules import Rules


def reached_by(rules: Rules, latest: Floats) -> Rules:
    """The same rules, with each client also due by its entry of `latest`."""
    deadline = rules.deadline.copy()
    deadline[rules.clients] = np.minimum(deadline, latest)[rules.clients]
    return replace(rules, deadline=deadline)


def with_rides(rules: Rules, limits: list[Floats]) -> Rules:
    """The same rules, with each fleet's rides also kept to its entry of `limits`.

    A pair's ride keeps to the limits of both its stops.
    """
    alone = rules.clients[~rules.is_paired[rules.clients]]
    firsts, seconds = [*rules.pairs], [*rules.pairs.values()]

    def tighter(old: Floats | None, nodes: Ints | list[int], limit: Floats) -> Floats | None:
        new = np.full(len(rules.ids), np.inf) if old is None else old.copy()
        new[nodes] = np.minimum(new[nodes], limit)
        return new if np.isfinite(new).any() else None

    fleets = (
        replace(
            fleet,
            ride=tighter(fleet.ride, alone, limit[alone]),
            pair_ride=tighter(fleet.pair_ride, seconds, np.minimum(limit[firsts], limit[seconds])),
        )
        for fleet, limit in zip(rules.fleets, limits, strict=True)
    )
    return replace(rules, fleets=tuple(fleets))


def folded(rules: Rules) -> Rules:
    """The same question in fewer kinds of rule.

    Where every vehicle leaves as soon as it can, a limit on a duration is one on a moment.
    """
    is_limited = any(f.ride is not None or math.isfinite(f.max_duration) for f in rules.fleets)
    if rules.may_leave_late or not is_limited:
        return rules
    starts = [rules.start_of(fleet) for fleet in rules.fleets]
    fleets = tuple(
        replace(
            f, latest_finish=min(f.latest_finish, start + f.max_duration), max_duration=math.inf
        )
        for f, start in zip(rules.fleets, starts, strict=True)
    )
    due = [start + f.ride for f, start in zip(fleets, starts, strict=True) if f.ride is not None]
    if len(due) == len(fleets) and all(np.array_equal(own, due[0]) for own in due):
        rules, fleets = reached_by(rules, due[0]), tuple(replace(f, ride=None) for f in fleets)
    return replace(rules, fleets=fleets)
