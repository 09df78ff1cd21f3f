"""The arrays on which the general search works, and the way between drafts and plans.

A route has *amounts*: how far it passes each kind of limit, and what it adds to each objective.
Each amount has a price, and the search minimises their priced sum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.problems.plan import Plan, Route
from routebound.search.layout import Records, record

NONE, LOOSE = -1, -2
TRIAL, TOTAL = -2, -1
"""The last rows of a draft's amounts."""
NOISE = 1e-11
LATE, TOO_FAR, BARRED, OWN, GUIDE = range(5)
"""The first amounts. `GUIDE` is a length, for objectives that many plans share. The caps follow,
and then the loads."""
FIXED, LENGTH, DISTANCE, DURATION, LATENCY, LAST_STOP = MEASURES = range(6)
"""What an objective charges a route for."""

# A node lies at its `place` in the matrices. Only a break has `leave_after` and `finish_by`.
NODE = record(
    "place optional first_window last_window partner is_second is_station absences pinned",
    "service release deadline waiting last_stop size remote ready leave_after finish_by",
)
# `times` and `lengths` are positions among the matrices. Fleets of one `family` drive alike.
# One that `hurries` keeps its duration least, even where that adds to the latency.
FLEET = record(
    "depot end vehicles times lengths family hurries reloads first_break end_of_breaks",
    "start finish max_distance",
)
# `leg` and `stretch` are the time and distance to a stop. Service can begin at `begins`, and must
# by `latest`. `offset` is the ride without waiting. From here on, rides have `slack` to spare,
# and `weight` is still waiting. Of the first load, so much is `aboard` after it. The trip's peak is
# `peak_behind` until then, or `own_peak` if it ended there, and `peak_ahead` from the arrival on.
# The trip of the next stop sets out at the offset `loaded`, and can do so until `last_start`.
STOP = record(
    "node route before after",
    "leg stretch begins latest offset slack weight aboard own_peak peak_behind peak_ahead "
    "loaded last_start",
)
# A route is `near` the client that is being placed, if it has one of its nearest.
ROUTE = record("fleet size near", "length distance waits")
# The first `shifting` loads can rise and fall. A route that is `held_up` may have to wait for
# goods, or to shorten a pair's ride. While `packing`, a client for which no place keeps the limits
# is left out, and its `absences` grow.
STATE = record(
    "timed by_stop free prompt since_departure seeking packing shortlist period "
    "most_routes touched loose listed changes found random "
    "shifting paired held_up pushed first_station stations",
    "missing blink best limit",
)
# A client goes after `before`, and then its `mate`, if any, after `mate_before`.
PLACE = record("slot fleet before mate mate_before", "estimate")
PRICE = record("broken", "now least most allowed")


class Setting(NamedTuple):
    """The problem, and what the search remembers across plans.

    The instance's nodes are followed by one for each possible reload, one for each break, and one
    that stands for the end of any route.
    """

    matrices: Floats
    transposes: Floats
    nearest: Ints
    clients: Ints
    nodes: Records
    windows: Floats
    loads: Floats
    """By node and load."""
    pickups: Floats
    """By kind, node and load: those that stay until a reload, and what pairs put on and off."""
    fleets: Records
    capacities: Floats
    rides: Floats
    """By fleet and node. The limit at the end is that on the duration."""
    pair_rides: Floats
    barred: Floats
    rates: Floats
    """By objective, fleet and measure."""
    visits: Floats
    """By node and objective."""
    prices: Records
    """By amount. `allowed` is how much of it a plan may have."""
    blend: Floats
    """The rates of all objectives together, at their prices."""
    state: Records
    touched: Ints
    """The routes that the present change has altered."""
    loose: Ints
    """The clients that it may insert."""
    places: Records
    """The best few for one client."""
    scratch: Floats


class Draft(NamedTuple):
    """A plan as linked lists, which may break limits. Each route has a slot.

    The nodes' stops are followed by a head and a tail for each slot. The first slots, one for each
    fleet, stay empty: a place in one of them stands for a new route.
    """

    stops: Records
    routes: Records
    carried: Floats
    """By slot and load."""
    amounts: Floats
    """By slot. The last two rows are for a trial, and for the whole plan."""
    used: Ints
    """By fleet: its routes. The last is their sum."""


def make_draft(setting: Setting, routes: Sequence[Route], slots: int) -> Draft:
    """Only the forward links are set. The kernel works out the rest."""
    nodes, fleets = len(setting.nodes), len(setting.fleets)
    slots += fleets
    draft = Draft(
        np.zeros(nodes + 2 * slots, STOP),
        np.zeros(slots, ROUTE),
        np.zeros((slots, setting.loads.shape[1])),
        np.zeros((slots + 2, len(setting.prices))),
        np.zeros(fleets + 1, np.int64),
    )
    stops = draft.stops
    stops["node"], stops["route"] = np.arange(len(stops)), NONE
    stops["after"][nodes::2], stops["after"][nodes + 1 :: 2] = stops["node"][nodes + 1 :: 2], NONE
    stops["node"][:nodes], draft.routes["fleet"][:fleets] = (
        setting.nodes["place"],
        np.arange(fleets),
    )
    spare: dict[int, list[int]] = {}
    for station in np.flatnonzero(setting.nodes["is_station"]).tolist():
        spare.setdefault(int(setting.nodes["place"][station]), []).append(station)
    for slot, route in enumerate(routes, start=fleets):
        head = nodes + 2 * slot
        draft.routes["fleet"][slot] = route.fleet
        calls = [
            spare[at].pop() if at in spare else at for at in route.stops if spare.get(at, True)
        ]
        stops["after"][[head, *calls]] = [*calls, head + 1]
    return draft


def plan_of(draft: Draft) -> Plan:
    after, routes = draft.stops["after"].tolist(), []
    nodes = len(after) - 2 * len(draft.routes)
    for slot in np.flatnonzero(draft.routes["size"]).tolist():
        stops = [after[nodes + 2 * slot]]
        while stops[-1] < nodes:
            stops.append(after[stops[-1]])
        routes.append(
            Route(int(draft.routes["fleet"][slot]), tuple(draft.stops["node"][stops[:-1]].tolist()))
        )
    return Plan(tuple(routes))


def drafts_of(setting: Setting, plan: Plan | None, most: int) -> list[Draft]:
    """Three copies of a plan's longest routes."""
    routes = [route for route in plan.routes if route.stops] if plan else []
    routes = sorted(routes, key=lambda route: -len(route.stops))[:most]
    return [make_draft(setting, routes, most) for _ in range(3)]
