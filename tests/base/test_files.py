"""Writing over a file that another program has open."""

import pytest

from routebound import InputError
from routebound.base.files import replacing, write_text
from tests.windows import hold_open


@pytest.fixture
def table(tmp_path):
    write_text(tmp_path / "table.csv", "old")
    return tmp_path / "table.csv"


def beside(path):
    return {other.name: other.read_text() for other in path.parent.iterdir()}


def test_a_file_that_is_open_for_a_moment_is_replaced(table, monkeypatch):
    hold_open(monkeypatch, table.name, tries=2)
    write_text(table, "new")
    assert beside(table) == {"table.csv": "new"}


def test_a_file_that_stays_open_loses_no_version(table, monkeypatch):
    hold_open(monkeypatch, table.name)
    for count in "12":
        with pytest.raises(InputError, match=rf"another program.*table\.new{count}\.csv"):
            write_text(table, count)
    assert beside(table) == {"table.csv": "old", "table.new1.csv": "1", "table.new2.csv": "2"}


def test_half_a_file_is_never_kept(table):
    def write_half():
        with replacing(table) as draft:
            draft.write_text("ha")
            raise PermissionError(13, "Access is denied")

    with pytest.raises(InputError, match="cannot write"):
        write_half()
    assert beside(table) == {"table.csv": "old"}
