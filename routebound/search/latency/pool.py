"""Writing the latency search's routes into its pool, with their running sums."""

from routebound.base.arrays import Ints
from routebound.base.compiled import callee, inlined
from routebound.search.latency.workspace import Workspace


@inlined
def begin(work: Workspace, fleet: int) -> None:
    """Start a draft of a route on top of the pool."""
    state = work.state[0]
    route = work.routes[state.routes]
    route.first, route.fleet, route.live = state.top, fleet, 0
    work.visits[state.top].node = work.fleets[fleet].depot
    state.top += 1


@inlined
def append(work: Workspace, node: int) -> None:
    """Add a stop to the draft. Any depot means its own, and two in a row are one."""
    state = work.state[0]
    if work.nodes[node].is_depot:
        node = work.visits[work.routes[state.routes].first].node
    if node != work.visits[state.top - 1].node:
        work.visits[state.top].node = node
        state.top += 1


@inlined
def append_block(work: Workspace, first: int, last: int, reverse: bool) -> None:
    for step in range(last - first + 1):
        append(work, work.visits[last - step if reverse else first + step].node)


@callee
def finish(work: Workspace) -> int:
    """Close the draft at its depot, fill in its sums and its price, and return its number."""
    state, visits = work.state[0], work.visits
    number = state.routes
    route = work.routes[number]
    fleet = work.fleets[route.fleet]
    if state.top - 1 == route.first or visits[state.top - 1].node != fleet.depot:
        visits[state.top].node = fleet.depot
        state.top += 1
    route.last, route.faults = state.top - 1, 0
    state.routes += 1
    time = weight = cost = back = back_cost = load = excess = carried = 0.0
    previous, trip_start = fleet.depot, route.first
    for place in range(route.first, route.last + 1):
        visit = visits[place]
        node, leg = work.nodes[visit.node], work.legs[previous, visit.node]
        waiting = state.return_weight if place == route.last else node.weight
        time += leg
        back += work.legs_into[previous, visit.node]
        weight += waiting
        cost += waiting * time
        back_cost += waiting * back
        load += node.demand
        carried += node.demand
        route.faults += leg >= state.missing and (place < route.last or state.closed != 0)
        if node.is_depot:
            excess += max(carried - fleet.capacity, 0.0)
            for earlier in range(trip_start + 1, place + 1):
                visits[earlier].trip_end = place
            carried, trip_start, visit.trip_end = 0.0, place, place
        elif not work.serves[route.fleet, visit.node]:
            route.faults += 1
        visit.route, visit.trip_start, visit.time, visit.weight = number, trip_start, time, weight
        visit.cost, visit.back, visit.back_cost = cost, back, back_cost
        visit.load, visit.excess, visit.faults = load, excess, route.faults
        previous = visit.node
    route.price = cost + state.excess_price * excess + state.fault_price * route.faults
    return number


@inlined
def wake(work: Workspace, client: int) -> None:
    state = work.state[0]
    if not work.nodes[client].awake:
        work.nodes[client].awake = 1
        work.stack[state.awake] = client
        state.awake += 1


@inlined
def _count(work: Workspace, number: int, change: int) -> None:
    """Make a route part of the plan (+1), or retire it (-1)."""
    route = work.routes[number]
    route.live += change
    work.fleets[route.fleet].used += change
    work.state[0].used += change


@callee
def replace(work: Workspace, old: int, new: int) -> None:
    """Put a draft in a route's stead, and wake the clients that have new neighbours."""
    visits, route = work.visits, work.routes[new]
    _count(work, old, -work.routes[old].live)
    _count(work, new, int(route.last > route.first + 1))
    for place in range(route.first + 1, route.last):
        node = work.nodes[visits[place].node]
        before, after = visits[place - 1].node, visits[place + 1].node
        node.place = place
        if before != node.before or after != node.after:
            if not node.is_depot and (before != node.after or after != node.before):
                wake(work, visits[place].node)
            node.before, node.after = before, after


@callee
def save_tour(work: Workspace, tour: Ints) -> None:
    size = 0
    for number in range(work.state[0].routes):
        route = work.routes[number]
        if route.live:
            for place in range(route.first, route.last):
                size += 1
                tour[size] = -1 - route.fleet if place == route.first else work.visits[place].node
    tour[0] = size


@callee
def load_tour(work: Workspace, tour: Ints) -> None:
    """Empty the pool and write a tour into it."""
    state = work.state[0]
    state.top = state.routes = state.used = 0
    for fleet in range(len(work.fleets)):
        work.fleets[fleet].used = 0
        begin(work, fleet)
        finish(work)
    for at in range(1, tour[0] + 1):
        if tour[at] < 0:
            begin(work, -1 - tour[at])
        else:
            append(work, tour[at])
        if at == tour[0] or tour[at + 1] < 0:
            number = finish(work)
            replace(work, number, number)


@callee
def make_room(work: Workspace) -> None:
    """Drop retired routes if the next drafts might not fit. Places change."""
    if work.state[0].top + 4 * len(work.clients) + 16 > len(work.visits):
        save_tour(work, work.scratch)
        load_tour(work, work.scratch)


@inlined
def may_open(work: Workspace, fleet: int) -> bool:
    state = work.state[0]
    return work.fleets[fleet].used < work.fleets[fleet].vehicles and state.used < state.vehicles
