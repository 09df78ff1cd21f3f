"""An OpenStreetMap extract, which OSRM prepares once for each profile and then routes on."""

import hashlib
import json
import logging
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cached_property
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.roads import cache
from routebound.roads.router import Refusal, Router

SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".osm.bz2", ".osm.gz")
_PACKAGE = "osrm-bindings"
_BASE, _SIZES = "roads.osrm", "sizes.json"
_NEARLY_FULL = 2**20
"""Free bytes below which a failure is put down to the disk."""
_log = logging.getLogger(__name__)


class Extract(Router):
    block = 1000
    """Ctrl-C lands between two."""

    def __init__(self, path: Path, profile: str) -> None:
        self.path, self.name, self._profile = path, path.name, profile
        if not path.name.lower().endswith(SUFFIXES):
            raise InputError(
                f"roads = '{path.name}' is neither an OpenStreetMap extract nor an address; name "
                "a .osm.pbf or .osm file, or a server as in http://localhost:5000"
            )
        self.content = _fingerprint(path)
        self.key = cache.digest(self.content, profile, _version())

    def ask(self, service: str, points: Floats, **options: Any) -> Any:
        name, engine = service.capitalize(), self._engine
        keys = {k: list(v) if isinstance(v, range | tuple) else v for k, v in options.items()}
        places = list(map(tuple, points.tolist()))
        parameters = getattr(import_module("osrm"), f"{name}Parameters")
        try:
            return getattr(engine, name)(parameters(coordinates=places, **keys))
        except RuntimeError as error:
            text = f"OSRM answered '{error}' on {self.name}; check the stops' coordinates"
            raise Refusal(text, str(error).partition(" ")[0]) from None

    @cached_property
    def _engine(self) -> Any:
        home = cache.folder("extracts") / f"{self._profile}-{self.key}"
        if not _is_whole(home):
            try:
                self._prepare(home)
            except OSError as error:
                raise cache.unwritable(home.parent, error.strerror or "a copy failed") from None
        keys = {"storage_config": str(home / _BASE), "use_shared_memory": False, "use_mmap": True}
        try:
            return import_module("osrm").OSRM(algorithm="CH", **keys)
        except RuntimeError as error:
            raise InputError(f"OSRM cannot open {home} ({error}); delete that folder") from None

    def _prepare(self, home: Path) -> None:
        """OSRM takes no path with a space, so it works in a draft that holds all that it reads."""
        name = "map" + next(own for own in SUFFIXES if self.name.lower().endswith(own))
        profile, base = f"profiles/{self._profile}.lua", f"made/{_BASE}"
        with cache.drafting(home.parent) as draft:
            (made := draft / "made").mkdir()
            _link(draft / "profiles", _installed() / "share" / "profiles")
            _link(draft / name, self.path.absolute())
            steps = {
                "finding the roads": ("extract", name, "-p", profile, "-o", base),
                "indexing them": ("contract", base),
            }
            for number, (step, command) in enumerate(steps.items(), start=1):
                doing = f"Preparing {self.name} for {self._profile}, once. Step {number} of 2"
                self._run(command, f"{doing}: {step}", draft)
            (made / _SIZES).write_text(json.dumps(_sizes(made)), encoding="utf-8")
            if not _is_whole(home):  # or another process was quicker
                shutil.rmtree(home, ignore_errors=True)
                with suppress(OSError):
                    made.rename(home)
            if not _is_whole(home):
                raise cache.unwritable(home.parent, "the prepared roads could not be moved there")

    def _run(self, command: tuple[str, ...], doing: str, draft: Path) -> None:
        """One of OSRM's programs, whose last words explain a failure."""
        _log.info("%s", doing)
        program = _installed() / "bin" / f"osrm-{command[0]}"
        libraries = _installed().with_name("osrm_bindings.libs")  # Windows finds them by the path
        path = os.pathsep.join((str(libraries), os.environ.get("PATH", "")))
        last = "no reason"
        with subprocess.Popen(
            [program, *command[1:]],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PATH": path},
            cwd=draft,
        ) as process:
            try:
                for raw in process.stdout or ():
                    line = re.sub(r"\x1b\[\d*m|\[[\d:T-]+\] ", "", raw.decode(errors="replace"))
                    if share := re.fullmatch(r"[ .]*(\d+%)[ .]*", line.strip()):
                        _log.debug("%s, a pass at %s", doing, share[1])
                    elif re.search(r"\[(error|exception)\]|what\(\):", line):
                        last = re.sub(r"\[\w+\] |what\(\):|\(at .*\)", "", line).strip() or last
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            raise self._failure(process.returncode, last, draft)

    def _failure(self, code: int, said: str, draft: Path) -> InputError:
        is_limited = -code == getattr(signal, "SIGXFSZ", None) or "No space" in said
        if is_limited or shutil.disk_usage(draft).free < _NEARLY_FULL:
            return cache.unwritable(draft.parent, "the disk is full")
        if "bad_alloc" in said or -code == getattr(signal, "SIGKILL", None):
            return InputError(
                f"there is too little memory to prepare {self.name}; use an extract of a smaller "
                "area, or a server"
            )
        if "no edges remaining" in said:
            return InputError(
                f"{self.name} has no road for profile '{self._profile}'; use an extract of the "
                "area around the stops, with its roads and their nodes"
            )
        return InputError(
            f"OSRM cannot read {self.name} ({said}); the file may be damaged or cut short, so "
            "download it again"
        )


def _version() -> str:
    try:
        return metadata.version(_PACKAGE)
    except metadata.PackageNotFoundError:
        install = 'run pip install ".[roads]" in a clone of routebound, for routebound[roads]'
        if sys.version_info < (3, 12):
            install = f"this is Python 3.11, and it needs 3.12 or later. With such a one, {install}"
        raise InputError(
            f"roads from an extract need the package {_PACKAGE}: {install}. Or name an OSRM "
            'server, which needs no package, as in roads = "http://localhost:5000"'
        ) from None


def _installed() -> Path:
    return Path(str(metadata.distribution(_PACKAGE).locate_file("osrm")))


def _link(name: Path, source: Path) -> None:
    try:
        name.symlink_to(source, source.is_dir())
    except OSError:  # Windows may allow no link
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, name)


def _fingerprint(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"roads: cannot read {path}: {error.strerror}; check the name") from None


def _sizes(home: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in home.glob(f"{_BASE}*")}


def _is_whole(home: Path) -> bool:
    """A tool that cleans caches may have taken some files, and OSRM would crash on the rest."""
    try:
        return bool(json.loads((home / _SIZES).read_bytes()) == _sizes(home))
    except (OSError, ValueError):
        return False
