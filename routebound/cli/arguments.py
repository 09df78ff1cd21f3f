"""From the command line to a config."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routebound.base.errors import InputError

if TYPE_CHECKING:
    from routebound.solver.config import Config

Source = Annotated[
    str, typer.Argument(metavar="CONFIG", help="A TOML config, or an instance file.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Change a key: solver.time_limit=10."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]

KEYS_HELP = (
    "Any key of [problem] or [solver] is also an option: --kind regret --max-regret 10 "
    "--time-limit 5. A true/false key is --closed or --no-cuts."
)
_PATH_KEYS = ("instance", "start", "proof", "checkpoint")
_TABLE_KEYS = ("matrix", "distance_matrix", "fleet")
"""Each names a file or a sheet."""
_LIST_KEYS = ("depots", "destinations", "ignore", "separators")


def config_from(words: list[str], changes: list[str] | None) -> "Config":
    """`words` are the file and the keys given as options, in any order."""
    files, options = _split(words)
    if len(files) != 1:
        raise InputError(f"give one config or instance file, not {len(files)}")
    return _config(Path(files[0]), options, changes)


def config_and_plan(words: list[str], changes: list[str] | None) -> tuple["Config", Path]:
    files, options = _split(words)
    if len(files) != 2:
        raise InputError(f"give a config or instance file and a plan, not {len(files)} files")
    return _config(Path(files[0]), options, changes), Path(files[1])


def _config(source: Path, options: dict[str, str], changes: list[str] | None) -> "Config":
    from routebound.formats.sources import may_be_a_sheet
    from routebound.roads.sources import is_address
    from routebound.solver.config import Config, parse_value, table_of

    keys = {}
    for key, text in options.items():
        value = str(Path(text).absolute()) if key in _PATH_KEYS else parse_value(text)
        if key == "start" and text.startswith("[["):
            value = parse_value(text)
        if key in _TABLE_KEYS and not isinstance(value, list | dict):
            value = text if may_be_a_sheet(text, Path()) else str(Path(text).absolute())
        if key == "minimize" and "," in text and not isinstance(value, list):
            value = text.split(",")
        if key in ("encoding", "scheduler"):
            value = text
        if key == "roads":
            value = text if is_address(text) else str(Path(text).absolute())
        if key in _LIST_KEYS and not isinstance(value, list):
            value = text.split(",")
        keys[f"{table_of(key)}.{key}"] = value
    for change in changes or ():
        key, equals, text = change.partition("=")
        if not equals:
            raise InputError(f"--set {change} has no value; write --set solver.time_limit=10")
        keys[key.strip()] = parse_value(text.strip())
    if source.suffix.lower() == ".toml":
        return Config.load(source).changed(keys)
    return Config({"problem": {"instance": str(source)}}).changed(keys)


def _split(words: list[str]) -> tuple[list[str], dict[str, str]]:
    files, options, rest = [], {}, list(words)
    while rest:
        word = rest.pop(0)
        if word[:1] == "-" and word[1:2].isalpha():
            raise InputError(f"{word} is no option; a key takes two dashes, as in --time-limit 5")
        if not word.startswith("--"):
            files.append(word)
            continue
        name, equals, text = word[2:].partition("=")
        key = name.replace("-", "_")
        if not equals and key.startswith("no_"):
            key, text = key[3:], "false"
        elif not equals:
            is_flag = not rest or rest[0].startswith("--") or (not files and len(rest) == 1)
            text = "true" if is_flag else rest.pop(0)
        options[key] = text
    return files, options
