"""Putting stops back into a draft."""

import math
from typing import Any

import numpy as np

from routebound.base.compiled import callee, inlined
from routebound.search.chance import uniform
from routebound.search.general.driving import drive, loosen, measure, price_of, touch
from routebound.search.general.places import free_station, list_places, toll_for
from routebound.search.general.records import (
    BARRED,
    NOISE,
    NONE,
    OWN,
    Draft,
    Setting,
)

_NEW_ROUTE, _OTHER_FAMILY, _BOLD = 0.05, 0.1, 0.3
"""The shares of changes that try each of these."""
_MOST_TRIES = 20


@inlined
def _link(stops: Any, before: int, stop: int) -> None:
    if stop != NONE:
        stops[stop].after, stops[before].after = stops[before].after, stop


@inlined
def _unlink(stops: Any, before: int, stop: int) -> None:
    if stop != NONE:
        stops[before].after = stops[stop].after


@callee
def _insert(setting: Setting, draft: Draft, client: int, boldness: float, only: int) -> bool:
    """Put a client where it adds least, with its pair's second stop or perhaps a reload.

    An optional one must be worth that, times `boldness`.
    """
    state, stops, places, visit = setting.state[0], draft.stops, setting.places, 0.0
    partner = setting.nodes[client].partner
    for objective in range(len(setting.rates)):
        own = (
            setting.visits[client, objective]
            + (partner != NONE) * setting.visits[partner, objective]
        )
        visit += setting.prices[OWN + objective].now * own
    least = -visit * boldness if setting.nodes[client].optional and only == NONE else np.inf
    least = 2 * state.missing if state.packing else least  # more than any detour
    list_places(setting, draft, client, least, only)
    chosen = 0 if state.listed and state.shortlist == 1 else NONE
    for rank in range(state.listed if chosen == NONE else 0):
        place = places[rank]
        if place.estimate >= least:
            break
        _link(stops, place.before, client)
        _link(stops, place.mate_before, place.mate)
        added = drive(setting, draft, place.slot, place.fleet, client >= 0) - visit
        added -= price_of(setting.prices, draft.amounts, place.slot)
        _unlink(stops, place.mate_before, place.mate)
        _unlink(stops, place.before, client)
        if added < least:
            least, chosen = added, rank
    if chosen == NONE:
        stops[client].route = stops[client if partner == NONE else partner].route = NONE
        return False
    place = places[chosen]
    if place.slot < len(setting.fleets):
        place.slot = len(setting.fleets)
        while draft.routes[place.slot].size:
            place.slot += 1
        place.before = len(setting.nodes) + 2 * place.slot
    _link(stops, place.before, client)
    _link(stops, place.mate_before, place.mate)
    if place.mate != partner:
        loosen(setting, place.mate)
    touch(state, setting.touched, place.slot)
    measure(setting, draft, place.slot, place.fleet)
    return True


@callee
def recreate(setting: Setting, draft: Draft) -> bool:
    """Insert the loose clients: at random, or the large, far, near or urgent ones first.

    Returns whether all that must be served have a route.
    """
    state, loose, keys = setting.state[0], setting.loose, setting.scratch[0]
    order = (12 if state.timed else 11) * uniform(state)
    for count in range(state.loose):
        client, own, key, at = loose[count], setting.nodes[loose[count]], uniform(state), count
        if order >= 4:
            size = -own.size if order < 8 else -own.remote if order < 10 else own.remote
            key = (size if order < 11 else own.deadline) * (1 + 1e-3 * key) + NOISE * key
        while at and keys[at - 1] > key:
            keys[at], loose[at] = keys[at - 1], loose[at - 1]
            at -= 1
        keys[at], loose[at] = key, client
    boldness = math.exp(4 * uniform(state) - 1.5) if uniform(state) < _BOLD else 1.0
    only = int(uniform(state) * len(setting.fleets)) if uniform(state) < _NEW_ROUTE else NONE
    is_whole = True
    for at in range(state.loose):
        tries = 0
        while not (
            setting.nodes[loose[at]].is_station
            or _insert(setting, draft, loose[at], boldness, only)
        ):
            if only == NONE and (state.packing or setting.nodes[loose[at]].optional):
                is_whole &= not state.packing
                break
            only, tries = NONE, tries + 1
            if tries > _MOST_TRIES:  # one failure may be a blink
                return False
        only = NONE
    return is_whole


@callee
def review_reloads(setting: Setting, draft: Draft) -> None:
    """In each changed route, drop the reloads that do no good, and add one that does."""
    stops, end = draft.stops, len(setting.nodes) - 1
    for touched in range(setting.state[0].touched):
        slot = setting.touched[touched]
        number, before = draft.routes[slot].fleet, end + 1 + 2 * slot
        present = price_of(setting.prices, draft.amounts, slot)
        while stops[before].after < end:
            at = stops[before].after
            if setting.nodes[at].is_station:
                _unlink(stops, before, at)
                without = drive(setting, draft, slot, number, slot >= 0)
                if without <= present:
                    present, stops[at].route = without, NONE
                    loosen(setting, at)
                    continue
                _link(stops, before, at)
            before = at
        measure(setting, draft, slot, number)
        _add_a_reload(setting, draft, slot, number)


@inlined
def _add_a_reload(setting: Setting, draft: Draft, slot: int, number: int) -> None:
    """Where a route is too full or lacks a road, and at times anyway: it may be a shortcut."""
    stops, state, end = draft.stops, setting.state[0], len(setting.nodes) - 1
    is_sound = draft.amounts[slot, BARRED] == 0
    for amount in range(OWN + len(setting.rates), len(setting.prices)):
        is_sound &= draft.amounts[slot, amount] == 0
    if not setting.fleets[number].reloads or (is_sound and uniform(state) > _NEW_ROUTE):
        return
    station, at = free_station(setting, draft, number), stops[end + 1 + 2 * slot].after
    least, chosen = price_of(setting.prices, draft.amounts, slot), NONE
    while station != NONE and at < end and stops[at].after < end:
        _link(stops, at, station)
        price = drive(setting, draft, slot, number, slot >= 0)
        _unlink(stops, at, station)
        least, chosen = (price, at) if price < least else (least, chosen)
        at = stops[at].after
    if chosen != NONE:
        _link(stops, chosen, station)
        loosen(setting, station)
        measure(setting, draft, slot, number)


@callee
def choose_vehicles(setting: Setting, draft: Draft) -> None:
    """Give each changed route the spare type of vehicle that suits it best."""
    state, fleets = setting.state[0], setting.fleets
    widely = uniform(state) < _OTHER_FAMILY
    for at in range(state.touched):
        slot = setting.touched[at]
        route = draft.routes[slot]
        for number in range(len(fleets) if route.size else 0):
            if number == route.fleet or draft.used[number] >= fleets[number].vehicles:
                continue
            is_alike = fleets[number].family == fleets[route.fleet].family
            if widely or (
                is_alike and toll_for(setting, draft, slot, number, len(setting.nodes) - 1) < 0
            ):
                changed = drive(setting, draft, slot, number, slot >= 0)
                if changed < price_of(setting.prices, draft.amounts, slot):
                    measure(setting, draft, slot, number)
