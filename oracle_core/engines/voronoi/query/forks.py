"""Finds where two paths from one source part, within one ring table.

The two nodes are followed down the blocks to the column that merges them. There each merged
node has one parent, and heavy paths give the common ancestor in O(log ring) steps. That ancestor
may stand for many nodes, so each path is cut back to where it leaves them, and the search repeats
in an earlier block: O(log k · log ring) in all.
"""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import Block, ForkField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import (
    first_dart,
    head_of,
    holds,
    site_dart,
    site_of,
    site_tail,
    word,
)
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    column_of,
    entry_at,
    entry_key,
    entry_node,
    entry_step,
    is_row,
    node_vertex,
    representative,
    vertex_node,
)
from oracle_core.support.arrays import Array, Bytes
from oracle_core.support.jit import helper, inline
from oracle_core.support.jit.bit_fields import read_field
from oracle_core.support.jit.instructions import bit_length
from oracle_core.support.jit.wide_keys import Key, less, zero

SOURCE = -1  # as a node: the root of the tree


class TreePosition(NamedTuple):
    """A position on the tour of a source's tree."""

    node: int
    turn: int  # 2 · slot for the corner just before a dart, one more for what lies through it
    exit: int  # the parent's site that this dart is, or -1
    entry: int  # the parent's site by which the path then comes back, or -1


@inline
def through_exit(tables: Tables, piece: int, site: int, entry: int) -> TreePosition:
    around = word(tables, piece, PieceField.PARENT)
    tail = site_tail(tables, around, site)
    if holds(tables, piece, tail):
        return TreePosition(SOURCE, 0, site, entry)
    slot = site_dart(tables, around, site) - first_dart(tables, tail)
    return TreePosition(vertex_node(tables, piece, tail), 2 * slot + 1, site, entry)


@inline
def slot_toward(tables: Tables, vertex: int, neighbour: int) -> int:
    slot = 0
    while head_of(tables, first_dart(tables, vertex) + slot) != neighbour:
        slot += 1
    return slot


@helper
def against_dart(tables: Tables, piece: int, tail: int, dart: int) -> TreePosition:
    """The position of a path that arrives at a dart's tail from its head."""
    around, head = word(tables, piece, PieceField.PARENT), head_of(tables, dart)
    if holds(tables, piece, head):
        return TreePosition(SOURCE, 0, -1, -1)
    if not holds(tables, around, head):
        return TreePosition(entry_node(tables, piece, site_of(tables, around, dart)), 0, -1, -1)
    return TreePosition(
        vertex_node(tables, piece, head), 2 * slot_toward(tables, head, tail) + 1, -1, -1
    )


@helper
def before_step(tables: Tables, piece: int, node: int, step: int) -> TreePosition:
    """Where the path to a node leaves that node's parent."""
    entry = node - entry_node(tables, piece, 0)
    if entry >= 0:
        return through_exit(tables, piece, step, entry)
    vertex = node_vertex(tables, piece, node)
    return against_dart(tables, piece, vertex, first_dart(tables, vertex) + step)


@helper
def find_fork(
    tables: Tables,
    forks: Bytes,
    tree: tuple[int, int],
    positions: tuple[TreePosition, TreePosition],
    like: Array,
) -> tuple[TreePosition, TreePosition]:
    """Cuts two paths in the tree of (piece, source) back until they end at the same node."""
    (piece, _), (one, other) = tree, positions
    while one.node != other.node:
        block, column, members = _merging_column(tables, tree, one.node, other.node)
        below_one, below_other = _branches(tables, forks, (block, column), members, like)
        if below_one >= 0:
            one = _leaving_for(tables, forks, piece, (block, column), below_one)
        if below_other >= 0:
            other = _leaving_for(tables, forks, piece, (block, column), below_other)
    return one, other


@inline
def _merging_column(
    tables: Tables, tree: tuple[int, int], one: int, other: int
) -> tuple[int, int, tuple[int, int]]:
    """The block and column that first merge two nodes, and the members that they are there."""
    piece, source = tree
    block = word(tables, piece, PieceField.TABLE)
    while True:
        column, source = column_of(tables, block, source)
        if is_row(tables, block):
            root = word(tables, block, Block.MEMBER_COUNT)
            return block, column, (root if one < 0 else one, root if other < 0 else other)
        next_one, next_other = (
            _merged(tables, block, column, one),
            _merged(tables, block, column, other),
        )
        if next_one == next_other:
            return block, column, (one, other)
        block, one, other = child_block(tables, block, column), next_one, next_other


@inline
def _merged(tables: Tables, block: int, column: int, member: int) -> int:
    if member == SOURCE:
        return SOURCE
    return representative(tables, block, entry_at(tables, block, member, column))


@inline
def _branches(
    tables: Tables, forks: Bytes, forest: tuple[int, int], members: tuple[int, int], like: Array
) -> tuple[int, int]:
    """The children of the common ancestor toward each member; -1 for the ancestor itself."""
    (one, other), below_one, below_other = members, -1, -1
    while True:
        one_top, other_top = _top(tables, forks, forest, one), _top(tables, forks, forest, other)
        if one_top == other_top:
            break
        if less(_depth(tables, forest, one_top, like), _depth(tables, forest, other_top, like)):
            below_other, other = (
                other_top,
                _fork_field(tables, forks, forest, other_top, ForkField.ABOVE),
            )
        else:
            below_one, one = one_top, _fork_field(tables, forks, forest, one_top, ForkField.ABOVE)
    if less(_depth(tables, forest, one, like), _depth(tables, forest, other, like)):
        below_other = _fork_field(tables, forks, forest, one, ForkField.HEAVY_CHILD)
    elif one != other:
        below_one = _fork_field(tables, forks, forest, other, ForkField.HEAVY_CHILD)
    return below_one, below_other


@inline
def _fork_field(
    tables: Tables, forks: Bytes, forest: tuple[int, int], member: int, field: int
) -> int:
    block, column = forest
    members = word(tables, block, Block.MEMBER_COUNT)
    width, entry = bit_length(members), member * word(tables, block, Block.FANOUT) + column
    at = word(tables, block, Block.FORKS_AT) + entry * (1 + 2 * width)
    if field == ForkField.IS_TOP:
        return int(read_field(forks, at, 1))
    return int(read_field(forks, at + 1 + width * (field == ForkField.HEAVY_CHILD), width))


@inline
def _top(tables: Tables, forks: Bytes, forest: tuple[int, int], member: int) -> int:
    above = _fork_field(tables, forks, forest, member, ForkField.ABOVE)
    return member if _fork_field(tables, forks, forest, member, ForkField.IS_TOP) else above


@inline
def _depth(tables: Tables, forest: tuple[int, int], member: int, like: Array) -> Key:
    """Every dart's key is positive, so keys order the members of a path."""
    block, column = forest
    if member == word(tables, block, Block.MEMBER_COUNT):
        return zero(like)
    return entry_key(tables, block, entry_at(tables, block, member, column), like)


@inline
def _leaving_for(
    tables: Tables, forks: Bytes, piece: int, forest: tuple[int, int], member: int
) -> TreePosition:
    block, column = forest
    width = bit_length(word(tables, word(tables, piece, PieceField.TABLE), Block.MEMBER_COUNT))
    node = read_field(forks, word(tables, block, Block.NODES_AT) + member * width, width)
    return before_step(tables, piece, node, entry_step(tables, block, member, column))
