"""The query of section 4 of "Almost Optimal Distance Oracles for Planar Graphs", to be read.

It runs on a real oracle's tables, built with `--locator centroid`. The kernels in `query/` do the
same with a stack in place of recursion. They also remember distances, skip what the zones rule out,
and tell left from right by an index where this writes both paths out.
"""

import math

from tests.oracle_core.engines.voronoi.stored import StoredDiagram


def query(oracle, source_node, target_node):
    """The cost between two nodes, and the last exit from each piece on the way, from below."""
    (u, floor), (v, _) = oracle.place(source_node), oracle.place(target_node)
    key, exits = dist(floor, u - floor.record.begin, v)
    reachable = key < math.inf and key >> oracle.header.key_shift <= oracle.header.bound
    return (key >> oracle.header.key_shift, exits) if reachable else (math.inf, [])


def dist(piece, u, v):
    """Dist: from the site u of a piece to v, outside the piece. Also gives the later exits."""
    if piece.parent is None:
        return math.inf, []  # v lies in another component
    if v in piece.parent:
        return piece.ring_distance(u, piece.ring_node(v)), []
    return point_locate(StoredDiagram(piece, u, piece.parent), v)


def point_locate(diagram, v):
    """ModifiedPointLocate, with ModifiedHandleCentroid as its loop."""

    def through(live):
        key, exits = dist(diagram.around, diagram.site[live], v)
        return diagram.weight[live] + key, [diagram.site[live], *exits]

    hole = diagram.hole(v)
    if len(hole) < 3:
        return min(map(through, hole), default=(math.inf, []))
    centroid, answers = diagram.root_centroid(hole), []
    while centroid:
        triangle = diagram.triangle(centroid)
        offers = [through(live) for live in triangle.sites]
        j = offers.index(min(offers))
        answers.append(offers[j])
        left = is_left(diagram.around, diagram.site[triangle.sites[j]], v, triangle.corners[j])
        centroid = triangle.across[j - 1 if left else j]
    return min(answers)


def is_left(piece, site, v, corner):
    """Whether a tour of the site's shortest-path tree comes to v before it comes to the corner.

    A corner is named by the dart after it. If v is on the corner's path, either answer will do.
    """
    oracle = piece.oracle
    one, other = path(piece, site, v), path(piece, site, oracle.tail[corner])
    shared = sum(a == b for a, b in zip(one, other, strict=False))
    if shared == len(one):
        return True
    arrival, fork = oracle.twin(one[shared - 1]), oracle.head[one[shared - 1]]
    degree = oracle.first[fork + 1] - oracle.first[fork]
    toward_corner = other[shared] if shared < len(other) else corner
    return (one[shared] - arrival - 1) % degree < (toward_corner - arrival - 1) % degree


def path(piece, site, v):
    """The darts from a site to v outside the site's piece, read backward from the ring tables."""
    oracle, parent, darts = piece.oracle, piece.parent, []
    last_exit = None if v in parent else dist(piece, site, v)[1][0]
    while v not in piece:
        if v in parent:
            back = oracle.first[v] + piece.ring_step(site, piece.ring_node(v))
            darts, v = [oracle.twin(back), *darts], oracle.head[back]
            if v not in parent:
                last_exit = piece.ring_step(site, piece.entry_node(parent.sites.index(back)))
        else:
            darts, v = path(parent, last_exit, v) + darts, oracle.tail[parent.sites[last_exit]]
    return darts
