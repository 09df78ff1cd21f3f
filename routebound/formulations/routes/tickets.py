"""From an open node to plain data, and back by taking its path again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import highspy
import numpy as np

from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.base.shelf import Shelf
from routebound.engine import Column, Cut, Duals
from routebound.engine.bounds import Evidence
from routebound.engine.highs import BASIC
from routebound.engine.master import Snapshot
from routebound.engine.tree import Node, State
from routebound.formulations.ledger import Pricing, Ticket
from routebound.formulations.routes.cuts import CapacityCuts
from routebound.formulations.routes.pricer import Space
from routebound.formulations.routes.program import RouteProgram, checked_neighbourhoods
from routebound.formulations.routes.reduction import reduce_space
from routebound.formulations.routes.rows import Border, companion_rows, crossing_rows, rank_one_row
from routebound.formulations.routes.tactics import Tactics
from routebound.formulations.routes.trail import Mark, pricing_of
from routebound.problems.plan import Route
from routebound.separation.tallies import RankOne

_MOST_BYTES = 1 << 29
_ROOM = 2
"""A list that was made once must fit again, so it gets so many times the room."""


def node_of(ticket: Ticket) -> Node:
    return Node(ticket.bound, ticket.rank, ticket.depth, ticket)


def ticket_of(program: RouteProgram, node: Node) -> Ticket:
    """Below the root, it has only the routes of the basis."""
    if isinstance(state := node.state, Ticket):
        return state._replace(bound=node.bound)
    (columns, cuts, basis), mark, row = state
    if node.depth and basis.valid and columns:
        columns = compress(columns, (own == BASIC for own in basis.col_status[-len(columns) :]))
    return Ticket(
        node.bound,
        node.rank,
        node.depth,
        mark.path,
        row and row.key,
        tuple((int(f), tuple(map(int, stops))) for f, stops in (own.key for own in columns)),
        tuple(cut.key for cut in cuts),
        tuple(space.neighbourhoods.members for space, _ in mark.pricers),
        mark.centre and pricing_of(program.routes, mark.centre),
    )


class Replay:
    def __init__(self, program: RouteProgram, tactics: Tactics) -> None:
        self._program, self._model = program, program.routes
        self._tactics = replace(
            tactics, halves=_ROOM * tactics.halves, listing=_ROOM * tactics.listing
        )
        self._whole = [Space(own.whole, own.space.neighbourhoods) for own in program.pricers]
        self._spaces: Shelf[str, tuple[list[Space], float]] = Shelf(_MOST_BYTES)
        """After each entry, with the gap at it."""
        self._capacity_cuts = CapacityCuts(program.routes)

    def state_of(self, ticket: Ticket, cutoff: float, clock: Clock) -> State | None:
        """None if its rows need a list of routes that cannot be made again."""
        try:
            spaces, gap = self._at_the_end(ticket, cutoff, clock)
            spaces = self._with_neighbours(spaces, ticket.neighbours)
            columns = [self._column(spaces, *route) for route in ticket.routes]
            cuts = tuple(map(self._row, ticket.cuts))
            row = self._row(ticket.decision) if ticket.decision else None
            centre = self._duals(ticket.centre) if ticket.centre else None
        except (TypeError, ValueError, LookupError, ArithmeticError, AttributeError) as error:
            raise InputError(
                f"a node of the checkpoint is damaged ({error}); remove that"
            ) from None
        needs_list = _has_companions([*ticket.cuts, *[ticket.decision] * bool(row)])
        if clock.expired or (needs_list and any(space.listed is None for space in spaces)):
            return None
        master = Snapshot(tuple(filter(None, columns)), cuts, highspy.HighsBasis())
        return State(
            master, Mark([(own, math.inf) for own in spaces], gap, centre, ticket.path), row
        )

    def _at_the_end(self, ticket: Ticket, cutoff: float, clock: Clock) -> tuple[list[Space], float]:
        steps = [(entry.name, entry.pricing) for entry in ticket.path if entry.pricing]
        done = max(
            (at + 1 for at, (name, _) in enumerate(steps) if name in self._spaces), default=0
        )
        spaces, gap = self._spaces.get(steps[done - 1][0]) if done else (self._whole, math.inf)
        for name, pricing in steps[done:]:
            spaces, gap = self._reduced(spaces, pricing, cutoff, clock)
            if not clock.expired:
                self._spaces.put(name, (spaces, gap), sum(space.bytes for space in spaces))
        return spaces, gap

    def _reduced(
        self, spaces: list[Space], pricing: Pricing, cutoff: float, clock: Clock
    ) -> tuple[list[Space], float]:
        program, duals = self._program, self._duals(pricing)
        threshold = cutoff - Evidence(duals, pricing.limits).lagrangian(program)
        spaces = self._with_neighbours(spaces, pricing.neighbours)
        is_priceable = not _has_companions(pricing.cuts)
        for pricer, space, fate in zip(program.pricers, spaces, pricing.then, strict=True):
            pricer.space = replace(space, listable=math.inf if fate == "list" else -math.inf)
            if (
                fate != "keep"
                and math.isfinite(threshold)
                and (is_priceable or space.listed is not None)
            ):
                reduce_space(program, pricer, duals, threshold, self._tactics, clock)
        return [replace(pricer.space, listable=math.inf) for pricer in program.pricers], threshold

    def _with_neighbours(self, spaces: list[Space], members: Sequence[Any]) -> list[Space]:
        made = {own: checked_neighbourhoods(own, self._model.size) for own in set(members)}
        return [
            replace(s, neighbourhoods=made[own]) for s, own in zip(spaces, members, strict=True)
        ]

    def _column(self, spaces: list[Space], fleet: int, stops: tuple[int, ...]) -> Column | None:
        model, route = self._model, Route(fleet, stops)
        own = model.rules.fleets[fleet]
        if fleet < 0 or not all(at >= 0 and (own.serves[at] or at in own.reloads) for at in stops):
            raise ValueError("a route has a stop that its fleet does not serve")
        space = spaces[fleet]
        if space.listed is not None:
            return self._program.pricers[fleet].as_listed(model.column(route))
        return model.column(route) if space.neighbourhoods.allows(model.numbers(route)) else None

    def _duals(self, pricing: Pricing) -> Duals:
        rows = self._model.rows_of(
            pricing.weights, pricing.prizes, pricing.by_fleet, pricing.per_route
        )
        cuts = tuple(map(self._row, pricing.cuts))
        return Duals(rows, cuts, np.reshape(pricing.of_cuts, len(cuts)), pricing.weights[0])

    def _row(self, key: Any) -> Cut:
        kind, size = key[0], self._model.size
        if kind.endswith("capacity"):
            return self._capacity_cuts.restore(key)
        if kind == "rank one":
            cut = RankOne(*key[1:])
            _check_nodes(size, cut.members, cut.nodes or (), *cut.links)
            if cut.denominator not in (2, 3, 4) or not set(cut.numerators) <= {
                *range(1, cut.denominator)
            }:
                raise ValueError("a cut has the wrong shares")
            return rank_one_row(cut)
        *name, side, limit = key
        is_above = ("at most", "at least").index(side)
        if kind == "companions":
            _check_nodes(size, name[1])
            return companion_rows(name[1], limit - is_above)[is_above]
        _check_nodes(size, *name[1:3])
        return crossing_rows(Border(*name), size, limit - is_above)[is_above]


def _has_companions(keys: Sequence[Any]) -> bool:
    return any(key[0] == "companions" for key in keys)


def _check_nodes(size: int, *groups: Sequence[int]) -> None:
    if not all(len(set(own)) == len(own) and set(own) <= set(range(size)) for own in groups):
        raise ValueError("a row has a node that does not exist")
