"""Reads what the centroid search stores: a diagram's triangles, and their corners."""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import (
    CORNERS,
    SLOT_BITS,
    TRIANGLE_LINKS,
    Diagrams,
    PieceField,
    SearchField,
    Tables,
    TriangleField,
)
from oracle_core.engines.voronoi.query.live_sites import diagram_set
from oracle_core.engines.voronoi.query.positions import word
from oracle_core.support.arrays import Bytes
from oracle_core.support.jit import inline
from oracle_core.support.jit.bit_fields import read_field


class CentroidTree(NamedTuple):
    """Where the triangles of one diagram lie."""

    at: int
    stride: int
    live_bits: int
    corner_bits: int


class Corner(NamedTuple):
    vertex: int
    slot: int
    exits_at: int
    exit_bits: int


@inline
def open_tree(tables: Tables, piece: int, around: int, source: int) -> CentroidTree:
    search = word(tables, around, PieceField.SEARCH)
    live_bits = word(tables, search, SearchField.LIVE_BITS)
    corner_bits = word(tables, search, SearchField.CORNER_BITS)
    stride = TRIANGLE_LINKS * live_bits + CORNERS * corner_bits
    first = word(tables, word(tables, diagram_set(tables, piece, around), Diagrams.TREES), source)
    at = word(tables, search, SearchField.TRIANGLES_AT) + first * stride
    return CentroidTree(at, stride, live_bits, corner_bits)


@inline
def triangle_field(search_bits: Bytes, tree: CentroidTree, triangle: int, field: int) -> int:
    at = tree.at + triangle * tree.stride + tree.live_bits * field
    return int(read_field(search_bits, at, tree.live_bits))


@inline
def centroid_across(search_bits: Bytes, tree: CentroidTree, triangle: int, side: int) -> int:
    """Side i runs from corner i to the next. 0 means that no triangle is left there."""
    field = side + TriangleField.ACROSS_LOW_MIDDLE
    return triangle_field(search_bits, tree, triangle, field)


@inline
def corner_number(search_bits: Bytes, tree: CentroidTree, triangle: int, corner: int) -> int:
    at = tree.at + triangle * tree.stride + TRIANGLE_LINKS * tree.live_bits
    return int(read_field(search_bits, at + corner * tree.corner_bits, tree.corner_bits))


@inline
def open_corner(tables: Tables, search_bits: Bytes, piece: int, number: int) -> Corner:
    search = word(tables, piece, PieceField.SEARCH)
    vertex_bits = word(tables, search, SearchField.VERTEX_BITS)
    exit_bits = word(tables, search, SearchField.EXIT_BITS)
    stride = vertex_bits + SLOT_BITS + (word(tables, piece, PieceField.DEPTH) - 1) * exit_bits
    at = word(tables, search, SearchField.CORNERS_AT) + number * stride
    vertex = read_field(search_bits, at, vertex_bits)
    slot = read_field(search_bits, at + vertex_bits, SLOT_BITS)
    return Corner(vertex, slot, at + vertex_bits + SLOT_BITS, exit_bits)


@inline
def corner_exit(search_bits: Bytes, corner: Corner, height: int) -> int:
    """The last exit toward the corner from the ancestor that lies `height` above the parent."""
    at = corner.exits_at + height * corner.exit_bits
    return int(read_field(search_bits, at, corner.exit_bits))
