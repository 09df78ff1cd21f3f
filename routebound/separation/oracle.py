"""The orienteering oracle's contract: the question, the answer, and the check between them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock, ruling_clock
from routebound.base.errors import InputError, PluginError
from routebound.base.tolerances import LIMIT, ROUND_OFF, loosened
from routebound.problems.metric import why_not_metric

Path = tuple[int, ...]
"""The nodes visited, in order, each once, without the root and without the end."""


@dataclass(frozen=True, eq=False)
class Query:
    """Which simple path from `root` collects the most prize?

    Nodes are positions in `distances`, which is any non-negative matrix with service times
    already added to the arcs that leave a node. Any node may be visited, and one without a prize
    can be a shortcut. The prizes of the root and the end do not count.
    """

    distances: Floats
    prizes: Floats
    root: int = 0
    budget: float = math.inf
    """The latest time at which the path may be over. It starts at time 0."""
    end: int | None = None
    """Where the path must finish: None for anywhere, `root` for a closed tour."""
    max_regret: float = math.inf
    """Each visited node is reached within this of its distance from the root."""
    deadline: Floats | None = None
    release: Floats | None = None
    demand: Floats | None = None
    capacity: float = math.inf
    threshold: float = -math.inf
    """Paths with no more prize than this are of no use, so a limit this low is as good as any."""
    good_enough: float = math.inf
    """An oracle may stop, with a weak limit or none, once a path has more prize than this."""

    def __post_init__(self) -> None:
        if self.distances.shape != (len(self.prizes),) * 2:
            raise InputError("an oracle needs a square matrix and one prize for each of its nodes")
        for node in np.flatnonzero(~((self.prizes >= 0) & np.isfinite(self.prizes))):
            raise InputError(f"node {node} has prize {self.prizes[node]:g}; give at least 0")

    @cached_property
    def latest(self) -> Floats:
        """By node: the latest arrival that `deadline` and `max_regret` allow."""
        latest = self.distances[self.root] + self.max_regret
        return latest if self.deadline is None else np.minimum(latest, self.deadline)

    @cached_property
    def is_metric(self) -> bool:
        """Whether the distances are a symmetric metric, as far as the solve has time to check."""
        return not why_not_metric(self.distances, clock=ruling_clock())

    def prize(self, path: Path) -> float:
        return float(self.prizes[list(path)].sum())

    def fault(self, path: Path, stretch: float = 1.0) -> str | None:
        """Why `path` is no answer with the budget times `stretch`, or None if it is one."""
        if not all(0 <= node < len(self.prizes) for node in path):
            return "it has a node that does not exist"
        if len(set(path) - {self.root, self.end}) != len(path):
            return "it repeats a node, or lists the root or the end"
        time, here = 0.0, self.root
        for node in path:
            time += self.distances[here, node]
            if self.release is not None:
                time = max(time, self.release[node])
            if time > loosened(self.latest[node]):
                return f"it reaches node {node} at {time:g}, after {self.latest[node]:g}"
            here = node
        if self.end is not None:
            time += self.distances[here, self.end]
        if math.isinf(time) or time > loosened(self.budget * stretch):
            return f"it takes {time:g}, over the budget of {self.budget:g}"
        if self.demand is not None and self.demand[list(path)].sum() > loosened(self.capacity):
            return f"its load exceeds the capacity of {self.capacity:g}"
        return None


@dataclass(frozen=True)
class Answer:
    """Paths, best first, and apart from them what the oracle has proved."""

    paths: tuple[Path, ...] = ()
    limit: float | None = None
    """No path has more prize than this; minus infinity if there is no path. None: unknown."""


class Claim(NamedTuple):
    """Given time, the best path has at least 1/`rho` of the best prize within the budget, and
    takes at most `gamma` times the budget."""

    rho: float = 1.0
    gamma: float = 1.0


@runtime_checkable
class Oracle(Protocol):
    """Anything that answers orienteering queries. It may be called from two threads at once."""

    def claim(self, query: Query) -> Claim | None:
        """The guarantee that really holds for this query, or None if there is none."""

    def solve(self, query: Query, clock: Clock) -> Answer:
        """Answer the query. When the clock expires, return what there is."""


def name_of(method: object) -> str:
    """How messages and results refer to an oracle, a rounding or a formulation."""
    return str(getattr(method, "name", type(method).__name__))


def ask(oracle: Oracle, query: Query, clock: Clock) -> Answer:
    """Call an oracle and hold it to its contract. Formulations never call one directly.

    An oracle that claims a ratio and gives no limit gets the limit that its ratio implies.
    """
    answer = oracle.solve(query, clock)
    culprit = f"oracle '{name_of(oracle)}'"
    if not isinstance(answer, Answer) or (answer.limit is not None and math.isnan(answer.limit)):
        raise PluginError(f"{culprit} returned {answer!r}; it must return an Answer")
    paths = [tuple(map(int, path)) for path in answer.paths]
    for path in paths:
        fault = query.fault(path)
        if fault and (claim := oracle.claim(query)):
            fault = query.fault(path, claim.gamma)
        if fault:
            raise PluginError(f"{culprit} returned the infeasible path {list(path)}: {fault}")
    paths.sort(key=query.prize, reverse=True)
    limit = answer.limit
    if limit is not None:
        slack = LIMIT * max(limit, 0.0) + ROUND_OFF * float(query.prizes.sum())
        for path in paths:
            if query.prize(path) > limit + slack and not query.fault(path):
                raise PluginError(
                    f"{culprit} returned a path with prize {query.prize(path):g}, "
                    f"which is better than its own limit of {limit:g}"
                )
    elif paths and not clock.expired and query.prize(paths[0]) <= query.good_enough:
        claim = oracle.claim(query)
        limit = max(claim.rho * query.prize(paths[0]), query.threshold) if claim else None
    return Answer(tuple(paths), limit)
