"""Pickups, pairs, reloads and breaks by brute force, from docs/rides.md, without routebound.

It judges whole routes, and `routing_brute` puts them together. A timetable is a departure, the
start of each event, and a finish. An event is a node, or a pair of a node and a break taken there.
"""

from itertools import pairwise, permutations, product
from math import inf

from tests import routing_brute as plain


def optimum(case):
    return plain.optimum(case, _routes_by_stops)


def replay(case, routes):
    """The objectives of a result's routes at their stated times, which must keep all rules."""
    plan, fronts = [], []
    for route in routes:
        kind = [vehicle["name"] for vehicle in case["fleet"]].index(route.vehicle)
        vehicle, timed = case["fleet"][kind], []
        for at, (stop, begins) in enumerate(zip(route.stops, route.arrivals, strict=True)):
            rests = [own for own in route.breaks if own.stop == at]
            timed += [(_rest(vehicle, stop, own), own.begins) for own in rests if own.before]
            timed += [(stop, begins)]
            timed += [(_rest(vehicle, stop, own), own.begins) for own in rests if not own.before]
        events, times = zip(*timed, strict=True)
        times = (route.departure, *times, route.departure + route.duration)
        assert _may_carry(case, vehicle, route.stops), route
        for column, loads in (route.on_board or {}).items():
            assert list(loads) == _on_board(case, route.stops, column), route
        gaps, windows = _chain(case, vehicle, events)
        assert all(b >= a + gap for (a, b), gap in zip(pairwise(times), gaps, strict=True)), route
        for time, own in zip(times, windows, strict=True):
            assert any(opens <= time <= closes for opens, closes in own), route
        values = _judge(case, vehicle, events, times)
        assert values is not None, route
        plan.append((kind, tuple(stop for stop in route.stops if stop in case["stops"])))
        fronts.append({values})
    return plain.total_of(case, plan, fronts)


def outcomes(case, vehicle, calls):
    """The values of a route under each of its timetables."""
    if not _may_carry(case, vehicle, calls):
        return set()
    found = (
        _judge(case, vehicle, events, times)
        for events in _with_breaks(calls, range(len(vehicle.get("breaks", ()))))
        for times in _timetables(case, vehicle, events)
    )
    return set(found) - {None}


def _routes_by_stops(case, vehicle):
    found, places = {}, [(), *((place,) for place in _places(case, vehicle))]
    for size in range(1, len(case["stops"]) + 1):
        for stops in permutations(case["stops"], size):
            for reloads in (
                product(places, repeat=size - 1) if _has_whole_pairs(case, stops) else ()
            ):
                parts = zip(stops, (*reloads, ()), strict=True)
                calls = tuple(node for stop, reload in parts for node in (stop, *reload))
                for values in outcomes(case, vehicle, calls):
                    found.setdefault(frozenset(stops), {})[values] = calls
    return {stops: plain.undominated(orders) for stops, orders in found.items()}


def _places(case, vehicle):
    given = vehicle.get("reload", [])
    return [vehicle["end" if case["inbound"] else "start"]] if given is True else given


def _pairs(case):
    return {stop: row["deliver_to"] for stop, row in case["stops"].items() if "deliver_to" in row}


def _has_whole_pairs(case, calls):
    return all(
        (a not in calls and b not in calls) or (a in calls and b in calls[calls.index(a) :])
        for a, b in _pairs(case).items()
    )


def _on_board(case, calls, column):
    """Each parcel is counted on every leg between the calls at which it gets on and off."""
    ends = [-1, *(at for at, call in enumerate(calls) if call not in case["stops"]), len(calls)]
    loads = [0] * (len(calls) + 1)
    for at, row in ((at, case["stops"][c]) for at, c in enumerate(calls) if c in case["stops"]):
        before, after = max(e for e in ends if e < at), min(e for e in ends if e > at)
        parcels = [(row.get(column, 0), *((at, after) if case["inbound"] else (before, at)))]
        until = calls.index(row["deliver_to"]) if "deliver_to" in row else after
        parcels.append(
            (row.get("pickup" if column == "demand" else f"pickup_{column}", 0), at, until)
        )
        for amount, on, off in parcels:
            loads[on + 1 : off + 1] = [load + amount for load in loads[on + 1 : off + 1]]
    return loads


def _may_carry(case, vehicle, calls):
    stops = [call for call in calls if call in case["stops"]]
    is_stop = [False, *(call in stops for call in calls), False]
    return (
        all(map(any, pairwise(is_stop)))
        and {*calls} <= {*stops, *_places(case, vehicle)}
        and _has_whole_pairs(case, calls)
        and plain.may_carry(case, vehicle | {"capacity": {}}, stops)
        and plain.distance_of(case, vehicle, calls) <= min(vehicle.get("max_distance", inf), 1e9)
        and all(
            max(_on_board(case, calls, column)) <= room
            for column, room in vehicle.get("capacity", {}).items()
        )
    )


def _with_breaks(events, breaks):
    if not breaks:
        yield events
        return
    yield from _with_breaks(events, breaks[1:])
    for at, side in product(range(len(events)), (0, 1)):
        rest = (_node(events[at]), breaks[0])
        yield from _with_breaks((*events[: at + side], rest, *events[at + side :]), breaks[1:])


def _rest(vehicle, stop, record):
    fitting = (
        at
        for at, own in enumerate(vehicle["breaks"])
        if own["duration"] == record.duration and own["earliest"] <= record.begins <= own["latest"]
    )
    return stop, next(fitting)


def _node(event):
    return event[0] if isinstance(event, tuple) else event


def _stay_and_windows(case, vehicle, event):
    if isinstance(event, tuple):
        rest = vehicle["breaks"][event[1]]
        return rest["duration"], [(rest["earliest"], rest["latest"])]
    row = (case["depots"] | case["stops"])[event]
    hours = [(row.get("release", 0), row.get("deadline", inf))]
    return row.get("service", 0), row.get("windows") or hours


def _chain(case, vehicle, events):
    """The least time between one moment and the next, and the windows of each."""
    stays, windows = zip(*(_stay_and_windows(case, vehicle, e) for e in events), strict=True)
    nodes = [vehicle["start"], *map(_node, events), vehicle["end"]]
    legs = [plain.leg_time(case, vehicle, *leg) for leg in pairwise(nodes)]
    latest = vehicle.get("latest", case["depots"].get(vehicle["end"], {}).get("deadline", inf))
    gaps = [stay + leg for stay, leg in zip((0, *stays), legs, strict=True)]
    return gaps, [[(plain.earliest_of(case, vehicle), inf)], *windows, [(0, latest)]]


def _timetables(case, vehicle, events):
    """Outbound, each moment is as soon as it can be, but for the departure and the first stop of a
    pair, which may be at any time. Inbound the same holds from the finish backwards."""
    gaps, windows = _chain(case, vehicle, events)
    if inf in gaps:
        return []
    stated = [
        *(own[-1][0] for own in windows),
        *(own["earliest"] + 1 for own in vehicle.get("breaks", ())),
    ]
    horizon = max(*stated, *(row.get("goods_ready", 0) for row in case["stops"].values()))
    pairs = _pairs(case) if _rides_matter(case) else {}
    waiting = {*pairs.values()} if case["inbound"] else {*pairs}
    ready = 0
    for at, event in reversed(list(enumerate(events, start=1))):
        ready = max(ready, case["stops"].get(event, {}).get("goods_ready", 0))
        if event in case["depots"]:
            begins = ready - case["depots"][event].get("service", 0)
            windows[at], ready = [(max(a, begins), b) for a, b in windows[at] if begins <= b], 0
    may_wait = [True, *(event in waiting for event in events), False]
    if not case["inbound"]:
        return _onwards(gaps, windows, may_wait, 0, horizon)
    backwards = [[(-b, -a) for a, b in own[::-1]] for own in windows[::-1]]
    may_wait = [True, *may_wait[-2:0:-1], False]
    found = _onwards(gaps[::-1], backwards, may_wait, -horizon - sum(gaps), 0)
    return [[-time for time in times[::-1]] for times in found]


def _onwards(gaps, windows, may_wait, soonest, horizon):
    tables = [()]
    for gap, own, is_free in zip((0, *gaps), windows, may_wait, strict=True):
        longer = []
        for times in tables:
            arrives = times[-1] + gap if times else soonest
            choices = [max(arrives, opens) for opens, closes in own if arrives <= closes][:1]
            if is_free and choices:
                later = range(choices[0] + 1, horizon + 1)
                choices += (time for time in later if any(a <= time <= b for a, b in own))
            longer += ((*times, time) for time in choices)
        tables = longer
    return tables


def _rides_matter(case):
    keys = {key for row in (case, *case["stops"].values()) for key in row}
    return bool({"max_ride", "max_regret"} & {*keys, *case["minimize"]})


def _judge(case, vehicle, events, times):
    """The values of a timetable that keeps its windows. None if it breaks another rule."""
    leaves, *begins, finish = times
    if finish - leaves > vehicle.get("max_duration", inf):
        return None
    for at, rest in enumerate(vehicle.get("breaks", ())):
        is_taken = any(isinstance(event, tuple) and event[1] == at for event in events)
        if not is_taken and leaves <= rest["earliest"] and finish >= rest["latest"]:
            return None
    calls = [(e, time) for e, time in zip(events, begins, strict=True) if not isinstance(e, tuple)]
    starts, pairs, sets_out = dict(calls), _pairs(case), leaves
    done = {call: time + _stay_and_windows(case, vehicle, call)[0] for call, time in calls}
    latency = worst = 0
    for call, time in calls:
        if (row := case["stops"].get(call)) is None:
            sets_out = time + case["depots"][call].get("service", 0)
            continue
        latency += row.get("weight", 1) * (finish - done[call] if case["inbound"] else done[call])
        if pair := next((pair for pair in pairs.items() if call in pair), None):
            ends, ride = pair, starts[pair[1]] - done[pair[0]]
        elif case["inbound"]:
            ends, ride = (call, vehicle["end"]), finish - done[call]
        else:
            ends, ride = (vehicle["start"], call), time - leaves
        regret = ride - plain.leg_time(case, vehicle, *ends)
        most, most_regret = (
            min(row.get(k, inf), case.get(k, inf)) for k in ("max_ride", "max_regret")
        )
        if ride > most or regret > most_regret or row.get("goods_ready", 0) > sets_out:
            return None
        worst = max(worst, regret)
    distance = plain.distance_of(case, vehicle, [call for call, _ in calls])
    values = {
        "cost": vehicle.get("fixed_cost", 0)
        + vehicle.get("distance_cost", 1) * distance
        + vehicle.get("time_cost", 0) * (finish - leaves),
        "vehicles": 1,
        "latency": latency,
        "longest_route": finish - leaves,
        "max_regret": worst,
        "penalty": 0,
    }
    return tuple(values[name] for name in plain.objectives(case))
