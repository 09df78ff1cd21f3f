"""Whether the node that is taken for the depot looks like one."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from routebound.formats.tables.titles import words
from routebound.problems.account import Account, Doubt
from routebound.problems.instance import Instance, NodeId

_NAMES = {"depot", "warehouse", "garage", "yard", "hub", "base", "school", "lager", "deposito"}
_ABOUT = ("depots",)


def accounted(account: Account, instance: Instance, is_marked: bool) -> Account:
    """The account, with the doubts about the depots that a source marks or else leaves to us."""
    if is_marked:
        return account.adding(*_loads_at_depots(instance))
    guessed = replace(account, depot_reason="it comes first, and no depot is marked")
    return guessed.adding(*_about_the_first(instance))


def _is_named_so(node: NodeId) -> bool:
    own = words(str(node))
    return "depot" in own or (len(own) == 1 and own[0] in _NAMES)


def _about_the_first(instance: Instance) -> Iterator[Doubt]:
    first, *rest = instance.ids
    if "depot" in words(str(first)):
        yield from _loads_at_depots(instance)
        return
    named = [] if _is_named_so(first) else list(filter(_is_named_so, rest))
    if instance.demand is not None and instance.demand[0] > 0 and rest:
        likely = named or [instance.ids[at] for at in np.flatnonzero(instance.demand == 0)]
        remedy = "add the depot as the first row, with a demand of 0"
        if named or len(likely) == 1:
            remedy = f"set {_pasted(likely[0])}"
        yield Doubt(
            f"no row is marked as a depot, and the first, {first}, has a load of "
            f"{instance.demand[0]:g}; {remedy}. If {first} is the depot and that load need not be "
            f"carried, set {_pasted(first)}",
            _ABOUT,
            stops=True,
        )
    elif named:
        yield Doubt(
            f"the first row, {first}, was taken for the depot, but another is called {named[0]}; "
            f"set {_pasted(named[0])} or {_pasted(first)}",
            _ABOUT,
        )
    elif not _is_named_so(first) and (key := _worth_of_a_stop(instance)):
        yield Doubt(
            f"the first row, {first}, was taken for the depot, but it has a {key} as a stop would; "
            f"add the depot as the first row, or if {first} is the depot, set {_pasted(first)}",
            _ABOUT,
        )


def _worth_of_a_stop(instance: Instance) -> str | None:
    stated = {key: getattr(instance, key) for key in ("weight", "prize", "service")}
    present = {key: values[0] for key, values in stated.items() if values is not None}
    return next(iter(present)) if present and all(present.values()) else None


def _loads_at_depots(instance: Instance) -> Iterator[Doubt]:
    for depot in instance.depots if instance.demand is not None else ():
        if load := instance.demand[instance.position(depot)]:  # type: ignore[index]
            yield Doubt(
                f"depot {depot} has a demand of {load:g}, which no vehicle carries; set it to 0, "
                "and list any delivery there as a stop of its own",
                _ABOUT,
            )


def _pasted(node: NodeId) -> str:
    return f"depots = [{json.dumps(node, ensure_ascii=False)}]"
