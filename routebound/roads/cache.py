"""The user's cache. An entry appears whole or not at all, and any may be deleted at any time."""

import hashlib
import logging
import os
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from routebound.base.errors import InputError

Arrays = dict[str, np.ndarray]

VARIABLE = "ROUTEBOUND_CACHE"
_DAY = 86_400
_KEPT = 30 * _DAY
"""Seconds for which an answer is used. A server's map changes, and nothing tells of that."""
_DRAFT = ".draft-"
_log = logging.getLogger(__name__)


def folder(part: str) -> Path:
    root = os.environ.get(VARIABLE) or user_cache_path("routebound", appauthor=False)
    return Path(root).absolute() / part


def digest(*parts: str | bytes) -> str:
    hashes = (hashlib.sha256(p.encode() if isinstance(p, str) else p).digest() for p in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:32]


@contextmanager
def drafting(home: Path) -> Iterator[Path]:
    """Lend a folder in which to make an entry of `home`. What is not moved out of it is removed."""
    home.mkdir(parents=True, exist_ok=True)
    _sweep(home, f"{_DRAFT}*", _DAY)  # those of a process that was killed
    draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=home))
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def remembered(key: str, work: Callable[[], Arrays]) -> Arrays:
    """What `work` gave under this key, lately or else now. A full disk loses only the saving."""
    path = folder("answers") / f"{key}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        if _age(path) < _KEPT:
            with path.open("rb") as file, np.load(file) as stored:
                return dict(stored)
    arrays = work()
    try:
        with drafting(path.parent) as draft:
            _sweep(path.parent, "*.npz", _KEPT)
            np.savez(draft / path.name, allow_pickle=False, **arrays)
            os.replace(draft / path.name, path)
    except OSError as error:
        _log.warning("%s", unwritable(path.parent, error.strerror))
    return arrays


def unwritable(home: Path, cause: str | None) -> InputError:
    return InputError(
        f"cannot write to the cache in {home}: {cause}; free some space there, or set {VARIABLE} "
        "to another folder"
    )


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _sweep(home: Path, pattern: str, oldest: float) -> None:
    for path in home.glob(pattern):
        with suppress(OSError):
            if _age(path) > oldest:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
