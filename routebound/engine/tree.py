"""Best-first branching over a generated LP. A branch is a row, whatever that row means."""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from routebound.base.clock import Clock
from routebound.engine.generation import Generation, Outcome, Stop
from routebound.engine.master import Snapshot
from routebound.engine.program import Cut, Solution
from routebound.engine.strong import Branching, StrongBranching


class Incumbent(Protocol):
    """The best solution known, wherever it came from."""

    @property
    def cost(self) -> float: ...

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound reaches this holds nothing better."""

    def raise_bound(self, bound: float) -> None: ...


class Explorer:
    """The problem's side of the search. Override `candidates` and `harvest`, and the rest to
    gain speed."""

    _elsewhere = -math.inf
    """The least bound of the other open nodes."""

    def __init__(self, generation: Generation, incumbent: Incumbent) -> None:
        self.generation = generation
        self.incumbent = incumbent

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        """Ways to split off this fractional solution, likeliest first. Empty if it is integral."""
        raise NotImplementedError

    def harvest(self, solution: Solution) -> None:
        """Offer the incumbent whatever integer solution this one is or suggests."""
        raise NotImplementedError

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        """Bound the node that the master now holds. It may leave out all that cannot improve."""
        return self.generation.run(clock, bound=bound, enough=self.is_cut_off, watch=self._report)

    def _report(self, outcome: Outcome) -> None:
        """Tell the incumbent what the work on this node has proved so far."""
        if not self.is_cut_off(outcome):
            self.incumbent.raise_bound(min(outcome.bound, self._elsewhere))

    def save(self) -> Any:
        """What the pricers must remember of this node for its children."""

    def restore(self, saved: Any) -> None:
        """Bring the pricers back to what `save` returned."""

    def is_cut_off(self, outcome: Outcome) -> bool:
        return outcome.bound >= self.incumbent.cutoff


@dataclass(order=True)
class _Node:
    bound: float
    rank: float
    number: int
    depth: int = field(compare=False)
    row: Cut | None = field(compare=False)
    master: Snapshot = field(compare=False)
    saved: Any = field(compare=False)


def branch(explorer: Explorer, bound: float, clock: Clock, trials: int = 12) -> int:
    """Search from the master's present state, whose bound is `bound`. Returns the nodes solved.

    The incumbent hears of every rise in the bound; an infinite one proves infeasibility. Strong
    branching tries up to `trials` candidates at a node.
    """
    incumbent, master = explorer.incumbent, explorer.generation.master
    chooser = StrongBranching(explorer.generation, trials)
    numbers = itertools.count()
    waiting = [_Node(bound, bound, next(numbers), 0, None, master.snapshot(), explorer.save())]
    undecided = math.inf  # the least bound of the nodes that could be neither closed nor split
    solved = 0
    while waiting and not clock.expired:
        node = heapq.heappop(waiting)
        if node.bound < incumbent.cutoff:
            explorer._elsewhere = min(undecided, waiting[0].bound if waiting else math.inf)
            master.load(node.master)
            explorer.restore(node.saved)
            master.add_cuts([node.row] if node.row else [])
            outcome = explorer.solve(node.bound, node.depth, clock)
            solved += 1
            bound = max(node.bound, outcome.bound)
            children = _split(explorer, chooser, outcome, clock)
            if children:
                state = master.snapshot(), explorer.save()
                for row, estimate in children:
                    # One that seems hopeless goes first, and soon stops holding the bound down.
                    rank = estimate if estimate < incumbent.cutoff else -math.inf
                    child = _Node(bound, rank, next(numbers), node.depth + 1, row, *state)
                    heapq.heappush(waiting, child)
            elif bound < incumbent.cutoff:
                undecided = min(undecided, bound)
        least = min(undecided, waiting[0].bound if waiting else math.inf)
        incumbent.raise_bound(least if least < incumbent.cutoff else incumbent.cost)
    return solved


def _split(
    explorer: Explorer, chooser: StrongBranching, outcome: Outcome, clock: Clock
) -> list[tuple[Cut, float]]:
    solution = outcome.solution
    if outcome.stop not in (Stop.CONVERGED, Stop.STALLED) or not solution:
        return []
    if outcome.master is not None:
        explorer.harvest(solution)
    if explorer.is_cut_off(outcome):
        return []
    present = {cut.key for cut in solution.duals.cuts}
    candidates = [
        rows for rows in explorer.candidates(solution) if present.isdisjoint(r.key for r in rows)
    ]
    return chooser.choose(candidates, solution, explorer.incumbent.cutoff, clock)
