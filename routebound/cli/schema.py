"""`routebound schema`."""

import json
from typing import Annotated, Any

import typer


def schema(name: Annotated[str, typer.Argument(metavar="NAME", help="config or result.")]) -> None:
    """Print the JSON Schema of a config, or of a saved result."""
    from routebound.solver.schemas import json_schema

    wanted: Any = name
    print(json.dumps(json_schema(wanted), indent=2))
