"""Reading a file that a stranger wrote. It is only ever parsed as JSON."""

import gzip
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from routebound.checker.schema import (
    Capacity,
    Case,
    End,
    Formula,
    Potentials,
    Question,
    Record,
    Side,
    Start,
    Step,
    Sum,
    Tally,
    Worst,
)

FORMAT = 2
MOST_ARCS, DEEPEST = 8_000_000, 5000
_MOST_BYTES, _LONGEST = 1 << 31, 1 << 30
_FREE_BYTES, _MOST_SWELLING = 1 << 25, 100
"""Past so many bytes, a true file never unpacks to so many times its size."""


class Refusal(Exception):
    """The file is no proof, or is damaged or oversized."""


@dataclass(frozen=True)
class Proof:
    question: Question
    question_text: bytes
    records: list[Record]
    end: End


def lines_of(path: Path, what: str, newest: int) -> Iterator[bytes]:
    """Those after the first, which must say that this is a `what` of a known format."""
    try:
        room = min(_MOST_BYTES, _FREE_BYTES + _MOST_SWELLING * path.stat().st_size)
        with gzip.open(path) as stream:
            _check_title(stream.readline(100), what, newest)
            while line := stream.readline(min(room, _LONGEST)):
                if not line.endswith(b"\n") or (room := room - len(line)) <= 0:
                    raise Refusal(f"it is cut short, or unpacks to more than a {what} can be")
                yield line
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Refusal(f"it is damaged, or is no {what} ({error})") from None
    except OSError as error:
        raise Refusal(f"it cannot be read: {error.strerror}") from None


def read_proof(path: Path) -> Proof:
    lines = lines_of(path, "proof", FORMAT)
    text, records = next(lines, b""), list[Record]()
    question = _parsed(text, Question, 2)
    _check_question(question)
    for line in lines:
        records.append(record := _parsed(line, Record, 3 + len(records)))
        if not all(
            at < len(records) - 1 and isinstance(records[at], kind) for at, kind in _needs(record)
        ):
            raise Refusal(f"line {2 + len(records)} refers to a record that is not before it")
    if not (records and isinstance(end := records[-1], End)):
        raise Refusal("it is cut short: it has no end")
    if any(isinstance(own, Step | Case) for own in records) and _is_too_large_for_steps(question):
        raise Refusal(f"it has steps, and its question has over {MOST_ARCS:,} arcs")
    for claim in end.claims:
        is_start = claim.start < len(records) and isinstance(records[claim.start], Start)
        if not (is_start and len(claim.limits) < len(question.objectives)):
            raise Refusal("a claim has no start, or no objective")
    return Proof(question, text, records, end)


def _needs(record: Record) -> list[tuple[int, Any]]:
    """The records to which one refers, each with what it must be."""
    if isinstance(record, Case):
        return [(record.after, Start | Step | Case), (record.side, Side)]
    if isinstance(record, Potentials):
        return [(record.after, Start)]
    if isinstance(record, Step):
        rows = Capacity | Tally | Side
        return [(record.after, Start | Step | Case), *((at, rows) for at, _ in record.rows)]
    return []


def _check_title(line: bytes, what: str, newest: int) -> None:
    try:
        number = json.loads(line)[what]
    except (ValueError, LookupError, TypeError):
        raise Refusal(f"it is no {what}") from None
    if number not in range(1, newest + 1):
        raise Refusal(f"it has format {number}, and this release reads up to {newest}; upgrade")


def _parsed(line: bytes, model: Any, number: int) -> Any:
    try:
        return _adapter(model).validate_python(json.loads(line, parse_float=_decimal))
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))[:80]
        raise Refusal(f"line {number} is damaged at {place}: {fault['msg'][:200]}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refusal(f"line {number} is damaged: {error}") from None


_adapter = cache(TypeAdapter)


def _decimal(text: str) -> Decimal:
    if len(text) > 60:
        raise ValueError("a number has too many digits")
    return Decimal(text)


def _check_question(question: Question) -> None:
    """Every list has its length, and every index its entry."""
    stops, fleets, matrices = question.stops, question.fleets, question.matrices
    sums = [own for own in question.objectives if isinstance(own, Sum)]
    directs = [own.direct for own in question.objectives if isinstance(own, Worst)]
    tables = [own for own in matrices if not isinstance(own, Formula)]
    formulas = [own for own in matrices if isinstance(own, Formula)]
    by_place: list[Any] = [*tables, *chain(*tables), *(own.points for own in formulas)]
    paired, places = list(chain(*question.pairs)), len(by_place[0]) if by_place else 0
    lengths: list[tuple[int, list[Any]]] = [
        (places, by_place),
        (len(fleets), [*directs, *(own.tariffs for own in sums)]),
        (len(stops), [*chain(*directs), *(fleet.rides for fleet in fleets)]),
        (
            len(stops),
            [by for s in sums for by in (s.per_visit, s.if_last, s.penalty, s.waiting[1:])],
        ),
        (len(fleets[0].capacities), [fleet.capacities for fleet in fleets]),
        (len(fleets[0].capacities), [by for s in stops for by in (s.delivered, s.picked_up)]),
        (len(paired), [set(paired)]),
    ]
    indices = [
        (places, [stop.place for stop in stops]),
        (
            places,
            [at for f in fleets for at in (f.start, f.end or 0, *(r.place for r in f.reloads))],
        ),
        (len(matrices), [at for fleet in fleets for at in (fleet.times, fleet.distances)]),
        (1 + len(stops), [*paired, *chain(*(fleet.serves for fleet in fleets))]),
    ]
    fits = all(len(own) == length for length, lists in lengths for own in lists)
    fits &= all(max(own, default=-1) < end for end, own in indices)
    for own in formulas:
        widths = {*map(len, own.points)} - {0}
        fits &= widths == {2} or (widths == {3} and own.formula != "great_circle")
    if not (fits and all(own.waiting for own in sums)) or sum(any(s.waiting) for s in sums) > 1:
        raise Refusal("the parts of its question do not fit together")


def _is_too_large_for_steps(question: Question) -> bool:
    arcs = sum(1 + len(fleet.reloads) for fleet in question.fleets) * len(question.stops) ** 2
    written = (len(own.points) ** 2 for own in question.matrices if isinstance(own, Formula))
    return max(arcs, sum(written) // 8) > MOST_ARCS
