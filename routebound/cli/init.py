"""`routebound init`."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from routebound.base.errors import InputError, suggest
from routebound.base.files import write_text

_STARTERS = {"school": "school-bus", "delivery": "delivery", "dial-a-ride": "dial-a-ride"}
_TOWN = "town.osm"
_ON_ROADS = f'roads = "{_TOWN}"  # an OpenStreetMap extract, or the address of an OSRM server'


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    starter: Annotated[str, typer.Option(help="school, delivery or dial-a-ride.")] = "school",
    roads: Annotated[
        bool, typer.Option("--roads", help="Also write an invented town, and plan on its streets.")
    ] = False,
) -> None:
    """Write a starter config and its table of stops."""
    from routebound.roads.town import as_osm

    if starter not in _STARTERS:
        raise InputError(f"there is no starter '{starter}'; {suggest(starter, _STARTERS)}")
    config, table = (f"{_STARTERS[starter]}{suffix}" for suffix in (".toml", ".csv"))
    home = files("routebound.cli") / "starter"
    texts = {name: (home / name).read_text("utf-8") for name in (config, table)}
    if roads:
        texts[config] = re.sub(r"(?m)^speed = .*\n# roads = .*", _ON_ROADS, texts[config])
        texts[_TOWN] = as_osm()
    for name, text in texts.items():
        path = folder / name
        is_same_town = name == _TOWN and path.is_file() and path.read_bytes() == text.encode()
        if path.exists() and not is_same_town:
            raise InputError(f"{path} exists already; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; choose another folder") from None
    for name, text in texts.items():
        write_text(folder / name, text)
    *first, last = (str(folder / name) for name in texts)
    print(f"wrote {', '.join(first)} and {last}; now run: routebound solve {folder / config}")
