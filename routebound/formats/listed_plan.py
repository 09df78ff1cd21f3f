"""From routes by id to a plan."""

import re
from collections import Counter
from itertools import groupby
from pathlib import Path

from routebound.base.errors import InputError
from routebound.formats.tables.cells import Row, as_labels, inert
from routebound.formats.tables.sheets import Sheet, delimited_sheet, fitted
from routebound.formats.tables.workbook import workbook_sheets
from routebound.formats.text import PathLike, naming, read_bytes, read_text
from routebound.problems.instance import NodeId
from routebound.problems.listed import ListedRoute
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.staffing import Unstaffed, fleets_called, staffed, without_ends

Named = dict[str, ListedRoute]
"""By what their source calls them, or else by number."""

_NEEDED = {"route", "id"}
_CALLS = ("", "start", "stop", "reload", "end")


def plan_of(problem: RoutingProblem, routes: Named) -> tuple[Plan, list[str]]:
    """With the names of its routes. It may break any rule, but an id or a vehicle that the problem
    lacks is an error."""
    rules, mentions, found = problem.rules, Counter[int](), dict[str, Unstaffed]()
    for name, route in routes.items():
        try:
            nodes = [problem.instance.position(node, "stop") for node in route.stops]
            if route.parts is not None and len(route.parts) != len(nodes):
                raise InputError("parts should have a number for each stop")
            for at, node in enumerate(nodes):
                own = rules.parts_of(node)
                if route.parts and route.parts[at] >= len(own):
                    raise InputError(f"stop {route.stops[at]} has no part {route.parts[at] + 1}")
                nodes[at] = own[(route.parts[at] if route.parts else mentions[node]) % len(own)]
                mentions[node] += 1
            stops, fleets = without_ends(rules, nodes, fleets_called(rules, route.vehicle))
        except InputError as error:
            raise InputError(f"route {name}: {error}") from None
        found |= {name: Unstaffed(rules.as_stated(stops), fleets)} if stops else {}
    return Plan(staffed(rules, list(found.values()))), list(found)


def still_known(problem: RoutingProblem, routes: Named) -> tuple[Named, list[NodeId]]:
    """The routes without the ids and vehicles that the problem lacks, and those ids."""
    ids, rules = set(map(str, problem.instance.ids)), problem.rules
    names = {own for at, fleet in enumerate(rules.fleets) for own in (fleet.name, str(at + 1))}

    def has_parts(route: ListedRoute, known: list[int]) -> bool:
        parts, position = route.parts or (), problem.instance.position
        return len(parts) == len(route.stops) and all(
            parts[at] < len(rules.parts_of(position(route.stops[at]))) for at in known
        )

    kept, gone = {}, [node for own in routes.values() for node in own.stops if str(node) not in ids]
    for name, route in routes.items():
        known = [at for at, node in enumerate(route.stops) if str(node) in ids]
        parts = route.parts if has_parts(route, known) else None
        kept[name] = ListedRoute(
            stops=[route.stops[at] for at in known],
            vehicle=route.vehicle if str(route.vehicle) in names else None,
            parts=[parts[at] for at in known] if parts else None,
        )
    return kept, gone


def routes_in_table(path: PathLike, problem: RoutingProblem) -> Named:
    """From the CSV that `plot` writes, of which only `route` and `id` are needed, or the first such
    sheet of a workbook. The rows are in driving order, unless they have an `order`."""
    if Path(path).suffix.lower() == ".xlsx":
        data = read_bytes(path)
        with naming(path):
            return _routes_in(workbook_sheets(data), problem)
    text = read_text(path)
    with naming(path):
        sheet = delimited_sheet(text, lambda rows: max(map(_is_header, rows), default=False))
        return _routes_in([sheet], problem)


def _routes_in(sheets: list[Sheet], problem: RoutingProblem) -> Named:
    headed = ((own, row) for own in sheets for row in own.head() if _is_header(row.cells))
    sheet, header = next(headed, (None, None))
    if sheet is None or header is None:
        raise InputError(
            "it has no columns route and id; give a row for each call, and title its columns so"
        )
    header, *rows = fitted(sheet, header, [r for r in sheet.rows() if r.number > header.number])
    titles = [title.casefold() for title in header.cells]
    ids = {form(node): node for form in (_guarded, str) for node in problem.instance.ids}
    idle = ("break", "unserved", *["end"] * bool(getattr(problem, "destinations", None)))

    def cell(row: Row, title: str) -> str:
        return as_labels([row.cells[titles.index(title)]])[0] if title in titles else ""

    calls, places = [], dict[str, int]()
    for row in rows:
        if (action := cell(row, "action").casefold()) in idle:
            continue
        order = cell(row, "order") if "order" in titles else "0"
        if action not in _CALLS or not (
            cell(row, "route") and cell(row, "id") and order.isdecimal()
        ):
            raise InputError(
                f"row {row.number} is no call; give it a route and an id, and where those columns "
                "exist, a whole number as its order and stop as its action"
            )
        calls.append((places.setdefault(cell(row, "route"), len(places)), int(order), row))
    routes = {}
    for _, own in groupby(sorted(calls), key=lambda call: call[0]):
        rows = [row for *_, row in own]
        parts = [re.match(r"[1-9]\d{0,5}", cell(row, "part")) for row in rows]
        routes[cell(rows[0], "route")] = ListedRoute(
            stops=[ids.get(cell(row, "id"), cell(row, "id")) for row in rows],
            vehicle=re.sub(r"^'(?=\s*[-=+@])", "", cell(rows[0], "vehicle")) or None,
            parts=[int(own[0]) - 1 if own else 0 for own in parts] if any(parts) else None,
        )
    return routes


def _guarded(node: NodeId) -> str:
    return inert(str(node))


def _is_header(cells: list[str]) -> bool:
    return {cell.strip().casefold() for cell in cells} >= _NEEDED
