"""A built oracle's arrays, read field by field in plain Python and without the kernels."""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from oracle_core.engines.voronoi.format.records import (
    BLOCK_SIZE,
    CORNERS,
    DIAGRAMS_SIZE,
    HOLE_SIZE,
    PLACE_SIZE,
    SLOT_BITS,
    TRIANGLE_LINKS,
    Block,
    Diagrams,
    HeaderField,
    HoleField,
    PieceField,
    PlaceField,
    SearchField,
    piece_record,
)


def fields(array, at, widths):
    for width in widths:
        window = array[at // 8 : (at + width) // 8 + 1]
        yield (int.from_bytes(window, "little") >> at % 8) & ((1 << width) - 1)
        at += width


def _key(field, width):
    return math.inf if field == (1 << width) - 1 else field


class StoredOracle:
    def __init__(self, sections):
        self.words, self.ints = sections["words"].tolist(), sections["ints"].tolist()
        self.bits, self.search_bits = sections["bits"].tobytes(), sections["search_bits"].tobytes()
        self.header = header = self.record(0, HeaderField)
        self.nodes = self.ints[header.nodes : header.first_dart]
        self.first = self.ints[header.first_dart : header.dart_head]
        self.head = self.ints[header.dart_head :][: self.first[-1]]
        self.tail = np.repeat(np.arange(len(self.nodes)), np.diff(self.first)).tolist()
        self.pieces = {}
        for at in map(piece_record, range(header.piece_count)):
            self.pieces[at] = StoredPiece(self, self.record(at, PieceField))

    def record(self, at, names):
        return SimpleNamespace(**{field.name.lower(): self.words[at + field] for field in names})

    def place(self, node):
        """The vertex that a node of the network is, and the floor that has it as a source."""
        at = self.header.places + PLACE_SIZE * node
        return self.ints[at + PlaceField.VERTEX], self.pieces[self.ints[at + PlaceField.FLOOR]]

    def twin(self, dart):
        return self.head.index(self.tail[dart], self.first[self.head[dart]])


class StoredPiece:
    """A floor is an empty piece below a leaf, and has the leaf's vertices in place of sites."""

    def __init__(self, oracle, record):
        self.oracle, self.record = oracle, record
        self.parent = oracle.pieces.get(record.parent)
        self.vertices = range(record.begin, record.end)
        self.sites = oracle.ints[record.sites :][: record.source_count] if self.vertices else []

    def __contains__(self, vertex):
        return vertex in self.vertices

    def zones(self):
        """The vertices of each zone of the piece's ancestors, where that lies in their ring."""
        if not self.parent:
            return []
        parent = self.parent.record
        bounds = self.oracle.ints[parent.zones :][: parent.zone_count + 1]
        own = [() if low in self else range(low, high) for low, high in pairwise(bounds)]
        return self.parent.zones() + own

    def ring_node(self, vertex):
        return vertex - self.parent.record.begin - len(self.vertices) * (vertex >= self.record.end)

    def entry_node(self, site):
        """The node for coming back into the parent against one of its sites."""
        return len(self.parent.vertices) - len(self.vertices) + site

    def ring_distance(self, source, node):
        return sum(key for key, _ in self._ring_entries(source, node))

    def ring_step(self, source, node):
        """For a vertex, the slot of the dart back along its path. For an entry, the exit."""
        return next(step for _, step in self._ring_entries(source, node) if step is not None)

    def _ring_entries(self, source, member):
        """A key and a step from each block on the way down to the source's own column."""
        bits, block = self.oracle.bits, self.oracle.record(self.record.table, Block)
        while True:
            column, source = divmod(source, block.span)
            at = block.entries_at + (member * block.fanout + column) * block.entry_bits
            key, representative = fields(bits, at, [block.key_bits, block.member_bits])
            at = block.steps_at + (column * block.member_count + member) * block.step_bits
            (step,) = fields(bits, at, [block.step_bits])
            if block.span > 1 and step == (1 << block.step_bits) - 1:
                step = None
            elif member >= block.vertex_count:
                at = block.steps_at + block.fanout * block.member_count * block.step_bits
                at += ((member - block.vertex_count) * block.fanout + column) * block.exit_bits
                (step,) = fields(bits, at, [block.exit_bits])
            yield _key(key, block.key_bits), step
            if block.span == 1 or _key(key, block.key_bits) == math.inf:
                return
            block = self.oracle.record(block.children + column * BLOCK_SIZE, Block)
            member = representative


class StoredDiagram:
    """The diagram of a piece's source in the outside of `around`. Live sites count from 0."""

    def __init__(self, piece, source, around):
        self.oracle, self.around, self.source = piece.oracle, around, source
        height = piece.record.depth - around.record.depth - 1
        at = piece.record.diagrams + height * DIAGRAMS_SIZE
        self.layout = layout = self.oracle.record(at, Diagrams)
        at, bits = layout.counts_at + source * layout.count_bits, self.oracle.bits
        before, through = fields(bits, at, [layout.count_bits] * 2)
        pair, count = [layout.site_bits, layout.weight_bits], through - before
        at = layout.body_at + before * (sum(pair) + layout.bitmap_count)
        body = list(fields(bits, at, pair * count))
        self.site, self.weight, at = body[::2], body[1::2], at + count * sum(pair)
        self.flag_bits = slice(at, at + count * layout.bitmap_count)
        self._search = self.oracle.record(around.record.search, SearchField)

    def flags(self, zone):
        """For each live site, whether its cell reaches the zone."""
        width, bits = self.layout.bitmap_count.bit_length(), self.oracle.bits
        (bitmap,) = fields(bits, self.layout.bitmap_of_zone_at + zone * width, [width])
        return list(
            fields(bits, self.flag_bits.start + bitmap * len(self.site), [1] * len(self.site))
        )

    def hole(self, vertex):
        """The live sites on the hole that holds a vertex."""
        zone = next((n for n, zone in enumerate(self.around.zones()) if vertex in zone), None)
        if zone is None or not self.site:
            return []
        hole = self.oracle.record(self._search.holes + HOLE_SIZE * zone, HoleField)
        return [n for n, site in enumerate(self.site) if hole.first_site <= site < hole.end_site]

    def root_centroid(self, hole):
        return self.triangle(hole[0]).sites[0]

    def triangle(self, middle):
        """Its live sites, the dart after each one's corner, and the centroid across each side."""
        search, bits = self._search, self.oracle.search_bits
        widths = [search.live_bits] * TRIANGLE_LINKS + [search.corner_bits] * CORNERS
        row = self.oracle.words[self.layout.trees + self.source] + middle
        low, high, *rest = fields(bits, search.triangles_at + row * sum(widths), widths)
        corners = [self._corner(number) for number in rest[CORNERS:]]
        return SimpleNamespace(sites=(low, middle, high), across=rest[:CORNERS], corners=corners)

    def _corner(self, number):
        search, widths = self._search, [self._search.vertex_bits, SLOT_BITS]
        stride = sum(widths) + (self.around.record.depth - 1) * search.exit_bits
        vertex, slot = fields(self.oracle.search_bits, search.corners_at + number * stride, widths)
        return self.oracle.first[vertex] + slot
