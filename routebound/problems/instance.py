"""The stops, the travel times between them, and whatever else their file states."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from functools import cached_property, partial
from numbers import Integral
from pkgutil import resolve_name
from typing import Any

import numpy as np

from routebound.base.arrays import Floats, frozen
from routebound.base.errors import InputError
from routebound.problems import matrices
from routebound.problems.account import Account
from routebound.problems.clock_times import moment, since_midnight
from routebound.problems.lean import MAX_MATRIX, Lean, compacted
from routebound.problems.matrices import Matrix
from routebound.problems.roads import Roads
from routebound.problems.vehicle import Vehicle, as_skills
from routebound.problems.windows import Window as Window
from routebound.problems.windows import as_windows

NodeId = int | str

MAX_NODES = 100_000
"""The size limit where distances come from coordinates. For a matrix it is `MAX_MATRIX`."""

_MOST_COMPARED = 5000
"""Ids among which one is sought that is like a mistyped one."""
_MAY_BE_INFINITE = ("deadline", "max_regret", "max_ride", "penalty")
_FINITE = ("demand", "weight", "service", "release", "prize", "pickup", "goods_ready")
PER_NODE = (*_FINITE, *_MAY_BE_INFINITE)
MOMENTS = ("release", "deadline", "goods_ready")


class _WrittenOut:
    """`Instance.distances`, which writes a lean matrix out only for a caller who asks."""

    def __get__(self, instance: "Instance | None", owner: type) -> Floats:
        if instance is None:
            raise AttributeError("distances has no default")
        matrix: Any = instance.matrix
        return matrix if len(matrix) > MAX_MATRIX else matrices.dense(matrix)

    def __set__(self, instance: "Instance", given: Any) -> None:
        vars(instance)["distances"] = given


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Nodes and the travel times between them.

    `distances[i, j]` is any non-negative number, or infinity where there is no arc. Every array
    is in the order of `ids`, and is a read-only copy. A field that the source does not state is
    None. `depots`, `end` and `allowed_depots` hold ids, never positions.
    """

    distances: _WrittenOut = _WrittenOut()
    """An array. Past 6,000 nodes it can only be indexed, and works out what is asked for."""
    ids: tuple[NodeId, ...] = ()
    """Default: 0, 1, 2, ..."""
    depots: tuple[NodeId, ...] = ()
    """Default: the first node."""
    name: str = ""
    coordinates: Floats | None = None
    """Rows of (x, y), or of (longitude, latitude) if `geographic`. Used for pictures only."""
    geographic: bool = False

    demand: Floats | None = None
    weight: Floats | None = None
    service: Floats | None = None
    release: Floats | None = None
    deadline: Floats | None = None
    max_regret: Floats | None = None
    prize: Floats | None = None
    allowed_depots: Mapping[NodeId, tuple[NodeId, ...]] = field(default_factory=dict)
    """For each client that not every depot may serve, those that may."""
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Further numeric columns of a table, by name. NaN stands for an empty cell."""

    capacity: float | None = None
    vehicles: int | None = None
    vehicles_per_depot: int | None = None
    max_length: float | None = None
    budget: float | None = None
    end: NodeId | None = None
    """Where an orienteering route must finish; the depot itself if it is closed."""
    unsupported: tuple[str, ...] = ()
    """Names of constraints in the file that no problem kind can obey."""
    clock_times: bool = False
    """Whether `release` and `deadline` are minutes since midnight, for people to see as 08:15."""
    account: Account = field(default_factory=Account)
    """How the source was read. It is no part of the problem."""

    max_ride: Floats | None = None
    penalty: Floats | None = None
    """For leaving a stop out. Infinity, or NaN: it must be served."""
    windows: Mapping[NodeId, tuple[Window, ...]] = field(default_factory=dict)
    """For the stops that have them: when service may begin, in order and apart."""
    skills: Mapping[NodeId, tuple[str, ...]] = field(default_factory=dict)
    lengths: Floats | None = None
    """Distances, if `distances` holds times and they are given apart."""
    speed: float | None = None
    """Per hour, if `distances` are the minutes that this speed gave."""
    fleet: tuple[Vehicle, ...] = ()
    """The file's own types of vehicle, where the keys above cannot describe them."""
    in_fleet: tuple[str, ...] = ()
    """What kind `routing` alone obeys: those of `unsupported` that `fleet` states, and any field
    that other kinds are not to see, such as a `penalty` that is also the `prize`."""
    default_depot: bool = False
    """Whether the first node is the depot only because none was named."""
    pickup: Floats | None = None
    deliver_to: Mapping[NodeId, NodeId] = field(default_factory=dict)
    """For the first stop of each pair: the one at which its `pickup` is dropped."""
    goods_ready: Floats | None = None
    """When a stop's load can leave the depot."""
    objectives: tuple[str, ...] = ()
    """What the file's own set minimises, if that is not the cost alone."""
    notes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By title: a text for each node, such as its address, for hand-outs. It is no rule."""
    roads: Roads | None = None
    """Where the times came from, if the routes are to be drawn along those roads."""

    def __post_init__(self) -> None:
        for name, value in with_clock_times(vars(self)).items():
            self._set(name, value)
        distances = self.matrix if isinstance(self.matrix, Lean) else _own_matrix(self.matrix)
        self._set("distances", distances)
        self._set("ids", _plain_ids(self.ids) or tuple(range(len(distances))))
        self._check_ids()
        if not isinstance(distances, Lean):
            self._check_distances(distances)
            self._set("distances", compacted(distances) if self.is_large else distances)
        named = self._known(self.depots, "depot")
        self._set("default_depot", not named or (self.default_depot and named == self.ids[:1]))
        self._set("depots", named or self.ids[:1])
        if self.end is not None:
            self._set("end", self._known([self.end], "end")[0])
        allowed = {
            self._known([stop], "stop")[0]: self._known(depots, f"stop {stop}: depot")
            for stop, depots in self.allowed_depots.items()
        }
        self._set("allowed_depots", allowed)
        self._set("unsupported", tuple(self.unsupported))
        self._set("in_fleet", tuple(self.in_fleet))
        self._set("fleet", tuple(Vehicle(**v) if isinstance(v, Mapping) else v for v in self.fleet))
        self._set("fleet", tuple(map(self._with_checked_matrix, self.fleet)))
        self._set("objectives", tuple(self.objectives))
        self._check_lists()
        self._check_pairs()
        self._check_arrays()
        self._check_limits()
        self._check_notes()

    @classmethod
    def from_matrix(cls, distances: Any, **fields: Any) -> "Instance":
        """An instance from a square matrix of travel times, and any other fields.

        A data frame's labels are matched with `ids`, or are the ids if none are given.
        """
        distances, fields["ids"] = _reader("memory:matrix_by_labels")(
            distances, _plain_ids(fields.get("ids", ()))
        )
        return cls(distances, **fields)

    @classmethod
    def from_coordinates(
        cls,
        points: Any,
        *,
        geographic: bool = False,
        distances: str = "exact",
        speed: float | None = None,
        **fields: Any,
    ) -> "Instance":
        """An instance from rows of (x, y), or of (latitude, longitude) if `geographic`.

        `distances` is "exact", "round" or "floor". `speed`, per hour, turns them into minutes.
        """
        return _reader("memory:instance_from_points")(points, geographic, distances, speed, fields)

    @classmethod
    def from_table(cls, table: Any, **options: Any) -> "Instance":
        """An instance from rows as dicts, a dict of columns, or a data frame."""
        return _reader("memory:instance_from_table")(table, **options)

    @classmethod
    def from_graph(cls, graph: Any, **options: Any) -> "Instance":
        """An instance from a networkx graph, with shortest paths as travel times."""
        return _reader("graph:instance_from_graph")(graph, **options)

    @property
    def matrix(self) -> Matrix:
        """`distances`, as they are held."""
        return vars(self)["distances"]

    @property
    def is_large(self) -> bool:
        return len(self) > matrices.LARGE

    def changed(self, **fields: Any) -> "Instance":
        """As `dataclasses.replace`, without writing the matrix out."""
        fields.setdefault("distances", self.matrix)
        return replace(self, **fields)

    def __reduce__(self) -> tuple[Any, ...]:
        """Made anew, so that its arrays are read-only again."""
        return partial(Instance, **{own.name: vars(self)[own.name] for own in fields(self)}), ()

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Instance(name={self.name!r}, nodes={len(self)}, depots={self.depots})"

    def position(self, node: NodeId, role: str = "node") -> int:
        """Where an id stands in `ids`. The id 7 may also be written "7"."""
        try:
            return self._positions[str(node)]
        except KeyError:
            names = [own for own in self.ids[:_MOST_COMPARED] if isinstance(own, str)]
            hint = f"ids begin {', '.join(map(str, self.ids[:5]))}"
            if close := get_close_matches(str(node), names, n=1, cutoff=0.8):
                hint = f"did you mean '{close[0]}'?"
            raise InputError(f"{role} {node} is not in the instance; {hint}") from None

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(node): position for position, node in enumerate(self.ids)}

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _known(self, nodes: Iterable[NodeId], role: str) -> tuple[NodeId, ...]:
        if isinstance(nodes, str | Integral):
            raise InputError(f"{role} {nodes}: give a list of ids, such as [{nodes!r}]")
        return tuple(dict.fromkeys(self.ids[self.position(node, role)] for node in nodes))

    def _check_ids(self) -> None:
        if len(self.ids) != len(self.matrix):
            raise InputError(f"{len(self.ids)} ids for {len(self.matrix)} nodes; give one each")
        for position, node in enumerate(self.ids):
            if self._positions[str(node)] != position:
                raise InputError(f"id {node} appears twice; give each node its own id")

    def _check_distances(self, distances: Floats) -> None:
        if not distances.min() >= 0:
            tail, head = divmod(int((distances >= 0).argmin()), len(self))
            raise InputError(
                f"the distance from {self.ids[tail]} to {self.ids[head]} is "
                f"{distances[tail, head]:g}; give a number of at least 0"
            )

    def _with_checked_matrix(self, vehicle: Vehicle) -> Vehicle:
        if vehicle.matrix is None:
            return vehicle
        is_array = isinstance(vehicle.matrix, np.ndarray)
        if not is_array or vehicle.matrix.shape != self.matrix.shape:
            raise InputError(
                "an instance's vehicles have no matrix, or an array by node; give them as a "
                "problem's fleet"
            )
        self._check_distances(matrix := _own_matrix(vehicle.matrix))
        return vehicle.replace(matrix=matrix)

    def _check_lists(self) -> None:
        skills = {
            stop: as_skills(own) if isinstance(own, str) else tuple(map(str, own))
            for stop, own in self._by_stop("skills").items()
        }
        self._set("skills", {stop: own for stop, own in skills.items() if own})
        windows = {}
        for stop, own in self._by_stop("windows").items():
            windows[stop], is_clock = as_windows(own, f"stop {stop}")
            self._set("clock_times", self.clock_times or is_clock)
        self._set("windows", {stop: own for stop, own in windows.items() if own})

    def _check_pairs(self) -> None:
        pairs = {
            stop: self._known([other], f"stop {stop}: deliver_to")[0]
            for stop, other in self._by_stop("deliver_to").items()
        }
        for stop, fault in pair_faults(pairs):
            raise InputError(f"stop {stop}: deliver_to {fault}")
        self._set("deliver_to", pairs)

    def _by_stop(self, name: str) -> dict[NodeId, Any]:
        """A field that is given by id, or as a list with an entry for each node."""
        given = getattr(self, name)
        if not isinstance(given, Mapping):
            if not isinstance(given, Sized) or isinstance(given, str) or len(given) != len(self):
                raise InputError(f"{name} should have an entry for each node, or be a dict by id")
            given = dict(zip(self.ids, given, strict=True))  # type: ignore[call-overload]
        known = {self._known([stop], f"{name}: stop")[0]: own for stop, own in given.items()}
        return {stop: own for stop, own in known.items() if own is not None}

    def _check_arrays(self) -> None:
        if self.lengths is not None:
            self._set("lengths", _own_matrix(self.lengths))
            if self.lengths.shape != self.matrix.shape or not self.lengths.min() >= 0:
                raise InputError("lengths should hold a number of at least 0 for each pair")
        for name in PER_NODE:
            if getattr(self, name) is None:
                continue
            values = self._one_per_node(name, getattr(self, name))
            if name == "penalty":
                values = frozen(np.where(np.isnan(values), np.inf, values))
            wrong = ~(values >= 0) | (np.isinf(values) & (name not in _MAY_BE_INFINITE))
            for node in np.flatnonzero(wrong):
                raise InputError(
                    f"stop {self.ids[node]}: {name} is {values[node]:g}; "
                    "give a finite number of at least 0"
                )
            self._set(name, values)
        if self.release is not None and self.deadline is not None:
            for node in np.flatnonzero(self.release > self.deadline):
                raise InputError(
                    f"stop {self.ids[node]}: its window closes at {self.deadline[node]:g}, before "
                    f"it opens at {self.release[node]:g}; correct its release or deadline"
                )
        if self.coordinates is not None:
            self._set("coordinates", self._one_per_node("coordinates", self.coordinates, 2))
        columns = {name: self._one_per_node(name, self.columns[name]) for name in self.columns}
        self._set("columns", columns)

    def _check_limits(self) -> None:
        for name in ("capacity", "vehicles", "vehicles_per_depot", "max_length", "budget", "speed"):
            if getattr(self, name) is None:
                continue
            given = as_numbers(name, getattr(self, name))
            if given.ndim:
                raise InputError(f"{name} is {getattr(self, name)!r}; give one number")
            value = float(given)
            if not 0 <= value < math.inf:
                raise InputError(f"{name} is {value:g}; give a finite number of at least 0")
            if name.startswith("vehicles") and not value.is_integer():
                raise InputError(f"{name} is {value:g}; give a whole number")
            self._set(name, int(value) if name.startswith("vehicles") else value)

    def _check_notes(self) -> None:
        notes = {}
        for title, own in self.notes.items():
            if isinstance(own, str) or not isinstance(own, Sized) or len(own) != len(self):
                raise InputError(f"notes: '{title}' should have a text for each node")
            notes[str(title)] = tuple("" if cell is None else str(cell) for cell in own)
        self._set("notes", notes)

    def _one_per_node(self, name: str, values: Any, *width: int) -> Floats:
        array = as_numbers(name, values)
        if array.shape != (len(self), *width):
            raise InputError(f"{name} has shape {array.shape}; it should be {(len(self), *width)}")
        return frozen(array)


def check_size(nodes: int) -> None:
    """Refuse an instance past the size limit, before anything is allocated for it."""
    if nodes > MAX_NODES:
        raise InputError(f"{nodes} nodes are past the limit of {MAX_NODES}; split the instance")


def check_matrix_size(nodes: int) -> None:
    if nodes > MAX_MATRIX:
        raise InputError(
            f"{nodes} nodes are past the limit of {MAX_MATRIX} for a matrix; split the instance, "
            "or give coordinates alone"
        )


def pair_faults(pairs: Mapping[Any, Any]) -> Iterator[tuple[Any, str]]:
    """Each stop whose `deliver_to` is itself or belongs to another pair, and what to say of it."""
    users = {stop: stop for stop in pairs}
    for stop, other in pairs.items():
        if other == stop:
            yield stop, "names the stop itself; name the one at which its pickup is dropped"
        elif users.setdefault(other, stop) != stop:
            remedy = "give each pair two rows of its own, which may be at the same place as others"
            yield stop, f"names {other}, which the pair of {users[other]} uses; {remedy}"


def as_numbers(name: str, values: Any) -> Floats:
    """A copy of a caller's numbers, as floats."""
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers only, in rows of equal length") from None


def with_clock_times(stated: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that change if one of the `MOMENTS` holds clock times, as text or objects.

    Arrays of durations then become minutes too.
    """
    given = {
        name: list(stated[name])
        for name in MOMENTS
        if isinstance(stated.get(name), Iterable) and getattr(stated[name], "ndim", 1) == 1
        if getattr(getattr(stated[name], "dtype", None), "kind", "O") in "OUM"
    }
    found = {
        (name, node): at
        for name, values in given.items()
        for node, value in enumerate(values)
        if (at := moment(str(value)))
    }
    places = [f"{name}, entry {node}" for name, node in found]
    for (name, node), minutes in zip(
        found, since_midnight(list(found.values()), places.__getitem__), strict=True
    ):
        given[name][node] = minutes
    spans = {
        name: np.nan_to_num(np.asarray(own) / np.timedelta64(1, "m"), nan=np.inf)
        for name, own in stated.items()
        if getattr(getattr(own, "dtype", None), "kind", "") == "m" and name not in given
    }
    return {**given, **spans, "clock_times": True} if found else {}


def _reader(name: str) -> Any:
    """Reading is a layer above this one, so the constructors look their readers up by name."""
    return resolve_name(f"routebound.formats.{name}")


def _own_matrix(given: Any) -> Floats:
    """A read-only matrix with a zero diagonal. One that is so already is shared, not copied."""
    if isinstance(given, Sized) and getattr(given, "shape", None) != ():
        check_matrix_size(len(given))
    settled = (
        type(given) is np.ndarray
        and given.dtype == np.float64
        and given.flags.owndata
        and given.flags.c_contiguous
        and not given.flags.writeable
    )
    matrix = given if settled else as_numbers("distances", given)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not matrix.size:
        raise InputError(f"distances has shape {matrix.shape}; give a square matrix")
    if matrix.diagonal().any():
        matrix = matrix.copy() if settled else matrix
        np.fill_diagonal(matrix, 0.0)
    return frozen(matrix)


def _plain_ids(ids: Iterable[Any]) -> tuple[NodeId, ...]:
    return tuple(int(node) if isinstance(node, Integral) else str(node) for node in ids)
