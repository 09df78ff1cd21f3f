"""TSPLIB, VRPLIB and OPLib instances, and their tours."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from routebound.base.errors import InputError
from routebound.formats import edge_weights, vehicle_sections
from routebound.formats.draft import Draft
from routebound.formats.keywords import Keywords, parse_keywords
from routebound.formats.lines import (
    Line,
    check_count,
    check_windows,
    leading_ids,
    node_label,
    records,
    split_lines,
)
from routebound.formats.tables.cells import as_ids, is_number, quoted
from routebound.formats.tables.units import travel_unit
from routebound.formats.text import PathLike, naming, read_text
from routebound.formats.travel import PLANE, Travel
from routebound.problems.account import Doubt
from routebound.problems.clock_times import moment, since_midnight
from routebound.problems.formulas import geo_degrees
from routebound.problems.geometry import odds_of_degrees
from routebound.problems.instance import NodeId
from routebound.problems.matrices import measured

_LIMITS = {"CAPACITY": "capacity", "DISTANCE": "max_length", "COST_LIMIT": "budget"}
_AMOUNTS = {
    "DEMAND": "demand",
    "SERVICE_TIME": "service",
    "NODE_SCORE": "prize",
    "PRIZE": "prize",
    "WEIGHT": "weight",
}
_NODE_SECTIONS = ("NODE_COORD", "DISPLAY_DATA", *_AMOUNTS, "TIME_WINDOW")
_WINDOW = ("release", "deadline")
_BOTH_WAYS = "PICKUP_AND_DELIVERY"
_TYPES_WITH_PICKUPS = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB")
"""In the last three, which differ only in name, a stop mostly has one of the two loads."""
_NO_DEADLINE, _NO_DISTANCE = 10_000_000, 999_999
_TOUR_SECTIONS = ("TOUR", "NODE_SEQUENCE")
_REMARKS = {"COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "TSPSOL", "BEST_KNOWN", "OPTIMUM"}
_UNIT_KEYS = ("EDGE_WEIGHT_UNIT_OF_MEASUREMENT", "EDGE_WEIGHT_UNIT")
_PLAIN_TYPES = {
    *("TSP", "ATSP", "TOUR", "MTSP", "TSPTW", "OP", "TOP", "OPTW", "MLP", "TRP", "MTRP", "MTRPD"),
    *("VRP", "CVRP", "ACVRP", "DVRP", "DCVRP", "ADCVRP", "MDVRP", "VRPTW", "CVRPTW", "MDVRPTW"),
    "CCVRP",
    *vehicle_sections.DIALECTS,
}
"""All that these say is in the file's keys and sections, or in the kind that the user chooses."""
_TYPES_THAT_ADD_RULES = {
    "SOP",
    "HCP",
    "OVRP",
    "GTSP",
    "MTVRPTW",
    "PDTSP",
    "PDPTW",
    "VRPB",
    "VRPSPD",
}
_TYPES_WITH_MORE_TO_STATE = {
    *("HPP", "BWTSP", "CTSP", "TSPDL", "STTSP", "1-PDTSP", "M-PDTSP", "M1-PDTSP", "PDTSPF"),
    *("PDTSPL", "TSPPD", "VRPBTW", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB", "RCTVRP", "RCTVRPTW"),
}
"""These add rules too. Each is listed as unsupported unless a key or section of its own is."""


def parse_tsplib(lines: list[Line]) -> Draft:
    """Every key and section is obeyed, or is a mere remark, or is listed as unsupported."""
    file = parse_keywords(lines)
    whole = Keywords(dict(file.keys), dict(file.sections))
    if file.sections.keys() - {"DEPOT"} in ({name} for name in _TOUR_SECTIONS):
        raise InputError("it holds a tour, not an instance; name the instance's own file")
    ids, kind = _ids(file), file.take_word("TYPE")
    depots = _depots(file, ids)
    stated = {"ids": ids, "depots": depots or (str(ids[0]),), **_amounts(file, ids)}
    if "NAME" in file.keys:
        stated["name"] = file.keys.pop("NAME").text
    stated |= _limits(file, stated)
    draft = _geometry(file, ids)
    stated |= {"depots": depots, "unsupported": _left_over(file, kind.text)}
    if (
        kind.text
        and kind.text not in _PLAIN_TYPES | _TYPES_THAT_ADD_RULES | _TYPES_WITH_MORE_TO_STATE
    ):
        draft = draft.noting(
            Doubt(
                f"line {kind.number}: TYPE {kind.text} is unknown, so any rule that it stands for "
                "was left out; if there is none, write TYPE : VRP"
            )
        )
    draft = replace(draft, stated=stated | draft.stated)
    if kind.text in _TYPES_WITH_PICKUPS and _BOTH_WAYS in file.sections:
        draft = _with_pickups(draft, _lines_by_node(file.sections[_BOTH_WAYS], ids))
    if "RELEASE_TIME" in file.sections and kind.text in vehicle_sections.DIALECTS:
        times = records(_lines_by_node(file.sections["RELEASE_TIME"], ids), "release time")
        more = {"goods_ready": times[:, 0], "in_fleet": ("release_time",)}
        draft = replace(draft, stated=draft.stated | more)
    return vehicle_sections.with_vehicles(
        vehicle_sections.in_dialect(draft, whole, kind.text), whole
    )


def _with_pickups(draft: Draft, lines: list[Line]) -> Draft:
    """Helsgaun's section. `SCALE` only tells his solver how finely to round."""
    names = "demand", *_WINDOW, "service", "pickup", "delivery"
    table, stated = dict(zip(names, records(lines, *names).T, strict=True)), dict(draft.stated)
    check_windows(lines, table["release"], table["deadline"])
    stated |= {"demand": table["delivery"], "pickup": table["pickup"]}
    stated |= {"service": table["service"]} if table["service"].any() else {}
    obeyed = ("vrpspd", "scale", _BOTH_WAYS.lower())
    stated["in_fleet"] = tuple(name for name in stated["unsupported"] if name in obeyed)
    if table["release"].any() or (table["deadline"] != _NO_DEADLINE).any():
        stated |= {name: table[name] for name in _WINDOW}
    else:
        draft = draft.noting(f"A deadline of {_NO_DEADLINE} is this format's way to state none.")
    if stated.get("max_length") == _NO_DISTANCE:
        del stated["max_length"]
        draft = draft.noting(f"A DISTANCE of {_NO_DISTANCE} is this format's way to state none.")
    return replace(draft, stated=stated)


def read_tour(path: PathLike) -> tuple[NodeId, ...]:
    """The ids, in order, of a TSPLIB `.tour` file or an OPLib solution."""
    lines = split_lines(read_text(path))
    with naming(path):
        return parse_tour(lines)


def parse_tour(lines: list[Line]) -> tuple[NodeId, ...]:
    sections = parse_keywords(lines).sections
    for name in _TOUR_SECTIONS:
        if name in sections:
            return as_ids([label for _, label in _listed(sections[name])])
    raise InputError("it has no TOUR_SECTION; name a tour file")


def _listed(section: list[Line]) -> list[tuple[Line, str]]:
    """The nodes of a list that -1 ends."""
    entries = [(line, node_label(word)) for line in section[1:] for word in line.words]
    while entries and entries[-1][1] == "-1":
        entries.pop()
    for line, label in entries:
        if label == "-1":
            raise line.fault(f"{section[0].text} goes on after -1; keep one list")
    return entries


def _ids(file: Keywords) -> tuple[NodeId, ...]:
    """Numbered nodes are put in order, which is the order of an explicit matrix too."""
    names = (*_NODE_SECTIONS, _BOTH_WAYS, "RELEASE_TIME")
    sections = [file.sections[name] for name in names if name in file.sections]
    dimension = file.keys.pop("DIMENSION", None)
    if dimension is not None:
        size = dimension.size(dimension.text, "DIMENSION")
    elif sections:
        size = sections[0][0].size(str(len(sections[0]) - 1), "the number of nodes")
    else:
        raise InputError("DIMENSION is missing; add a line such as DIMENSION : 20")
    if not size:
        raise InputError("there are no nodes; give at least a depot")
    for heading, *lines in sections:
        check_count(dimension or heading, size, len(lines), f"lines in {heading.text}")
    ids = leading_ids(sections[0][1:]) if sections else tuple(range(1, size + 1))
    return tuple(sorted(ids)) if isinstance(ids[0], int) else ids


def _lines_by_node(section: list[Line], ids: tuple[NodeId, ...]) -> list[Line]:
    """A section's lines in the order of `ids`, without the ids."""
    heading, *lines = section
    by_label = dict(zip(map(str, leading_ids(lines)), lines, strict=True))
    known = set(map(str, ids))
    for label, line in by_label.items():
        if label not in known:
            raise line.fault(f"{heading.text} names node {label}, which is unknown; correct it")
    ordered = (by_label[str(node)] for node in ids)
    return [Line(line.number, " ".join(line.words[1:])) for line in ordered]


def _depots(file: Keywords, ids: tuple[NodeId, ...]) -> tuple[str, ...]:
    entries, known = _listed(file.sections.pop("DEPOT", [])), set(map(str, ids))
    for line, label in entries:
        if label not in known:
            raise line.fault(f"depot {quoted(label)} is not a node; ids begin at {ids[0]}")
    return tuple(label for _, label in entries)


def _amounts(file: Keywords, ids: tuple[NodeId, ...]) -> dict[str, Any]:
    amounts: dict[str, Any] = {}
    for name, key in _AMOUNTS.items():
        if name in file.sections and key not in amounts:
            amounts[key] = records(_lines_by_node(file.sections.pop(name), ids), key)[:, 0]
    if "TIME_WINDOW" in file.sections:
        lines = _lines_by_node(file.sections.pop("TIME_WINDOW"), ids)
        amounts |= _windows(lines)
        check_windows(lines, amounts["release"], amounts["deadline"])
    return amounts


def _windows(lines: list[Line]) -> dict[str, Any]:
    """Two numbers on each line, or two clock times on each."""
    if not any(":" in line.text for line in lines):
        return dict(zip(_WINDOW, records(lines, *_WINDOW).T, strict=True))
    moments = []
    for line in lines:
        for word in line.expect(*_WINDOW):
            if (at := moment(word)) is None:
                raise line.fault(f"{quoted(word)} is among clock times; write it as 08:15")
            moments.append(at)
    minutes = np.array(since_midnight(moments, lambda at: f"line {lines[at // 2].number}"))
    return {"release": minutes[::2], "deadline": minutes[1::2], "clock_times": True}


def _limits(file: Keywords, stated: dict[str, Any]) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    for name, key in _LIMITS.items():
        if line := file.keys.pop(name, None):
            limits[key] = line.amount(line.text, name)
    if limits.get("max_length") == 0:
        del limits["max_length"]
    if "budget" in limits:
        limits["end"] = stated["depots"][0]
    if line := file.keys.pop("VEHICLES", None):
        limits["vehicles"] = line.whole(line.text, "VEHICLES")
    if "service" not in stated and (line := file.keys.pop("SERVICE_TIME", None)):
        is_client = [str(node) not in stated["depots"] for node in stated["ids"]]
        limits["service"] = line.amount(line.text, "SERVICE_TIME") * np.array(is_client)
    homes = Counter(line.words[-1] for line in file.sections.get("VEHICLES_DEPOT", [])[1:])
    if homes.keys() == set(stated["depots"]) and len(set(homes.values())) == 1:
        del file.sections["VEHICLES_DEPOT"]
        limits["vehicles_per_depot"] = max(homes.values())
    return limits


def _geometry(file: Keywords, ids: tuple[NodeId, ...]) -> Draft:
    kind, layout = file.take_word("EDGE_WEIGHT_TYPE"), file.take_word("EDGE_WEIGHT_FORMAT")
    weights = file.sections.pop("EDGE_WEIGHT", None)
    nodes, display = file.sections.pop("NODE_COORD", None), file.sections.pop("DISPLAY_DATA", None)
    unit = _unit(file)
    if kind.text in ("", "EXPLICIT"):
        return _explicit(weights, layout, ids, display or nodes, unit)
    if kind.text not in edge_weights.DISTANCE_TYPES:
        choices = ["EXPLICIT", *edge_weights.DISTANCE_TYPES]
        raise edge_weights.unknown_choice("EDGE_WEIGHT_TYPE", kind, choices)
    if weights:
        raise weights[0].fault(
            f"these distances contradict EDGE_WEIGHT_TYPE {kind.text}; "
            "make it EXPLICIT, or remove the section"
        )
    if not nodes:
        raise kind.fault(f"{kind.text} needs coordinates; add a NODE_COORD_SECTION")
    formula, axes, rounding = edge_weights.DISTANCE_TYPES[kind.text]
    points = records(_without_names(_lines_by_node(nodes, ids)), *"xyz"[:axes])
    geographic = kind.text == "GEO"
    picture = geo_degrees(points)[:, ::-1] if geographic else points[:, :2]
    stated = {"coordinates": picture, "geographic": geographic}
    source, unit = f"by {kind.text}", unit or ("kilometres" if geographic else PLANE)
    draft = Draft(stated, lambda: Travel(measured(points, formula), source, unit), rounding)
    if geographic or odds_of_degrees(points[:, :2]) < 2:
        return draft
    return draft.noting(
        Doubt(
            f"the coordinates look like degrees, which {kind.text} takes for a plane; give the "
            "stops as a table with columns lat and lon",
            ("coordinates",),
        )
    )


def _unit(file: Keywords) -> str:
    words = [file.take_word(key).text for key in _UNIT_KEYS]
    return next(("metres" if word == "M" else travel_unit(word) for word in words if word), "")


def _without_names(lines: list[Line]) -> list[Line]:
    """A place's name may follow its two or three coordinates. A clock time is no name."""

    def coordinates(words: list[str]) -> list[str]:
        if any(":" in word and moment(word) for word in words):
            return words
        return words[:2] + list(takewhile(is_number, words[2:]))

    return [Line(line.number, " ".join(coordinates(line.words))) for line in lines]


def _explicit(
    weights: list[Line] | None,
    layout: Line,
    ids: tuple[NodeId, ...],
    picture: list[Line] | None,
    unit: str,
) -> Draft:
    stated = {}
    if picture:
        lines = _without_names(_lines_by_node(picture, ids))
        axes = "xyz" if all(len(line.words) == 3 for line in lines) else "xy"
        stated["coordinates"] = records(lines, *axes)[:, :2]
    if weights:
        return Draft(stated, partial(edge_weights.explicit_matrix, weights, layout, len(ids), unit))

    def refuse() -> Travel:
        raise InputError(
            "it does not say what the distances are; add an EDGE_WEIGHT_SECTION, or coordinates "
            "and a line such as EDGE_WEIGHT_TYPE : EUC_2D"
        )

    return Draft(stated, refuse)


def _left_over(file: Keywords, kind: str) -> tuple[str, ...]:
    names = [key for key in file.keys if key not in _REMARKS]
    names += [name for name in file.sections if name not in _TOUR_SECTIONS]
    if kind in _TYPES_THAT_ADD_RULES or (kind in _TYPES_WITH_MORE_TO_STATE and not names):
        names.insert(0, kind)
    # A name that is also a field would make `ignore` lift that field too.
    taken = {"capacity", "demand", "prize", "service", "release", "deadline", "vehicles", "weight"}
    plain = (name.lower() for name in names)
    return tuple(dict.fromkeys(f"other_{name}" if name in taken else name for name in plain))
