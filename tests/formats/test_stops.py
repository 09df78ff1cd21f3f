import math

import openpyxl
import pytest

from routebound.base.errors import InputError
from routebound.formats import read

CLEAN = "id,x,y,demand,deadline\n007,0,0,,\nÉcole,1.5,2,1250,45.5\n"


def check_clean(instance):
    assert (instance.ids, instance.depots) == (("007", "École"), ("007",))
    assert instance.distances[0, 1] == 2.5
    assert instance.demand.tolist() == [0, 1250]
    assert instance.deadline.tolist() == [math.inf, 45.5]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250").encode("cp1252"),
        CLEAN.replace("1250", '"1,250"'),
        CLEAN.replace("1250", "1\u202f250"),
        CLEAN.replace(",", " , ").replace("\n", "\r\n\r\n"),
        CLEAN.replace(",,\n", "\n").replace("É", "E\u0301"),
        CLEAN.replace("\n", ",\n") + ",,,,,\n",
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Customer demand and service deadline by depot, 2024\n\n" + CLEAN,
        CLEAN.replace("id,x,y,demand,deadline", "Name,X Coord,Y,Demand (kg),Due date"),
    ],
)
def test_files_as_people_save_them(saved, text):
    check_clean(read(saved(text)))


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["B3"].number_format = "000"
    book.save(path)
    return path


def test_workbooks(tmp_path):
    path = tmp_path / "a.xlsx"
    rows = [["Stops"], [None, "id", "x", "y", "demand", "deadline"], [None, 7, 0, 0]]
    stops = [*rows, [None, "École", 1.5, "2", 1250.0, 45.5]]
    check_clean(read(workbook(path, [["notes"]], stops)))
    times = [[None, "École", "007"], ["007", 1.125, 0], ["École", None, 4]]
    assert read(workbook(path, stops, times), matrix=path).distances.tolist() == [
        [0, 1.125],
        [4, 0],
    ]
    with pytest.raises(InputError, match="both hold stops"):
        read(workbook(path, stops, stops))
    with pytest.raises(InputError, match=r"row 4: deadline is '=1\+1'"):
        read(workbook(path, [*rows, [None, "a", 1, 2, 3, "=1+1"]]))


def test_degrees_depots_and_further_columns(saved):
    text = (
        "lng;Latitude;id;depot;depots;pupils;note\n"
        "2,000;48,000;1.0;;2|3;12;a\n2,000;49,000;2.0;x;;;b\n3,000;48,000;3.0;WAHR;;7;c\n"
    )
    instance = read(saved(text), speed=60)
    assert (instance.ids, instance.depots) == ((1, 2, 3), (2, 3))
    assert instance.allowed_depots == {1: (2, 3)}
    assert instance.distances[0, 1] == pytest.approx(111.195, abs=1e-3)
    assert list(instance.columns) == ["pupils"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n1,0,0\n\n1,2,2", "row 4: id '1' appears twice, first in row 2"),
        ("id,lat,lon\n1,91,0", "row 2: latitude is 91"),
        ("id,x,y\n1,NaN,0", "row 2: x is 'NaN'"),
        ("id,x,y\n1,,0\n2,1,1", "row 2: x is empty"),
        ("id,x,y,demand\n1,0,0,0\n2,1,1,-3", "row 3: demand is -3"),
        ("id,x,y,deadline\n1,0,0,soon", "row 2: deadline is 'soon', which is no time"),
        ("id,x,y,release,deadline\n1,0,0,5,4", "row 2: the window closes"),
        ("id;x;y\n1;1.250;0", "row 2: x is '1.250', .* decimals or thousands"),
        ('id,x,y\n1,"1,250",0', "row 2: x is '1,250', .* decimals or thousands"),
        ("id,x,y,due\n1,0,0,\n2,1,5,3,", "row 3: it has 5 cells"),
        ('id,x,y,note\n1,0,0,"open\n2,1,1,b', "row 2: a quotation mark"),
        ("id,x,y,depot\n1,0,0,maybe", "row 2: depot is 'maybe'"),
        ("id,x,y,depot\n1,0,0,no", "marks no row"),
        ("id,x,y,depots\n1,0,0,9", "row 2: depots names '9'"),
        ("id,x,y,dealine\n1,0,0,9", "looks like 'deadline'"),
        ("id,x,y,X\n1,0,0,9", "both give the x"),
        ("id,x,y\n1,2,3\nTotal,2,3", "row 3: 'Total' looks like a row of totals"),
        ("id,lat\n1,2", "no lon"),
        ("id,demand\n1,2", "neither coordinates nor distances"),
        ("1,2,3\n4,5,6", "needs a header row"),
        ("id,x,y", "no stops"),
        ("", "empty"),
    ],
)
def test_faults_name_their_row(saved, text, message):
    with pytest.raises(InputError, match=rf"stops\.csv.*{message}"):
        read(saved(text))


@pytest.mark.parametrize("quote", ["", '"'])
def test_limits_on_columns_and_cells(saved, quote):
    wide = "id,x,y," + ",".join(f"{quote}c{at}{quote}" for at in range(200_000))
    with pytest.raises(InputError, match="200,003 columns are past the limit of 16,384"):
        read(saved(f"{wide}\n1,0,0"))
    with pytest.raises(InputError, match="row 2: a cell is past the limit of 131,072 characters"):
        read(saved(f"id,x,y\n{quote}{'a' * 200_000}{quote},0,0"))
