"""The paper's query in plain Python, against the kernels and the reference."""

import random
from collections import Counter

import numpy as np

from oracle_core.engines.voronoi import api
from tests.oracle_core.engines.voronoi import paper_query
from tests.oracle_core.engines.voronoi.engines import as_floats, built, network_for
from tests.oracle_core.engines.voronoi.stored import StoredOracle
from tests.support import graphs, reference


def test_it_finds_the_kernels_distances_and_exits(monkeypatch):
    seen, is_left = Counter(), paper_query.is_left

    def counted(*arguments):
        left = is_left(*arguments)
        seen["left" if left else "right"] += 1
        return left

    monkeypatch.setattr(paper_query, "is_left", counted)
    for seed in range(24):
        rng = random.Random(seed)
        weights = rng.choice([(1, 1), (0, 2), (1, 100)])
        case = graphs.weighted(graphs.planar_shape(rng, 80), rng, *weights, rng.choice([0, 0.3]))
        data = built(network_for(case), api.VoronoiLayout((5, 24), 0, zones=2, row=2, fanout=2))
        engine, oracle = api.load(data), StoredOracle(data.sections)
        for _ in range(25):
            u, v = rng.choice(case.ids), rng.choice(case.ids)
            cost, exits = paper_query.query(oracle, u, v)
            assert cost == reference.dijkstra(case.arcs, u).get(v, np.inf), (case, u, v)
            assert cost == as_floats(engine.distance(u, v))
            levels = engine.explain(u, v)["levels"]
            explained = [level["exit_nodes"] for level in levels if level["exit_nodes"]]
            assert explained == list(exit_nodes(oracle, u, exits)), (case, u, v)
            seen[f"{len(exits)} exits"] += 1
    assert min(seen[kind] for kind in ("left", "right", "0 exits", "1 exits", "2 exits")) > 20, seen


def exit_nodes(oracle, source, exits):
    _, piece = oracle.place(source)
    for site in exits:
        piece = piece.parent
        dart = piece.sites[site]
        yield [oracle.nodes[oracle.tail[dart]], oracle.nodes[oracle.head[dart]]]
