"""Group the arcs that run along one line into an edge. Arcs are sorted cheapest first."""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import Shapes
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s


class EdgeGroups(NamedTuple):
    arc: Int32s  # the arc in whose direction each edge is drawn
    of_arc: Int32s  # e for an arc along edge e, ~e for one against it


def group_arcs(graph: Graph) -> EdgeGroups:
    """Shapes are compared by their points, since some inputs repeat one for each direction."""
    low, high = np.minimum(graph.tail, graph.head), np.maximum(graph.tail, graph.head)
    keys: list[Array] = [low.astype(np.int64) << 32 | high]
    descending = graph.tail > graph.head
    if graph.shapes is not None:
        along, against = _fingerprints(graph.shapes)
        mirrored = np.where(along == against, graph.shapes.of_arc < 0, against < along)
        descending = np.where(low == high, mirrored, descending)
        keys.insert(0, np.where(descending, against, along))
    order = np.lexsort(keys)
    opens = np.zeros(len(order), bool)
    opens[:1] = True
    for key in keys:
        opens[1:] |= key[order[1:]] != key[order[:-1]]
    arc = order[opens].astype(np.int32)
    edge = np.empty(len(order), np.int32)
    edge[order] = np.cumsum(opens) - 1
    return EdgeGroups(arc, np.where(descending == descending[arc][edge], edge, ~edge))


def renumbered(edges: EdgeGroups, order: Array) -> EdgeGroups:
    """The same edges, of which edge e is the old `order[e]`."""
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    edge = number[undirected(edges.of_arc)]
    return EdgeGroups(edges.arc[order], np.where(edges.of_arc < 0, ~edge, edge))


def undirected(signed: Int32s) -> Int32s:
    return np.maximum(signed, ~signed)


def any_arc(edges: EdgeGroups, chosen: Bools) -> Bools:
    """For each edge, whether one of its arcs is chosen."""
    found = np.zeros(len(edges.arc), bool)
    found[undirected(edges.of_arc[chosen])] = True
    return found


def shape_rows(shapes: Shapes, signed: Int32s) -> tuple[Int64s, Int64s]:
    """The rows of `shapes.points` for a list of shapes, and where each shape's rows begin."""
    begin, end = shapes.first[undirected(signed)], shapes.first[undirected(signed) + 1]
    first = np.concatenate([[0], np.cumsum(end - begin)])
    owner = np.repeat(np.arange(len(signed)), end - begin)
    step = np.arange(first[-1]) - first[owner]
    return np.where(signed[owner] >= 0, begin[owner] + step, end[owner] - 1 - step), first


def _fingerprints(shapes: Shapes) -> tuple[Array, Array]:
    """A hash of each arc's shape points, in the order of travel and in the reverse order."""
    x_bits, y_bits = (np.asarray(shapes.points, np.float64) + 0.0).view(np.uint64).T
    point = _mixed(_mixed(x_bits) + y_bits)
    first = np.asarray(shapes.first, np.int64)
    owner = np.repeat(np.arange(len(first) - 1), np.diff(first))
    row = np.arange(len(owner))
    hashes = []
    for step in (row - first[owner], first[owner + 1] - 1 - row):
        sums = np.zeros(len(row) + 1, np.uint64)
        np.cumsum(_mixed(point + step.astype(np.uint64)), out=sums[1:])
        hashes.append(np.diff(sums[first])[undirected(shapes.of_arc)])
    backward = shapes.of_arc < 0
    return np.where(backward, hashes[1], hashes[0]), np.where(backward, hashes[0], hashes[1])


def _mixed(bits: Array) -> Array:
    for shift in (31, 29):
        bits = (bits + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(shift)
    return bits
