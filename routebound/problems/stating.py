"""From a problem's keys to its rules: every rule is read here, whatever the kind."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.errors import InputError, suggest
from routebound.problems.instance import PER_NODE
from routebound.problems.keys import RoutingKeys
from routebound.problems.limits import with_rides
from routebound.problems.matrices import Matrix, turned, with_nowhere
from routebound.problems.pairing import pickup_titles, with_pickups
from routebound.problems.roster import Posting, Shape, depots_of, postings
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.problems.timetable import with_times
from routebound.problems.vehicle import NOWHERE


def state_rules(
    keys: RoutingKeys, shape: Shape, others: Sequence[int] = ()
) -> tuple[Rules, list[Posting]]:
    """Rules without an objective or a limit on regret, and each fleet's posting.

    `others` are nodes that are neither depots nor clients.
    """
    instance, posted = keys.instance, postings(keys, shape)
    has_nowhere = any(_outwards(keys, posting)[0] is None for posting in posted)
    size = len(instance) + has_nowhere
    is_client = np.arange(size) < len(instance)
    is_client[[*_terminals(keys, posted), *others]] = False
    names = _load_names(keys, posted)
    demand, *loads = (_load(keys, name, is_client, posted) for name in names)
    travel = _oriented(keys, instance.matrix, size)
    lengths = None if (own := keys.stated("lengths")) is None else _oriented(keys, own, size)
    is_derived = lengths is None and instance.speed is not None
    rules = Rules(
        (*instance.ids, NOWHERE)[:size],
        travel,
        np.flatnonzero(is_client),
        tuple(_fleet(keys, posting, is_client, names) for posting in posted),
        Costs(),
        demand,
        keys.by_node("service", 0.0, size) * is_client,
        np.zeros(size),
        np.full(size, math.inf),
        None if keys.fleet and keys.vehicles == "file" else keys.limit("vehicles"),
        clock_times=instance.clock_times or any(one.vehicle.has_clock_times for one in posted),
        loads=tuple(loads),
        load_names=tuple(names),
        free_departure=shape.free_departure,
        lengths=travel if is_derived else lengths,
        length_scale=(instance.speed or 0.0) / 60 if is_derived else 1.0,
        inbound=keys.is_inbound,
        nowhere=len(instance) if has_nowhere else None,
    )
    _check_skills(keys, rules, posted)
    rules = with_pickups(keys, rules)
    ride = np.minimum(keys.by_node("max_ride", math.inf, size), _or_none(keys.max_ride))
    return with_rides(with_times(rules, keys, posted), [ride] * len(posted)), posted


def regret_allowance(keys: RoutingKeys, rules: Rules) -> Floats:
    """Each client's own limit on regret, and the key's."""
    return np.minimum(
        keys.by_node("max_regret", math.inf, len(rules.ids)), _or_none(keys.max_regret)
    )


def check_direct_times(rules: Rules, direct: Floats, among: Bools | None = None) -> None:
    """A regret is undefined for a stop that has a way in, but no direct time."""
    for client in rules.clients[np.isinf(direct[rules.clients])]:
        if (among is None or among[client]) and np.isfinite(rules.matrix[:, client]).sum() > 1:
            raise InputError(
                f"stop {rules.ids[client]} has no direct time "
                f"{'within its pair' if rules.is_paired[client] else 'from a depot'}, so its "
                "regret is undefined; add that time to the matrix"
            )


def check_regret_by_arrival(keys: RoutingKeys, rules: Rules) -> None:
    """For an objective or a limit that takes an arrival for the ride: all vehicles must be alike
    in speed, and leave together."""
    if rules.release[list(rules.depots)].any() and not keys.fleet:
        raise keys.refusal("release")
    if rules.mirrored or any(rules.start_of(f) or f.travel is not None for f in rules.fleets):
        raise InputError(
            f"kind '{keys.kind}' needs all vehicles to leave at one time and share a matrix; "
            'set kind = "routing"'
        )
    check_direct_times(rules, rules.direct)


def _or_none(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _outwards(keys: RoutingKeys, posting: Posting) -> tuple[int | None, int | None]:
    return (posting.end, posting.start) if keys.is_inbound else (posting.start, posting.end)


def _terminals(keys: RoutingKeys, posted: Sequence[Posting]) -> list[int]:
    """The depots, and where vehicles start and end. The first node is no depot merely for being
    first, once the vehicles name others."""
    named = [node for one in posted for node in (one.start, one.end) if node is not None]
    is_guessed = keys.depots is None and keys.instance.default_depot
    stations = [node for one in posted for node in _reloads(keys, one)]
    return [*named, *stations, *([] if named and is_guessed else depots_of(keys))]


def _reloads(keys: RoutingKeys, posting: Posting) -> tuple[int, ...]:
    """`true` is where the loads come from, or inbound, go to."""
    given, home = posting.vehicle.reload, _outwards(keys, posting)[0]
    if given is True and home is None:
        which = "end" if keys.is_inbound else "start"
        raise posting.fault(f"reload = true needs a {which}; give one, or list ids under reload")
    if isinstance(given, bool):
        return (home,) if given and home is not None else ()
    try:
        return tuple(dict.fromkeys(keys.instance.position(node, "reload") for node in given))
    except InputError as error:
        raise posting.fault(f"{error}: name the places at which it may reload") from None


def _oriented(keys: RoutingKeys, matrix: Matrix, size: int) -> Matrix:
    """As the rules run it, and with no time from nowhere to anywhere."""
    matrix = turned(matrix) if keys.is_inbound else matrix
    return matrix if size == len(matrix) else with_nowhere(matrix)


def _capacities(posting: Posting) -> dict[str, float]:
    given = posting.vehicle.capacity
    if isinstance(given, dict):
        return {name.casefold(): capacity for name, capacity in given.items()}
    return {} if given is None else {"demand": given}


def _load_names(keys: RoutingKeys, posted: Sequence[Posting]) -> list[str]:
    return list(dict.fromkeys(name for one in posted for name in _capacities(one))) or ["demand"]


def _load(keys: RoutingKeys, name: str, is_client: Bools, posted: Sequence[Posting]) -> Floats:
    instance, values = keys.instance, np.zeros(len(is_client))
    if name == "demand" and keys.demands == "unit":
        return is_client.astype(float)
    columns = {key: getattr(instance, key) for key in PER_NODE if key in ("demand", "weight")}
    columns |= {title.casefold(): column for title, column in instance.columns.items()}
    present = {title: column for title, column in columns.items() if column is not None}
    if name in present:
        values[: len(instance)] = np.nan_to_num(present[name], nan=0.0, posinf=-1.0)
    elif _has_pickups(keys, name):
        return values
    elif asking := [one for one in posted if name in _capacities(one)]:
        raise _missing_load(keys, name, asking[0], list(present))
    for client in np.flatnonzero(is_client & (values < 0)):
        raise InputError(f"stop {instance.ids[client]}: its {name} is no load; give 0 or more")
    return values * is_client


def _has_pickups(keys: RoutingKeys, name: str) -> bool:
    """Whether a load without a column of its own has one for its pickups."""
    titles = map(str.casefold, keys.instance.columns if keys.kind == "routing" else ())
    is_own = name == "demand" and keys.stated("pickup") is not None
    return is_own or not set(pickup_titles(name)).isdisjoint(titles)


def _missing_load(keys: RoutingKeys, name: str, posting: Posting, present: list[str]) -> InputError:
    if name != "demand":
        remedy = suggest(name, present) if present else "add that column to the stops"
        return posting.fault(f"capacity: the stops have no column of numbers '{name}'; {remedy}")
    likely = keys.instance.account.load_remedy
    return InputError(
        "there is a capacity but the instance has no demands; "
        f"{f'set {likely}' if likely else 'add a demand column'}, or if the capacity is a "
        'number of stops whatever their loads, set demands = "unit"'
    )


def _fleet(keys: RoutingKeys, posting: Posting, is_client: Bools, loads: list[str]) -> Fleet:
    vehicle, instance = posting.vehicle, keys.instance
    depot, end = _outwards(keys, posting)
    serves, home = is_client.copy(), end if depot is None else depot
    for stop, allowed in (keys.stated("allowed_depots") or {}).items():
        serves[instance.position(stop)] &= home is not None and instance.ids[home] in allowed
    skills = {skill.casefold() for skill in vehicle.skills}
    for stop, needed in (keys.stated("skills") or {}).items():
        serves[instance.position(stop)] &= skills.issuperset(map(str.casefold, needed))
    capacity, *capacities = (_capacities(posting).get(name, math.inf) for name in loads)
    return Fleet(
        len(instance) if depot is None else depot,
        serves,
        vehicle.count,
        capacity,
        end,
        capacities=tuple(capacities),
        max_duration=_or_none(vehicle.longest),
        max_distance=_or_none(vehicle.max_distance),
        max_stops=_or_none(vehicle.max_stops),
        travel=None if vehicle.matrix is None else _oriented(keys, vehicle.matrix, len(serves)),
        name=posting.name,
        reloads=_reloads(keys, posting),
    )


def _check_skills(keys: RoutingKeys, rules: Rules, posted: Sequence[Posting]) -> None:
    """A skill that no vehicle has is likely a slip, unless the file's own fleet comes with stops
    that may be left out."""
    clients = set(rules.clients.tolist())
    if keys.instance.fleet and not keys.fleet:
        clients -= {*np.flatnonzero(np.isfinite(keys.by_node("penalty", math.inf, len(rules.ids))))}
    offered = {skill.casefold() for one in posted for skill in one.vehicle.skills}
    for stop, needed in (keys.stated("skills") or {}).items():
        for skill in needed if keys.instance.position(stop) in clients else ():
            if skill.casefold() not in offered:
                raise InputError(
                    f"stop {stop} needs the skill '{skill}', which no vehicle has; give a vehicle "
                    f'under fleet skills = ["{skill}"], or to plan without skills, set ignore = '
                    f"{json.dumps([*keys.ignore, 'skills'])}"
                )


def with_penalties(keys: RoutingKeys, rules: Rules) -> tuple[Rules, Floats | None]:
    """Make the clients with a penalty optional. Also gives the penalties, with 0 for others.

    A pair is optional if either stop has a penalty, and its first stop gets their sum.
    """
    penalty = keys.by_node("penalty", math.inf, len(rules.ids))
    for pair in map(list, rules.pairs.items()):
        if np.isfinite(penalty[pair]).any():
            penalty[pair] = penalty[pair].sum(where=np.isfinite(penalty[pair])), 0.0
    optional = np.isfinite(penalty) & np.isin(np.arange(len(penalty)), rules.clients)
    if not optional.any():
        return rules, None
    return replace(rules, optional=optional), np.where(optional, penalty, 0.0)
