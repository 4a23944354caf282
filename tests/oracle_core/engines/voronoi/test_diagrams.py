"""Stored diagrams, read here bit by bit, against Dijkstra's algorithm over the whole outside."""

import random

import pytest

from oracle_core.engines.voronoi import api
from tests.oracle_core.engines.voronoi.engines import built, network_for
from tests.oracle_core.engines.voronoi.stored import StoredDiagram, StoredOracle
from tests.support import graphs, reference


def face(stored, dart):
    """The darts on the face of the corner just before a dart."""
    darts = []
    while dart not in darts:
        darts.append(dart)
        vertex, back = stored.head[dart], stored.twin(dart)
        dart = back + 1 if back + 1 < stored.first[vertex + 1] else stored.first[vertex]
    return darts


def true_diagram(arcs, piece, source):
    """The weight of each live site, and the cell of each vertex outside the piece's parent."""
    allowed = [arc for arc in arcs if arc[1] not in piece]
    if piece.vertices:
        tail, head, weight = arcs[piece.sites[source]]
        allowed = [arc for arc in allowed if arc[0] not in piece] + [(tail, head, weight)]
    else:
        tail = piece.record.begin + source
    reach = reference.dijkstra(allowed, tail)
    beyond = [arc for arc in arcs if arc[0] not in piece.parent and arc[1] not in piece.parent]
    weights, best = {}, {}
    for site, dart in enumerate(piece.parent.sites):
        tail, head, weight = arcs[dart]
        if arcs[dart] in allowed and tail in reach:
            weights[site] = reach[tail]
            for vertex, onward in reference.dijkstra(beyond, head).items():
                offered = (weights[site] + weight + onward, site)
                best[vertex] = min(offered, best.get(vertex, offered))
    cell = {vertex: site for vertex, (_, site) in best.items()}
    return {site: weights[site] for site in sorted(set(cell.values()))}, cell


def check_diagram(arcs, piece, source):
    """Gives the number of its triangles."""
    weights, cell = true_diagram(arcs, piece, source)
    diagram = StoredDiagram(piece, source, piece.parent)
    assert list(zip(diagram.site, diagram.weight, strict=True)) == list(weights.items())
    for number, zone in enumerate(piece.parent.zones()):
        assert diagram.flags(number) == [site in map(cell.get, zone) for site in weights]
    triangles = [diagram.triangle(middle) for middle in range(len(weights))]
    real = [triangle for triangle in triangles if triangle.sites[2] > triangle.sites[1]]
    for triangle in real:
        check_triangle(diagram, triangle, cell)
    return len(real)


def check_triangle(diagram, triangle, cell):
    """Every corner lies in its own cell, and the three share a face."""
    stored = diagram.oracle
    cells = [cell[stored.tail[corner]] for corner in triangle.corners]
    assert cells == [diagram.site[live] for live in triangle.sites]
    faces = [face(stored, corner) for corner in triangle.corners]
    touch = [any(stored.head[dart] in diagram.around for dart in darts) for darts in faces]
    assert all(touch) or len({min(darts) for darts in faces}) == 1


@pytest.mark.parametrize("heaviest", [1, 50])
@pytest.mark.parametrize("shape", ["grid", "thinned", "rings"])
def test_diagrams_equal_brute_force_ones(shape, heaviest):
    rng = random.Random(heaviest)
    whole = graphs.nested_rings(6, 8) if shape == "rings" else graphs.grid(7, 7)
    whole = graphs.thinned(whole, rng, 0.85) if shape == "thinned" else whole
    case, triangles = graphs.weighted(whole, rng, 1, heaviest), 0
    stored = StoredOracle(built(network_for(case), api.VoronoiLayout((4, 14), 0, zones=4)).sections)
    cheapest, nodes = reference.cheapest_arcs(case.arcs), stored.nodes
    darts = zip(stored.tail, stored.head, strict=True)
    arcs = [(u, v, cheapest[nodes[u], nodes[v]]) for u, v in darts]
    for piece in stored.pieces.values():
        if piece.record.depth > 1:
            for source in range(piece.record.source_count):
                triangles += check_diagram(arcs, piece, source)
    assert triangles > 50
