"""Pictures of more stops than a map can show one by one."""

from routebound import CapacitatedRouting, plot, solve
from routebound.report import maps
from tests.climbing import town


def test_a_crowded_map_has_every_stop_and_no_leg_from_the_depot(monkeypatch):
    monkeypatch.setattr(maps, "_CROWD", 10)
    result = solve(CapacitatedRouting(town(14), capacity=25), threads=1)
    routes, bounds = plot(result).axes
    points = result.problem.instance.coordinates
    drawn = [own.get_xydata().tolist() for own in routes.lines if own.get_linestyle() != "None"]
    assert drawn == [points[list(route.stops)].tolist() for route in result.routes]
    assert routes.get_title("left").endswith("from first stop to last")
    assert routes.bbox.height > 3 * bounds.bbox.height
    assert len(plot(result, views="stops").axes) == 1
