"""Plans vehicle routes and proves how good they are.

The names here, and those of `routebound.toolkit`, are the public interface. Each is imported on
first use, so that `import routebound` and `routebound --help` are quick.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from routebound.base.errors import InputError as InputError
    from routebound.base.errors import PluginError as PluginError
    from routebound.base.errors import RouteboundError as RouteboundError
    from routebound.base.errors import SolverError as SolverError
    from routebound.experiments.running import run_experiment as run_experiment
    from routebound.formats import read as read
    from routebound.formats.pyvrp_data import from_pyvrp as from_pyvrp
    from routebound.formats.vroom import from_vroom as from_vroom
    from routebound.problems.coverage import Coverage as Coverage
    from routebound.problems.cvrp import CapacitatedRouting as CapacitatedRouting
    from routebound.problems.distance import DistanceRouting as DistanceRouting
    from routebound.problems.fleet_regret import FleetRegret as FleetRegret
    from routebound.problems.instance import Instance as Instance
    from routebound.problems.latency import LatencyRouting as LatencyRouting
    from routebound.problems.orienteering import Orienteering as Orienteering
    from routebound.problems.regret import RegretRouting as RegretRouting
    from routebound.problems.routing import Routing as Routing
    from routebound.problems.vehicle import Vehicle as Vehicle
    from routebound.report.result_page import to_html as to_html
    from routebound.report.single import plot as plot
    from routebound.report.vroom_reply import to_vroom as to_vroom
    from routebound.solver.api import compare_bounds as compare_bounds
    from routebound.solver.api import export as export
    from routebound.solver.api import solve as solve
    from routebound.solver.api import solve_config as solve_config
    from routebound.solver.api import start as start
    from routebound.solver.arguments import SolverKeys as SolverKeys
    from routebound.solver.assessment import Assessment as Assessment
    from routebound.solver.assessment import assess as assess
    from routebound.solver.handle import Handle as Handle
    from routebound.solver.result import Progress as Progress
    from routebound.solver.result import Result as Result
    from routebound.solver.schemas import json_schema as json_schema
    from routebound.solver.verification import verify as verify

_HOMES = {
    "Assessment": "solver.assessment",
    "CapacitatedRouting": "problems.cvrp",
    "Coverage": "problems.coverage",
    "DistanceRouting": "problems.distance",
    "FleetRegret": "problems.fleet_regret",
    "Handle": "solver.handle",
    "InputError": "base.errors",
    "Instance": "problems.instance",
    "LatencyRouting": "problems.latency",
    "Orienteering": "problems.orienteering",
    "PluginError": "base.errors",
    "Progress": "solver.result",
    "RegretRouting": "problems.regret",
    "Result": "solver.result",
    "RouteboundError": "base.errors",
    "Routing": "problems.routing",
    "SolverError": "base.errors",
    "SolverKeys": "solver.arguments",
    "Vehicle": "problems.vehicle",
    "assess": "solver.assessment",
    "compare_bounds": "solver.api",
    "export": "solver.api",
    "from_pyvrp": "formats.pyvrp_data",
    "from_vroom": "formats.vroom",
    "json_schema": "solver.schemas",
    "plot": "report.single",
    "read": "formats",
    "run_experiment": "experiments.running",
    "solve": "solver.api",
    "solve_config": "solver.api",
    "start": "solver.api",
    "to_html": "report.result_page",
    "to_vroom": "report.vroom_reply",
    "verify": "solver.verification",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def _imported(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'routebound' has no attribute '{name}'")
    return getattr(import_module(f"routebound.{_HOMES[name]}"), name)


if TYPE_CHECKING:  # so that a mistyped name is an error there
    __version__: str
else:
    __all__ = sorted(_HOMES)
    __getattr__, __dir__ = _imported, __all__.copy
