"""The answer to a solve, and its JSON form. Nodes are ids here, and values are objectives."""

import json
import os
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    field_serializer,
    field_validator,
)

from routebound.base.errors import InputError
from routebound.base.files import write_text
from routebound.base.lines import PATTERN
from routebound.formats.solution import write_solution
from routebound.formats.text import read_text
from routebound.problems.instance import NodeId
from routebound.problems.kinds import KINDS
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.roads import StreetKind
from routebound.solver.stored import dump_problem, load_problem

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 2

Number = int | float
Line = Annotated[str, Field(pattern=PATTERN)]
Status = Literal["optimal", "feasible", "bounded", "infeasible", "unknown"]
StoppedBy = Literal["gap", "goal", "time_limit", "interrupt", "infeasible", "exhausted", "running"]

_STORED_PROBLEM = {
    "description": "The kind, the keys that were given, and the instance.",
    "type": "object",
    "properties": {"kind": {"enum": list(KINDS)}, "instance": {"type": "object"}},
    "required": ["kind"],
}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class BreakRecord(Record):
    stop: int
    """Its position among the route's `stops`."""
    before: bool
    """Whether the break precedes the service there."""
    begins: Number
    duration: Number


class RouteRecord(Record):
    """One route, with its stops in driving order."""

    depot: NodeId | None
    """Its start, or for a route that begins at its first stop, its end."""
    stops: tuple[NodeId, ...]
    arrivals: tuple[Number, ...]
    regrets: tuple[Number, ...] | None = None
    end: NodeId | None = None
    """Where the route goes after its last stop, if anywhere."""
    length: Number = 0
    duration: Number = 0
    load: Number = 0
    fleet: int = 0
    """Which group of identical vehicles drives it."""
    vehicle: str | None = None
    """That group's name, or else its number from 1. Format 1 lacks this and what follows."""
    start: NodeId | None = None
    departure: Number | None = None
    distance: Number | None = None
    loads: dict[str, Number] | None = None
    """By column, where the capacity is a table."""
    parts: tuple[int, ...] | None = None
    """Where stops are split: which part of each this route serves, counting from 0."""
    amounts: tuple[Number, ...] | None = None
    """And the load of that part."""
    on_board: dict[str, tuple[Number, ...]] | None = None
    """By load: at the departure, and then after each stop."""
    breaks: tuple[BreakRecord, ...] = ()
    shape: tuple[Line, ...] | None = Field(None, repr=False)
    """Along the roads, from each of its `places` to the next."""

    @property
    def places(self) -> tuple[NodeId, ...]:
        """Its start, its stops and its end."""
        end = () if (self.end,) == self.stops[-1:] else (self.end,)
        return tuple(node for node in (self.start, *self.stops, *end) if node is not None)


class StreetRecord(NamedTuple):
    kind: StreetKind
    name: str
    line: Line


class ObjectiveRecord(Record):
    name: str
    value: Number | None
    bound: Number | None
    """No plan beats it that is as good as this one in the objectives before."""


class Unserved(Record):
    id: NodeId
    reason: str


class Certificate(Record):
    """What one exact pricing pass needs to derive the root bound again."""

    duals: tuple[float, ...]
    cuts: tuple[Any, ...] = ()
    cut_duals: tuple[float, ...] = ()
    pricing: Any = None


class RelaxationRecord(Record):
    formulation: str
    bound: Number | None
    """Proven, before any rounding to an integer. None only if the problem is infeasible."""
    master: Number | None
    """The restricted master's value. It is no bound."""
    converged: bool
    seconds: float
    notes: tuple[str, ...] = ()
    arcs: tuple[tuple[NodeId, NodeId, float], ...] = Field((), repr=False)
    certificate: Certificate | None = Field(None, repr=False)


class RoundingRecord(Record):
    name: str
    objective: Number | None
    """Of the rounding's own plan, untouched by local search. None if that is not feasible."""
    guarantee: float | None
    reason: str | None = None
    """Why there is no guarantee."""
    seconds: float = 0.0
    details: dict[str, Any] = Field(default_factory=dict)


class Progress(Record):
    """The state of a solve at one moment."""

    seconds: float
    stage: str
    objective: Number | None
    bound: Number | None
    master: Number | None = None


class Result(Record):
    """A plan, a bound that no plan can beat, and the gap between them."""

    format: int = FORMAT
    status: Status
    stopped_by: StoppedBy
    objective: Number | None
    bound: Number | None
    gap: float | None
    objectives: tuple[ObjectiveRecord, ...] = ()
    """All of them, in order. The three fields above are those of the first."""
    message: str | None = None
    """Why there is no plan."""
    warnings: tuple[str, ...] = ()
    """What may have been misread or left out. The status is about the problem as it was read."""
    reading: tuple[str, ...] = Field((), repr=False)
    """What was read, in sentences."""
    routes: tuple[RouteRecord, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    sets: tuple[int, ...] | None = None
    relaxation: RelaxationRecord | None = None
    rounding: RoundingRecord | None = None
    seconds: float = 0.0
    time_split: dict[str, float] = Field(default_factory=dict, repr=False)
    settings: dict[str, Any] = Field(default_factory=dict, repr=False)
    versions: dict[str, str] = Field(default_factory=dict, repr=False)
    trace: tuple[Progress, ...] = Field((), repr=False)
    streets: tuple[StreetRecord, ...] = Field((), repr=False)
    """Those around the routes, for maps. © OpenStreetMap contributors, ODbL."""
    problem: Annotated[Problem, WithJsonSchema(_STORED_PROBLEM)] = Field(repr=False)

    @field_serializer("problem")
    def _dump_problem(self, problem: Problem) -> dict[str, Any]:
        return dump_problem(problem)

    @field_validator("problem", mode="plain")
    @classmethod
    def _load_problem(cls, problem: Any) -> Problem:
        if not isinstance(problem, Problem | dict):
            raise ValueError("it should be a table of keys")
        return load_problem(problem) if isinstance(problem, dict) else problem

    @property
    def clock_times(self) -> bool:
        """Whether arrivals are minutes since midnight, which people see as clock times."""
        return isinstance(self.problem, RoutingProblem) and self.problem.rules.clock_times

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        """Strict JSON, with one top-level key on each line."""
        lines = (
            f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
            for key, value in self.to_dict().items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON, atomically; or the routes alone, if the name ends in `.sol`."""
        if Path(path).suffix.lower() != ".sol":
            write_text(Path(path), self.to_json())
        elif self.objective is not None and isinstance(self.problem, RoutingProblem):
            write_solution(Path(path), self.problem, self.plan())

    def plan(self) -> Plan:
        """The routes or sets as the evaluator and the `start` setting take them."""
        problem = self.problem
        if not isinstance(problem, RoutingProblem):
            return Plan(sets=self.sets or ())
        return Plan(tuple(_route_in(problem, record) for record in self.routes))

    def to_frame(self) -> "DataFrame":
        """A row for each call, as in the CSV export. It needs pandas."""
        return resolve_name("routebound.report.frame:to_frame")(self)

    def _repr_html_(self) -> str:
        """For notebooks. Drawing is a layer above this one, so it is looked up by name."""
        return str(resolve_name("routebound:to_html")(self))

    @classmethod
    def of(cls, given: "Result | str | os.PathLike[str]") -> "Result":
        """A result itself, or the one that is saved at a path."""
        return given if isinstance(given, Result) else cls.load(given)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a saved result. This never runs a plug-in that the result names."""
        text = read_text(Path(path))
        try:
            return cls.from_json(text)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def from_json(cls, text: str) -> "Result":
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not JSON ({error}); give a saved result") from None
        if not isinstance(data, dict) or not isinstance(data.get("format"), int):
            raise InputError("this is not a result; give a file from `routebound solve --output`")
        if data["format"] > FORMAT:
            raise InputError(
                f"the result has format {data['format']}, and this release reads up to format "
                f"{FORMAT}; upgrade routebound"
            )
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise InputError(f"the result is damaged at {place}: {fault['msg']}") from None


def _route_in(problem: RoutingProblem, record: RouteRecord) -> Route:
    stops = [problem.instance.position(stop) for stop in record.stops]
    try:
        for at, part in enumerate(record.parts or ()):
            stops[at] = problem.rules.parts_of(stops[at])[part]
    except IndexError:
        raise InputError(f"the parts {record.parts} are not those of a route's stops") from None
    return Route(record.fleet, problem.rules.as_stated(stops))
