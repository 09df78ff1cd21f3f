"""Numbered lines of whitespace-separated values, as the benchmark formats have them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.tables.cells import as_ids, is_number, quoted
from routebound.problems.geometry import LARGEST_COORDINATE
from routebound.problems.instance import NodeId, check_size

_COMMENT = ("#", "//")


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.words))

    def fault(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def value(self, word: str, name: str) -> float:
        """One finite number."""
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if "_" in word or not abs(value) <= LARGEST_COORDINATE:
            raise self.fault(f"{name} is {quoted(word)}; write a finite number, such as 12.5")
        return value

    def amount(self, word: str, name: str) -> float:
        value = self.value(word, name)
        if value < 0:
            raise self.fault(f"{name} is {word}; give a number of at least 0")
        return value

    def whole(self, word: str, name: str) -> int:
        value = self.amount(word, name)
        if not value.is_integer():
            raise self.fault(f"{name} is {word}; give a whole number")
        return int(value)

    def size(self, word: str, name: str) -> int:
        """A number of nodes within the size limit."""
        nodes = self.whole(word, name)
        try:
            check_size(nodes)
        except InputError as error:
            raise self.fault(str(error)) from None
        return nodes

    def expect(self, *names: str) -> list[str]:
        """The words, which must be one for each name."""
        words = self.words
        if len(words) != len(names):
            raise self.fault(
                f"{quoted(self.text)} has {len(words)} values; write {len(names)}: "
                + ", ".join(names)
            )
        return words

    def record(self, *names: str) -> list[float]:
        """One number for each name. Only coordinates may be negative."""
        return [
            self.value(word, name) if name in ("x", "y", "z") else self.amount(word, name)
            for word, name in zip(self.expect(*names), names, strict=True)
        ]


def split_lines(text: str) -> list[Line]:
    """The lines that are neither empty nor comments."""
    lines = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1))
    return [line for line in lines if line.text and not line.text.startswith(_COMMENT)]


def records(lines: Sequence[Line], *names: str) -> Floats:
    """A row of numbers for each line."""
    check_size(len(lines))
    return np.array([line.record(*names) for line in lines]).reshape(len(lines), len(names))


def node_label(word: str) -> str:
    """These formats number their nodes, and some pad the numbers with zeros."""
    return re.sub(r"^0+(?=[0-9]+$)", "", word)


def leading_ids(lines: Sequence[Line]) -> tuple[NodeId, ...]:
    """The first word of each line, as distinct ids."""
    first_line: dict[str, int] = {}
    for line in lines:
        label = node_label(line.words[0])
        if first_line.setdefault(label, line.number) != line.number:
            raise line.fault(
                f"id {label} appears twice, first on line {first_line[label]}; "
                "give each node its own id"
            )
    return as_ids(list(first_line))


def check_count(header: Line, promised: int, found: int, things: str) -> None:
    if promised != found:
        raise header.fault(
            f"this calls for {promised} {things}, but there are {found}; "
            "correct the number, or complete the file"
        )


def check_windows(lines: Sequence[Line], release: Floats, deadline: Floats) -> None:
    for node in np.flatnonzero(release > deadline).tolist():
        raise lines[node].fault(
            f"the window closes at {deadline[node]:g}, before it opens at {release[node]:g}; "
            "correct one of the two"
        )


def distance_stream(lines: Sequence[Line], needed: int) -> tuple[Floats, int]:
    """The first `needed` numbers on these lines, however wrapped, and how many there are."""
    values, found = np.empty(needed), 0
    for part in map(_distances, lines):
        if found + len(part) <= needed:
            values[found : found + len(part)] = part
        found += len(part)
    return values, found


def line_of_value(lines: Sequence[Line], position: int) -> Line:
    """The line that holds a given number of the stream."""
    ends = np.cumsum([len(line.words) for line in lines])
    return lines[int(np.searchsorted(ends, position, side="right"))]


def _distances(line: Line) -> Floats:
    try:
        return np.loadtxt([line.text], comments=None, ndmin=1)
    except ValueError:
        return np.array([line.value(word, "a distance") for word in line.words])
