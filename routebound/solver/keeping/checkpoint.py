"""A search as a file, and back. Its lines are a title, the state, and any records of its proof."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from routebound.base.errors import InputError
from routebound.checker.reading import DEEPEST, Refusal, lines_of
from routebound.formulations.ledger import Entry, Ledger, Pricing, Ticket
from routebound.problems.plan import Plan
from routebound.problems.problem import Problem
from routebound.solver.keeping.spool import Spool
from routebound.solver.stored import differences, dump_problem, hashable, load_problem

FORMAT = 1


class Search(NamedTuple):
    """What is kept of a ledger."""

    start: str
    conceded: float
    refuted: tuple[float, str] | None
    tickets: Sequence[Ticket]

    @classmethod
    def of(cls, ledger: Ledger) -> "Search":
        tickets = ledger.tickets()  # a node that has gone by then has made its concession
        return cls(ledger.start, ledger.conceded, ledger.refuted, tickets)

    def into(self, ledger: Ledger) -> Ledger:
        ledger.conceded, ledger.refuted, ledger.saved = self[1:]
        return ledger


class Standing(NamedTuple):
    """The work on one objective."""

    limits: tuple[float, ...]
    plan: Plan | None
    bound: float
    search: Search
    trial: tuple[float, Search] | None


class State(BaseModel):
    """In the file, a ticket's path has only its last entry's name, and every key, route and set of
    neighbourhoods is a position in `things`."""

    model_config = ConfigDict(ser_json_inf_nan="strings", extra="forbid", defer_build=True)

    problem: dict[str, Any]
    standings: list[Standing]
    numbers: dict[str, int] | None
    """If a proof is being written: the records of the entries that it may yet refer to."""
    entries: list[Entry] = []
    things: list[Any] = []


def save(
    path: Path,
    problem: Problem,
    standings: list[Standing],
    numbers: dict[str, int] | None,
    spool: Spool,
) -> None:
    things: dict[Hashable, int] = defaultdict(count().__next__)
    entries: dict[str, Entry] = {}

    def flat(ticket: Ticket) -> Ticket:
        for entry in (entry for entry in ticket.path if entry.name not in entries):
            entries[entry.name] = _with_things(entry, things.__getitem__)
        return _with_things(ticket, things.__getitem__)._replace(
            path=(Entry(ticket.path[-1].name),)
        )

    standings = [_with_tickets(standing, flat) for standing in standings]
    state = State.model_construct(
        problem=dump_problem(problem),
        standings=standings,
        numbers=numbers and {name: numbers[name] for name in _names(standings, entries.values())},
        entries=[*entries.values()],
        things=[*things],
    )
    spool.save(path, {"checkpoint": FORMAT}, state.model_dump_json(warnings=False).encode() + b"\n")


def load(path: Path, problem: Problem, spool: Spool) -> State:
    """The records of its proof go to the spool."""
    try:
        lines = lines_of(path, "checkpoint", FORMAT)
        state = State.model_validate_json(next(lines, b""))
        if differences(load_problem(state.problem), problem):
            raise Refusal("it is that of another problem")
        for line in lines:
            spool.add(line)
        if state.numbers is not None and any(
            state.numbers[name] not in range(spool.count)
            for name in _names(state.standings, state.entries)
        ):
            raise Refusal("part of its proof is missing")
        return _unfolded(state)
    except Refusal as refusal:
        fault = str(refusal)
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        fault = f"it is damaged at {place[:80] or 'its start'}"
    except (InputError, LookupError, TypeError, RecursionError) as error:
        fault = f"it is damaged ({type(error).__name__}: {error})"
    raise InputError(f"checkpoint {path}: {fault}; remove it, or name another file")


def _unfolded(state: State) -> State:
    thing = list(map(hashable, state.things)).__getitem__
    entries = {entry.name: _with_things(entry, thing) for entry in state.entries}

    def whole(ticket: Ticket) -> Ticket:
        path = [entries[ticket.path[-1].name]]
        while path[-1].after is not None:
            path.append(entries[path[-1].after])
            if len(path) > DEEPEST:
                raise Refusal("a node's path has no start")
        return _with_things(ticket, thing)._replace(path=tuple(reversed(path)))

    standings = [_with_tickets(standing, whole) for standing in state.standings]
    return State.model_construct(problem=state.problem, standings=standings, numbers=state.numbers)


def _names(standings: Iterable[Standing], entries: Iterable[Entry]) -> Iterator[str]:
    """Of the entries to which later records of a proof may refer."""
    yield from (entry.name for entry in entries)
    for search in (search for standing in standings for search in _searches(standing)):
        yield from (search.start, *(search.refuted or ())[1:])


def _searches(standing: Standing) -> Iterator[Search]:
    yield standing.search
    yield from standing.trial[1:] if standing.trial else ()


def _with_tickets(standing: Standing, change: Callable[[Ticket], Ticket]) -> Standing:
    search, *tried = (
        own._replace(tickets=list(map(change, own.tickets))) for own in _searches(standing)
    )
    return standing._replace(search=search, trial=standing.trial and (standing.trial[0], tried[0]))


def _with_things(value: Any, change: Callable[[Any], Any]) -> Any:
    """An entry, a ticket or a pricing, with each of its things changed."""
    changes: dict[str, Any] = {}
    for field, own in value._asdict().items():
        if isinstance(own, Pricing):
            changes[field] = _with_things(own, change)
        elif field in ("cuts", "routes", "neighbours"):
            changes[field] = tuple(map(change, own))
        elif field == "decision" and own is not None:
            changes[field] = change(own)
    return value._replace(**changes)
