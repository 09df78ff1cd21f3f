"""The columns `pickup`, `deliver_to` and `goods_ready`, as rules."""

from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.keys import RoutingKeys
from routebound.problems.rules import Rules


def with_pickups(keys: RoutingKeys, rules: Rules) -> Rules:
    """Inbound, the rules run backwards: a pickup is then one more delivery, and a pair's two
    stops change places."""
    pairs, is_client = _pairs(keys, rules), np.isin(np.arange(len(rules.ids)), rules.clients)
    pickups = np.array([_pickup(keys, rules, name) for name in rules.load_names]) * is_client
    if rules.inbound:
        relayed = np.zeros(pickups.shape)
        relayed[:, list(pairs.values())], pickups[:, list(pairs)] = pickups[:, list(pairs)], 0.0
        demand, *loads = pickups + np.array([rules.demand, *rules.loads])
        rules, pickups = replace(rules, demand=demand, loads=tuple(loads)), relayed
        pairs = {second: first for first, second in pairs.items()}
    firsts, seconds = list(pairs), list(pairs.values())
    for fleet in rules.fleets:
        fleet.serves[firsts] = fleet.serves[seconds] = fleet.serves[firsts] & fleet.serves[seconds]
    return replace(rules, pairs=pairs, pickups=tuple(pickups) if pickups.any() else ())


def pickup_titles(name: str) -> tuple[str, ...]:
    """What a table may call the pickups of a further load."""
    return tuple(form.format(name) for form in ("pickup_{}", "pickup {}", "{}_pickup", "{} pickup"))


def _pickup(keys: RoutingKeys, rules: Rules, name: str) -> Floats:
    """The column `pickup` is of the load `demand`, or of the only one."""
    size, own = len(rules.ids), keys.stated("pickup")
    names = rules.load_names
    if own is not None and own.any() and len(names) > 1 and "demand" not in names:
        raise InputError(
            "the column pickup could be of any load that capacity names; call it "
            f"{' or '.join(pickup_titles(load)[0] for load in names)}"
        )
    is_read = keys.kind == "routing" and "pickup" not in keys.ignore
    for title, column in keys.instance.columns.items() if is_read else ():
        if title.casefold() in pickup_titles(name):
            values = np.append(np.nan_to_num(column, posinf=-1.0), np.zeros(size - len(column)))
            for node in np.flatnonzero(values < 0):
                raise InputError(f"stop {rules.ids[node]}: its {title} is no load; give 0 or more")
            return values
    return keys.by_node("pickup", 0.0, size) * (name == "demand" or len(names) == 1)


def _pairs(keys: RoutingKeys, rules: Rules) -> dict[int, int]:
    position, clients = keys.instance.position, set(rules.clients.tolist())
    stated = keys.stated("deliver_to") or {}
    for stop, other in stated.items():
        for node in (node for node in (stop, other) if position(node) not in clients):
            remedy = "give it a row of its own as a stop"
            if node == other:
                remedy += ", or leave deliver_to empty to have the pickup taken to the route's end"
            raise InputError(
                f"stop {stop}: deliver_to is {other}, but {node} is where vehicles start, end or "
                f"reload; {remedy}"
            )
    return {position(stop): position(other) for stop, other in stated.items()}
