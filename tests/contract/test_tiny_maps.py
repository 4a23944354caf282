"""On any map, however odd, a server can start, and a matched trace follows arcs."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

from app.server.warming import warm_up
from oracle_core import Graph, build


def tiny_map(rng):
    """With one-ways, loops, parallel arcs, free arcs, coincident vertices and rules for turns."""
    count = rng.randint(1, 5)
    points = [(1 + rng.randrange(3) / 1000, 1 + rng.randrange(3) / 1000) for _ in range(count)]
    arcs = [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randrange(8))]
    turns = [(a, b) for a, one in enumerate(arcs) for b, two in enumerate(arcs) if one[1] == two[0]]
    rng.shuffle(turns)
    banned, costed = rng.choice([(0, 0), (2, 0), (0, 99), (2, 4)])
    graph = Graph.from_arcs(
        [tail for tail, _ in arcs],
        [head for _, head in arcs],
        [rng.choice([0, 4, 5, 10]) for _ in arcs],
        list(range(count)),
        points,
        forbidden_turns=turns[:banned] or None,
        turn_costs=[(*turn, 3) for turn in turns[banned:][:costed]] or None,
    )
    return graph, points, arcs


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_warming_up_and_matching(engine, first_seed):
    matched = 0
    for seed in range(first_seed, first_seed + 100):
        rng = random.Random(seed)
        graph, points, arcs = tiny_map(rng)
        oracle = build(graph, engine)
        warm_up(oracle)
        assert not oracle.route(0, 0, alternatives=2).alternatives
        middles = [np.add(points[tail], points[head]) / 2 for tail, head in arcs]
        for _ in range(10 if arcs else 0):
            trace = rng.choices(points + middles, k=rng.randint(2, 6))
            for matching in oracle.geo.match(trace).matchings:
                assert set(pairwise(matching.path)) <= set(arcs), (seed, trace)
                assert math.isfinite(matching.weight), (seed, trace)
                assert all(leg.steps() for leg in matching.legs)
                matched += 1
    assert matched > 200
