"""Sharing one thread between the proof and local search.

Work is counted and not timed, so that a seed repeats a run.
"""

from routebound.engine import Generation
from routebound.formulations.contract import Context
from routebound.formulations.routes.program import RouteProgram

_LABELS, _STEPS = 60_000, 300_000
"""Each takes about as long as a turn of search: labels, or simplex steps times rows."""
_PATIENCE = 20
_LEAST_SHARE = 0.1


class Pacing:
    def __init__(self, generation: Generation, program: RouteProgram, context: Context) -> None:
        self._master, self._program, self._context = generation.master, program, context
        self._paid = self._turns = self._found_at = 0.0

    def let_search_catch_up(self) -> None:
        """Search works as much as the proof while it finds better plans, and ever less after."""
        board, labellers = self._context.board, [own.labeller for own in self._program.pricers]
        effort = self._master.effort / _STEPS + sum(own.effort for own in labellers) / _LABELS
        self._paid -= 0.25  # a round has other costs too
        while self._paid < effort and not self._context.clock.expired:
            cost, self._turns = board.cost, self._turns + 1
            self._context.search()
            self._found_at = self._turns if board.cost < cost else self._found_at
            self._paid += 1 / max(
                _LEAST_SHARE, ((self._found_at + _PATIENCE) / (self._turns + _PATIENCE)) ** 2
            )
