"""What the roundings of one path share."""

from routebound.base.clock import Clock
from routebound.formulations.orienteering.direct import kept_claim
from routebound.problems.metric import why_not_directed_metric
from routebound.problems.orienteering import Orienteering
from routebound.separation.oracle import Oracle, Path, Query, ask, name_of


class Witness:
    """Asks an oracle on behalf of an approximation, and keeps track of what stays guaranteed."""

    def __init__(self, problem: Orienteering, oracle: Oracle, clock: Clock) -> None:
        self._oracle, self._clock = oracle, clock
        self._rules = problem.rules
        self._unclaimed = False
        self.rho = 1.0
        """The worst ratio that the oracle has claimed."""

    def best(self, query: Query) -> Path | None:
        """The oracle's best path that keeps the budget."""
        answer = ask(self._oracle, query, self._clock)
        claim = kept_claim(self._oracle, query, answer)
        self._unclaimed |= claim is None or claim.gamma > 1
        self.rho = max(self.rho, claim.rho if claim else 1.0)
        return next((path for path in answer.paths if not query.fault(path)), None)

    def doubt(self) -> str | None:
        """Why the theorem's premises did not hold, if they did not."""
        if self._clock.expired:
            return "the time limit cut it short"
        if self._unclaimed:
            return f"oracle '{name_of(self._oracle)}' has no proven ratio within the budget here"
        return why_not_directed_metric(self._rules.travel, self._rules.ids, self._clock)
