import json
import math

import pytest

from routebound.base.errors import InputError
from routebound.formats import matrix, read

TIMES = [[0, 2.5, 7], [12, 0, math.inf], [8, 9, 0]]


@pytest.fixture(params=["careful", "quick first"])
def times(saved, request, monkeypatch):
    if request.param == "quick first":
        monkeypatch.setattr(matrix, "_LARGE", 0)

    def read_times(text, stops="id\n1\n2\n3", **keys):
        return read(saved(stops), matrix=saved(text, "times.csv"), **keys).distances.tolist()

    return read_times


@pytest.mark.parametrize(
    "text",
    [
        "0,2.5,7\n12,0,inf\n8,9,0",
        ",2.5,7\n12,,\n8,9,",
        "  0 2.5   7\n 12   0   -\n  8   9 999",
        "Minutes, by car\n\n0;2,5;7;\n12;0;inf;\n8;9;0;",
        ",3,1,2\n2,inf,12,0\n1,7,0,2.5\n3,0,8,9",
        "to,3.0,1.0,2.0\n2.0,inf,12,0\n1.0,7,0,2.5\n3.0,0,8,9",
        "3\t1\t2\n2\tinf\t12\t0\n1\t7\t0\t2.5\n3\t0\t8\t9",
        ",1,2,3\n9,1,1,1\n1,0,2.5,7\n2,12,0,\n3,8,9,0",
        "3,1,2\n0,8,9\n7,0,2.5\ninf,12,0",
        "3,0,8,9\n1,7,0,2.5\n2,inf,12,0",
        "id,1,9,2,3\n1,0,1,2.5,7\n2,12,1,0,\n9,1,0,1,1\n3,8,1,9,0",
        '{"code": "Ok", "durations": [[0, 2.5, 7], [12, 0, null], [8, 9, 0]]}',
    ],
)
def test_layouts_of_one_matrix(times, text):
    assert times(text) == TIMES


def test_decimal_commas_are_not_taken_for_delimiters(times):
    assert times("0,0;1,5\n2,5;0,0", "id\na\nb") == [[0, 1.5], [2.5, 0]]
    assert times("0,0 1,5\n2,5 0,0", "id\na\nb") == [[0, 1.5], [2.5, 0]]


def test_keys_apply_or_are_refused(times):
    assert times("0,2.5\n1.2,0", "id\n1\n2", distances="round") == [[0, 3], [1, 0]]
    with pytest.raises(InputError, match="speed = 30 cannot apply"):
        times("0", "id\n1", speed=30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n1,0", "2 rows and 2 columns, for 3 stops"),
        ("0,1,2,3\n1,0,1,1\n2,1,0,1\n3,1,1,0", "4 rows and 4 columns"),
        (",1,2\n1,0,5\n2,5,0", "stop 3 has no row"),
        ("a,b,c\n0,1,1\n1,0,1\n1,1,0", "stop 1 has no row"),
        (",1,2,2\n1,0,1,1\n2,1,0,1\n3,1,1,0", "column label '2' appears twice"),
        ("0,1,1\n1,0,-4\n1,1,0", "row 2: the time to 3 is -4"),
        ("0,1,1\n1,0,nan\n1,1,0", "row 2: the time to 3 is nan"),
        ("0,1,1\n1,0\n1,1,0", "row 2: it has 2 cells"),
        ("1,2,3\n0,1,1\n1,0,1", "3 rows and 3 columns"),
        ("0,1,1\n,0,1\n,,0", "half of the matrix is empty"),
        ("0;1.200;1\n1;0;1\n1;1;0", "row 1: .* decimals or thousands"),
        ("1,2,3\n5,0,4\n0,5,6\n6,4,0", "row 2: its 0 is not on the diagonal"),
        ('{"code": "TooBig", "message": "Too many"}', "TooBig"),
        ('{"durations": [[0, 1, 2]]}', "not 3 by 3"),
        ('{"durations": [[0,1,2],[1,0,NaN],[1,1,0]]}', "from 2 to 3 is 'nan'"),
    ],
)
def test_faults_name_their_cause(times, text, message):
    with pytest.raises(InputError, match=rf"times\.csv.*{message}"):
        times(text)


def test_an_osrm_table_in_another_order_is_refused(times):
    stops = "id,lat,lon\na,48,2\nb,48.1,2"
    waypoints = [{"location": [2.0001, 48], "distance": 7}, {"location": [2, 48.1]}]
    response = {"durations": [[0, 5], [6, 0]], "sources": waypoints}
    assert times(json.dumps(response), stops) == [[0, 5], [6, 0]]
    waypoints.reverse()
    with pytest.raises(InputError, match="waypoint 1 lies at stop b"):
        times(json.dumps(response), stops)


@pytest.mark.parametrize(
    "text",
    ["0,2.5,7\n12,0,inf\n8,9,5\n", "to\t3\t1\t2\n2\tinf\t12\t0\n\n1\t7\t0\t2.5\n3\t0\t8\t9"],
)
def test_a_large_plain_matrix_is_not_split_into_cells(saved, monkeypatch, text):
    monkeypatch.setattr(matrix, "_LARGE", 0)
    monkeypatch.delattr(matrix, "_from_sheet")
    assert read(saved("id\n1\n2\n3"), matrix=saved(text, "times.csv")).distances.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Stop,Depot,x,y\nDepot,0,2.5,7\nx,12,0,\ny,8,9,0", ("Depot", "x", "y")),
        ("Minutes by car\n\n;c;a;b\na;7;0;2,5\nb;-;12;0\nc;0;8;9", ("a", "b", "c")),
        (",0,1,2\n0,0,2.5,7\n1,12,0,inf\n2,8,9,0", (0, 1, 2)),
        ("a,b,c\n0,2.5,7\n12,0,inf\n8,9,0", ("a", "b", "c")),
        ("a,0,2.5,7\nb,12,0,inf\nc,8,9,0", ("a", "b", "c")),
        ("0 2.5 7\n12 0 inf\n8 9 0", (1, 2, 3)),
        ('{"code": "Ok", "durations": [[0, 2.5, 7], [12, 0, null], [8, 9, 0]]}', (1, 2, 3)),
    ],
)
def test_a_matrix_alone_is_an_instance(saved, text, ids):
    instance = read(saved(text))
    assert (instance.ids, instance.distances.tolist()) == (ids, TIMES)


def test_a_slip_in_a_matrix_alone_is_named(saved):
    with pytest.raises(InputError, match="stop Ok has no column"):
        read(saved("Stop,Elm,Oak,Ash\nElm,0,1,1\nOk,1,0,1\nAsh,1,1,0"))
    with pytest.raises(InputError, match="row 3: the time to Ash is 'n/a'"):
        read(saved("Stop,Elm,Oak,Ash\nElm,0,1,1\nOak,1,0,n/a\nAsh,1,1,0"))


def test_stops_with_zeros_on_a_diagonal_are_no_matrix(saved):
    assert read(saved("x,y\n0,3\n4,0")).distances.tolist() == [[0, 5], [5, 0]]


def test_a_time_just_below_0_is_0_and_a_marker_is_refused(times):
    assert times("0,-0.2,50\n60,-0.1,70\n80,90,0") == [[0, 0, 50], [60, 0, 70], [80, 90, 0]]
    for text in (
        "0,-1,50\n60,0,70\n80,90,0",
        "0,-0.5,1\n1,0,1\n1,1,0",
        "[[0,-1,9],[9,0,9],[9,9,0]]",
    ):
        with pytest.raises(InputError, match="at least 0"):
            times(text)


def osrm(saved, posed, locations, moved=0.0, **more):
    waypoints = [{"location": place, "distance": moved} for place in locations]
    response = {"code": "Ok", "durations": [[0, 600], [660, 0]], "sources": waypoints} | more
    return posed("id,lat,lon\na,48,2\nb,48.1,2", matrix=saved(json.dumps(response), "t.json").name)


@pytest.mark.parametrize(
    ("locations", "moved", "more", "message"),
    [
        ([[7.4, 43.7], [7.4, 43.7]], 5_861_000, {}, "5,861.0 km from it.* longitude before"),
        ([[48, 2], [48.1, 2]], 3, {}, "for other places"),
        ([[2.06, 48], [2.06, 48.1]], 3, {}, "for other places"),
        ([[2, 48], [2, 48.1]], 3, {"durations": [[0, 0], [0, 0]]}, "every travel time .* is 0"),
        ([], 0, {"code": "TooBig"}, "--max-table-size"),
    ],
)
def test_an_osrm_table_for_other_places_is_refused(saved, posed, locations, moved, more, message):
    with pytest.raises(InputError, match=message):
        osrm(saved, posed, locations, moved, **more)


def test_what_osrm_guessed_is_warned_of(saved, posed):
    here = [[2, 48], [2, 48.1]]
    assert not osrm(saved, posed, here, 40).warnings
    (warning,) = osrm(saved, posed, here, fallback_speed_cells=[[1, 0]]).warnings
    assert "no road for b to a" in warning
    (warning,) = osrm(saved, posed, [[2, 48], [2.03, 48.1]], 0).warnings
    assert "stop b lies 2.2 km" in warning
