"""Stored diagrams, read here bit by bit, against Dijkstra's algorithm over the whole outside."""

import random
from itertools import pairwise

import numpy as np
import pytest

from oracle_core.engines.voronoi import api
from oracle_core.engines.voronoi.format.records import (
    SLOT_BITS,
    Diagrams,
    HeaderField,
    PieceField,
    SearchField,
    piece_record,
)
from tests.oracle_core.engines.voronoi.engines import built, network_for
from tests.support import graphs, reference


class Stored:
    def __init__(self, case, levels):
        network = network_for(case)
        sections = built(network, api.VoronoiLayout(levels, 0, zones=4)).sections
        self.words, self.ints = sections["words"].tolist(), sections["ints"].tolist()
        self.bits, self.search_bits = (
            int.from_bytes(sections[name].tobytes(), "little") for name in ("bits", "search_bits")
        )
        count, words = network.topology.node_count, self.words
        nodes = self.ints[words[HeaderField.NODES] :][:count]
        self.first = self.ints[words[HeaderField.FIRST_DART] :][: count + 1]
        self.head = self.ints[words[HeaderField.DART_HEAD] :][: self.first[-1]]
        self.tail = np.repeat(np.arange(count), np.diff(self.first)).tolist()
        cheapest = reference.cheapest_arcs(case.arcs)
        self.arcs = [
            (u, v, cheapest[nodes[u], nodes[v]]) for u, v in zip(self.tail, self.head, strict=True)
        ]

    def record(self, at, fields):
        return {field: self.words[at + field] for field in fields}

    def sites(self, piece):
        return self.ints[piece[PieceField.SITES] :][: piece[PieceField.SOURCE_COUNT]]

    def zones_around(self, piece):
        """The vertices of each zone of the piece's ancestors, where that lies in their ring."""
        if not piece[PieceField.PARENT]:
            return []
        parent = self.record(piece[PieceField.PARENT], PieceField)
        bounds = self.ints[parent[PieceField.ZONES] :][: parent[PieceField.ZONE_COUNT] + 1]
        zones = [() if low in inside(piece) else range(low, high) for low, high in pairwise(bounds)]
        return self.zones_around(parent) + zones

    def face(self, dart):
        """The least dart on the face of the corner just before a dart."""
        darts = []
        while dart not in darts:
            darts.append(dart)
            vertex = self.head[dart]
            back = self.head.index(self.tail[dart], self.first[vertex])
            dart = back + 1 if back + 1 < self.first[vertex + 1] else self.first[vertex]
        return darts


def fields(bits, at, widths):
    for width in widths:
        yield (bits >> at) & ((1 << width) - 1)
        at += width


def inside(piece):
    return range(piece[PieceField.BEGIN], piece[PieceField.END])


def true_diagram(stored, piece, around, source):
    """The weight of each live site, and the cell of each vertex outside `around`."""
    allowed = [arc for arc in stored.arcs if arc[1] not in inside(piece)]
    if inside(piece):
        tail, head, weight = stored.arcs[stored.sites(piece)[source]]
        allowed = [arc for arc in allowed if arc[0] not in inside(piece)] + [(tail, head, weight)]
    else:
        tail = piece[PieceField.BEGIN] + source
    reach = reference.dijkstra(allowed, tail)
    beyond = [arc for arc in stored.arcs if not {arc[0], arc[1]} & set(inside(around))]
    weights, best = {}, {}
    for site, dart in enumerate(stored.sites(around)):
        if stored.arcs[dart] in allowed and stored.tail[dart] in reach:
            weights[site] = reach[stored.tail[dart]]
            for vertex, onward in reference.dijkstra(beyond, stored.head[dart]).items():
                offered = (weights[site] + stored.arcs[dart][2] + onward, site)
                best[vertex] = min(offered, best.get(vertex, offered))
    cell = {vertex: site for vertex, (_, site) in best.items()}
    return {site: weights[site] for site in sorted(set(cell.values()))}, cell


def check_diagram(stored, piece, around, source):
    weights, cell = true_diagram(stored, piece, around, source)
    layout = stored.record(piece[PieceField.DIAGRAMS], Diagrams)
    width, zones = layout[Diagrams.COUNT_BITS], stored.zones_around(around)
    before, through = fields(stored.bits, layout[Diagrams.COUNTS_AT] + source * width, [width] * 2)
    pair, count = [layout[Diagrams.SITE_BITS], layout[Diagrams.WEIGHT_BITS]], through - before
    bitmaps = layout[Diagrams.BITMAP_COUNT]
    at = layout[Diagrams.BODY_AT] + before * (sum(pair) + bitmaps)
    body = list(fields(stored.bits, at, pair * count + [1] * (count * bitmaps)))
    assert body[: 2 * count] == [value for item in weights.items() for value in item]
    widths = [bitmaps.bit_length()] * len(zones)
    chosen = fields(stored.bits, layout[Diagrams.BITMAP_OF_ZONE_AT], widths)
    for zone, bitmap in zip(zones, chosen, strict=True):
        flags = body[(2 + bitmap) * count :][:count]
        assert flags == [site in map(cell.get, zone) for site in weights]
    first = stored.words[layout[Diagrams.TREES] + source] if count else 0
    return check_triangles(stored, around, first, list(weights), cell)


def check_triangles(stored, around, first, live, cell):
    """Every corner lies in its own cell, and the three share a face. Gives their number."""
    search, triangles = stored.record(around[PieceField.SEARCH], SearchField), 0
    widths = [search[SearchField.LIVE_BITS]] * 5 + [search[SearchField.CORNER_BITS]] * 3
    corner_widths = [search[SearchField.VERTEX_BITS], SLOT_BITS]
    stride = sum(corner_widths) + (around[PieceField.DEPTH] - 1) * search[SearchField.EXIT_BITS]
    for middle in range(len(live)):
        at = search[SearchField.TRIANGLES_AT] + (first + middle) * sum(widths)
        low, high, _, _, _, *corners = fields(stored.search_bits, at, widths)
        if high > middle:
            starts = [search[SearchField.CORNERS_AT] + corner * stride for corner in corners]
            places = [tuple(fields(stored.search_bits, at, corner_widths)) for at in starts]
            assert [cell[vertex] for vertex, _ in places] == [live[low], live[middle], live[high]]
            faces = [stored.face(stored.first[vertex] + slot) for vertex, slot in places]
            touch = [any(stored.head[dart] in inside(around) for dart in face) for face in faces]
            assert all(touch) or len({min(face) for face in faces}) == 1
            triangles += 1
    return triangles


@pytest.mark.parametrize("heaviest", [1, 50])
@pytest.mark.parametrize("shape", ["grid", "thinned", "rings"])
def test_diagrams_equal_brute_force_ones(shape, heaviest):
    rng = random.Random(heaviest)
    whole = graphs.nested_rings(6, 8) if shape == "rings" else graphs.grid(7, 7)
    whole = graphs.thinned(whole, rng, 0.85) if shape == "thinned" else whole
    stored, triangles = Stored(graphs.weighted(whole, rng, 1, heaviest), (4, 14)), 0
    for number in range(stored.words[HeaderField.PIECE_COUNT]):
        piece = stored.record(piece_record(number), PieceField)
        if piece[PieceField.DEPTH] > 1:
            around = stored.record(piece[PieceField.PARENT], PieceField)
            for source in range(piece[PieceField.SOURCE_COUNT]):
                triangles += check_diagram(stored, piece, around, source)
    assert triangles > 50
