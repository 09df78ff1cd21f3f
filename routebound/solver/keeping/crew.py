"""Handing a tree's open nodes to the workers of a Dask cluster."""

import pickle
import queue
from collections import Counter
from contextlib import suppress
from importlib.metadata import version
from typing import Any, NamedTuple, cast

from routebound.base.cluster import PATIENCE, connect, threads_by_worker
from routebound.engine.tree import Node, Tree
from routebound.formulations.contract import Context
from routebound.formulations.ledger import Ledger, new_name
from routebound.formulations.routes.closing import RouteExplorer
from routebound.formulations.routes.tickets import node_of
from routebound.problems.problem import RoutingProblem
from routebound.solver.keeping.worker import Errand, Job, Reply, end_job, run_errand

_POLL = 0.2
_ROLL_CALL = 1.0
"""Seconds between looks at which workers there are."""
_MOST_FAILURES = 3


class Crew:
    def __init__(self, address: str) -> None:
        self.client = connect(address)
        self.failures: list[str] = []
        self.was_missed = False
        """Whether a node was solved here for want of workers."""

    def __call__(self, tree: Tree, explorer: RouteExplorer, context: Context) -> None:
        """Until the tree is done. It may leave nodes, if the cluster keeps failing."""
        shift = _Shift(self, tree, explorer, context)
        try:
            shift.work()
        finally:
            shift.end()

    def warnings(self) -> list[str]:
        failed = [
            f"a node failed on the cluster, and was solved again ({own})"
            for own in self.failures[:1]
        ]
        return (
            failed
            + ["the cluster had no workers for a while, so nodes were solved here"]
            * self.was_missed
        )

    def close(self) -> None:
        with suppress(Exception):  # Dask reports a broken connection in many ways
            self.client.close(timeout=PATIENCE)


class _Flight(NamedTuple):
    node: Node
    worker: str


class _Shift:
    """The work on one tree."""

    def __init__(self, crew: Crew, tree: Tree, explorer: RouteExplorer, context: Context) -> None:
        self._crew, self._tree, self._explorer = crew, tree, explorer
        self._board, self._ledger = context.board, cast(Ledger, context.ledger)
        problem = cast(RoutingProblem, context.board.problem)
        job = Job(problem, context.certifies, context.cuts, version("routebound"))
        self._name, self._job = new_name(), pickle.dumps(job)
        self._flying: dict[Any, _Flight] = {}
        self._landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._homes: dict[Node, tuple[str, str]] = {}
        """For the nodes that a worker keeps: that, and its name for the node."""

    def work(self) -> None:
        crew, tree, threads, called_at = self._crew, self._tree, dict[str, int](), -_ROLL_CALL
        if all(node.depth == 0 for node in tree.nodes()):  # here it is warm, and has every thread
            tree.step(self._explorer)
        while not tree.is_over and len(crew.failures) < _MOST_FAILURES:
            if tree.clock.elapsed >= called_at + _ROLL_CALL:
                threads, called_at = threads_by_worker(crew.client), tree.clock.elapsed
            if not threads:
                self._recall()
                crew.was_missed |= tree.step(self._explorer)
                continue
            idle = Counter(threads) - Counter(flight.worker for flight in self._flying.values())
            for worker in list(idle.elements())[: sum(threads.values()) - len(self._flying)]:
                self._send(worker)
            with suppress(queue.Empty):
                self._receive(self._landed.get(timeout=_POLL))

    def end(self) -> None:
        self._recall()
        with suppress(Exception):
            if self._crew.client.status == "running":
                self._crew.client.run(
                    end_job, self._name, on_error="ignore", callback_timeout=PATIENCE
                )

    def _send(self, worker: str) -> None:
        def is_kept(node: Node) -> bool:
            return node in self._homes and self._homes[node][0] == worker

        while (node := self._tree.take(is_kept)) and node.bound >= self._board.cutoff:
            self._homes.pop(node, None)
            self._tree.replace(node, [])
        if node is None:
            return
        given = self._homes[node][1] if is_kept(node) else self._explorer.ticket(node)
        self._homes.pop(node, None)
        board = self._board.copy()
        errand = Errand(self._name, given, board.plan, board.cost, self._tree.clock.remaining)
        place = {"workers": [worker], "allow_other_workers": True, "pure": False}
        try:
            future = self._crew.client.submit(run_errand, pickle.dumps(errand), self._job, **place)
        except Exception as error:
            return self._put_back(node, error)
        self._flying[future] = _Flight(node, worker)
        future.add_done_callback(self._landed.put)

    def _receive(self, future: Any) -> None:
        if future not in self._flying:
            return
        node, worker = self._flying.pop(future)
        try:
            reply: Reply | None = pickle.loads(future.result(timeout=PATIENCE))
        except Exception as error:
            return self._put_back(node, error)
        finally:
            future.release()
        if reply is None:
            return self._put_back(node)
        if reply.plan:
            self._board.offer(reply.plan)
        for entry in reply.entries:
            self._ledger.write(entry)
        self._ledger.concede(reply.conceded)
        node.bound, path, children = reply.bound, self._explorer.ticket(node).path, []
        for name, ticket in reply.children:
            children.append(node_of(ticket._replace(path=path + ticket.path)))
            self._homes[children[-1]] = worker, name
        self._tree.replace(node, children)

    def _recall(self) -> None:
        while self._flying:
            self._put_back(self._flying.popitem()[1].node)

    def _put_back(self, node: Node, error: Exception | None = None) -> None:
        self._crew.failures += [f"{type(error).__name__}: {error}"[:200]] * (error is not None)
        self._tree.replace(node, [Node(node.bound, node.rank, node.depth, node.state, node.size)])
