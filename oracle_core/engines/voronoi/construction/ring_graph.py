"""The graph in which a piece's children find their shortest paths.

For a piece of m vertices and k sites, nodes 0..m-1 are its vertices. Node m + i is entry i: the
outside end of site i, from which paths come back in. Node m + k + i is exit i: the inside end.
An arc from each exit to each entry stands for the shortest path between them outside the piece.

A node's step is the number of the arc into it that its shortest path uses: for a vertex, the slot
of the dart back along the path; for an entry, the exit.

The skeleton is what is searched. In it, arcs across each child stand for the child's interior.
Entries that are the same vertex have one *leader*, the first of them. An exit leads only to its
own leader there, and arcs among the leaders stand for the outside.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances, border_span
from oracle_core.engines.voronoi.construction.outside import Outside
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, minus, plus, zero

PART, BEGIN, END = range(3)  # the columns of `RingGraph.children`


class NodeRange(NamedTuple):
    """The nodes from `begin` up to `end`."""

    begin: int
    end: int


class RingArcs(NamedTuple):
    """Node v has the arcs from `first[v]` up to `first[v + 1]`."""

    first: Int64s
    other_end: Int32s
    key: Array


class RingGraph(NamedTuple):
    incoming: RingArcs
    skeleton: RingArcs  # outgoing
    begin: int  # the vertex that node 0 is
    vertex_count: int
    site_count: int
    children: Int64s  # a row for each, with its part and its nodes; none in a leaf
    leader: Int32s  # of each entry, both as numbers of sites


class _ArcList(NamedTuple):
    tail: Int32s
    head: Int32s
    key: Array


class _SkeletonScratch(NamedTuple):
    arcs: _ArcList  # unsorted
    leaders: Int32s
    cheapest: Int32s  # for each leader, the least of the sites that lead to its vertex
    among: Array  # the distances among the leaders, row by row
    implied: Bools  # of each arc from the node at hand


def ring_graph(
    plane: Plane, key: Array, dense: DenseDistances, piece: Piece, outside: Outside
) -> RingGraph:
    sites = len(outside.sites)
    rows = [(c.part, c.begin - piece.begin, c.end - piece.begin) for c in piece.children]
    children = np.array([row for row in rows if row[PART] >= 0], np.int64).reshape(-1, 3)
    size = int(plane.first[piece.end] - plane.first[piece.begin]) + sites * (sites + 1)
    borders = dense.border_count[children[:, PART]].astype(np.int64)
    most = size + 2 * sites + int(borders @ borders)

    def arcs(count: int) -> RingArcs:
        first = np.zeros(piece.size + 2 * sites + 1, np.int64)
        return RingArcs(first, np.empty(count, np.int32), np.empty(count, key.dtype))

    leader = np.empty(sites, np.int32)
    graph = RingGraph(arcs(size), arcs(most), piece.begin, piece.size, sites, children, leader)
    _list_incoming(plane, key, outside.sites, outside.detour, graph)
    scratch = _SkeletonScratch(
        arcs=_ArcList(
            np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, key.dtype)
        ),
        leaders=np.empty(sites, np.int32),
        cheapest=np.empty(sites, np.int32),
        among=np.empty(sites * sites, key.dtype),
        implied=np.empty(borders.max(initial=sites), np.bool_),
    )
    _list_skeleton(graph, dense, outside.detour, scratch)
    count = graph.skeleton.first[-1]
    first, head, length = graph.skeleton
    return graph._replace(skeleton=RingArcs(first, head[:count], length[:count]))


@hot_kernel
def _list_incoming(
    plane: Plane, key: Array, sites: Int32s, detour: Array, graph: RingGraph
) -> None:
    """Fills `graph.incoming`: for the vertices, then the entries, then the exits. Names leaders.

    `key` is the length of each dart, `sites` are the darts that leave the piece, and `detour` is
    (sites, sites): the distance outside the piece from one's tail to another's head.
    """
    arcs, begin, end = graph.incoming, graph.begin, graph.begin + graph.vertex_count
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
        arcs.first[vertices + entry + 1], leader = at, 0
        while plane.head[sites[leader]] != plane.head[sites[entry]]:
            leader += 1
        graph.leader[entry] = leader
    for site in range(exits):
        arcs.other_end[at], arcs.key[at] = plane.head[plane.twin[sites[site]]] - begin, zero(key)
        at += 1
        arcs.first[vertices + exits + site + 1] = at


@hot_kernel
def _list_skeleton(
    graph: RingGraph, dense: DenseDistances, detour: Array, scratch: _SkeletonScratch
) -> None:
    """Fills `graph.skeleton`: the arcs that lie in no child, those across each, and the outside's.

    `detour` is (sites, sites): the distance outside the piece from one's tail to another's head.
    """
    incoming, skeleton, children = graph.incoming, graph.skeleton, graph.children
    arcs, first_entry, count, child = scratch.arcs, graph.vertex_count, widen(0), 0
    for head in range(len(incoming.first) - 1):
        child += child < len(children) and head == children[child, END]
        if first_entry <= head < first_entry + graph.site_count:
            continue
        for arc in range(incoming.first[head], incoming.first[head + 1]):
            tail = incoming.other_end[arc]
            inside = child < len(children) and children[child, BEGIN] <= tail < children[child, END]
            if not inside:
                count = _append(arcs, count, widen(tail), head, incoming.key[arc])
    for child in range(len(children)):
        part = children[child, PART]
        border, across = (
            dense.vertex[border_span(dense, part)],
            dense.distance[dense.across_at[part] :],
        )
        count = _list_across(border, -graph.begin, across, arcs, count, scratch.implied)
    count = _list_outside(graph, detour, scratch, count)
    for arc in range(count):
        skeleton.first[arcs.tail[arc]] += 1
    accumulate(skeleton.first)
    for arc in range(count - 1, -1, -1):
        skeleton.first[arcs.tail[arc]] -= 1
        at = skeleton.first[arcs.tail[arc]]
        skeleton.other_end[at], skeleton.key[at] = arcs.head[arc], arcs.key[arc]


@helper
def _append(arcs: _ArcList, count: int, tail: int, head: int, key: Key) -> int:
    """Adds an arc to the `count` in `arcs`, unless it is infinite. Gives the new count."""
    if finite(key):
        arcs.tail[count], arcs.head[count], arcs.key[count] = tail, head, key
    return count + widen(finite(key))


@inline
def _list_outside(graph: RingGraph, detour: Array, scratch: _SkeletonScratch, count: int) -> int:
    """Appends the arcs into the entries, and gives the new count."""
    arcs, leaders, cheapest = scratch.arcs, scratch.leaders, scratch.cheapest
    entries, exits, size = graph.vertex_count, graph.vertex_count + graph.site_count, 0
    for site in range(graph.site_count):
        leader = widen(graph.leader[site])
        count = _append(arcs, count, exits + site, entries + leader, detour[site, site])
        if leader == site:
            leaders[size], cheapest[site], size = site, site, size + 1
            continue
        count = _append(arcs, count, entries + leader, entries + site, zero(detour))
        if less(detour[site, site], detour[cheapest[leader], site]):
            cheapest[leader] = site
    for row in range(size):
        onward = detour[cheapest[leaders[row]]]
        for column in range(size):
            far = onward[leaders[column]]
            gap = minus(far, onward[leaders[row]]) if finite(far) else infinity(detour)
            scratch.among[row * size + column] = gap
    return _list_across(leaders[:size], entries, scratch.among, arcs, count, scratch.implied)


@helper
def _list_across(
    border: Int32s, offset: int, across: Array, arcs: _ArcList, count: int, implied: Bools
) -> int:
    """Appends the arcs among the nodes `border + offset`, and gives the new count.

    `across` has their distances, row by row. An arc that two shorter ones add up to is left out.
    """
    size, nothing = len(border), zero(across)
    for tail in range(size):
        direct = across[tail * size : (tail + 1) * size]
        for head in range(size):
            implied[head] = head == tail or not finite(direct[head])
        for middle in range(size):
            if not implied[middle] and less(nothing, direct[middle]):
                onward, first = across[middle * size : (middle + 1) * size], direct[middle]
                for head in range(size):
                    as_short = not less(direct[head], plus(first, onward[head]))
                    implied[head] |= as_short & less(nothing, onward[head])
        for head in range(size):
            if not implied[head]:
                ends = border[tail] + offset, border[head] + offset
                count = _append(arcs, count, ends[0], ends[1], direct[head])
    return count


@helper
def accumulate(counts: Int64s) -> None:
    """Turns counts into running totals."""
    for at in range(1, len(counts)):
        counts[at] += counts[at - 1]
