"""A problem's rules as the general search's arrays."""

from collections.abc import Sequence

import numpy as np

from routebound.base.arrays import Bools, Floats, typical
from routebound.base.tolerances import loosened
from routebound.problems.rules import Costs, Fleet, Rules
from routebound.search.general import records
from routebound.search.general.records import GUIDE, OWN, Setting
from routebound.search.layout import Records, binding_loads, nearest_clients

_NEAREST = 100
_MOST_RELOADS = 2000
"""In one plan, shared out among the places."""
_SHORTLIST = 6
"""Places that are driven in full, where their estimates may be wrong."""
_BLINK = 0.01
"""The least chance to overlook a place, which varies the insertions."""


def make_setting(rules: Rules, own: Costs, rng: np.random.Generator) -> Setting:
    """For the objective `own`, which is a sum. The prices are not set."""
    objectives = [own, Costs(per_length=1.0), *(cap.costs for cap in rules.caps)]
    latency = next((costs for costs in objectives if costs.waiting is not None), Costs())
    state, fleets = np.zeros(1, records.STATE), _fleets(rules, own)
    matrices, has_gaps = _matrices(rules, fleets, state)
    transposes = np.ascontiguousarray(matrices.transpose(0, 2, 1))
    loads, capacities = binding_loads(rules)
    nodes, windows = _nodes(rules, own, latency)
    size, more = len(nodes), len(nodes) - len(rules.ids)
    loads, capacities = np.pad(loads, ((0, 0), (0, more), (0, 0))), loosened(capacities)
    weights = np.abs(loads).sum(axis=0)
    nodes["size"] = (weights / weights.max(axis=0, initial=1e-300)).sum(axis=1)
    _link_further_rules(rules, state, fleets, nodes)
    counts_stops = bool(min(fleet.max_stops for fleet in rules.fleets) < len(rules.clients))
    state["shifting"] = bool(rules.pickups or rules.reload) * (loads.shape[2] - counts_stops)
    rates = np.array([_rates(rules, costs) for costs in objectives])
    prices = np.zeros(OWN + len(objectives) + loads.shape[2], records.PRICE)
    prices["allowed"][[OWN, GUIDE]] = np.inf
    for at, (costs, most) in enumerate(rules.caps, start=GUIDE + 1):
        prices["allowed"][at] = loosened(most) - constant_of(costs)

    rides = rides_of(rules, size)
    by_stop = bool(latency.waiting is not None or own.worst or np.isfinite(rides).any())
    by_duration = by_stop or rates[..., records.DURATION].any()
    timed = by_duration or rules.has_windows or np.isfinite(fleets["finish"]).any()
    timed = timed or rules.can_wait or np.isfinite(nodes["deadline"][nodes["is_station"] > 0]).any()
    state["held_up"] = rules.ready is not None or bool(rules.pairs and by_stop)
    state["timed"], state["by_stop"] = timed, by_stop
    state["free"] = rules.may_leave_late and bool(by_duration)
    state["since_departure"] = latency.since_departure
    state["prompt"] = latency.waiting is not None and not latency.since_departure
    state["shortlist"] = (
        _SHORTLIST if timed or has_gaps or rules.pickups or rules.pairs or rules.reload else 1
    )
    state["blink"] = max(_BLINK, 1 / (2 + len(rules.clients)))
    state["random"] = rng.integers(1, 2**31 - 1)
    return Setting(
        matrices,
        transposes,
        nearest_clients(matrices[0], rules.clients, _NEAREST),
        rules.clients.astype(np.int64),
        nodes,
        windows,
        loads[0],
        loads[1:],
        fleets,
        capacities,
        rides[0],
        rides[1],
        np.array([_barred(fleet, nodes) for fleet in rules.fleets], dtype=float),
        rates,
        np.column_stack([_visits(size, costs) for costs in objectives]),
        prices,
        np.zeros(rates.shape[1:]),
        state,
        np.zeros(size + 8, np.int64),
        np.zeros(4 * size, np.int64),
        np.zeros(_SHORTLIST, records.PLACE),
        np.zeros((3, 4 * size)),
    )


def rides_of(rules: Rules, size: int) -> Floats:
    """By fleet and node: the limits since the departure, and then those within pairs."""
    rides = np.full((2, len(rules.fleets), size), np.inf)
    for at, fleet in enumerate(rules.fleets):
        for own, limits in zip(rides, (fleet.ride, fleet.pair_ride), strict=True):
            own[at, : len(rules.ids)] = np.inf if limits is None else limits
        rides[0, at, -1] = fleet.max_duration
    return loosened(rides)


def constant_of(costs: Costs) -> float:
    """The value of a plan with no routes."""
    return costs.constant + (0.0 if costs.penalty is None else float(costs.penalty.sum()))


def _fleets(rules: Rules, own: Costs) -> Records:
    ordered = [*(cap.costs for cap in rules.caps), own]
    before_latency = next((at for at, c in enumerate(ordered) if c.waiting is not None), 0)
    fleets = np.zeros(len(rules.fleets), records.FLEET)
    families: dict[object, int] = {}
    for at, (row, fleet) in enumerate(zip(fleets, rules.fleets, strict=True)):
        row["depot"], row["end"] = fleet.depot, len(rules.ids) if fleet.end is None else fleet.end
        row["vehicles"], row["start"] = rules.most_routes_of(fleet), rules.start_of(fleet)
        row["finish"] = loosened(fleet.latest_finish)
        row["max_distance"] = loosened(fleet.max_distance) / rules.length_scale
        row["family"] = families.setdefault((fleet.depot, fleet.end, id(fleet.travel)), at)
        row["hurries"] = any(costs.tariff(at).per_duration for costs in ordered[:before_latency])
    return fleets


def _matrices(rules: Rules, fleets: Records, state: Records) -> tuple[Floats, bool]:
    """Each matrix once, and whether any lacks an arc that a route might want.

    A missing arc becomes a long one, so that a draft can pass through it.
    """
    times = [rules.travel_of(fleet) for fleet in rules.fleets]
    lengths = [rules.lengths_of(fleet) for fleet in rules.fleets]
    distinct = {id(matrix): matrix for matrix in (*times, *lengths)}
    fleets["times"] = [list(distinct).index(id(matrix)) for matrix in times]
    fleets["lengths"] = [list(distinct).index(id(matrix)) for matrix in lengths]
    matrices = np.zeros((len(distinct), len(rules.ids) + 1, len(rules.ids) + 1))
    matrices[:, :-1, :-1] = list(distinct.values())
    gaps = np.isinf(matrices)
    matrices[gaps] = state["missing"] = 2 * matrices.max(where=~gaps, initial=0.0) or 1.0
    return matrices, bool(gaps[..., [*rules.clients, *fleets["end"]]].any())


def _nodes(rules: Rules, own: Costs, latency: Costs) -> tuple[Records, Floats]:
    size, pauses = len(rules.ids), [pause for fleet in rules.fleets for pause in fleet.breaks]
    visits = min(len(rules.clients), max(1, _MOST_RELOADS // max(1, len(rules.stations))))
    places = [*range(size), *(node for node in rules.stations for _ in range(visits))]
    spans: list[Sequence[tuple[float, float]]] = [*map(rules.windows_of, places)]
    spans += [*([(pause.opens, pause.closes)] for pause in pauses), [(0.0, np.inf)]]
    windows = np.array([window for span in spans for window in span])
    windows[:, 1] = loosened(windows[:, 1])
    nodes, counts = np.zeros(len(spans), records.NODE), [len(span) for span in spans]
    nodes["last_window"] = np.cumsum(counts) - 1
    nodes["first_window"] = nodes["last_window"] + 1 - counts
    nodes["release"] = windows[nodes["first_window"], 0]
    nodes["deadline"] = windows[nodes["last_window"], 1]
    nodes["place"][: len(places)], nodes["is_station"][size : len(places)] = places, True
    nodes["service"][:-1] = [*map(rules.stay_at, places), *(pause.duration for pause in pauses)]
    nodes["leave_after"][len(places) : -1] = [pause.leave_after for pause in pauses]
    nodes["finish_by"][len(places) : -1] = [loosened(pause.finish_by) for pause in pauses]
    nodes["optional"][:size] = ~rules.required
    nodes["pinned"][: len(places)] = False if rules.pinned is None else rules.pinned[places]
    nodes["remote"][:size] = np.nan_to_num(rules.direct, posinf=typical(rules.direct))
    if latency.waiting is not None:
        nodes["waiting"][:size], nodes["waiting"][-1] = latency.waiting, latency.waiting_for_return
    if own.last_stop is not None:
        nodes["last_stop"][:size] = own.last_stop
    return nodes, windows


def _link_further_rules(rules: Rules, state: Records, fleets: Records, nodes: Records) -> None:
    """Pairs, reloads and breaks."""
    firsts, seconds, size = [*rules.pairs], [*rules.pairs.values()], len(rules.ids)
    nodes["partner"] = records.NONE
    nodes["partner"][[*firsts, *seconds]], nodes["is_second"][seconds] = [*seconds, *firsts], True
    nodes["ready"][:size] = 0.0 if rules.ready is None else rules.ready
    stations, breaks = nodes["is_station"].sum(), [len(fleet.breaks) for fleet in rules.fleets]
    state["paired"], state["first_station"], state["stations"] = bool(firsts), size, stations
    fleets["reloads"] = [len(fleet.reloads) for fleet in rules.fleets]
    fleets["end_of_breaks"] = size + stations + np.cumsum(breaks)
    fleets["first_break"] = fleets["end_of_breaks"] - breaks


def _barred(fleet: Fleet, nodes: Records) -> Bools:
    barred = (nodes["is_station"] > 0) & ~np.isin(nodes["place"], fleet.reloads)
    barred[: len(fleet.serves)] = ~fleet.serves
    return barred


def _rates(rules: Rules, costs: Costs) -> Floats:
    rates = np.zeros((len(rules.fleets), len(records.MEASURES)))
    fixed, per_distance, per_duration = np.transpose([*map(costs.tariff, range(len(rates)))])
    rates[:, records.FIXED], rates[:, records.LENGTH] = fixed + costs.per_route, costs.per_length
    rates[:, records.DISTANCE] = per_distance * rules.length_scale
    rates[:, records.DURATION] = per_duration
    rates[:, records.LATENCY] = costs.waiting is not None
    rates[:, records.LAST_STOP] = costs.last_stop is not None
    return rates


def _visits(size: int, costs: Costs) -> Floats:
    visits = np.zeros(size)
    for sign, term in ((1, costs.per_visit), (-1, costs.prize), (-1, costs.penalty)):
        if term is not None:
            visits[: len(term)] += sign * term
    return visits
