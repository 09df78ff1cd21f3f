"""What the cells of a table mean: text, ids, flags, and numbers in any country's notation."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.clock_times import span_text
from routebound.problems.instance import NodeId

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
"""1,234 and 1.234 are each a thousand times more in one country than in another."""
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_ONE_DIGIT = str.maketrans("23456789", "1" * 8)
"""It leaves the shape of a number, of which a column has few."""
_LONGEST_NUMBER = 1000
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_TRUE = {"true", "t", "yes", "y", "1", "x", "depot", "✓", "✔"}
_TRUE |= {"wahr", "ja", "vrai", "oui", "verdadero", "si", "sí", "sì", "vero", "sim", "waar"}
_FALSE = {"", "false", "f", "no", "n", "0", "-"}
_FALSE |= {"falsch", "nein", "faux", "non", "falso", "não", "onwaar", "nee"}


class Row(NamedTuple):
    """A row of a table, as text."""

    number: int
    cells: list[str]


class Uncomputed(str):
    """A formula whose value was never worked out. It is neither empty nor 0."""

    cell: str

    @classmethod
    def at(cls, cell: str, formula: object) -> "Uncomputed":
        text = cls(formula if isinstance(formula, str) else "={...}")
        text.cell = cell
        return text

    def refusal(self, place: str) -> InputError:
        return InputError(
            f"{place} is {quoted(self)} in cell {self.cell}, a formula that was never computed; "
            "open the workbook in a spreadsheet program, recalculate it, and save it"
        )


def as_text(value: object) -> str:
    """A cell as trimmed text. A real number is written so that it can be read only one way."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, timedelta | np.timedelta64):
        return span_text(value)
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if _EITHER_WAY.fullmatch(text) else text
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return "|".join(map(as_text, np.ravel(value) if isinstance(value, np.ndarray) else value))
    return " ".join(unicodedata.normalize("NFC", str(value).translate(_INVISIBLE)).split())


def as_labels(texts: Sequence[str]) -> list[str]:
    """Ids as text. Some programs write every whole number as 7.0, and that is undone."""
    whole = [re.sub(r"\.0+$", "", text) for text in texts]
    return whole if all(map(_PLAIN_INTEGER.fullmatch, whole)) else list(texts)


def as_ids(texts: Sequence[str]) -> tuple[NodeId, ...]:
    """Integers if every id is a plain integer; otherwise the texts, so that 007 stays 007."""
    return tuple(map(int, texts)) if all(map(_PLAIN_INTEGER.fullmatch, texts)) else tuple(texts)


def inert(text: str) -> str:
    """For a CSV file: with an apostrophe before what a spreadsheet would take for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def label_positions(ids: list[str], labels: Sequence[str], side: str) -> list[int]:
    """Where each id stands among the labels of a matrix's rows or columns."""
    positions: dict[str, int] = {}
    own = {inert(node): node for node in ids} | {node: node for node in ids}
    for position, label in enumerate(own.get(label, label) for label in labels):
        if positions.setdefault(label, position) != position:
            raise InputError(
                f"{side} label {quoted(label)} appears twice; give one row and one column for each "
                f"of the {len(ids)} stops"
            )
    for node in ids:
        if node not in positions:
            raise InputError(
                f"stop {node} has no {side} (the labels seem to be {quoted(', '.join(labels[:9]))})"
                f"; give one row and one column for each of the {len(ids)} stops, under its id"
            )
    return [positions[node] for node in ids]


def is_flag(text: str) -> bool:
    return text.casefold().removesuffix(".0") in _TRUE | _FALSE


def as_flag(text: str, place: str) -> bool:
    if not is_flag(text):
        raise InputError(f"{place} is {quoted(text)}; write true or false")
    return text.casefold().removesuffix(".0") in _TRUE


def quoted(text: str) -> str:
    """A value for a message, cut short if it is long."""
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def is_number(text: str) -> bool:
    return bool(_readings(text))


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these cells prove to be in use."""
    shapes = {text.translate(_ONE_DIGIT) for text in texts if "." in text or "," in text}
    readings = map(_readings, shapes)
    return frozenset(mark for reading in readings if len(reading) == 1 for mark in reading)


@dataclass(frozen=True)
class Notation:
    """How to read a number such as 1,234, given what its neighbours prove."""

    marks: frozenset[str] = frozenset()
    """The decimal marks that the neighbours use."""
    delimiter: str = ""
    """A file split by semicolons usually has decimal commas, and one split by commas has not."""

    def number(self, text: str, place: str) -> float:
        readings = _readings(text)
        if not readings:
            if isinstance(text, Uncomputed):
                raise text.refusal(place)
            raise InputError(f"{place} is {quoted(text)}, which is not a number; write a plain one")
        doubtful = _EITHER_WAY.fullmatch(text.replace("−", "-"))
        if not doubtful:
            return next(iter(readings.values()))
        mark = doubtful[1]
        if self._is_decimal(mark):
            return readings[mark]
        usual = {",": ".", ";": ","}.get(self.delimiter)
        if usual and self.marks == {usual}:
            return readings[usual]
        whole = text.replace(mark, "")
        raise InputError(
            f"{place} is {quoted(text)}, where '{mark}' may mark decimals or thousands; "
            f"write {text}0 or {whole}"
        )

    def plain_numbers(self, cells: list[str]) -> Floats | None:
        """A whole row at once, or None if some cell needs `number`."""
        text = "\t".join(cells)
        if not text or any(mark in text and not self._is_decimal(mark) for mark in ".,"):
            return None
        try:
            return np.loadtxt([text.replace(",", ".")], delimiter="\t", comments=None, ndmin=1)
        except ValueError:
            return None

    def _is_decimal(self, mark: str) -> bool:
        return self.marks == {mark} or (not self.marks and mark == "." and self.delimiter != ";")


def _readings(text: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    if text.lower() in _INFINITE:
        return {".": math.inf, ",": math.inf}
    text = text.replace("−", "-")
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(text)
    }
