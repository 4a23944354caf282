"""Adds heavy paths to a finished ring table, so that it can tell where two paths fork.

Each column of a block merges members into their parents, which is a forest. The index takes
two numbers per entry, and so keeps the table's O(ring · log k) size.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.packing import pack_rows
from oracle_core.engines.voronoi.format.records import (
    BLOCK_SIZE,
    Block,
    ForkField,
    PieceField,
    Tables,
)
from oracle_core.engines.voronoi.query.forks import SOURCE, before_step
from oracle_core.engines.voronoi.query.positions import word
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    column_of,
    entry_at,
    entry_key,
    entry_step,
    representative,
)
from oracle_core.support.arrays import Array, Bytes, Int32s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.wide_keys import finite

_NONE = -1
_STAYS = -2  # the parent of a member that the column does not merge
_IS_TOP, _ABOVE = int(ForkField.IS_TOP), int(ForkField.ABOVE)
_HEAVY_CHILD = int(ForkField.HEAVY_CHILD)


class BlockIndex(NamedTuple):
    block: int
    links: Bytes  # a ForkField record for each entry
    nodes: Bytes  # the node that each member is


class _BlockAddress(NamedTuple):
    piece: int
    block: int
    first_source: int


def index_forks(tables: Tables, piece: int, like: Array) -> Iterator[BlockIndex]:
    """The index of each block of a piece's ring table. `like` has the type of its keys."""
    table = int(tables.words[piece + PieceField.TABLE])
    node_count = int(tables.words[table + Block.MEMBER_COUNT])
    pending = [(table, 0, np.arange(node_count, dtype=np.int32))]
    while pending:
        block, first_source, nodes = pending.pop()
        record = tables.words[block : block + BLOCK_SIZE].tolist()
        span, fanout = record[Block.SPAN], record[Block.FANOUT]
        parents = np.full((fanout, len(nodes) + 1), _NONE, np.int32)
        _read_parents(tables, _BlockAddress(piece, block, first_source), nodes, parents, like)
        links = np.zeros((len(nodes) + 1, fanout, len(ForkField)), np.int32)
        _link_heavy_paths(parents, links, *np.empty((3, len(nodes) + 1), np.int32))
        width = len(nodes).bit_length()
        packed_links = pack_rows(links.reshape(-1, len(ForkField)), [1, width, width])
        yield BlockIndex(block, packed_links, pack_rows(nodes[:, None], [node_count.bit_length()]))
        for column in range(fanout if span > 1 else 0):
            child = record[Block.CHILDREN] + column * BLOCK_SIZE
            pending.append(
                (child, first_source + column * span, nodes[parents[column, :-1] == _STAYS])
            )


@hot_kernel
def _read_parents(
    tables: Tables, where: _BlockAddress, nodes: Int32s, parents: Int32s, like: Array
) -> None:
    """Writes `parents[column, member]`, given the node of each member of a block.

    The source counts as a last member. A member that the column does not reach is left alone.
    """
    piece, block = where.piece, where.block
    for member in range(len(nodes)):
        known_step, parent = _NONE, _NONE
        for column in range(len(parents)):
            if not finite(entry_key(tables, block, entry_at(tables, block, member, column), like)):
                continue
            step = entry_step(tables, block, member, column)
            if step >= 0 and step != known_step:
                node = before_step(tables, piece, widen(nodes[member]), step).node
                parent = len(nodes) if node == SOURCE else _member_for(tables, where, node)
                known_step = step
            parents[column, member] = parent if step >= 0 else _STAYS


@inline
def _member_for(tables: Tables, where: _BlockAddress, node: int) -> int:
    """The member of a block that represents a node."""
    block, source = word(tables, where.piece, PieceField.TABLE), where.first_source
    while block != where.block:
        column, source = column_of(tables, block, source)
        node = representative(tables, block, entry_at(tables, block, node, column))
        block = child_block(tables, block, column)
    return node


@hot_kernel
def _link_heavy_paths(
    parents: Int32s, links: Int32s, waiting: Int32s, size: Int32s, order: Int32s
) -> None:
    """Writes the ForkField record `links[member, column]` for each forest `parents[column]`.

    The scratch arrays hold each member's unfinished children and its subtree's size, and the
    members with children first.
    """
    for column in range(len(parents)):
        parent, count = parents[column], 0
        for member in range(len(parent)):
            waiting[member], size[member], links[member, column, _HEAVY_CHILD] = 0, 1, _NONE
        for member in range(len(parent)):
            if parent[member] >= 0:
                waiting[parent[member]] += 1
        for start in range(len(parent)):
            member = start
            while member >= 0 and waiting[member] == 0:
                waiting[member], order[count], above = -1, member, widen(parent[member])
                count += 1
                if above >= 0:
                    heavy = links[above, column, _HEAVY_CHILD]
                    if heavy == _NONE or size[heavy] < size[member]:
                        links[above, column, _HEAVY_CHILD] = member
                    size[above] += size[member]
                    waiting[above] -= 1
                member = above
        for at in range(count - 1, -1, -1):
            member = widen(order[at])
            above = widen(parent[member])
            is_top = above < 0 or links[above, column, _HEAVY_CHILD] != member
            links[member, column, _IS_TOP] = is_top
            names_above = is_top or links[above, column, _IS_TOP] != 0
            links[member, column, _ABOVE] = above if names_above else links[above, column, _ABOVE]
