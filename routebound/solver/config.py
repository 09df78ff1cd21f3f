"""Config files: from TOML, or the same tables as dicts, to a problem and its settings."""

import os
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from routebound.base.errors import InputError, suggest
from routebound.formats import read
from routebound.formats.coverage import read_coverage
from routebound.formats.fleet import matrices_in
from routebound.formats.park import schools_beside
from routebound.formats.sources import file_and_sheet, located
from routebound.formats.tables.options import Options
from routebound.formats.text import PathLike, read_text
from routebound.problems.instance import Instance
from routebound.problems.kinds import DEFAULT, KINDS, problem_class
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.vehicle import Vehicle
from routebound.roads.sources import is_address
from routebound.solver.settings import Settings

Tables = dict[str, dict[str, Any]]
_READ_KEYS = (
    *("distances", "matrix", "speed", "columns", "encoding", "time_format", "matrix_unit"),
    *("distance_matrix", "school", "roads", "profile"),
)
_FURTHER_FILES = ("matrix", "distance_matrix", "fleet")
_SLIPS = {
    "[“”„‘’]": "it has curly quotes; type straight ones",
    r"[^\S \t]|[\u200b\u2060\ufeff]": "it has a no-break or invisible space; type the line again",
    r"=\s*\d+,\d": "write numbers with a decimal point, and lists in [ ]",
    r"=\s*\d+:\d": 'put a clock time in quotes, as in "08:30"',
    "^```": "remove the ``` lines",
}
"""What a word processor or a web page leaves in a line, and the remedy."""


@dataclass(frozen=True)
class Config:
    """The tables of a config, and where they came from."""

    tables: Tables
    folder: Path = Path()
    """What the paths in the tables are relative to."""
    source: str = ""
    """For messages."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Config":
        text = read_text(Path(path))
        try:
            tables = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: {error}; {_syntax_remedy(text, str(error))}") from None
        for name, table in tables.items():
            if not isinstance(table, dict):
                home = table_of(name)
                raise InputError(f"{path}: key '{name}' is in no table; put it under [{home}]")
        return cls(tables, Path(path).parent, str(path))

    def changed(self, changes: Mapping[str, Any]) -> "Config":
        """A copy with keys such as "solver.time_limit" or "problem.columns.demand" set."""
        tables = {name: dict(table) for name, table in self.tables.items()}
        for dotted, value in changes.items():
            name, _, key = dotted.partition(".")
            if not key:
                raise InputError(f"'{dotted}' names no table; write {table_of(name)}.{name}")
            table = tables.setdefault(name, {})
            outer, _, inner = key.partition(".")
            if inner and isinstance(table.get(outer, {}), dict):
                key, value = outer, table.get(outer, {}) | {inner: value}
            table[key] = value
        return Config(tables, self.folder, self.source)

    def settings(self) -> Settings:
        for name in self.tables.keys() - {"problem", "solver"}:
            remedy = suggest(name, ["problem", "solver"])
            if name in ("experiment", "grid"):
                remedy = "run this config with `routebound experiment`"
            raise InputError(f"{self.source}: unknown table [{name}]; {remedy}".lstrip(": "))
        keys = dict(self.tables.get("solver", {}))
        with self._placed("solver"):
            for key in sorted(keys.keys() - Settings.model_fields.keys()):
                if any(key in _keys_of(problem_class(kind)) for kind in KINDS):
                    raise InputError(f"unknown key '{key}'; move it to [problem]")
            for key in ("start", "proof", "checkpoint"):
                if isinstance(keys.get(key), str):
                    keys[key] = self._path(keys, key)
            return Settings(**keys)

    def problem(self) -> Problem:
        kind, path, keys = self._stated()
        if not issubclass(kind, RoutingProblem):
            return read_coverage(path)
        instance = self.instance()
        with self._placed("problem"):
            return kind(instance, **{key: keys[key] for key in keys if key not in _READ_KEYS})

    def instance(self) -> Instance:
        _, path, keys = self._stated()
        return read(path, **{key: keys[key] for key in _READ_KEYS if key in keys})

    def _stated(self) -> tuple[type[Problem], Path, dict[str, Any]]:
        with self._placed("problem"):
            kind, table = self.kind(), dict(self.tables.get("problem", {}))
            return kind, self._path(table, "instance"), self.problem_keys()

    def problem_keys(self) -> dict[str, Any]:
        """Those besides `kind` and `instance`, with the full path of each file or sheet."""
        keys = dict(self.tables.get("problem", {}))
        keys.pop("kind", None)
        name = keys.pop("instance", None)
        instance = self.folder / name if isinstance(name, str | os.PathLike) else None

        def source(table: Mapping[str, Any], key: str) -> dict[str, PathLike]:
            self._path(dict(table), key)
            return {key: located(table[key], self.folder, instance)}

        fleet = keys.get("fleet")
        for key in keys.keys() & _FURTHER_FILES:
            if key != "fleet" or isinstance(fleet, str | os.PathLike):
                keys |= source(keys, key)
        if "roads" in keys and not is_address(keys["roads"]):
            keys["roads"] = self._path(keys, "roads")
        if isinstance(fleet, list | dict):
            vehicles = fleet if isinstance(fleet, list) else [fleet]
            _check_placed([one for one in vehicles if isinstance(one, dict)])
            keys["fleet"] = [
                one | source(one, "matrix")
                if isinstance(one, dict) and isinstance(one.get("matrix"), str | os.PathLike)
                else one
                for one in vehicles
            ]
        return keys

    def named_files(self) -> Iterator[tuple[str, Path]]:
        """Each data file of `[problem]`, after the key that names it."""
        keys, name = self.problem_keys(), self.tables.get("problem", {}).get("instance")
        named = [(key, keys.get(key)) for key in (*_FURTHER_FILES, "roads")]
        if isinstance(name, str | os.PathLike):
            named.insert(0, ("instance", self.folder / name))
            named += [("school", schools_beside(self.folder / name))] * ("school" in keys)
        if isinstance(fleet := keys.get("fleet"), list):
            named += [("matrix", one.get("matrix")) for one in fleet if isinstance(one, dict)]
        elif isinstance(fleet, Path):
            with suppress(InputError):  # making the problem reports it
                encoding = Options(encoding=keys.get("encoding")).encoding
                named += [("matrix", path) for path in matrices_in(fleet, encoding)]
        return ((key, Path(file_and_sheet(p)[0])) for key, p in named if isinstance(p, Path))

    def kind(self) -> type[Problem]:
        """The problem's class, once the names of its keys are checked."""
        keys = self.tables.get("problem", {})
        for key in keys:
            if key != "kind" and key.lower() == "kind":
                raise InputError(f"unknown key '{key}'; did you mean 'kind'?")
        kind = problem_class(keys.get("kind", DEFAULT))
        known = _keys_of(kind)
        for key in sorted(keys.keys() - known):
            remedy = "move it to [solver]" if key in Settings.model_fields else suggest(key, known)
            raise InputError(f"unknown key '{key}' for kind '{kind.kind}'; {remedy}")
        return kind

    def files(self) -> set[Path]:
        """The config itself, and the data files that it names."""
        paths = (path for _, path in self.named_files())
        return {path.resolve() for path in (*paths, Path(self.source))}

    def check_kept(self, settings: Settings, *inputs: Path) -> None:
        """The proof and the checkpoint are written over."""
        for key, own in (("proof", settings.proof), ("checkpoint", settings.checkpoint)):
            if own and own.resolve() in self.files() | {path.resolve() for path in inputs}:
                raise InputError(f"{key} {own} would overwrite an input; choose another name")

    @contextmanager
    def plug_ins_importable(self) -> Iterator[None]:
        """Meanwhile, let "module:Name" find a module beside the config."""
        folder = str(self.folder.resolve())
        wanted = ":" in str(list(self.tables.get("solver", {}).values())) and folder not in sys.path
        if wanted:
            sys.path.append(folder)
        try:
            yield
        finally:
            if wanted:
                sys.path.remove(folder)

    def _path(self, keys: dict[str, Any], key: str) -> Path:
        value = keys.pop(key, None)
        if not isinstance(value, str | os.PathLike):
            found = "is missing" if value is None else f"is {value!r}"
            raise InputError(f"key '{key}' {found}; give a file's path, in quotes")
        if re.search(r"[\b\t\n\f\r]", str(value)):
            raise InputError(f"key '{key}' is {value!r}, as \\ begins an escape; write / in paths")
        return self.folder / value

    @contextmanager
    def _placed(self, table: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            place = f"{self.source}, [{table}]: " if self.source else ""
            raise InputError(f"{place}{error}") from None


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it is that, else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def table_of(key: str) -> str:
    """Where a key belongs."""
    return "solver" if key in Settings.model_fields else "problem"


def _keys_of(kind: type[Problem]) -> set[str]:
    own = (*_READ_KEYS, *kind.model_fields) if issubclass(kind, RoutingProblem) else ()
    return {"kind", "instance", *own}


def _check_placed(vehicles: list[dict[str, Any]]) -> None:
    """A line that is added at the end of a config belongs to its last vehicle."""
    others = _keys_of(problem_class("routing")).difference(Vehicle.model_fields)
    for key in (key for vehicle in vehicles for key in vehicle if key in others):
        raise InputError(
            f"'{key}' is no key of a vehicle; move it up, to just under the line [problem]"
        )


def _syntax_remedy(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].partition("#")[0]
    remedies = (remedy for slip, remedy in _SLIPS.items() if re.search(slip, line))
    return next(remedies, "a config is TOML, with text in quotes and / in paths")
