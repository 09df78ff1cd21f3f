"""Values as text. A name from a user's file stays text in a spreadsheet and in LaTeX."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence

from routebound.formats.tables.cells import inert

_CONTROLS = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # after a row's end these would be options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def text(value: object) -> str:
    """A name or a key's value as a config would have it, on one line."""
    if isinstance(value, bool | list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else _CONTROLS.sub(" ", str(value))


def amount(value: float | None) -> str:
    """A number for reading: two decimals, or four digits if it is small."""
    if value is None:
        return ""
    return f"{value:.4g}" if abs(value) < 10 else f"{value:.2f}".removesuffix(".00")


def latex(value: object) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text(value))


def as_csv(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers keep all their digits. Text that would be a formula gets an apostrophe."""
    sheet = io.StringIO()
    csv.writer(sheet).writerows([_inert(cell) for cell in row] for row in (names, *rows))
    return _marked(sheet.getvalue())


def _marked(sheet: str) -> str:
    """Excel on Windows takes a CSV file for UTF-8 only if it begins with a byte-order mark."""
    return sheet if sheet.isascii() else f"\ufeff{sheet}"


def _inert(value: object) -> str:
    return inert(text(value)) if isinstance(value, str) else text(value)
