"""First bounds from easier problems, of which every plan of the true one is a plan at its cost.

Trips are far shorter than the routes that reload, so their LP takes its cuts much sooner. And stops
that are not tied in pairs are far quicker to price, while they mostly need as many routes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from routebound.formulations.contract import Context, Formulation
from routebound.formulations.routes import trips
from routebound.problems import objectives
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.problems.scoreboard import Scoreboard

MANY_CLIENTS = 20
"""With fewer, the true problem is easy enough."""


@dataclass(frozen=True, eq=False)
class Easier:
    rules: Rules
    note: str
    share: float
    """Of the time left."""
    eased: Callable[[Plan], Plan] = lambda plan: plan
    restored: Callable[[Plan], Plan] | None = None
    """One of its plans as a lead for the true search. Without any, only its root is solved."""


def easier_than(rules: Rules) -> Easier | None:
    if len(rules.clients) < MANY_CLIENTS:
        return None
    if trips.is_sum_over_trips(rules):
        note = "the bound gives each trip a vehicle of its own"
        there, back = partial(trips.cut_up, rules), partial(trips.strung, rules)
        return Easier(trips.as_trips(rules), note, 0.7, there, back)
    if rules.pairs and objectives.counts_routes(rules.costs):
        return Easier(_unpaired(rules), "the bound lets a pair's two stops be served apart", 0.25)
    return None


def bound_by(easier: Easier, problem: RoutingProblem, context: Context, lp: Formulation) -> None:
    """Tell the board all that the easier problem proves."""
    board, clock = context.board, context.clock.share(easier.share)
    own = Scoreboard(problem.restated(easier.rules), lambda: board.raise_bound(own.bound))
    seen: set[Plan] = set()

    def exchange(_: object = None) -> None:
        if board.plan and board.cost < own.cost:
            own.offer(easier.eased(board.plan))
        for plan in (own.lead, own.plan if own.cost < board.cost else None):
            if plan and easier.restored and plan not in seen:
                seen.add(plan)
                board.lead = easier.restored(plan)
                board.offer(board.lead)
        if board.gap == 0 or own.gap == 0:
            clock.stop()

    def search() -> None:
        context.search()
        exchange()

    def relay() -> Iterator[None]:
        """As an errand, this hands leads over as often as the true search can take them."""
        while not clock.expired:
            errand, own.errand = own.errand, None
            for _ in chain(errand or (), [None]):
                exchange()
                yield

    inner = replace(context.about(own.problem, clock), board=own, watch=exchange, search=search)
    if easier.restored:  # its plans are only leads, so the true search keeps a core throughout
        inner = replace(inner, threads=max(1, context.threads - 1))
    exchange()
    close = lp.relax(own.problem, inner).close
    if close and easier.restored:
        board.errand = relay()
        close(inner)
        clock.stop()
    exchange()


def _unpaired(rules: Rules) -> Rules:
    fleets = tuple(replace(fleet, pair_ride=None) for fleet in rules.fleets)
    pickups = tuple(rules.collected) if rules.collected.any() else ()
    return replace(rules, fleets=fleets, pairs={}, pickups=pickups, caps=(), then=())
