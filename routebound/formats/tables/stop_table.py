"""What the rows of a table of stops state, whether they come from a file or from memory."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.tables import cells
from routebound.formats.tables import titles as headers
from routebound.formats.tables.cells import Notation, Row, quoted
from routebound.problems.geometry import check_points
from routebound.problems.instance import PER_NODE, check_size

_IF_EMPTY = {"service": 0.0, "release": 0.0, "deadline": math.inf, "max_regret": math.inf}
"""Any other amount may be left empty only at a depot."""
_TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt", "somme", "suma", "totale"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!)")


@dataclass(frozen=True)
class StopTable:
    """A header and rows of text, each row as wide as the header."""

    titles: list[str]
    rows: list[Row]
    delimiter: str = ""
    depots: Collection[object] | None = None
    """Ids that the caller gives, in place of the table's own marks."""
    places: tuple[str, ...] = ()
    """What messages call each row, if not by its number."""

    def draft(self) -> Draft:
        check_size(len(self.rows))
        if not self.rows:
            raise InputError("the table has no stops; add a row for the depot and for each stop")
        if (last := self.rows[-1].cells[0]).casefold().rstrip(":") in _TOTALS:
            raise InputError(
                f"{self._place(-1)}: {quoted(last)} looks like a row of totals; remove it, or "
                "move it up if it is a stop"
            )
        ids = cells.as_ids(self._labels)
        stated: dict[str, Any] = {
            "ids": ids,
            "depots": tuple(ids[row] for row in np.flatnonzero(self._is_depot)),
            "allowed_depots": self._allowed_depots(),
            "columns": self._further_columns(),
            "unsupported": ("time_window",) if any(self._texts("time_window")) else (),
        }
        stated |= {key: self._amounts(key) for key in PER_NODE if any(self._texts(key))}
        if "release" in stated and "deadline" in stated:
            for row in np.flatnonzero(stated["release"] > stated["deadline"]):
                raise InputError(
                    f"{self._place(row)}: the window closes at {stated['deadline'][row]:g}, before "
                    f"it opens at {stated['release'][row]:g}; correct its release or deadline"
                )
        axes = self._axes()
        if not axes:
            return Draft(stated, None)
        coordinates = np.column_stack([self._coordinates(axis) for axis in axes])
        check_points(coordinates, "lat" in axes, self._place)
        return Draft.of_points(coordinates, geographic="lat" in axes, **stated)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return headers.find_columns(self.titles)

    def _column(self, position: int) -> list[str]:
        return [row.cells[position] for row in self.rows]

    def _texts(self, key: str) -> list[str]:
        return self._column(self._positions[key]) if key in self._positions else []

    def _place(self, row: SupportsIndex, key: str | None = None) -> str:
        place = self.places[row] if self.places else f"row {self.rows[row].number}"
        return f"{place}: {self.titles[self._positions[key]]}" if key else place

    @cached_property
    def _labels(self) -> list[str]:
        """The ids. A stop whose id is a failed look-up, such as #N/A, goes by its name."""
        labels = self._texts("id") or [str(row + 1) for row in range(len(self.rows))]
        names = [at for at, title in enumerate(self.titles) if title.casefold() == "name"]
        for row, label in enumerate(labels):
            if names and _SPREADSHEET_ERROR.fullmatch(label):
                labels[row] = self.rows[row].cells[names[0]]
        labels = cells.as_labels(labels)
        first_row: dict[str, int] = {}
        for row, label in enumerate(labels):
            if not label:
                raise InputError(f"{self._place(row, 'id')} is empty; give each stop an id")
            if first_row.setdefault(label, row) != row:
                raise InputError(
                    f"{self._place(row, 'id')} {quoted(label)} appears twice, first in "
                    f"{self._place(first_row[label])}; give each stop its own id"
                )
        return labels

    @cached_property
    def _is_depot(self) -> Bools:
        if isinstance(self.depots, Collection) and len(self.depots):
            return np.isin(self._labels, list(map(str, self.depots)))
        if any(texts := self._texts("depot")):
            flags = [
                cells.as_flag(text, self._place(row, "depot")) for row, text in enumerate(texts)
            ]
            if not any(flags):
                raise InputError("column 'depot' marks no row; write true in the depot's row")
            return np.array(flags)
        for position, title in enumerate(self.titles):
            if title.casefold() in ("type", "kind", "role"):
                flags = [headers.meaning(text) == "depot" for text in self._column(position)]
                if any(flags):
                    return np.array(flags)
        return np.arange(len(self.rows)) == 0

    def _allowed_depots(self) -> dict[str, tuple[str, ...]]:
        known, allowed = set(self._labels), {}
        for row, text in enumerate(self._texts("depots")):
            parts = [text] if text in known else map(str.strip, re.split("[;,|]", text))
            names = [name for part in parts for name in ([part] if part in known else part.split())]
            names = names if known.issuperset(names) else cells.as_labels(names)
            for name in names:
                if name not in known:
                    raise InputError(
                        f"{self._place(row, 'depots')} names {quoted(name)}, which is no id in "
                        "the table; list the ids of the depots that may serve this stop"
                    )
            if names:
                allowed[self._labels[row]] = tuple(names)
        return allowed

    @cached_property
    def _decimal_marks(self) -> frozenset[str]:
        keys = ("x", "y", "lat", "lon", *PER_NODE)
        return cells.decimal_marks(text for key in keys for text in self._texts(key))

    def _numbers(self, position: int, degrees: bool = False) -> Floats:
        """A column, with NaN for its empty cells."""
        texts, title = self._column(position), self.titles[position]
        if degrees:  # never in the thousands, so either mark is a decimal one
            texts = [text.removesuffix("°").replace(",", ".") for text in texts]
        marks = cells.decimal_marks(texts) or self._decimal_marks
        notation = Notation() if degrees else Notation(marks, self.delimiter)
        return np.array(
            [
                notation.number(text, f"{self._place(row)}: {title}") if text else math.nan
                for row, text in enumerate(texts)
            ]
        )

    def _amounts(self, key: str) -> Floats:
        values = self._numbers(self._positions[key])
        default = _IF_EMPTY.get(key, np.where(self._is_depot, 0.0, math.nan))
        values = np.where(np.isnan(values), default, values)
        wrong = ~(values >= 0) | (np.isinf(values) & (_IF_EMPTY.get(key) != math.inf))
        for row in np.flatnonzero(wrong):
            text = self._texts(key)[row] or "empty"
            raise InputError(f"{self._place(row, key)} is {text}; give a number of at least 0")
        return values

    def _axes(self) -> tuple[str, ...]:
        filled = {key for key in ("x", "y", "lon", "lat") if any(self._texts(key))}
        pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if filled.issuperset(pair)]
        if len(pairs) > 1:
            raise InputError("the table has both x, y and lat, lon; remove or rename one pair")
        if filled and not pairs:
            key = min(filled)
            other = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[key]
            raise InputError(f"the table gives {key} but no {other}; add a column '{other}'")
        return pairs[0] if pairs else ()

    def _coordinates(self, axis: str) -> Floats:
        values = self._numbers(self._positions[axis], degrees=axis in ("lat", "lon"))
        for row in np.flatnonzero(np.isnan(values)):
            raise InputError(f"{self._place(row, axis)} is empty; fill it in or remove the row")
        return values

    def _further_columns(self) -> dict[str, Floats]:
        columns = {}
        for position, title in enumerate(self.titles):
            if position in self._positions.values() or not any(self._column(position)):
                continue
            key = headers.mistyped_constraint(title)
            if key and key not in self._positions:
                raise InputError(
                    f"column {quoted(title)} looks like '{key}'; correct its title, or give it "
                    "another if it is something else"
                )
            if title and self.titles.count(title) == 1 and title.lower() not in PER_NODE:
                try:
                    columns[title] = self._numbers(position)
                except InputError:
                    continue  # a column of text
        return columns
