import math

import networkx as nx
import numpy as np
import pytest

from oracle_core.network.division import bisect, bisection, split_high_degrees
from oracle_core.network.topology import FREE_LINK
from tests.oracle_core.network.division.networks import (
    both_ways,
    grid_edges,
    grid_position,
    network_of,
)


def as_networkx(network):
    graph = nx.empty_graph(network.node_count)
    tail = np.repeat(np.arange(network.node_count), np.diff(network.first))
    graph.add_edges_from(zip(tail.tolist(), network.head.tolist(), strict=True))
    return graph


def checked_depth(network, tree):
    graph = as_networkx(network)
    assert sorted(tree.order) == list(graph)
    assert len(tree.roots) == nx.number_connected_components(graph)
    depth = dict.fromkeys(tree.roots.tolist(), 0)
    for part, (begin, end, right) in enumerate(zip(*tree[1:4], strict=True)):
        assert nx.is_connected(graph.subgraph(tree.order[begin:end].tolist()))
        assert (right == -1) == (end - begin == 1)
        if right >= 0:
            assert begin == tree.begin[part + 1] < tree.end[part + 1] == tree.begin[right]
            assert tree.end[right] == end
            depth[part + 1] = depth[right] = depth[part] + 1
    assert len(depth) == len(tree.right)
    return max(depth.values(), default=0)


@pytest.mark.parametrize("seed", range(30))
def test_parts_of_random_graphs_are_connected(seed, monkeypatch):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 120))
    edges = random.integers(count, size=(int(count * random.uniform(0, 3)), 2)).tolist()
    position = random.integers(4, size=(count, 2)).astype(float) if seed % 2 else None
    network, _ = split_high_degrees(network_of(count, both_ways(edges), position))
    tree = bisect(network)
    checked_depth(network, tree)

    monkeypatch.setattr(bisection, "_TASK_NODES", 4)
    assert all(np.array_equal(*pair) for pair in zip(tree, bisect(network), strict=True))


def test_no_nodes():
    assert all(len(array) == 0 for array in bisect(network_of(0, {})))


@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(999),
        nx.wheel_graph(1000),
        nx.path_graph(1000),
        nx.random_labeled_tree(1000, seed=1),
        nx.complete_bipartite_graph(2, 500),
    ],
    ids=["star", "wheel", "path", "tree", "two hubs"],
)
@pytest.mark.parametrize("misleading_positions", [False, True])
def test_depth_is_logarithmic(graph, misleading_positions):
    position = np.random.default_rng(0).random((len(graph), 2)) if misleading_positions else None
    network, _ = split_high_degrees(network_of(len(graph), both_ways(graph.edges), position))
    assert checked_depth(network, bisect(network)) <= 3 * math.log2(network.node_count)


@pytest.mark.parametrize("with_positions", [False, True])
def test_a_grid_is_cut_into_squarish_rectangles(with_positions):
    position = grid_position(48, 32)
    arcs = both_ways(grid_edges(48, 32))
    tree = bisect(network_of(48 * 32, arcs, position if with_positions else None))
    for begin, end in zip(tree.begin, tree.end, strict=True):
        if end - begin >= 64:
            sides = np.ptp(position[tree.order[begin:end]], axis=0) + 1
            assert sides.prod() == end - begin
            assert sides.max() <= 2.5 * sides.min()


def face_count(network):
    following = np.arange(1, len(network.head) + 1)
    following[network.first[1:] - 1] = network.first[:-1]
    return nx.number_connected_components(nx.Graph(list(enumerate(following[network.twin]))))


def test_splitting_keeps_the_edges_and_the_faces():
    fan = [(0, v) for v in range(1, 300)] + [(v, v + 1) for v in range(1, 299)]
    network = network_of(300, {edge: index + 1 for index, edge in enumerate(fan)})
    split, origin = split_high_degrees(network)

    assert np.diff(split.first).max() <= 16
    assert origin.tolist() == list(range(300)) + [0] * (split.node_count - 300)
    assert face_count(split) == face_count(network)
    tail, head = origin[split.head[split.twin]], origin[split.head]
    assert np.array_equal(tail == head, split.link == FREE_LINK)
    kept = np.column_stack([tail, head, split.link])[tail != head]
    original = np.column_stack([network.head[network.twin], network.head, network.link])
    assert sorted(kept.tolist()) == original.tolist()
