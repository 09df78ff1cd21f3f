"""Writing files so that nothing is lost."""

import itertools
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from routebound.base.errors import InputError

_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)
"""Seconds between tries. On Windows a virus scanner holds each new file open for a moment."""


class FileInUse(InputError):
    """A file cannot be replaced or removed. Windows refuses both while a program has it open."""


def check_writable(path: Path) -> None:
    """Fail now, before any work, if `path` could not be written later."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another place")
    if not _is_stream(path):
        _discard(_draft(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Lend a file to fill, with the same suffix, that takes the place of `path` once whole.

    If `path` is in use, the new file is kept beside it, and the error says where.
    """
    if _is_stream(path):
        yield path
        return
    draft = _draft(path)
    try:
        yield draft
        is_placed = _insist(lambda: os.replace(draft, path.resolve()))
    except BaseException as error:
        _discard(draft)
        if isinstance(error, OSError):
            raise _unwritable(path, error) from None
        raise
    if not is_placed:
        raise FileInUse(
            f"cannot replace {path}, which is open in another program or protected; its new "
            f"contents are in {_set_aside(draft, path)}"
        )


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def remove(path: Path) -> None:
    """Remove an outdated file, if it is there."""
    if not _insist(lambda: path.unlink(missing_ok=True)):
        raise FileInUse(
            f"cannot remove the outdated {path}, which is open in another program or protected"
        )


Attempt = Callable[[], AbstractContextManager[None]]


@contextmanager
def despite_files_in_use() -> Iterator[Attempt]:
    """Lend a guard to put around each write. Files in use are all named in one error at the end."""
    refusals: list[str] = []

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except FileInUse as refusal:
            refusals.append(str(refusal))

    yield attempt
    if refusals:
        raise FileInUse("\n".join(refusals))


def _insist(change: Callable[[], object]) -> bool:
    """Whether the change was allowed, at once or after a short wait."""
    for pause in (0.0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            change()
            return True
    return False


def _set_aside(draft: Path, path: Path) -> Path:
    """Give the draft a free name like that of `path`. If that fails too, it keeps its own."""
    names = (f"{path.stem}.new{count}{path.suffix}" for count in itertools.count(1))
    spare = next(free for free in map(draft.with_name, names) if not os.path.lexists(free))
    try:
        return draft.rename(spare)
    except OSError:
        return draft


def _discard(draft: Path) -> None:
    with suppress(OSError):
        _insist(draft.unlink)


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _draft(path: Path) -> Path:
    draft = path.resolve().with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        draft.touch()
    except OSError as error:
        raise _unwritable(path, error) from None
    return draft


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror}; choose another place")
