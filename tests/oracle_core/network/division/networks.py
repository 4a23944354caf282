"""Small networks for the tests of the bisection and of what is built on it."""

import numpy as np

from oracle_core.network.topology import NO_LINK, Topology


def network_of(count, arcs, position=None):
    """`arcs` maps (tail, head) to the number of a link."""
    darts = sorted({dart for u, v in arcs if u != v for dart in ((u, v), (v, u))})
    number = {dart: index for index, dart in enumerate(darts)}
    return Topology(
        first=np.searchsorted([u for u, _ in darts], np.arange(count + 1)).astype(np.int32),
        head=np.array([v for _, v in darts], np.int32),
        twin=np.array([number[v, u] for u, v in darts], np.int32),
        link=np.array([arcs.get(dart, NO_LINK) for dart in darts], np.int32),
        position=position,
    )


def grid_edges(width, height):
    count = width * height
    across = [(v, v + 1) for v in range(count) if (v + 1) % width]
    return across + [(v, v + width) for v in range(count - width)]


def grid_position(width, height):
    return np.array([(v % width, v // width) for v in range(width * height)], float)


def both_ways(edges):
    return {dart: 1 for u, v in edges for dart in ((u, v), (v, u))}
