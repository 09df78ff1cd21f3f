"""Solomon's files for vehicle routing with time windows."""

from routebound.formats.draft import Draft
from routebound.formats.lines import Line, check_windows, leading_ids, records
from routebound.formats.tables.cells import is_number


def is_solomon(lines: list[Line]) -> bool:
    return _fleet_heading(lines) is not None


def parse_solomon(lines: list[Line]) -> Draft:
    """The fleet, then the depot and the customers. Distances are truncated to one decimal."""
    heading, *rest = lines[_fleet_heading(lines) :]
    data = [line for line in rest if any(map(is_number, line.words))]
    if len(data) < 2:
        raise heading.fault("the fleet or the depot is missing below; complete the file")
    fleet, *nodes = data
    vehicles, capacity = fleet.expect("vehicles", "capacity")
    table = records(nodes, "id", "x", "y", "demand", "ready time", "due date", "service time")
    demand, release, deadline, service = table[:, 3:].T
    check_windows(nodes, release, deadline)
    return Draft.of_points(
        table[:, 1:3],
        "tenths",
        ids=leading_ids(nodes),
        depots=leading_ids(nodes[:1]),
        demand=demand,
        release=release,
        deadline=deadline,
        service=service,
        vehicles=fleet.whole(vehicles, "vehicles"),
        capacity=fleet.amount(capacity, "capacity"),
    )


def _fleet_heading(lines: list[Line]) -> int | None:
    for position, line in enumerate(lines[:10]):
        if line.text.upper().split() == ["NUMBER", "CAPACITY"]:
            return position
    return None
