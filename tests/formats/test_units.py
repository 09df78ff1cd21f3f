"""A unit is read as it is written, and asked about where it is not."""

import numpy as np
import pytest

from routebound import CapacitatedRouting, InputError, Instance, read
from routebound.formats.tables.units import travel_unit
from tests.formats.remedies import offered


def beside_clock_times(title, value):
    return f"id,x,y,release,{title}\ndepot,0,0,8:00,\na,30,40,9:00,{value}"


@pytest.mark.parametrize(
    ("unit", "titles"),
    [
        ("seconds", "Service (Sek)|service (seconds per stop)|Time(s)|Time (s) from/to|waitSecs"),
        ("minutes", "Service (minute(s))|Minute(s)|Service (mm:ss)|Service (min:sec)|due_min"),
        ("hours", "Service (Std.)|Service hour(s)"),
        ("kilometres", "km|Distance [km]"),
        ("", "Service (h:min)|Service (hh:mm:ss)|Stop(s)|Driver's|min service"),
    ],
)
def test_the_unit_that_a_title_states(unit, titles):
    for title in titles.split("|"):
        assert travel_unit(title) == unit, title


@pytest.mark.parametrize(
    ("title", "value", "minutes"),
    [
        ("service (mm:ss)", "0:30", 0.5),
        ("service (h:min)", "0:30", 30),
        ("service (s)", "1:30", 1.5),
    ],
)
def test_a_colon_is_read_as_the_title_says(posed, title, value, minutes):
    problem = posed(beside_clock_times(title, value), speed=60)
    assert (problem.instance.service[1], problem.warnings) == (minutes, ())


@pytest.mark.parametrize(
    ("doubtful", "mended"),
    [
        (("service", 300), ("service (min)", 300)),
        (("service", 0.00347), ("service", 5)),
        (("service (min)", "0:10"), ("service (min)", "10 min")),
        (("service (min)", "05:30:00"), ("service (min)", "330 s")),
        (("service (min per pallet)", 2), ("service (min per stop)", 2)),
    ],
)
def test_a_service_that_may_be_in_another_unit_is_warned_of(posed, doubtful, mended):
    (warning,) = posed(beside_clock_times(*doubtful), speed=60).warnings
    assert doubtful[0] in warning
    assert not posed(beside_clock_times(*mended), speed=60).warnings


@pytest.mark.parametrize("title", ["Due (hrs)", "Closes (24h)"])
def test_1730_is_no_count_of_hours(posed, title):
    text = beside_clock_times(title, 1730)
    with pytest.raises(InputError, match="among clock times") as caught:
        posed(text, speed=60)
    assert posed(text, speed=60, **offered(caught.value)[0]).instance.deadline[1] == 1050
    assert posed(beside_clock_times(title, 17.5), speed=60).instance.deadline[1] == 1050


def test_a_matrix_states_its_unit_in_its_corner_or_title(posed, saved):
    text, rows = beside_clock_times("service", 5), ",depot,a\ndepot,0,90\na,90,0"
    with pytest.raises(InputError, match="measured in kilometres"):
        posed(text, matrix=saved(f"km{rows}", "times.csv").name)
    titled = saved(f"Travel times in seconds\n{rows}", "times.csv").name
    assert posed(text, matrix=titled).instance.distances[0, 1] == 1.5


@pytest.mark.parametrize(("title", "value"), [("service", 5), ("deadline", 1025)])
def test_minutes_beside_a_matrix_in_seconds_are_warned_of(posed, saved, title, value):
    text = f"id,{title}\ndepot,\na,{value}"
    osrm = saved('{"durations": [[0, 600], [600, 0]]}', "table.json").name
    (warning,) = posed(text, matrix=osrm).warnings
    mended = [posed(text, matrix=osrm, **keys) for keys in offered(warning)]
    assert [(p.instance.distances[0, 1], p.warnings) for p in mended] == [(10, ()), (600, ())]


def test_clock_times_that_a_caller_gives_ask_the_same_of_other_times():
    table, release = {"x": [0, 30], "y": [0, 40], "service (s)": [0, 90]}, ["8:00", "9:00"]
    assert Instance.from_table(table, release=release, speed=60).service[1] == 1.5
    with pytest.raises(InputError, match="set speed"):
        CapacitatedRouting(Instance.from_coordinates([[0, 0], [30, 40]], release=release))


def test_a_matrix_of_durations_becomes_minutes():
    matrix = np.array([[0, 90], ["NaT", 0]], dtype="timedelta64[s]").astype("timedelta64[ns]")
    instance = Instance.from_table({"id": ["depot", "a"]}, matrix=matrix)
    assert instance.distances == pytest.approx(np.array([[0, 1.5], [np.inf, 0]]))


def test_a_window_after_the_coordinates_is_no_name(saved):
    text = "EDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0 A\n2 3 4 B 9:00 9:30"
    with pytest.raises(InputError, match="line 5"):
        read(saved(text, "a.vrp"))


def test_a_message_names_the_date_that_is_in_doubt(saved):
    text = "x,y,deadline\n0,0,9999-12-31 23:59\n3,4,1/3/2026 12:00"
    with pytest.raises(InputError, match="row 3: deadline has the date 1/3/2026"):
        read(saved(text), speed=60)


def test_a_deadline_of_0_among_clock_times_may_mean_none(saved):
    with pytest.raises(InputError, match="leave the deadline empty"):
        read(saved(beside_clock_times("deadline", 0)), speed=60)
