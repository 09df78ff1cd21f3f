"""The toolkit and the manual name the same things."""

import inspect
import re

import routebound
from routebound import toolkit
from tests.support import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
MANUAL = "".join(page.read_text(encoding="utf-8") for page in PAGES)


def test_each_export_is_in_the_manual():
    assert [name for name in toolkit.__all__ if not re.search(rf"[`.]{name}\b", MANUAL)] == []


def test_the_toolkit_holds_its_exports_alone():
    assert {name for name in vars(toolkit) if not name.startswith("_")} == set(toolkit.__all__)


def test_each_name_in_the_manual_is_exported():
    assert set(re.findall(r"\btoolkit\.(\w+)", MANUAL)) <= set(toolkit.__all__)
    public = {*routebound.__all__, "toolkit", "__version__"}
    assert set(re.findall(r"(?<!python -m )\broutebound\.(\w+)", MANUAL)) <= public


def test_a_program_takes_its_arguments_in_their_released_order():
    released = (
        "model pricers separators coefficients columns most least_cost unit penalty eager_cuts "
        "cuts_need_columns plenty smoothing describe restore "
    )
    assert " ".join(inspect.signature(toolkit.Program).parameters).startswith(released)
