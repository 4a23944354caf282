"""New York and Porto, and scipy's answers on them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

import oracle_core
from tests.support.shared_data import data_file
from tests.support.traffic import BEFORE, Traffic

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
    search = _searcher(graph, scale)
    rows = []
    for source in rng.choice(graph.vertex_count, 100, replace=False):
        exact = search(source)
        ranks = (graph.vertex_count ** rng.random(500)).astype(int) - 1
        targets = np.concatenate([np.argsort(exact)[ranks], rng.integers(len(exact), size=500)])
        rows.append((graph.ids[[source] * 1000], graph.ids[targets], exact[targets] / scale))
    order = rng.permutation(100_000)
    return Pairs(*(np.concatenate(column)[order] for column in zip(*rows, strict=True)))


def _searcher(graph, scale):
    count, weight = graph.vertex_count, np.rint(graph.weight * scale)
    if graph.rules.is_empty:
        matrix = _matrix(graph.tail, graph.head, weight, count)
        return lambda source: csgraph.dijkstra(matrix, indices=source)

    # Each vertex is a node twice, as a start and as an end. The states of a trip come after them.
    traffic = _traffic(graph, weight, scale)
    states, number = [], {}
    links = [(vertex, count + vertex, 0) for vertex in range(count)]

    def leave(node, state, vertex, last):
        for arc in traffic.leaving[vertex]:
            if following := traffic.after(state, arc):
                if following not in number:
                    number[following] = 2 * count + len(states)
                    states.append(following)
                cost = traffic.turns.get((last, arc), 0) + traffic.arcs[arc][2]
                links.append((node, number[following], cost))

    for vertex in range(count):
        leave(vertex, ((), BEFORE), vertex, None)
    for state in states:
        last = state[0][-1]
        links.append((number[state], count + traffic.arcs[last][1], 0))
        leave(number[state], state, traffic.arcs[last][1], last)
    matrix = _matrix(*np.array(links, np.int64).T, 2 * count + len(states))
    return lambda source: csgraph.dijkstra(matrix, indices=source)[count : 2 * count]


def _traffic(graph, weight, scale):
    rules, costs = graph.rules, graph.turn_costs
    turns = zip(costs.incoming.tolist(), costs.outgoing.tolist(), strict=True)
    return Traffic(
        np.column_stack([graph.tail, graph.head, weight]).astype(int).tolist(),
        zip(turns, np.rint(costs.weight * scale).astype(int).tolist(), strict=True),
        rules.forbidden_turns.tolist() + rules.forbidden_paths.tuples(),
        np.flatnonzero(rules.access_only).tolist(),
        range(graph.vertex_count),
    )


def _matrix(tail, head, weight, count):
    """Of parallel arcs the cheapest, where scipy would add them up."""
    order = np.argsort(weight)
    kept = order[np.unique((tail.astype(np.int64) * count + head)[order], return_index=True)[1]]
    ends = (tail[kept].astype(np.int32), head[kept].astype(np.int32))
    return csr_array((weight[kept].astype(float), ends), (count, count))
