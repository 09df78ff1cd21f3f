"""Rules for other nodes than their own: some of them, or copies."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from routebound.base.arrays import Ints
from routebound.problems.lean import Lean
from routebound.problems.matrices import among
from routebound.problems.rules import Cap, Fleet, Rules

Part = TypeVar("Part")


def at_nodes(holder: Part, nodes: Ints, known: dict[int, Any] | None = None) -> Part:
    """A dataclass whose arrays, which are all by node, have these nodes. Matrices that were one
    stay so, among all that share `known`."""
    changes, known = dict[str, Any](), {} if known is None else known
    for own in fields(holder):  # type: ignore[arg-type]
        if isinstance(array := getattr(holder, own.name), np.ndarray | Lean):
            if len(array.shape) > 1 and id(array) not in known:
                known[id(array)] = among(array, nodes)
            changes[own.name] = known[id(array)] if len(array.shape) > 1 else array[nodes]
    return replace(holder, **changes)  # type: ignore[type-var]


def with_copies(rules: Rules, originals: Sequence[int]) -> Rules:
    """With a further node for each of these. It is no client yet, and no place to reload."""
    nodes, known = np.append(np.arange(len(rules.ids)), originals), dict[int, Any]()
    return replace(
        at_nodes(replace(rules, clients=np.arange(len(rules.ids))), nodes, known),
        ids=tuple(rules.ids[node] for node in nodes),
        clients=rules.clients,
        fleets=tuple(at_nodes(fleet, nodes, known) for fleet in rules.fleets),
        costs=at_nodes(rules.costs, nodes),
        then=tuple(at_nodes(costs, nodes) for costs in rules.then),
        loads=tuple(load[nodes] for load in rules.loads),
        pickups=tuple(load[nodes] for load in rules.pickups),
        windows={at: rules.windows[node] for at, node in enumerate(nodes) if node in rules.windows},
        copies=(*rules.copies, *originals),
    )


def places_of(rules: Rules) -> list[int]:
    """Where vehicles start, end and reload."""
    ends = (fleet.end for fleet in rules.fleets if fleet.end is not None)
    return list(dict.fromkeys([*rules.depots, *ends, *rules.stations]))


def restricted(rules: Rules, nodes: Ints) -> Rules:
    """With written-out matrices. `nodes` are all of `places_of`, and then some clients, among which
    are both stops of a pair or neither."""
    numbers = {node: at for at, node in enumerate(nodes.tolist())}
    matrices = [rules.matrix, rules.lengths, *(fleet.travel for fleet in rules.fleets)]
    known = {
        id(own): own[np.ix_(nodes, nodes)]
        for own in dict(zip(map(id, matrices), matrices, strict=True)).values()
        if own is not None
    }

    def fleet_of(fleet: Fleet) -> Fleet:
        return replace(
            at_nodes(fleet, nodes, known),
            depot=numbers[fleet.depot],
            end=numbers.get(fleet.end),
            reloads=tuple(numbers[node] for node in fleet.reloads),
        )

    def kept(by_node: Any) -> dict[int, Any]:
        return {at: by_node[node] for node, at in numbers.items() if node in by_node}

    return replace(
        at_nodes(replace(rules, clients=np.empty(len(rules.ids), np.int64)), nodes, known),
        ids=tuple(rules.ids[node] for node in numbers),
        clients=np.arange(len(places_of(rules)), len(nodes)),
        fleets=tuple(map(fleet_of, rules.fleets)),
        costs=at_nodes(rules.costs, nodes),
        then=tuple(at_nodes(costs, nodes) for costs in rules.then),
        caps=tuple(Cap(at_nodes(costs, nodes), most) for costs, most in rules.caps),
        loads=tuple(load[nodes] for load in rules.loads),
        pickups=tuple(load[nodes] for load in rules.pickups),
        windows=kept(rules.windows),
        pairs={at: numbers[second] for at, second in kept(rules.pairs).items()},
        stations=kept(rules.stations),
        nowhere=numbers.get(rules.nowhere),
        copies=(),
        locks=(),
    )
