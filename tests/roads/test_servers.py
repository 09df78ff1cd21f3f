"""Asking a server: OSRM's own for the right values, and a mock for the faults."""

import json
import socket
import time
from urllib.request import urlopen

import numpy as np
import pytest

from routebound import InputError, Routing, solve
from routebound.roads import server, town
from tests.on_roads import (
    mock_server,
    needs_osrm,
    osrm_routed,
    scattered,
    stops_at,
    straight_table,
)

PLACES = scattered(3)
pytestmark = pytest.mark.usefixtures("empty_cache")


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(server, "BACKOFF", 0)


@pytest.fixture(scope="module")
def routed(extract, tmp_path_factory):
    limits = "--max-table-size", "8", "--max-viaroute-size", "4"
    with osrm_routed(extract, tmp_path_factory.mktemp("routed"), *limits) as address:
        yield address


@needs_osrm
def test_the_matrix_is_what_osrm_answers_for_each_trip(routed, extract):
    places = scattered(18) | {"west": (5.5, 12), "east": (7.5, 12)}
    asked, prepared = (stops_at(places, roads=roads) for roads in (routed, extract))
    assert (asked.distances == prepared.distances).all()
    assert (asked.lengths == prepared.lengths).all()
    points = [",".join(map(str, town.point(*place))) for place in places.values()]
    for trip in [(18, 19), (19, 18), *((at, (7 * at + 3) % 20) for at in range(20))]:
        with urlopen(f"{routed}/route/v1/car/{points[trip[0]]};{points[trip[1]]}") as answer:
            route = json.load(answer)["routes"][0]
        assert 60 * asked.distances[trip] == pytest.approx(route["duration"], abs=0.11)
        assert 1000 * asked.lengths[trip] == pytest.approx(route["distance"], abs=1)


@needs_osrm
def test_shapes_come_in_requests_that_the_server_takes(routed, extract):
    asked, prepared = (
        solve(Routing(stops_at(scattered(9), roads=roads), vehicles=1), threads=1)
        for roads in (routed, extract)
    )
    assert asked.routes[0].shape
    assert (asked.routes, asked.warnings) == (prepared.routes, ())
    assert prepared.streets
    assert not asked.streets
    assert "127.0.0.1" in " ".join(asked.reading)


@needs_osrm
def test_a_server_with_another_profile_earns_a_warning(routed):
    warnings = Routing(stops_at(scattered(6), roads=routed, profile="foot")).warnings
    assert "not that of travel on foot" in warnings[0]


def test_answers_are_cached_and_coordinates_go_longitude_first():
    with mock_server(lambda path: (200, straight_table(path))) as (address, asked):
        first, again = (stops_at(PLACES, roads=address) for _ in range(2))
    assert len(asked) == 1
    assert asked[0].startswith(
        "/table/v1/driving/{:.6f},{:.6f};".format(*town.point(*PLACES["s0"]))
    )
    assert (first.distances == again.distances).all()
    assert first.distances == pytest.approx(60 * first.lengths / 36, abs=0.001)


def test_a_passing_fault_is_tried_again():
    faults = [503, 429]

    def answer(path):
        return (faults.pop(), b"busy") if faults else (200, straight_table(path))

    with mock_server(answer) as (address, asked):
        assert np.isfinite(stops_at(PLACES, roads=address).distances).all()
    assert len(asked) == 3


def test_a_null_is_no_way_and_its_stop_is_named():
    def answer(path):
        table = straight_table(path)
        for key in table.keys() & {"durations", "distances"}:
            table[key][0][2] = table[key][1][2] = None
        return 200, table

    with mock_server(answer) as (address, _):
        stops = stops_at(PLACES, roads=address)
        result = solve(Routing(stops))
    assert np.isinf(stops.distances[:2, 2]).all()
    assert "stop s2 is on an island of roads" in result.warnings[0]
    assert result.status == "infeasible"


def changed(**keys):
    return lambda path: (200, straight_table(path) | keys)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda _: (200, b"<html>Welcome</html>"), "but not as OSRM does"),
        (lambda _: (200, [1, 2]), "but not as OSRM does"),
        (lambda _: (200, b"[" * 100_000), "but not as OSRM does"),
        (lambda _: (404, b""), "status 404"),
        (lambda _: (500, b""), "status 500, 4 times"),
        (lambda _: (403, b""), "its password or its key"),
        (lambda _: (302, b"", {"Location": "/moved"}), "points elsewhere"),
        (lambda _: (200, b'{"code": "Ok', {"Content-Length": 99}), "broke off its answer"),
        (lambda _: (400, {"code": "NoSegment", "message": "No way"}), "a stop is near no road"),
        (lambda _: (400, {"code": "TooBig"}), "larger --max-table-size"),
        (lambda _: (200, {"code": "Ok"}), "no sound table"),
        (changed(durations=[[0, 1], [1, 0]]), "no sound table"),
        (changed(durations=[[0, 1, "soon"]] * 3), "no sound table"),
        (changed(durations=[[0, 1, -500]] * 3), "no sound table"),
        (changed(durations=[[0, 1, 1e300]] * 3), "no sound table"),
        (changed(durations=[[0, 1, float("nan")]] * 3), "but not as OSRM does"),
        (changed(distances=None), "no sound table"),
        (changed(sources=[{"location": [500, 0]}] * 3), "no sound table"),
    ],
)
def test_nonsense_is_a_clear_error_and_is_not_cached(answer, said, empty_cache):
    with mock_server(answer) as (address, asked), pytest.raises(InputError, match=said):
        stops_at(PLACES, roads=address)
    assert "/moved" not in asked
    assert not list(empty_cache.rglob("*.npz"))


def test_so_is_a_server_that_is_down_and_the_error_keeps_no_secret():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://ann:secret@127.0.0.1:{closed.getsockname()[1]}/?key=secret"
        with pytest.raises(InputError, match="cannot be reached") as raised:
            stops_at(PLACES, roads=address)
    assert "secret" not in str(raised.value)


def test_and_one_that_is_silent(monkeypatch):
    monkeypatch.setattr(server, "TIMEOUTS", (5, 0.05))
    with (
        mock_server(lambda _: (time.sleep(1) or 200, b"")) as (address, _),
        pytest.raises(InputError, match=r"did not answer within 0\.05 s"),
    ):
        stops_at(PLACES, roads=address)


def test_a_plan_survives_a_server_that_gives_no_shapes_and_stores_no_secret():
    with mock_server(lambda path: (200, straight_table(path))) as (address, asked):
        result = solve(Routing(stops_at(PLACES, roads=f"{address}?key=secret")))
    assert all(path.endswith("key=secret") for path in asked)
    assert result.status == "optimal"
    assert "the routes are drawn straight" in result.warnings[0]
    assert "secret" not in result.to_json()
