"""Results of kind `routing` in words, pictures and exports, and their verification."""

import csv
import json
from math import inf

import pytest

import routebound
from routebound import Instance, Result, Routing, Vehicle
from routebound.cli.summary import summary
from routebound.report.runs import Run, Study
from routebound.report.tables import results_csv

POINTS = {
    "Garage": (0, 0),
    "School": (9, 0),
    "a": (3, 4),
    "b": (6, 0),
    "far": (6, 40),
    "c": (12, 4),
}


@pytest.fixture(scope="module")
def result():
    """A bus from a garage, a taxi that has no start, a split stop, and one not worth serving."""
    instance = Instance.from_coordinates(
        list(POINTS.values()),
        ids=list(POINTS),
        distances="round",
        speed=60,
        columns={"pupils": [0, 0, 14, 3, 1, 1], "chairs": [0, 0, 0, 0, 0, 1]},
        penalty=[inf, inf, inf, inf, 5, inf],
        windows={"b": "07:00-07:10|07:40-07:50"},
    )
    shift = {"end": "School", "latest": "08:00"}
    fleet = [
        Vehicle(name="bus", start="Garage", capacity={"pupils": 10, "chairs": 0}, **shift),
        Vehicle(name="taxi", start="none", count=1, capacity={"pupils": 1, "chairs": 1}, **shift),
    ]
    keys = {"direction": "inbound", "split": True, "minimize": ["cost", "vehicles"]}
    return routebound.solve(Routing(instance, fleet=fleet, **keys), threads=1, time_limit=10)


def test_the_summary_shows_vehicles_parts_objectives_and_who_is_left_out(result):
    words = summary(result)
    assert "(taxi): 1 stop, distance 5, 5 minutes, 1 pupil, chairs 1" in words
    assert "\n  c (07:55) > School (08:00)\n" in words
    assert "Garage (07:48) > a [part 1 of 2] (07:53) > School (08:00)" in words
    assert "Not served: far: " in words
    assert "cost 35, bound 35; then vehicles 3, bound 3" in words


def test_a_proved_count_claims_nothing_of_the_length(result):
    counted = routebound.solve(result.problem.replace(minimize="vehicles"), time_limit=10)
    assert "fewer than 3 vehicles, though shorter routes may exist" in summary(counted)


def test_the_sheet_adds_up_to_the_routes(result, tmp_path):
    routebound.plot(result, tmp_path / "plan.csv")
    *rows, last = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (last["id"], last["action"], last["reason"]) == (
        "far",
        "unserved",
        result.unserved[0].reason,
    )
    for number, route in enumerate(result.routes, start=1):
        own = [row for row in rows if row["route"] == str(number)]
        assert {row["vehicle"] for row in own} == {route.vehicle}
        assert float(own[-1]["distance"]) == route.distance
        assert {
            name: sum(int(row[name] or 0) for row in own) for name in route.loads
        } == route.loads


def test_the_geojson_has_both_depots_and_each_part(result, tmp_path):
    routebound.plot(result, tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    facts = {one["properties"].get("id"): one["properties"] for one in features}
    assert facts["Garage"]["role"] == facts["School"]["role"] == "depot"
    assert sorted(part["loads"]["pupils"] for part in facts["a"]["parts"]) == [4, 10]
    assert facts["far"]["reason"] == result.unserved[0].reason


def test_a_route_of_one_stop_and_no_ends_is_still_a_line(tmp_path):
    instance = Instance.from_coordinates([(0, 0), (3, 4)])
    lone = routebound.solve(Routing(instance, fleet=[Vehicle(start="none", end="none")]))
    routebound.plot(lone, tmp_path / "plan.geojson")
    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[3, 4], [3, 4]]


def test_the_page_draws_every_view_and_lists_the_rest(result, tmp_path):
    routebound.plot(result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    for words in ('id="objectives"', 'id="unserved"', ">chairs<", "Fractional", "part 2 of 2"):
        assert words in page


def test_an_experiment_has_columns_for_later_objectives(result):
    runs = [Run("a", {}).answered(result.to_dict(), "a.json"), Run("b", {})]
    rows = csv.DictReader(results_csv(Study("study", runs)).splitlines())
    assert [(row["then_vehicles"], row["then_vehicles_bound"]) for row in rows] == [
        ("3", "3"),
        ("", ""),
    ]


def test_verification_says_that_a_later_bound_is_trusted(result):
    verification = routebound.verify(Result.from_json(result.to_json()))
    assert verification
    assert "bound on vehicles is taken on trust" in str(verification)


@pytest.mark.parametrize(
    ("forge", "subject"),
    [
        (lambda data: data["objectives"][1].update(value=2, bound=2), "objective vehicles"),
        (lambda data: data["objectives"][1].update(bound=4), "bound on vehicles"),
        (lambda data: data["objectives"][1].update(bound=2), "status"),
        (lambda data: data["objectives"][0].update(value=1), "objectives"),
        (lambda data: data["objectives"].pop(), "objectives"),
        (lambda data: data["unserved"].pop(), "unserved"),
        (lambda data: data["unserved"].append({"id": "b", "reason": ""}), "unserved"),
        (lambda data: data["routes"][0]["loads"].update(chairs=7), "plan"),
        (lambda data: data["routes"][0].update(departure=0), "plan"),
    ],
)
def test_a_forged_claim_fails(result, forge, subject):
    forge(data := result.to_dict())
    findings = routebound.verify(Result.from_json(json.dumps(data))).findings
    assert subject in [finding.subject for finding in findings if finding.outcome == "failed"]
