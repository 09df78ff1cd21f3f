"""The compiled loop of the string search: ruin, recreate, and accept or undo."""

import math
from typing import Any

import numpy as np

from routebound.base.compiled import in_place_kernel, inlined
from routebound.search.strings.links import copy, draw, measure
from routebound.search.strings.records import LEAST_FINE, NOISE, NONE, Draft, Setting
from routebound.search.strings.recreate import recreate
from routebound.search.strings.ruin import cross, force, ruin

_CROSS = 0.2
"""With windows, the share of changes that exchange two tails. It doubles for loose clients."""
_FORCE = 0.15
"""In a race, the share of the changes round a loose client that force it in."""
_RETRIED = 6
"""Of the clients that were loose already, one change tries about so many."""


@inlined
def _with_fines(setting: Setting, draft: Draft) -> float:
    steps = 0.0
    for at in range(draft.totals[0].loose):
        steps += LEAST_FINE + setting.nodes[draft.loose[at]].absences
    return draft.totals[0].length + setting.state[0].usual_step * steps


@in_place_kernel
def iterate(
    setting: Setting, draft: Draft, kept: Draft, best: Draft, changes: int, heat: float, stop: Any
) -> None:
    """Change `draft`, and copy it to `best` if it is whole and below the state's best length.

    A whole draft is annealed at temperature `heat`. One with loose clients pays a fine for each,
    which grows while the client stays out. That is annealed at the temperature of a usual step,
    and the call ends once it is whole.
    """
    state, everything = setting.state[0], changes >= 0  # a literal would compile `copy` twice
    for slot in range(len(draft.routes)):
        measure(setting, draft, slot)
    copy(setting, draft, kept, everything)
    for _ in range(changes):
        loose, state.touched, luck = kept.totals[0].loose, 0, -math.log(draw(setting))
        crowded = loose > 0 and state.tried_all != 0
        seed = ruin(setting, draft)
        for at in range(loose if crowded else 0):
            own = setting.nodes[kept.loose[at]]
            own.absences += 1
            own.rests = kept.loose[at] != seed and draw(setting) * loose > _RETRIED
        is_stuck = crowded and state.races and kept.stops[seed].route == NONE
        if is_stuck and draw(setting) < _FORCE:
            force(setting, draft, seed)
        elif state.timed and (crowded or heat > 0) and draw(setting) < _CROSS * (1 + crowded):
            cross(setting, draft, seed)
        allowed = np.inf if loose else kept.totals[0].length + heat * luck
        accepted, whole = recreate(setting, draft, allowed, crowded), draft.totals[0].loose == 0
        if accepted and crowded and not whole:
            worse = _with_fines(setting, draft) - _with_fines(setting, kept)
            accepted = worse < state.usual_step * luck
        if accepted:
            state.tried_all = True
            copy(setting, draft, kept, not everything)
        else:
            copy(setting, kept, draft, not everything)
        whole = draft.totals[0].loose == 0
        if whole and draft.totals[0].length < state.best_length * (1 - NOISE):
            state.best_length = draft.totals[0].length
            copy(setting, draft, best, everything)
        if stop[0] or (loose and whole):
            return
