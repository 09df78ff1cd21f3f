import datetime as dt
import io
import re
import threading
import warnings
import zipfile

import openpyxl
import pytest

from routebound import CapacitatedRouting, InputError, read
from routebound.base.quiet import without_warnings
from routebound.formats.tables import workbook

HEADER = ["id", "x", "y", "release", "deadline"]


def book(*rows, merged=(), change=lambda sheet: None):
    made, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    change(made.active)
    made.save(file)
    return file.getvalue()


def rewritten(data, *changes):
    """The same workbook as another program would have written it."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def test_a_merged_cell_holds_for_all_its_rows(saved):
    rows = [["Monday"], HEADER, [], ["a", 0, 0], ["b", 1, 0, 5, 30], ["c", 2, 0], ["d", 3, 0, 7]]
    merged = ["A1:E1", *(f"{column}2:{column}3" for column in "ABCDE"), "E5:E6", "D7:E7"]
    instance = read(saved(book(*rows, merged=merged), "a.xlsx"))
    assert instance.ids == tuple("abcd")
    assert (instance.release.tolist(), instance.deadline[1:].tolist()) == (
        [0, 5, 0, 7],
        [30, 30, 7],
    )


def test_excel_times(saved):
    def past_midnight(sheet):
        sheet["E4"].number_format = "hh:mm"

    rows = [
        ["a", 0, 0, dt.time(8, 15), dt.timedelta(hours=25)],
        ["b", 1, 0, dt.datetime(2026, 3, 2, 9), dt.datetime(2026, 3, 2, 10, 30)],
        ["c", 1, 0, dt.time(0), 1.25],
    ]
    instance = read(saved(book(HEADER, *rows, change=past_midnight), "a.xlsx"), speed=30)
    assert instance.release.tolist() == [495, 540, 0]
    assert instance.deadline.tolist() == [1500, 630, 1800]


@pytest.mark.parametrize(
    ("value", "calculation", "deadline"),
    [
        ("0", '<calcPr fullCalcOnLoad="1"/>', None),
        ("0", '<calcPr calcMode="manual" calcOnSave="0"/>', None),
        ("0", '<calcPr calcId="191029"/>', 0),
        ("12", '<calcPr fullCalcOnLoad="1"/>', 12),
    ],
)
def test_a_formula_that_was_never_computed_is_not_0(saved, value, calculation, deadline):
    data = book(HEADER, ["a", 0, 0, 0, "=B2*2"])
    changes = (r"</f><v ?/>|</f><v></v>", f"</f><v>{value}</v>"), ("<calcPr[^>]*>", calculation)
    path = saved(rewritten(data, *changes), "a.xlsx")
    if deadline is None:
        with pytest.raises(InputError, match=r"row 2: deadline .* in cell E2, a formula"):
            read(path)
    else:
        assert read(path).deadline.tolist() == [deadline]


def test_such_a_formula_is_no_id_and_no_travel_time(saved):
    with pytest.raises(InputError, match="in cell A2, a formula"):
        read(saved(book(HEADER, ["=1+1", 0, 0]), "a.xlsx"))
    times = saved(book([None, "a", "b"], ["a", 0, "=1+1"], ["b", 2, 0]), "a.xlsx")
    with pytest.raises(InputError, match="in cell C2, a formula"):
        read(saved("id\na\nb"), matrix=times)


def test_escaped_line_ends_are_spaces(saved):
    assert read(saved(book(HEADER, ["Old_x000D_\nMill", 0, 0]), "a.xlsx")).ids == ("Old Mill",)


def test_hidden_rows_and_untitled_columns_are_told_of(saved):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    data = book(HEADER[:3], ["a", 0, 0], ["b", 1, 1, dt.time(9)], change=hide)
    untitled, hidden = CapacitatedRouting(read(saved(data, "a.xlsx"))).warnings
    assert ("'column 4'" in untitled, "hides 1 of its rows" in hidden) == (True, True)


def test_limits(saved, monkeypatch):
    far = rewritten(book(HEADER, ["a", 0, 0]), (r'r="([A-C]?)2"', r'r="\g<1>2000000"'))
    monkeypatch.setattr(workbook, "_LAST_ROW", 1000)
    with pytest.raises(InputError, match="past the limit"):
        read(saved(far, "a.xlsx"))
    padded = rewritten(book(HEADER), ("<sheetData>", "<sheetData>" + " " * 2**21))
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 2**20)
    with pytest.raises(InputError, match="unpacks to 2 MB, past the limit of 1 MB"):
        read(saved(padded, "a.xlsx"))


def test_only_our_own_warnings_are_silenced():
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        first, second = without_warnings(), without_warnings()
        first.__enter__(), second.__enter__()
        warnings.warn("ours", stacklevel=1)
        host = threading.Thread(target=warnings.warn, args=("the host's",))
        host.start(), host.join()
        first.__exit__(None, None, None), second.__exit__(None, None, None)
        assert warnings.filters == before
    assert [str(warning.message) for warning in seen] == ["the host's"]
