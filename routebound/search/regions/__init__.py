"""Search on a large instance, one region at a time, and on several threads at once.

A region is a problem of its own with a few hundred clients, which any other search can take. So no
move costs more as the instance grows, and no matrix is larger than a region's.
"""

from routebound.search.regions.search import (
    Refiner,
    completed,
    gains_by_regions,
    in_regions,
    is_regional,
)

__all__ = ["Refiner", "completed", "gains_by_regions", "in_regions", "is_regional"]
