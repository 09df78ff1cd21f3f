"""What Windows does, as its documentation has it. These are simulations, run on any system."""

import errno
import os
from pathlib import Path

from routebound.base import files


def hold_open(monkeypatch, *names, tries=float("inf")):
    """Refuse to replace or remove the files of these names, for so many tries."""
    refused = []

    def guard(change, target):
        def guarded(*paths, **options):
            path = Path(paths[target])
            if path.name in names and path.exists() and len(refused) < tries:
                refused.append(path)
                raise PermissionError(errno.EACCES, "Access is denied")
            return change(*paths, **options)

        return guarded

    monkeypatch.setattr(os, "replace", guard(os.replace, 1))
    monkeypatch.setattr(os, "unlink", guard(os.unlink, 0))
    monkeypatch.setattr(files, "_PAUSES", [0.0 for _ in files._PAUSES])
