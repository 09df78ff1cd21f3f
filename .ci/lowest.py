"""Print pip constraints that hold each dependency to the lowest version in pyproject.toml."""

import re
import tomllib
from pathlib import Path


def lowest(project: dict) -> list[str]:
    """Only a tool of the `dev` extra may go without a lower bound."""
    extras = project["optional-dependencies"]
    needed = [line for name, lines in extras.items() if name != "dev" for line in lines]
    pins = set()
    for requirement in (*project["dependencies"], *needed):
        found = re.match(r"([\w.-]+)[^;]*?[>=~]=\s*([\w.]+)", requirement)
        if not found:
            raise SystemExit(f"pyproject.toml: '{requirement}' has no lower bound; add one with >=")
        pins.add("==".join(found.groups()))
    return sorted(pins)


if __name__ == "__main__":
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    print(*lowest(tomllib.loads(text)["project"]), sep="\n")
