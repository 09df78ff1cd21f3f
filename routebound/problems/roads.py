"""The roads from which an instance has its times."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from routebound.base.arrays import Floats

Profile = Literal["car", "bicycle", "foot"]
StreetKind = Literal["water", "main", "through", "street", "lane", "path"]
STREET_KINDS: tuple[StreetKind, ...] = get_args(StreetKind)
"""From the last that a map leaves out to the first."""


@dataclass(frozen=True, eq=False)
class Roads:
    """Enough to ask for the shapes of a plan's routes. It is never stored, since an address may
    hold a password, and a stored problem must not make anyone open a file or call a server."""

    source: str = field(repr=False)
    profile: str
    places: Floats
    """Where each node meets a road."""
