"""Branch-cut-and-price on the route LP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from routebound.base.clock import Clock
from routebound.engine import Cut, Generation, Outcome, Solution, Stop
from routebound.engine.strong import Branching
from routebound.engine.tree import Explorer, Node, Tree
from routebound.formulations.contract import Context
from routebound.formulations.ledger import Ticket
from routebound.formulations.pacing import Pacing
from routebound.formulations.routes.branching import candidates, companions
from routebound.formulations.routes.clusters import Clusters
from routebound.formulations.routes.converging import Converging
from routebound.formulations.routes.course import Course
from routebound.formulations.routes.ending import Ending
from routebound.formulations.routes.leads import lead_of, plan_in
from routebound.formulations.routes.plunging import Plunging
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.reduction import reduce_routes
from routebound.formulations.routes.tactics import Tactics
from routebound.formulations.routes.tickets import Replay, node_of, ticket_of
from routebound.formulations.routes.tightening import Tightening
from routebound.formulations.routes.trail import Mark, Trail
from routebound.separation.labelling.listing import Merging

TACTICS = Tactics()
_SHRUNK, _SHRUNK_IF_LISTED = 0.8, 0.9
"""Routes are discarded again once the gap is down to this share."""
_FEW, _ANY_COST = 16, 1e200
"""With so few nodes, routes are listed even before there is a plan to beat."""
_NEARBY = 600
_ROUND = 0.25
"""Of a turn of search: what a round of cuts takes besides labels and simplex steps."""


def close_gap(generation: Generation, bound: float, context: Context) -> None:
    """Go on from the root LP, whose bound is `bound`, or from the ledger's saved nodes, until the
    best plan is proved optimal."""
    explorer, ledger = RouteExplorer(generation, context, tactics_for(context)), context.ledger
    nodes = list(map(node_of, ledger.saved if ledger else ()))
    tree = Tree(context.board, context.clock, nodes or [Node(bound, bound, 0, explorer.state())])

    def tickets() -> list[Ticket]:
        nodes = tree.nodes()
        context.board.copy()  # waits until a plan that has closed a node is known everywhere
        return list(map(explorer.ticket, nodes))

    if ledger:
        ledger.tickets, ledger.saved = tickets, ()
        if ledger.crew:
            ledger.crew(tree, explorer, context)
    tree.search(explorer)


def tactics_for(context: Context) -> Tactics:
    """A list that is made again must not choose otherwise among ties, and a proof's leaves out
    nothing but what its multipliers rule out."""
    tactics = TACTICS if context.cuts else replace(TACTICS, rank_ones=0)
    merging = Merging.NONE if context.certifies else Merging.DEARER
    return replace(tactics, merging=merging) if context.ledger else tactics


class RouteExplorer(Explorer):
    def __init__(self, generation: Generation, context: Context, tactics: Tactics) -> None:
        super().__init__(generation, context.board, tactics.trials)
        self._program = program = cast(RouteProgram, generation.program)
        self._context, self._tactics = context, tactics
        self._converging = Converging(generation, program, context.board, tactics)
        self._tightening = Tightening(program, generation.master, tactics)
        self._ending = Ending(program, context, tactics.mip)
        self._plunging = Plunging(program, context)
        self._pacing = Pacing(context, program.effort(generation.master))
        self._reduced_at = math.inf
        """The gap at which this node's routes were last reduced."""
        self._trail = Trail(program, context.ledger)
        self._replay = Replay(program, tactics)
        self._node = Node(-math.inf, 0.0, 0, None)

    def enter(self, node: Node, clock: Clock) -> bool:
        if isinstance(ticket := node.state, Ticket):
            if (state := self._replay.state_of(ticket, self._cutoff, clock)) is None:
                return False
            node.state = state
        super().enter(node, clock)
        if isinstance(ticket, Ticket) and (centre := self._converging.centre):
            gap = self._converging.gap(node.bound)
            self.generation.master.add_columns(self._program.nearly(centre, gap, _NEARBY, clock))
        self._node = node
        self._trail.decide(node.state.row)
        return True

    def ticket(self, node: Node) -> Ticket:
        return ticket_of(self._program, node)

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        outcome = self._solve(bound, depth, clock)
        self._trail.release()
        return outcome

    def _solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        """Price, reduce and cut in turn, for as long as the gap keeps shrinking."""
        master, course = self.generation.master, Course(self._program, self._tactics, depth, bound)
        safe, roughly = None, True
        while True:
            outcome = self._converging.run(bound, roughly, self._watch, clock)
            if outcome.stop != Stop.CONVERGED or not (solution := outcome.solution):
                break
            bound = outcome.bound
            course.note(solution, self.incumbent.cutoff, roughly)
            if roughly:
                self._share(solution)
                if course.needs_proof or self._is_due(solution):
                    roughly = False
                    continue
            else:
                safe = outcome, master.snapshot(), self.save()
                if self._reduce(outcome, solution, clock):
                    course.restart()
                    roughly = True
                    continue
                if ended := self._ending.by_mip(outcome, solution, clock):
                    return ended
            was_rough, roughly = roughly, self._tightening.cut_off(solution, course.is_tired, clock)
            if not (roughly or was_rough):
                break
        if outcome.stop == Stop.STALLED and safe:  # pricing could not bear the new cuts
            master.load(safe[1])
            self.restore(safe[2])
            outcome = replace(safe[0], bound=outcome.bound)
        return self._ending.mended(outcome)

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        model, others = self._program.routes, [self._clusters.candidates(solution)]
        if self._tactics.companions and math.isfinite(self._program.listed):
            others.append(companions(model, solution))
        return candidates(model, solution, *others) or self._ending.branchings(solution)

    def choose(
        self, candidates: Sequence[Branching], solution: Solution, clock: Clock
    ) -> list[tuple[Cut, float]]:
        """The master gets the routes that nearly pay first, since children would soon use them."""
        program, cutoff = self._program, self.incumbent.cutoff
        finalists = self._tactics.finalists if math.isinf(program.listed) else 0
        if min(len(candidates), self._tactics.trials) > 1:
            gap = self._converging.gap(solution.value)
            self.generation.master.add_columns(program.nearly(solution.duals, gap, _NEARBY, clock))
        return self.chooser.choose(candidates, solution, cutoff, clock, finalists)

    def harvest(self, solution: Solution) -> None:
        self._context.board.offer(plan_in(self._program.routes, solution))

    def twin(self) -> "RouteExplorer":
        generation = Generation(self._program.twin(), self.generation.threads)
        return RouteExplorer(generation, self._context, self._tactics)

    def save(self) -> Mark:
        return self._trail.mark(self._reduced_at, self._converging.centre)

    def restore(self, saved: Mark) -> None:
        states, self._reduced_at, self._converging.centre, self._trail.path = saved
        for pricer, state in zip(self._program.pricers, states, strict=True):
            pricer.space, pricer.work = state

    def bytes_saved(self) -> int:
        lists = (pricer.space.listed for pricer in self._program.pricers)
        return sum(own.nbytes for listed in lists if listed for own in listed.paths)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._program.routes)

    def _watch(self, outcome: Outcome) -> None:
        self._trail.note(outcome)
        self.report(outcome)

    def _share(self, solution: Solution) -> None:
        """Give local search what the solution suggests, and its share of the time."""
        board, program, master = self._context.board, self._program, self.generation.master
        self.harvest(solution)
        board.lead = lead_of(program.routes, solution)
        self._node.state = state = self.state()  # a checkpoint then has the work so far
        spaces = [pricer.space for pricer in program.pricers]
        board.errand = self._plunging.steps(state.master, spaces)
        self._pacing.reached(program.effort(master), _ROUND)

    @property
    def _cutoff(self) -> float:
        cutoff = self.incumbent.cutoff
        return min(cutoff, _ANY_COST) if self._program.routes.size <= _FEW else cutoff

    def _is_due(self, solution: Solution) -> bool:
        """Whether the gap has shrunk enough to discard more routes."""
        shrunk = _SHRUNK if math.isinf(self._program.listed) else _SHRUNK_IF_LISTED
        return self._tactics.fixing and self._cutoff - solution.value < shrunk * self._reduced_at

    def _reduce(self, outcome: Outcome, solution: Solution, clock: Clock) -> bool:
        """Discard routes, if that is due. Returns whether they have just been listed."""
        if not self._is_due(solution):
            return False
        was_listed, self._reduced_at = (
            math.isfinite(self._program.listed),
            self._cutoff - solution.value,
        )
        duals = outcome.certificate or solution.duals
        before, given = self.save(), (duals, self._cutoff, self._tactics, clock)
        self._trail.reduced(before, reduce_routes(self.generation, self._program, *given))
        if was_listed or math.isinf(self._program.listed):
            return False
        self._tightening.lift()
        return True
