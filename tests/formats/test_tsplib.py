import re

import numpy as np
import pytest

from routebound.base.errors import InputError
from routebound.formats import read
from routebound.formats.tsplib import read_tour
from routebound.problems.cvrp import CapacitatedRouting
from tests.support import public

VRP = """NAME : three
COMMENT : No of trucks: 2
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 6 8
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
"""


def tour_length(instance, tour):
    nodes = [instance.position(node) for node in tour]
    return instance.distances[nodes, np.roll(nodes, -1)].sum()


def test_optimal_tours_have_their_published_lengths():
    published = dict(
        re.findall(r"(\w+) *: *(\d+)", public("tsplib/bestSolutions_tsp.txt").read_text())
    )
    tours = sorted(public("tsplib").glob("*.opt.tour"))
    assert len(tours) > 25
    for path in tours:
        name = path.name.split(".")[0]
        instance, tour = read(path.with_name(f"{name}.tsp")), read_tour(path)
        assert sorted(tour) == list(instance.ids), name
        assert tour_length(instance, tour) == int(published[name]), name


@pytest.mark.parametrize("name", ["att48", "gr96", "brazil58", "eil51"])
def test_oplib_solutions_have_their_stated_cost_and_score(name):
    path = public(f"oplib/gen2/{name}-gen2-50.sol")
    stated = dict(re.findall(r"(\w+) : (\d+)", path.read_text()))
    instance, tour = read(path.with_suffix(".oplib")), read_tour(path)
    assert tour_length(instance, tour) == int(stated["ROUTE_COST"])
    assert sum(instance.prize[node - 1] for node in tour) == int(stated["ROUTE_SCORE"])
    assert (instance.budget, instance.end) == (int(stated["COST_LIMIT"]), 1)


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "2.5 0", 3),
        ("CEIL_2D", "1 1", 2),
        ("FLOOR_2D", "2 2", 2),
        ("EXACT_2D", "1.5 2", 2.5),
        ("EUC_3D", "2 3 6", 7),
        ("MAN_2D", "1.3 -2.3", 4),
        ("MAN_3D", "1 -2 3", 6),
        ("MAX_2D", "1 -2.6", 3),
        ("MAX_3D", "1 2 -5", 5),
        ("ATT", "10 0", 4),
        ("GEO", "0 0.30", 56),
        ("XRAY1", "350 4 6", 1000),
        ("XRAY2", "350 4 6", 800),
    ],
)
def test_distance_types(saved, kind, point, distance):
    origin = " 0" * len(point.split())
    text = f"EDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1{origin}\n2 {point}"
    assert read(saved(text)).distances.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99 4 5 2 4 -1 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(saved, layout, numbers):
    wrapped = numbers.replace("3 ", "3\n")
    text = f"DIMENSION: 4\nEDGE_WEIGHT_SECTION\n{wrapped}\nEDGE_WEIGHT_FORMAT: {layout}"
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert read(saved(text)).distances.tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        VRP,
        VRP.lower(),
        VRP.replace(" : ", ":\t"),
        VRP.replace(" : ", " "),
        VRP.replace("CAPACITY : 10\n", "") + "CAPACITY : 10\nEOF",
        VRP.replace("1 0 0\n2 2.5 0", "002 2.5e0 0\n001 0 0").replace("2 4\n3 5", "3 5\n2 4"),
        "A title\n" + VRP.replace("DIMENSION : 3", "NODE_COORD_TYPE : TWOD_COORDS"),
    ],
)
def test_spellings_of_one_file(saved, text):
    instance = read(saved(text, "a.vrp"))
    assert (instance.name, instance.ids, instance.depots) == ("three", (1, 2, 3), (1,))
    assert (instance.capacity, instance.vehicles, instance.unsupported) == (10, None, ())
    assert instance.distances[0].tolist() == [0, 3, 10]
    assert instance.demand.tolist() == [0, 4, 5]


def test_keys_that_change_distances(saved):
    path = saved(VRP)
    assert read(path, distances="exact").distances[0, 1] == 2.5
    assert read(path, distances="floor").distances[0, 1] == 2
    assert read(path, speed=30).distances[0, 1] == 6


def test_limits_windows_and_several_depots(saved):
    more = "VEHICLES: 2\nDISTANCE: 50\nSERVICE_TIME: 3\nTIME_WINDOW_SECTION\n1 0 90\n3 5 9\n2 1 2\n"
    homes = "VEHICLES_DEPOT_SECTION\n1 1\n2 3"
    instance = read(saved(VRP.replace("1\n-1", "1\n3\n-1") + more + homes))
    assert (instance.depots, instance.vehicles, instance.max_length) == ((1, 3), 2, 50)
    assert (instance.vehicles_per_depot, instance.unsupported) == (1, ())
    assert instance.service.tolist() == [0, 3, 0]
    assert (instance.release.tolist(), instance.deadline.tolist()) == ([0, 1, 5], [90, 2, 9])


@pytest.mark.parametrize(
    ("more", "name"),
    [
        ("FIXED_EDGES_SECTION\n1 2\n-1", "fixed_edges"),
        ("BACKHAUL_SECTION\n2\n-1", "backhaul"),
        ("VEHICLS : 1", "vehicls"),
        ("TYPE : OVRP", "ovrp"),
    ],
)
def test_other_constraints_are_refused_by_name(saved, more, name):
    instance = read(saved(VRP + more))
    with pytest.raises(InputError, match=name):
        CapacitatedRouting(instance)
    assert CapacitatedRouting(instance, ignore=(name,)).obstacle() is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": 3", ": 2000000000", "line 3: 2000000000 nodes are past the limit"),
        (": 3", ": 4", "line 3: this calls for 4 lines in NODE_COORD_SECTION, but there are 3"),
        ("2.5", "nan", "line 8: x is 'nan'"),
        ("2.5", "2,5", "line 8: x is '2,5'"),
        ("3 6 8", "2 6 8", "line 9: id 2 appears twice"),
        ("3 6 8", "3 6", "line 9: .* write 2: x, y"),
        ("2 4", "2 -4", "line 12: demand is -4"),
        ("2 4", "7 4", "line 12: DEMAND_SECTION names node 7"),
        ("1\n-1", "9\n-1", "line 15: depot '9'"),
        ("EUC_2D", "EUC2D", "line 4: .* did you mean 'euc_2d'"),
        ("EDGE_WEIGHT_TYPE : EUC_2D\n", "", "does not say what the distances are"),
        ("-1", "-1\nCAPACITY : 9", "line 17: CAPACITY was already 10"),
        ("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 2\n1 0 -3\n1 1 0", "line 7: .* is -3"),
    ],
)
def test_faults_name_their_line(saved, old, new, message):
    with pytest.raises(InputError, match=rf"a\.vrp.*{message}"):
        read(saved(VRP.replace(old, new), "a.vrp"))


def towns(*lines, kind="CVRP", first="1 0 0", second="2 0.45 0"):
    head = [f"TYPE : {kind}", "EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION", first, second]
    return "\n".join([*head, *lines])


def test_names_may_follow_the_coordinates(saved):
    text = towns(first="1 0 0 NEW YORK", second="2 3 4 Route 66")
    assert read(saved(text, "a.vrp")).distances[0, 1] == 5


def test_rounding_that_matters_is_warned_of(posed):
    assert "0.45 became 0" in posed(towns()).warnings[0]
    assert not posed(towns(), distances="exact").warnings
    assert not posed(towns(second="2 1 1")).warnings
    windows = towns("TIME_WINDOW_SECTION", "1 0 9", "2 0 9", second="2 1 1")
    assert 'distances = "tenths"' in posed(windows).warnings[0]
    assert posed(windows, distances="tenths").instance.distances[0, 1] == 1.4


def test_no_type_is_dropped_in_silence(posed):
    with pytest.raises(InputError, match=r"states hpp, .* to plan without that rule"):
        posed(towns(kind="HPP"))
    assert "TYPE XYZ is unknown" in posed(towns(kind="XYZ"), distances="exact").warnings[0]
