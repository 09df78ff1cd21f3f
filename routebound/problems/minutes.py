"""An instance in minutes, for a problem whose vehicles or windows alone have clock times."""

from dataclasses import replace
from typing import Any

import numpy as np

from routebound.problems.account import Doubt, listed
from routebound.problems.clock_times import MINUTES_IN
from routebound.problems.formulas import Step
from routebound.problems.instance import MOMENTS, Instance
from routebound.problems.matrices import stepped

_TIMES = (*MOMENTS, "service", "max_regret", "max_ride", "max_length", "budget")
_LONG_SERVICE = 180
"""Minutes from which a service is suspected of being in seconds."""


def minutes_per_unit(instance: Instance) -> float:
    """Of its travel times. Those of unknown unit are taken to be minutes."""
    return MINUTES_IN.get(instance.account.travel_unit, 1.0)


def in_minutes(instance: Instance) -> Instance:
    """Convert all whose unit is known, as the reading of a table with clock times does."""
    account, travel = instance.account, minutes_per_unit(instance)
    units = dict(account.units)
    factors = {
        key: MINUTES_IN.get(units[key], 1.0) if key in units else travel
        for key in (*_TIMES, "windows")
    }
    changes: dict[str, Any] = {
        key: getattr(instance, key) / (1 / factors[key])
        for key in _TIMES
        if factors[key] != 1 and getattr(instance, key) is not None
    }
    if factors["windows"] != 1 and instance.windows and not instance.clock_times:
        scale = 1 / factors["windows"]
        changes["windows"] = {stop: np.array(own) / scale for stop, own in instance.windows.items()}
    names = list(changes)
    if travel != 1:
        changes["distances"] = stepped(instance.matrix, Step("over", 1 / travel))
        names.insert(0, "the travel times")
    if not changes:
        return instance
    doubts = [doubt for doubt in account.doubts if not doubt.unconverted]
    service = instance.service if units.get("service") == "" else None
    if service is not None and service.max() >= _LONG_SERVICE:
        text = f"a service of {service.max():g} was read as minutes; end its title in (s) or (min)"
        doubts.append(Doubt(text, ("service",)))
    unit = "minutes" if travel != 1 else account.travel_unit
    account = replace(account, travel_unit=unit, units=(), doubts=tuple(doubts))
    said = f"Converted to minutes, to go with the clock times: {listed(names)}."
    return instance.changed(account=account.adding(said), **changes)
