"""The vehicles of a VRPLIB file, which has a line for each, and the dialects that use them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.keywords import Keywords
from routebound.formats.lines import Line, check_count, node_label
from routebound.problems.account import Doubt
from routebound.problems.instance import NodeId
from routebound.problems.vehicle import Vehicle

_AMOUNTS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
}
"""Each may be a section, or a key that holds for all vehicles."""
_DEPOT, _CLIENTS = "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS"
_RELOAD = "VEHICLES_RELOAD_DEPOT"
_OF_NODES = (_DEPOT, _CLIENTS, _RELOAD)
_COSTS = ("fixed_cost", "distance_cost")
_ROUNDINGS = {"HFVRP": "exact", "SDVRPTW": "thousandths", "PCVRPTW": "tenths", "MTVRPTWR": "tenths"}
DIALECTS = frozenset(_ROUNDINGS)


def in_dialect(draft: Draft, file: Keywords, kind: str) -> Draft:
    """What the published values of a `TYPE` assume, beyond what its files say."""
    is_vidals = kind == "MDVRPTW" and "VEHICLES_MAX_DURATION" in file.keys
    rounding = "thousandths" if is_vidals else _ROUNDINGS.get(kind)
    if rounding and _word(file, "EDGE_WEIGHT_TYPE") == "EUC_2D":
        how = {"exact": "left unrounded", "tenths": "cut to tenths"}.get(rounding)
        draft = replace(draft, rounding=rounding).noting(
            f"EUC_2D is {how or 'rounded to thousandths'}, as in the published values of {kind}."
        )
    if kind == "PCVRPTW" and (prize := draft.stated.get("prize")) is not None:
        penalty = np.where(prize > 0, prize, np.inf)
        draft = replace(draft, stated=draft.stated | {"penalty": penalty, "in_fleet": ("penalty",)})
        draft = draft.noting("In kind routing, a prize is the penalty for leaving its stop out.")
    return draft


def with_vehicles(draft: Draft, file: Keywords) -> Draft:
    """Add the file's fleet. A fault in it is a doubt, so that `ignore` can still lift it."""
    present = [name for name in (*_AMOUNTS, *_OF_NODES) if name in file.sections]
    present += [name for name in _AMOUNTS if name in file.keys and name != "CAPACITY"]
    own = {"other_capacity" if name == "CAPACITY" else name.lower() for name in present}
    names = tuple(name for name in draft.stated["unsupported"] if name in own)
    if not names:
        return draft
    in_fleet = (*draft.stated.get("in_fleet", ()), *names)
    try:
        rows = _rows(file, draft.stated)
        skills = _as_skills(rows, draft.stated)
    except InputError as error:
        draft = replace(draft, stated=draft.stated | {"in_fleet": in_fleet})
        return draft.noting(Doubt(str(error), names, stops=True))
    if _has_scaled_costs(file, rows):
        rows = [row | {key: row[key] / 100 for key in _COSTS if key in row} for row in rows]
        draft = draft.noting("Costs were divided by 100, as in the published values of this set.")
    # Only neighbours are joined, since a plan's k-th route is that of the k-th vehicle.
    fleet = tuple(Vehicle(count=len(list(run))).replace(**row) for row, run in groupby(rows))
    stated = {"fleet": fleet, "in_fleet": in_fleet, "skills": skills}
    return replace(draft, stated=draft.stated | stated)


def _word(file: Keywords, key: str) -> str:
    return "".join(file.keys.get(key, Line(0, "")).words[:1]).upper()


def _rows(file: Keywords, stated: dict[str, Any]) -> list[dict[str, Any]]:
    """The keys of each vehicle. Without sections, those of any number at each depot."""
    shared = {"capacity": stated.get("capacity"), "max_duration": stated.get("max_length")}
    for name, key in _AMOUNTS.items():
        if line := file.keys.get(name):
            shared[key] = min(line.amount(line.text, name), shared.get(key) or np.inf)
    sections = {n: file.sections[n] for n in (*_AMOUNTS, *_OF_NODES) if n in file.sections}
    if not sections:
        homes = stated["depots"] if len(stated["depots"]) > 1 else (None,)
        return [shared | {"start": home, "count": None} for home in homes]
    size = stated.get("vehicles", len(next(iter(sections.values()))) - 1)
    columns = {name: _by_vehicle(section, size) for name, section in sections.items()}
    rows, known = [dict(shared) for _ in range(size)], set(map(str, stated["ids"]))
    for name, lines in columns.items():
        for row, line in zip(rows, lines, strict=True):
            if name in _AMOUNTS:
                row[_AMOUNTS[name]] = line.record(_AMOUNTS[name])[0]
                continue
            nodes = list(map(node_label, line.expect("depot") if name == _DEPOT else line.words))
            for node in (node for node in nodes if node not in known):
                raise line.fault(f"{name}_SECTION names node {node}, which is unknown; correct it")
            if name == _RELOAD:
                row["reload"] = tuple(nodes)
            else:
                row |= {"start": nodes[0]} if name == _DEPOT else {"skills": frozenset(nodes)}
    return rows


def _by_vehicle(section: list[Line], size: int) -> list[Line]:
    """A section's lines in the order of the vehicles, without their numbers."""
    heading, *lines = section
    check_count(heading, size, len(lines), "lines, one for each vehicle")
    numbered = {line.whole(line.words[0], "the vehicle's number"): line for line in lines}
    check_count(heading, size, len(numbered), "different vehicles")
    return [Line(line.number, " ".join(line.words[1:])) for _, line in sorted(numbered.items())]


def _as_skills(rows: Sequence[dict[str, Any]], stated: dict[str, Any]) -> dict[NodeId, tuple[str]]:
    """Turn each row's allowed clients into skills, and give the skill that each client needs.

    There is one for each set of vehicles that some client is limited to.
    """
    if not rows or "skills" not in rows[0]:
        return {}
    lists = list(dict.fromkeys(row["skills"] for row in rows))
    depots = stated["depots"] or (str(stated["ids"][0]),)
    needs, held = {}, {own: set[str]() for own in lists}
    for node in (node for node in stated["ids"] if str(node) not in depots):
        able = [own for own in lists if str(node) in own]
        if len(able) < len(lists):
            skill = "+".join(str(lists.index(own) + 1) for own in able) or "none"
            needs[node] = (f"list {skill}",)
            for own in able:
                held[own].update(needs[node])
    for row in rows:
        row["skills"] = tuple(sorted(held[row["skills"]]))
    return needs


def _has_scaled_costs(file: Keywords, rows: Sequence[dict[str, Any]]) -> bool:
    """The set of Pessoa, Sadykov and Uchoa is handed round with its costs in hundredths."""
    is_theirs = "Sadykov" in file.keys.get("COMMENT", Line(0, "")).text
    rates = [row.get("distance_cost", 0.0) for row in rows]
    return is_theirs and all(rate >= 10 and rate.is_integer() for rate in rates)
