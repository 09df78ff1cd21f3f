"""Giving a source's stops the times and distances of real roads."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.text import PathLike
from routebound.formats.travel import Travel
from routebound.problems.account import Doubt
from routebound.problems.instance import NodeId, check_matrix_size
from routebound.problems.roads import Roads
from routebound.roads import streets
from routebound.roads.extract import Extract
from routebound.roads.router import Router, Table, as_asked
from routebound.roads.sources import is_address, router_for
from routebound.roads.strays import Strays
from routebound.roads.tables import whole_table

_BY = {"car": "by car", "bicycle": "by bicycle", "foot": "on foot"}
_USUAL_SPEEDS = {"car": (7.0, np.inf), "bicycle": (6.0, 22.0), "foot": (0.0, 7.0)}
"""In km/h."""


def on_roads(
    draft: Draft,
    roads: PathLike | None,
    profile: str | None,
    ids: Sequence[NodeId] = (),
    /,
    **rivals: object,
) -> Draft:
    """The draft as it is, if there are no `roads`. `rivals` are the keys that they replace."""
    if roads is None:
        if profile is not None:
            raise InputError(
                "profile is for roads; set roads to an extract or a server, or remove it"
            )
        return draft
    for key in (key for key, value in rivals.items() if value is not None):
        raise InputError(f"roads give the times and distances, so {key} cannot apply; remove one")
    if not draft.stated.get("geographic"):
        remedy = draft.if_unmeasured or "give the stops columns lat and lon"
        raise InputError(f"roads need each stop's latitude and longitude; {remedy}")
    profile = "car" if profile is None else profile
    points = as_asked(np.asarray(draft.stated["coordinates"], dtype=float))
    check_matrix_size(len(points))
    router = router_for(roads, profile)
    table = whole_table(router, points)
    ids = list(ids) if len(ids) == len(points) else draft.stated.get("ids") or range(len(points))
    doubts = [*Strays(router, ids, points, table, lambda: _extent(router)).doubts()]
    doubts += [] if isinstance(router, Extract) else _other_profile(router, table, profile)
    source = f"{_BY[profile]} on the roads of {router.name}"
    times = Travel(table.seconds / 60, source, "minutes", tuple(doubts))
    kept = Roads(str(roads) if is_address(roads) else os.path.abspath(roads), profile, table.places)
    return replace(
        draft,
        stated=draft.stated | {"roads": kept},
        measure=lambda: times,
        rounding="exact",
        account=replace(draft.account, doubts=draft.account.unsettled({"coordinates"})),
        lengths=Travel(table.metres / 1000, "along the same quickest ways", "kilometres"),
    )


def _extent(router: Router) -> Floats | None:
    with suppress(InputError):
        return streets.extent(router) if isinstance(router, Extract) else None
    return None


def _other_profile(router: Router, table: Table, profile: str) -> list[Doubt]:
    """A server routes by the profile that it was started with, whichever is asked for."""
    counts = np.isfinite(table.seconds) & (table.metres > 500)
    if not (hours := table.seconds.sum(where=counts) / 3600):
        return []
    speed, (least, most) = table.metres.sum(where=counts) / 1000 / hours, _USUAL_SPEEDS[profile]
    text = (
        f"{router.name} gives a mean speed of {speed:.0f} km/h, which is not that of travel "
        f"{_BY[profile]}; a server has only the profile that it was started with, so name another "
        "server, or set profile to that one"
    )
    return [] if least <= speed <= most else [Doubt(text)]
