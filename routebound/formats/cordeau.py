"""Cordeau's files, and the orienteering files with time windows that share their layout."""

from itertools import takewhile
from typing import Any

import numpy as np

from routebound.formats.draft import Draft
from routebound.formats.lines import Line, check_count, check_windows, leading_ids, records
from routebound.problems.vehicle import Vehicle

_MULTI_DEPOT = (2, 6)
_FIRST_WITH_WINDOWS = 4
_DEPOT_WITH_WINDOW = 9
"""Values on such a line. One published orienteering file has windows but states type 2."""
_UNSUPPORTED = {1: "periodic", 3: "site_dependent", 5: "periodic", 7: "site_dependent"}


def is_cordeau(lines: list[Line]) -> bool:
    return [len(line.words) for line in lines[:2]] == [4, 2] and lines[0].is_numeric


def parse_cordeau(lines: list[Line], has_suffix: bool) -> Draft:
    """A line `type m n t`, then t lines of limits `D Q`, then the nodes.

    An orienteering file has windows, its depot first, and one line of limits whatever t says.
    Only the name tells it from Cordeau's own type 4, whose files have no suffix.
    """
    header, *rest = lines
    kind, vehicles, clients, groups = map(header.whole, header.words, ("type", "m", "n", "t"))
    if kind > 7:
        raise header.fault(f"type {kind} is unknown; Cordeau's types are 0 to 7")
    limits = list(takewhile(lambda line: len(line.words) == 2, rest))
    nodes = rest[len(limits) :]
    single = len(limits) == 1 and len(nodes) == clients + 1 and nodes[0].words[0] == "0"
    windows = kind >= _FIRST_WITH_WINDOWS or (single and len(nodes[0].words) == _DEPOT_WITH_WINDOW)
    is_orienteering = windows and single and (has_suffix or groups != 1)
    depots = groups if kind in _MULTI_DEPOT and not is_orienteering else 1
    size = header.size(str(clients + max(depots, 1)), "n")
    check_count(header, size, len(nodes), "nodes, depots included")
    stated = _nodes(nodes, windows)
    if is_orienteering:
        return _orienteering(stated)
    check_count(header, groups, len(limits), "lines of limits")
    stated |= _limits(limits, windows, _UNSUPPORTED.get(kind))
    if kind in _MULTI_DEPOT:
        stated |= {"depots": stated["ids"][clients:], "vehicles_per_depot": vehicles}
    else:
        stated["vehicles"] = vehicles
    if kind not in _UNSUPPORTED and stated["unsupported"] and len(limits) == depots:
        stated |= {"fleet": _fleet(limits, stated), "in_fleet": stated["unsupported"]}
    return Draft.of_points(**stated)


def _nodes(lines: list[Line], windows: bool) -> dict[str, Any]:
    names = ("id", "x", "y", "service", "demand", *(("release", "deadline") if windows else ()))
    table = records([_without_visit_days(line, 2 * windows) for line in lines], *names)
    stated = dict(zip(names[3:], table[:, 3:].T, strict=True))
    if windows:
        check_windows(lines, stated["release"], stated["deadline"])
    ids = leading_ids(lines)
    return {"ids": ids, "depots": ids[:1], "coordinates": table[:, 1:3], **stated}


def _without_visit_days(line: Line, last: int) -> Line:
    """Drop `f a list`, which stands between the first five values and the `last` ones."""
    words = line.words
    if len(words) == 5 + last:
        return line
    days = line.whole(words[6], "the number of visit combinations") if len(words) > 6 else 0
    check_count(line, 7 + days + last, len(words), "values")
    return Line(line.number, " ".join(words[:5] + words[7 + days :]))


def _limits(lines: list[Line], windows: bool, unsupported: str | None) -> dict[str, Any]:
    """A limit of 0 is none. Where depots differ, the loosest limits stand and that is flagged."""
    table = records(lines, "duration", "capacity")
    table[table == 0] = np.inf
    duration, capacity = (None if np.isinf(limit) else limit for limit in table.max(axis=0))
    names = [unsupported] if unsupported else []
    if (table != table[0]).any():
        names.append("mixed_fleet")
    if windows and duration is not None:
        # With windows a vehicle may set off late to shorten its day, which max_length denies it.
        names.append("max_duration")
        duration = None
    return {"max_length": duration, "capacity": capacity, "unsupported": tuple(names)}


def _fleet(limits: list[Line], stated: dict[str, Any]) -> tuple[Vehicle, ...]:
    """A type at each depot, with that depot's own limits."""
    count, rows = stated.get("vehicles_per_depot"), records(limits, "duration", "capacity").tolist()
    return tuple(
        Vehicle(start=depot, count=count, capacity=capacity or None, max_duration=duration or None)
        for depot, (duration, capacity) in zip(stated["depots"], rows, strict=True)
    )


def _orienteering(stated: dict[str, Any]) -> Draft:
    """Demands are prizes, and the depot's window is the budget."""
    stated["prize"] = stated.pop("demand")
    budget = stated["deadline"][0] - stated["release"][0]
    return Draft.of_points(rounding="tenths", budget=budget, end=stated["ids"][0], **stated)
