"""Reading a reply. Identical vehicles are one type, whose name lists their ids."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from routebound.base.errors import InputError
from routebound.problems.instance import Instance
from routebound.problems.listed import ListedRoute

_NAME = r"vehicles? ((\d+(-\d+)?(, )?)+)"


def type_name(ids: Sequence[int]) -> str:
    """Such as `vehicles 1-3, 7`."""
    steps = groupby(enumerate(sorted(ids)), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in steps)
    spans = (f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"vehicle{'s' * (len(ids) > 1)} {', '.join(spans)}"


def ids_in(name: str | None) -> list[int]:
    found = re.fullmatch(_NAME, name or "")
    spans = [list(map(int, span.split("-"))) for span in found[1].split(", ")] if found else []
    return [number for span in spans for number in range(span[0], span[-1] + 1)]


def routes_of(reply: Mapping[str, Any], instance: Instance) -> list[ListedRoute]:
    """For an instance that is not from a request, tasks go by their ids, and vehicles by fit."""
    if reply.get("code"):
        raise InputError(f"VROOM's reply is an error: {reply.get('error')}; give one with routes")
    types = {number: own.name for own in instance.fleet for number in ids_in(own.name)}
    ids = set(instance.ids)

    def node(step: Mapping[str, Any]) -> Any:
        number = step["id"] if "id" in step else step["job"]
        return name if (name := f"{step['type']} {number}") in ids else number

    try:
        return [
            ListedRoute(
                stops=[
                    node(s) for s in route["steps"] if s["type"] not in ("start", "end", "break")
                ],
                vehicle=types.get(route["vehicle"], type_name([route["vehicle"]]))
                if types
                else None,
            )
            for route in reply["routes"]
        ]
    except (LookupError, TypeError):
        raise InputError(
            "this is no plan; give a list of routes, or a reply of VROOM whose routes each have a "
            "vehicle and steps"
        ) from None
