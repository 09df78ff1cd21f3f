"""Every column is accounted for, and nothing is guessed in silence."""

import json

import numpy as np
import pytest

import routebound
from routebound import CapacitatedRouting, InputError, Instance, read
from tests.formats.remedies import offered

PLACES = ["yard,0,0", "a,3,4", "b,6,8", "c,0,5"]


def table(**columns):
    header = ",".join(["id,x,y", *(title.replace("_", " ") for title in columns)])
    rows = (",".join(map(str, row)) for row in zip(PLACES, *columns.values(), strict=True))
    return "\n".join([header, *rows])


def test_the_reading_names_each_column_the_depot_and_the_units(posed):
    text = "Stop,Lat,Lng,Pupils,Notes,score\nSchool,50,4,,,0\nOak,50.1,4,9,gate,2"
    problem = posed(text, speed=30, capacity=20, columns={"demand": "pupils"})
    assert problem.reading == (
        "Read stops.csv: 1 stop, and the depot School (it comes first, and no depot is marked).",
        "Columns: Stop as id, Lat, Lng as lon, Pupils as demand, score as prize.",
        "Travel times: minutes, along straight lines, at 30 km/h.",
        "No rules, but shown on maps and hand-outs: Notes.",
        "Left out: prize (every stop must be served).",
    )
    assert (problem.warnings, problem.rules.demand.tolist()) == ((), [0, 9])


@pytest.mark.parametrize(
    ("columns", "remedy"),
    [
        ({"From": [0, 5, 9, 2], "To": [99, 20, 30, 40]}, {"release": "From", "deadline": "To"}),
        ({"p": [0, 5, 9, 2], "q": [99, 20, 30, 40]}, {"release": "p", "deadline": "q"}),
        (
            {"od": ["8:00", "9:00", "9:30", ""], "do": ["18:00", "11:00", "10:00", ""]},
            {"release": "od", "deadline": "do"},
        ),
        ({"Termin": ["", "9:00", "", "2 pm"]}, {"deadline": "Termin"}),
        ({"Bell": ["", 30, 40, 50]}, {"deadline": "Bell"}),
        ({"Unload_mins": [0, 5, 5, 5]}, {"service": "Unload mins"}),
        ({"Stop_time": [0, 5, 5, 5]}, {"service": "Stop time"}),
        ({"No_of_pallets": [0, 5, 2, 5]}, {"demand": "No of pallets"}),
        ({"Pallets": [0, 5, 2, 5]}, {"demand": "Pallets"}),
        ({"Zzz": ["", 5, 2, 5]}, {"demand": "Zzz"}),
        ({"Weight": [0, 5, 2, 5]}, {"demand": "Weight"}),
    ],
)
def test_an_unused_rule_is_warned_of_and_each_remedy_works(posed, columns, remedy):
    keys = {"speed": 60, "capacity": 9, "demands": "unit"}
    (warning,) = posed(table(**columns), **keys).warnings
    obey, dismiss = offered(warning)
    assert obey == {"columns": remedy}
    assert not posed(table(**columns), **keys, **dismiss).warnings
    obeyed = posed(table(**columns), **keys, **obey)
    assert all(getattr(obeyed.instance, key) is not None for key in remedy)
    assert not any("left out" in text for text in obeyed.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"Requires_lift": ["", "yes", "", ""]},
        {"Vehicle_ID": ["", "V1", "V2", "V1"]},
        {"Depot_name": ["", "North", "North", "South"]},
        {"Type": ["depot", "delivery", "Pickup", "delivery"]},
        {"Status": ["", "ok", "cancelled", "ok"]},
        {"Delivery": ["", "AM", "PM", ""]},
        {"pickup": [0, 1, 0, 2]},
        {"Vehicle_type": ["", "van", "van", "truck"]},
        {"Notes": ["", "before 10:30 please", "", ""]},
        {"Slot": ["", "9:00-11:00", "", ""]},
        {"demand": [0, 1, 2, 2], "volume": [0, 3, 1, 1]},
        {"demand_(kg)": [0, 1, 2, 2], "demand_pallets": [0, 3, 1, 1]},
        {"deadline": [90, 50, 50, 50], "due": [90, 40, 40, 40]},
    ],
)
def test_a_rule_that_no_key_can_take_is_warned_of(posed, columns):
    keys = {"capacity": 9, "demands": "file" if "volume" in columns else "unit"}
    (warning,) = posed(table(**columns), **keys).warnings
    assert list(columns)[-1].replace("_", " ") in warning
    assert not posed(table(**columns), **keys, **offered(warning)[-1]).warnings


def test_ordinary_columns_raise_no_warning(posed):
    text = table(
        OBJECTID=[900, 901, 902, 903],
        zip=[2136, 2140, 2141, 2150],
        phone=[5550100, 5550111, 5550122, 5550133],
        address=["1 High St", "2 Low Rd", "Flat 3a", "4 Mill Ln"],
        House=["", "12a", "3a", ""],
        created_at=["2026-01-03 11:22:33"] * 4,
        Mode=["Bus"] * 4,
        households=[0, 4, 8, 1],
        demand=[0, 1, 1, 1],
    )
    assert posed(text).warnings == ()
    weighed = posed(text, "latency", capacity=5, weights="households")
    assert (weighed.warnings, weighed.reading[-2]) == ((), "Weights: households.")
    assert len(posed(text, capacity=5).warnings) == 1


def test_one_stop_with_its_degrees_swapped_is_warned_of(posed):
    text = "lat,lon\n48.1,11.5\n48.2,11.6\n{}\n48.15,11.4"
    (warning,) = posed(text.format("11.55,48.15")).warnings
    assert warning.startswith("row 4 lies far")
    assert not posed(text.format("52.5,13.4")).warnings


def test_western_text_with_symbols_can_be_read(posed):
    assert posed(table(Notes=["", "2 m³", "", ""]).encode("cp1252")).instance.ids[0] == "yard"
    data = table().replace("yard", "Acme™").encode("cp1252")
    with pytest.raises(InputError, match="unknown encoding") as caught:
        posed(data)
    assert posed(data, **offered(caught.value)[-1]).instance.ids[0] == "Acme™"


def test_a_capacity_without_demands_offers_the_likeliest_load_first(posed):
    text = table(ref_no=[7, 19, 4, 30], Riders=[0, 6, 7, 5], floor=[1, 2, 0, 1])
    with pytest.raises(InputError, match="whatever their loads") as caught:
        posed(text, capacity=12)
    keys = offered(caught.value)[0]
    assert posed(text, capacity=12, **keys).rules.demand.tolist() == [0, 6, 7, 5]


def test_a_remedy_keeps_the_columns_that_were_given(posed):
    text = table(Kids=[0, 1, 1, 1], Bell=["", 30, 40, 50])
    (warning,) = posed(text, columns={"demand": "Kids"}).warnings
    assert offered(warning)[0] == {"columns": {"demand": "Kids", "deadline": "Bell"}}


def test_a_title_that_describes_a_key_counts_only_if_its_values_fit(saved):
    assert read(saved(table(open=[1, 0, 1, 1]))).release is None
    assert read(saved(table(open=[0, 30, 10, 5]))).release.tolist() == [0, 30, 10, 5]
    assert "demand boxes" in read(saved(table(demand_boxes=[0, 1, 2, 3]))).columns


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"demand": "Pupil"}, "no such column; did you mean"),
        ({"demnad": "pupils"}, "did you mean 'demand'"),
        ({"pupils": "demand"}, 'the key comes first: columns = { demand = "pupils" }'),
        ({"demand": 4}, "is no title"),
        ({"unused": ["nothing"]}, "no such column"),
        ("pupils", "write it as"),
    ],
)
def test_wrong_columns_are_refused(saved, columns, message):
    with pytest.raises(InputError, match=message):
        read(saved(table(pupils=[0, 1, 2, 3])), columns=columns)


def test_columns_find_a_header_in_any_language(saved):
    text = "Маршруты\nИмя;Широта;Долгота;Вид\nДом;55,7;37,6;\nСклад;55,8;37,6;depot"
    columns = {"id": "Имя", "lat": "Широта", "lon": "Долгота", "depot": "Вид"}
    path = saved(text.encode("cp1251"))
    with pytest.raises(InputError, match="unknown encoding") as caught:
        read(path, columns=columns)
    instance = read(path, columns=columns, **offered(caught.value)[0])
    assert (instance.ids, instance.depots) == (("Дом", "Склад"), ("Склад",))
    assert instance.distances[0, 1] == pytest.approx(11.1195, abs=1e-3)


@pytest.mark.parametrize(("word", "page"), [("Łódź", "cp1250"), ("東京駅", "cp932")])
def test_the_right_code_page_is_among_those_offered(saved, word, page):
    path = saved(f"id,x,y\n{word},0,0".encode(page))
    with pytest.raises(InputError) as caught:
        read(path)
    assert {"encoding": page} in offered(caught.value)
    assert read(path, encoding=page).ids == (word,)
    with pytest.raises(InputError, match="encoding = 'hex' is unknown"):
        read(path, encoding="hex")


def test_a_first_row_with_a_load_is_not_quietly_the_depot(posed):
    text = "id,x,y,demand\na,3,4,5\nb,6,8,2\nc,0,0,0"
    with pytest.raises(InputError, match="the first, a, has a load of 5") as caught:
        posed(text, capacity=9)
    likely, last_resort = offered(caught.value)
    assert (likely, last_resort) == ({"depots": ["c"]}, {"depots": ["a"]})
    assert routebound.solve(posed(text, capacity=9, **likely)).objective == 20
    vrp = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 4\n2 1"
    with pytest.raises(InputError, match="has a load of 4"):
        posed(vrp, name="a.vrp")
    with pytest.raises(InputError, match="has a load of 4"):
        CapacitatedRouting(Instance.from_table({"x": [0, 1], "y": [0, 0], "demand": [4, 1]}))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x,y\na,3,4\nDepot,0,0", "another is called Depot"),
        ("id,x,y,prize\na,3,4,5\nb,0,0,1", "has a prize as a stop would"),
        ("id,x,y,demand,depot\na,3,4,5,x\nb,0,0,1,", "demand of 5, which no vehicle carries"),
        ("id,lat,lon\na,48,11\nb,0,0\nc,48,12", "row 3 lies at latitude 0 and longitude 0"),
        ("id,lat,lon,deadline\na,48,11,\nb,48,12,90", "measured in kilometres"),
        ("Capacity: 40\nid,x,y\na,0,0\nb,1,1", "row 1, above the header"),
        ("id,x,y\na,6.95312,50.93751\nb,13.40495,52.52001\nc,11.58198,48.13513", "like degrees"),
    ],
)
def test_other_guesses_are_warned_of(posed, text, words):
    (warning,) = posed(text).warnings
    assert words in warning


def test_degrees_are_no_plane(posed, saved):
    text = "x,y\n-41.29,174.78\n-41.25,174.78"
    with pytest.raises(InputError, match="look like degrees") as caught:
        posed(text)
    on_earth, in_a_plane = (posed(text, **keys).instance for keys in offered(caught.value))
    assert on_earth.distances[0, 1] == pytest.approx(4.4478, abs=1e-3)
    assert in_a_plane.distances[0, 1] == pytest.approx(0.04)
    assert not posed(text, matrix=saved("0,5\n5,0", "times.csv").name).warnings
    points = Instance.from_coordinates([(-41.29, 174.78), (-41.25, 174.78)])
    assert "geographic=True" in CapacitatedRouting(points).warnings[0]


@pytest.mark.parametrize("side", [1, 10, 100, 1000])
def test_random_points_in_a_square_are_a_plane(side):
    for seed in range(30):
        x, y = np.random.default_rng(seed).uniform(0, side, (2, 8))
        assert not CapacitatedRouting(Instance.from_table({"x": x, "y": y})).warnings


def test_unknown_titles_of_coordinates_are_offered(saved):
    path = saved("id,geo_latitude,geo_lng\na,48,11\nb,49,11")
    with pytest.raises(InputError, match="neither coordinates") as caught:
        read(path)
    assert read(path, **offered(caught.value)[0]).geographic


def test_a_matrix_of_other_places_is_warned_of(posed, saved):
    rng = np.random.default_rng(0)
    points = rng.integers(0, 100, (12, 2))
    text = "x,y\n" + "\n".join(f"{x},{y}" for x, y in points)
    own = 1.3 * np.linalg.norm(points[:, None] - points, axis=2) + rng.uniform(0, 15, (12, 12))
    order = rng.permutation(12)
    for times, count in ((own, 0), (own[np.ix_(order, order)], 1)):
        path = saved(json.dumps(times.tolist()), "times.json")
        assert len(posed(text, matrix=path.name).warnings) == count


def test_warnings_stay_with_a_result(posed, tmp_path):
    result = routebound.solve(posed(table(Skills=["", "lift", "", ""])))
    result.save(tmp_path / "result.json")
    loaded = routebound.Result.load(tmp_path / "result.json")
    assert len(result.warnings) == 1
    assert loaded.warnings == loaded.problem.warnings == result.warnings
    assert "skills were left out" in routebound.to_html(loaded)
    assert routebound.verify(loaded, problem=posed(table()))


def test_an_unused_column_stays_out_of_the_result(posed):
    problem = posed(table(phone=["", "0101", "0102", "0103"]), columns={"unused": ["phone"]})
    assert problem.reading[-1] == "Left out: phone."
    assert "0102" not in routebound.solve(problem).to_json()


@pytest.mark.parametrize(
    ("key", "value", "meant"),
    [
        ("latest", 830, "08:30"),
        ("latest", 8.30, "08:30"),
        ("earliest", 15.45, "15:45"),
        ("latest", 0, "00:00"),
        ("latest", 480, None),
        ("earliest", 10, None),
    ],
)
def test_a_clock_time_typed_as_a_number_is_doubted(key, value, meant):
    stops = routebound.Instance.from_coordinates([(50, 4), (50.01, 4)], geographic=True, speed=30)
    doubts = routebound.Routing(stops, fleet=[{key: value}]).warnings
    assert [own.partition("such as ")[2] for own in doubts] == [f'{key} = "{meant}"'] * bool(meant)
