"""A result in a planner's words: buses, minutes and kilometres, and what is proved."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from routebound.formats.tables.titles import GOODS
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.problem import RoutingProblem
from routebound.report.calls import is_general
from routebound.solver.result import Result, RouteRecord

_NOUNS = {
    ("bus", "buses"): r"bus(es)?\b|coach",
    ("van", "vans"): r"vans?\b",
    ("truck", "trucks"): r"truck|lorry",
    ("bike", "bikes"): r"bike|cycle",
    ("car", "cars"): r"\b(cars?|taxis?)\b",
}
"""What to call vehicles, if the name of every type in use says so."""
_OF_BUSES = ("regret", "fleet_regret")
_LENGTHS = {"kilometres": "km", "metres": "m", "miles": "miles"}
_CLAIMS = {
    "vehicles": "has fewer than {vehicles}",
    "routes": "has fewer than {vehicles}",
    "cost": "costs less than {bound}",
    "total length": "has a total length below {bound}{travel}",
    "longest route": "has a longest route under {bound}{travel}",
    "max regret": "has a worst detour under {bound}{travel}",
    "worst regret": "has a worst detour under {bound}{travel}",
    "total regret": "has detours of less than {bound}{travel} in all",
    "penalty": "leaves out less than {bound} in penalties",
}


def brief(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 10 else f"{value:.1f}".removesuffix(".0")


def counted(count: float, one: str, several: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else several or f'{one}s'}"


class Words:
    """Where the source states no unit, none is made up."""

    def __init__(self, result: Result) -> None:
        self._result, problem = result, result.problem
        self._travel = self.length_unit = self.time_unit = ""
        if isinstance(problem, RoutingProblem):
            account = problem.instance.account
            length = account.travel_unit if problem.rules.lengths is None else account.length_unit
            self.length_unit = _LENGTHS.get(length, "")
            self.time_unit = account.travel_unit * (account.travel_unit in MINUTES_IN)
            self._travel = self.time_unit or _LENGTHS.get(account.travel_unit, "")

    def vehicles(self, count: float) -> str:
        names = {(route.vehicle or "").casefold() for route in self._result.routes}
        for noun, sign in _NOUNS.items():
            if names and all(re.search(sign, name) for name in names):
                return counted(count, *noun)
        is_bus = self._result.problem.kind in _OF_BUSES and all(map(str.isdigit, names))
        return counted(count, *(("bus", "buses") if is_bus else ("vehicle",)))

    def title(self, number: int) -> str:
        """`Route 2 (coach)`, without the brackets if the type has no name."""
        vehicle = self.vehicle(self._result.routes[number - 1])
        return f"Route {number}" + f" ({vehicle})" * bool(vehicle)

    def vehicle(self, route: RouteRecord) -> str:
        assert isinstance(self._result.problem, RoutingProblem)
        name, fleets = route.vehicle or "", self._result.problem.rules.fleets
        if not name.isdigit() or int(name) != route.fleet + 1:
            return name
        return f"type {name}" * (len(fleets) > 1 and is_general(self._result))

    def facts(self, route: RouteRecord) -> str:
        loads = route.loads or {"demand": route.load}
        facts = [*self._measures([route]), *self._loads(loads)]
        if route.regrets:
            most = brief(max(route.regrets))
            unit = self._travel
            facts.append(f"longest detour {most} {unit}" if unit else f"largest regret {most}")
        return ", ".join(facts)

    def totals(self) -> str:
        """Nothing, for a result without routes."""
        if not (routes := self._result.routes):
            return ""
        types = Counter(map(self.vehicle, routes))
        among = ", ".join(f"{count} × {name}" for name, count in types.items())
        fleet = self.vehicles(len(routes)) + f" ({among})" * (len(types) > 1)
        facts = fleet, *self._measures(list(routes)), *self._loads(self._carried())
        return f"In all: {', '.join(facts)}."

    def proved(self) -> str:
        """One sentence on the plan and its bounds, or on why there is no plan."""
        result = self._result
        if result.bound is None or result.status == "unknown":
            return f"There is no plan: {result.message}."
        if result.objective is None:
            return f"No plan {self._claim(result.problem.unit, result.bound)}."
        figures = [(result.problem.unit, result.objective, result.bound)]
        figures += [
            (own.name.replace("_", " "), own.value or 0, own.bound or 0)
            for own in result.objectives[1:]
        ]
        claims, alike = [], ""
        for name, value, bound in figures:
            claims.append(f"none{alike} {self._claim(name, bound)}")
            if value != bound:
                share = math.ceil(1e4 * abs(value - bound) / max(abs(value), abs(bound))) / 100
                better = f"at most {share:g}% better{f' on {name}' * (len(figures) > 1)}"
                return f"The best possible plan is {better}: {', and '.join(claims)}."
            is_count = name in ("vehicles", "routes") and not alike
            alike = f" with {self.vehicles(value)}" if is_count else " that is as good in that"
        open_end = ", though shorter routes may exist" * _leaves_length_open(result)
        return f"No plan can do better: {', and '.join(claims)}{open_end}."

    def load_title(self, name: str) -> str:
        """The user's own title for a load, if the table had one."""
        assert isinstance(self._result.problem, RoutingProblem)
        problem = self._result.problem
        demand = problem.instance.demand if (name, problem.demands) == ("demand", "file") else None
        for title, column in problem.instance.columns.items():
            is_demand = demand is not None and np.array_equal(np.nan_to_num(column), demand)
            if title.casefold() == name or (is_demand and title not in problem.instance.notes):
                return title
        return "load" if name == "demand" else name

    def _claim(self, name: str, bound: float) -> str:
        sign = self._result.problem.sign
        usual = f"has a {name} {'below' if sign > 0 else 'above'} {{bound}}"
        return _CLAIMS.get(name, usual).format(
            bound=_safely_rounded(bound, sign),
            vehicles=self.vehicles(math.floor(bound)),
            travel=f" {self._travel}".rstrip(),
        )

    def _measures(self, routes: list[RouteRecord]) -> Iterator[str]:
        problem = self._result.problem
        assert isinstance(problem, RoutingProblem)
        stations = {problem.rules.ids[node] for node in problem.rules.stations}
        yield counted(sum(stop not in stations for own in routes for stop in own.stops), "stop")
        length, duration = sum(own.length for own in routes), sum(own.duration for own in routes)
        is_stated = all(own.distance is not None for own in routes)  # format 1 has none
        distance = sum(own.distance or 0 for own in routes)
        is_apart = problem.rules.lengths is not None
        if self.length_unit and is_stated:
            yield f"{brief(distance)} {self.length_unit}"
        elif is_stated and (is_apart or (is_general(self._result) and not self.time_unit)):
            yield f"distance {brief(distance)}"
        elif not self.time_unit:
            yield f"length {brief(length)}"
        if self.time_unit:
            yield f"{brief(duration)} {self.time_unit}"
        elif is_general(self._result):
            yield f"duration {brief(duration)}"

    def _loads(self, loads: Mapping[str, float]) -> Iterator[str]:
        for name, load in loads.items():
            title = self.load_title(name)
            if load and title.casefold() in (*GOODS.split(), "wheelchairs"):
                is_one = load == 1 and title[-1] in "sS" and title[-2:] not in ("es", "bs", "gs")
                yield f"{brief(load)} {title.casefold()[: -1 if is_one else None]}"
            elif load:
                yield f"{title} {brief(load)}"

    def _carried(self) -> dict[str, float]:
        """All that is delivered or picked up."""
        assert isinstance(self._result.problem, RoutingProblem)
        rules = self._result.problem.rules
        served = [stop for route in self._result.plan().routes for stop in route.stops]
        amounts = np.array([rules.demand, *rules.loads]) + rules.collected + rules.relayed.clip(0)
        return dict(zip(rules.load_names, amounts[:, served].sum(axis=1).tolist(), strict=True))


def _safely_rounded(bound: float, sign: int) -> str:
    """To two decimals or four digits, and never to a stronger claim."""
    exact = Decimal(f"{bound:.13g}")
    step = Decimal(1).scaleb(max(min(-2, exact.adjusted() - 3), exact.adjusted() - 15))
    rounded = exact.quantize(step, ROUND_FLOOR if sign > 0 else ROUND_CEILING)
    return f"{rounded.normalize():f}" if abs(exact.adjusted()) < 15 else f"{rounded.normalize():g}"


def _leaves_length_open(result: Result) -> bool:
    if not isinstance(result.problem, RoutingProblem) or result.problem.sign < 0:
        return False
    rules = result.problem.rules
    return all(
        not (own.per_length or own.tariffs)
        and own.waiting is None
        and (own.per_route or result.problem.kind == "routing")
        for own in (rules.costs, *rules.then)
    )
