"""From routes by id to a plan."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from routebound.base.errors import InputError
from routebound.formats.tables.cells import Row, as_labels, inert
from routebound.formats.tables.sheets import delimited_sheet, fitted
from routebound.problems.instance import NodeId
from routebound.problems.listed import ListedRoute
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.staffing import Unstaffed, fleets_called, staffed, without_ends

_NEEDED = {"route", "id"}
_CALLS = ("", "start", "stop", "reload", "end")


def plan_of(problem: RoutingProblem, routes: Sequence[ListedRoute]) -> Plan:
    """It may break any rule, but an id or a vehicle that the problem lacks is an error."""
    rules, mentions, found = problem.rules, Counter[int](), []
    for number, route in enumerate(routes, start=1):
        try:
            nodes = [problem.instance.position(node, "stop") for node in route.stops]
            if route.parts is not None and len(route.parts) != len(nodes):
                raise InputError("parts should have a number for each stop")
            for at, node in enumerate(nodes):
                own = rules.parts_of(node)
                nodes[at] = own[(route.parts[at] if route.parts else mentions[node]) % len(own)]
                mentions[node] += 1
            stops, fleets = without_ends(rules, nodes, fleets_called(rules, route.vehicle))
        except InputError as error:
            raise InputError(f"route {number}: {error}") from None
        found += [Unstaffed(rules.as_stated(stops), fleets)] if stops else []
    return Plan(staffed(rules, found))


def still_known(
    problem: RoutingProblem, routes: Sequence[ListedRoute]
) -> tuple[list[ListedRoute], list[NodeId]]:
    """The routes without the ids and vehicles that the problem lacks, and those ids."""
    ids, rules = set(map(str, problem.instance.ids)), problem.rules
    names = {own for at, fleet in enumerate(rules.fleets) for own in (fleet.name, str(at + 1))}
    kept = []
    for route in routes:
        known = [at for at, node in enumerate(route.stops) if str(node) in ids]
        has_parts = route.parts and len(route.parts) == len(route.stops)
        kept.append(
            ListedRoute(
                stops=[route.stops[at] for at in known],
                vehicle=route.vehicle if str(route.vehicle) in names else None,
                parts=[route.parts[at] for at in known] if route.parts and has_parts else None,
            )
        )
    return kept, [node for route in routes for node in route.stops if str(node) not in ids]


def routes_in_table(text: str, problem: RoutingProblem) -> list[ListedRoute]:
    """From the CSV that `plot` writes, of which only `route` and `id` are needed. The rows are in
    driving order, unless they have an `order`."""
    sheet = delimited_sheet(text, lambda rows: max(map(_is_header, rows), default=False))
    header = next((row for row in sheet.head() if _is_header(row.cells)), None)
    if header is None:
        raise InputError("it has no columns route and id; give a row for each call, under those")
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
    routes = []
    for _, own in groupby(sorted(calls), key=lambda call: call[0]):
        rows = [row for *_, row in own]
        parts = [re.match(r"[1-9]\d{0,5}", cell(row, "part")) for row in rows]
        routes.append(
            ListedRoute(
                stops=[ids.get(cell(row, "id"), cell(row, "id")) for row in rows],
                vehicle=re.sub(r"^'(?=\s*[-=+@])", "", cell(rows[0], "vehicle")) or None,
                parts=[int(own[0]) - 1 if own else 0 for own in parts] if any(parts) else None,
            )
        )
    return routes


def _guarded(node: NodeId) -> str:
    return inert(str(node))


def _is_header(cells: list[str]) -> bool:
    return {cell.casefold() for cell in cells} >= _NEEDED
