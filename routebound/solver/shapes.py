"""Adding to a result the ways that its routes take, and the streets around them."""

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.base.lines import decoded, encoded
from routebound.problems.instance import Instance
from routebound.problems.problem import RoutingProblem
from routebound.roads.extract import Extract
from routebound.roads.router import Router, as_asked
from routebound.roads.shapes import agrees, legs_of
from routebound.roads.sources import is_address, router_for
from routebound.roads.streets import streets_around
from routebound.solver.result import Result, RouteRecord, StreetRecord


def with_shapes(result: Result) -> Result:
    """The result as it is, unless its times are those of roads. If these fail now, the plan is
    kept, with a warning."""
    problem = result.problem
    if not isinstance(problem, RoutingProblem) or not (roads := problem.instance.roads):
        return result
    lack = "the routes are drawn straight"
    try:
        if result.stopped_by == "interrupt" and is_address(roads.source):
            raise KeyboardInterrupt  # a server may be slow, and the user is waiting
        router = router_for(roads.source, roads.profile)
        routes = tuple(_shaped(router, problem.instance, route) for route in result.routes)
        result, lack = result.model_copy(update={"routes": routes}), "maps have no streets"
        return result.model_copy(update={"streets": _streets(router, problem.instance, routes)})
    except (InputError, KeyboardInterrupt) as error:
        warning = f"{lack}, since {str(error) or 'the solve was interrupted'}"
        return result.model_copy(update={"warnings": (*result.warnings, warning)})


def _shaped(router: Router, instance: Instance, route: RouteRecord) -> RouteRecord:
    assert instance.roads
    assert instance.coordinates is not None
    assert instance.lengths is not None
    nodes = list(map(instance.position, route.places))
    if len(nodes) < 2:
        return route.model_copy(update={"shape": ()})
    metres = 1000 * instance.lengths[nodes[:-1], nodes[1:]]
    if np.isinf(metres).any():
        raise InputError("a vehicle's own matrix has a trip that the roads do not")
    points, places = as_asked(instance.coordinates[nodes]), instance.roads.places[nodes]
    legs = legs_of(router, points, places, metres)
    for at, leg in enumerate(legs):
        if not agrees(leg, metres[at]):
            raise InputError(
                f"{router.name} now gives {leg.metres:.0f} m from {route.places[at]} to "
                f"{route.places[at + 1]}, and the plan has {metres[at]:.0f} m; if its map has "
                "changed, delete the cache and solve again"
            )
    return route.model_copy(update={"shape": tuple(encoded(leg.line) for leg in legs)})


def _streets(
    router: Router, instance: Instance, routes: tuple[RouteRecord, ...]
) -> tuple[StreetRecord, ...]:
    if not isinstance(router, Extract):
        return ()
    assert instance.coordinates is not None
    lines: list[Floats] = [decoded(leg) for route in routes for leg in route.shape or ()]
    found = streets_around(router, np.vstack([as_asked(instance.coordinates), *lines]))
    return tuple(StreetRecord(own.kind, own.name, encoded(own.line)) for own in found)
