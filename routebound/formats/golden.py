"""The mixed-fleet files of Golden et al. and of Taillard."""

from routebound.formats.draft import Draft
from routebound.formats.lines import Line, check_count, leading_ids, records
from routebound.problems.vehicle import Vehicle


def is_golden(lines: list[Line]) -> bool:
    shape = [len(line.words) for line in (*lines[:2], lines[-1])]
    return shape == [1, 4, 5] and lines[0].is_numeric and lines[1].is_numeric


def parse_golden(lines: list[Line]) -> Draft:
    """The number of clients, the depot and the clients, the number of types, and the types."""
    header, *rest = lines
    size = header.size(str(header.whole(header.text, "the number of clients") + 1), "the nodes")
    found = next((at for at, line in enumerate(rest) if len(line.words) == 1), None)
    if found is None:
        raise lines[-1].fault("the number of vehicle types is missing; put it above the types")
    check_count(header, size, found, "nodes, the depot included")
    nodes, (count, *types) = rest[:size], rest[size:]
    check_count(count, count.whole(count.text, "the number of types"), len(types), "vehicle types")
    table, ids = records(nodes, "id", "x", "y", "demand"), leading_ids(nodes)
    rows = records(types, "capacity", "fixed cost", "cost per distance", "fewest", "most")
    fleet = tuple(
        Vehicle(
            capacity=capacity,
            fixed_cost=fixed,
            distance_cost=rate,
            count=line.whole(line.words[-1], "the most vehicles"),
        )
        for line, (capacity, fixed, rate, _, _) in zip(types, rows.tolist(), strict=True)
    )
    return Draft.of_points(
        table[:, 1:3],
        ids=ids,
        depots=ids[:1],
        demand=table[:, 3],
        capacity=rows[:, 0].max(),
        fleet=fleet,
        in_fleet=("mixed_fleet",),
        unsupported=("mixed_fleet", *(("min_vehicles",) if rows[:, 3].any() else ())),
    )
