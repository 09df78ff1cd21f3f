"""Pairs of stops with time windows: the files of Li and Lim, and those of Ropke and Cordeau."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.formats.draft import Draft
from routebound.formats.lines import Line, check_count, check_windows, leading_ids, node_label
from routebound.problems.instance import check_size
from routebound.problems.vehicle import Vehicle

_FOR_ROUTING = ("deliver_to",)
_VEHICLE_COST = 10_000


def is_li_lim(lines: list[Line]) -> bool:
    return _begins(lines, 3, 9)


def is_ropke(lines: list[Line]) -> bool:
    return _begins(lines, 5, 7)


def parse_li_lim(lines: list[Line]) -> Draft:
    """The fleet, and then the nodes, each with its partner. The speed is 1, whatever is stated."""
    header, *nodes = lines
    names = "id", "x", "y", "load", "release", "deadline", "service", "pickup", "delivery"
    table, rows = _table(nodes, names), {str(id): at for at, id in enumerate(leading_ids(nodes))}
    pairs: dict[int, int] = {}
    for at, line in enumerate(nodes[1:], start=1):
        own, before, after = (node_label(line.words[word]) for word in (0, 7, 8))
        other = rows.get(before if after == "0" else after)
        if not other or node_label(nodes[other].words[8 if after == "0" else 7]) != own:
            raise line.fault(f"node {own} and its partner do not name each other; correct one")
        pairs |= {} if after == "0" else {at: other}
    draft = _draft(header, nodes, table, pairs, header.words[1], objectives=("vehicles", "cost"))
    return draft.noting(
        "The set's objectives are the fewest vehicles, and then the least distance."
    )


def parse_ropke(lines: list[Line]) -> Draft:
    """Vehicles, requests, a limit on duration, the capacity and a limit on rides. Then come the
    depot, the pickups, their deliveries in the same order, and the depot again."""
    header, *nodes = lines
    vehicles, count, duration, capacity, ride = header.words
    requests = header.size(count, "the number of requests")
    check_count(header, 2 * requests + 2, len(nodes), "nodes, with the depot twice")
    table = _table(nodes, ("id", "x", "y", "service", "load", "release", "deadline"))
    if any(own[0] != own[-1] for name, own in table.items() if name != "id"):
        raise nodes[-1].fault("this differs from the first node; both must be the depot")
    table, nodes = {name: own[:-1] for name, own in table.items()}, nodes[:-1]
    day = table["deadline"][0] - table["release"][0]
    longest, longest_ride = header.amount(duration, "the duration"), header.amount(ride, "the ride")
    vehicle = Vehicle(
        count=header.whole(vehicles, "vehicles"),
        capacity=header.amount(capacity, "capacity"),
        fixed_cost=_VEHICLE_COST,
        max_duration=longest if longest < day else None,
    )
    pairs = {at: at + requests for at in range(1, requests + 1)}
    rides = np.full(len(nodes), longest_ride) if longest_ride < day else None
    draft = _draft(header, nodes, table, pairs, capacity, fleet=(vehicle,), max_ride=rides)
    return draft.noting(f"A vehicle costs {_VEHICLE_COST}, as in the published values of this set.")


def _begins(lines: list[Line], *widths: int) -> bool:
    head = lines[:2]
    return [len(line.words) for line in head] == [*widths] and all(o.is_numeric for o in head)


def _table(lines: list[Line], names: tuple[str, ...]) -> dict[str, Floats]:
    check_size(len(lines))
    rows = [
        [
            (line.value if name in ("x", "y", "load") else line.amount)(word, name)
            for word, name in zip(line.expect(*names), names, strict=True)
        ]
        for line in lines
    ]
    return dict(zip(names, np.transpose(rows), strict=True))


def _draft(
    header: Line,
    nodes: list[Line],
    table: dict[str, Floats],
    pairs: dict[int, int],
    capacity: str,
    **more: object,
) -> Draft:
    ids, loads = leading_ids(nodes), table["load"]
    check_windows(nodes, table["release"], table["deadline"])
    for first, second in pairs.items():
        if loads[first] < 0 or loads[second] != -loads[first]:
            raise nodes[second].fault(
                f"it drops {-loads[second]:g}, where node {ids[first]} picks up {loads[first]:g}; "
                "give the one amount, and here with a minus"
            )
    return Draft.of_points(
        np.column_stack([table["x"], table["y"]]),
        "exact",
        ids=ids,
        depots=ids[:1],
        pickup=np.maximum(loads, 0.0),
        deliver_to={ids[first]: ids[second] for first, second in pairs.items()},
        vehicles=header.whole(header.words[0], "vehicles"),
        capacity=header.amount(capacity, "capacity"),
        unsupported=_FOR_ROUTING,
        in_fleet=_FOR_ROUTING,
        **{name: table[name] for name in ("release", "deadline", "service")},
        **more,
    )
