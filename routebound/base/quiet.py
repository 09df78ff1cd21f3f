"""Silencing a library's warnings without silencing the program that hosts us."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _OwnThread:
    """Stands in a filter for the pattern of messages, and matches on one thread only."""

    def __init__(self, words: str) -> None:
        self._words, self._thread = words, threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self._thread and self._words in message


@contextmanager
def without_warnings(words: str = "") -> Iterator[None]:
    """Ignore this thread's warnings that contain `words`.

    `warnings.catch_warnings` swaps the filters of the whole process. Two threads that use it can
    leave each other's in place for good.
    """
    own, filters = ("ignore", _OwnThread(words), Warning, None, 0), _filters()
    filters.insert(0, own)
    try:
        yield
    finally:
        for present in (filters, _filters()):  # the host may have swapped in a copy meanwhile
            with suppress(ValueError):
                present.remove(own)


def _filters() -> Any:
    return warnings.filters
