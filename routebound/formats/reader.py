"""Telling a file's format, and reading it into an instance."""

from pathlib import Path

from routebound.formats import chao, cordeau, road, solomon, stops
from routebound.formats.draft import Draft
from routebound.formats.keywords import has_keywords
from routebound.formats.lines import split_lines
from routebound.formats.matrix import read_matrix
from routebound.formats.tables.sheets import is_workbook
from routebound.formats.text import PathLike, decode, naming, parse_json, read_bytes
from routebound.formats.tsplib import parse_tsplib
from routebound.problems.geometry import check_measure
from routebound.problems.instance import Instance


def read(
    path: PathLike,
    *,
    distances: str = "file",
    matrix: PathLike | None = None,
    speed: float | None = None,
) -> Instance:
    """Read an instance in any of the formats of docs/files.md.

    `distances` is "file" (the format's own rule), "exact", "round" or "floor". `matrix` names a
    separate table of travel times. `speed`, per hour, turns distances into minutes.
    """
    check_measure(distances, speed)
    draft = _read_draft(path)
    if matrix is not None:
        draft = draft.with_matrix(read_matrix(matrix, draft), speed)
    with naming(path):
        return draft.build(distances, speed, name=draft.stated.get("name") or Path(path).stem)


def _read_draft(path: PathLike) -> Draft:
    data = read_bytes(path)
    with naming(path):
        if is_workbook(data):
            return stops.parse_workbook(data)
        return _parse(decode(data), Path(path).suffix.lower())


def _parse(text: str, suffix: str) -> Draft:
    lines = split_lines(text)
    if not lines:
        return stops.parse_stops(text)
    if lines[0].text.startswith("{") or suffix == ".json":
        return road.parse_loggibud(parse_json(text))
    if has_keywords(lines):
        return parse_tsplib(lines)
    if solomon.is_solomon(lines):
        return solomon.parse_solomon(lines)
    if chao.is_team(lines):
        return chao.parse_team(lines)
    if chao.is_single(lines):
        return chao.parse_single(lines)
    if cordeau.is_cordeau(lines):
        return cordeau.parse_cordeau(lines, has_suffix=bool(suffix))
    if road.is_dlp(lines):
        return road.parse_dlp(lines)
    return stops.parse_stops(text)
