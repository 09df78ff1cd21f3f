"""A plan as a pandas data frame."""

from importlib import import_module
from typing import Any

from routebound.base.errors import InputError
from routebound.report.manifest import Manifest
from routebound.solver.result import Result


def to_frame(result: Result) -> Any:
    """The rows and columns of the CSV export, with times as numbers."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise InputError("to_frame needs the package pandas; install it") from None
    manifest = Manifest(result)
    frame = pandas.DataFrame(manifest.rows, columns=manifest.keys)
    return frame.astype({"route": "Int64", "order": "Int64"})
