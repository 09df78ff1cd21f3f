"""The moments of one route, as a system of differences.

Moments follow one another by least gaps, lie within windows, and some may come at most so long
after an earlier one. Such a system has one solution in which every moment is soonest, and one in
which every moment is soonest after the first. So each objective is minimised by a few passes along
the route, and is then kept at its best by further constraints of the same kinds.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from routebound.base.tolerances import loosened
from routebound.problems.windows import Window

_HALVINGS = 60


class Lag(NamedTuple):
    """One moment comes at most so long after another."""

    first: int
    last: int
    most: float


class Moments:
    """The first is the departure. Only `in_windows` minds the gaps between a moment's windows."""

    def __init__(
        self, gaps: Sequence[float], windows: Sequence[Sequence[Window]], lags: Iterable[Lag]
    ) -> None:
        self._gaps, self._windows, self._lags = gaps, windows, list(lags)
        self._opens = [own[0][0] for own in windows]
        self._closes = [own[-1][1] for own in windows]

    def narrow(self) -> bool:
        """Leave out the times before the soonest that the windows allow. False if none is left."""
        times = self.in_windows()
        self._opens = times or self._opens
        return times is not None

    def in_windows(self) -> list[float] | None:
        """The soonest times, if there are any."""
        return self._soonest(self._opens[0], self._lags, mind_gaps=True)

    def soonest(self) -> list[float]:
        return self._soonest(self._opens[0], self._lags) or self._opens

    def latest(self) -> list[float]:
        times = list(self._closes)
        for _ in range(len(self._lags) + 1):
            for at in range(len(times) - 1, 0, -1):
                times[at - 1] = min(times[at - 1], times[at] - self._gaps[at])
            loose = [lag for lag in self._lags if times[lag.last] > times[lag.first] + lag.most]
            for first, last, most in loose:
                times[last] = min(times[last], times[first] + most)
            if not loose:
                break
        return times

    def keep_soonest(self, moments: Iterable[int]) -> list[float]:
        """From now on these moments are as soon as they can be. Gives all times."""
        times = self.soonest()
        for at in moments:
            self._closes[at] = min(self._closes[at], times[at])
        return times

    def keep_shortest(self, moments: Iterable[int]) -> list[float]:
        """From now on they are as soon after the departure as they can be. Gives all such spans."""
        spans = self._shortest()
        self._lags += (Lag(0, at, spans[at]) for at in moments)
        return spans

    def keep_last_departure(self) -> float:
        self._opens = [max(self._opens[0], self.latest()[0]), *self._opens[1:]]
        return self._opens[0]

    def keep_least_excess(self, lags: Sequence[Lag], least: float) -> float:
        """From now on none of these is passed by more than one must be, or than `least`."""
        spans = self._shortest()
        needs = (
            (sum(self._gaps[first + 1 : last + 1]) if first else spans[last]) - most
            for first, last, most in lags
        )
        excess = max([least, *needs])
        if any(lag.first for lag in lags) and not self._allows(lags, excess):
            excess = self._bisected(lags, excess)
        self._lags += _eased(lags, excess)
        return excess

    def _bisected(self, lags: Sequence[Lag], low: float) -> float:
        """Rides that overlap may have to share a wait."""
        times = self.soonest()
        high = max(times[last] - times[first] - most for first, last, most in lags)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self._allows(lags, middle) else (middle, high)
        share = float(Fraction(high).limit_denominator(len(lags)))
        is_near = abs(share - high) <= 4 * len(lags) * (loosened(times[-1]) - times[-1])
        return share if is_near and self._allows(lags, share) else high

    def _allows(self, lags: Sequence[Lag], excess: float) -> bool:
        return self._soonest(self._opens[0], [*self._lags, *_eased(lags, excess)]) is not None

    def _shortest(self) -> list[float]:
        """To leave as late as can be makes every span shortest."""
        departure = min(max(self.latest()[0], self._opens[0]), max(self._opens))
        times = self._soonest(departure, self._lags) or self.soonest()
        return [time - times[0] for time in times]

    def _soonest(
        self, departure: float, lags: Sequence[Lag], mind_gaps: bool = False
    ) -> list[float] | None:
        """Bellman and Ford's passes. Each settles a lag, or moves a moment to its next window."""
        times, begin = [departure, *self._opens[1:]], 0
        jumps = sum(map(len, self._windows)) - len(times) if mind_gaps else 0
        for _ in range((len(lags) + 2) * (jumps + 1)):
            for at in range(begin, len(times)):
                time = max(times[at], times[at - 1] + self._gaps[at]) if at else times[0]
                if jumps and len(self._windows[at]) > 1:
                    time = next_opening(self._windows[at], time)
                if time > self._closes[at] and time > loosened(self._closes[at]):
                    return None
                times[at] = time
            begin = len(times)
            for first, last, most in lags:
                if times[last] > loosened(times[first] + most):
                    times[first], begin = times[last] - most, min(begin, first)
            if begin == len(times):
                return times
        return None


def next_opening(windows: Iterable[Window], time: float) -> float:
    """The time itself, if a window is open then or all have closed."""
    return max(time, next((opens for opens, closes in windows if time <= loosened(closes)), time))


def _eased(lags: Iterable[Lag], excess: float) -> list[Lag]:
    return [Lag(first, last, most + excess) for first, last, most in lags]
