"""Proofs for the latency of one vehicle whose clients all weigh the same.

A master whose every column visits all clients is dense and degenerate. But here an arc's cost
depends only on its place in the tour, so all walks fit in a `Diagram`. The Lagrangian bound is
raised on that, with cuts against returns within a cluster. Edges that no better tour can take are
dropped, and the cycles of the best walks are forbidden, in turn. When that stops paying, the
diagram is split by where the tour is at one step.
"""

from routebound.formulations.routes.tour.tree import NOTE, close_tour, steps_of

__all__ = ["NOTE", "close_tour", "steps_of"]
