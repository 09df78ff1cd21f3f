"""The account of a reading, as it stands once a problem's keys are known."""

import math
from collections.abc import Iterator

import numpy as np

from routebound.problems.account import Doubt, listed
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.keys import RoutingKeys
from routebound.problems.rules import Rules


def doubts(keys: RoutingKeys, rules: Rules) -> tuple[Doubt, ...]:
    """Those that matter to this problem."""
    others = np.setdiff1d(np.arange(len(keys.instance)), rules.clients).tolist()
    settled = {*keys.ignore, *(f"node:{rules.ids[node]}" for node in others)}
    settled |= {"depots"} if _names_depots(keys, rules) else set()
    settled |= set() if _loads(rules) else {"capacity"}
    columns = {*_loads(rules), _weights(keys, rules)}
    settled |= {"depots"} if keys.fleet and not keys.instance.default_depot else set()
    return (
        *keys.instance.account.unsettled(settled, columns),
        *_about_times(keys, rules),
        *_about_the_fleet(keys, rules, others),
        *_about_split_stops(rules),
    )


def reading(keys: RoutingKeys, rules: Rules) -> Iterator[str]:
    """What was read, in sentences."""
    account, weights = keys.instance.account, _weights(keys, rules)
    stops = len(rules.clients) - len(rules.copies)
    ends = [fleet.end for fleet in rules.fleets if keys.fleet and fleet.end is not None]
    depots = [rules.ids[at] for at in dict.fromkeys([*rules.depots, *ends]) if at != rules.nowhere]
    reason = (
        ""
        if _names_depots(keys, rules) or not account.depot_reason
        else f" ({account.depot_reason})"
    )
    homes = f"the depot{'s' * (len(depots) > 1)} {listed(depots)}{reason}" if depots else "no depot"
    yield f"Read {account.source or 'the instance'}: {stops} stop{'s' * (stops != 1)}, and {homes}."
    yield from account.lines
    if (loads := _loads(rules)) not in ([], ["demand"]):
        yield f"Loads: {listed(loads)}."
    for title in account.left_out:
        if title.casefold() == weights:
            yield f"Weights: {title}."
    further = [title for title in account.left_out if title.casefold() not in (weights, *loads)]
    if left_out := [*further, *_idle(keys, rules)]:
        yield f"Left out: {listed(left_out, 40)}."
    if keys.ignore:
        yield f"Ignored, as asked: {listed(keys.ignore)}."


def _names_depots(keys: RoutingKeys, rules: Rules) -> bool:
    """Whether the keys say where routes begin, so that nothing rests on the first row."""
    named = {str(node) for vehicle in keys.fleet or () for node in (vehicle.start, vehicle.end)}
    is_moot = 0 in rules.clients or str(rules.ids[0]) in named
    return keys.depots is not None or (keys.instance.default_depot and is_moot)


def _loads(rules: Rules) -> list[str]:
    """The columns that some capacity limits."""
    sizes = np.array([(fleet.capacity, *fleet.capacities) for fleet in rules.fleets])
    return [
        name for name, own in zip(rules.load_names, sizes.T, strict=True) if np.isfinite(own).any()
    ]


def _weights(keys: RoutingKeys, rules: Rules) -> str:
    """The column by which the stops are weighed, if they are."""
    weighs = any(costs.waiting is not None for costs in (rules.costs, *rules.then))
    return (getattr(keys, "weights", None) or "weight").casefold() if weighs else ""


def _idle(keys: RoutingKeys, rules: Rules) -> Iterator[str]:
    """What the instance states, and this problem has no use for."""
    instance, used = keys.instance, (_weights(keys, rules), *_loads(rules))
    if instance.demand is not None and keys.demands == "unit" and used[0] != "demand":
        yield "demand (each stop counts as 1)"
    elif instance.demand is not None and "demand" not in used:
        yield "demand (no capacity limits it)"
    if instance.weight is not None and "weight" not in used:
        yield "weight (not in this objective)"
    is_counted = rules.costs.prize is not None or rules.optional is not None or "prize" in used
    if instance.prize is not None and not is_counted:
        yield "prize (every stop must be served)"
    if keys.fleet and (instance.fleet or instance.vehicles or instance.vehicles_per_depot):
        yield "the file's own vehicles"


def _about_times(keys: RoutingKeys, rules: Rules) -> Iterator[Doubt]:
    unit = keys.instance.account.travel_unit
    if unit not in ("", "minutes") and any(vehicle.needs_minutes for vehicle in keys.fleet or ()):
        remedy = 'read it with time_format = "minutes"' if unit in MINUTES_IN else "set speed = 30"
        text = f"the fleet's times are in minutes, but travel is measured in {unit}; {remedy}"
        yield Doubt(text, stops=True)
    is_timed = rules.can_wait or np.isfinite(rules.deadline[rules.clients]).any()
    if (
        rules.clock_times
        and is_timed
        and not (rules.origin or rules.may_leave_late or rules.inbound)
    ):
        depot = rules.depots[int(rules.release[list(rules.depots)].argmin())]
        if keys.stated("release") is None or math.isinf(rules.deadline[depot]):
            yield Doubt(
                f"depot {rules.ids[depot]} has no release, so its vehicles leave at 00:00; give "
                "it the time at which they may leave"
            )


def _about_the_fleet(keys: RoutingKeys, rules: Rules, others: list[int]) -> Iterator[Doubt]:
    instance, fleet = keys.instance, keys.fleet or ()
    for name, own in (("capacity", "capacity"), ("max_length", "max_duration")):
        is_stated = keys.stated(name) is not None and getattr(keys, name) == "file"
        if is_stated and any(getattr(vehicle, own) is None for vehicle in fleet):
            yield Doubt(
                f"the file's {name} of {keys.stated(name):g} does not hold for the vehicles under "
                f'fleet; give each its {own}, or to accept that, set {name} = "none"'
            )
    columns = {title.casefold(): own for title, own in instance.columns.items()}
    for name in _loads(rules) if fleet else ():
        values = instance.demand if name == "demand" else columns.get(name)
        for node in others:
            if values is not None and (load := values[node]) > 0:
                yield Doubt(
                    f"{instance.ids[node]} is no stop, so no vehicle carries its {name} of "
                    f"{load:g}; set that to 0, and list any load there as a stop of its own"
                )


def _about_split_stops(rules: Rules) -> Iterator[Doubt]:
    for stop in dict.fromkeys(rules.copies):
        loads = np.sum([rules.demand, *rules.loads], axis=0)[rules.parts_of(stop)]
        amounts = listed(f"{load:g}" for load in loads)
        yield Doubt(
            f"stop {rules.ids[stop]} was split into loads of {amounts}"
            ". The bound holds for this division, and another may allow a better plan; to try "
            "one, list the parts as stops of their own"
        )
