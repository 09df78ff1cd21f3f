"""No rounding enters the catalogue without a signature."""

from importlib import import_module
from pathlib import Path

from routebound.solver.catalogue import METHODS
from tests.signatures import Registered


def pinned():
    for file in Path(__file__).parent.glob("test_*.py"):
        for name, test in vars(import_module(f"tests.rounding.signatures.{file.stem}")).items():
            for mark in getattr(test, "pytestmark", ()) if name.startswith("test_") else ():
                if mark.name == "parametrize" and mark.args[0] == "rounding":
                    yield from mark.args[1]


def test_each_rounding_has_a_signature_for_each_of_its_kinds():
    offered = {Registered(k, m.name) for m in METHODS if m.role == "rounding" for k in m.kinds}
    assert set(pinned()) == offered, "give each a test in this folder, marked with `pins`"
