"""The account of a reading: what a source was taken to say, and what is in doubt."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple


class Doubt(NamedTuple):
    """Something that may have been misread. Whether that matters depends on the problem's keys."""

    text: str
    """The place, the cause and the remedy."""
    about: tuple[str, ...] = ()
    """It lapses once all of these are settled: ignored, unlimited, or given by a key.
    `node:ID` is settled if that node is no stop."""
    stops: bool = False
    """Whether it is an error, or else a warning."""
    column: str = ""
    """It also lapses if a key names this column."""
    unconverted: bool = False
    """Whether it lapses once all times are converted to minutes."""


@dataclass(frozen=True)
class Account:
    """Sentences for people, and what is known of the source. Once a problem is made, they never
    change what it means."""

    source: str = ""
    lines: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    left_out: tuple[str, ...] = ()
    """The titles of the columns that stand for no key."""
    travel_unit: str = ""
    """One of time or of length, if the source says."""
    depot_reason: str = ""
    """Why the depots are those that they are, if the source does not mark them."""
    load_remedy: str = ""
    """The key that reads as the demand the column that is most like one."""
    units: tuple[tuple[str, str], ...] = ()
    """The columns of times that were not converted, each with the unit of its title, if any."""
    matrix_unit: str = ""
    """That in which the travel times were given. It and `encoding` serve for further files."""
    encoding: str = ""
    length_unit: str = ""
    """That of the distances, if they are not the travel times, and the source says."""

    def adding(self, *entries: str | Doubt) -> "Account":
        """A copy with more lines and doubts."""
        return replace(
            self,
            lines=(*self.lines, *(entry for entry in entries if isinstance(entry, str))),
            doubts=(*self.doubts, *(entry for entry in entries if isinstance(entry, Doubt))),
        )

    def unsettled(
        self, settled: Collection[str], columns: Collection[str] = ()
    ) -> tuple[Doubt, ...]:
        """The doubts that remain, if these things are settled and these columns are in use."""
        return tuple(
            doubt
            for doubt in self.doubts
            if not (doubt.about and all(name in settled for name in doubt.about))
            and not (doubt.column and doubt.column.casefold() in columns)
        )


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a sentence, cut short if there are many."""
    words = [name if len(name) <= 40 else f"{name[:40]}..." for name in map(str, names)]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
