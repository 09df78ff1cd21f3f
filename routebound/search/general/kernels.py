"""The general search's compiled loop: ruin, recreate, and accept or undo."""

import math
from typing import Any

import numpy as np

from routebound.base.compiled import callee, in_place_kernel
from routebound.search.chance import uniform
from routebound.search.general.driving import loosen, measure
from routebound.search.general.records import (
    GUIDE,
    NOISE,
    NONE,
    OWN,
    TOTAL,
    Draft,
    Setting,
)
from routebound.search.general.recreate import choose_vehicles, recreate, review_reloads
from routebound.search.general.ruin import change_a_vehicle, ruin

_OTHER_VEHICLE = 0.15
"""The share of changes that try one."""
_BROKEN_SHARE, _DEARER, _CHEAPER = 0.5, 1.2, 0.87


@callee
def _appraise(setting: Setting, draft: Draft) -> tuple[float, bool]:
    """Add up the amounts. Gives the draft's price, and whether it keeps every limit."""
    value, is_feasible = 0.0, True
    for amount in range(len(setting.prices)):
        price, total = setting.prices[amount], 0.0
        for slot in range(len(setting.fleets), len(draft.routes)):
            total += draft.amounts[slot, amount]
        draft.amounts[TOTAL, amount], over = total, max(0.0, total - price.allowed)
        value += price.now * (total if OWN <= amount <= GUIDE else over)
        is_feasible &= over == 0
    return value, is_feasible


@callee
def _reprice(setting: Setting, adapt: bool) -> None:
    """A limit gets dearer while the draft mostly breaks it, and else cheaper."""
    for amount in range(len(setting.prices) if adapt else 0):
        price = setting.prices[amount]
        factor = _DEARER if price.broken > _BROKEN_SHARE * setting.state[0].period else _CHEAPER
        price.now, price.broken = min(price.most, max(price.least, price.now * factor)), 0
    for number in range(len(setting.fleets)):
        for part in range(setting.blend.shape[1]):
            rate = 0.0
            for objective in range(len(setting.rates)):
                rate += setting.prices[OWN + objective].now * setting.rates[objective, number, part]
            setting.blend[number, part] = rate


@callee
def _copy(setting: Setting, source: Draft, target: Draft, whole: bool) -> None:
    """What the present change has altered, or all."""
    state = setting.state[0]
    for at in range(len(setting.nodes) if whole else state.loose):
        client = at if whole else setting.loose[at]
        partner = setting.nodes[client].partner
        for own in (client, client if partner == NONE else partner):
            target.stops[own].route = source.stops[own].route
    for at in range(len(source.routes) if whole else state.touched):
        slot = at if whole else setting.touched[at]
        target.routes[slot], stop = source.routes[slot], len(setting.nodes) + 2 * slot
        while stop != NONE:
            target.stops[stop], stop = source.stops[stop], source.stops[stop].after
        for load in range(source.carried.shape[1]):
            target.carried[slot, load] = source.carried[slot, load]
        for amount in range(len(setting.prices)):
            target.amounts[slot, amount] = source.amounts[slot, amount]
    for amount in range(len(setting.prices)):
        target.amounts[TOTAL, amount] = source.amounts[TOTAL, amount]
    for number in range(len(source.used)):
        target.used[number] = source.used[number]


@callee
def _loosen_the_unserved(setting: Setting, draft: Draft) -> None:
    for client in setting.clients:
        own = setting.nodes[client]
        if draft.stops[client].route == NONE and not (own.optional or own.is_second):
            loosen(setting, client)


@callee
def _packs_better(setting: Setting, draft: Draft, kept: Draft) -> bool:
    """Whether a draft leaves out fewer clients, or ones that have been left out less often."""
    more = oftener = 0
    for client in setting.clients:
        own, is_out = setting.nodes[client], draft.stops[client].route == NONE
        change = int(is_out) - int(kept.stops[client].route == NONE)
        more, oftener = more + change, oftener + change * own.absences
        own.absences += is_out
    return more < 0 or oftener <= 0


@in_place_kernel
def iterate(
    setting: Setting, draft: Draft, kept: Draft, best: Draft, changes: int, heat: float, stop: Any
) -> int:
    """Serve the clients that have no route, and anneal `draft` at temperature `heat`.

    A feasible draft below the state's `best` is copied to `best`, and if the state is `seeking`,
    ends the call. Gives the number of changes made.
    """
    state, prices, everything = setting.state[0], setting.prices, changes >= 0
    _reprice(setting, not everything)  # a literal would compile a callee twice
    for slot in range(len(draft.routes)):
        measure(setting, draft, slot, draft.routes[slot].fleet)
    _copy(setting, draft, kept, everything)
    state.touched, state.loose, state.found, present = 0, 0, False, np.inf
    _loosen_the_unserved(setting, draft)
    for change in range(changes):
        is_whole = recreate(setting, draft)
        if not (is_whole or change or state.packing):
            _copy(setting, kept, draft, everything)
            return changes
        if state.stations:
            review_reloads(setting, draft)
        choose_vehicles(setting, draft)
        value, is_feasible = _appraise(setting, draft)
        cost = draft.amounts[TOTAL, OWN]
        if is_whole and is_feasible and cost + NOISE * abs(cost) < state.best:
            state.best, state.found = cost, True
            _copy(setting, draft, best, everything)
            if state.seeking:
                return change + 1
        is_better = is_whole and value < present - heat * math.log(uniform(state))
        if _packs_better(setting, draft, kept) and is_feasible if state.packing else is_better:
            present = value
            _copy(setting, draft, kept, not everything)
        else:
            _copy(setting, kept, draft, not everything)
        for amount in range(len(prices)):
            prices[amount].broken += kept.amounts[TOTAL, amount] > prices[amount].allowed
        state.changes += 1
        if state.changes % state.period == 0:
            _reprice(setting, everything)
            present = _appraise(setting, kept)[0]
        if stop[0] or change == changes - 1:
            break
        state.touched, state.loose = 0, 0
        if state.packing:
            _loosen_the_unserved(setting, draft)
        ruin(setting, draft)
        if state.touched and uniform(state) < _OTHER_VEHICLE:
            change_a_vehicle(setting, draft)
    return changes
