"""From a fleet's rules to the network in which its routes are priced.

Node 0 is the depot and the route's end. Node i is the i-th client, counting from 1.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from routebound.base.arrays import Floats, Ints, is_whole
from routebound.base.tolerances import loosened
from routebound.formulations.routes import limits
from routebound.problems.plain_bound import fractional_knapsack
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.pairs import Pairs
from routebound.separation.labelling.resources import Resource, Resources


@dataclass(frozen=True, eq=False)
class RouteNetwork:
    network: Network
    sums: Floats
    """[objective, arc]: the cost, apart from the slope, in each of `limits.sums_of`."""
    reversed: bool
    """Whether paths run from a route's last stop back to its depot."""

    @property
    def costs(self) -> Floats:
        return self.sums[0]

    def narrowed(self, margins: Floats) -> "RouteNetwork":
        kept = np.isfinite(margins).all(axis=1)
        sums = np.ascontiguousarray(self.sums[:, kept])
        return replace(self, network=self.network.narrowed(margins), sums=sums)

    def without_resources(self) -> "RouteNetwork":
        """A relaxation: only the amount, the load and the pairs limit a path."""
        return replace(self, network=replace(self.network, resources=None))


def route_network(rules: Rules, position: int, any_order: bool) -> RouteNetwork:
    """`any_order` allows a symmetric network, in which a route and its reverse are one."""
    fleet = rules.fleets[position]
    nodes = np.append(fleet.depot, rules.clients)
    travel = limits.legs_of(rules.travel_of(fleet), fleet, nodes)
    if rules.lengths is not None:
        travel[np.isinf(limits.legs_of(rules.lengths, fleet, nodes))] = np.inf
    barred = np.append(False, ~fleet.serves[rules.clients])
    travel[:, barred] = travel[:, :, barred] = np.inf
    if rules.ready is not None:
        travel[0][limits.too_soon(rules, fleet, nodes)] = np.inf
    times = travel + limits.stays_of(rules, fleet) if fleet.reloads else travel

    latency = next((own for own in limits.sums_of(rules) if own.waiting is not None), None)
    if latency:
        network = _by_waiting_weight(rules, fleet, latency, nodes, times)
        network = _with_times_backwards(rules, fleet, nodes, times, network)
        arcs = network.layer, network.heads, network.tails
    else:
        network = _by_time_or_load(rules, fleet, nodes, times, any_order)
        arcs = network.layer, network.tails, network.heads
    sums = [_arc_costs(rules, own, position, travel[arcs], arcs) for own in limits.sums_of(rules)]
    return RouteNetwork(network, np.array(sums), latency is not None)


def is_reversible(rules: Rules) -> bool:
    """Whether every route may be driven the other way round at the same cost."""
    closed = all(fleet.end == fleet.depot and fleet.ride is None for fleet in rules.fleets)
    plain = all(own.waiting is None and own.last_stop is None for own in limits.sums_of(rules))
    is_timed = rules.has_windows or rules.windows or rules.can_wait
    is_ordered = rules.pickups or rules.pairs or rules.reload
    return closed and plain and rules.symmetric and not (is_timed or is_ordered)


def _arc_costs(
    rules: Rules, costs: Costs, position: int, legs: Floats, ends: tuple[Ints, ...]
) -> Floats:
    """What a node costs is shared between its two arcs. Node 0 has what a route costs."""
    fleet, (fixed, per_distance, per_duration) = rules.fleets[position], costs.tariff(position)
    nodes = np.append(fleet.depot, rules.clients)
    layer, tails, heads = ends
    by_node = per_duration * rules.service[nodes]
    by_node += 0.0 if costs.per_visit is None else costs.per_visit[nodes]
    by_node -= 0.0 if costs.prize is None else costs.prize[nodes]
    start = 0.0 if costs.since_departure else rules.start_of(fleet)
    by_node += 0.0 if costs.waiting is None else start * costs.waiting[nodes]
    by_node[0] = costs.per_route + fixed + start * costs.waiting_for_return
    arcs = (costs.per_length + per_duration) * legs + (by_node[tails] + by_node[heads]) / 2
    arcs += per_duration * limits.stays_of(rules, fleet).ravel()[layer]
    arcs += costs.waiting_for_return * legs * (heads == 0)
    if per_distance:
        lengths = limits.legs_of(rules.lengths_of(fleet), fleet, nodes)[ends]
        arcs += per_distance * rules.length_scale * lengths
    if costs.last_stop is not None:
        arcs += costs.last_stop[nodes[tails]] * (heads == 0)
    return arcs


def _by_time_or_load(
    rules: Rules, fleet: Fleet, nodes: Ints, travel: Floats, symmetric: bool
) -> Network:
    (demand, capacity), service = limits.main_load(rules, fleet, nodes), rules.service[nodes]
    opens, closes, horizon = limits.windows(rules, fleet, nodes)
    further, duration = limits.additive(rules, fleet, nodes), None
    missing = np.where(np.isinf(travel), np.inf, 0.0)
    if math.isinf(horizon) and np.isinf(closes).all():
        amounts, most = demand, capacity
        if math.isinf(capacity) or fleet.reloads or rules.pairs:  # count the stops instead
            amounts = np.minimum(np.arange(len(nodes)), 1.0)
            most = min(len(nodes) - 1.0, fleet.max_stops)
        # Half of an amount on each arc at its client keeps the network symmetric.
        use = (amounts[:, None] + amounts) / 2 + missing
        capacity = math.inf if amounts is demand else capacity
        network = Network.from_matrix(
            use, most, demand=demand, capacity=capacity, symmetric=symmetric
        )
    else:
        use = travel + ((service[:, None] + service) / 2 if symmetric else service[:, None])
        if math.isinf(horizon):
            use[..., 0] = missing[..., 0]
            horizon = float(closes[1:].max())
        elif np.isfinite(closes[1:]).all():
            homes = (closes + use[0, :, 0])[1:]
            horizon = min(horizon, loosened(float(homes.max(where=np.isfinite(homes), initial=0))))
        network = Network.from_matrix(
            use,
            max(0.0, horizon),
            earliest=opens,
            latest=closes,
            demand=demand,
            capacity=capacity,
            symmetric=symmetric,
        )
        times = network.earliest, network.latest, network.horizon
        further = limits.goods(rules, fleet, nodes, network.horizon) + further
        duration = limits.duration(rules, fleet, nodes, use, times) if network.horizon else None
    spare = network.horizon - duration.span.limit if duration and fleet.ride is None else math.inf
    arcs = network.layer, network.tails, network.heads
    network = replace(network, resources=Resources.of(further, duration, arcs, spare))
    if not rules.pairs:
        return network
    uses = [use, *(resource.use for resource in further)]
    pairs = Pairs.of(limits.pairs_of(rules), uses, limits.is_load_of_pairs(rules))
    return replace(network, pairs=pairs)


def _with_times_backwards(
    rules: Rules, fleet: Fleet, nodes: Ints, travel: Floats, network: Network
) -> Network:
    """Where the amount is the waiting weight, time is a further resource."""
    opens, closes, horizon = limits.windows(rules, fleet, nodes)
    further, duration = limits.additive(rules, fleet, nodes), None
    if math.isfinite(horizon) or np.isfinite(closes).any():
        use = travel + rules.service[nodes, None]
        longest = use.max(axis=(0, 2), where=np.isfinite(use), initial=0.0)
        horizon = min(horizon, loosened(float(opens.max() + longest.sum())))
        further.append(Resource(use, horizon, opens, closes))
        if horizon > 0:
            duration = limits.duration(rules, fleet, nodes, use, (opens, closes, horizon))
    arcs = network.layer, network.heads, network.tails
    resources = Resources.of(further, duration, arcs, math.inf)
    never, are_load = np.zeros(len(nodes), dtype=bool), limits.is_load_of_pairs(rules)
    pairs = Pairs(limits.pairs_of(rules)[::-1], never, None, are_load) if rules.pairs else None
    return replace(network, resources=resources and resources.mirrored(), pairs=pairs)


def _by_waiting_weight(
    rules: Rules, fleet: Fleet, costs: Costs, nodes: Ints, travel: Floats
) -> Network:
    """Backwards, an arc costs its time multiplied by the weight that is still waiting."""
    assert costs.waiting is not None
    weight, (demand, capacity) = costs.waiting[nodes], limits.main_load(rules, fleet, nodes)
    slope = (travel + rules.service[nodes]).transpose(0, 2, 1)
    slope[:, 0] = np.where(np.isinf(slope[:, 0]), np.inf, 0.0)
    use = np.tile(weight, (len(slope), len(nodes), 1))
    use[:, 0] += costs.waiting_for_return
    heaviest = float(weight.sum())
    if limits.is_load_of_pairs(rules):
        demand = -demand
    elif fleet.reloads and math.isinf(capacity) and rules.is_plain:
        slope[1:][slope[1:] >= slope[0]] = np.inf  # the depot is worth passing only as a shortcut
    elif math.isfinite(capacity) and not fleet.reloads:
        heaviest = _most_weight(weight, demand, capacity)
        if np.array_equal(weight, demand):
            capacity = math.inf
    most = loosened(heaviest + costs.waiting_for_return)
    return Network.from_matrix(use, most, demand=demand, capacity=capacity, slope=slope)


def _most_weight(weight: Floats, demand: Floats, capacity: float) -> float:
    """The fractional knapsack: no vehicle load has more weight."""
    most = fractional_knapsack(weight, demand, capacity)
    return math.floor(loosened(most)) if is_whole(weight) else most
