"""Consecutive stops as if they were one, under plain rules."""

import math
from typing import NamedTuple

from routebound.base.tolerances import loosened
from routebound.problems.rules import Rules


class Stretch(NamedTuple):
    """Its first service begins between `opens` and `closes`, and its last is over after `duration`.
    It is impossible if it closes before it opens."""

    opens: float
    closes: float
    duration: float
    load: float
    stops: int = 1

    def then(self, leg: float, other: "Stretch") -> "Stretch":
        if (lag := self.duration + leg) == math.inf:
            return Stretch(0.0, -1.0, lag, self.load + other.load, self.stops + other.stops)
        wait = max(0.0, other.opens - lag - self.closes)
        are_possible = self.opens <= self.closes and other.opens <= other.closes
        return Stretch(
            max(self.opens, other.opens - lag - wait),
            min(self.closes, other.closes - lag) if are_possible else -1.0,
            lag + wait + other.duration,
            self.load + other.load,
            self.stops + other.stops,
        )


def stretches_of(rules: Rules) -> list[Stretch]:
    """By node: the one that has it alone. It leaves the evaluator half of its tolerance."""
    closes = (rules.deadline + loosened(rules.deadline)) / 2
    columns = rules.release, closes, rules.service, rules.demand
    return list(map(Stretch, *(own.tolist() for own in columns)))
