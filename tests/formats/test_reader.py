"""The published formats other than TSPLIB's, each told by its content."""

import numpy as np
import pytest

from routebound.base.errors import InputError
from routebound.formats import read
from tests.support import public

WINDOWS = "4 3 1 1\n0 200\n0 0 0 0 0 0 0 0 100\n1 1 1 5 7 1 1 1 20 30\n"


def test_cordeau(saved):
    text = "2 3 1 2\n90 80\n90 80\n1 1 1 5 7 1 2 1 2\n2 0 0 0 0 0 0\n3 4 5 0 0 0 0\n"
    instance = read(saved(text, "p"))
    assert (instance.ids, instance.depots, instance.unsupported) == ((1, 2, 3), (2, 3), ())
    assert (instance.vehicles_per_depot, instance.max_length, instance.capacity) == (3, 90, 80)
    assert (instance.service[0], instance.demand[0]) == (5, 7)
    assert instance.distances[0].tolist() == [0, 2**0.5, 5]
    assert read(saved(text.replace("90", "0"))).max_length is None
    assert read(saved(text.replace("80", "70", 1))).unsupported == ("mixed_fleet",)
    with pytest.raises(InputError, match=r"line 1: this calls for 3 nodes"):
        read(saved(text.removesuffix("3 4 5 0 0 0 0\n")))


def test_the_suffix_tells_orienteering_from_cordeaus_own_windows(saved):
    tour = read(saved(WINDOWS, "c.txt"))
    assert (tour.prize[1], tour.budget, tour.end, tour.capacity) == (7, 100, 0, None)
    assert (tour.release[1], tour.deadline[1], tour.distances[0, 1]) == (20, 30, 1.4)
    fleet = read(saved(WINDOWS, "c"))
    assert (fleet.demand[1], fleet.capacity, fleet.vehicles, fleet.prize) == (7, 200, 3, None)


def test_every_published_window_file_is_orienteering():
    paths = list(public("solomon/optw").iterdir())
    assert len(paths) > 70
    for instance in map(read, paths):
        assert (instance.budget, instance.end) == (instance.deadline[0], 0)
        assert instance.prize[1:].all()


def test_chao(saved):
    points = "0 0 0\n3 4 0\n1 1 9\n"
    single, team = read(saved(f"15\t1\n{points}")), read(saved(f"n 3\nm 2\ntmax 7.5\n{points}"))
    assert (single.ids, single.end, single.budget, single.vehicles) == ((1, 2, 3), 2, 15, 1)
    assert (team.depots, team.end, team.budget, team.vehicles) == ((1,), 3, 7.5, 2)
    assert (team.prize[2], team.distances[0, 2]) == (9, 2**0.5)


def test_boston_schools_keep_longitude_and_latitude_apart():
    schools = read(public("road/boston/schools.csv"))
    assert (len(schools), schools.ids[0]) == (137, "5600")
    assert "Lyon 9-12" in schools.ids
    assert schools.coordinates[0] == pytest.approx([-71.132, 42.244], abs=1e-3)


def test_loggibud_keeps_repeated_deliveries():
    instance = read(public("road/loggibud/cvrp-0-rj-0.json"))
    assert (len(instance), instance.depots, instance.capacity) == (222, ("origin",), 180)
    assert instance.demand[:4].tolist() == [0, 3, 3, 5]


def test_dlp_names_its_mixed_fleet():
    instance = read(public("road/dlp/HVRP_DLP_75.txt"))
    assert (instance.unsupported, instance.capacity) == (("mixed_fleet",), 200)
    assert np.array_equal(instance.distances[0, :3], [0, 1238, 2398])
    assert instance.demand.sum() == 700


@pytest.mark.parametrize(
    "text",
    [
        "n 2000000000\nm 1\ntmax 5\n",
        "2 1 2000000000 1\n0 5\n",
        "2000000000 1 0 0 0 0\n1 1 1 1\n",
        "x,y\n" + "1,1\n" * 100_001,
    ],
    ids=["chao", "cordeau", "dlp", "table"],
)
def test_the_size_limit_holds_in_every_format(saved, text):
    with pytest.raises(InputError, match="past the limit"):
        read(saved(text))
