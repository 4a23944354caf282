"""Reads a route backward from the ring tables, in O(log k) per edge.

A step into an entry stands for a stretch outside the parent, which is read one level up.
"""

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import (
    first_dart,
    head_of,
    header,
    holds,
    listed,
    site_of,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.prefetching import prefetch_neighbourhood
from oracle_core.engines.voronoi.query.rings import entry_node, ring_step, vertex_node
from oracle_core.engines.voronoi.query.scratch import CounterField, FrameField, enter, frame_at
from oracle_core.support.arrays import Bytes, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen


@hot_kernel
def trace_route(
    words: Int64s, ints: Int32s, bits: Bytes, notes: Int64s, path: Int32s, at: int
) -> int:
    """Extends `path[at:]` backward along the last query's route, and gives the new start.

    `path` holds nodes, and the other arrays are fields of `Tables` and `Scratch`.
    The start is the source, or the tail of the top piece's exit if the query skipped levels.
    """
    tables = Tables(words, ints, bits)
    start = _trace_vertices(tables, notes, path, at)
    for position in range(start, at):
        path[position] = listed(tables, header(tables, HeaderField.NODES) + path[position])
    return start


@inline
def _trace_vertices(tables: Tables, notes: Int64s, path: Int32s, at: int) -> int:
    piece, vertex = notes[CounterField.TOP], vertex_of(tables, widen(path[at]))
    while True:
        source = notes[frame_at(tables, piece, FrameField.SOURCE)]
        around, node = word(tables, piece, PieceField.PARENT), vertex_node(tables, piece, vertex)
        prefetch_neighbourhood(tables, vertex)
        dart = first_dart(tables, vertex) + ring_step(tables, piece, source, node)
        if dart == first_dart(tables, vertex + 1):
            return at
        at, vertex = at - 1, head_of(tables, dart)
        path[at] = vertex
        while not holds(tables, around, vertex):
            entry = entry_node(tables, piece, site_of(tables, around, dart))
            source = ring_step(tables, piece, source, entry)
            enter(tables, notes, around, source, piece)
            piece, around = around, word(tables, around, PieceField.PARENT)
        while holds(tables, piece, vertex):
            left, piece = piece, notes[frame_at(tables, piece, FrameField.CALLER)]
            if word(tables, piece, PieceField.PARENT) != left:
                return at
