"""A tree of cost (1 + ε)B with the prize of any path of length B.

This is the oracle that Post and Swamy's Lemma 4.1 and Martin and Salavatipour's flowers take from
Chaudhuri, Godfrey, Rao and Talwar, "Paths, trees, and minimum latency tours". Prize-collecting
trees through some guessed stops limit the paths through those stops, and ε pays for making one
tree of the two that bracket the budget. Here stops are guessed only until a limit proves the best
tree, so each answer carries its own proof, and no polynomial limit on the guesses is claimed. The
search always ends in a proof: with every stop guessed, one tree holds them all within the budget,
or no path does.
"""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, is_whole
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.base.tolerances import LIMIT, ROUND_OFF, loosened
from routebound.problems.shortest import closure
from routebound.separation.oracle import Answer, Claim, Query
from routebound.separation.reach import Reach, reach_of
from routebound.separation.rooted_tree import Tree
from routebound.separation.trees.bracket import Guess, bracket
from routebound.separation.trees.fitting import fitted
from routebound.separation.trees.growth import OUT, tree_of
from routebound.separation.trees.stretches import richest_stretch

_MOST_TREES = 10


class BudgetTrees(NamedTuple):
    """Trees that cost at most 1 + ε times the budget, and apart from them what is proved."""

    trees: tuple[Tree, ...]
    """The richest first. There is at least one."""
    limit: float
    """No path within the budget has more prize."""
    proved: bool
    """Whether the limit has come down to the first tree's prize, or to the query's threshold."""


@dataclass(frozen=True)
class BudgetTreeOracle:
    """`trees` takes any matrix. As an orienteering oracle, it walks around each tree.

    >>> star = np.array([[0, 1, 1], [1, 0, 2], [1, 2, 0.0]])
    >>> found = BudgetTreeOracle().trees(Query(star, np.array([0, 1, 1.0]), budget=2), Clock())
    >>> found.trees[0].parents, found.proved
    ({1: 0, 2: 0}, True)
    """

    epsilon: float = 0.05
    name = "budget_trees"

    def __post_init__(self) -> None:
        if not 0 <= self.epsilon < math.inf:
            raise InputError(f"epsilon is {self.epsilon:g}; give a finite number of at least 0")

    def room(self, budget: float) -> float:
        """The most that a tree may cost."""
        return loosened((1 + self.epsilon) * budget)

    def trees(self, query: Query, clock: Clock) -> BudgetTrees:
        """The trees keep none of the query's limits but the budget."""
        return self._within(reach_of(query), query, clock)

    def claim(self, query: Query) -> Claim | None:
        """In a metric, the walk around a tree is within this γ even with its way back."""
        if (
            query.end not in (None, query.root)
            or np.isfinite(query.latest).any()
            or (query.release is not None and query.release.any())
            or (query.demand is not None and query.demand.sum() > query.capacity)
            or not query.is_metric
        ):
            return None
        return Claim(1.0, 2 * (1 + self.epsilon))

    def solve(self, query: Query, clock: Clock) -> Answer:
        """The walks that the claim allows, and of each the richest part that keeps every limit."""
        reach, claim = reach_of(query), self.claim(query)
        found = self._within(reach, query, clock)
        walks = [tuple(tree.tour()[1:]) for tree in found.trees]
        parts = [reach.path(richest_stretch(reach, reach.stops(walk))[1]) for walk in walks]
        gamma = claim.gamma if claim else 1.0
        paths = (path for path in dict.fromkeys(walks + parts) if not query.fault(path, gamma))
        return Answer(tuple(sorted(paths, key=query.prize, reverse=True)), found.limit)

    def _within(self, reach: Reach, query: Query, clock: Clock) -> BudgetTrees:
        search = _Search(reach, query, self.room(query.budget), clock)
        limit = search.run()
        return BudgetTrees(search.richest(), limit, limit <= search.useless)


class _Search:
    """Best first over the guesses. Its nodes are those of the reach, without the sink, and its
    trees are arrays of parents."""

    def __init__(self, reach: Reach, query: Query, room: float, clock: Clock) -> None:
        self._query, self._room, self._clock = query, room, clock
        self._nodes, self._budget = reach.nodes[:-1], float(reach.latest[-1])
        self._distances = np.asarray(query.distances[np.ix_(self._nodes, self._nodes)], dtype=float)
        self._prizes = reach.prizes[:-1]
        self._total, self._is_whole = float(self._prizes.sum()), is_whole(self._prizes)
        bare = np.full(len(self._nodes), OUT)
        self._found = {(bare != OUT).tobytes(): (0.0, bare)}
        self._best = 0.0

    @property
    def useless(self) -> float:
        """A limit that leaves nothing to look for."""
        return max(self._best, self._query.threshold) + LIMIT * self._total

    def run(self) -> float:
        """Split the guess with the highest limit until the best tree meets it. Returns that."""
        numbers, settled, nobody = count(1), 0.0, np.zeros(len(self._nodes), dtype=bool)
        waiting = [(-self._total, 0, Guess(nobody, ~nobody))]
        with self._clock.alarm() as stop:
            while waiting and -waiting[0][0] > self.useless and not self._clock.expired:
                inherited, _, guess = heapq.heappop(waiting)
                limit, disputed = self._examine(guess, stop)
                limit = min(limit, -inherited)
                if limit <= self.useless or not disputed.any():
                    settled = max(settled, limit)
                else:
                    for half in self._split(guess, disputed):
                        heapq.heappush(waiting, (-limit, next(numbers), half))
                if self._best > self._query.good_enough:
                    break
        return max(settled, -waiting[0][0] if waiting else 0.0)

    def richest(self) -> tuple[Tree, ...]:
        """The best tree and the next that pass the threshold, on the query's nodes."""
        ranked = sorted(self._found.values(), key=lambda pair: -pair[0])
        useful = ranked[:1] + [pair for pair in ranked[1:] if pair[0] > self._query.threshold]
        return tuple(tree_of(parent, self._nodes) for _, parent in useful)

    def _examine(self, guess: Guess, stop: np.ndarray) -> tuple[float, Bools]:
        """Fit both halves of the guess's bipoint tree to the room. Returns the limit on its paths,
        and the open stops on which the halves differ, or else all that are open."""
        limit, small, large = bracket(
            self._distances, self._prizes, guess, self._budget, self.useless, stop
        )
        limit += ROUND_OFF * self._total
        if limit > self.useless or not guess.forced.any():
            self._keep(small)
            self._keep(large)
        is_open = guess.allowed & ~guess.forced & (self._prizes > 0)
        differing = is_open & ((small == OUT) != (large == OUT))
        limit = float(np.floor(limit)) if self._is_whole else limit
        return limit, differing if differing.any() else is_open

    def _keep(self, start: Ints) -> None:
        parent = fitted(start, self._distances, self._prizes, self._room)
        members = parent != OUT
        prize = float(self._prizes @ members)
        self._found[members.tobytes()] = prize, parent
        self._best = max(self._best, prize)
        if len(self._found) > _MOST_TREES:
            del self._found[min(self._found, key=lambda key: self._found[key][0])]

    def _split(self, guess: Guess, disputed: Bools) -> tuple[Guess, Guess]:
        """On the stop farthest from those guessed: the path visits it, or does not."""
        shortest = self._shortest
        apart = np.minimum(shortest[0], shortest[guess.forced].min(axis=0, initial=np.inf))
        stop = int(np.where(disputed, apart, -1.0).argmax())
        both = np.minimum(shortest[0] + shortest[:, stop], shortest[0, stop] + shortest[stop])
        forced, others = guess.forced.copy(), guess.allowed.copy()
        forced[stop], others[stop] = True, False
        near = forced | guess.allowed & (both <= loosened(self._budget))
        near[0] = True
        return Guess(forced, near), Guess(guess.forced, others)

    @cached_property
    def _shortest(self) -> Floats:
        return closure(self._distances)
