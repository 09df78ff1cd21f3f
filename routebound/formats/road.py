"""Two formats of real road data: LoggiBUD's JSON, and Duhamel, Lacomme and Prodhon's text."""

from collections import Counter
from typing import Any

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.edge_weights import explicit_matrix
from routebound.formats.lines import Line, check_count, leading_ids, records
from routebound.formats.stop_table import StopTable
from routebound.formats.tables.cells import Row, as_text
from routebound.formats.tables.table import Table
from routebound.problems.vehicle import Vehicle


def parse_loggibud(document: Any) -> Draft:
    """The depot is "origin". The second delivery that has the id `a` is `a-2`, and so on."""
    try:
        places = [("origin", document["origin"], 0)]
        places += [(stop["id"], stop["point"], stop["size"]) for stop in document["deliveries"]]
        rows = [
            Row(number, list(map(as_text, (node, point["lat"], point["lng"], size))))
            for number, (node, point, size) in enumerate(places)
        ]
    except (KeyError, TypeError, IndexError) as error:
        missing = f"key {error} is missing" if isinstance(error, KeyError) else "its shape is wrong"
        raise InputError(
            f"{missing}; a JSON instance of routing has 'origin' (lat, lng), 'vehicle_capacity' "
            "and 'deliveries' (each with id, point and size)"
        ) from None
    seen: Counter[str] = Counter()
    for _, cells in rows:
        seen[cells[0]] += 1
        if seen[cells[0]] > 1:
            cells[0] += f"-{seen[cells[0]]}"
    names = ("origin", *(f"delivery {row.number}" for row in rows[1:]))
    table = Table(["id", "lat", "lng", "demand"], rows, places=names)
    draft = StopTable(table, depots=["origin"]).draft()
    stated = {"name": as_text(document.get("name")), "capacity": document.get("vehicle_capacity")}
    return Draft(draft.stated | stated, draft.measure)


def is_dlp(lines: list[Line]) -> bool:
    return [len(line.words) for line in lines[:2]] == [6, 4] and lines[0].is_numeric


def parse_dlp(lines: list[Line]) -> Draft:
    """The sizes, the vehicle types, the depot, the matrix, and each client's demand.

    The matrix is in metres, and the costs are by the kilometre. If `mixed_fleet` is ignored, any
    number of the largest type is left.
    """
    header, *rest = (Line(line.number, line.text.split("//")[0]) for line in lines)
    clients = header.size(header.words[0], "the number of clients")
    types = header.size(header.words[1], "the number of vehicle types")
    header.size(str(clients + 1), "the number of nodes")
    if not (types and clients and len(rest) > types + 1 + clients):
        raise header.fault(f"{clients} clients and {types} vehicle types should follow; add them")
    fleet = records(rest[:types], "vehicles", "capacity", "fixed cost", "cost per distance")
    depot, weights, demands = rest[types], rest[types + 1 : -clients], rest[-clients:]
    if depot.record("depot") != [0]:
        raise depot.fault(f"the depot is {depot.text.strip()}; it should be node 0")
    table = records(demands, "id", "demand")
    known = set(leading_ids(demands)) & set(range(1, clients + 1))
    check_count(header, clients, len(known), f"demands, of clients 1 to {clients}")
    stated = {
        "ids": tuple(range(clients + 1)),
        "depots": (0,),
        "demand": np.append(0.0, table[table[:, 0].argsort(), 1]),
        "capacity": fleet[:, 1].max(),
        "unsupported": ("mixed_fleet",),
        "in_fleet": ("mixed_fleet",),
        "fleet": tuple(
            Vehicle(
                count=line.whole(line.words[0], "the number of vehicles"),
                capacity=capacity,
                fixed_cost=fixed,
                distance_cost=rate / 1000,
            )
            for line, (_, capacity, fixed, rate) in zip(rest, fleet.tolist(), strict=False)
        ),
    }
    section = [header, *weights]
    draft = Draft(stated, lambda: explicit_matrix(section, Line(0, ""), clients + 1))
    return draft.noting("The matrix is in metres, and the vehicles' costs are by the kilometre.")
