"""Some routes and some clients that have none, as a problem of their own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from routebound.base.arrays import Floats
from routebound.problems.driving import legs_of
from routebound.problems.plan import Plan, Route
from routebound.problems.restriction import places_of, restricted
from routebound.problems.rules import Rules
from routebound.search.regions.stretches import Stretch


class Region:
    """Each of its clients stands for a *run*: one stop, or several that are not `inside` and
    stay as they are."""

    def __init__(
        self, rules: Rules, routes: Sequence[Route], loose: Sequence[int], inside: set[int]
    ) -> None:
        places = places_of(rules)
        parted = [list(_runs(route, inside)) for route in routes]
        visits = [run for own in parted for run in own if run[0] not in rules.stations]
        self._runs = [*((node,) for node in places), *visits, *((node,) for node in loose)]
        numbers = {run[0]: at for at, run in enumerate(self._runs)}
        self.rules = _with_runs(rules, restricted(rules, np.array(list(numbers))), self._runs)
        stops = (tuple(numbers[run[0]] for run in own) for own in parted)
        self.start = Plan(tuple(map(Route, (route.fleet for route in routes), stops)))

    def routes_of(self, plan: Plan) -> list[Route]:
        """The routes for which one of its plans stands."""
        return [
            Route(fleet, tuple(stop for at in stops for stop in self._runs[at]))
            for fleet, stops in plan.routes
            if stops
        ]


def can_tie(rules: Rules) -> bool:
    return rules.is_plain and not rules.reload


def _runs(route: Route, inside: set[int]) -> Iterator[tuple[int, ...]]:
    for is_inside, group in groupby(route.stops, inside.__contains__):
        stops = tuple(group)
        yield from zip(stops) if is_inside else [stops]


def _with_runs(whole: Rules, rules: Rules, runs: list[tuple[int, ...]]) -> Rules:
    """Each run is entered at its first stop, and left from its last. What it costs within itself is
    the same in every plan."""
    if not (tied := [at for at, run in enumerate(runs) if run[1:]]):
        return rules
    firsts, lasts = (np.array([run[end] for run in runs]) for end in (0, -1))
    matrix, costs = whole.matrix[np.ix_(lasts, firsts)], rules.costs
    np.fill_diagonal(matrix, 0.0)
    columns = np.array([rules.release, rules.deadline, rules.service, rules.demand])
    columns[:, tied] = np.transpose([_stretch(whole, runs[at])[:-1] for at in tied])
    release, deadline, service, demand = columns

    def summed(values: Floats | None) -> Floats | None:
        return None if values is None else np.array([values[list(run)].sum() for run in runs])

    costs = replace(
        costs,
        waiting=summed(whole.costs.waiting),
        prize=summed(whole.costs.prize),
        last_stop=None if whole.costs.last_stop is None else whole.costs.last_stop[lasts],
    )
    fleets = (
        replace(own, serves=np.array([fleet.serves[list(run)].all() for run in runs]))
        for own, fleet in zip(rules.fleets, whole.fleets, strict=True)
    )
    changes = {"release": release, "deadline": np.maximum(deadline, release), "service": service}
    return replace(
        rules,
        matrix=matrix,
        lengths=None,
        demand=demand,
        costs=costs,
        fleets=tuple(fleets),
        **changes,
    )


def _stretch(rules: Rules, run: tuple[int, ...]) -> Stretch:
    stops, legs = list(run), legs_of(rules, Route(0, run))[1:-1]
    if not rules.has_windows:
        duration = sum(legs) + rules.service[stops].sum()
        return Stretch(0.0, np.inf, duration, rules.demand[stops].sum())
    columns = (
        own[stops].tolist() for own in (rules.release, rules.deadline, rules.service, rules.demand)
    )
    stretch, *others = map(Stretch, *columns)
    for leg, other in zip(legs, others, strict=True):
        stretch = stretch.then(leg, other)
    return stretch
