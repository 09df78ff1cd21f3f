"""A few stops, by dynamic programming over their subsets. It needs no LP, and so no set-up.

`timed` or `untimed` finds each fleet's cheapest route through every set of clients, and `covers`
the cheapest way to put such sets together. A set is a number with a bit for each client.
"""

from routebound.formulations.subsets.formulation import SubsetFormulation

__all__ = ["SubsetFormulation"]
