"""From the ledger's entries to the records of a proof, whose multipliers are integers."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from routebound.base.tolerances import GAP, LARGEST_WHOLE, ROUND_OFF
from routebound.checker.numbers import most_for
from routebound.formulations.ledger import Entry, Ledger, Potentials, Pricing
from routebound.formulations.routes.formulation import has_room_for_lp
from routebound.formulations.routes.rows import Border
from routebound.problems.objectives import counts_routes
from routebound.problems.problem import RoutingProblem
from routebound.problems.scoreboard import Scoreboard
from routebound.separation.tallies import RankOne
from routebound.solver.keeping.potentials import record_of
from routebound.solver.keeping.question import line_of
from routebound.solver.keeping.spool import Spool
from routebound.solver.numbers import tidy

_HEADROOM = 30
"""The checker lowers a dearer arc to so many times a step's multipliers together."""
_SHAVED = 3 * GAP
"""What a claim gives up of a fractional bound, for the solver's gap and the rounding here."""


class ProofWriter:
    def __init__(self, problem: RoutingProblem, spool: Spool, numbers: dict[str, int]) -> None:
        self._problem, self._rules, self._spool = problem, problem.rules, spool
        self._objectives = problem.rules.costs, *problem.rules.then
        self.numbers = numbers
        """By an entry's name: its record."""
        self._rows: dict[Hashable, int] = {}

    def write(self, objective: int, entry: Entry | Potentials) -> None:
        if isinstance(entry, Potentials):
            own = record_of(self._rules, entry, self._is_worst(objective))
            self._spool.add(
                line_of({"kind": "potentials", "after": self.numbers[entry.after]} | own)
            )
            return
        record: dict[str, Any] = {"kind": "start"}
        if entry.after and entry.pricing:
            record = self._step(objective, self.numbers[entry.after], entry.pricing)
        elif entry.after:
            side = self._row(entry.decision)
            record = {"kind": "case", "after": self.numbers[entry.after], "side": side}
        self.numbers[entry.name] = self._spool.add(line_of(record))

    def claim(self, limits: tuple[float, ...], board: Scoreboard, ledger: Ledger) -> dict[str, Any]:
        bound, start = (
            reach_of(board, ledger),
            ledger.refuted[1] if ledger.refuted else ledger.start,
        )
        problem, step = board.problem, board.problem.cost_step
        if problem.whole_costs and abs(bound) < LARGEST_WHOLE:
            bound = board.rounded_up(bound)
        elif (
            bound == board.cost and step > _SHAVED * abs(bound) and not self._is_worst(len(limits))
        ):
            bound = round(bound, round(-math.log10(step)))
        elif math.isfinite(bound):
            bound -= _SHAVED * (abs(bound) + 1e12 * problem.round_off)
        return {
            "start": self.numbers[start],
            "limits": list(map(tidy, limits)),
            "bound": tidy(bound),
        }

    def _is_worst(self, objective: int) -> bool:
        return bool(self._objectives[objective].worst) if objective else self._problem.is_worst_case

    def _step(self, objective: int, after: int, pricing: Pricing) -> dict[str, Any]:
        """The trial of a worst case counts routes. With that count taken out of their prices, it
        shows that there is no plan at all."""
        own, *capped = pricing.weights
        is_trial, weights = self._is_worst(objective), []
        for costs in self._objectives[:objective]:
            weights.append(0.0 if costs.worst or counts_routes(costs) else capped.pop(0))
        weights.append(0.0 if is_trial else own)
        cuts = dict(zip(pricing.cuts, pricing.of_cuts, strict=True))
        spared = sum(y for key, y in cuts.items() if key[0] == "thin capacity")
        floors = (
            np.add(pricing.by_fleet, pricing.limits) + pricing.per_route - spared - own * is_trial
        )
        size = np.abs([*pricing.prizes, floors.max(), floors.min()]).sum()
        size += sum(abs(y) * self._largest_share(key) for key, y in cuts.items())
        if (last_stop := self._rules.costs.last_stop) is not None:  # other arcs make up for these
            size += own * np.abs(last_stop[self._rules.clients]).sum()
        room = most_for(1 + len(pricing.prizes)) / _HEADROOM
        digits = math.floor(math.log10(room) - math.log10(size or 1.0))
        scale = 10.0**digits
        slack = (size > 0) * (2 * len(pricing.prizes) + len(cuts) + 10 + ROUND_OFF * size * scale)
        rows = ([self._row(key), round(y * scale)] for key, y in cuts.items())
        return {
            "kind": "step",
            "after": after,
            "weights": [tidy(float(f"{weight * scale:.15g}")) for weight in weights],
            "prizes": [round(prize * scale) for prize in pricing.prizes],
            "rows": sorted(rows),
            "floors": [math.floor(floor * scale - slack) for floor in floors.tolist()],
            "then": pricing.then,
            "neighbours": [
                sorted(set().union(*(own[1:] for own in members)))
                for members in list(zip(*set(pricing.neighbours), strict=True))[1:]
            ],
        }

    def _largest_share(self, key: Any) -> float:
        """Of an arc in a row. No vehicle counts for more than the set's stops need."""
        if key[0] != "mixed capacity":
            return 1.0
        load, fleets = key[2] % (1 + len(self._rules.loads)), self._rules.fleets
        sizes = [(fleet.capacity, *fleet.capacities)[load] for fleet in fleets]
        total = sum(
            own[load].sum()
            for own in ((self._rules.demand, *self._rules.loads), self._rules.collected)
        )
        return 1 + min(max(sizes), total) / sizes[key[3]]

    def _row(self, key: Any) -> int:
        if key not in self._rows:
            self._rows[key] = self._spool.add(line_of(self._reason(*key)))
        return self._rows[key]

    def _reason(self, kind: str, *rest: Any) -> dict[str, Any]:
        fleets, loads = self._rules.fleets, 1 + len(self._rules.loads)
        if kind.endswith("capacity"):
            largest = max(range(len(fleets)), key=lambda at: fleets[at].capacity)
            members, load, unit = (*rest, 0, largest)[:3]
            by = {"load": load % loads, "picked_up": load >= loads, "unit": unit}
            return {"kind": "capacity", "members": members, **by}
        if kind == "rank one":
            return _tally(RankOne(*rest))
        *name, side, limit = rest
        if kind == "companions":
            count = _tally(RankOne(name[0], (1, 1), 2))
        else:
            border = Border(kind, *name)
            tails, heads = (
                np.flatnonzero(own).tolist() for own in border.sides(1 + len(self._rules.clients))
            )
            count = {"kind": "crossing", "tails": tails, "heads": heads, "fleet": border.fleet}
        is_above = side == "at least"
        return {"kind": "side", "count": count, "pivot": limit - is_above, "above": is_above}


def reach_of(board: Scoreboard, ledger: Ledger) -> float:
    """As much of the board's bound as the ledger's entries prove."""
    problem = board.problem
    if isinstance(problem, RoutingProblem) and problem.is_worst_case:
        return min(board.bound, ledger.refuted[0] if ledger.refuted else problem.worst(()))
    if isinstance(problem, RoutingProblem) and not has_room_for_lp(problem.rules):
        return min(board.bound, ledger.climbed)
    return min(board.bound, max(ledger.conceded, ledger.climbed, problem.least_cost))


def _tally(cut: RankOne) -> dict[str, Any]:
    return {
        "kind": "tally",
        **dict(zip(("members", "numerators", "denominator", "memory", "links"), cut, strict=True)),
    }
