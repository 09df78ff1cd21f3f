"""The columns of windows, skills, penalties, rides and further loads."""

import math

import pytest

from routebound import InputError
from tests.formats.remedies import offered

SECONDS = "seconds,yard,a,b\nyard,0,600,1200\na,600,0,300\nb,1200,300,0"
LOADS = (
    "id,x,y,pupils,wheelchairs\nGarage,0,0,,\nSchool,9,0,,\n"
    "a,1,0,5,\nb,2,0,4,1\nc,3,0,2,\nd,4,0,{},"
)
BUS = {"start": "Garage", "end": "School", "capacity": {"pupils": 20, "wheelchairs": 1}}


def stops(title, *cells):
    return "id,x,y,{}\nyard,0,0,\na,3,4,{}\nb,6,8,{}".format(title, *cells)


def test_each_column_reaches_the_rules(posed):
    text = (
        "id,x,y,Time windows,Skills,Penalty,Max ride\nyard,0,0,,,,\n"
        "a,3,4,09:00-11:00|2:00-4:00 pm,lift|cold,,1h30\nb,6,8,540-660,,25,"
    )
    problem = posed(text, "routing", speed=60, fleet=[{"skills": "lift|cold"}, {}])
    instance = problem.instance
    assert instance.windows == {"a": ((540, 660), (840, 960)), "b": ((540, 660),)}
    assert instance.penalty.tolist() == [math.inf, math.inf, 25]
    assert instance.max_ride.tolist() == [math.inf, 90, math.inf]
    assert [fleet.serves[1] for fleet in problem.rules.fleets] == [True, False]
    assert "Time windows as windows, Skills, Penalty, Max ride as max_ride" in problem.reading[1]
    assert problem.warnings == ()


def test_clock_windows_convert_a_matrix_unless_they_are_ignored(posed, saved):
    text, keys = stops("TW", "9:00-11:00", ""), {"matrix": saved(SECONDS, "t.csv").name}
    obeyed = posed(text, "routing", **keys)
    assert (obeyed.rules.travel[0, 1], obeyed.rules.release[1], obeyed.warnings) == (10, 540, ())
    ignored = posed(text, ignore=["time_window"], **keys)
    assert (ignored.rules.travel[0, 1], ignored.rules.release[1], ignored.warnings) == (600, 0, ())
    with pytest.raises(InputError, match=r"the windows are in minutes.*set speed"):
        posed(text, "routing")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("11:00-09:00", "row 3: a window closes at 09:00, before it opens at 11:00; correct"),
        ("morning", "row 3: its windows are .*morning.*write each as 09:00-11:00"),
        ("1/2/2026 09:00-11:00", "row 3: its windows are"),
    ],
)
def test_a_faulty_window_is_an_error_until_it_is_ignored(posed, cell, message):
    with pytest.raises(InputError, match=rf"stops\.csv: {message}") as caught:
        posed(stops("window", cell, ""), "routing", speed=60)
    for keys in (offered(caught.value)[-1], {"ignore": ["time_window"]}):
        assert not posed(stops("window", cell, ""), **keys).warnings


@pytest.mark.parametrize(("cell", "window"), [("8-12", (480, 720)), ("0830-1215", (510, 735))])
def test_windows_that_may_be_clock_times_are_asked_about(posed, cell, window):
    text = stops("windows", cell, "9:00-10:00")
    with pytest.raises(InputError, match="may be clock times") as caught:
        posed(text, "routing", speed=60)
    problem = posed(text, "routing", speed=60, **offered(caught.value)[0])
    assert problem.instance.windows["a"] == (window,)


@pytest.mark.parametrize(
    ("title", "cell", "key"),
    [
        ("Slot", "9:00-11:00", "windows"),
        ("Requires", "lift", "skills"),
        ("Skip penalty", "30", "penalty"),
        ("Ride limit", "30", "max_ride"),
    ],
)
def test_a_look_alike_is_offered_its_key(posed, title, cell, key):
    text, keys = stops(title, cell, ""), {"speed": 60, "fleet": [{"skills": ["lift"]}]}
    (warning,) = posed(text, "routing", **keys).warnings
    assert offered(warning)[0] == {"columns": {key: title}}
    obeyed = posed(text, "routing", **keys, **offered(warning)[0])
    assert (len(getattr(obeyed.instance, key)) > 0, obeyed.warnings) == (True, ())


def test_the_former_key_of_windows_is_still_taken(posed):
    problem = posed(stops("When", "5-50", ""), "routing", columns={"time_window": "When"})
    assert problem.instance.windows == {"a": ((5, 50),)}


@pytest.mark.parametrize(
    ("title", "message"), [("pupils", "stop d has no load"), ("demand", "row 7: demand is empty")]
)
def test_a_load_may_be_empty_only_where_there_is_no_stop(posed, title, message):
    text, fleet = (
        LOADS.replace("pupils", title),
        [BUS | {"capacity": {title: 20, "wheelchairs": 1}}],
    )
    problem = posed(text.format(3), "routing", fleet=fleet)
    assert (problem.rules.loads[0].tolist(), problem.warnings) == ([0, 0, 0, 1, 0, 0], ())
    with pytest.raises(InputError, match=message):
        posed(text.format(""), "routing", fleet=fleet)


@pytest.mark.parametrize("title", ["Quantity", "Demand (kg)", "Weight (kg)"])
def test_a_capacity_may_name_a_load_by_its_own_title(posed, title):
    problem = posed(stops(title, 4, 7), "routing", capacity={title: 9})
    assert (problem.rules.demand.tolist(), problem.warnings) == ([0, 4, 7], ())
    assert not any(line.startswith(("Left out", "No rules")) for line in problem.reading)


def test_a_first_row_with_any_load_is_not_quietly_the_depot(posed):
    text, keys = "id,x,y,pupils\na,3,4,5\nb,6,8,2", {"capacity": {"pupils": 9}}
    with pytest.raises(InputError, match="the first, a, has 5 under pupils") as caught:
        posed(text, "routing", **keys)
    (warning,) = posed(text, "routing", **keys, **offered(caught.value)[0]).warnings
    assert "no vehicle carries its pupils of 5" in warning


@pytest.mark.parametrize(
    ("vehicle", "message"),
    [
        ({"fixedcost": 3}, "vehicle 'bus': unknown key 'fixedcost'; did you mean 'fixed_cost'"),
        ({"start": "Yard"}, "vehicle 'bus': start Yard is not in the instance.*name a node"),
        (
            {"capacity": {"pupil": 3}},
            "vehicle 'bus': .* no column .*'pupil'; did you mean 'pupils'",
        ),
        ({"skills": []}, "stop a needs the skill 'lift', which no vehicle has; give a vehicle"),
        ({"earliest": "9:00", "latest": "8:00"}, "vehicle 'bus': its shift ends at 8:00.*correct"),
    ],
)
def test_a_faulty_vehicle_is_named_with_a_remedy(posed, vehicle, message):
    text = "id,x,y,pupils,skills\nyard,0,0,,\na,3,4,2,lift"
    with pytest.raises(InputError, match=message):
        posed(text, "routing", speed=60, fleet=[{"name": "bus", "skills": ["lift"]} | vehicle])
