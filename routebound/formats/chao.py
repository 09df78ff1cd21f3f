"""The orienteering files of Tsiligirides and of Chao, Golden and Wasil."""

from routebound.formats.draft import Draft
from routebound.formats.lines import Line, check_count, records


def is_single(lines: list[Line]) -> bool:
    return [len(line.words) for line in lines[:2]] == [2, 3] and lines[0].is_numeric


def is_team(lines: list[Line]) -> bool:
    return [line.words[0].lower() for line in lines[:3]] == ["n", "m", "tmax"]


def parse_single(lines: list[Line]) -> Draft:
    """The budget and the number of paths, then the points. Routes end at the second point."""
    header, *points = lines
    budget, paths = header.words
    return _draft(header, points, header.amount(budget, "budget"), header.whole(paths, "paths"), 2)


def parse_team(lines: list[Line]) -> Draft:
    """Lines n, m and tmax, then the points. Routes end at the last point."""
    size_line, fleet_line, budget_line, *points = lines
    size = size_line.size(size_line.expect("n", "the number of points")[1], "n")
    vehicles = fleet_line.whole(fleet_line.expect("m", "the number of paths")[1], "m")
    budget = budget_line.amount(budget_line.expect("tmax", "the budget")[1], "tmax")
    check_count(size_line, size, len(points), "points")
    return _draft(size_line, points, budget, vehicles, size)


def _draft(header: Line, points: list[Line], budget: float, vehicles: int, end: int) -> Draft:
    if len(points) < 2:
        raise header.fault("fewer than two points follow; give at least the start and the end")
    table = records(points, "x", "y", "score")
    ids = tuple(range(1, len(points) + 1))
    return Draft.of_points(
        table[:, :2],
        ids=ids,
        depots=ids[:1],
        prize=table[:, 2],
        budget=budget,
        vehicles=vehicles,
        end=end,
    )
