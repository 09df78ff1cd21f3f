"""What the rows of a table of stops state, whether they come from a file or from memory."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.tables import cells, leftovers, places, titles
from routebound.formats.tables.cells import quoted
from routebound.formats.tables.table import Table
from routebound.formats.tables.times import Times, read_times
from routebound.formats.tables.window_column import WindowColumn, read_windows
from routebound.problems.account import Account, Doubt
from routebound.problems.clock_times import DAY, clock_text
from routebound.problems.instance import PER_NODE, check_size, pair_faults

_IF_EMPTY = dict.fromkeys(("service", "release", "pickup", "goods_ready"), 0.0) | dict.fromkeys(
    ("deadline", "max_regret", "max_ride", "penalty"), math.inf
)
"""Any other amount may be left empty only in a row that is no stop."""
_NO_SKILLS = ("-", "none")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!)")


@dataclass(frozen=True)
class StopTable:
    table: Table
    depots: Collection[object] | None = None
    """Ids that the caller gives, in place of the table's own marks."""

    def draft(self) -> Draft:
        table = self.table
        self._check_rows()
        ids = cells.as_ids(self._labels)
        stated: dict[str, Any] = {
            "ids": ids,
            "depots": tuple(ids[row] for row in np.flatnonzero(self._marks[0])),
            "allowed_depots": self._allowed_depots(),
            "columns": self._further_columns(),
            "notes": self._notes(),
            "windows": {ids[row]: own for row, own in self._windows.windows.items()},
            "skills": self._skills(),
            "deliver_to": {} if self._pair_doubt else self._pairs,
            "clock_times": self._times.are_clock_times,
        }
        stated |= {key: self._amounts(key) for key in PER_NODE if any(table.texts(key))}
        if "release" in stated and "deadline" in stated:
            self._check_windows(stated["release"], stated["deadline"])
        axes = places.find_axes(table)
        account = self._account(axes).adding(*self._doubts())
        if not axes:
            draft = Draft(stated, None, if_unmeasured=places.remedy_for_none(table))
        else:
            points = places.read_points(table, axes)
            account = account.adding(*places.doubts(table, axes, points))
            draft = Draft.of_points(points, geographic="lat" in axes, **stated)
        timing = replace(self._times.timing, has_clock_windows=self._windows.are_clock_times)
        if self._windows.windows and (self._windows.unit or not table.options.time_format):
            own = {"windows": (table.title("windows"), self._windows.unit)}
            timing = replace(timing, units=timing.units | own)
        return replace(draft, account=account, timing=timing)

    def _check_rows(self) -> None:
        rows = self.table.rows
        check_size(len(rows))
        if not rows:
            raise InputError("the table has no stops; add a row for the depot and for each stop")
        if titles.is_total(last := rows[-1].cells[0]):
            raise InputError(
                f"{self.table.place(-1)}: {quoted(last)} looks like a row of totals; remove it, or "
                "move it up if it is a stop"
            )
        leftovers.check_titles(self.table)

    @cached_property
    def _labels(self) -> list[str]:
        """The ids. A stop whose id is a failed look-up, such as #N/A, goes by its name."""
        table = self.table
        labels = table.texts("id") or [str(row + 1) for row in range(len(table.rows))]
        names = [at for at, title in enumerate(table.titles) if title.casefold() == "name"]
        for row, label in enumerate(labels):
            if names and _SPREADSHEET_ERROR.fullmatch(label):
                labels[row] = table.rows[row].cells[names[0]]
        labels = cells.as_labels(labels)
        first_row: dict[str, int] = {}
        for row, label in enumerate(labels):
            if not label:
                raise InputError(f"{table.place(row, 'id')} is empty; give each stop an id")
            if first_row.setdefault(label, row) != row:
                raise InputError(
                    f"{table.place(row, 'id')} {quoted(label)} appears twice, first in "
                    f"{table.place(first_row[label])}; give each stop its own id"
                )
        return labels

    @cached_property
    def _marks(self) -> tuple[Bools, int | None]:
        """The rows that are marked as depots, and the column that does so."""
        table = self.table
        if isinstance(self.depots, Collection) and len(self.depots):
            return np.isin(self._labels, list(map(str, self.depots))), None
        kinds = [at for at in table.others if table.titles[at].lower() in ("type", "kind", "role")]
        marked = any(texts := table.texts("depot"))
        for position in [table.positions["depot"]] if marked else kinds:
            flags = [titles.meaning(text) == "depot" for text in table.column(position)]
            if marked and not (any(flags) and "depot" in table.options.titles):
                flags = [cells.as_flag(t, table.place(row, "depot")) for row, t in enumerate(texts)]
            if any(flags) and position not in table.dismissed:
                return np.array(flags), position
        if marked:
            title = quoted(table.title("depot"))
            raise InputError(f"column {title} marks no row; write true in the depot's row")
        return np.zeros(len(table.rows), dtype=bool), None

    @cached_property
    def _is_depot(self) -> Bools:
        marked = self._marks[0]
        return marked if marked.any() else np.arange(len(marked)) == 0

    def _allowed_depots(self) -> dict[str, tuple[str, ...]]:
        known, allowed = set(self._labels), {}
        for row, text in enumerate(self.table.texts("depots")):
            parts = [text] if text in known else map(str.strip, re.split("[;,|]", text))
            names = [name for part in parts for name in ([part] if part in known else part.split())]
            names = names if known.issuperset(names) else cells.as_labels(names)
            for name in names:
                if name not in known:
                    raise InputError(
                        f"{self.table.place(row, 'depots')} names {quoted(name)}, which is no id "
                        "in the table; list the ids of the depots that may serve this stop"
                    )
            if names:
                allowed[self._labels[row]] = tuple(names)
        return allowed

    @cached_property
    def _times(self) -> Times:
        return read_times(self.table)

    @cached_property
    def _windows(self) -> WindowColumn:
        return read_windows(self.table, self._times.are_clock_times, self._times.timing.in_minutes)

    def _skills(self) -> dict[str, str]:
        texts = zip(self._labels, self.table.texts("skills"), strict=False)
        return {label: text for label, text in texts if text.casefold() not in _NO_SKILLS}

    @cached_property
    def _pairs(self) -> dict[str, str]:
        known, texts = (
            set(self._labels),
            zip(self._labels, self.table.texts("deliver_to"), strict=False),
        )
        return {
            label: text if text in known else cells.as_labels([text])[0]
            for label, text in texts
            if text not in ("", "-")
        }

    @cached_property
    def _pair_doubt(self) -> Doubt | None:
        """The column may hold addresses, which is no fault in a kind without pairs."""
        table, known = self.table, set(self._labels)
        faults = [
            (stop, f"names {quoted(other)}, which is no id in the table; give the id of a stop")
            for stop, other in self._pairs.items()
            if other not in known
        ]
        for stop, fault in (*faults, *pair_faults(self._pairs)):
            place = table.place(self._labels.index(stop), "deliver_to")
            dismissal = table.options.pasted([table.title("deliver_to")])
            text = f"{place} {fault}. To plan without this column, set {dismissal}"
            return Doubt(text, ("deliver_to",), stops=True)
        return None

    def _amounts(self, key: str) -> Floats:
        table, times = self.table, self._times.values
        values = times[key] if key in times else table.numbers(table.positions[key])
        values = np.where(np.isnan(values), _IF_EMPTY.get(key, 0.0), values)
        wrong = ~(values >= 0) | (np.isinf(values) & (_IF_EMPTY.get(key) != math.inf))
        for row in np.flatnonzero(wrong):
            text = table.texts(key)[row]
            raise InputError(f"{table.place(row, key)} is {text}; give a number of at least 0")
        return values

    def _check_windows(self, release: Floats, deadline: Floats) -> None:
        for row in np.flatnonzero(release > deadline):
            opens, closes = (self.table.texts(key)[row] for key in ("release", "deadline"))
            remedy = "correct its release or deadline"
            if self._times.are_clock_times:
                later = deadline[row] + (DAY if deadline[row] + DAY / 2 < release[row] else DAY / 2)
                when = "on the next day" if later >= DAY else "in the afternoon"
                remedy = f"write {clock_text(later)} if it closes {when}"
                remedy = remedy if deadline[row] else "leave the deadline empty if there is none"
            raise InputError(
                f"{self.table.place(row)}: the window closes at {closes}, before it opens at "
                f"{opens}; {remedy}"
            )

    def _further_columns(self) -> dict[str, Floats]:
        """With the loads under their own titles, by which a capacity may name them."""
        table = self.table
        loads = [table.positions[key] for key in ("demand", "weight") if any(table.texts(key))]
        numbers = table.further_numbers | {at: table.numbers(at) for at in loads}
        return {
            table.titles[at]: values
            for at, values in numbers.items()
            if table.is_unique(at) and table.titles[at].lower() not in PER_NODE
        }

    def _notes(self) -> dict[str, list[str]]:
        """The columns that stand for no key, but for the dismissed, and a matrix's."""
        table, ids = self.table, set(self._labels)
        notes: dict[str, list[str]] = {}
        for at in (at for at in table.others if at not in table.dismissed):
            title = table.titles[at]
            if at != self._marks[1] and not (title in ids and at in table.further_numbers):
                notes[f"{title} (column {at + 1})" if title in notes else title] = table.column(at)
        return notes

    def _account(self, axes: tuple[str, ...]) -> Account:
        table = self.table
        spare = {"x", "y", "lat", "lon"}.difference(axes)
        used = [(at, key) for key, at in table.positions.items() if key not in spare]
        used = [(at, key) for at, key in used if any(table.column(at))]
        if (marks := self._marks[1]) is not None and (marks, "depot") not in used:
            used.append((marks, "depot"))
        named = ((table.titles[at], key) for at, key in sorted(used))
        became = (title if title.casefold() == key else f"{title} as {key}" for title, key in named)
        kept = {at for at, _ in used}
        rest = [at for at, title in enumerate(table.header) if title or any(table.column(at))]
        load = leftovers.likely_load(table, self._is_depot)
        return Account(
            lines=(f"Columns: {', '.join(became) or 'none'}.",),
            left_out=tuple(table.titles[at] for at in rest if at not in kept),
            load_remedy=table.options.pasted(demand=load) if load else "",
        )

    def _doubts(self) -> Iterator[Doubt]:
        table = self.table
        yield from self._times.doubts
        yield from self._windows.doubts
        yield from filter(None, [self._pair_doubt])
        collects = {*self._pairs, *self._pairs.values()}
        collects.update(compress(self._labels, table.texts("pickup")))
        for key in (key for key in PER_NODE if key not in _IF_EMPTY and any(table.texts(key))):
            for row in (row for row, text in enumerate(table.texts(key)) if not text):
                if key == "demand" and self._labels[row] in collects:
                    continue
                text = f"{table.place(row, key)} is empty; give a number of at least 0"
                yield Doubt(text, (f"node:{self._labels[row]}",), stops=True)
        yield from leftovers.doubts(table, self._is_depot, self._marks[1])
        if any(table.texts("weight")) and "weight" not in table.options.titles:
            title = table.title("weight")
            remedy = f"set {table.options.pasted(demand=title)}, or if it is no load,"
            if any(table.texts("demand")):
                remedy = f"only {quoted(table.title('demand'))} is. To accept that, set"
            yield Doubt(
                f"column {quoted(title)} looks like a load, but is not counted against the "
                f"capacity; {remedy} {table.options.pasted([title])}",
                ("capacity",),
                column="weight",
            )
