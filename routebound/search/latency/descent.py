"""The latency search's descent: each client that is awake tries moves until none pays."""

import numpy as np

from routebound.base.arrays import Ints
from routebound.base.compiled import inlined, pasted
from routebound.search.chance import below
from routebound.search.latency.exchanges import FORWARDS, NOTHING, exchange, settle, write_splice
from routebound.search.latency.pool import make_room, may_open
from routebound.search.latency.workspace import Workspace
from routebound.search.layout import Records

NOISE = 1e-11
_GRANULARITY = 10
_TRIP, _TRIP_AND_RELOAD = 8, 9
"""Block lengths that mean: as far as the trip goes, and with the reload beyond it."""

# Each move puts a client beside an anchor: on which side (+1 after), the length of the client's
# block, whether that is reversed, and the length of the block that gives way to it.
_MOVES = np.array(
    [
        (side, length, reverse, displaced)
        for side in (1, -1)
        for length, reverse, displaced in (
            (1, 0, 0),
            (1, 0, 1),
            (2, 0, 0),
            (2, 1, 0),
            (3, 0, 0),
            (3, 1, 0),
            (2, 0, 1),
            (2, 0, 2),
            (_TRIP, 0, _TRIP),
            (_TRIP, 1, 0),
            (_TRIP_AND_RELOAD, 0, 0),
            (0, 1, 0),  # 2-opt
        )
    ]
)


@inlined
def _block(visits: Records, place: int, direction: int, length: int) -> tuple[int, int]:
    """The first and last place of a block that grows from `place` in one direction."""
    if length >= _TRIP:
        edge = visits[place].trip_end if direction > 0 else visits[place].trip_start
        length = abs(edge - place) + length - _TRIP
    return (place, place + length - 1) if direction > 0 else (place - length + 1, place)


@pasted
def _move_beside(work: Workspace, place: int, anchor: int) -> bool:
    """Make the first move that pays among those that put a client beside an anchor."""
    visits = work.visits
    route, second = work.routes[visits[place].route], work.routes[visits[anchor].route]
    for move in range(len(_MOVES)):
        side, length, reverse = _MOVES[move, 0], _MOVES[move, 1], _MOVES[move, 2] != 0
        if length == _TRIP_AND_RELOAD and not work.state[0].reload:
            continue
        first, last = _block(visits, place, -side if reverse else side, length)
        if anchor + side < second.first or anchor + side > second.last:
            continue
        start, end = _block(visits, anchor + side, side, _MOVES[move, 3])
        if length == 0:
            if route.first != second.first:
                continue
            first, last = min(place, anchor) + (side > 0), max(place, anchor) - (side < 0)
            start, end = last + 1, last
        inside = route.first < first <= last < route.last
        if not (inside and second.first < start and end < second.last):
            continue
        if exchange(work, (first, last, reverse), (start, end, FORWARDS), 1 - NOISE):
            return True
    return False


@pasted
def _toggle_reload(work: Workspace, place: int) -> bool:
    """Drop the reload after a client, or add one to a route that breaks a rule, if that pays."""
    number = work.visits[place].route
    route = work.routes[number]
    present = work.visits[place].trip_end == place + 1
    if place + 1 == route.last or not (present or route.faults or work.visits[route.last].excess):
        return False
    reload = (route.first, route.first - present, FORWARDS)
    draft = write_splice(work, number, (place, reload, NOTHING, NOTHING, place + 1 + present))
    return settle(work, number, number, draft, route.price - NOISE * route.price)


@pasted
def _improve(work: Workspace, client: int) -> bool:
    """Try a client beside its neighbours, at the ends of its own and of one other trip, and on
    each unused vehicle."""
    visits, state = work.visits, work.state[0]
    place = work.nodes[client].place
    near = min(_GRANULARITY, work.nearest.shape[1] - 1)
    stranger = work.nodes[work.clients[below(state, len(work.clients))]].place
    for turn in range(near + 4 + len(work.fleets)):
        if turn < near:
            anchor = work.nodes[work.nearest[client, turn + 1]].place
        elif turn < near + 4:
            trip = visits[place if turn < near + 2 else stranger]
            anchor = trip.trip_end if (turn - near) % 2 else trip.trip_start
        else:
            fleet = turn - near - 4
            whole = place == work.routes[visits[place].route].first + 1
            spare = work.fleets[fleet].used < work.fleets[fleet].vehicles
            if not (may_open(work, fleet) or (whole and spare)):
                continue
            anchor = work.routes[fleet].first
        if _move_beside(work, place, anchor):
            return True
    return state.reload != 0 and _toggle_reload(work, place)


@pasted
def descend(work: Workspace, alarm: Ints) -> None:
    state = work.state[0]
    while state.awake and not alarm[0]:
        make_room(work)
        pick = below(state, state.awake)
        client = work.stack[pick]
        if not _improve(work, client):
            state.awake -= 1
            work.stack[pick] = work.stack[state.awake]
            work.nodes[client].awake = 0
