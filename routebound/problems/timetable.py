"""When stops are open and vehicles are out, on the clock that the rules count by."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats, is_whole
from routebound.base.errors import InputError
from routebound.problems.clock_times import DAY
from routebound.problems.instance import Window
from routebound.problems.keys import RoutingKeys
from routebound.problems.matrices import longest_legs
from routebound.problems.pauses import Pauses, stated_pauses, with_pauses
from routebound.problems.roster import Posting
from routebound.problems.rules import Rules
from routebound.problems.vehicle import as_number


def with_times(rules: Rules, keys: RoutingKeys, postings: Sequence[Posting]) -> Rules:
    """Add the windows of the stops and the shifts of the fleets, one for each posting."""
    release, deadline, windows = _windows(keys, rules)
    shifts = np.array([_shift(posting, release, deadline) for posting in postings])
    pauses = stated_pauses(keys, rules, postings)
    is_bound = (
        pauses.moments
        or release[rules.clients].any()
        or np.isfinite(deadline[rules.clients]).any()
        or np.isfinite(shifts[:, 1]).any()
    )
    rules = replace(rules, release=release, deadline=deadline, windows=windows)
    if rules.inbound:
        fleets = (
            replace(fleet, leaves_at=earliest if math.isinf(latest) else None)
            for fleet, (earliest, latest) in zip(rules.fleets, shifts.tolist(), strict=True)
        )
        rules = replace(rules, fleets=tuple(fleets))
        if not is_bound:
            rules = replace(rules, release=np.zeros(len(release)), deadline=deadline + math.inf)
            return with_pauses(rules, pauses, postings)
        rules, shifts = _mirrored(rules, shifts, pauses)
    return with_pauses(_counted_from(rules, shifts), pauses, postings)


def _windows(
    keys: RoutingKeys, rules: Rules
) -> tuple[Floats, Floats, dict[int, tuple[Window, ...]]]:
    size, clients, several = len(rules.ids), set(rules.clients.tolist()), {}
    release, deadline = keys.by_node("release", 0.0, size), keys.by_node("deadline", math.inf, size)
    for stop, stated in (keys.stated("windows") or {}).items():
        node = keys.instance.position(stop)
        clipped = ((max(a, release[node]), min(b, deadline[node])) for a, b in stated)
        own = tuple((float(a), float(b)) for a, b in clipped if a <= b)
        if not own:
            raise InputError(
                f"stop {stop}: none of its windows lies between its release and its deadline; "
                "correct one of them"
            )
        release[node], deadline[node] = own[0][0], own[-1][1]
        if len(own) > 1 and node in clients:
            several[node] = own
    return release, deadline, several


def _shift(posting: Posting, release: Floats, deadline: Floats) -> Window:
    vehicle, start = posting.vehicle, posting.start
    due = [deadline[node] for node in (posting.end, posting.depot) if node is not None]
    earliest = _minutes(vehicle.earliest, 0.0 if start is None else release[start])
    latest = _minutes(vehicle.latest, min(due, default=math.inf))
    latest = DAY if isinstance(vehicle.latest, str) and not latest else latest
    if latest < earliest and (vehicle.earliest, vehicle.latest) != (None, None):
        raise posting.fault(
            f"its shift ends at {vehicle.latest or f'{latest:g}'}, before it begins at "
            f"{vehicle.earliest or f'{earliest:g}'}; correct earliest or latest, and write a time "
            "after midnight as 25:30"
        )
    return earliest, latest


def _minutes(given: float | str | None, default: float) -> float:
    return float(default) if given is None else as_number(given)


def _mirrored(rules: Rules, shifts: Floats, pauses: Pauses) -> tuple[Rules, Floats]:
    """Every moment negated. Service then begins when it really ends."""
    clients, service = rules.clients, rules.service
    moments = np.concatenate([rules.release[clients], rules.deadline[clients], shifts.ravel()])
    legs = (rules.travel_of(fleet) for fleet in rules.fleets)
    longest = max(longest_legs(own).sum() for own in legs)
    last = max([moments[np.isfinite(moments)].max(), *pauses.moments])
    never = math.ceil(last + longest + service.sum() + pauses.longest(rules))
    windows = {
        node: tuple((-b - service[node], -a - service[node]) for a, b in reversed(own))
        for node, own in rules.windows.items()
    }
    release, deadline = -rules.deadline - service, -rules.release - service
    deadline[rules.release == 0] = math.inf  # the fleets' own shifts see to that
    rules = replace(rules, release=release, deadline=deadline, windows=windows)
    return replace(rules, mirrored=True, free_departure=True), -np.minimum(shifts, never)[:, ::-1]


def _counted_from(rules: Rules, shifts: Floats) -> Rules:
    """Count from the first departure. A fraction on a late clock has lost its last digits, so
    each closing time is given those back."""
    origin = float(shifts[:, 0].min())
    stated = [rules.release, rules.deadline, shifts, *map(np.array, rules.windows.values())]
    lost = 0.0 if not origin or all(map(is_whole, stated)) else 2 * float(np.spacing(abs(origin)))
    release, deadline = np.maximum(rules.release - origin, 0.0), rules.deadline - origin + lost
    windows = {
        node: tuple((max(a - origin, 0.0), b - origin + lost) for a, b in own)
        for node, own in rules.windows.items()
    }
    depots = [fleet.depot for fleet in rules.fleets]
    if rules.mirrored:
        release[np.setdiff1d(np.arange(len(release)), rules.clients)] = 0.0
    release[depots] = np.inf
    np.minimum.at(release, depots, shifts[:, 0] - origin)
    fleets = tuple(
        replace(fleet, earliest=earliest - origin, latest_finish=latest - origin + lost)
        for fleet, (earliest, latest) in zip(rules.fleets, shifts.tolist(), strict=True)
    )
    origin = -origin if rules.mirrored else origin
    return replace(
        rules, fleets=fleets, release=release, deadline=deadline, windows=windows, origin=origin
    )
