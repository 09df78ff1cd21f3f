"""The proof checker. It shares no code with the solver, and no round-off can raise what it finds.

docs/proof-format.md states the argument. Read the modules in this order: `schema` and `reading`
for the file, `matrices`, `arcs` and `limits` for the rules, `rows` and `prices` for a step's
multipliers, `labels`, `search`, `timetables` and `space` for its routes, and `cases` for the tree.
`amounts`, `tolls` and `potentials` follow the other argument, which is for a large question.
"""

from routebound.checker.cases import Verdict, check
from routebound.checker.reading import Proof, Refusal, read_proof

__all__ = ["Proof", "Refusal", "Verdict", "check", "read_proof"]
