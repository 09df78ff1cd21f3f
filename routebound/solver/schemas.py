"""JSON Schemas, made from the types that the code itself uses."""

from typing import Any, Literal, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, with_config
from typing_extensions import TypedDict

from routebound.base.errors import InputError, suggest
from routebound.formats import read
from routebound.problems.kinds import DEFAULT, KINDS, problem_class
from routebound.problems.problem import RoutingProblem
from routebound.solver.arguments import SolverKeys
from routebound.solver.result import FORMAT, Result

Schema = dict[str, Any]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_STRICT = ConfigDict(extra="forbid", use_attribute_docstrings=True, arbitrary_types_allowed=True)


def json_schema(name: Literal["config", "result"]) -> Schema:
    """Of a config's tables, or of a saved result. It checks keys and types; whether they fit one
    another shows when the problem is made."""
    makers = {"config": _of_configs, "result": _of_results}
    if name not in makers:
        raise InputError(f"there is no schema '{name}'; {suggest(str(name), makers)}")
    return {"$schema": _DIALECT, **makers[name]()}


def keys_of(owner: type) -> Any:
    """The `TypedDict` of the keywords that a class takes."""
    return get_args(get_type_hints(owner.__init__)["keys"])[0]  # type: ignore[misc]


def _of_results() -> Schema:
    title = f"routebound result, format {FORMAT} or earlier"
    return Result.model_json_schema(mode="validation") | {"title": title}


def _of_configs() -> Schema:
    reading = {
        key: own for key, own in get_type_hints(read).items() if key not in ("path", "return")
    }
    parts = {kind: keys_of(problem_class(kind)) for kind in KINDS if kind != "coverage"}
    parts |= {"solver": SolverKeys, "reading": TypedDict("ReadingKeys", reading, total=False)}  # type: ignore[operator]
    whole = TypeAdapter(with_config(_STRICT)(TypedDict("Parts", parts))).json_schema()  # type: ignore[operator]
    shared = whole["$defs"]
    tables = {name: shared[keys.__name__] for name, keys in parts.items()}
    cases = [_case(kind, tables) for kind in KINDS]
    stated = {"kind": {"enum": list(KINDS), "default": DEFAULT}, "instance": {"type": "string"}}
    return {
        "title": "routebound config",
        "type": "object",
        "properties": {
            "problem": {"type": "object", "properties": stated, "allOf": cases},
            "solver": tables["solver"],
            **{name: {"type": "object"} for name in ("experiment", "grid")},
        },
        "additionalProperties": False,
        "$defs": {
            name: own for name, own in shared.items() if not any(own is t for t in tables.values())
        },
    }


def _case(kind: str, tables: dict[str, Schema]) -> Schema:
    """The keys of one kind. An experiment's `[problem]` may leave the kind to its grid."""
    keys = {"kind": True, "instance": True}
    if issubclass(problem_class(kind), RoutingProblem):
        keys |= tables["reading"]["properties"] | tables[kind]["properties"]
    when = {"properties": {"kind": {"const": kind}}, "required": ["kind"] * (kind != DEFAULT)}
    return {"if": when, "then": {"properties": keys, "additionalProperties": False}}
