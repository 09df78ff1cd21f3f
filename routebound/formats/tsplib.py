"""TSPLIB, VRPLIB and OPLib instances, and their tours."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats import edge_weights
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
from routebound.formats.tables.cells import as_ids, quoted
from routebound.formats.text import PathLike, naming, read_text
from routebound.problems.geometry import pairwise
from routebound.problems.instance import NodeId

_LIMITS = {"CAPACITY": "capacity", "DISTANCE": "max_length", "COST_LIMIT": "budget"}
_AMOUNTS = {
    "DEMAND": "demand",
    "SERVICE_TIME": "service",
    "NODE_SCORE": "prize",
    "PRIZE": "prize",
    "WEIGHT": "weight",
}
_NODE_SECTIONS = ("NODE_COORD", "DISPLAY_DATA", *_AMOUNTS, "TIME_WINDOW")
_TOUR_SECTIONS = ("TOUR", "NODE_SEQUENCE")
_REMARKS = {"COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "TSPSOL", "BEST_KNOWN", "OPTIMUM"}
_TYPES_THAT_ADD_RULES = {
    "SOP",
    "HCP",
    "OVRP",
    "PDTSP",
    "PDPTW",
    "VRPB",
    "VRPSPD",
    "GTSP",
    "MTVRPTW",
}


def parse_tsplib(lines: list[Line]) -> Draft:
    """Every key and section is obeyed, or is a mere remark, or is listed as unsupported."""
    file = parse_keywords(lines)
    if file.sections.keys() - {"DEPOT"} in ({name} for name in _TOUR_SECTIONS):
        raise InputError("it holds a tour, not an instance; name the instance's own file")
    ids = _ids(file)
    stated = {"ids": ids, "depots": _depots(file, ids), **_amounts(file, ids)}
    if "NAME" in file.keys:
        stated["name"] = file.keys.pop("NAME").text
    stated |= _limits(file, stated)
    draft = _geometry(file, ids)
    stated["unsupported"] = _left_over(file)
    return Draft(stated | draft.stated, draft.measure, draft.rounding)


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
    sections = [file.sections[name] for name in _NODE_SECTIONS if name in file.sections]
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
    return tuple(label for _, label in entries) or (str(ids[0]),)


def _amounts(file: Keywords, ids: tuple[NodeId, ...]) -> dict[str, Floats]:
    amounts = {}
    for name, key in _AMOUNTS.items():
        if name in file.sections and key not in amounts:
            amounts[key] = records(_lines_by_node(file.sections.pop(name), ids), key)[:, 0]
    if "TIME_WINDOW" in file.sections:
        lines = _lines_by_node(file.sections.pop("TIME_WINDOW"), ids)
        amounts["release"], amounts["deadline"] = records(lines, "release", "deadline").T
        check_windows(lines, amounts["release"], amounts["deadline"])
    return amounts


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
    if kind.text in ("", "EXPLICIT"):
        return _explicit(weights, layout, ids, display or nodes)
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
    points = records(_lines_by_node(nodes, ids), *"xyz"[:axes])
    geographic = kind.text == "GEO"
    picture = edge_weights.geo_degrees(points)[:, ::-1] if geographic else points[:, :2]
    stated = {"coordinates": picture, "geographic": geographic}
    return Draft(stated, partial(pairwise, points, formula), rounding)


def _explicit(
    weights: list[Line] | None, layout: Line, ids: tuple[NodeId, ...], picture: list[Line] | None
) -> Draft:
    stated = {}
    if picture:
        lines = _lines_by_node(picture, ids)
        axes = "xyz" if len(lines[0].words) == 3 else "xy"
        stated["coordinates"] = records(lines, *axes)[:, :2]
    if weights:
        return Draft(stated, partial(edge_weights.explicit_matrix, weights, layout, len(ids)))

    def refuse() -> Floats:
        raise InputError(
            "it does not say what the distances are; add an EDGE_WEIGHT_SECTION, or coordinates "
            "and a line such as EDGE_WEIGHT_TYPE : EUC_2D"
        )

    return Draft(stated, refuse)


def _left_over(file: Keywords) -> tuple[str, ...]:
    kind = file.take_word("TYPE").text
    names = [kind] if kind in _TYPES_THAT_ADD_RULES else []
    names += [key for key in file.keys if key not in _REMARKS]
    names += [name for name in file.sections if name not in _TOUR_SECTIONS]
    # A name that is also a field would make `ignore` lift that field too.
    taken = {"capacity", "demand", "prize", "service", "release", "deadline", "vehicles", "weight"}
    plain = (name.lower() for name in names)
    return tuple(dict.fromkeys(f"other_{name}" if name in taken else name for name in plain))
