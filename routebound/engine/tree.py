"""Best-first branching over a generated LP. A branch is a row, whatever that row means."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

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


class State(NamedTuple):
    """An explorer at one moment, and a row that is still to be added."""

    master: Snapshot
    saved: Any
    row: Cut | None = None


@dataclass(eq=False)
class Node:
    bound: float
    rank: float
    """It orders the nodes of equal bound."""
    depth: int
    state: Any
    """A `State`, or whatever else the explorer can `enter`."""
    size: int = 0
    outcome: Outcome | None = None
    """If it was solved already, when the incumbent had the next cost."""
    cost: float = math.nan


_Place = tuple[float, float, int, Node]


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

    def state(self) -> State:
        return State(self.generation.master.snapshot(), self.save())

    def enter(self, node: Node, clock: Clock) -> bool:
        """Make the master and the pricers those of a node. Returns whether that could be done."""
        master, saved, row = node.state
        self.generation.master.load(master)
        self.restore(saved)
        self.generation.master.add_cuts([row] if row else [])
        return True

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


def branch(explorer: Explorer, bound: float, clock: Clock) -> int:
    """Search from the master's present state, whose bound is `bound`. Returns the nodes solved.

    The incumbent hears of every rise in the bound; an infinite one proves infeasibility.
    """
    tree = Tree(explorer.incumbent, clock, [Node(bound, bound, 0, explorer.state())])
    tree.search(explorer)
    return tree.solved


def explore(
    explorer: Explorer, node: Node, clock: Clock, may_wait: Callable[[], bool] = lambda: False
) -> list[Node]:
    """Raise a node's bound, and return the nodes that take its place. None do if it is closed, or
    can be neither closed nor split. If it `may_wait`, it comes back solved but not yet split."""
    incumbent = explorer.incumbent
    if node.bound >= incumbent.cutoff or clock.expired or not explorer.enter(node, clock):
        return []
    outcome = node.outcome if node.cost == incumbent.cost else None
    outcome = outcome or explorer.solve(node.bound, node.depth, clock)
    node.bound = bound = max(node.bound, outcome.bound)
    if not (solution := _to_split(explorer, outcome)):
        return []
    if not node.outcome and may_wait():
        state, size = explorer.state(), explorer.bytes_saved()
        return [Node(bound, bound, node.depth, state, size, outcome, incumbent.cost)]
    rows, children = _split(explorer, solution, clock), []
    state, size = explorer.state(), explorer.bytes_saved()
    for row, estimate in rows:
        # One that seems hopeless goes first, and soon stops holding the bound down.
        rank = estimate if estimate < incumbent.cutoff else -math.inf
        children.append(Node(bound, rank, node.depth + 1, state._replace(row=row), size))
    return children


class Tree:
    """The open nodes. Any thread may take one, and must then `replace` it."""

    def __init__(self, incumbent: Incumbent, clock: Clock, nodes: Iterable[Node]) -> None:
        self.incumbent, self.clock = incumbent, clock.within()
        self.solved = 0
        self._waiting: list[_Place] = []
        self._busy: set[Node] = set()
        """The nodes in hand, and those that could be neither closed nor split."""
        self._in_hand = self._bytes = 0
        self._numbers = itertools.count()
        self._changed = threading.Condition()
        self._add(nodes)

    @property
    def is_over(self) -> bool:
        return self.clock.expired or not (self._waiting or self._in_hand)

    def nodes(self) -> list[Node]:
        """Every better solution is in one of these."""
        with self._changed:
            return [*self._busy, *(place[-1] for place in self._waiting)]

    def search(self, explorer: Explorer) -> None:
        """Once a node is split, the explorer's twins take some too, up to its `threads`."""
        self.step(explorer)
        more = range(explorer.generation.threads - 1 if self._waiting else 0)
        twins = (explorer.twin() for _ in more if not self.clock.expired)
        crew = [explorer, *filter(None, twins)]
        threads.together([partial(self._work, own) for own in crew], self.clock.stop)

    def step(self, explorer: Explorer) -> bool:
        """Explore the next node, if one waits. One whose bound has passed another's waits again
        before it is split, since a better solution may come first and close it."""
        if (node := self.take()) is None:
            return False

        def is_overtaken() -> bool:
            with self._changed:
                return any(place[0] < node.bound for place in self._waiting[:1])

        explorer.report, children = partial(self._report, node), []
        try:
            children = explore(explorer, node, self.clock, is_overtaken)
        finally:
            self.replace(node, children)
        return True

    def take(self, is_handy: Callable[[Node], bool] | None = None) -> Node | None:
        """The node of least bound, or else a handy one that is nearer to that than to its end."""
        with self._changed:
            if not self._waiting or self.clock.expired:
                return None
            place = self._waiting[0]
            if self._bytes > _MOST_BYTES:
                place = max(self._waiting, key=lambda own: own[-1].depth)
            elif is_handy:
                middle = (place[0] + self.incumbent.cutoff) / 2
                handy = (own for own in self._waiting if own[0] <= middle and is_handy(own[-1]))
                place = min(handy, default=place)
            if place is self._waiting[0]:
                heapq.heappop(self._waiting)
            else:
                self._waiting = sorted(own for own in self._waiting if own is not place)
            self._busy.add(node := place[-1])
            self._bytes, self._in_hand = self._bytes - node.size, self._in_hand + 1
            return node

    def replace(self, node: Node, children: Sequence[Node]) -> None:
        with self._changed:
            self.solved, self._in_hand = self.solved + (not node.outcome), self._in_hand - 1
            if children or node.bound >= self.incumbent.cutoff:
                self._busy.remove(node)
            self._add(children)
            self._changed.notify_all()
            least = self._least()
        self.incumbent.raise_bound(least if least < self.incumbent.cutoff else self.incumbent.cost)

    def _add(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            self._bytes += node.size
            heapq.heappush(self._waiting, (node.bound, node.rank, next(self._numbers), node))

    def _work(self, explorer: Explorer) -> None:
        while self._wait():
            with threads.core():
                while self.step(explorer) and not threads.is_core_wanted():
                    pass

    def _wait(self) -> bool:
        """Until there is a node to take. False if there will be none."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self._in_hand)
            return not self.is_over

    def _report(self, node: Node, outcome: Outcome) -> None:
        with self._changed:
            node.bound = max(node.bound, outcome.bound)
            least = self._least()
        if least < self.incumbent.cutoff:
            self.incumbent.raise_bound(least)

    def _least(self) -> float:
        return min(
            [math.inf, *(own.bound for own in self._busy), *(p[0] for p in self._waiting[:1])]
        )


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
