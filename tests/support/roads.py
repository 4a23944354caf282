"""New York and Porto, and scipy's answers on them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

import oracle_core
from tests.support.shared_data import data_file

ROADS = ["new_york", "porto"]


class Pairs(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    distances: np.ndarray


@cache
def road_graph(name):
    if name == "porto":
        return oracle_core.read_graph(data_file("osm/porto.osm.pbf"))
    points = data_file("road/USA-road-d.NY.co.gz")
    return oracle_core.read_graph(data_file("road/USA-road-t.NY.gr.gz"), coordinates=points)


@cache
def road_pairs(name):
    """100,000 pairs in random order: half at random, and half spread over the Dijkstra ranks."""
    graph, rng = road_graph(name), np.random.default_rng(2)
    scale = round(1 / (graph.resolution or 1))
    search = _searcher(graph, np.rint(graph.weight * scale))
    rows = []
    for source in rng.choice(graph.vertex_count, 100, replace=False):
        exact = search(source)
        ranks = (graph.vertex_count ** rng.random(500)).astype(int) - 1
        targets = np.concatenate([np.argsort(exact)[ranks], rng.integers(len(exact), size=500)])
        rows.append((graph.ids[[source] * 1000], graph.ids[targets], exact[targets] / scale))
    order = rng.permutation(100_000)
    return Pairs(*(np.concatenate(column)[order] for column in zip(*rows, strict=True)))


def _searcher(graph, weight):
    count, arcs = graph.vertex_count, np.arange(graph.arc_count)
    if not len(graph.forbidden_turns):
        matrix = _matrix(graph.tail, graph.head, weight, count)
        return lambda source: csgraph.dijkstra(matrix, indices=source)

    # Arcs are the nodes, and after them each vertex twice: as a start and as an end.
    ends = [
        csr_array((arcs + 1, (arcs, end)), (len(arcs), count)) for end in (graph.head, graph.tail)
    ]
    before, after = (ends[0] @ ends[1].T).nonzero()
    legal = ~np.isin(
        before.astype(np.int64) * len(arcs) + after, graph.forbidden_turns @ [len(arcs), 1]
    )
    starts, finishes = len(arcs) + np.arange(count), len(arcs) + count + np.arange(count)
    matrix = _matrix(
        np.concatenate([before[legal], starts[graph.tail], arcs, starts]),
        np.concatenate([after[legal], arcs, finishes[graph.head], finishes]),
        np.concatenate([weight[after[legal]], weight, np.zeros(len(arcs) + count)]),
        len(arcs) + 2 * count,
    )
    return lambda source: csgraph.dijkstra(matrix, indices=starts[source])[finishes]


def _matrix(tail, head, weight, count):
    """Of parallel arcs the cheapest, where scipy would add them up."""
    order = np.argsort(weight)
    kept = order[np.unique((tail.astype(np.int64) * count + head)[order], return_index=True)[1]]
    ends = (tail[kept].astype(np.int32), head[kept].astype(np.int32))
    return csr_array((weight[kept].astype(float), ends), (count, count))
