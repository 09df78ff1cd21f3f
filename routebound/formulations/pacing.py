"""Sharing one thread between the proof and local search.

Work is counted and not timed, so that a seed repeats a run.
"""

from routebound.formulations.contract import Context

_PATIENCE = 20
_LEAST_SHARE = 0.1


class Pacing:
    """Search works as much as the proof while it finds better plans, and ever less after that."""

    def __init__(self, context: Context, effort: float = 0.0) -> None:
        self._context, self._effort = context, effort
        self._owed = -1.0
        self._turns = self._found_at = _PATIENCE

    def reached(self, effort: float, besides: float = 0.0) -> None:
        """The same, from a count of all work so far."""
        before, self._effort = self._effort, max(effort, self._effort)
        self.worked(self._effort - before + besides)

    def worked(self, turns: float) -> None:
        """The proof has done as much as so many turns of search take."""
        board, self._owed = self._context.board, self._owed + turns
        while self._owed > 0 and not self._context.clock.expired:
            cost, self._turns = board.cost, self._turns + 1
            self._context.search()
            self._found_at = self._turns if board.cost < cost else self._found_at
            self._owed -= 1 / max(_LEAST_SHARE, (self._found_at / self._turns) ** 2)
