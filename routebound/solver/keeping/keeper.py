"""The ledgers of one solve, and the files that are made of them."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from routebound.base.errors import InputError
from routebound.base.files import check_writable
from routebound.checker import reading
from routebound.formulations.ledger import Entry, Ledger, Potentials
from routebound.formulations.routes.limits import relaxed_rules
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.keeping import checkpoint
from routebound.solver.keeping.checkpoint import Search, Standing
from routebound.solver.keeping.crew import Crew
from routebound.solver.keeping.proof import ProofWriter, reach_of
from routebound.solver.keeping.question import line_of, listed_entries, question_of
from routebound.solver.keeping.spool import Spool
from routebound.solver.settings import Settings

FIRST_PAUSE, LONGEST_PAUSE = 2.0, 30.0
"""Seconds between checkpoints. Each pause is twice the last."""


class _Work(NamedTuple):
    limits: tuple[float, ...]
    board: Scoreboard
    ledger: Ledger


class Keeper:
    """Whatever can be refused is refused here, before any work."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        _check(problem, settings)
        self._problem, self._settings = problem, settings
        self._spool, self._lock, self._saving = Spool(), threading.RLock(), threading.Lock()
        self._works: list[_Work] = []
        self._saved: list[Standing] = []
        self._warnings: dict[str, None] = {}
        self._is_closed = False
        try:
            numbers = self._load()
            self._writer = None
            if numbers is not None:
                self._writer = ProofWriter(cast(RoutingProblem, problem), self._spool, numbers)
            self._crew = Crew(settings.scheduler) if settings.scheduler else None
        except BaseException:
            self._spool.close()
            raise

    def has_saved(self, limits: tuple[float, ...]) -> bool:
        return any(standing.limits == limits for standing in self._saved)

    def ledger_for(self, board: Scoreboard, limits: tuple[float, ...]) -> Ledger:
        """For the objective after those that have these limits. The board gets what was saved."""
        at = len(limits)
        if not self.has_saved(limits):
            del self._saved[at:]
        given = partial(self._write, at), self._writer is not None, self._crew
        if self._saved[at:]:
            _, plan, bound, search, trial = self._saved[at]
            if plan and (faults := board.offer(plan).faults):
                raise InputError(
                    f"checkpoint {self._settings.checkpoint}: in its plan, {faults[0]}"
                )
            if bound > board.cost:
                raise InputError(
                    f"checkpoint {self._settings.checkpoint}: its bound passes its plan"
                )
            board.raise_bound(bound)
            ledger = search.into(Ledger(*given, search.start))
            ledger.trial = trial and (trial[0], trial[1].into(ledger.apart(trial[1].start)))
        else:
            ledger = Ledger(*given)
        self._works.append(_Work(limits, board, ledger))
        return ledger

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Meanwhile, write the checkpoint now and then."""
        ended = threading.Event()

        def run(pause: float = FIRST_PAUSE) -> None:
            while self._settings.checkpoint and not ended.wait(pause):
                self._save()
                pause = min(2 * pause, LONGEST_PAUSE)

        threading.Thread(target=run, name="routebound-checkpoint", daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def finish(self, boards: Sequence[Scoreboard]) -> list[str]:
        """Write the files for a result with these boards. Returns warnings, and never loses it."""
        self._save()
        if self._writer and (path := self._settings.proof):
            works = [w._replace(board=board) for w, board in zip(self._works, boards, strict=False)]
            for work in works:
                work.ledger.release()
            with self._lock, self._warning("proof"):
                proved = (own for own in works if reach_of(own.board, own.ledger) > -math.inf)
                claims, note = [self._writer.claim(*own) for own in proved], self._shortfall(works)
                end = line_of({"kind": "end", "claims": claims, "note": note})
                question = question_of(cast(RoutingProblem, self._problem))
                self._spool.save(path, {"proof": reading.FORMAT}, question, end)
                self._warnings |= (
                    {f"the proof certifies less than the bound: {note}": None} if note else {}
                )
        return [*self._warnings, *(self._crew.warnings() if self._crew else ())]

    def close(self) -> None:
        with self._saving, self._lock:
            self._is_closed = True
            self._spool.close()
        if self._crew:
            self._crew.close()

    def _load(self) -> dict[str, int] | None:
        """Returns the numbers of the proof's records so far, or None if no proof is kept."""
        path, wants_proof = self._settings.checkpoint, self._settings.proof is not None
        if not (path and path.is_file() and path.stat().st_size):
            return {} if wants_proof else None
        state = checkpoint.load(path, self._problem, self._spool)
        if wants_proof and state.numbers is None:
            raise InputError(
                f"checkpoint {path} was saved without a proof, so none can go on from it; "
                "leave out proof, or name another checkpoint"
            )
        if state.numbers is not None and not wants_proof:
            raise InputError(
                f"checkpoint {path} holds part of a proof; give proof too, or name another"
            )
        self._saved = state.standings
        return state.numbers

    def _write(self, objective: int, entry: Entry | Potentials) -> None:
        with self._lock:
            if self._writer and not self._is_closed:
                self._writer.write(objective, entry)

    def _save(self) -> None:
        with self._saving, self._warning("checkpoint"):
            if self._is_closed or not (self._works and (path := self._settings.checkpoint)):
                return
            standings = list(map(_standing, list(self._works)))
            standings += self._saved[len(standings) :]
            numbers = self._writer.numbers if self._writer else None
            with self._lock:
                checkpoint.save(path, self._problem, standings, numbers, self._spool)

    def _shortfall(self, works: Sequence[_Work]) -> str | None:
        for _, board, ledger in works:
            if reach_of(board, ledger) < min(board.bound, board.cutoff):
                relaxed = relaxed_rules(cast(RoutingProblem, board.problem).rules)
                return (
                    "; ".join(relaxed) or "the rest comes from a quick test that has no multipliers"
                )
        return None

    @contextmanager
    def _warning(self, what: str) -> Iterator[None]:
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:  # the result matters more than its files
            self._warnings[f"the {what} was not written: {str(error) or type(error).__name__}"] = (
                None
            )


def _standing(work: _Work) -> Standing:
    """In this order, each part is at least as new as the bounds that rest on it."""
    limits, board, ledger = work
    bound, trial = board.bound, ledger.trial
    search, tried = Search.of(ledger), trial and (trial[0], Search.of(trial[1]))
    ledger.release()
    board = board.copy()
    plan = board.plan and Plan(
        tuple(Route(int(fleet), tuple(map(int, stops))) for fleet, stops in board.plan.routes),
        tuple(map(int, board.plan.sets)),
    )
    return Standing(limits, plan, min(bound, board.cost), search, tried)


def _check(problem: Problem, settings: Settings) -> None:
    paths = [path for path in (settings.proof, settings.checkpoint) if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"proof and checkpoint are both {paths[0]}; give each its own file")
    for path in paths:
        if isinstance(settings.start, Path) and path.resolve() == settings.start.resolve():
            raise InputError(f"{path} would overwrite the plan to start from; choose another name")
        check_writable(path)
    for key in ("checkpoint", "scheduler"):
        if getattr(settings, key) and settings.goal != "best":
            raise InputError(f'{key} is for the search of goal = "best"; remove one of them')
    rules = problem.rules if settings.proof and isinstance(problem, RoutingProblem) else None
    if rules and (entries := listed_entries(rules)) > reading.MOST_ARCS:
        raise InputError(
            f"proof: it would list a matrix of {entries:,} arcs, over {reading.MOST_ARCS:,}; "
            "remove it, or give coordinates"
        )
