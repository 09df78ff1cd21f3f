"""The compiled loop of the latency search."""

import math

from routebound.base.arrays import Ints
from routebound.base.compiled import callee, in_place_kernel, inlined
from routebound.search.chance import below, uniform
from routebound.search.latency.descent import NOISE, descend
from routebound.search.latency.kicks import bridge, recreate, ruin
from routebound.search.latency.pool import (
    load_tour,
    save_tour,
    wake,
)
from routebound.search.latency.workspace import Workspace


@inlined
def _totals(work: Workspace) -> tuple[float, float, int]:
    """The plan's price, its load above capacity and its other faults."""
    price, excess, faults = 0.0, 0.0, 0
    for number in range(work.state[0].routes):
        route = work.routes[number]
        if route.live:
            price += route.price
            excess += work.visits[route.last].excess
            faults += route.faults
    return price, excess, faults


@callee
def _judge(work: Workspace) -> float:
    """Keep the plan if it is the best, steer the price of excess load towards plans
    that are feasible half of the time, and return the plan's price."""
    state = work.state[0]
    price, excess, faults = _totals(work)
    if not excess and not faults and price < state.best_cost * (1 - NOISE):
        state.best_cost = price
        save_tour(work, work.best)
    steered = state.excess_price * (1.01 if excess else 0.99)
    state.excess_price = min(
        max(steered, state.least_excess_price), 1e12 * state.least_excess_price
    )
    return price


@in_place_kernel
def iterate(work: Workspace, kicks: int, temperature: float, bridges: float, alarm: Ints) -> float:
    """Kick the current tour and descend, so many times, accepting as annealing does. An empty
    tour is built first. `bridges` is the share of kicks that exchange blocks; the others ruin and
    recreate. Returns the current tour's price."""
    state, clients, price = work.state[0], work.clients, math.inf
    for kick in range(kicks):
        load_tour(work, work.current)
        price, count = _totals(work)[0], 0
        while state.awake:
            state.awake -= 1
            work.nodes[work.stack[state.awake]].awake = 0
        seed = clients[below(state, len(clients))]
        if work.current[0] == 0:
            price, count = math.inf, len(clients)
            for at in range(count):
                work.loose[at] = clients[at]
                work.nodes[clients[at]].before = -1
        elif kick == 0:  # a move can come to pay although its clients' neighbours are the same
            for at in range(len(clients)):
                wake(work, clients[at])
        elif uniform(state) >= bridges or not bridge(work, seed):
            count = ruin(work, seed)
        recreate(work, count, alarm)
        if alarm[0]:
            break
        descend(work, alarm)
        found = _judge(work)
        if found < price - temperature * math.log(uniform(state)):
            price = found
            save_tour(work, work.current)
    return price
