"""Best-first branching over a generated LP. A branch is a row, whatever that row means."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from routebound.base import threads
from routebound.base.clock import Clock
from routebound.engine.generation import Generation, Outcome, Stop
from routebound.engine.master import Snapshot
from routebound.engine.program import Cut, Solution
from routebound.engine.strong import Branching, StrongBranching

_MOST_BYTES = 2 << 30
"""While the waiting nodes hold more, the deepest goes first."""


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
    gain speed. Strong branching looks at up to `trials` candidates."""

    def __init__(self, generation: Generation, incumbent: Incumbent, trials: int = 40) -> None:
        self.generation = generation
        self.incumbent = incumbent
        self.chooser = StrongBranching(generation, trials)
        self.report: Callable[[Outcome], None] = lambda _: None
        """Tells the tree what the work on this node has proved so far."""

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        """Ways to split off this fractional solution, likeliest first. Empty if it is integral."""
        raise NotImplementedError

    def harvest(self, solution: Solution) -> None:
        """Offer the incumbent whatever integer solution this one is or suggests."""
        raise NotImplementedError

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        """Bound the node that the master now holds. It may leave out all that cannot improve."""
        return self.generation.run(clock, bound=bound, enough=self.is_cut_off, watch=self.report)

    def choose(
        self, candidates: Sequence[Branching], solution: Solution, clock: Clock
    ) -> list[tuple[Cut, float]]:
        """The rows of one candidate, each with its child's estimated value."""
        return self.chooser.choose(candidates, solution, self.incumbent.cutoff, clock)

    def twin(self) -> "Explorer | None":
        """Another explorer, with a master of its own, to take nodes on another thread."""

    def save(self) -> Any:
        """What the pricers must remember of this node for its children."""

    def restore(self, saved: Any) -> None:
        """Bring the pricers back to what `save` returned."""

    def bytes_saved(self) -> int:
        """Roughly what `save` holds on to, if that can be much."""
        return 0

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
    size: int = field(compare=False, default=0)
    outcome: Outcome | None = field(compare=False, default=None)
    """If it was solved already, when the incumbent had the next cost."""
    cost: float = field(compare=False, default=math.nan)


def branch(explorer: Explorer, bound: float, clock: Clock) -> int:
    """Search from the master's present state, whose bound is `bound`. Returns the nodes solved.

    The incumbent hears of every rise in the bound; an infinite one proves infeasibility. Once the
    root is split, the explorer's twins take nodes too, up to its generation's `threads`.
    """
    tree = _Tree(explorer.incumbent, clock.within())
    root = _Node(bound, bound, -1, 0, None, explorer.generation.master.snapshot(), explorer.save())
    tree.busy[root.number] = bound
    tree.explore(explorer, root)
    more = range(explorer.generation.threads - 1 if tree.waiting else 0)
    twins = (explorer.twin() for _ in more if not clock.expired)
    crew = [explorer, *filter(None, twins)]
    threads.together([partial(tree.work, own) for own in crew], tree.clock.stop)
    return tree.solved


class _Tree:
    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        self.incumbent, self.clock = incumbent, clock
        self.waiting: list[_Node] = []
        self.busy: dict[int, float] = {}
        """The bounds of the nodes in hand, and of those that could be neither closed nor split."""
        self.solved = 0
        self._in_hand = self._bytes = 0
        self._numbers = itertools.count()
        self._changed = threading.Condition()

    def work(self, explorer: Explorer) -> None:
        while self._wait():
            with threads.core():
                while (node := self._take()) is not None:
                    try:
                        self.explore(explorer, node)
                    finally:
                        with self._changed:
                            self._in_hand -= 1
                            self._changed.notify_all()
                    if threads.is_core_wanted():
                        break

    def explore(self, explorer: Explorer, node: _Node) -> None:
        """A node whose bound has passed another's waits again before it is split, since a better
        solution may come first and close it."""
        master, incumbent, clock = explorer.generation.master, self.incumbent, self.clock
        bound, children = node.bound, list[_Node]()
        if bound < incumbent.cutoff and not clock.expired:
            explorer.report = partial(self._report, node)
            master.load(node.master)
            explorer.restore(node.saved)
            master.add_cuts([node.row] if node.row else [])
            outcome = node.outcome if node.cost == incumbent.cost else None
            outcome = outcome or explorer.solve(bound, node.depth, clock)
            bound = max(bound, outcome.bound)
            if solution := _to_split(explorer, outcome):
                with self._changed:
                    may_wait = not node.outcome and any(
                        own.bound < bound for own in self.waiting[:1]
                    )
                rows = [] if may_wait else _split(explorer, solution, clock)
                state = master.snapshot(), explorer.save(), explorer.bytes_saved()
                for row, estimate in rows:
                    # One that seems hopeless goes first, and soon stops holding the bound down.
                    rank = estimate if estimate < incumbent.cutoff else -math.inf
                    children.append(_Node(bound, rank, 0, node.depth + 1, row, *state))
                if may_wait:
                    children = [
                        _Node(bound, bound, 0, node.depth, None, *state, outcome, incumbent.cost)
                    ]
        self._replace(node, bound, children)

    def _replace(self, node: _Node, bound: float, children: list[_Node]) -> None:
        with self._changed:
            self.solved += not node.outcome
            self.busy[node.number] = bound
            if children or bound >= self.incumbent.cutoff:
                del self.busy[node.number]
            for child in children:
                child.number, self._bytes = next(self._numbers), self._bytes + child.size
                heapq.heappush(self.waiting, child)
            least = self._least()
        self.incumbent.raise_bound(least if least < self.incumbent.cutoff else self.incumbent.cost)

    def _wait(self) -> bool:
        """Until there is a node to take. False if there will be none."""
        with self._changed:
            self._changed.wait_for(lambda: self.waiting or not self._in_hand)
            return bool(self.waiting) and not self.clock.expired

    def _take(self) -> _Node | None:
        with self._changed:
            if not self.waiting or self.clock.expired:
                return None
            if self._bytes > _MOST_BYTES:
                node = max(self.waiting, key=lambda own: own.depth)
                self.waiting = sorted(own for own in self.waiting if own is not node)
            else:
                node = heapq.heappop(self.waiting)
            self._bytes -= node.size
            self.busy[node.number], self._in_hand = node.bound, self._in_hand + 1
            return node

    def _report(self, node: _Node, outcome: Outcome) -> None:
        with self._changed:
            self.busy[node.number] = max(node.bound, outcome.bound)
            least = self._least()
        if least < self.incumbent.cutoff:
            self.incumbent.raise_bound(least)

    def _least(self) -> float:
        return min([math.inf, *self.busy.values(), *(node.bound for node in self.waiting[:1])])


def _to_split(explorer: Explorer, outcome: Outcome) -> Solution | None:
    solution = outcome.solution
    if outcome.stop not in (Stop.CONVERGED, Stop.STALLED) or not solution:
        return None
    if outcome.master is not None:
        explorer.harvest(solution)
    return None if explorer.is_cut_off(outcome) else solution


def _split(explorer: Explorer, solution: Solution, clock: Clock) -> list[tuple[Cut, float]]:
    present = {cut.key for cut in solution.duals.cuts}
    candidates = [
        rows for rows in explorer.candidates(solution) if present.isdisjoint(r.key for r in rows)
    ]
    return explorer.choose(candidates, solution, clock)
