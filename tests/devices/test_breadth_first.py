import networkx as nx

from gridhwc.devices.breadth_first import breadth_first, distances, path_back


def test_it_visits_a_graph_as_networkx_does():
    graph = nx.gnm_random_graph(40, 70, seed=1)
    start, *search = breadth_first([0], graph.neighbors)
    assert [(parent, node) for node, parent in search] == list(nx.bfs_edges(graph, 0))
    steps = distances([start, *search])
    assert steps == nx.single_source_shortest_path_length(graph, 0)
    assert all(len(path_back(node, dict([start, *search]))) == steps[node] + 1 for node in steps)


def test_it_searches_an_infinite_graph_from_several_starts():
    search = breadth_first([0, 10], lambda node: (node - 1, node + 1))
    assert distances(search, farthest=1) == {0: 0, 10: 0, -1: 1, 1: 1, 9: 1, 11: 1}


def test_a_postponed_node_is_a_leaf_where_another_reaches_its_neighbours():
    ring = nx.cycle_graph(5)
    assert dict(breadth_first([0], ring.neighbors))[2] == 1
    assert dict(breadth_first([0], ring.neighbors, postponed=lambda node: node == 1))[2] == 3
