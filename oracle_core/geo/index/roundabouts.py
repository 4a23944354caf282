"""Tell a roundabout from a rotary, and from a circle so small that it is only a crossroads."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from oracle_core.geo.index.edge_groups import shape_rows
from oracle_core.geo.lengths import lengths, wrapped
from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import ArcFlag, Streets
from oracle_core.support.arrays import Bytes, Floats, Int64s

NO_RING, SMALL_RING, ROUNDABOUT_RING, ROTARY_RING = range(4)

_WIDEST_SMALL_RING = 2 * np.pi * 15  # metres round
_LEAST_ANGLE = 60  # between the roads of a small ring, so that "left" names only one


def ring_kinds(graph: Graph, streets: Streets) -> Bytes:
    """The kind of ring that each arc is part of."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    round_arcs = streets.flags_of_arc & ArcFlag.ROUNDABOUT.value != 0
    links = np.ones(np.count_nonzero(round_arcs)), (graph.tail[round_arcs], graph.head[round_arcs])
    ring_of = connected_components(coo_array(links, (graph.vertex_count,) * 2), False)[1]
    on_ring = np.zeros(graph.vertex_count, bool)
    on_ring[graph.tail[round_arcs]] = on_ring[graph.head[round_arcs]] = True

    arcs_at: defaultdict[int, set[int]] = defaultdict(set)
    for ends in (graph.tail, graph.head):
        arcs = np.flatnonzero(on_ring[ends])
        for ring, arc in zip(ring_of[ends[arcs]].tolist(), arcs.tolist(), strict=True):
            arcs_at[ring].add(arc)
    kinds = np.zeros(len(round_arcs), np.uint8)
    for members in arcs_at.values():
        arcs = np.array(sorted(members))
        own = arcs[round_arcs[arcs]]
        kinds[own] = _kind(graph, streets, own, arcs[~round_arcs[arcs]])
    return kinds


def _kind(graph: Graph, streets: Streets, own: Int64s, meeting: Int64s) -> int:
    """A rotary is large, and has a name of its own."""
    once = {_edge_of(graph, arc): arc for arc in own.tolist()}  # a walker may go either way
    lines = [_line(graph, arc) for arc in once.values()]
    large = sum(lengths(line[:-1], line[1:], True).sum() for line in lines) > _WIDEST_SMALL_RING
    names = set(streets.name_of_arc[own].tolist()) - {0}
    if large and len(names) == 1 and names.isdisjoint(streets.name_of_arc[meeting].tolist()):
        return ROTARY_RING
    if np.any(streets.flags_of_arc[own] & ArcFlag.CIRCULAR.value):
        return NO_RING
    return ROUNDABOUT_RING if large or not _is_crossroads(graph, own, meeting) else SMALL_RING


def _is_crossroads(graph: Graph, own: Int64s, meeting: Int64s) -> bool:
    """Whether at most four roads meet the ring, each at a vertex and in a direction of its own."""
    on_ring, bearing_of = set(graph.tail[own].tolist()), {}
    for arc in meeting.tolist():
        leaves = graph.tail[arc] in on_ring
        start, end = _line(graph, arc)[:: 1 if leaves else -1][:2]
        east = wrapped(end[0] - start[0]) * np.cos(np.radians(start[1]))
        vertex = graph.tail[arc] if leaves else graph.head[arc]
        bearing_of[vertex, _edge_of(graph, arc)] = np.degrees(np.arctan2(east, end[1] - start[1]))
    if not len({vertex for vertex, _ in bearing_of}) == len(bearing_of) <= 4:
        return False
    return all(abs(wrapped(a - b)) > _LEAST_ANGLE for a, b in combinations(bearing_of.values(), 2))


def _edge_of(graph: Graph, arc: int) -> tuple[frozenset[int], int]:
    shape = 0 if graph.shapes is None else graph.shapes.of_arc.item(arc)
    return frozenset((graph.tail.item(arc), graph.head.item(arc))), max(shape, ~shape)


def _line(graph: Graph, arc: int) -> Floats:
    assert graph.coordinates is not None
    tail, head = graph.coordinates[[graph.tail[arc], graph.head[arc]]]
    if graph.shapes is None:
        return np.array([tail, head])
    rows, _ = shape_rows(graph.shapes, graph.shapes.of_arc[arc : arc + 1])
    return np.vstack([tail, graph.shapes.points[rows], head])
