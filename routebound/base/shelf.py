"""A cache that is limited by the size of what it holds."""

import threading
from collections.abc import Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Shelf(Generic[Key, Value]):
    """What was used longest ago goes first."""

    def __init__(self, room: int) -> None:
        self._room, self._lock = room, threading.Lock()
        self._items: dict[Key, tuple[Value, int]] = {}

    def __contains__(self, key: Key) -> bool:
        return key in self._items

    def put(self, key: Key, value: Value, size: int) -> None:
        self.pop(key)
        with self._lock:
            while self._items and self._room < size:
                self._room += self._items.pop(next(iter(self._items)))[1]
            self._items[key], self._room = (value, size), self._room - size

    def get(self, key: Key) -> Value:
        with self._lock:
            self._items[key] = item = self._items.pop(key)
        return item[0]

    def pop(self, key: Key) -> Value | None:
        with self._lock:
            value, size = self._items.pop(key, (None, 0))
            self._room += size
        return value
