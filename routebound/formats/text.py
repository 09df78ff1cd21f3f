"""The one place where files are opened and decoded."""

import codecs
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from routebound.base.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 2**30
"""Room for a full matrix at the size limit."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "it is a workbook or a zip archive; save it as plain text",
    b"\xd0\xcf\x11\xe0": "it is an old or protected Office file; save it as .xlsx or CSV",
    b"\x1f\x8b": "it is compressed; unpack it first, or if it is a proof, give it as --proof",
    b"%PDF": "it is a PDF; save the data as plain text",
}
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[a-z][À-ÖØ-ÞŠŽŸ]|£[^\W\d]"
    r"|[^\x00-\x7fÀ-ÿŒœŠšŽž\xa0°ºª²€£§©®«»‘’“”„–—…·´µ½]"
)
"""What text in another code page looks like when it is read as Windows-1252."""
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_LETTERS = bytes(byte for byte in range(256) if byte > 127 or chr(byte).isalpha())
_RUN_OF_OTHERS = re.compile(rb"[\x80-\xff]{3}")
_LATIN_PAGES = ("cp1250", "cp1254", "cp1257", "mac-roman", "cp850", "cp1252")
_OTHER_PAGES = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp1255", "cp1256", "cp866")


def read_text(path: PathLike) -> str:
    """A file's text, without byte-order mark and with "\\n" at the ends of lines.

    It may be UTF-8, UTF-16, UTF-32 or Western Windows (code page 1252).
    """
    data = read_bytes(path)
    with naming(path):
        return decode(data)[0]


def read_bytes(path: PathLike) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path; give the name of a file")
    file = Path(path)
    try:
        if file.is_dir() or file.is_char_device() or file.is_block_device():
            reason = "it is a folder or a device; name a file"
        elif file.stat().st_size > MAX_BYTES:
            reason = f"it is larger than {MAX_BYTES >> 20} MB; split the instance"
        else:
            return file.read_bytes()
    except FileNotFoundError:
        reason = "there is no such file; check the path"
    except (OSError, ValueError) as error:
        reason = f"{getattr(error, 'strerror', error)}; check the path and its permissions"
    raise InputError(f"cannot read {path}: {reason}")


def decode(data: bytes, named: str | None = None, is_data: bool = False) -> tuple[str, str]:
    """The text, and a word of it that rests on a guess at the code page, if one does.

    A byte-order mark, or valid UTF-8, comes before the code page that is `named`: one key serves
    the stops and the matrix. `is_data` says whether that key applies to this file.
    """
    for magic, reason in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(reason)
    marked, guessed = _marked_encoding(data), ""
    try:
        text = data.decode(marked or (named if named and data.isascii() else "utf-8"))
    except UnicodeError:
        if marked:
            raise InputError(f"it is broken {marked.upper()} text; save it as UTF-8") from None
        text, guessed = (_in_code_page(data, named), "") if named else _western(data, is_data)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("it is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: {error.msg}; correct the JSON there") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply or has a huge number; correct it") from None


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put a file's name in front of the input errors raised inside."""
    try:
        yield
    except InputError as error:
        joint = ", " if re.match(r"(line|row) \d", str(error)) else ": "
        raise InputError(f"{path}{joint}{error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise InputError(f"key {key!r:.40} appears twice, with different values; keep one")
    return found


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None


def _in_code_page(data: bytes, name: str) -> str:
    try:
        return data.decode(name)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: it is not {name} text; correct encoding") from None


def _western(data: bytes, is_data: bool) -> tuple[str, str]:
    text = data.decode("cp1252", errors="replace")
    odd = _NOT_WESTERN.search(re.sub(r"\bm³(?!\w)", "m3", text))
    first = odd or _NOT_ASCII.search(text)
    start, end = _word_at(data, first.start() if first else 0)
    if odd and "\x00" not in text:
        line = text.count("\n", 0, start) + 1
        offers = _readings(data, data[start:end])[:3] if is_data else []
        if is_data and "\ufffd" not in text and "cp1252" not in "".join(offers):
            offers.append('set encoding = "cp1252" if it is right as shown, or ')
        raise InputError(
            f"line {line}: {text[start:end]!r} is in an unknown encoding, neither UTF-8 nor "
            f"Western Windows; {''.join(offers)}save the file as UTF-8"
        )
    return text, text[start:end]


def _word_at(data: bytes, position: int) -> tuple[int, int]:
    before, after = data[max(0, position - 30) : position], data[position : position + 30]
    start = position - len(before) + len(before.rstrip(_LETTERS))
    return start, position + len(after) - len(after.lstrip(_LETTERS))


def _readings(data: bytes, word: bytes) -> list[str]:
    """The code pages in which the file is text and the word is one, the likeliest first."""
    is_latin = 2 * sum(byte < 128 for byte in word) >= len(word) or not _RUN_OF_OTHERS.search(word)
    offers = []
    for name in (*_LATIN_PAGES, *_OTHER_PAGES) if is_latin else (*_OTHER_PAGES, *_LATIN_PAGES):
        with suppress(UnicodeError):
            data.decode(name)
            read = word.decode(name)
            if read.isalpha() and read in (read.lower(), read.upper(), read.capitalize()):
                offers.append(f'set encoding = "{name}" if it is {read!r}, or ')
    return offers
