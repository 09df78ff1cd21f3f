"""The proof checker. It shares no code with the solver, and computes nothing in floating point.

docs/proof-format.md states the argument. Read the modules in this order: `schema` and `reading`
for the file, `arcs` and `limits` for the rules, `rows` and `prices` for a step's multipliers,
`labels`, `search`, `timetables` and `space` for its routes, and `cases` for the tree.
"""

from routebound.checker.cases import Verdict, check
from routebound.checker.reading import Proof, Refusal, read_proof

__all__ = ["Proof", "Refusal", "Verdict", "check", "read_proof"]
