"""A bound for instances that are too large for the route LP, from potentials.

A route carries some *amounts*, such as its load and the time. Each client has a potential for each
of them, which is linear between a few *knots*. An arc's *price* is its cost, plus the least by
which each potential can fall along it. A route costs at least the prices of its arcs, whatever the
potentials are, so the cheapest arcs into all clients add up to a bound. docs/scale.md has the rest.

Read the modules in this order: `ground` for the rules, `grid` for the knots, `rows` and `sets` for
the cuts, `flow` for finding good potentials on a few arcs, `sweep` for the proof on all of them,
and `ladder` for the schedule.
"""

from routebound.formulations.potentials.formulation import PotentialFormulation
from routebound.formulations.potentials.ladder import Climbed, await_plan, climb

__all__ = ["Climbed", "PotentialFormulation", "await_plan", "climb"]
