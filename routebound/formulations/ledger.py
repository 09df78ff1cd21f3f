"""The search, written down as plain data: once, for proofs, checkpoints and other machines.

A node is the *path* of entries that leads to it. An entry is a decision, or the multipliers by
which routes were discarded. So a checker can follow a path, and a solver can take it again.
"""

import math
import threading
import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, NamedTuple

from routebound.base.arrays import Floats, Ints

Fate = Literal["keep", "narrow", "list"]
KEEP: Fate = "keep"


class Pricing(NamedTuple):
    """Multipliers, and what pricing has proved at them."""

    weights: tuple[float, ...]
    """Of the objective, and then of each earlier one that is capped."""
    prizes: tuple[float, ...]
    by_fleet: tuple[float, ...]
    per_route: float
    cuts: tuple[Any, ...]
    """Their keys."""
    of_cuts: tuple[float, ...]
    limits: tuple[float, ...] = ()
    neighbours: tuple[Any, ...] = ()
    then: tuple[Fate, ...] = ()
    """The last three are by fleet. This is what became of its routes."""


class Entry(NamedTuple):
    """With neither a decision nor a pricing, it starts a search."""

    name: str
    after: str | None = None
    decision: Any = None
    """The key of a branching's row."""
    pricing: Pricing | None = None


class Potentials(NamedTuple):
    """They prove a bound by themselves. Clients are numbered by their place in `nodes`."""

    after: str
    bound: float
    nodes: Ints
    near: Ints
    names: tuple[tuple[str, int], ...]
    """By amount."""
    steps: Floats
    """[fleet, amount]: from one knot to the next."""
    lows: Sequence[Floats]
    """By fleet, client and amount: the first knot."""
    heights: Floats
    """[fleet, client, memory, amount, knot]"""
    earnings: Floats
    """By fleet: of a route."""
    sets: Sequence[tuple[float, Ints]]
    """Each multiplier with its clients."""
    largest: float
    """No number that counts is larger."""


class Ticket(NamedTuple):
    """An open node."""

    bound: float
    rank: float
    depth: int
    path: tuple[Entry, ...]
    decision: Any
    """One that is still to be added to the path, or None."""
    routes: tuple[Any, ...]
    cuts: tuple[Any, ...]
    neighbours: tuple[Any, ...]
    centre: Pricing | None


def new_name() -> str:
    """No other thread or machine has the same."""
    return uuid.uuid4().hex


class Ledger:
    """For the search on one objective, or for one trial of a limit on a worst case."""

    def __init__(
        self,
        write: Callable[[Entry | Potentials], None],
        certifies: bool,
        crew: Callable[..., None] | None = None,
        start: str | None = None,
    ) -> None:
        self.write, self.certifies, self.start = write, certifies, start or new_name()
        self.crew = crew
        """Given a tree, its explorer and its context, it has other machines take the nodes."""
        self.saved: Sequence[Ticket] = ()
        """The nodes from which the search should go on."""
        self.tickets: Callable[[], Sequence[Ticket]] = lambda: self.saved
        """The open nodes at this moment."""
        self.conceded = math.inf
        """The entries prove no more than this, though the solver may."""
        self.climbed = -math.inf
        """The most that potentials prove."""
        self.trial: tuple[float, Ledger] | None = None
        """For a worst case: the limit that is being tried."""
        self.refuted: tuple[float, str] | None = None
        """For a worst case: the best bound that entries prove, and the start of those."""
        self._held: dict[Hashable, Entry | Potentials] = {}
        self._lock = threading.Lock()
        if start is None:
            write(Entry(self.start))

    def hold(self, owner: Hashable, entry: Entry | Potentials) -> None:
        """A bound is not written until it must be, since its owner may soon have a better one."""
        with self._lock:
            self._held[owner] = entry

    def release(self, *owners: Hashable) -> None:
        """Write what these hold, or else all."""
        with self._lock:
            for owner in self._held.keys() & (owners or self._held):
                self.write(self._held.pop(owner))
        if self.trial and not owners:
            self.trial[1].release()

    def concede(self, bound: float) -> None:
        with self._lock:
            self.conceded = min(self.conceded, bound)

    def apart(self, start: str | None = None) -> "Ledger":
        """For another search on the same objective."""
        return Ledger(self.write, self.certifies, self.crew, start)

    def for_trial(self, limit: float) -> "Ledger":
        """The one that was saved for this limit, or a new one."""
        if not (self.trial and self.trial[0] == limit and self.trial[1].saved):
            self.trial = limit, self.apart()
        return self.trial[1]

    def adopt(self, trial: "Ledger", bound: float) -> None:
        """A trial has shown that no plan is below a bound."""
        trial.release()
        if trial.conceded == math.inf and not (self.refuted and self.refuted[0] >= bound):
            self.refuted = bound, trial.start
        if self.trial and self.trial[1] is trial:
            self.trial = None
