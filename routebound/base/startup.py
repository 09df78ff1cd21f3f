"""Setting up a process. Only for those that are our own: the command line and workers."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from typing import Any


class _SkipScipyExtras(MetaPathFinder):
    """Acts once, at the first import of Pyomo, and finds no module itself."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> None:
        if name != "pyomo.core" or "scipy" in sys.modules:
            return
        sys.meta_path.remove(self)
        from pyomo.common import dependencies

        indicator = vars(dependencies).get("scipy_available")
        if getattr(indicator, "_callback", None):
            indicator._callback = None


def lighten_pyomo() -> None:
    """Keep Pyomo from importing scipy.stats, which takes longer than all else that a solve needs.

    SciPy loads its subpackages on first use, so nothing is lost.
    """
    sys.meta_path.insert(0, _SkipScipyExtras())


def print_any_character() -> None:
    """Write files and pipes in UTF-8, where Windows would use a code page that lacks most letters.

    A terminal keeps its encoding, and so does everything if PYTHONIOENCODING names one.
    """
    chosen = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if chosen or stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
