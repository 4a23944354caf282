"""Voronoi engines for small cases, below the `Oracle` class so that tests choose every setting."""

import os
import random
from itertools import groupby

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi import api
from oracle_core.network.division import bisect, split_high_degrees
from oracle_core.network.embedding import embed
from oracle_core.pipeline.prepare import prepare
from oracle_core.support.arrays import INFINITY, frozen
from tests.oracle_core.engines.voronoi.stored import StoredDiagram, StoredOracle

# Each key width compiles anew, so the pass with bounds checks keeps to the narrowest.
CHECKING_BOUNDS = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
LEVELS = [(4,), (3, 12), (1, 4, 16), (2, 5, 12, 30), (1, 2, 4, 9, 20), (8, 24)]


def split_network(case):
    """The network, and the vertex that each of its nodes is or is a copy of."""
    prepared = prepare(case.graph())
    topology, origin = split_high_degrees(embed(prepared.topology) or prepared.topology)
    return prepared.on(topology), origin


def network_for(case):
    return split_network(case)[0]


def random_layout(seed, scan_limit):
    rng = random.Random(seed)
    shape = rng.choice([2, 16]), rng.choice([2, 3, 8]), rng.choice([2, 4])
    return api.VoronoiLayout(rng.choice(LEVELS), scan_limit, rng.random() < 0.25, *shape)


def built(network, layout):
    data = api.build(network, bisect(network.topology), layout)
    return EngineData(data.settings, {name: frozen(a) for name, a in data.sections.items()})


def with_every_site_flagged(data):
    """For a scan limit of 0. Still exact, but the search skips no side and makes every test."""
    stored, bits = (
        StoredOracle(data.sections),
        np.unpackbits(data.sections["bits"], bitorder="little"),
    )
    for piece in stored.pieces.values():
        around = piece.parent
        while around and around.parent:
            for source in range(piece.record.source_count):
                bits[StoredDiagram(piece, source, around).flag_bits] = 1
            around = around.parent if stored.header.keeps_levels and not piece.vertices else None
    flagged = frozen(np.packbits(bits, bitorder="little"))
    return data._replace(sections={**data.sections, "bits": flagged})


def as_floats(costs):
    return np.where(costs == INFINITY, np.inf, costs)


def all_pairs_shuffled(engine, count, seed):
    """In random order, so that each query finds what an unrelated one left behind."""
    order = np.random.default_rng(seed).permutation(count * count).astype(np.int32)
    costs = np.empty(len(order), np.int64)
    costs[order] = engine.distances(order // count, order % count)
    return as_floats(costs).reshape(count, count)


def real_path(engine, origin, source, target):
    """With the copies of a vertex of high degree folded back into it."""
    path = engine.path(source, target)
    return None if path is None else [vertex for vertex, _ in groupby(origin[path].tolist())]


def hole_count(case, piece):
    """How many components the piece's removal leaves of its own."""
    neighbours = {vertex: set() for vertex in case.ids}
    for tail, head, _ in case.arcs:
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    holes, seen = 0, set(piece)
    for start in {other for vertex in piece for other in neighbours.get(vertex, ())}:
        holes += start not in seen
        pending = [start]
        while pending:
            if (vertex := pending.pop()) not in seen:
                seen.add(vertex)
                pending += neighbours[vertex]
    return holes
