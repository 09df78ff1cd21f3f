import csv
import json

import pytest

import routebound
from routebound import CapacitatedRouting, Instance


def exported(instance, path):
    routebound.plot(routebound.solve(CapacitatedRouting(instance)), path)
    return path


def test_lines_are_cut_at_the_date_line(tmp_path):
    islands = Instance.from_coordinates([(-17, 179), (-16, 181)], geographic=True)
    line, *points = json.loads(exported(islands, tmp_path / "a.geojson").read_text())["features"]
    assert line["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, -17], [180, -16.5]],
            [[-180, -16.5], [-179, -16], [-180, -16.5]],
            [[180, -16.5], [179, -17]],
        ],
    }
    assert points[1]["geometry"]["coordinates"] == [-179, -16]


def test_a_sheet_with_accents_is_marked_for_excel_and_can_be_written_again(tmp_path):
    instance = Instance.from_matrix([[0, 1], [1, 0]], ids=["Dépôt", "Łódź"])
    for _ in range(2):
        assert exported(instance, tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfroute,")


def test_arrivals_on_a_late_clock_keep_their_digits(tmp_path):
    instance = Instance.from_matrix([[0, 21.5], [21.5, 0]], release=[1.7e9] * 2)
    with exported(instance, tmp_path / "a.csv").open() as sheet:
        arrivals = [float(row["arrival"]) - 1.7e9 for row in csv.DictReader(sheet)]
    assert arrivals == pytest.approx([0, 21.5, 43])
