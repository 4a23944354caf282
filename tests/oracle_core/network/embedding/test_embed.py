import gzip
import random

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from oracle_core.network import embedding
from oracle_core.network.embedding import embed
from oracle_core.network.topology import Topology
from tests.support.shared_data import data_file


def network_of(nodes, edges, position=None):
    edges = np.array(edges, np.int64).reshape(-1, 2)
    edges = edges[edges[:, 0] != edges[:, 1]]
    codes = np.unique(np.concatenate([edges @ [nodes, 1], edges @ [1, nodes]]))
    tail, head = np.divmod(codes, max(nodes, 1))
    first = np.searchsorted(tail, np.arange(nodes + 1))
    twin = np.searchsorted(codes, head * nodes + tail)
    return Topology(*(a.astype(np.int32) for a in (first, head, twin)), codes, position)


def component_count(size, tails, heads):
    links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return connected_components(links, directed=False)[0]


def assert_embeds(network, embedded):
    """The same darts with the same links, in rotations that satisfy Euler's formula."""
    nodes, darts = network.node_count, np.arange(len(network.head))
    first, head, twin = embedded.first, embedded.head, embedded.twin
    tail = np.repeat(np.arange(nodes), np.diff(first))
    assert embedded.embedded
    assert np.array_equal(np.sort(embedded.link), network.link)
    assert np.array_equal(embedded.link, tail * nodes + head)
    assert np.array_equal(head[twin], tail)
    assert np.array_equal(twin[twin], darts)
    along_face = np.where(twin + 1 == first[head + 1], first[head], twin + 1)
    faces = component_count(len(darts), darts, along_face) + np.sum(np.diff(first) == 0)
    assert nodes - len(darts) // 2 + faces == 2 * component_count(nodes, tail, head)


def nearly_planar(seed):
    """A thinned triangulation, perhaps with a few chords that may make it cross."""
    rng = random.Random(seed)
    nodes = rng.randint(4, 40)
    points = np.array([(rng.random(), rng.random()) for _ in range(nodes)])
    sides = {tuple(sorted((t[i], t[i - 1]))) for t in Delaunay(points).simplices for i in range(3)}
    keep = rng.uniform(0.4, 1.1)
    edges = [edge for edge in sorted(sides) if rng.random() < keep]
    edges += [tuple(rng.sample(range(nodes), 2)) for _ in range(rng.randint(0, 3))]
    return nodes, edges, points if seed % 4 == 0 else None


@pytest.mark.parametrize("patches", [False, True])
def test_agrees_with_networkx(patches, monkeypatch):
    if patches:
        monkeypatch.setattr(embedding, "_PATCH_NODES", 8)
        monkeypatch.setattr(embedding, "_MANY_NODES", 8)
    verdicts = []
    for seed in range(2500):
        nodes, edges, position = nearly_planar(seed)
        network = network_of(nodes, edges, position)
        embedded = embed(network)
        verdicts.append(embedded is not None)
        if embedded is None:
            assert not nx.is_planar(nx.Graph(edges)), (nodes, edges)
        else:
            assert_embeds(network, embedded)
    assert 700 < sum(verdicts) < 1800


def test_every_graph_of_up_to_seven_nodes():
    for graph in nx.graph_atlas_g()[1:]:
        network = network_of(len(graph), list(graph.edges))
        embedded = embed(network)
        assert (embedded is not None) == nx.is_planar(graph), list(graph.edges)
        if embedded is not None:
            assert_embeds(network, embedded)


def test_a_valid_drawing_is_used_as_it_is():
    position = np.array([(0, 0), (0, 1), (1, 0), (0, -1), (-1, -0.1)], float)
    star = embed(network_of(5, [(0, leaf) for leaf in range(1, 5)], position))
    assert star.head[:4].tolist() == [4, 3, 2, 1]


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_useless_drawing_does_no_harm(value):
    network = network_of(12, list(nx.icosahedral_graph().edges), np.full((12, 2), value))
    assert_embeds(network, embed(network))


def test_one_crossed_component_makes_the_whole_graph_not_planar():
    graph = nx.disjoint_union(nx.cycle_graph(30), nx.complete_bipartite_graph(3, 3))
    position = np.random.default_rng(0).random((36, 2))
    assert embed(network_of(36, list(graph.edges), position)) is None


def test_a_deep_search_and_a_high_degree():
    rim = np.arange(1, 100_000)
    edges = np.concatenate([np.c_[rim, np.roll(rim, 1)], np.c_[rim, 0 * rim]])
    wheel = network_of(100_000, edges)
    assert_embeds(wheel, embed(wheel))


def test_new_york_is_planar_though_its_drawing_is_not():
    def table(name):
        with gzip.open(data_file(name), "rt") as lines:
            return np.loadtxt(lines, comments=("c", "p"), usecols=(1, 2, 3))

    position = table("road/USA-road-d.NY.co.gz")[:, 1:]
    network = network_of(len(position), table("road/USA-road-d.NY.gr.gz")[:, :2] - 1, position)
    assert_embeds(network, embed(network))


def metis_network(name):
    lines = [line for line in data_file(name).read_text().splitlines() if line[:1] != "%"][1:]
    edges = [(u, int(v) - 1) for u, line in enumerate(lines) for v in line.split()]
    return network_of(len(lines), edges)


def test_a_triangulation_without_a_drawing_is_embedded_the_same_way_twice():
    network = metis_network("planar/delaunay_n15.graph")
    assert_embeds(network, embed(network))
    assert np.array_equal(embed(network).head, embed(network).head)


def test_luxembourg_is_not_planar():
    assert embed(metis_network("road/luxembourg.osm.graph")) is None
