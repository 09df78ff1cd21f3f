"""The account of a reading, as it stands once a problem's keys are known."""

import json
import math
from collections.abc import Iterator

import numpy as np

from routebound.base.arrays import Floats
from routebound.problems.account import Doubt, listed
from routebound.problems.keys import FOR_ROUTING, RoutingKeys
from routebound.problems.pairing import pickup_titles
from routebound.problems.rules import Rules

_LONG_TRIP = 240
"""Minutes from which a typical trip is suspected of being in seconds."""
_FIRST_HOUR, _LAST_HOUR = 5, 24


def doubts(keys: RoutingKeys, rules: Rules) -> tuple[Doubt, ...]:
    """Those that matter to this problem."""
    others = np.setdiff1d(np.arange(len(keys.instance)), rules.clients).tolist()
    settled = {*keys.ignore, *(f"node:{rules.ids[node]}" for node in others)}
    settled |= {"depots"} if _names_depots(keys, rules) else set()
    settled |= set() if _loads(rules) else {"capacity"}
    settled |= {"windows"} if "time_window" in keys.ignore else set()
    settled |= {"fleet"} if keys.fleet else set()
    settled |= set() if keys.kind == "routing" else {"deliver_to"}
    settled |= {"matrices"} if any(v.matrix is not None for v in keys.fleet or ()) else set()
    columns = {*_limited(keys, rules), _weights(keys, rules), *_pickup_columns(keys, rules)}
    settled |= {"depots"} if keys.fleet and not keys.instance.default_depot else set()
    return (
        *keys.instance.account.unsettled(settled, columns),
        *_about_times(keys, rules),
        *_about_the_fleet(keys),
        *_about_other_kinds(keys),
        *_about_loads(keys, rules, others),
        *_about_split_stops(rules),
    )


def reading(keys: RoutingKeys, rules: Rules) -> Iterator[str]:
    """What was read, in sentences."""
    account, weights = keys.instance.account, _weights(keys, rules)
    stops = len(rules.clients) - len(rules.split_stops)
    ends = [fleet.end for fleet in rules.fleets if keys.fleet and fleet.end is not None]
    places = dict.fromkeys([*rules.depots, *ends, *map(rules.stop_of, rules.stations)])
    depots = [rules.ids[at] for at in places if at != rules.nowhere]
    reason = (
        ""
        if _names_depots(keys, rules) or not account.depot_reason
        else f" ({account.depot_reason})"
    )
    homes = f"the depot{'s' * (len(depots) > 1)} {listed(depots)}{reason}" if depots else "no depot"
    yield f"Read {account.source or 'the instance'}: {stops} stop{'s' * (stops != 1)}, and {homes}."
    yield from account.lines
    if rules.pairs:
        yield f"Pairs: {len(rules.pairs)}, each served in order by one vehicle."
    if locked := sum(node not in rules.stations for chain in rules.locks for node in chain):
        yield f"Locked: {locked} of the stops, which begin {len(rules.locks)} of the routes."
    if (loads := _loads(rules)) not in ([], ["demand"]):
        yield f"Loads: {listed(loads)}."
    for title in account.left_out:
        if title.casefold() == weights:
            yield f"Weights: {title}."
    used = weights, *loads, *_pickup_columns(keys, rules)
    further = [title for title in account.left_out if title.casefold() not in used]
    if notes := [title for title in further if title in keys.instance.notes]:
        yield f"No rules, but shown on maps and hand-outs: {listed(notes, 40)}."
    if left_out := [*(title for title in further if title not in notes), *_idle(keys, rules)]:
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


def _load_columns(keys: RoutingKeys, rules: Rules) -> dict[str, Floats]:
    """As the source has them, with NaN for an empty cell."""
    instance = keys.instance
    columns = {"demand": instance.demand, "weight": instance.weight}
    columns |= {title.casefold(): own for title, own in instance.columns.items()}
    return {name: own for name in _loads(rules) if (own := columns.get(name)) is not None}


def _limited(keys: RoutingKeys, rules: Rules) -> set[str]:
    """The loads, with `demand` and `weight` if a capacity names them by their own titles."""
    columns = [np.nan_to_num(own) for own in _load_columns(keys, rules).values()]
    fields = {"demand": keys.instance.demand, "weight": keys.instance.weight}
    same = (
        key
        for key, own in fields.items()
        if own is not None and any(np.array_equal(own, c) for c in columns)
    )
    return {*_loads(rules), *same}


def _pickup_columns(keys: RoutingKeys, rules: Rules) -> list[str]:
    is_read = keys.kind == "routing" and "pickup" not in keys.ignore
    return [title for name in _loads(rules) for title in pickup_titles(name) if is_read]


def _weights(keys: RoutingKeys, rules: Rules) -> str:
    """The column by which the stops are weighed, if they are."""
    weighs = any(costs.waiting is not None for costs in (rules.costs, *rules.then))
    return (getattr(keys, "weights", None) or "weight").casefold() if weighs else ""


def _idle(keys: RoutingKeys, rules: Rules) -> Iterator[str]:
    """What the instance states, and this problem has no use for."""
    instance, used = keys.instance, (_weights(keys, rules), *_limited(keys, rules))
    if instance.demand is not None and keys.demands == "unit" and used[0] != "demand":
        yield "demand (each stop counts as 1)"
    elif instance.demand is not None and "demand" not in used:
        yield "demand (no capacity limits it)"
    if keys.stated("pickup") is not None and not _loads(rules):
        yield "pickup (no capacity limits it)"
    if instance.weight is not None and "weight" not in used:
        yield "weight (not in this objective)"
    is_counted = rules.costs.prize is not None or rules.optional is not None or "prize" in used
    if instance.prize is not None and not is_counted:
        yield "prize (every stop must be served)"
    if keys.fleet and (instance.fleet or instance.vehicles or instance.vehicles_per_depot):
        yield "the file's own vehicles"


def _about_times(keys: RoutingKeys, rules: Rules) -> Iterator[Doubt]:
    instance, unit = keys.instance, keys.instance.account.travel_unit
    whose = "the windows" if instance.clock_times and keys.stated("windows") else ""
    whose = "the fleet's times" if any(v.needs_minutes for v in keys.fleet or ()) else whose
    if whose and unit not in ("", "minutes"):
        text = f"{whose} are in minutes, but travel is measured in {unit}; set speed = 30"
        yield Doubt(f"{text}, or the true distance per hour", stops=True)
    elif whose and not unit and (typical := np.median(instance.matrix[0])) > _LONG_TRIP:
        yield Doubt(
            f"the travel times were taken to be minutes, which makes a typical trip {typical:.0f} "
            'minutes; set matrix_unit = "seconds", or "minutes" to accept that'
        )
    shifts = ((key, getattr(v, key)) for v in keys.fleet or () for key in ("earliest", "latest"))
    for key, value in dict.fromkeys(shifts):
        if isinstance(value, float) and (meant := _time_meant(key, value, keys, rules)):
            yield Doubt(
                f"a vehicle's {key} of {value:g} was read as minutes after midnight; write a "
                f'clock time, such as {key} = "{meant}"'
            )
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


def _time_meant(key: str, value: float, keys: RoutingKeys, rules: Rules) -> str | None:
    """For a number such as 8.30 or 830, where times are those of a real day."""
    is_real = keys.instance.geographic and keys.instance.account.travel_unit == "minutes"
    is_hours = value <= _LAST_HOUR and (key == "latest" or value % 1)
    hours, minutes = divmod(round(100 * value if is_hours else value), 100)
    if is_hours and (rules.clock_times or is_real):
        return f"{hours:02d}:{minutes if minutes < 60 else 0:02d}"
    is_like = is_real and _FIRST_HOUR <= hours <= _LAST_HOUR and minutes in range(0, 60, 5)
    return f"{hours:02d}:{minutes:02d}" if is_like else None


def _about_the_fleet(keys: RoutingKeys) -> Iterator[Doubt]:
    instance, fleet = keys.instance, keys.fleet or ()
    for name, own in (("capacity", "capacity"), ("max_length", "max_duration")):
        is_stated = keys.stated(name) is not None and getattr(keys, name) == "file"
        if is_stated and any(getattr(vehicle, own) is None for vehicle in fleet):
            yield Doubt(
                f"the file's {name} of {keys.stated(name):g} does not hold for the vehicles under "
                f'fleet; give each its {own}, or to accept that, set {name} = "none"'
            )
    is_lifted = not {"skills", "vehicles_allowed_clients"}.isdisjoint(keys.ignore)
    if instance.skills and keys.stated("skills") is None and not is_lifted:
        yield Doubt(
            "the stops' skills were left out, since no vehicles are listed; list them under fleet, "
            f"or to accept that, set ignore = {json.dumps([*keys.ignore, 'skills'])}"
        )


def _about_other_kinds(keys: RoutingKeys) -> Iterator[Doubt]:
    is_lifted = keys.kind == "routing" or not set(keys.instance.unsupported).isdisjoint(keys.ignore)
    for name in () if is_lifted else FOR_ROUTING:
        if name not in keys.ignore and np.any(getattr(keys.instance, name)):
            yield Doubt(
                f"{name} was left out, which kind '{keys.kind}' does not obey; set kind = "
                f'"routing", or to accept that, set ignore = {json.dumps([*keys.ignore, name])}'
            )


def _about_loads(keys: RoutingKeys, rules: Rules, others: list[int]) -> Iterator[Doubt]:
    """Loads where no vehicle calls, and stops that lack one. The reading has seen to `demand`."""
    instance, columns = keys.instance, _load_columns(keys, rules)
    first = instance.ids[0]
    is_guessed = instance.account.depot_reason and not _names_depots(keys, rules)
    for name, values in columns.items():
        for node in (node for node in others if values[node] > 0):
            if node == 0 and is_guessed and "depot" not in str(first).casefold():
                yield Doubt(
                    f"no row is marked as a depot, and the first, {first}, has {values[0]:g} under "
                    f"{name}; mark the depot's row, or give the vehicles a start. If {first} is "
                    f"the depot, set depots = {json.dumps([first], ensure_ascii=False)}",
                    stops=True,
                )
            elif keys.fleet or name != "demand":
                yield Doubt(
                    f"{instance.ids[node]} is no stop, so no vehicle carries its {name} of "
                    f"{values[node]:g}; set that to 0, and list any load there as a stop of its own"
                )
    stops = rules.clients[rules.clients < len(instance)]
    amounts = *columns.values(), *rules.pickups
    has_load = np.any([values[stops] > 0 for values in amounts], axis=0) | rules.is_paired[stops]
    for name, values in columns.items():
        is_usual = 3 * (values[stops] > 0).sum() > 2 * len(stops)
        for stop in stops[np.isnan(values[stops]) & ~has_load & is_usual]:
            yield Doubt(
                f"stop {instance.ids[stop]} has no load, and its {name} is empty; give a number of "
                "at least 0, or if it is a garage or a school, name it as a vehicle's start or end",
                stops=True,
            )


def _about_split_stops(rules: Rules) -> Iterator[Doubt]:
    for stop in dict.fromkeys(rules.split_stops):
        loads = np.sum([rules.demand, *rules.loads], axis=0)[rules.parts_of(stop)]
        amounts = listed(f"{load:g}" for load in loads)
        yield Doubt(
            f"stop {rules.ids[stop]} was split into loads of {amounts}"
            ". The bound holds for this division, and another may allow a better plan; to try "
            "one, list the parts as stops of their own"
        )
