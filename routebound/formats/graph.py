"""Travel times from a road network."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.stop_table import StopTable
from routebound.formats.tables.cells import Row, as_text
from routebound.formats.tables.table import Table
from routebound.formats.travel import Travel
from routebound.problems.instance import PER_NODE, Instance, check_matrix_size

_USUAL_WEIGHTS = ("weight", "travel_time", "length")
_CELLS_AT_ONCE = 4_000_000
"""A search gives distances to every node of the network, so few sources are searched at once."""


def instance_from_graph(
    graph: Any,
    *,
    stops: Iterable[Hashable] | None = None,
    weight: str | None = None,
    distances: str = "exact",
    speed: float | None = None,
    **fields: Any,
) -> Instance:
    """An instance whose travel times are shortest paths between `stops` (default: every node).

    `weight` names the edges' attribute. By default it is the first in use of "weight",
    "travel_time" and "length"; edges without any attributes count 1 each. Attributes of the
    nodes that are named like the columns of a table of stops are read as those columns.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a {type(graph).__name__} is not a graph; give a networkx graph")
    nodes = list(graph if stops is None else stops)
    check_matrix_size(len(nodes))
    if not nodes:
        raise InputError("there are no stops; give at least a depot")
    for node in nodes:
        if node not in graph:
            raise InputError(f"stop {node!r} is not in the graph; name one of its nodes")
    if not isinstance(weight, str | None):
        raise InputError("weight should name an attribute of the edges, such as 'length'")
    attribute = weight or _usual_weight(graph)
    if speed is not None and attribute == "travel_time":
        raise InputError("speed cannot apply to travel_time; remove it, or set weight = 'length'")
    stated = _node_fields(graph, nodes, fields.get("depots")) | _picture(graph, nodes)
    stated["name"] = str(graph.name)
    source = f"along shortest paths by {attribute or 'the number of edges'}"
    draft = Draft(stated, lambda: Travel(_shortest_paths(graph, nodes, attribute), source))
    return draft.build(distances, speed, **fields)


def _usual_weight(graph: Any) -> str | None:
    in_use = {key for *_, attributes in graph.edges(data=True) for key in attributes}
    usual = next((key for key in _USUAL_WEIGHTS if key in in_use), None)
    if in_use and not usual:
        names = ", ".join(sorted(map(str, in_use)))
        raise InputError(f"the edges have attributes {names}; name the travel time with weight=")
    return usual


def _node_fields(graph: Any, nodes: list[Hashable], depots: Any) -> dict[str, Any]:
    keys = ["depot", *PER_NODE]
    rows = [
        Row(number, [str(node), *(as_text(graph.nodes[node].get(key)) for key in keys)])
        for number, node in enumerate(nodes, start=1)
    ]
    places = tuple(f"node {node}" for node in nodes)
    stated = StopTable(Table(["id", *keys], rows, places=places), depots).draft().stated
    marked = [nodes[stated["ids"].index(depot)] for depot in stated["depots"]]
    return stated | {"ids": nodes, "depots": marked}


def _picture(graph: Any, nodes: list[Hashable]) -> dict[str, Any]:
    """Coordinates, if every stop has them. OSMnx calls its degrees x and y."""
    in_degrees = "4326" in str(graph.graph.get("crs", ""))
    for keys in (("lon", "lat"), ("x", "y"), ("pos",)):
        try:
            rows = [[graph.nodes[node][key] for key in keys] for node in nodes]
            points = np.array(rows, dtype=np.float64).reshape(len(nodes), 2)
        except (KeyError, TypeError, ValueError):
            continue
        return {"coordinates": points, "geographic": in_degrees or "lat" in keys}
    return {}


def _shortest_paths(graph: Any, nodes: list[Hashable], attribute: str | None) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    positions = {node: position for position, node in enumerate(graph)}
    arcs: dict[tuple[int, int], float] = {}
    for tail, head, attributes in graph.edges(data=True):
        length = attributes.get(attribute) if attribute else 1
        if not (isinstance(length, Real) and float(length) >= 0):
            raise InputError(
                f"edge {tail} to {head}: {attribute} is {'missing' if length is None else length!r}"
                "; give every edge a number of at least 0"
            )
        arc = positions[tail], positions[head]
        arcs[arc] = min(float(length), arcs.get(arc, math.inf))
    ends = np.array(list(arcs), dtype=np.int32).reshape(-1, 2).T
    # Built from its entries, a sparse array keeps an arc of length 0.
    network = csr_array((np.array(list(arcs.values())), tuple(ends)), shape=(len(graph),) * 2)
    wanted = [positions[node] for node in nodes]
    matrix = np.empty((len(nodes), len(nodes)))
    step = max(1, _CELLS_AT_ONCE // len(graph))
    for start in range(0, len(nodes), step):
        sources = wanted[start : start + step]
        matrix[start : start + step] = dijkstra(network, graph.is_directed(), sources)[:, wanted]
    return matrix if graph.is_directed() else np.minimum(matrix, matrix.T)
