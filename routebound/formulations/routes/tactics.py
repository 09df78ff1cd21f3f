"""The thresholds of branch-cut-and-price."""

from dataclasses import dataclass

from routebound.separation.labelling.listing import Merging


@dataclass(frozen=True)
class Tactics:
    """When each technique is used. None of them changes the optimum."""

    neighbours: int = 12
    """Neighbourhoods grow up to this size."""
    rank_ones: int = 64
    """Rank-1 cuts in one round."""
    widest: int = 5
    """Clients in such a cut, until the routes are listed."""
    long_route: float = 16
    """With more stops than this on the routes in use, cuts remember edges and not nodes."""
    fixing: bool = True
    halves: int = 400_000
    """Of routes, that listing may take in each direction."""
    listing: int = 1_000_000
    """Routes that may be listed."""
    merging: Merging = Merging.TIES
    """The most that a list may leave out of the routes over the same clients."""
    mip: int = 300
    """This few listed routes go to the MIP solver."""
    companions: bool = True
    """Whether listed routes are also split by which clients share one."""
    trials: int = 100
    """Candidates that strong branching looks at."""
    finalists: int = 2
    """Those that it tries with pricing."""
    progress: float = 0.03
    """A round that closes less of the gap is idle, and a few idle rounds lead to branching."""
    slowing: float = 0.1
    """It must close so much more each time that it doubles the labels."""
    listed_progress: float = 0.1
    """In place of both, once routes are listed and branching is cheap."""
    heavy: int = 150_000
    """Labels in one exact search, past which no more cuts are added."""
    rough: float = 0.15
    """Between rounds of cuts, pricing ends once new columns promise this share of the gap."""
    fine: float = 0.02
    """Before routes are discarded or a node is split, the bound comes this near the master."""
