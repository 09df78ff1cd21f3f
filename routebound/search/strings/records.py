"""The arrays on which the string search works, and the way between them and plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, frozen
from routebound.base.tolerances import loosened
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.search.layout import Records, nearest_clients, record

NONE = -1
"""No node, or no route."""
NOISE = 1e-11
LEAST_FINE = 2
"""A loose client costs so many usual steps, and one more for each of its absences."""
_NEAREST = 100

# A route's length counts its last stop's `ending`. `absences` are the changes that a client has
# spent on no route, and while it `rests`, no place is sought for it.
NODE = record("pinned rests", "demand service release deadline remoteness ending absences")
FLEET = record("depot end vehicles", "capacity latest_finish")
# `leg` leads to the stop. The vehicle can leave it at `leave`, and must reach it by `latest`.
STOP = record("route before after", "leg leave latest")
ROUTE = record("fleet first last size broken", "load length last_leg")
TOTALS = record("loose", "length")
# For `races`, see `weigh_time_to_spare`. A `usual_step` is what one more stop adds to a route.
STATE = record("timed races tried_all touched random", "best_length usual_step")


class Setting(NamedTuple):
    """The problem, and what the search remembers across plans."""

    travel: Floats
    travel_into: Floats
    """The transpose."""
    nearest: Ints
    serves: Bools
    clients: Ints
    nodes: Records
    fleets: Records
    state: Records
    touched: Ints
    """The routes that the present change has altered."""
    keys: Floats
    """Room to sort the loose clients."""


class Draft(NamedTuple):
    """A plan as linked lists, which may leave clients out. Each route has a slot."""

    stops: Records
    routes: Records
    used: Ints
    """By fleet: its routes."""
    loose: Ints
    """The clients on no route."""
    totals: Records


def make_setting(rules: Rules, rng: np.random.Generator) -> Setting:
    # One array type for all matrices, so that the kernel compiles once.
    travel = frozen(np.ascontiguousarray(rules.travel).view())
    travel_into = travel if rules.symmetric else frozen(np.ascontiguousarray(travel.T))
    nodes = np.zeros(len(travel), NODE)
    nodes["demand"], nodes["service"], nodes["release"] = rules.demand, rules.service, rules.release
    nodes["deadline"], nodes["remoteness"] = loosened(rules.deadline), rules.direct
    nodes["pinned"] = False if rules.pinned is None else rules.pinned
    fleets = np.zeros(len(rules.fleets), FLEET)
    for own, fleet in zip(fleets, rules.fleets, strict=True):
        own["depot"], own["end"] = fleet.depot, NONE if fleet.end is None else fleet.end
        own["vehicles"], own["capacity"] = rules.most_routes_of(fleet), loosened(fleet.capacity)
        own["latest_finish"] = loosened(fleet.latest_finish)
    state = np.zeros(1, STATE)
    state["timed"] = rules.has_windows or np.isfinite(fleets["latest_finish"]).any()
    state["random"] = rng.integers(1, 2**31 - 1)
    clients, nearest = rules.clients, nearest_clients(travel, rules.clients, _NEAREST)
    legs = travel[clients, nearest[clients, min(4, len(clients) - 1)]]
    state["usual_step"] = legs[np.isfinite(legs)].sum() / len(legs) or 1.0
    return Setting(
        travel,
        travel_into,
        nearest,
        np.array([fleet.serves for fleet in rules.fleets]),
        rules.clients.astype(np.int64),
        nodes,
        fleets,
        state,
        np.zeros(len(travel), np.int64),
        np.zeros(len(travel)),
    )


def weigh_time_to_spare(setting: Setting, rules: Rules, routes: int) -> None:
    """For a count, any length only guides the search. Where open routes *race* against deadlines,
    what leaves room for more stops is the time that they have to spare at their ends."""
    clients, nodes, state = setting.clients, setting.nodes, setting.state[0]
    due = nodes["deadline"][clients] + nodes["service"][clients]
    if rules.can_wait or not np.isfinite(due).all() or (setting.fleets["end"] != NONE).any():
        return
    spare = float(np.mean(rules.deadline[clients] - rules.direct[clients]))
    nodes["ending"][clients], state["races"] = spare - due, True
    if (for_each := spare * routes / len(clients)) > 0:
        state["usual_step"] = min(state["usual_step"], for_each)


def make_draft(setting: Setting, routes: Sequence[Route], slots: int) -> Draft:
    """Only the links are set. The kernel works out the rest."""
    size = len(setting.nodes)
    draft = Draft(
        np.zeros(size, STOP),
        np.zeros(slots, ROUTE),
        np.zeros(len(setting.fleets), np.int64),
        np.zeros(size, np.int64),
        np.zeros(1, TOTALS),
    )
    draft.routes["first"] = NONE
    for slot, (fleet, stops) in enumerate(routes):
        draft.routes["fleet"][slot], draft.routes["first"][slot] = fleet, stops[0]
        draft.stops["after"][list(stops)] = [*stops[1:], NONE]
    loose = np.setdiff1d(setting.clients, [stop for route in routes for stop in route.stops])
    draft.loose[: len(loose)], draft.totals["loose"] = loose, len(loose)
    draft.stops["route"] = NONE
    return draft


def plan_of(draft: Draft) -> Plan:
    after, routes = draft.stops["after"].tolist(), []
    for fleet, stop in draft.routes[["fleet", "first"]].tolist():
        stops = []
        while stop != NONE:
            stops.append(stop)
            stop = after[stop]
        routes += [Route(fleet, tuple(stops))] if stops else []
    return Plan(tuple(routes))
