"""A problem's rules as the general search's arrays."""

from collections.abc import Sequence

import numpy as np

from routebound.base.arrays import Floats, typical
from routebound.base.tolerances import loosened
from routebound.problems.rules import Costs, Rules
from routebound.search.general import records
from routebound.search.general.records import GUIDE, OWN, Setting
from routebound.search.layout import Records, binding_loads, nearest_clients

_NEAREST = 100
_SHORTLIST = 6
"""Places that are driven in full, where their estimates may be wrong."""
_BLINK = 0.01
"""The least chance to overlook a place, which varies the insertions."""


def make_setting(rules: Rules, own: Costs, rng: np.random.Generator) -> Setting:
    """For the objective `own`, which is a sum. The prices are not set."""
    size, objectives = len(rules.ids) + 1, [own, Costs(per_length=1.0)]
    objectives += [cap.costs for cap in rules.caps]
    latency = next((costs for costs in objectives if costs.waiting is not None), Costs())
    state, fleets = np.zeros(1, records.STATE), _fleets(rules, own)
    matrices, has_gaps = _matrices(rules, fleets, state)
    transposes = np.ascontiguousarray(matrices.transpose(0, 2, 1))
    loads, capacities = binding_loads(rules)
    loads, capacities = np.pad(loads, ((0, 1), (0, 0))), loosened(capacities)
    nodes, windows = _nodes(rules, own, latency)
    nodes["size"] = (loads / loads.max(axis=0, initial=1e-300)).sum(axis=1)
    rates = np.array([_rates(rules, costs) for costs in objectives])
    prices = np.zeros(OWN + len(objectives) + loads.shape[1], records.PRICE)
    prices["allowed"][[OWN, GUIDE]] = np.inf
    for at, (costs, most) in enumerate(rules.caps, start=GUIDE + 1):
        prices["allowed"][at] = loosened(most) - constant_of(costs)

    rides = rides_of(rules)
    by_stop = bool(latency.waiting is not None or own.worst or np.isfinite(rides).any())
    by_duration = by_stop or rates[..., records.DURATION].any()
    timed = by_duration or rules.has_windows or np.isfinite(fleets["finish"]).any()
    state["timed"], state["by_stop"] = timed, by_stop
    state["free"] = rules.may_leave_late and bool(by_duration)
    state["since_departure"] = latency.since_departure
    state["prompt"] = latency.waiting is not None and not latency.since_departure
    state["shortlist"] = _SHORTLIST if timed or has_gaps else 1
    state["blink"] = max(_BLINK, 1 / (2 + len(rules.clients)))
    state["random"] = rng.integers(1, 2**31 - 1)
    return Setting(
        matrices,
        transposes,
        nearest_clients(matrices[0], transposes[0], rules.clients, _NEAREST),
        rules.clients.astype(np.int64),
        nodes,
        windows,
        loads,
        fleets,
        capacities,
        rides,
        np.array([np.append(~fleet.serves, False) for fleet in rules.fleets], dtype=float),
        rates,
        np.column_stack([_visits(size, costs) for costs in objectives]),
        prices,
        np.zeros(rates.shape[1:]),
        state,
        np.zeros(size + 8, np.int64),
        np.zeros(size, np.int64),
        np.zeros(_SHORTLIST, records.PLACE),
        np.zeros((2, size)),
    )


def rides_of(rules: Rules) -> Floats:
    rides = np.full((len(rules.fleets), len(rules.ids) + 1), np.inf)
    for own, fleet in zip(rides, rules.fleets, strict=True):
        own[:-1], own[-1] = np.inf if fleet.ride is None else fleet.ride, fleet.max_duration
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
    spans: list[Sequence[tuple[float, float]]] = [*map(rules.windows_of, range(len(rules.ids)))]
    spans.append([(0.0, np.inf)])
    windows = np.array([window for span in spans for window in span])
    windows[:, 1] = loosened(windows[:, 1])
    nodes, counts = np.zeros(len(spans), records.NODE), [len(span) for span in spans]
    nodes["last_window"] = np.cumsum(counts) - 1
    nodes["first_window"] = nodes["last_window"] + 1 - counts
    nodes["release"] = windows[nodes["first_window"], 0]
    nodes["deadline"] = windows[nodes["last_window"], 1]
    nodes["optional"][:-1], nodes["service"][:-1] = ~rules.required, rules.service
    nodes["remote"][:-1] = np.nan_to_num(rules.direct, posinf=typical(rules.direct))
    if latency.waiting is not None:
        nodes["waiting"] = np.append(latency.waiting, latency.waiting_for_return)
    if own.last_stop is not None:
        nodes["last_stop"][:-1] = own.last_stop
    return nodes, windows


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
        visits[:-1] += 0.0 if term is None else sign * term
    return visits
