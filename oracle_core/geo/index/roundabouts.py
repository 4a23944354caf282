"""Tell a roundabout from a rotary, and from a circle so small that it is only a crossroads."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.edge_groups import shape_rows, undirected
from oracle_core.geo.lengths import lengths, wrapped
from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import ArcFlag, Streets
from oracle_core.support.arrays import Bytes, Floats, Int64s

NO_RING, SMALL_RING, ROUNDABOUT_RING, ROTARY_RING = range(4)

_WIDEST_SMALL_RING = 2 * np.pi * 15  # metres round
_LEAST_ANGLE = 60  # between the roads of a small ring, so that "left" names only one


class _Arc(NamedTuple):
    """One that is part of a ring, or meets one."""

    number: int
    tail: int
    head: int
    shape: int  # the same in both directions
    flags: int
    name: int
    meters: float
    from_tail: float  # the bearing of its line, seen from that end
    from_head: float

    @property
    def edge(self) -> tuple[frozenset[int], int]:
        return frozenset((self.tail, self.head)), self.shape


def ring_kinds(graph: Graph, streets: Streets) -> Bytes:
    """The kind of ring that each arc is part of."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    round_arcs = streets.flags_of_arc & ArcFlag.ROUNDABOUT.value != 0
    links = np.ones(np.count_nonzero(round_arcs)), (graph.tail[round_arcs], graph.head[round_arcs])
    ring_of = connected_components(coo_array(links, (graph.vertex_count,) * 2), False)[1]
    on_ring = np.zeros(graph.vertex_count, bool)
    on_ring[graph.tail[round_arcs]] = on_ring[graph.head[round_arcs]] = True

    arcs_at: defaultdict[int, list[_Arc]] = defaultdict(list)
    for arc in _measured(graph, streets, np.flatnonzero(on_ring[graph.tail] | on_ring[graph.head])):
        for ring in {ring_of.item(end) for end in (arc.tail, arc.head) if on_ring[end]}:
            arcs_at[ring].append(arc)
    kinds = np.zeros(len(round_arcs), np.uint8)
    for arcs in arcs_at.values():
        own = [arc for arc in arcs if round_arcs[arc.number]]
        meeting = [arc for arc in arcs if not round_arcs[arc.number]]
        kinds[[arc.number for arc in own]] = _kind(own, meeting)
    return kinds


def _kind(own: list[_Arc], meeting: list[_Arc]) -> int:
    """A rotary is large, and has a name of its own."""
    once = {arc.edge: arc.meters for arc in own}  # a walker may go either way
    large = sum(once.values()) > _WIDEST_SMALL_RING
    names = {arc.name for arc in own} - {0}
    if large and len(names) == 1 and names.isdisjoint(arc.name for arc in meeting):
        return ROTARY_RING
    if any(arc.flags & ArcFlag.CIRCULAR.value for arc in own):
        return NO_RING
    return ROUNDABOUT_RING if large or not _is_crossroads(own, meeting) else SMALL_RING


def _is_crossroads(own: list[_Arc], meeting: list[_Arc]) -> bool:
    """Whether at most four roads meet the ring, each at a vertex and in a direction of its own."""
    on_ring, bearing_of = {arc.tail for arc in own}, {}
    for arc in meeting:
        if arc.tail in on_ring:
            bearing_of[arc.tail, arc.edge] = arc.from_tail
        else:
            bearing_of[arc.head, arc.edge] = arc.from_head
    if not len({vertex for vertex, _ in bearing_of}) == len(bearing_of) <= 4:
        return False
    return all(abs(wrapped(a - b)) > _LEAST_ANGLE for a, b in combinations(bearing_of.values(), 2))


def _measured(graph: Graph, streets: Streets, arcs: Int64s) -> Iterator[_Arc]:
    assert graph.coordinates is not None
    tail, head, shape = graph.tail[arcs], graph.head[arcs], np.zeros(len(arcs), np.int32)
    inner, first = np.empty((0, 2)), np.zeros(len(arcs) + 1, np.int64)
    if graph.shapes is not None:
        shape = graph.shapes.of_arc[arcs]
        rows, first = shape_rows(graph.shapes, shape)
        inner = graph.shapes.points[rows]
    starts = np.insert(inner, first[:-1], graph.coordinates[tail], axis=0)  # of every segment
    ends = np.insert(inner, first[1:], graph.coordinates[head], axis=0)
    first = first + np.arange(len(first))
    columns = (
        *(arcs, tail, head, undirected(shape)),
        *(streets.flags_of_arc[arcs], streets.name_of_arc[arcs]),
        np.add.reduceat(lengths(starts, ends, True), first[:-1]),
        _bearings(starts[first[:-1]], ends[first[:-1]]),
        _bearings(ends[first[1:] - 1], starts[first[1:] - 1]),
    )
    return map(_Arc._make, zip(*(column.tolist() for column in columns), strict=True))


def _bearings(starts: Floats, ends: Floats) -> Floats:
    east = wrapped(ends[:, 0] - starts[:, 0]) * np.cos(np.radians(starts[:, 1]))
    return np.asarray(np.degrees(np.arctan2(east, ends[:, 1] - starts[:, 1])))
