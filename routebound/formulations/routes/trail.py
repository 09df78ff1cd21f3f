"""Telling the ledger what one explorer does."""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from routebound.engine import Cut, Duals, Outcome
from routebound.engine.bounds import Evidence
from routebound.formulations.ledger import KEEP, Entry, Fate, Ledger, Pricing, new_name
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.pricer import Space
from routebound.formulations.routes.program import RouteProgram


class Mark(NamedTuple):
    """What a node holds besides its master."""

    pricers: list[tuple[Space, float]]
    """Each one's space and work."""
    reduced_at: float
    centre: Duals | None
    path: tuple[Entry, ...]


class Trail:
    """Without a ledger, it writes nothing and its path stays empty."""

    def __init__(self, program: RouteProgram, ledger: Ledger | None) -> None:
        self._program, self._ledger = program, ledger
        self.path: tuple[Entry, ...] = (Entry(ledger.start),) if ledger else ()
        self.best: Duals | None = None
        """Those of the best bound that has been noted."""
        self._bound = -math.inf

    def mark(self, reduced_at: float, centre: Duals | None) -> Mark:
        pricers = [(pricer.space, pricer.work) for pricer in self._program.pricers]
        return Mark(pricers, reduced_at, centre, self.path)

    def decide(self, row: Cut | None) -> None:
        if self._ledger and row:
            self._add(self._ledger, Entry(new_name(), self.path[-1].name, decision=row.key))

    def reduced(self, before: Mark, evidence: Evidence) -> None:
        pairs = zip(before.pricers, self._program.pricers, strict=True)
        then = tuple(_fate(old, pricer.space) for (old, _), pricer in pairs)
        if self._ledger and set(then) != {KEEP}:
            self._add(self._ledger, self._entry(evidence, then))

    def note(self, outcome: Outcome) -> None:
        """Of the bounds until the next `release`, a proof gets the best."""
        ledger, evidence = self._ledger, outcome.evidence
        if ledger and evidence and outcome.bound > self._bound:
            self._bound, self.best = outcome.bound, outcome.certificate
            if ledger.certifies:
                then = (KEEP,) * len(evidence.limits)
                ledger.hold(self, self._entry(evidence.at_its_best(self._program), then))

    def release(self) -> None:
        self._bound = -math.inf
        if self._ledger:
            self._ledger.release(self)

    def _add(self, ledger: Ledger, entry: Entry) -> None:
        ledger.write(entry)
        self.path += (entry,)

    def _entry(self, evidence: Evidence, then: tuple[Fate, ...]) -> Entry:
        neighbours = tuple(own.space.neighbourhoods.members for own in self._program.pricers)
        pricing = pricing_of(self._program.routes, evidence.duals)
        pricing = pricing._replace(limits=evidence.limits, neighbours=neighbours, then=then)
        return Entry(new_name(), self.path[-1].name, pricing=pricing)


def pricing_of(model: RouteModel, duals: Duals) -> Pricing:
    by_fleet, per_route = duals.rows[np.transpose(model.fleet_rows)].tolist()
    return Pricing(
        tuple(model.weights(duals).tolist()),
        tuple(duals.rows[model.client_rows].tolist()),
        tuple(by_fleet),
        per_route[0],
        tuple(cut.key for cut in compress(duals.cuts, duals.of_cuts)),
        tuple(duals.of_cuts[duals.of_cuts != 0].tolist()),
    )


def _fate(old: Space, new: Space) -> Fate:
    if old.listed is None and new.listed is not None:
        return "list"
    return KEEP if old.routes is new.routes and old.listed is new.listed else "narrow"
