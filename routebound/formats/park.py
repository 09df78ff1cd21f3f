"""One school of the school bus files of Park, Tae and Kim."""

from pathlib import Path

import numpy as np

from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.lines import Line, leading_ids, records, split_lines
from routebound.formats.text import PathLike, naming, read_text
from routebound.formats.travel import Travel
from routebound.problems.account import listed
from routebound.problems.formulas import Step
from routebound.problems.matrices import measured, stepped

_STOPS = ("ID", "X_COORD", "Y_COORD", "EP_ID", "STUDENT_COUNT")
_SCHOOLS = ("ID", "X", "Y", "AMEARLY", "AMLATE")
_SEATS = 66
_FEET_PER_SECOND = 88 / 3
"""20 miles an hour."""
_SECONDS_PER_STOP, _SECONDS_PER_PUPIL = 19.0, 2.6


def schools_beside(stops: PathLike) -> Path:
    return Path(stops).with_name("Schools.txt")


def read_school(path: PathLike, school: int | str) -> Draft:
    """The school is the depot, and its stops are the clients. Times are in seconds."""
    stops = _below(_STOPS, path)
    schools = _below(_SCHOOLS, schools_beside(path))
    with naming(schools_beside(path)):
        home = [line for line in schools if line.words[0] == str(school)][:1]
        if not home:
            raise InputError(
                f"school = {school!r} is not in it; name one of {listed(leading_ids(schools))}"
            )
        place = records(home, "id", "x", "y", "earliest bell", "latest bell")[:, 1:3]
    with naming(path):
        names = ("id", "x", "y", "school", "pupils")
        own = [line for line in stops if line.expect(*names)[3] == str(school)]
        table, ids = records(own, *names), leading_ids([Line(0, str(school)), *own])
    points, pupils = np.vstack([place, table[:, 1:3]]), table[:, 4]
    stated = {
        "name": f"{Path(path).absolute().parent.name}-{school}",
        "ids": ids,
        "depots": ids[:1],
        "coordinates": points,
        "demand": np.append(0.0, pupils),
        "service": np.append(0.0, _SECONDS_PER_STOP + _SECONDS_PER_PUPIL * pupils),
        "capacity": _SEATS,
    }

    def measure() -> Travel:
        seconds = stepped(measured(points, "manhattan"), Step("over", _FEET_PER_SECOND))
        return Travel(seconds, "by Manhattan distance at 20 mph", "seconds")

    return Draft(stated, measure).noting(
        f"School {school}, as Park, Tae and Kim have it: {_SEATS} seats, and at a stop "
        f"{_SECONDS_PER_STOP:g} s and {_SECONDS_PER_PUPIL:g} s a pupil. The bell times bind no "
        "single trip, and were left out."
    )


def _below(header: tuple[str, ...], path: PathLike) -> list[Line]:
    lines = split_lines(read_text(path))
    if not lines or tuple(lines[0].text.upper().split()) != header:
        raise InputError(
            f"{path}: the key school is for the files of Park, Tae and Kim, and this one does not "
            f"begin with {' '.join(header)}; name their Stops.txt, or remove the key"
        )
    return lines[1:]
