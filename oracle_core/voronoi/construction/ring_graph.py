"""The graph in which a piece's children find their shortest paths.

For a piece of m vertices and k sites, nodes 0..m-1 are its vertices. Node m + i is entry i: the
outside end of site i, from which paths come back in. Node m + k + i is exit i: the inside end.
An arc from each exit to each entry stands for the shortest path between them outside the piece.

A node's step is the number of the arc into it that its shortest path uses: for a vertex, the slot
of the dart back along the path; for an entry, the exit.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Int32s, Int64s
from oracle_core.jit import helper, kernel
from oracle_core.voronoi.construction.plane import Plane
from oracle_core.voronoi.machine.keys import finite, zero


class Arcs(NamedTuple):
    first: Int64s
    other_end: Int32s
    key: Array


class RingGraph(NamedTuple):
    incoming: Arcs
    outgoing: Arcs
    vertex_count: int
    site_count: int


def ring_graph(plane: Plane, key: Array, span: range, sites: Int32s, detour: Array) -> RingGraph:
    """`detour[e, x]` is the distance outside the piece from site e, included, to the head of x."""
    vertices, exits = len(span), len(sites)
    size = int(plane.first[span.stop] - plane.first[span.start]) + exits * (exits + 1)
    incoming, outgoing = (
        Arcs(
            np.zeros(vertices + 2 * exits + 1, np.int64),
            np.empty(size, np.int32),
            np.empty(size, key.dtype),
        )
        for _ in range(2)
    )
    _list_incoming(plane, key, (span.start, span.stop), sites, detour, incoming)
    _transpose(incoming, outgoing)
    return RingGraph(incoming, outgoing, vertices, exits)


@kernel
def _list_incoming(
    plane: Plane, key: Array, span: tuple[int, int], sites: Int32s, detour: Array, arcs: Arcs
) -> None:
    begin, end = span
    vertices, exits, first_dart = end - begin, len(sites), plane.first[begin]
    for vertex in range(begin, end):
        arcs.first[vertex + 1 - begin] = plane.first[vertex + 1] - first_dart
    for dart in range(first_dart, plane.first[end]):
        arcs.other_end[dart - first_dart] = plane.head[dart] - begin
        arcs.key[dart - first_dart] = key[plane.twin[dart]]
    at = arcs.first[vertices]
    for entry in range(exits):
        arcs.other_end[sites[entry] - first_dart] = vertices + entry
        for site in range(exits):
            arcs.other_end[at], arcs.key[at] = vertices + exits + site, detour[site, entry]
            at += 1
        arcs.first[vertices + entry + 1] = at
    for site in range(exits):
        arcs.other_end[at], arcs.key[at] = plane.head[plane.twin[sites[site]]] - begin, zero(key)
        at += 1
        arcs.first[vertices + exits + site + 1] = at


@kernel
def _transpose(incoming: Arcs, outgoing: Arcs) -> None:
    nodes = len(incoming.first) - 1
    for arc in range(len(incoming.key)):
        outgoing.first[incoming.other_end[arc]] += finite(incoming.key[arc])
    accumulate(outgoing.first)
    for head in range(nodes - 1, -1, -1):
        for arc in range(incoming.first[head], incoming.first[head + 1]):
            if finite(incoming.key[arc]):
                outgoing.first[incoming.other_end[arc]] -= 1
                at = outgoing.first[incoming.other_end[arc]]
                outgoing.other_end[at], outgoing.key[at] = head, incoming.key[arc]


@helper
def accumulate(counts: Int64s) -> None:
    for at in range(1, len(counts)):
        counts[at] += counts[at - 1]
