"""What a formulation is given and what it returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from routebound.base.clock import Clock
from routebound.engine import Duals, Generation, Outcome, Program, Separator, Solution, Stop
from routebound.formulations.ledger import Ledger
from routebound.problems.plan import Route
from routebound.problems.problem import Problem
from routebound.problems.scoreboard import Scoreboard
from routebound.separation.oracle import Oracle


@dataclass(frozen=True, eq=False)
class Context:
    """The surroundings of one solve, for formulations, roundings and searches alike."""

    board: Scoreboard
    clock: Clock = field(default_factory=Clock)
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    goal: str = "bound"
    threads: int = 1
    oracle: Oracle | None = None
    """The user's choice, if any. `chosen_oracle` falls back on the default."""
    separators: tuple[Separator, ...] = ()
    """The user's own cuts."""
    cuts: bool = True
    time_step: float = 0.1
    samples: int = 16
    q: int | None = None
    watch: Callable[[Outcome], None] = lambda _: None
    """Shows each round of the root LP to the user."""
    search: Callable[[], None] = lambda: None
    """Gives local search a short turn, where it has no thread of its own."""
    ledger: Ledger | None = None
    """Where the search is written down, if it is."""

    @property
    def chosen_oracle(self) -> Oracle:
        from routebound.separation.escalating import EscalatingOracle

        return self.oracle or EscalatingOracle()

    @property
    def certifies(self) -> bool:
        """Whether each bound must come with an argument that the proof checker can follow."""
        return bool(self.ledger and self.ledger.certifies)

    def about(self, problem: Problem, clock: Clock | None = None) -> "Context":
        """The context for an auxiliary problem, whose plans and bounds are its own."""
        return replace(
            self,
            board=Scoreboard(problem),
            clock=clock or self.clock,
            goal="bound",
            separators=(),
            watch=lambda _: None,
            search=lambda: None,
            ledger=None,
        )


@dataclass(frozen=True)
class FractionalRoutes:
    """Routes with their LP amounts. Those of the `routes` LP may repeat a client."""

    routes: tuple[Route, ...]
    amounts: tuple[float, ...]

    @property
    def size(self) -> float:
        return sum(self.amounts)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A solved, or partly solved, relaxation. Its values are costs."""

    bound: float = -math.inf
    """Proven: no plan costs less. Infinity: there is no plan."""
    master: float | None = None
    """The restricted master's value. It is no bound."""
    converged: bool = False
    fractional: Any = None
    """What this formulation's roundings take; None if no feasible point was reached."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as a constraint that this relaxation leaves out."""
    arcs: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """For pictures: how much the fractional solution uses each arc between node positions."""
    generation: Generation | None = None
    """The master, for export."""
    certificate: Duals | None = None
    """Duals at which one exact pass over the program's pricers gives `bound` again."""
    close: Callable[[Context], None] | None = None
    """Carries on to a proof of optimality, telling the context's board of each step."""


@runtime_checkable
class Formulation(Protocol):
    """Anything that proves a bound."""

    def relax(self, problem: Any, context: Context) -> Relaxation:
        """Solve the relaxation until it converges or the context's clock expires."""


class LinearFormulation(ABC):
    """A formulation that is one program for the engine. Its bound can be exported and verified."""

    @abstractmethod
    def build(self, problem: Any, context: Context) -> Program:
        """State the LP, whose value no plan's cost goes below."""

    def read(self, problem: Any, program: Any, solution: Solution) -> Any:
        """What a rounding gets. Default: the engine's own solution."""
        return solution

    def relax(self, problem: Any, context: Context) -> Relaxation:
        generation = Generation(self.build(problem, context), context.threads)
        return self.conclude(problem, generation, solve_root(generation, context))

    def conclude(self, problem: Any, generation: Generation, outcome: Outcome) -> Relaxation:
        """The relaxation that a run of the engine amounts to."""
        solution = outcome.solution if outcome.master is not None else None
        return Relaxation(
            outcome.bound,
            outcome.master,
            outcome.stop in (Stop.CONVERGED, Stop.INFEASIBLE),
            solution and self.read(problem, generation.program, solution),
            generation=generation,
            certificate=outcome.certificate,
        )


def solve_root(generation: Generation, context: Context, **options: Any) -> Outcome:
    """Run the engine on a true relaxation, and tell the board of each bound as it is proved."""

    def watch(outcome: Outcome) -> None:
        context.board.raise_bound(outcome.bound)
        context.watch(outcome)

    options.setdefault("separators", [*generation.program.separators, *context.separators])
    return generation.run(context.clock, watch=watch, **options)
