"""Reads ring tables: a distance or a step in O(log k).

The nodes of a piece's table are the vertices of its ring in order, then its parent's entries.
"""

from oracle_core.engines.voronoi.format.records import BLOCK_SIZE, Block, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import word
from oracle_core.support.arrays import Array
from oracle_core.support.jit import inline
from oracle_core.support.jit.bit_fields import read_field, read_key
from oracle_core.support.jit.instructions import prefetch
from oracle_core.support.jit.wide_keys import Key, finite, plus, zero


@inline
def vertex_node(tables: Tables, piece: int, vertex: int) -> int:
    begin, end = word(tables, piece, PieceField.BEGIN), word(tables, piece, PieceField.END)
    before = word(tables, word(tables, piece, PieceField.PARENT), PieceField.BEGIN)
    return vertex - before - (end - begin) * (vertex >= end)


@inline
def node_vertex(tables: Tables, piece: int, node: int) -> int:
    begin, end = word(tables, piece, PieceField.BEGIN), word(tables, piece, PieceField.END)
    vertex = node + word(tables, word(tables, piece, PieceField.PARENT), PieceField.BEGIN)
    return vertex + (end - begin) * (vertex >= begin)


@inline
def entry_node(tables: Tables, piece: int, site: int) -> int:
    return word(tables, word(tables, piece, PieceField.TABLE), Block.VERTEX_COUNT) + site


@inline
def column_of(tables: Tables, block: int, source: int) -> tuple[int, int]:
    """The source's column, and its number within that."""
    span = word(tables, block, Block.SPAN) & 0x7FFFFFFF
    column = (source & 0x7FFFFFFF) // span
    return column, source - column * span


@inline
def entry_at(tables: Tables, block: int, member: int, column: int) -> int:
    entry = member * word(tables, block, Block.FANOUT) + column
    return word(tables, block, Block.ENTRIES_AT) + entry * word(tables, block, Block.ENTRY_BITS)


@inline
def entry_key(tables: Tables, block: int, at: int, like: Array) -> Key:
    return read_key(tables.bits, at, word(tables, block, Block.KEY_BITS), like)


@inline
def representative(tables: Tables, block: int, at: int) -> int:
    at += word(tables, block, Block.KEY_BITS)
    return int(read_field(tables.bits, at, word(tables, block, Block.MEMBER_BITS)))


@inline
def is_row(tables: Tables, block: int) -> bool:
    return word(tables, block, Block.SPAN) == 1


@inline
def child_block(tables: Tables, block: int, column: int) -> int:
    return word(tables, block, Block.CHILDREN) + column * BLOCK_SIZE


@inline
def step_at(tables: Tables, block: int, member: int, column: int) -> int:
    step = column * word(tables, block, Block.MEMBER_COUNT) + member
    return word(tables, block, Block.STEPS_AT) + step * word(tables, block, Block.STEP_BITS)


@inline
def entry_step(tables: Tables, block: int, member: int, column: int) -> int:
    """The member's step throughout the column, or -1 if it has several."""
    width = word(tables, block, Block.STEP_BITS)
    step: int = read_field(tables.bits, step_at(tables, block, member, column), width)
    if step == (1 << width) - 1 and not is_row(tables, block):
        return -1
    entry = member - word(tables, block, Block.VERTEX_COUNT)
    if entry >= 0:
        width, fanout = word(tables, block, Block.EXIT_BITS), word(tables, block, Block.FANOUT)
        exits = step_at(tables, block, 0, fanout)
        step = read_field(tables.bits, exits + (entry * fanout + column) * width, width)
    return step


@inline
def ring_distance(tables: Tables, piece: int, source: int, node: int, like: Array) -> Key:
    block, total = word(tables, piece, PieceField.TABLE), zero(like)
    while True:
        column, source = column_of(tables, block, source)
        at = entry_at(tables, block, node, column)
        total = plus(total, entry_key(tables, block, at, like))
        if is_row(tables, block) or not finite(total):
            return total
        block, node = child_block(tables, block, column), representative(tables, block, at)


@inline
def ring_step(tables: Tables, piece: int, source: int, node: int) -> int:
    """The last step of the shortest path to a node that the source reaches."""
    block = word(tables, piece, PieceField.TABLE)
    while True:
        column, source = column_of(tables, block, source)
        at = entry_at(tables, block, node, column)
        if not is_row(tables, block):  # a path's next vertices are mostly numbered close by
            for lines in range(-2, 3):
                prefetch(tables.bits, (at >> 3) + 64 * lines)
        step = entry_step(tables, block, node, column)
        if step >= 0:
            return step
        block, node = child_block(tables, block, column), representative(tables, block, at)
