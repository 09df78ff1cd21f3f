"""Workbooks, GPX and GeoJSON, read by other libraries; and what they say in words."""

import datetime
import json

import gpxpy
import openpyxl
import pytest

import routebound
from routebound import InputError, Instance, Routing, Vehicle
from routebound.base.lines import decoded
from routebound.cli.summary import summary
from routebound.report.words import Words
from tests.on_roads import kilometres, needs_osrm, scattered, stops_at


def written(result, path):
    routebound.plot(result, path)
    return path


def table_of(sheet):
    rows = [row for row in sheet.iter_rows(values_only=True) if any(row[1:])]
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def test_a_workbook_has_a_summary_and_a_sheet_for_each_vehicle(on_streets, tmp_path):
    first, *sheets, last = book = openpyxl.load_workbook(written(on_streets, tmp_path / "p.xlsx"))
    assert first["A2"].value == Words(on_streets).proved()
    for route, sheet, overview in zip(on_streets.routes, sheets, table_of(first), strict=True):
        stops = [row for row in table_of(sheet) if row["No."]]
        assert tuple(row["Stop"] for row in stops) == route.stops
        times = [datetime.time(*divmod(round(own), 60)) for own in route.arrivals]
        assert [row["Time"] for row in stops] == times
        assert sum(row["Crates"] for row in stops) == route.load
        assert overview["Distance (km)"] == pytest.approx(route.distance)
    missed = table_of(last)[-1]
    assert (missed["Stop"], missed["Phone"]) == ("Too heavy", "+44 1632 960999")
    assert missed["Why"].startswith("no vehicle can serve it")
    kinds = {cell.value: cell.data_type for sheet in book for row in sheet for cell in row}
    assert {kinds[own] for own in ("=1+1", "007", "=SUM(A1) & </script>")} == {"s"}
    assert "f" not in kinds.values()


def test_a_workbook_replaces_only_a_hand_out(bus_result, tmp_path):
    for _ in range(2):
        written(bus_result, tmp_path / "plan.xlsx")
    openpyxl.Workbook().save(tmp_path / "stops.xlsx")
    with pytest.raises(InputError, match="is no export of routes"):
        written(bus_result, tmp_path / "stops.xlsx")


def test_gpx_has_the_calls_and_the_roads(on_streets, tmp_path):
    gpx = gpxpy.parse(written(on_streets, tmp_path / "plan.gpx").read_text(encoding="utf-8"))
    for route, calls, track in zip(on_streets.routes, gpx.routes, gpx.tracks, strict=True):
        assert len(calls.points) == len(route.stops) + 2
        assert track.length_2d() / 1000 == pytest.approx(route.distance, rel=0.005)
    odd = next(point for point in gpx.waypoints if "=1+1" in point.name)
    assert (odd.latitude, odd.longitude) == (52.244, -0.893)
    assert "Notes: =SUM(A1) & </script>" in odd.description
    assert gpx.waypoints[-1].name == "Not served: Too heavy"
    assert "OpenStreetMap" in gpx.description


def test_geojson_follows_the_roads(on_streets, tmp_path):
    features = json.loads(written(on_streets, tmp_path / "p.geojson").read_bytes())["features"]
    for route, line in zip(on_streets.routes, features, strict=False):
        assert kilometres(line["geometry"]["coordinates"]) == pytest.approx(route.distance, 0.002)


def test_so_does_a_picture(on_streets):
    (axes,) = routebound.plot(on_streets, views="routes").axes
    drawn = [kilometres(line.get_xydata()) for line in axes.lines]
    for route in on_streets.routes:
        assert pytest.approx(route.distance, rel=0.002) in drawn


@needs_osrm
@pytest.mark.parametrize("profile", ["car", "bicycle", "foot"])
@pytest.mark.parametrize(
    "keys",
    [
        {"direction": "inbound", "closed": False, "max_ride": 400},
        {"fleet": [Vehicle(start="none", end="s1", max_stops=9)]},
        {"fleet": [Vehicle(count=1, capacity=5, reload=True)], "demands": "unit"},
    ],
    ids=["inbound", "free start", "reloads"],
)
def test_shapes_are_as_long_as_their_routes(extract, profile, keys):
    stops = stops_at(scattered(12, seed=3), roads=extract, profile=profile)
    result = routebound.solve(Routing(stops, **keys), time_limit=0.5)
    assert result.routes
    for route in result.routes:
        length = sum(kilometres(decoded(leg)) for leg in route.shape)
        assert length == pytest.approx(route.distance, rel=0.002)


def test_a_summary_speaks_of_vans_minutes_and_kilometres(on_streets):
    *_, totals, verdict = summary(on_streets).splitlines()
    distance = sum(route.distance for route in on_streets.routes)
    assert totals.startswith(f"In all: {len(on_streets.routes)} vans (")
    assert f"{distance:.1f}".removesuffix(".0") + " km" in totals
    assert " minutes, " in totals
    assert totals.endswith(" crates.")
    assert "No plan can do better: none costs less than" in verdict


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "No plan can do better: none costs less than 6.666."),
        (
            {"bound": 5.999},
            "The best possible plan is at most 10.02% better: none costs less than 5.999.",
        ),
        ({"objective": None}, "No plan costs less than 6.666."),
    ],
)
def test_the_sentence_never_claims_more_than_is_proved(changes, sentence):
    stops = Instance.from_matrix([[0, 10 / 3], [10 / 3, 0]])
    assert Words(routebound.solve(Routing(stops)).model_copy(update=changes)).proved() == sentence
