"""PyVRP's problems and solutions. Nodes are numbered from 0: its depots, its clients, and then the
pickup and the delivery of each shipment."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.tariffs import Measure, Travelling, capacity_key, in_our_terms, load_fields
from routebound.problems.account import Account, Doubt
from routebound.problems.instance import Instance, check_matrix_size
from routebound.problems.listed import ListedRoute
from routebound.problems.routing import Routing
from routebound.problems.vehicle import Vehicle

if TYPE_CHECKING:
    import pyvrp

_SOURCE = "PyVRP's problem"
_NO_LIMIT = 2**62
"""PyVRP's default is the largest integer."""


def from_pyvrp(data: "pyvrp.ProblemData | pyvrp.Model") -> Routing:
    """The same problem, in the same units and with the same cost. What kind `routing` cannot state
    is refused by name."""
    import pyvrp

    data = data.data() if isinstance(data, pyvrp.Model) else data
    if not isinstance(data, pyvrp.ProblemData):
        raise InputError(f"{type(data).__name__} is no problem of PyVRP; give a ProblemData")
    if refused := list(_refusals(data)):
        raise InputError(f"routebound cannot state {'; nor '.join(refused)}. Remove that")
    nodes: list[Any] = [*data.depots(), *data.clients()]
    nodes += [step for own in data.shipments() for step in (own.pickup, own.delivery)]
    check_matrix_size(len(nodes))
    places, kinds = [node.location for node in nodes], data.vehicle_types()
    profiles = {at: _matrices(data, at, places) for at in {kind.profile for kind in kinds}}
    times, lengths, keys = in_our_terms([_travelling(k, *profiles[k.profile]) for k in kinds])
    points = np.array([(own.x, own.y) for own in data.locations()])[places]
    names = [own.name for own in nodes[: data.num_depots + data.num_clients]]
    names += [own.name for own in data.shipments() for _ in range(2)]
    instance = Instance(
        times,
        depots=tuple(range(data.num_depots)),
        lengths=lengths,
        coordinates=points if points.any() else None,
        service=np.array([own.service_duration for own in nodes]) * _is_stop(data, len(nodes)),
        release=np.array([own.tw_early for own in nodes]),
        deadline=np.array([_limit(own.tw_late) for own in nodes]),
        notes={"name": tuple(names)} if any(names) else {},
        account=Account(_SOURCE, doubts=tuple(_shortcuts(data, profiles))),
        **_goods(data, len(nodes)),
    )
    is_named = len({kind.name for kind in kinds} - {""}) == len(kinds)
    is_named &= not any(kind.name.isdigit() for kind in kinds)
    fleet = (_vehicle(data, k, is_named, own) for k, own in zip(kinds, keys, strict=True))
    return Routing(instance, fleet=list(fleet))


def routes_of(solution: Any, instance: Instance) -> list[ListedRoute]:
    """From a `Solution` or a `Result`, for an instance whose nodes are in PyVRP's order."""
    solution = getattr(solution, "best", solution)
    if not callable(getattr(solution, "routes", None)):
        raise InputError(f"{type(solution).__name__} is no plan of PyVRP; give a Solution")
    depots, ids = len(instance.depots), instance.ids
    first_pair = len(ids) - 2 * len(instance.deliver_to)
    if instance.depots != ids[:depots] or instance.account.source != _SOURCE:
        raise InputError("a solution of PyVRP needs the problem from from_pyvrp; make that first")

    def node(step: Any) -> int:
        if step.is_shipment():
            return int(first_pair + 2 * step.idx + step.is_delivery())
        return int(step.idx + depots * step.is_client())

    return [
        ListedRoute(stops=list(map(node, route))[1:-1], vehicle=route.vehicle_type() + 1)
        for route in solution.routes()
    ]


def _refusals(data: "pyvrp.ProblemData") -> Iterator[str]:
    if data.num_groups:
        yield "groups, of which one client is visited"
    has_releases = any(client.release_time for client in data.clients())
    for at, kind in enumerate(data.vehicle_types()):
        start, end = data.depot(kind.start_depot), data.depot(kind.end_depot)
        counts_time = kind.unit_duration_cost or kind.shift_duration < _NO_LIMIT
        may_leave_late, finish = counts_time or has_releases, min(kind.tw_late, end.tw_late)
        reloads = bool(kind.reload_depots and kind.max_reloads)
        is_lacking = {
            "unit_overtime_cost": kind.unit_overtime_cost and kind.max_overtime and counts_time,
            "max_reloads": reloads and kind.max_reloads < data.num_clients - 1,
            "initial_load with reloads": reloads and any(kind.initial_load),
            "reloads with shipments": reloads and data.num_shipments,
            "start_late": may_leave_late and kind.start_late < finish,
            "the tw_late of the start depot": may_leave_late and start.tw_late < finish,
            "the tw_early of the end depot": counts_time and end.tw_early > _earliest(data, kind),
        }
        yield from (f"{key}, of vehicle type {at}" for key, lacks in is_lacking.items() if lacks)


def _shortcuts(
    data: "pyvrp.ProblemData", profiles: dict[int, tuple[Floats, Floats]]
) -> Iterator[Doubt]:
    """PyVRP allows a trip with no client, which gains only where it shortens the way, or leads to
    a depot nearer to clients whose goods are released late."""
    has_releases = any(client.release_time for client in data.clients())
    for at, kind in enumerate(data.vehicle_types()):
        places = kind.reload_depots if kind.max_reloads else []
        tails, heads = [kind.start_depot, *places], [kind.end_depot, *places]
        for place in places:
            through = (own[:, [place]] + own[place] < own for own in profiles[kind.profile])
            is_shorter = any(own[tails].any() or own[:, heads].any() for own in through)
            if is_shorter or (has_releases and place != kind.start_depot):
                yield Doubt(
                    f"depot {place} may be a shortcut for vehicle type {at}, which PyVRP may take "
                    "with no client between two depots; the bound is for plans that do not"
                )


def _matrices(data: "pyvrp.ProblemData", profile: int, places: list[int]) -> tuple[Floats, Floats]:
    """Times and distances. A depot's service is a part of each leg from it."""
    from pyvrp.constants import MAX_VALUE

    times, distances = (
        own[np.ix_(places, places)].astype(float)
        for own in (data.duration_matrix(profile), data.distance_matrix(profile))
    )
    is_missing = np.maximum(times, distances) >= MAX_VALUE
    times[is_missing] = distances[is_missing] = np.inf
    times[: data.num_depots] += [[depot.service_duration] for depot in data.depots()]
    np.fill_diagonal(times, 0.0)
    return times, distances


def _travelling(kind: "pyvrp.VehicleType", times: Floats, distances: Floats) -> Travelling:
    cost = Measure("the profiles' distance_matrices", distances, kind.unit_distance_cost)
    limits = [Measure("max_distance", distances, kind.max_distance)]
    return Travelling(times, cost, limits * (kind.max_distance < _NO_LIMIT))


def _goods(data: "pyvrp.ProblemData", size: int) -> dict[str, Any]:
    delivered, picked_up = np.zeros((2, size, data.num_load_dimensions))
    penalty, ready = np.full(size, np.inf), np.zeros(size)
    for node, client in enumerate(data.clients(), start=data.num_depots):
        delivered[node], picked_up[node] = client.delivery, client.pickup
        penalty[node], ready[node] = (
            np.inf if client.required else client.prize,
            client.release_time,
        )
    firsts = range(data.num_depots + data.num_clients, size, 2)
    for node, shipment in zip(firsts, data.shipments(), strict=True):
        picked_up[node], penalty[node] = (
            shipment.amount,
            np.inf if shipment.required else shipment.prize,
        )
    return load_fields(delivered, picked_up) | {
        "penalty": penalty if np.isfinite(penalty).any() else None,
        "goods_ready": ready if ready.any() else None,
        "deliver_to": {node: node + 1 for node in firsts},
    }


def _vehicle(
    data: "pyvrp.ProblemData", kind: "pyvrp.VehicleType", is_named: bool, keys: dict[str, Any]
) -> Vehicle:
    latest = _limit(min(kind.tw_late, data.depot(kind.end_depot).tw_late))
    longest = _limit(kind.shift_duration + kind.max_overtime)
    return Vehicle(
        name=kind.name if is_named else None,
        count=kind.num_available,
        start=kind.start_depot,
        end=kind.end_depot,
        capacity=capacity_key(np.subtract(kind.capacity, kind.initial_load).tolist()),
        fixed_cost=kind.fixed_cost,
        time_cost=kind.unit_duration_cost,
        earliest=_earliest(data, kind),
        latest=latest if latest < np.inf else None,
        max_duration=longest if longest < np.inf else None,
        reload=kind.reload_depots if kind.reload_depots and kind.max_reloads else False,
        **keys,
    )


def _earliest(data: "pyvrp.ProblemData", kind: "pyvrp.VehicleType") -> int:
    return max(kind.tw_early, data.depot(kind.start_depot).tw_early)


def _is_stop(data: "pyvrp.ProblemData", size: int) -> np.ndarray:
    return np.arange(size) >= data.num_depots


def _limit(value: int) -> float:
    return np.inf if value >= _NO_LIMIT else float(value)
