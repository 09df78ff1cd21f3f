"""Times and distances from an extract, the stops that its roads miss, and the cache."""

import logging
import resource
import shutil
import subprocess
import sys
from importlib import metadata

import networkx as nx
import numpy as np
import pytest

from routebound import InputError, Instance, Routing, read
from routebound.cli.app import run
from routebound.roads import extract as extracts
from routebound.roads import town
from tests.on_roads import kilometres, needs_osrm, scattered, stops_at

NEAR = {"a": (4, 10), "b": (9, 15), "c": (12, 5)}


def left_in(cache):
    return [path for path in cache.rglob("*") if path.is_file() or path.name.startswith(".")]


def doubts(instance):
    return " ".join(Routing(instance).warnings)


@needs_osrm
class TestRightValues:
    def test_a_one_way_street_is_driven_one_way(self, extract):
        straight = kilometres([town.point(half / 2, 12) for half in range(11, 16)])
        eastwards = stops_at({"west": (5.5, 12), "east": (7.5, 12)}, roads=extract)
        assert eastwards.lengths[0, 1] == pytest.approx(straight, abs=0.003)
        assert eastwards.lengths[1, 0] > straight + 0.6
        assert eastwards.distances[1, 0] > eastwards.distances[0, 1] + 1
        westwards = stops_at({"west": (5.5, 13), "east": (7.5, 13)}, roads=extract)
        assert westwards.lengths[0, 1] > westwards.lengths[1, 0] + 0.6

    def test_each_profile_has_its_own_ways_and_speed(self, extract):
        banks = {"south": (town.FOOTBRIDGE, town.RIVER), "north": (town.FOOTBRIDGE, town.RIVER + 1)}
        car, bicycle, foot = (
            stops_at(banks, roads=extract, profile=name) for name in ("car", "bicycle", "foot")
        )
        across = kilometres([town.point(*place) for place in banks.values()])
        assert foot.lengths[0, 1] == pytest.approx(across, abs=0.003)
        assert foot.distances[0, 1] == pytest.approx(60 * across / 5, rel=0.02)
        assert car.lengths[0, 1] > 2 > bicycle.lengths[0, 1]
        assert "on foot on the roads of town.osm" in " ".join(Routing(foot).reading)

    def test_walking_takes_the_shortest_way_through_the_graph(self, extract):
        graph = nx.Graph()
        for line, tags in town._ways():
            for tail, head in zip(line, line[1:] * ("highway" in tags), strict=False):
                graph.add_edge(tail, head, km=kilometres([town.point(*tail), town.point(*head)]))
        places = {f"p{at}": (at, 7 * at % town.SIDE) for at in range(0, 20, 2)}
        lengths = [nx.shortest_path_length(graph, own, weight="km") for own in places.values()]
        expected = np.array([[own[place] for place in places.values()] for own in lengths])
        found = stops_at(places, roads=extract, profile="foot").lengths
        assert found == pytest.approx(expected, rel=0.01)

    def test_the_command_writes_tables_that_read_back_as_they_were(self, extract, tmp_path):
        assert run(["init", str(tmp_path)]) == 0
        stops, times, lengths = (tmp_path / f"{name}.csv" for name in ("school-bus", "t", "d"))
        wanted = ["--output", str(times), "--distance-output", str(lengths)]
        assert run(["matrix", str(stops), "--roads", str(extract), *wanted]) == 0
        assert times.read_text().startswith("minutes,School,Garage,")
        assert lengths.read_text().startswith("kilometres,School,")
        first, again = (
            read(stops, roads=extract),
            read(stops, matrix=times, distance_matrix=lengths),
        )
        assert (first.distances == again.distances).all()
        assert (first.lengths == again.lengths).all()
        assert run(["matrix", str(stops), "--roads", str(extract), "-o", str(stops)]) == 2

    def test_blocks_change_nothing(self, extract, empty_cache, monkeypatch):
        whole = stops_at(scattered(25), roads=extract)
        shutil.rmtree(empty_cache / "answers")
        monkeypatch.setattr(extracts.Extract, "block", 7)
        assert (stops_at(scattered(25), roads=extract).distances == whole.distances).all()


@needs_osrm
class TestStrays:
    def test_stops_on_the_streets_raise_no_doubt(self, extract):
        assert not doubts(stops_at(scattered(60), roads=extract))

    def test_one_that_is_a_little_outside_is_named_with_its_distance(self, extract):
        said = doubts(stops_at(NEAR | {"farm": (10, -3)}, roads=extract))
        assert "stop farm is outside town.osm, 9" in said
        assert " m from its nearest road" in said

    def test_one_that_is_far_outside_is_refused(self, extract):
        with pytest.raises(InputError, match=r"stop farm is outside town.osm, 6\.\d km"):
            stops_at(NEAR | {"farm": (10, -20)}, roads=extract)

    def test_one_on_an_island_is_named(self, extract):
        said = doubts(stops_at(NEAR | {"hut": town.ISLAND}, roads=extract))
        assert "stop hut is on an island of roads" in said

    @pytest.mark.parametrize(
        ("swapped", "remedy"),
        [([1], "stop 1 .* swap its latitude and longitude"), ([0, 1, 2], "swap the columns")],
    )
    def test_a_swap_that_would_mend_it_is_suggested(self, extract, swapped, remedy):
        points = np.array([town.point(*place)[::-1] for place in NEAR.values()])
        points[swapped] = points[swapped, ::-1]
        with pytest.raises(InputError, match=remedy):
            Instance.from_coordinates(points, geographic=True, roads=extract)


@needs_osrm
class TestCache:
    def test_an_extract_is_prepared_once_for_its_content_and_profile(
        self, extract, empty_cache, tmp_path, caplog
    ):
        def is_prepared(path, places, **keys):
            caplog.clear()
            with caplog.at_level(logging.INFO, "routebound"):
                stops_at(places, roads=path, **keys)
            return "Preparing" in caplog.text

        assert is_prepared(extract, NEAR)
        shutil.copy(extract, copy := tmp_path / "other name.osm")
        assert not is_prepared(copy, scattered(4))
        assert is_prepared(copy, NEAR, profile="bicycle")
        copy.write_text(copy.read_text().replace('v="-1"', 'v="no"'))
        assert is_prepared(copy, NEAR)

    def test_its_folder_may_have_any_name(self, extract, tmp_path, monkeypatch):
        monkeypatch.setenv("ROUTEBOUND_CACHE", str(folder := tmp_path / "Zoë's own cache"))
        assert stops_at(NEAR, roads=extract).distances.any()
        assert list(folder.rglob("*.hsgr"))

    def test_what_is_damaged_there_is_made_again(self, extract, empty_cache):
        before = stops_at(NEAR, roads=extract)
        for path in (*empty_cache.rglob("*.npz"), *empty_cache.rglob("*.hsgr")):
            path.unlink()  # OSRM may still have it mapped
            path.write_bytes(b"PK\x03\x04 cut short")
        assert (stops_at(NEAR, roads=extract).distances == before.distances).all()

    @pytest.mark.parametrize(
        ("name", "content", "said"),
        [
            ("cut.osm", town.as_osm()[:50_000], "damaged or cut short"),
            ("noise.osm.pbf", "\0\0\0\x0d" + "noise" * 99, "damaged or cut short"),
            ("empty.osm.pbf", "", "damaged or cut short"),
            ("page.osm", "<html>Not found</html>", "damaged or cut short"),
            ("sea.osm", '<osm version="0.6"></osm>', "has no road"),
            ("roads.shp", "x", "neither an OpenStreetMap extract nor an address"),
        ],
        ids=lambda own: own[:15],
    )
    def test_a_bad_extract_leaves_nothing(self, name, content, said, empty_cache, tmp_path):
        (tmp_path / name).write_text(content)
        with pytest.raises(InputError, match=said):
            stops_at(NEAR, roads=tmp_path / name)
        assert not left_in(empty_cache)

    def test_nor_does_a_full_disk(self, extract, empty_cache, tmp_path):
        run(["init", str(tmp_path)])
        job = [sys.executable, "-B", "-m", "routebound", "matrix", "school-bus.csv", "-o", "t.csv"]
        done = subprocess.run(
            [*job, "--roads", extract],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        )
        assert done.returncode == 2
        assert "the disk is full; free some space there, or set ROUTEBOUND_CACHE" in done.stderr
        assert not left_in(empty_cache)

    def test_nor_does_an_interrupt(self, extract, empty_cache, monkeypatch):
        def interrupting(_, doing):
            if "Step 2" in doing:
                raise KeyboardInterrupt

        monkeypatch.setattr(extracts._log, "info", interrupting)
        with pytest.raises(KeyboardInterrupt):
            stops_at(NEAR, roads=extract)
        assert not left_in(empty_cache)


@pytest.mark.parametrize(
    ("version", "said"), [((3, 11), "needs 3.12 or later"), ((3, 12), "run pip")]
)
def test_without_osrm_it_says_what_to_install(extract, version, said, monkeypatch):
    monkeypatch.setattr(extracts, "_PACKAGE", "not-installed-here")
    monkeypatch.setattr(extracts, "sys", type("Python", (), {"version_info": version}))
    with pytest.raises(metadata.PackageNotFoundError):
        metadata.version(extracts._PACKAGE)
    with pytest.raises(InputError, match=rf'{said}.*install "\.\[roads\]".*name an OSRM server'):
        stops_at(NEAR, roads=extract)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"roads": "town.osm", "speed": 30}, "speed cannot apply"),
        ({"roads": "town.osm", "profile": "bike"}, "profile = 'bike' is unknown"),
        ({"roads": "missing.osm.pbf"}, "cannot read missing.osm.pbf"),
        ({"roads": 5000}, "give an extract's path or a server's address"),
        ({"profile": "foot"}, "profile is for roads"),
    ],
)
def test_keys_that_cannot_apply_are_refused(keys, said):
    with pytest.raises(InputError, match=said):
        stops_at(NEAR, **keys)


def test_roads_need_degrees(extract):
    with pytest.raises(InputError, match="roads need each stop's latitude and longitude"):
        Instance.from_coordinates([(0, 0), (300, 400)], roads=extract)
