"""Telling a file's format, and reading it into an instance."""

from dataclasses import replace
from pathlib import Path

from routebound.base.errors import InputError
from routebound.formats import (
    chao,
    cordeau,
    golden,
    osrm,
    park,
    requests,
    road,
    solomon,
    stops,
    vroom,
)
from routebound.formats.draft import Draft
from routebound.formats.keywords import has_keywords
from routebound.formats.lines import split_lines
from routebound.formats.matrix import in_unit, read_matrix
from routebound.formats.on_roads import on_roads
from routebound.formats.sources import located
from routebound.formats.tables.options import Columns, Options
from routebound.formats.tables.workbook import is_workbook
from routebound.formats.text import PathLike, decode, naming, parse_json, read_bytes
from routebound.formats.tsplib import parse_tsplib
from routebound.problems.geometry import check_measure
from routebound.problems.instance import Instance
from routebound.problems.roads import Profile


def read(
    path: PathLike,
    *,
    distances: str = "file",
    matrix: PathLike | None = None,
    speed: float | None = None,
    columns: Columns | None = None,
    encoding: str | None = None,
    time_format: str | None = None,
    matrix_unit: str | None = None,
    distance_matrix: PathLike | None = None,
    school: int | str | None = None,
    roads: PathLike | None = None,
    profile: Profile | None = None,
) -> Instance:
    """Read an instance in any of the formats of docs/files.md, which explains the keys.

    `distances` is "file" (the format's own rule), "exact", "round", "floor" or "tenths". `matrix`
    names a separate table of travel times, and `distance_matrix` one of distances; either may be
    the name of a sheet of the same workbook. `speed`, per hour, turns distances into minutes.
    `columns` says which column is which, as in `{"demand": "Pupils"}`. `school` picks one school
    from the files of Park, Tae and Kim. `roads` is an OpenStreetMap extract or the address of an
    OSRM server, which gives the times and distances for the `profile`.
    """
    check_measure(distances, speed)
    options = Options({} if columns is None else columns, encoding, time_format, matrix_unit)
    draft = _read_draft(path, options) if school is None else park.read_school(path, school)
    if isinstance(draft, vroom.Request):
        keys = matrix, speed, matrix_unit, distance_matrix, profile
        with naming(path):
            if distances != "file" or any(own is not None for own in keys):
                raise InputError("a request of VROOM states its own travel; give no key but roads")
            return vroom.instance_of(draft, roads, Path(path).name)
    rivals = {"matrix": matrix, "distance_matrix": distance_matrix, "speed": speed}
    with naming(path):
        draft = on_roads(draft, roads, profile, **rivals)
    if matrix is not None:
        draft = draft.with_matrix(read_matrix(_beside(path, matrix), draft, options), speed)
    if distance_matrix is not None:
        file = _beside(path, distance_matrix)
        lengths = read_matrix(file, draft, Options(encoding=encoding), as_lengths=True)
        with naming(file):
            draft = draft.with_lengths(lengths, speed)
    with naming(path):
        draft = in_unit(draft, matrix_unit, speed is not None)
        account = replace(draft.account, source=Path(path).name, encoding=encoding or "")
        draft = replace(draft, account=account)
        return draft.build(distances, speed, name=draft.stated.get("name") or Path(path).stem)


def _beside(path: PathLike, name: PathLike) -> PathLike:
    return located(name, Path(), path) if isinstance(name, str) else name


def _read_draft(path: PathLike, options: Options) -> Draft | vroom.Request:
    data = read_bytes(path)
    with naming(path):
        if is_workbook(data):
            draft = stops.parse_workbook(data, options)
        else:
            text, guessed = decode(data, options.encoding, is_data=True)
            parsed = _parse(text, Path(path).suffix.lower(), options)
            if isinstance(parsed, vroom.Request):
                return parsed
            draft = parsed
            if guessed:
                draft = draft.noting(f"Text: taken to be Western Windows, as in {guessed!r}.")
        if (options.columns or options.time_format) and not draft.has_columns:
            key = "columns" if options.columns else "time_format"
            raise InputError(f"{key} is for a table of stops, and this is none; remove the key")
        return draft


def _parse(text: str, suffix: str, options: Options) -> Draft | vroom.Request:
    lines = [] if stops.begins_with_header(text) else split_lines(text)
    if not lines:
        return stops.parse_stops(text, options)
    if lines[0].text.startswith("{") or suffix == ".json":
        if vroom.is_request(document := parse_json(text)):
            return vroom.Request.of(document)
        return (osrm.table_alone if osrm.is_table(document) else road.parse_loggibud)(document)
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
    if golden.is_golden(lines):
        return golden.parse_golden(lines)
    if requests.is_li_lim(lines):
        return requests.parse_li_lim(lines)
    if requests.is_ropke(lines):
        return requests.parse_ropke(lines)
    if road.is_dlp(lines):
        return road.parse_dlp(lines)
    return stops.parse_stops(text, options)
