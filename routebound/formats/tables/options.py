"""The keys that say how to read a source."""

import codecs
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from routebound.base.errors import InputError, suggest
from routebound.formats.tables.titles import KEYS
from routebound.problems.clock_times import MINUTES_IN

UNUSED = "unused"
"""In `columns`, the key of the titles that are to be left out."""
TIME_FORMATS = ("plain", "minutes", "hhmm", "hours", "days")
_FORMER_KEYS = {"time_window": "windows"}

Columns = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class Options:
    """Checked on creation. docs/files.md says what each means."""

    columns: Columns = field(default_factory=dict)
    encoding: str | None = None
    time_format: str | None = None
    matrix_unit: str | None = None
    usual_unit: str = ""
    """For a matrix that states none."""

    def __post_init__(self) -> None:
        self._check_columns()
        for key, choices in (("time_format", TIME_FORMATS), ("matrix_unit", tuple(MINUTES_IN))):
            if (value := getattr(self, key)) is not None and value not in choices:
                raise InputError(f"{key} = {value!r} is unknown; {suggest(str(value), choices)}")
        if self.encoding is not None and not _is_code_page(self.encoding):
            raise InputError(
                f'encoding = {self.encoding!r} is unknown; name a code page, such as "cp1251"'
            )

    @property
    def titles(self) -> dict[str, str]:
        """By key: the title of its column."""
        named = ((key, title) for key, title in self.columns.items() if key != UNUSED)
        return {_FORMER_KEYS.get(key, key): str(title) for key, title in named}

    @property
    def unused(self) -> list[str]:
        titles = self.columns.get(UNUSED, ())
        return [titles] if isinstance(titles, str) else list(titles)

    def pasted(self, unused: Sequence[str] = (), **titles: str) -> str:
        """The line of a config that adds these to the `columns` that were given."""
        kept = {key: title for key, title in self.titles.items() if title not in titles.values()}
        entries: dict[str, object] = {**kept, **titles}
        if left_out := [t for t in (*self.unused, *unused) if t not in titles.values()]:
            entries[UNUSED] = left_out
        pairs = (
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items()
        )
        return f"columns = {{ {', '.join(pairs)} }}"

    def _check_columns(self) -> None:
        example = 'write it as columns = { demand = "Pupils" }'
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns = {self.columns!r}: {example}")
        for key, title in self.columns.items():
            if key not in (*KEYS, *_FORMER_KEYS, UNUSED):
                remedy = suggest(str(key), (*KEYS, UNUSED))
                if title in KEYS:
                    remedy = f'the key comes first: columns = {{ {title} = "{key}" }}'
                raise InputError(f"columns: unknown key '{key}'; {remedy}")
            several = title if key == UNUSED and isinstance(title, list | tuple) else [title]
            if not all(isinstance(one, str) and one for one in several):
                raise InputError(f"columns: {key} = {title!r} is no title; {example}")


def _is_code_page(name: object) -> bool:
    try:
        return isinstance(name, str) and isinstance(codecs.decode(b"", name), str)
    except (LookupError, ValueError, TypeError):
        return False
