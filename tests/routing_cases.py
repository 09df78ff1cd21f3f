"""Seeded random mixes of rules and objectives, as dicts for `routing_brute` and as problems."""

from math import inf
from random import Random

from routebound import Instance, Routing, Vehicle
from routebound.problems.plan import Plan, Route

OBJECTIVES = ("cost", "vehicles", "latency", "longest_route", "max_regret", "penalty")
RULES = (
    *("demand", "seats", "service", "weight", "release", "deadline", "windows", "skills"),
    *("penalty", "max_ride", "max_regret", "depots", "lengths", "missing", "hours", "vehicles"),
    *("count", "ends", "fixed_cost", "distance_cost", "time_cost", "earliest", "latest"),
    *("max_duration", "max_distance", "max_stops", "matrix"),
)
RIDES = ("pickup", "deliver_to", "reload", "breaks")


def mix(seed, most_stops=6):
    """Some of the rules, one to three objectives and one to three types, on 3 or more stops."""
    random = Random(seed)
    share = random.choice([0.15, 0.3, 0.5])
    rules = {rule for rule in RULES if random.random() < share}
    depots = ["A", "B"][: random.randint(1, 2)]
    stops = [f"s{number}" for number in range(1, random.randint(3, most_stops) + 1)]
    nodes = random.sample(depots + stops, len(depots + stops))
    case = {
        "minimize": random.sample(OBJECTIVES, random.choice([1, 1, 2, 2, 3])),
        "inbound": random.random() < 0.4,
        "times": _matrix(random, nodes),
        "depots": {depot: {} for depot in depots},
        "fleet": [_vehicle(random, rules, depots, nodes, k) for k in range(random.randint(1, 3))],
    }
    case["stops"] = {stop: _stop(random, rules, case) for stop in stops}
    if "lengths" in rules:
        case["lengths"] = _matrix(random, nodes)
    if "hours" in rules:
        for hours in case["depots"].values():
            hours.update(release=random.randint(0, 4), deadline=random.randint(50, 60))
    for key, low, high in [("vehicles", 2, 4), ("max_ride", 10, 25), ("max_regret", 3, 15)]:
        if key in rules and random.random() < 0.7:
            case[key] = random.randint(low, high)
    if "missing" in rules:
        _remove_arcs(random, case, needs_direct="max_regret" in {*rules, *case["minimize"]})
    return case


def rides_mix(seed, most_stops=4):
    """A mix with pickups, pairs, reloads or breaks. Each comes alone in one seed of eight."""
    random = Random(-1 - seed)
    rules = {RIDES[seed % 8]} if seed % 8 < 4 else {*random.sample(RIDES, random.randint(2, 4))}
    case = mix(seed, 3 if rules >= {"reload", "breaks"} else most_stops)  # for the brute force
    stops, fleet = case["stops"], case["fleet"]
    if rules - {"breaks"} and not any("demand" in keys.get("capacity", ()) for keys in fleet):
        for keys in fleet:
            keys["capacity"] = keys.get("capacity", {}) | {"demand": random.randint(5, 8)}
    has_demand = random.random() < (0.4 if "deliver_to" in rules else 1)
    for row in stops.values() if rules - {"breaks"} else ():
        row["demand"] = row.get("demand", random.randint(0, 5)) * has_demand
    carriers = list(stops) * ("pickup" in rules)
    if "deliver_to" in rules:
        carriers += _pair_up(random, case)
    for row in map(stops.get, carriers):
        row["pickup"] = random.randint(0, 5)
        row |= {"pickup_seats": random.randint(0, 4)} if "seats" in row else {}
    if "reload" in rules:
        _let_reload(random, case)
    for keys in fleet if "breaks" in rules else ():
        opens = random.sample([random.randint(2, 14), random.randint(20, 26)], 1 + (seed % 3 == 0))
        keys["breaks"] = [
            {"duration": random.randint(1, 5), "earliest": at, "latest": at + random.randint(0, 5)}
            for at in opens
        ]
    return case


def _pair_up(random, case):
    """Gives the first stops. Both of a pair have a penalty or neither, and a direct arc."""
    stops = case["stops"]
    order = random.sample(list(stops), len(stops))
    pairs = list(zip(order[::2], order[1::2], strict=False))[: random.choice([1, 3, 3])]
    matrices = [case["times"], case.get("lengths"), *(keys.get("matrix") for keys in case["fleet"])]
    for first, second in pairs:
        stops[first]["deliver_to"] = second
        if "penalty" in stops[first] | stops[second]:
            stops[first].setdefault("penalty", 0)
            stops[second].setdefault("penalty", 0)
        for matrix in filter(None, matrices):
            matrix[first][second] = min(matrix[first][second], 12)
    return [first for first, _ in pairs]


def _let_reload(random, case):
    for keys in case["fleet"][: random.randint(1, 3)]:
        has_home = keys["end" if case["inbound"] else "start"] and random.random() < 0.5
        keys["reload"] = True if has_home else [random.choice(list(case["depots"]))]
        keys["count"] = 1
    for row in case["depots"].values():
        row["service"] = random.randint(0, 3)
    for row in case["stops"].values() if not case["inbound"] and random.random() < 0.4 else ():
        row["goods_ready"] = random.choice([0, random.randint(0, 16)])


def problem_of(case):
    """The case as a `Routing` problem."""
    ids, rows = list(case["times"]), case["depots"] | case["stops"]

    def column(key, default):
        given = any(key in row for row in rows.values())
        return [rows[node].get(key, default) for node in ids] if given else None

    def listed(key):
        return {node: tuple(row[key]) for node, row in rows.items() if key in row}

    def square(matrix):
        return matrix and [[matrix[here][there] for there in ids] for here in ids]

    def vehicle(keys):
        ends = {key: keys[key] or "none" for key in ("start", "end")}
        return Vehicle(**keys | ends | {"matrix": square(keys.get("matrix"))})

    instance = Instance(
        square(case["times"]),
        ids=ids,
        depots=tuple(case["depots"]),
        lengths=square(case.get("lengths")),
        columns={key: column(key, 0) for key in ("seats", "pickup_seats") if column(key, 0)},
        deliver_to={node: row["deliver_to"] for node, row in rows.items() if "deliver_to" in row},
        weight=column("weight", 1),
        windows=listed("windows"),
        skills=listed("skills"),
        allowed_depots=listed("depots"),
        **{
            key: column(key, 0) for key in ("demand", "service", "release", "pickup", "goods_ready")
        },
        **{key: column(key, inf) for key in ("deadline", "penalty", "max_ride", "max_regret")},
    )
    return Routing(
        instance,
        fleet=[vehicle(keys) for keys in case["fleet"]],
        minimize=case["minimize"],
        direction="inbound" if case["inbound"] else "outbound",
        **{key: case[key] for key in ("vehicles", "max_ride", "max_regret") if key in case},
    )


def plan_of(case, routes):
    """A plan of the brute force as the product holds it: positions, from the depot outwards."""
    ids, step = list(case["times"]), -1 if case["inbound"] else 1
    return Plan(tuple(Route(kind, tuple(map(ids.index, stops[::step]))) for kind, stops in routes))


def _matrix(random, nodes):
    return {a: {b: 0 if a == b else random.randint(0, 12) for b in nodes} for a in nodes}


def _remove_arcs(random, case, needs_direct):
    """A regret needs the direct times, so the depots may have to keep their arcs."""
    nodes = list(case["stops"] if needs_direct else case["times"])
    matrices = [case["times"], *(keys["matrix"] for keys in case["fleet"] if "matrix" in keys)]
    for _ in nodes:
        here, there = random.sample(nodes, 2)
        for matrix in matrices:
            matrix[here][there] = inf
    if "lengths" not in case:
        return
    for here in nodes:
        case["lengths"][here] |= {to: inf for to in nodes if case["times"][here][to] == inf}


def _vehicle(random, rules, depots, nodes, position):
    start = end = random.choice(depots)
    if "ends" in rules:
        start, end = (random.choice([*depots, *depots, None]) for _ in range(2))
    drawn = {
        "count": random.randint(1, 3),
        "fixed_cost": random.randint(0, 20),
        "distance_cost": random.randint(0, 3),
        "time_cost": random.randint(1, 2),
        "earliest": random.randint(4, 10),
        "latest": random.randint(30, 50),
        "max_duration": random.randint(18, 40),
        "max_distance": random.randint(15, 35),
        "max_stops": random.randint(1, 4),
        "matrix": _matrix(random, nodes),
        "skills": random.sample(["lift", "cold"], random.randint(1, 2)),
    }
    keys = {key: value for key, value in drawn.items() if key in rules and random.random() < 0.75}
    limited = [
        c for c in ("demand", "seats") if c in rules and (not position or random.random() < 0.8)
    ]
    if limited:
        keys["capacity"] = {column: random.randint(4 if position else 5, 12) for column in limited}
    return {"name": f"type{position}", "start": start, "end": end, **keys}


def _stop(random, rules, case):
    vehicle = random.choice(case["fleet"])
    opens, reopens = random.randint(0, 14), random.randint(22, 32)
    drawn = {
        "service": random.randint(0, 4),
        "weight": random.randint(0, 4),
        "release": random.randint(0, 20),
        "deadline": random.randint(20, 40),
        "windows": [
            (opens, opens + random.randint(0, 6)),
            (reopens, reopens + random.randint(0, 9)),
        ],
        "penalty": random.randint(0, 30),
        "max_ride": random.randint(8, 25),
        "max_regret": random.randint(0, 12),
        "skills": vehicle.get("skills", [])[:1],
        "depots": [depot for depot in [vehicle["end" if case["inbound"] else "start"]] if depot],
    }
    stop = {k: v for k, v in drawn.items() if k in rules and v != [] and random.random() < 0.6}
    if "windows" in stop:
        stop = {key: value for key, value in stop.items() if key not in ("release", "deadline")}
    return stop | {
        column: random.randint(0, 5) for column in ("demand", "seats") if column in rules
    }


def random_plan(random, case):
    """Any plan that serves no stop twice. It may well break a rule."""
    routes = [(random.randrange(len(case["fleet"])), []) for _ in range(random.randint(1, 4))]
    for stop in random.sample(list(case["stops"]), len(case["stops"])):
        if random.random() > (0.3 if "penalty" in case["stops"][stop] else 0.01):
            random.choice(routes)[1].append(stop)
    return [(kind, tuple(stops)) for kind, stops in routes if stops]
