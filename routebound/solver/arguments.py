"""What a caller may give for each key of `[solver]`: for editors, type checkers and the schema."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, runtime_checkable

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.json_schema import SkipJsonSchema
from typing_extensions import TypedDict

from routebound.problems.arguments import RouteKeys
from routebound.problems.instance import NodeId
from routebound.problems.plan import Plan
from routebound.solver.result import Result, RouteRecord

File = str | os.PathLike[str]


@runtime_checkable
class Solution(Protocol):
    """One of PyVRP or of pyvroom."""

    @property
    def routes(self) -> Any: ...


GivenPlan = (
    File
    | Sequence[Sequence[NodeId] | RouteKeys | SkipJsonSchema[RouteRecord]]
    | SkipJsonSchema[Result | Plan | Solution | Mapping[str, Any]]
)
Method = str | SkipJsonSchema[Any] | None


class SolverKeys(TypedDict, total=False):
    goal: Literal["bound", "round", "best"]
    """The root LP alone; that and its rounding; or everything."""
    time_limit: PositiveFloat
    """In seconds. Compiling on the first run is not counted."""
    gap: NonNegativeFloat
    """The relative gap to stop at."""
    start: GivenPlan | None
    """A plan to begin from. One by ids is repaired if it no longer fits."""
    threads: PositiveInt
    seed: NonNegativeInt
    formulation: Method
    """A name from `routebound methods`, "module:Name", or an object. So are the next two."""
    oracle: Method
    rounding: Method
    separators: Sequence[Method]
    """Plug-in cuts for the root LP."""
    cuts: bool
    time_step: NonNegativeFloat
    """How much later each point of a latency LP's time grid is."""
    samples: PositiveInt
    """How often a randomised rounding draws."""
    q: PositiveInt | None
    """The parameter of the grouped rectangle algorithm and of the bicriteria roundings."""
    proof: File | None
    """Where to write the argument for the bound."""
    checkpoint: File | None
    """Where to save the search, and from where to resume it."""
    scheduler: str | None
    """The address of a Dask scheduler, whose workers then take the open nodes."""
