"""An instance whose travel times are not yet worked out. Every source is read into one."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest
from routebound.formats import depots, travel
from routebound.formats.travel import Timing, Travel
from routebound.problems import geometry
from routebound.problems.account import Account, Doubt
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.formulas import Step
from routebound.problems.instance import Instance, check_size, with_clock_times
from routebound.problems.matrices import dense, measured


@dataclass(frozen=True)
class Draft:
    """What a source states, apart from the keys that change its distances."""

    stated: dict[str, Any]
    """Fields of `Instance`."""
    measure: Callable[[], Travel] | None
    """Makes the unrounded matrix, which the draft may then change. None if the source has none."""
    rounding: str = "exact"
    """The source's own rule."""
    account: Account = field(default_factory=Account)
    timing: Timing = field(default_factory=Timing)
    has_columns: bool = False
    if_unmeasured: str | None = None
    """The likely remedy for a source without distances."""
    lengths: Travel | None = None
    """Distances that are given apart from the times."""

    @classmethod
    def of_points(cls, coordinates: Floats, rounding: str = "exact", **stated: Any) -> Self:
        """From rows of (x, y), or of (longitude, latitude) if `geographic` is stated."""
        check_size(len(coordinates))
        formula, unit = "euclidean", travel.PLANE
        if stated.get("geographic"):
            formula, unit = "great_circle", "kilometres"
        stated["coordinates"] = coordinates
        source = "along straight lines"
        return cls(stated, lambda: Travel(measured(coordinates, formula), source, unit), rounding)

    def noting(self, *entries: str | Doubt) -> Self:
        return replace(self, account=self.account.adding(*entries))

    def with_matrix(self, times: Travel, speed: float | None) -> Self:
        """The same stops with travel times from elsewhere, to which no speed can apply."""
        if speed is not None:
            raise InputError(
                f"speed = {speed!r} cannot apply, since a matrix already holds travel times; "
                "remove speed, or remove matrix"
            )
        account = replace(self.account, doubts=self.account.unsettled({"coordinates"}))
        account = account.adding(*travel.misfits(times, self.stated))
        return replace(self, measure=lambda: times, rounding="exact", account=account)

    def with_lengths(self, lengths: Travel, speed: float | None) -> Self:
        """The same stops with distances from elsewhere. Without a matrix they are the times too."""
        if lengths.unit in MINUTES_IN:
            raise InputError(
                f"distance_matrix holds {lengths.unit}, which are no distances; give it as matrix"
            )
        if speed is not None and lengths.unit == "metres":
            lengths = lengths.after(Step("over", 1000))
            lengths = lengths.changed("converted from metres", unit="kilometres")
        times = self.measure() if self.measure else None
        if times is not None and times.source.startswith(("from ", "as given")):
            draft = replace(self, measure=lambda: times, lengths=lengths)
            return draft.noting(*travel.misfits(lengths, self.stated))
        apart = None if speed is None else replace(lengths, matrix=dense(lengths.matrix).copy())
        return replace(self.with_matrix(lengths, None), lengths=apart)

    def build(self, distances: str = "file", speed: float | None = None, **given: Any) -> Instance:
        """The instance, with any fields `given` in place of those stated.

        "round" and "floor" come after `speed`, so that they give whole minutes.
        """
        geometry.check_measure(distances, speed)
        known = [field.name for field in fields(Instance)]
        for key in sorted(given.keys() - known):
            raise InputError(f"unknown key '{key}'; {suggest(key, known)}")
        if self.measure is None:
            remedy = self.if_unmeasured or (
                "add them (in a table: columns x and y, or lat and lon), or name a table of travel "
                'times, as in matrix = "times.csv"'
            )
            raise InputError(f"there are neither coordinates nor distances; {remedy}")
        stated = self.stated | given
        clocked = with_clock_times(stated)
        if clocked and not self.timing.in_minutes:
            for key, (_, unit) in self.timing.units.items():
                if unit and key not in given:
                    stated[key] = stated[key] * MINUTES_IN[unit]
        stated |= clocked
        timing = self.timing.asking_minutes(bool(stated.get("clock_times")))
        times = travel.without_negatives(self.measure(), stated.get("ids"))
        given_unit, about_lengths = times.unit, self._add_lengths(times, stated)
        if distances == "file":
            times = travel.rounded_by_format(times, self.rounding, stated)
        times = travel.timed(times, speed, timing)
        if distances != "file":
            times = travel.rounded(times, distances)
        instance = Instance(times.settled(), speed=speed, **stated)
        units = {} if timing.in_minutes else timing.units
        account = replace(
            self.account,
            travel_unit=times.unit or "minutes" * timing.in_minutes,
            matrix_unit=self.account.matrix_unit or given_unit * (given_unit in MINUTES_IN),
            length_unit=self._length_unit(times, given_unit),
            units=tuple((key, unit) for key, (_, unit) in units.items() if key not in given),
        ).adding(*times.remarks, *travel.described(times, timing, instance), *about_lengths)
        if "ids" in self.stated:
            account = depots.accounted(
                account, instance, is_marked=len(stated.get("depots", ())) > 0
            )
        doubts = account.unsettled(given.keys() - clocked.keys())
        return instance.changed(
            account=replace(account, doubts=tuple(dict.fromkeys(doubts))),
            clock_times=instance.clock_times or timing.has_clock_windows,
        )

    def _length_unit(self, times: Travel, given_unit: str) -> str:
        if lengths := self.lengths or times.lengths:
            return lengths.unit
        return given_unit * times.has_speed

    def _add_lengths(self, times: Travel, stated: dict[str, Any]) -> list[str | Doubt]:
        """State the distances, and say so. Those that came unasked are for kind `routing` alone."""
        lengths = self.lengths or times.lengths
        if lengths is None or "lengths" in stated:
            return []
        lengths = travel.without_negatives(lengths, stated.get("ids"))
        stated["lengths"] = lengths.matrix
        words = ", ".join((lengths.unit or "in their own unit", lengths.source, *lengths.changes))
        if self.lengths is not None:
            return [f"Distances: {words}.", *lengths.remarks]
        stated["in_fleet"] = (*stated.get("in_fleet", ()), "lengths")
        return [f"Distances, in kind routing: {words}."]
