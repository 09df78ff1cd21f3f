"""What a Dask worker does with a node. It keeps the children, since it may be given one next."""

import math
import pickle
import threading
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from routebound.base.clock import Clock
from routebound.base.errors import SolverError
from routebound.base.shelf import Shelf
from routebound.engine import Generation
from routebound.engine.tree import Node, explore
from routebound.formulations.contract import Context
from routebound.formulations.ledger import Entry, Ledger, Ticket, new_name
from routebound.formulations.routes.closing import RouteExplorer, tactics_for
from routebound.formulations.routes.program import route_program
from routebound.formulations.routes.tickets import node_of
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.choice import first_fitting
from routebound.solver.searching import Searching

_MOST_BYTES, _NODE_BYTES = 1 << 30, 500_000
_MOST_JOBS = 8


class Job(NamedTuple):
    """One tree."""

    problem: RoutingProblem
    certifies: bool
    cuts: bool
    release: str


class Errand(NamedTuple):
    job: str
    node: str | Ticket
    """The name under which the worker keeps it, or else all of it."""
    plan: Plan | None
    cost: float
    seconds: float


class Reply(NamedTuple):
    bound: float
    children: list[tuple[str, Ticket]]
    """Each with its name here. Its path has only what this errand has added."""
    entries: list[Entry]
    conceded: float
    plan: Plan | None


class _Post:
    """One job on this machine. Each of its threads has an explorer."""

    def __init__(self, job: Job) -> None:
        if job.release != version("routebound"):
            raise SolverError(f"a worker has routebound {version('routebound')}, not {job.release}")
        self.job, self.board, self.clock = job, Scoreboard(job.problem), Clock()
        self.nodes: Shelf[str, Node] = Shelf(_MOST_BYTES)
        self._own = threading.local()

    def run(self, errand: Errand) -> Reply | None:
        try:
            return self._run(errand)
        except BaseException:
            vars(self._own).clear()  # its explorer may be anywhere
            raise

    def _run(self, errand: Errand) -> Reply | None:
        node = self.nodes.pop(errand.node) if isinstance(errand.node, str) else node_of(errand.node)
        if node is None:
            return None
        if errand.plan and errand.cost < self.board.cost:
            self.board.offer(errand.plan)
        self.board.cost = min(self.board.cost, errand.cost)  # a trial's cost has no plan
        explorer, ledger, entries = self._hand()
        known, ledger.conceded = len(explorer.ticket(node).path), math.inf
        entries.clear()
        children = []
        for child in explore(explorer, node, self.clock.within(errand.seconds)):
            self.nodes.put(name := new_name(), child, child.size + _NODE_BYTES)
            ticket = explorer.ticket(child)
            children.append((name, ticket._replace(path=ticket.path[known:])))
        plan = self.board.plan if self.board.cost < errand.cost else None
        return Reply(node.bound, children, list(entries), ledger.conceded, plan)

    def _hand(self) -> tuple[RouteExplorer, Ledger, list[Entry]]:
        if not hasattr(self._own, "hand"):
            (problem, certifies, cuts, _), entries = self.job, list[Any]()
            ledger, rng = Ledger(entries.append, certifies), np.random.default_rng()
            context = Context(self.board, self.clock, rng, "best", cuts=cuts, ledger=ledger)
            if self.board.plan and (search := first_fitting("search", problem)):
                context = replace(context, search=Searching(search.method, context).turn)
            generation = Generation(route_program(problem.rules, cuts))
            explorer = RouteExplorer(generation, context, tactics_for(context))
            self._own.hand = explorer, ledger, entries
        return self._own.hand


_posts: Shelf[str, _Post] = Shelf(_MOST_JOBS)
_lock = threading.Lock()


def run_errand(errand: bytes, job: bytes) -> bytes:
    """None, as bytes, if the node is no longer here. Dask would look into every tuple of arguments
    that are not bytes. These come from the solve itself, by Dask's own channel."""
    task: Errand = pickle.loads(errand)
    with _lock:
        if task.job not in _posts:
            _posts.put(task.job, _Post(pickle.loads(job)), 1)
        post = _posts.get(task.job)
    return pickle.dumps(post.run(task))


def end_job(job: str) -> None:
    if post := _posts.pop(job):
        post.clock.stop()
