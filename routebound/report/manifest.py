"""A plan as one table with a row for each call. Every export and hand-out is a view of it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.problems.clock_times import clock_text
from routebound.problems.instance import NodeId
from routebound.problems.pairing import pickup_titles
from routebound.problems.problem import RoutingProblem
from routebound.report.calls import Call, calls, is_general, left_out, windows_of
from routebound.report.words import Words, brief
from routebound.solver.numbers import tidy
from routebound.solver.result import Result, RouteRecord

Row = dict[str, Any]

_FIRST = ("route", "order", "id", "action", "arrival", "vehicle", "part", "distance", "regret")
_ALWAYS = _FIRST[:5]
_OWN_TITLES = (*_FIRST, "lat", "lon", "x", "y", "reason", "duration", "on_board")
_FOR_PEOPLE = ("No.", "Stop", "Action", "Window")
"""Keys of a row that only hand-outs show."""


class Column(NamedTuple):
    key: str
    title: str


class Manifest:
    def __init__(self, result: Result) -> None:
        if not isinstance(result.problem, RoutingProblem):
            raise no_routes(result)
        self.result, self.problem, self.words = result, result.problem, Words(result)
        self._rules, self._instance = self.problem.rules, self.problem.instance

    @cached_property
    def routes(self) -> list[list[Row]]:
        """The rows of each route, in driving order."""
        return [list(self._calls(*own)) for own in enumerate(self.result.routes, start=1)]

    @cached_property
    def missed(self) -> list[Row]:
        stops = left_out(self.result)
        return [own.model_dump() | {"action": "unserved"} | self.about(own.id) for own in stops]

    @cached_property
    def rows(self) -> list[Row]:
        return [*(row for route in self.routes for row in route), *self.missed]

    @cached_property
    def keys(self) -> list[str]:
        """Those that programs get, if any row has them."""
        keys = [*_FIRST, *self.loads, *self._pickups, *map(_aboard, self._rules.load_names)]
        keys += ["duration", *self._axes, "reason", *(column.key for column in self.notes)]
        idle = [] if is_general(self.result) else ["vehicle", "distance"]
        idle = idle[:1] if any(route.shape for route in self.result.routes) else idle
        return [key for key in keys if key in _ALWAYS or (key not in idle and self._is_used(key))]

    @cached_property
    def columns(self) -> list[Column]:
        """Those that people get."""
        words, names = self.words, self._rules.load_names
        titles = [_capital(words.load_title(name)) for name in names]
        time = "Time" if self.result.clock_times else f"Time ({words.time_unit})"
        columns = [("No.", "No."), ("arrival", time.removesuffix(" ()"))]
        columns += [(key, key) for key in _FOR_PEOPLE[1:]]
        columns += zip(self.loads, titles, strict=False)
        for name, title in zip(names, titles, strict=True):
            several = f" ({title.lower()})" * (len(names) > 1)
            columns += [
                (_pickup(name), f"Picked up{several}"),
                (_aboard(name), f"On board{several}"),
            ]
        columns += [("distance", f"{words.length_unit} so far")] * bool(words.length_unit)
        says = {key for row in self.rows for key, value in row.items() if value} | {"arrival"}
        return [*(Column(*own) for own in columns if own[0] in says), *self.notes]

    @cached_property
    def notes(self) -> list[Column]:
        """The user's own columns, but for those that are loads."""
        names = self._rules.load_names
        shown = {
            *names,
            *(t for n in names if _pickup(n) in self._pickups for t in pickup_titles(n)),
        }
        taken = {*_OWN_TITLES, *_FOR_PEOPLE, *self.loads, *self._pickups, *map(_aboard, names)}
        return [
            Column(f"{title} (own)" if title in taken else title, title)
            for title in self._instance.notes
            if title.casefold() not in shown
        ]

    @cached_property
    def loads(self) -> dict[str, Floats]:
        """Each load by its key, and by node of the rules."""
        rules, demand = self._rules, self._instance.demand
        if rules.load_names == ("demand",) and not rules.split_stops:
            return {} if demand is None else {"demand": demand}
        keys = (f"load {name}" if name in _OWN_TITLES else name for name in rules.load_names)
        return dict(zip(keys, (rules.demand, *rules.loads), strict=True))

    def about(self, node: NodeId) -> Row:
        """What a stop's row holds, whether it is served or not."""
        at, instance = self._instance.position(node), self._instance
        row: Row = {column.key: instance.notes[column.title][at] or None for column in self.notes}
        if instance.coordinates is not None:
            point = instance.coordinates[at, :: -1 if instance.geographic else 1]
            row |= zip(self._axes, map(tidy, point.tolist()), strict=True)
        return row | {"Stop": str(node)}

    def on_board(self, row: Row) -> dict[str, float]:
        return {name: row[_aboard(name)] for name in self._rules.load_names if _aboard(name) in row}

    def shown(self, row: Row, key: str) -> str:
        """A cell as people read it."""
        value = row.get(key)
        if key == "arrival" and value is not None:
            return self.time(value)
        if key == "distance" and value is not None:
            return f"{value:.1f}"
        return "" if value is None else value if isinstance(value, str) else f"{value:.6g}"

    def described(self, row: Row) -> list[tuple[str, str]]:
        """The cells that say something about a call, each after its title."""
        cells = (
            (c.title, self.shown(row, c.key)) for c in self.columns if c.key not in ("No.", "Stop")
        )
        return [(title, cell) for title, cell in cells if cell]

    def time(self, moment: float) -> str:
        return clock_text(moment) if self.result.clock_times else brief(moment)

    @property
    def _axes(self) -> tuple[str, ...]:
        if self._instance.coordinates is None:
            return ()
        return ("lat", "lon") if self._instance.geographic else ("x", "y")

    @cached_property
    def _pickups(self) -> dict[str, Floats]:
        """Negative where a pair's load is dropped."""
        rules = self._rules
        amounts = rules.collected + rules.relayed * (-1 if rules.inbound else 1)
        keys = map(_pickup, rules.load_names)
        return {key: own for key, own in zip(keys, amounts, strict=True) if own.any()}

    @cached_property
    def _partners(self) -> dict[NodeId, str]:
        pairs = (self.problem.stated("deliver_to") or {}).items()
        firsts = {first: f"Pick up for {second}" for first, second in pairs}
        return firsts | {second: f"Drop off from {first}" for first, second in pairs}

    def _is_used(self, key: str) -> bool:
        return any(row.get(key) is not None for row in self.rows)

    def _calls(self, number: int, route: RouteRecord) -> Iterator[Row]:
        made, count = calls(self.result, route), 0
        for order, (call, driven) in enumerate(zip(made, self._driven(route, made), strict=True)):
            row = {key: getattr(call, key) for key in ("id", "action", "arrival", "regret", "part")}
            row |= {"route": number, "order": order, "vehicle": route.vehicle, "distance": driven}
            row |= self.about(call.id) | {"duration": call.duration, "Action": self._action(call)}
            if call.action == "stop":
                count += 1
                row |= {"No.": count, "Window": self._window(call)}
                row |= {k: tidy(v[call.node]) for k, v in (self.loads | self._pickups).items()}
            elif call.action == "break":
                row |= dict.fromkeys(column.key for column in self.notes)
            yield row | {_aboard(name): load for name, load in (call.on_board or {}).items()}

    def _driven(self, route: RouteRecord, made: list[Call]) -> list[float]:
        """How far the vehicle has come at each call."""
        rules, nodes = self._rules, [call.node for call in made]
        lengths = rules.lengths_of(rules.fleets[route.fleet])
        legs = (lengths.T if rules.inbound else lengths)[nodes[:-1], nodes[1:]]
        return [0.0, *(rules.length_scale * np.cumsum(legs)).tolist()]

    def _action(self, call: Call) -> str | None:
        if call.duration is not None:
            return f"Break of {call.duration:g} {self.words.time_unit}".rstrip()
        if call.action == "stop":
            return f"Part {call.part}" if call.part else self._partners.get(call.id)
        reload = "Unload" if self.problem.is_inbound else "Reload"
        return {"start": "Leave", "end": "Finish"}.get(call.action, reload)

    def _window(self, call: Call) -> str | None:
        spans = (
            f"from {self.time(opens)}"
            if closes == np.inf
            else f"{f'{self.time(opens)}–' if opens else 'by '}{self.time(closes)}"
            for opens, closes in windows_of(self.problem, call.id)
        )
        return ", ".join(spans) or None


def of_a_plan(result: Result) -> Manifest:
    if result.objective is None:
        raise no_routes(result)
    return Manifest(result)


def no_routes(result: Result) -> InputError:
    return InputError(
        f"this {result.problem.kind} result ('{result.status}') has no routes to export; "
        "for its verdict and bounds, write a .png, or an .html without --view"
    )


def _aboard(load: str) -> str:
    return "on_board" if load == "demand" else f"on_board_{load}"


def _pickup(load: str) -> str:
    return "pickup" if load == "demand" else f"pickup_{load}"


def _capital(title: str) -> str:
    return title[:1].upper() + title[1:]
