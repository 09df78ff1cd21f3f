"""A table of text, and which of its columns stands for which key."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest
from routebound.formats.tables import cells, titles
from routebound.formats.tables.cells import Notation, Row, quoted
from routebound.formats.tables.options import Options
from routebound.problems.account import listed
from routebound.problems.clock_times import duration, moment
from routebound.problems.instance import PER_NODE

_MANY_TITLES = 30


@dataclass(frozen=True)
class Table:
    """A header and rows of text, each row as wide as the header."""

    header: list[str]
    rows: list[Row]
    options: Options = field(default_factory=Options)
    delimiter: str = ""
    places: tuple[str, ...] = ()
    """What messages call each row, if not by its number."""

    @cached_property
    def titles(self) -> list[str]:
        """The header, in which a column without a title goes by its number."""
        return [title or f"column {at}" for at, title in enumerate(self.header, start=1)]

    @cached_property
    def dismissed(self) -> set[int]:
        """The columns that the user has marked as unused."""
        return {at for title in self.options.unused for at in self._titled(title, "unused")}

    @cached_property
    def positions(self) -> dict[str, int]:
        """By key: its column. The user's word comes first, then usual names, then descriptions."""
        found = {key: self._only(title, key) for key, title in self.options.titles.items()}
        taken = self.dismissed.union(found.values())
        free = [at for at in range(len(self.titles)) if at not in taken]
        for key, rivals in self._claims(free, titles.meaning).items():
            if key not in found:
                found[key] = self._best(key, rivals)
        for key, rivals in self._claims(free, titles.phrase).items():
            if key not in found and len(rivals) == 1 and _fits(key, self.column(rivals[0]), found):
                found[key] = rivals[0]
        return found

    @cached_property
    def others(self) -> list[int]:
        """The columns that hold something, and stand for no key."""
        used = set(self.positions.values())
        return [at for at, column in enumerate(self._columns) if at not in used and any(column)]

    def column(self, position: int) -> list[str]:
        return list(self._columns[position])

    def texts(self, key: str) -> list[str]:
        """The cells of a key's column; none if it has no column."""
        texts = self.column(self.positions[key]) if key in self.positions else []
        for row, text in enumerate(texts):
            if isinstance(text, cells.Uncomputed):
                raise text.refusal(self.place(row, key))
        return texts

    def title(self, key: str) -> str:
        return self.titles[self.positions[key]]

    def place(self, row: SupportsIndex, key: str | None = None) -> str:
        place = self.places[row] if self.places else f"row {self.rows[row].number}"
        return f"{place}: {self.title(key)}" if key else place

    def notation(self, texts: list[str]) -> Notation:
        """How a column writes its numbers, as it shows itself or else as the others do."""
        return Notation(cells.decimal_marks(texts) or self._decimal_marks, self.delimiter)

    def numbers(self, position: int, degrees: bool = False) -> Floats:
        """A column, with NaN for its empty cells."""
        texts, title = self.column(position), self.titles[position]
        if degrees:  # never in the thousands, so either mark is a decimal one
            texts = [text.removesuffix("°").replace(",", ".") for text in texts]
        notation = Notation() if degrees else self.notation(texts)
        plain = notation.plain_numbers(texts) if all(texts) else None
        if plain is not None and np.isfinite(plain).all():
            return plain
        known = {"": math.nan}
        for row, text in enumerate(texts):
            if text not in known:
                known[text] = notation.number(text, f"{self.place(row)}: {title}")
        return np.array([known[text] for text in texts])

    @cached_property
    def further_numbers(self) -> dict[int, Floats]:
        """The numeric columns that no usual name claims. A key such as `weights` may name one."""
        described = (at for at in self.positions.values() if not titles.meaning(self.titles[at]))
        numeric = {}
        for position in sorted((*self.others, *described)):
            try:
                numeric[position] = self.numbers(position)
            except InputError:
                continue  # a column of text
        return numeric

    def is_unique(self, position: int) -> bool:
        """Whether a column has a title of its own."""
        return bool(self.header[position]) and self._counts[self.header[position]] == 1

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(self.header)

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        columns = list(zip(*(row.cells for row in self.rows), strict=True))
        return columns or [()] * len(self.header)

    @cached_property
    def _decimal_marks(self) -> frozenset[str]:
        keys = ("x", "y", "lat", "lon", *PER_NODE)
        return cells.decimal_marks(text for key in keys for text in self.texts(key))

    def _titled(self, title: str, key: str) -> list[int]:
        wanted = cells.as_text(title)
        found = [at for at, own in enumerate(self.titles) if own == wanted]
        found = found or [at for at, own in enumerate(self.titles) if own.lower() == wanted.lower()]
        if not found:
            remedy = f"its columns are {listed(self.titles, _MANY_TITLES)}"
            if len(self.titles) <= _MANY_TITLES:
                remedy = suggest(wanted, self.titles)
            raise InputError(f"columns: {key} = {title!r}, but there is no such column; {remedy}")
        return found

    def _only(self, title: str, key: str) -> int:
        first, *more = self._titled(title, key)
        if more:
            raise InputError(
                f"columns: {key} = {title!r}, but two columns have that title; rename one"
            )
        return first

    def _claims(self, free: list[int], key_of: Callable[[str], str | None]) -> dict[str, list[int]]:
        claims: dict[str, list[int]] = {}
        for position in free:
            if key := key_of(self.titles[position]):
                claims.setdefault(key, []).append(position)
        return claims

    def _best(self, key: str, rivals: list[int]) -> int:
        """A key's own name wins over other names for it."""
        (best, first), *rest = sorted((titles.rank(self.titles[at]), at) for at in rivals)
        for rank, second in rest:
            if best == rank or (best and key != "id"):
                one, other = self.titles[first], self.titles[second]
                remedy = "rename one"
                if one != other:
                    remedy = f"say which does, as in {self.options.pasted(**{key: one})}"
                raise InputError(
                    f"columns {quoted(one)} and {quoted(other)} both give the {key}; {remedy}"
                )
        return first


def _fits(key: str, texts: list[str], found: Collection[str]) -> bool:
    """Whether a column holds what its title describes. `open` may be a flag, for one."""
    filled = [text for text in texts if text]
    if key == "demand":
        return len(filled) >= max(1, len(texts) - 1) and all(map(cells.is_number, filled))
    if key == "pickup":  # or it may be a time, or mark the stops whose demand is picked up
        is_mark = set(filled) <= {"0", "1"} and "demand" in found and "deliver_to" not in found
        return not is_mark and all(cells.is_number(t) and t[0] != "-" for t in filled)
    written = duration if key == "service" else moment
    is_flag = set(filled) <= {"0", "1"} and key != "service"
    return not is_flag and all(cells.is_number(t) or written(t) is not None for t in filled)
