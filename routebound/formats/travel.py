"""From a source's distances to travel times, with an account of each change and each doubt."""

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from routebound.base.arrays import Floats, frozen, is_whole
from routebound.base.errors import InputError
from routebound.problems.account import Doubt
from routebound.problems.clock_times import DAY, MINUTES_IN
from routebound.problems.formulas import Step
from routebound.problems.instance import Instance, NodeId
from routebound.problems.lean import MAX_MATRIX, Lean
from routebound.problems.matrices import Matrix, dense, measured, stepped

PLANE = "the unit of the coordinates"
_LENGTHS = (PLANE, "kilometres", "metres", "miles")
_WINDOWS = ("release", "deadline")
_ROUNDED = {
    "round": "rounded to whole numbers",
    "floor": "rounded down",
    "ceiling": "rounded up",
    "next": "rounded up",
    "tenths": "cut to one decimal",
    "thousandths": "rounded to three decimals",
}
_USUAL_MINUTES = {"service": (0, 29), "deadline": (480, DAY)}
"""Where a column's largest value is more likely minutes than seconds."""
_SAMPLE = 200
"""Nodes whose distances are looked at for a doubt."""


@dataclass(frozen=True)
class Travel:
    """A matrix that may be changed in place, and what is known of it."""

    matrix: Matrix
    source: str = "as given"
    unit: str = ""
    """One of time or of length, or none if the source does not say."""
    remarks: tuple[Doubt, ...] = ()
    noise: float | None = None
    """How far below 0 the source is known to stray."""
    changes: tuple[str, ...] = ()
    has_speed: bool = False
    lengths: "Travel | None" = None
    """Distances that came with the times."""

    def changed(self, change: str, *remarks: Doubt, **keys: Any) -> Self:
        changes = (*self.changes, change) if change else self.changes
        return replace(self, changes=changes, remarks=(*self.remarks, *remarks), **keys)

    def after(self, step: Step) -> Self:
        return replace(self, matrix=stepped(self.matrix, step))

    def settled(self) -> Any:
        """The matrix, as an instance takes it without a copy."""
        if not isinstance(self.matrix, Lean):
            np.fill_diagonal(self.matrix, 0.0)
            frozen(self.matrix)
        return self.matrix


class Question(NamedTuple):
    """Numbers that may be clock times."""

    text: str
    odds: int
    """2: almost surely. 1: more likely than not. 0: as likely as not."""


@dataclass(frozen=True)
class Timing:
    """What a source's times ask of its travel times."""

    in_minutes: bool = False
    """Whether they are minutes, to which the travel times must be converted."""
    units: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By key: its column's title, and the unit that this states, if any."""
    question: Question | None = None
    has_clock_windows: bool = False
    """They ask for minutes only of a problem that obeys them."""

    def asking_minutes(self, more: bool) -> Self:
        return replace(self, in_minutes=self.in_minutes or more)


def without_negatives(times: Travel, ids: Sequence[NodeId] | None) -> Travel:
    """A time just below 0 is round-off, and counts as 0. Any lower one may be a marker."""
    if isinstance(matrix := times.matrix, Lean):
        return times
    np.fill_diagonal(matrix, 0.0)
    if not matrix.min() < 0:
        return times
    names = ids or range(len(matrix))
    tail, head = divmod(int(matrix.argmin()), len(matrix))
    place = f"the time from {names[tail]} to {names[head]} is {matrix[tail, head]:g}"
    noise = min(0.99, _typical(matrix) / 20) if times.noise is None else times.noise
    if matrix[tail, head] < -noise:
        raise InputError(f"{place}; give a number of at least 0, or inf where there is no arc")
    more = int((matrix < 0).sum()) - 1
    np.maximum(matrix, 0.0, out=matrix)
    also = f", as were {more} more" * bool(more)
    return times.changed("", Doubt(f"{place}, which was read as 0{also}; correct it if it is more"))


def rounded(times: Travel, rounding: str) -> Travel:
    return times if rounding == "exact" else times.after(Step(rounding)).changed(_ROUNDED[rounding])


def rounded_by_format(times: Travel, rounding: str, stated: Mapping[str, Any]) -> Travel:
    """Other programs leave `EUC_2D` unrounded, so say when whole numbers are not what is meant."""
    if rounding != "round":
        return rounded(times, rounding)
    sample = (times.matrix[row] for row in range(0, len(times.matrix), _step(times.matrix)))
    nearest = np.array([row.min(where=row > 0, initial=np.inf) for row in sample])
    nearest = nearest[np.isfinite(nearest)]
    errors = np.abs(np.floor(nearest + 0.5) - nearest)
    said = "distances were rounded to whole numbers, as the EDGE_WEIGHT_TYPE says"
    doubts = []
    if errors.sum() > 0.05 * nearest.sum() and not is_whole(stated["coordinates"]):
        worst = nearest[(errors / nearest).argmax()]
        change = f"{worst:.3g} became {np.floor(worst + 0.5):g}"
        doubts = [f'{said}, so that {change}; set distances = "exact", or "round" to accept that']
    elif "deadline" in stated and errors.any():
        doubts = [
            f"{said}, but the published values of files with windows are for tenths; set "
            'distances = "tenths" or "exact", or "round" to accept that'
        ]
    return rounded(times, rounding).changed("", *map(Doubt, doubts))


def timed(times: Travel, speed: float | None, timing: Timing) -> Travel:
    """Apply a speed, or convert a known unit of time to the minutes that other times are in."""
    if speed is not None:
        if times.unit in MINUTES_IN:
            raise InputError(f"speed cannot apply, since the matrix holds {times.unit}; remove it")
        times = times.after(Step("times", 60.0)).after(Step("over", float(speed)))
        per_hour = "km/h" if times.unit == "kilometres" else "an hour"
        return times.changed(f"at {speed:g} {per_hour}", unit="minutes", has_speed=True)
    if not timing.in_minutes or times.unit not in ("seconds", "hours"):
        return times
    times = times.after(Step("over", 1 / MINUTES_IN[times.unit]))
    return times.changed(f"converted from {times.unit}", unit="minutes")


def described(times: Travel, timing: Timing, instance: Instance) -> Iterator[str | Doubt]:
    """The units in words, and the doubts about how they go together."""
    is_length = times.unit in _LENGTHS
    unit = times.unit or (
        "taken to be minutes" if timing.in_minutes else "in the source's own unit"
    )
    unit = f"in {unit}" if unit == PLANE else unit
    words = ", ".join((unit, times.source, *times.changes))
    yield f"{'Distances' if is_length else 'Travel times'}: {words}."
    if instance.clock_times or timing.has_clock_windows:
        yield "Times of day are clock times, and durations are minutes."
    if question := timing.question:
        odds = question.odds + times.has_speed - (times.unit == "seconds")
        if odds > 0:
            yield Doubt(question.text, _WINDOWS, stops=odds > 1)
    timed_keys = [key for key in (*_WINDOWS, "service") if _is_binding(instance, key)]
    timed_keys += ["windows"] * (bool(instance.windows) and not timing.has_clock_windows)
    if is_length and timed_keys and (timing.in_minutes or timing.units):
        yield from _without_speed(times, timing, tuple(timed_keys))
    elif timing.in_minutes and not times.unit:
        yield from _perhaps_not_minutes(times, instance)
    elif times.unit in MINUTES_IN and not timing.in_minutes:
        yield from _other_units(times, timing)
        if times.unit == "seconds":
            yield from _perhaps_not_seconds(timing, instance)


def misfits(times: Travel, stated: Mapping[str, Any]) -> Iterator[Doubt]:
    """Whether a matrix from elsewhere can be that of these stops."""
    points, step = stated.get("coordinates"), _step(times.matrix)
    if points is None:
        return
    straight = _straight(points[::step], bool(stated.get("geographic")))
    given = times.matrix[::step, ::step]
    apart = np.isfinite(given) & (straight > 0)
    if apart.any() and not given[apart].any():
        yield Doubt(
            f"every travel time {times.source} is 0, although the stops lie apart; make the table "
            "for these stops",
            stops=True,
        )
    elif apart.sum() >= 30 and np.ptp(given[apart]) > 0 and np.ptp(straight[apart]) > 0:
        ranks = np.array([values[apart].argsort().argsort() for values in (straight, given)], float)
        if np.corrcoef(ranks)[0, 1] < 0.4:
            yield Doubt(
                f"the travel times {times.source} bear little relation to where the stops lie; "
                "check that the table is for these stops, in this order"
            )


def _is_binding(instance: Instance, key: str) -> bool:
    values = getattr(instance, key)
    return values is not None and bool((np.isfinite(values) & (values > 0)).any())


def _without_speed(times: Travel, timing: Timing, keys: tuple[str, ...]) -> Iterator[Doubt]:
    remedy = "set speed = 30, or the true distance per hour"
    if times.source.startswith("from "):
        remedy = "give a matrix of travel times, or give this one as distance_matrix with a speed"
    has_unit = any(unit for _, unit in timing.units.values())
    if timing.in_minutes:
        text = f"the times are in minutes, but travel is measured in {times.unit}; {remedy}"
        yield Doubt(text, keys, stops=True)
    elif times.unit != PLANE or has_unit:
        yield Doubt(
            f"there are times ({', '.join(keys)}), but travel is measured in {times.unit}, each of "
            f'which counts as one unit of time; {remedy}, or time_format = "plain" to accept that',
            keys,
        )


def _perhaps_not_minutes(times: Travel, instance: Instance) -> Iterator[Doubt]:
    typical, is_slow = _typical(times.matrix), False
    if instance.geographic and instance.coordinates is not None:
        points = instance.coordinates[:: _step(instance)]
        is_slow = 60 * _typical(_straight(points, True)) < 1.5 * typical  # slower than on foot
    if typical > 240 or is_slow:
        yield Doubt(
            f"the travel times {times.source} were taken to be minutes, which makes a typical trip "
            f'{typical:.0f} minutes; set matrix_unit = "seconds", or "minutes" to accept that'
        )


def _perhaps_not_seconds(timing: Timing, instance: Instance) -> Iterator[Doubt]:
    for key, (least, most) in _USUAL_MINUTES.items():
        title, unit = timing.units.get(key, ("", ""))
        if title and not unit and _is_binding(instance, key):
            values = getattr(instance, key)
            if least <= (largest := values[np.isfinite(values)].max()) <= most:
                yield Doubt(
                    f"column '{title}' was read in seconds, like the travel times, but is at most "
                    f'{largest:g}; set time_format = "minutes", or time_format = "plain" if it is '
                    "in seconds",
                    (key,),
                    unconverted=True,
                )


def _other_units(times: Travel, timing: Timing) -> Iterator[Doubt]:
    for key, (title, unit) in timing.units.items():
        if unit and unit != times.unit:
            yield Doubt(
                f"column '{title}' is in {unit} and the travel times are in {times.unit}, but "
                'numbers are not converted; set time_format = "minutes" to turn all into minutes',
                (key,),
                unconverted=True,
            )


def _straight(points: Floats, geographic: bool) -> Floats:
    return dense(measured(points, "great_circle" if geographic else "euclidean"))


def _step(nodes: Sized) -> int:
    return 1 + len(nodes) // _SAMPLE


def _typical(matrix: Matrix) -> float:
    sample = matrix[:: _step(matrix), :: 1 + len(matrix) // MAX_MATRIX]
    positive = sample[np.isfinite(sample) & (sample > 0)]
    return float(np.median(positive)) if len(positive) else 0.0
