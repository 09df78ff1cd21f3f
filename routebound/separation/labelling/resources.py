"""What limits a path besides a network's amount and load.

Each further resource grows along arcs, is raised to a node's `least`, and must stay within its
`most`. Less is always better, so dominance compares them one by one, and two halves of a path fit
if their sum is within the `limit`.

A duration with a free departure takes two of them (Tilk and Irnich). The *span* is the least time
since the departure, waiting included. The *lead* is minus the latest departure that keeps all
windows so far: the forward slack. A limit on a ride is a `most` on the span.

So do pickups beside deliveries. One is what has been picked up. The other is the peak of the load,
which each delivery raises, since that was on board all along. Backwards they change places: the
first becomes a peak, and the second what is still to deliver.

When a trip may set out depends on stops that a path has yet to reach. So only a backward path holds
that: as the latest moment at which any of its trip's goods are ready, for which it must leave room.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints


class Resource(NamedTuple):
    use: Floats
    """[layer, tail, head]."""
    limit: float
    least: Floats | float = 0.0
    most: Floats | float = math.inf
    rise: Floats | None = None
    """By node: it is at least the resource before it, and this much more."""
    room: Floats | float = math.inf
    """For the first one only: backwards, it and the amount together are at most this."""


class Duration(NamedTuple):
    """Times count from the earliest departure, and end by the `horizon`."""

    span: Resource
    opens: Floats
    closes: Floats
    horizon: float


@dataclass(frozen=True, eq=False)
class Resources:
    use: Floats
    """[arc, resource]."""
    least: Floats
    """[node, resource]. So is `most`."""
    most: Floats
    limit: Floats
    opens: Floats
    closes: Floats
    horizon: float
    """Positive if the last two resources are a span and a lead."""
    spare: float
    """No route lasts too long that leaves this much after the earliest departure."""
    peaks: Ints
    """[peak, 0 or 1]: a resource, and the one that it is at least."""
    rises: Floats
    """[node, peak]."""
    room: Floats
    """[this direction or the other, node]."""

    @classmethod
    def of(
        cls, plain: list[Resource], duration: Duration | None, arcs: tuple[Ints, ...], spare: float
    ) -> "Resources | None":
        """For arcs by layer, tail and head. `spare` may be finite only if the network's amount is
        the time."""
        if duration:
            span = duration.span
            lead = Resource(np.zeros(span.use.shape), span.limit - duration.horizon, -spare)
            plain = [*plain, span, lead]
        if not plain:
            return None
        size = plain[0].use.shape[1]
        most = np.column_stack([np.broadcast_to(np.minimum(r.most, r.limit), size) for r in plain])
        most[:, -1] = math.inf if duration else most[:, -1]
        rises = {at: own.rise for at, own in enumerate(plain) if own.rise is not None}
        return cls(
            np.column_stack([resource.use[arcs] for resource in plain]),
            np.column_stack([np.broadcast_to(resource.least, size) for resource in plain]),
            most,
            np.array([resource.limit for resource in plain]),
            duration.opens if duration else np.zeros(size),
            duration.closes if duration else np.zeros(size),
            duration.horizon if duration else 0.0,
            spare,
            np.array([(at, at - 1) for at in rises], dtype=np.int64).reshape(-1, 2),
            np.column_stack([np.zeros((size, 0)), *rises.values()]),
            np.array([np.full(size, math.inf), np.broadcast_to(plain[0].room, size)]),
        )

    @classmethod
    def none(cls, size: int) -> "Resources":
        empty, zeros, peaks = np.zeros((size, 0)), np.zeros(size), np.zeros((0, 2), dtype=np.int64)
        limit, room = np.zeros(0), np.full((2, size), math.inf)
        return cls(empty, empty, empty, limit, zeros, zeros, 0.0, math.inf, peaks, empty, room)

    def mirrored(self) -> "Resources":
        """As a path that runs the other way sees them: what its remainder needs of each limit."""
        least, most = self.limit - self.most, self.limit - self.least
        if self.horizon:
            least[:, -1], most[:, -1] = self.least[:, -1], self.most[:, -1]
        opens, closes = self.horizon - self.closes, self.horizon - self.opens
        turned = replace(self, peaks=self.peaks[:, ::-1].copy(), rises=-self.rises)
        room = self.room[::-1].copy()
        return replace(turned, least=least, most=most, opens=opens, closes=closes, room=room)
