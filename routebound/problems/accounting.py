"""The account of a reading, as it stands once a problem's keys are known."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routebound.problems.account import Doubt, listed
from routebound.problems.instance import Instance
from routebound.problems.rules import Rules


class Usage(NamedTuple):
    """What a problem makes of its instance."""

    instance: Instance
    rules: Rules
    ignored: tuple[str, ...]
    names_depots: bool
    weights: str
    """The column by which it weighs the stops, if it does."""
    counts_stops: bool


def doubts(usage: Usage) -> tuple[Doubt, ...]:
    """Those that matter to this problem."""
    settled = set(usage.ignored)
    settled |= {"depots"} if usage.names_depots else set()
    settled |= set() if _has_capacity(usage.rules) else {"capacity"}
    return (*usage.instance.account.unsettled(settled, usage.weights), *_own_doubts(usage))


def reading(usage: Usage) -> Iterator[str]:
    """What was read, in sentences."""
    rules, account = usage.rules, usage.instance.account
    stops, depots = len(rules.clients), [rules.ids[depot] for depot in rules.depots]
    reason = "" if usage.names_depots or not account.depot_reason else f" ({account.depot_reason})"
    yield (
        f"Read {account.source or 'the instance'}: {stops} stop{'s' * (stops != 1)}, and the "
        f"depot{'s' * (len(depots) > 1)} {listed(depots)}{reason}."
    )
    yield from account.lines
    further = [title for title in account.left_out if title.casefold() != usage.weights.casefold()]
    if len(further) < len(account.left_out):
        yield f"Weights: {usage.weights}."
    if left_out := [*further, *_idle(usage)]:
        yield f"Left out: {listed(left_out, 40)}."
    if usage.ignored:
        yield f"Ignored, as asked: {listed(usage.ignored)}."


def _has_capacity(rules: Rules) -> bool:
    return any(math.isfinite(fleet.capacity) for fleet in rules.fleets)


def _idle(usage: Usage) -> Iterator[str]:
    """What the instance states, and this problem has no use for."""
    instance, weights = usage.instance, usage.weights.casefold()
    if instance.demand is not None and weights != "demand":
        if usage.counts_stops:
            yield "demand (each stop counts as 1)"
        elif not _has_capacity(usage.rules):
            yield "demand (there is no capacity)"
    if instance.weight is not None and weights != "weight":
        yield "weight (not in this objective)"
    if instance.prize is not None and usage.rules.costs.prize is None and weights != "prize":
        yield "prize (every stop must be served)"


def _own_doubts(usage: Usage) -> Iterator[Doubt]:
    instance, rules = usage.instance, usage.rules
    waits = "release" not in usage.ignored and instance.release is not None
    is_timed = waits or np.isfinite(rules.deadline).any()
    if instance.clock_times and is_timed and not rules.origin:
        depot = rules.depots[int(rules.release[list(rules.depots)].argmin())]
        if instance.deadline is None or np.isinf(instance.deadline[depot]) or not waits:
            yield Doubt(
                f"depot {rules.ids[depot]} has no release, so its vehicles leave at 00:00; give "
                "it the time at which they may leave"
            )
