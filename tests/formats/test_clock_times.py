import datetime as dt
import json
import math

import numpy as np
import pytest

import routebound
from routebound import CapacitatedRouting, InputError, Instance, read
from routebound.problems.clock_times import duration, moment
from tests.formats.remedies import offered


@pytest.mark.parametrize(
    ("minutes", "texts"),
    [
        (495, "08:15|8:15|08:15:00|8:15 am|8:15AM|8:15 a.m.|8.15am|8h15|8 h 15|8.15 Uhr|0815 hrs"),
        (495, "2026-03-02 08:15|2026-03-02T08:15:00Z|3/2/2026 8:15 AM|2.3.2026, 08:15|8時15分"),
        (495, "Mon, 2 Mar 2026 08:15|March 2, 2026 at 8:15 am|2026-03-02T08:15:00.000+01:00"),
        (1200, "20:00|8 pm|8PM|8p|20h|20 Uhr|午後8:00|8:00:00 PM"),
        (720, "noon|12 pm|12:00 PM"),
        (30, "12:30 am|0:30"),
        (1530.5, "25:30:30"),
        (None, "815|8.15|8|8:60|13 am|9:00-11:00|2026-03-02|soon|before 9:00|-8:15|1.5h"),
    ],
)
def test_clock_times_as_people_write_them(minutes, texts):
    for text in texts.split("|"):
        at = moment(text)
        assert (at and at.minutes) == minutes, text


def test_durations_as_people_write_them():
    for text in ("1:30", "01:30:00", "90 min", "90'", "1h30", "1 h 30 min", "1,5 h", "PT1H30M"):
        assert duration(text) == 90, text
    assert (duration("90 s"), duration("1:30", "minutes"), duration("90")) == (1.5, 1.5, None)


def windows(*rows, titles="release,deadline"):
    lines = (f"{at},{10 * at},0,{row}" for at, row in enumerate(rows))
    return "\n".join([f"id,x,y,{titles}", *lines])


@pytest.mark.parametrize(
    ("rows", "release", "deadline"),
    [
        (("8:00,midnight", "0,9:30 am", ","), [480, 0, 0], [1440, 570, math.inf]),
        (("2026-02-28 22:00,2026-03-01 06:00",), [1320], [1800]),
        (("31/01/2026 22:00,01/02/2026 06:00",), [1320], [1800]),
        (("1/31/2026 22:00,2/1/2026 06:00",), [1320], [1800]),
        (("2026-03-02T08:00+01:00,2026-03-02T08:00Z",), [480], [540]),
    ],
)
def test_columns_become_minutes_since_midnight(saved, rows, release, deadline):
    instance = read(saved(windows(*rows)), speed=60)
    assert instance.clock_times
    assert (instance.release.tolist(), instance.deadline.tolist()) == (release, deadline)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (("01/02/2026 22:00,02/02/2026 06:00",), "may begin with the day or the month"),
        (("2026-03-02 8:00,2026-03-03 8:00", "9:00,10:00"), "row 3: release has no date"),
        (("2026-03-02 00:00:00,2026-03-03 00:00:00",), "a date but no time of day"),
        (("22:00,02:00",), "write 26:00 if it closes on the next day"),
        (("11:00,1:00",), "write 13:00 if it closes in the afternoon"),
    ],
)
def test_doubtful_clock_times_are_refused(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read(saved(windows(*rows)), speed=60)


@pytest.mark.parametrize(
    "rows",
    [
        ("800,1700", "830,1015"),
        ("0800,1700", "0830,1015"),
        ("8.00,17.00", "8.30,10.15"),
        ("0.333333,0.708333", "0.354167,0.427083"),
        ("46095.333333,46095.708333", "46095.354167,46095.427083"),
        ("8:00,17:00", "830,1015"),
        ("8:00,17:00", "510,615"),
        ("8:00,17:00", "8.5,10.25"),
    ],
)
def test_numbers_that_may_be_clock_times_are_asked_about(posed, rows):
    with pytest.raises(InputError, match="time_format") as caught:
        posed(windows(*rows), speed=60)
    instance = posed(windows(*rows), speed=60, **offered(caught.value)[0]).instance
    assert (instance.release.tolist(), instance.deadline.tolist()) == ([480, 510], [1020, 615])


def test_plain_numbers_stay_and_are_asked_about_only_if_it_matters(posed):
    digits = windows("800,1700", "830,1015")
    assert posed(digits, speed=60, time_format="plain").instance.deadline.tolist() == [1700, 1015]
    assert not posed(digits, speed=60, ignore=["release", "deadline"]).warnings
    assert not posed(digits.replace("release,deadline", "ready (min),due (min)"), speed=60).warnings
    minutes = posed(windows("480,1020", "540,660"), speed=60)
    assert (minutes.warnings, minutes.instance.clock_times) == ((), False)
    assert 'time_format = "hours"' in posed(windows("8,17", "9,12"), speed=60).warnings[0]


def test_durations_are_converted_to_match(saved):
    text = windows("8:00,0,", "9:00,90,0:10", titles="release,service (s),max_regret")
    instance = read(saved(text), speed=60)
    assert (instance.service.tolist(), instance.max_regret[1]) == ([0, 1.5], 10)
    with pytest.raises(InputError, match="may be minutes and seconds"):
        read(saved(windows("0", "5:00", titles="service")), speed=60)
    assert read(saved(windows("0", "5:00", titles="service (min)")), speed=60).service[1] == 5


def test_travel_is_converted_to_match_or_else_refused(posed, saved):
    text, seconds = windows("8:00,", ",9:00"), [[0, 18000], [600, 0]]
    osrm = saved(json.dumps({"code": "Ok", "durations": seconds}), "table.json").name
    assert posed(text, matrix=osrm).instance.distances.tolist() == [[0, 300], [10, 0]]
    bare = saved("0,18000\n600,0", "times.csv").name
    (warning,) = posed(text, matrix=bare).warnings
    assert posed(text, matrix=bare, **offered(warning)[0]).instance.distances[1, 0] == 10
    for written in ("seconds,0,1\n0,0,18000\n1,600,0", "0:00:00,5:00:00\n0:10:00,0:00:00"):
        assert posed(text, matrix=saved(written, "times.csv").name).instance.distances[1, 0] == 10
    with pytest.raises(InputError, match="set speed = 30"):
        posed(text)


def test_without_clock_times_units_that_differ_are_warned_of(posed, saved):
    text = windows("0", "5", titles="service_min")
    osrm = saved('{"durations": [[0, 600], [600, 0]]}', "table.json").name
    problem = posed(text, matrix=osrm)
    assert problem.instance.distances[0, 1] == 600
    mended = posed(text, matrix=osrm, **offered(problem.warnings[0])[0])
    assert (mended.instance.distances[0, 1], mended.instance.service[1]) == (10, 5)


def test_vehicles_that_would_leave_at_midnight_are_warned_of(posed):
    assert "leave at 00:00" in posed(windows(",", "9:00,10:00"), speed=60).warnings[0]


@pytest.mark.parametrize(
    "deadline",
    [
        ["17:00", "9:15 am"],
        [dt.time(17), dt.time(9, 15)],
        [dt.datetime(2026, 3, 2, 17), dt.datetime(2026, 3, 2, 9, 15)],
        [dt.timedelta(hours=17), dt.timedelta(minutes=555)],
        np.array(["2026-03-02T17:00", "2026-03-02T09:15"], dtype="datetime64[ns]"),
    ],
)
def test_clock_times_from_python(deadline):
    for instance in (
        Instance.from_matrix([[0, 1], [1, 0]], deadline=deadline),
        Instance.from_table({"x": [0, 1], "y": [0, 0], "deadline": deadline}, speed=60),
    ):
        assert (instance.clock_times, instance.deadline.tolist()) == (True, [1020, 555])


def test_clock_times_in_a_vrp_file(saved):
    text = "DIMENSION: 2\nEDGE_WEIGHT_SECTION\n0 9\n9 0\n"
    text += "TIME_WINDOW_SECTION\n1 8:00 17:00\n2 9:00 9:30"
    assert read(saved(text, "a.vrp")).deadline.tolist() == [1020, 570]


def test_people_see_clock_times_and_results_hold_minutes(tmp_path):
    times = {"release": ["08:00", "08:00"], "deadline": ["17:00", "09:00"]}
    result = routebound.solve(CapacitatedRouting(Instance.from_matrix([[0, 15], [15, 0]], **times)))
    result.save(tmp_path / "plan.json")
    assert result.routes[0].arrivals == (495,)
    for suffix in ("csv", "html", "svg"):
        routebound.plot(tmp_path / "plan.json", tmp_path / f"plan.{suffix}")
        assert "08:15" in (tmp_path / f"plan.{suffix}").read_text(encoding="utf-8")
    sheet = (tmp_path / "plan.csv").read_text().split()
    assert [line.split(",")[-1] for line in sheet[1:]] == ["08:00", "08:15", "08:30"]
    late = routebound.solve(CapacitatedRouting(Instance.from_matrix([[0, 75], [9, 0]], **times)))
    assert "before 09:15, but its limit is 09:00" in late.message


def test_arrays_of_durations_become_minutes_beside_clock_times():
    times, service = (np.array(own, "timedelta64[s]") for own in ([[0, 90], [90, 0]], [0, 300]))
    instance = Instance.from_matrix(times, service=service, deadline=["17:00", "9:00"])
    assert (instance.distances[0, 1], instance.service[1]) == (1.5, 5)
