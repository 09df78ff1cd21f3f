import networkx as nx
import numpy as np
import pytest

from routebound.base.errors import InputError
from routebound.problems.instance import Instance


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("seed", range(4))
def test_times_are_shortest_paths_with_zeros_and_parallel_edges(kind, seed):
    graph = nx.empty_graph(12, kind)
    for tail, head, length in np.random.default_rng(seed).integers(0, 12, (25, 3)).tolist():
        graph.add_edge(tail, head, length=length // 3)
    stops = [7, 2, 11, 0, 5]
    paths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    instance = Instance.from_graph(graph, stops=stops)
    assert (instance.ids, instance.depots) == (tuple(stops), (7,))
    assert instance.distances.tolist() == [[paths[a].get(b, np.inf) for b in stops] for a in stops]


def test_node_attributes_are_read_as_columns():
    graph = nx.Graph([((0, 0), (0, 1))], crs="epsg:4326")
    graph.add_node((0, 0), x=2, y=48, demand=3)
    graph.add_node((0, 1), x=3, y=49, depot=True)
    instance = Instance.from_graph(graph, speed=30)
    assert (instance.depots, instance.demand.tolist()) == (("(0, 1)",), [3, 0])
    assert (instance.geographic, instance.distances[0, 1]) == (True, 2)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ([(1, 2, {"length": 1}), (2, 3)], {}, "edge 2 to 3: length is 'missing'"),
        ([(1, 2, {"weight": -1})], {}, "edge 1 to 2: weight is -1"),
        ([(1, 2, {"minutes": 1})], {}, "name the travel time"),
        ([(1, 2, {"travel_time": 1})], {"speed": 9}, "speed cannot apply"),
        ([(1, 2)], {"stops": [1, 5]}, "stop 5 is not in the graph"),
        ([(1, 2)], {"stops": [1, 1]}, "appears twice"),
        ([], {}, "no stops"),
    ],
)
def test_faults_are_named(edges, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_graph(nx.Graph(edges), **options)
