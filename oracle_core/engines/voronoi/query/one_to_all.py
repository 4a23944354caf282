"""The costs between one node and every other, from the diagrams and ring tables alone.

From a source, the diagrams give the distance to each live site of each piece around it. A ring
table is then read once, from its rows up to its first block: every member of a block gets its least
distance over the block's live sites, from those of its representatives. That is O(log k) entries
for a vertex, in the order in which they are stored, and no point location.

Toward a target, the scan runs backward for all pieces, parents first: a site's distance is the
least over the flagged sites of its diagram, whose own are known by then.
"""

import numpy as np

from oracle_core.engines.voronoi.format.records import (
    FIRST_PIECE,
    PIECE_SIZE,
    Block,
    HeaderField,
    PieceField,
    Tables,
)
from oracle_core.engines.voronoi.query.live_sites import (
    bitmap_of,
    diagram_set,
    flags_from,
    live_site,
    live_weight,
    next_piece,
    open_diagram,
)
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    floor_of,
    goal_from,
    header,
    holds,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    entry_at,
    is_row,
    ring_distance,
    vertex_node,
)
from oracle_core.engines.voronoi.query.sweep import to_cost
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bit_fields import WIDEST_FIELD, read_field, read_key
from oracle_core.support.jit.instructions import lowest_bit
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus, zero

NODE_NANOSECONDS = 60

_MEMBERS_AT_ONCE = 512  # whose entries stay in the first cache while each column is read

# A row of the plan is a block with a live site: its record, its first source, where its members'
# keys are, and the row of its first child. The children of a row end where the next row's begin.
_RECORD, _FIRST_SOURCE, _KEYS_AT, _FIRST_CHILD, _PLAN_FIELDS = range(5)


class AllNodes:
    """Sweeps for one thread, and one call of the engine. `found` holds a key for each vertex."""

    def __init__(self, tables: Tables, keys: np.dtype[np.generic], node_count: int) -> None:
        self._tables, self._keys, self._found = tables, keys, np.empty(node_count, keys)
        self.node_count = node_count

    def from_source(self, source: int, targets: Int32s, out: Int64s) -> None:
        tables, found = self._tables, self._found
        checkpoint(len(found) * NODE_NANOSECONDS, memory=4 * found.nbytes)
        site_key = np.empty(tables.words[HeaderField.SCRATCH_ROWS], self._keys)
        plan = np.empty((2 * len(site_key) + 64, _PLAN_FIELDS), np.int64)
        piece = _reach_sites(tables, source, site_key, found)
        while around := word(tables, piece, PieceField.PARENT):
            sites = site_key[word(tables, piece, PieceField.MEMO) :]
            sites = sites[: word(tables, piece, PieceField.SOURCE_COUNT)]
            rows, room = _plan_ring(tables, piece, sites, plan)
            _read_ring(tables, piece, sites, plan[: rows + 1], np.empty(room, self._keys), found)
            piece = around
        _gather(tables, found, targets, out)

    def to_target(self, target: int, sources: Int32s, out: Int64s) -> None:
        tables, found = self._tables, self._found
        checkpoint(len(found) * NODE_NANOSECONDS, memory=4 * found.nbytes)
        stop = FIRST_PIECE + PIECE_SIZE * tables.words[HeaderField.PIECE_COUNT]
        counts = tables.words[FIRST_PIECE + PieceField.SOURCE_COUNT : stop : PIECE_SIZE]
        first = np.concatenate([[0], np.cumsum(counts)])
        _scan_backward(tables, target, first, np.empty(first[-1], self._keys), found)
        _gather(tables, found, sources, out)


@hot_kernel
def _reach_sites(tables: Tables, source: int, site_key: Array, found: Array) -> int:
    """Gives the source's floor. `site_key` has the sites of each piece around it from its MEMO."""
    for keys in (site_key, found):
        keys[:] = infinity(keys)
    piece = floor = floor_of(tables, source)
    number = vertex_of(tables, source) - word(tables, floor, PieceField.BEGIN)
    site_key[word(tables, floor, PieceField.MEMO) + number] = zero(site_key)
    around = word(tables, floor, PieceField.PARENT)
    while word(tables, around, PieceField.PARENT):
        inner = floor if header(tables, HeaderField.KEEPS_LEVELS) else piece
        _cross_diagrams(tables, inner, around, site_key)
        piece, around = around, word(tables, around, PieceField.PARENT)
    return floor


@inline
def _cross_diagrams(tables: Tables, piece: int, around: int, site_key: Array) -> None:
    diagrams, rows = diagram_set(tables, piece, around), word(tables, around, PieceField.MEMO)
    for source in range(word(tables, piece, PieceField.SOURCE_COUNT)):
        key = site_key[word(tables, piece, PieceField.MEMO) + source]
        if finite(key):
            diagram = open_diagram(tables, diagrams, source, 0)
            for live in range(diagram.live_count):
                row = rows + live_site(tables, diagram, live)
                offered = plus(key, live_weight(tables, diagram, live, site_key))
                site_key[row] = _least(site_key[row], offered)


@hot_kernel
def _plan_ring(tables: Tables, piece: int, sites: Array, plan: Int64s) -> tuple[int, int]:
    """Lists the blocks of the piece's table, breadth first. Counts them, and their members."""
    if not _has_live(sites):
        return 0, 0
    plan[0, _RECORD], plan[0, _FIRST_SOURCE] = word(tables, piece, PieceField.TABLE), 0
    row, rows, room = 0, 1, 0
    while row < rows:
        block, span = plan[row, _RECORD], word(tables, plan[row, _RECORD], Block.SPAN)
        plan[row, _KEYS_AT], plan[row, _FIRST_CHILD] = room, rows
        room += word(tables, block, Block.MEMBER_COUNT)
        for column in range(0 if is_row(tables, block) else word(tables, block, Block.FANOUT)):
            first = plan[row, _FIRST_SOURCE] + column * span
            if _has_live(sites[first : first + span]):
                plan[rows, _RECORD] = child_block(tables, block, column)
                plan[rows, _FIRST_SOURCE] = first
                rows += 1
        row += 1
    plan[rows, _FIRST_CHILD] = rows
    return rows, room + 1  # an infinite entry names member 0 even of an empty block


@inline
def _has_live(keys: Array) -> bool:
    live = False
    for site in range(len(keys)):
        live |= finite(keys[site])
    return live


@hot_kernel
def _read_ring(
    tables: Tables, piece: int, sites: Array, plan: Int64s, member_key: Array, found: Array
) -> None:
    """Fills `member_key` for the blocks of the plan, and from that `found` for the piece's ring."""
    if len(plan) == 1:
        return
    member_key[-1] = infinity(member_key)
    for row in range(len(plan) - 2, -1, -1):
        block, first = plan[row, _RECORD], plan[row, _FIRST_SOURCE]
        members = word(tables, block, Block.MEMBER_COUNT)
        for member in range(0, members, _MEMBERS_AT_ONCE):
            best = member_key[plan[row, _KEYS_AT] + member :][: members - member][:_MEMBERS_AT_ONCE]
            best[:] = infinity(best)
            for child in range(plan[row, _FIRST_CHILD], plan[row + 1, _FIRST_CHILD]):
                column = (plan[child, _FIRST_SOURCE] - first) // word(tables, block, Block.SPAN)
                _read_column(
                    tables, block, member, column, member_key[plan[child, _KEYS_AT] :], best
                )
            for column in range(word(tables, block, Block.FANOUT) if is_row(tables, block) else 0):
                if finite(sites[first + column]):
                    _read_column(tables, block, member, column, sites[first + column :], best)

    around = word(tables, piece, PieceField.PARENT)
    begin, end = word(tables, around, PieceField.BEGIN), word(tables, around, PieceField.END)
    before, after = word(tables, piece, PieceField.BEGIN), word(tables, piece, PieceField.END)
    _copy(member_key, found[begin:before])
    _copy(member_key[before - begin :], found[after:end])


@helper
def _read_column(
    tables: Tables, block: int, member: int, column: int, above: Array, best: Array
) -> None:
    """Lowers `best`, from that member on. `above` has the keys of the column's representatives."""
    key_bits, bits = word(tables, block, Block.KEY_BITS), tables.bits
    member_bits = 0 if is_row(tables, block) else word(tables, block, Block.MEMBER_BITS)
    at = entry_at(tables, block, member, column)
    stride = entry_at(tables, block, member + 1, column) - at
    for number in range(len(best)):
        start = above[np.uint64(read_field(bits, at + key_bits, member_bits))]
        best[number] = _least(best[number], plus(start, read_key(bits, at, key_bits, best)))
        at += stride


@hot_kernel
def _scan_backward(
    tables: Tables, target: int, first: Int64s, source_key: Array, found: Array
) -> None:
    """Fills `source_key`, where the sources of each piece start at its `first`, and `found`."""
    vertex = vertex_of(tables, target)
    for number in range(len(first) - 1):
        piece, keys = (
            FIRST_PIECE + number * PIECE_SIZE,
            source_key[first[number] : first[number + 1]],
        )
        begin = word(tables, piece, PieceField.BEGIN)
        is_floor = begin == word(tables, piece, PieceField.END)
        if holds(tables, piece, vertex):
            continue
        keys = found[begin : begin + len(keys)] if is_floor else keys
        goal = goal_from(tables, piece, vertex)
        if goal.top == piece:
            node = vertex_node(tables, piece, vertex)
            for source in range(len(keys)):
                keys[source] = ring_distance(tables, piece, source, node, keys)
        elif not goal.top:
            keys[:] = infinity(keys)
        elif is_floor or not header(tables, HeaderField.KEEPS_LEVELS):
            around = (next_piece(tables, piece, goal.top) - FIRST_PIECE) // PIECE_SIZE
            _scan_diagrams(tables, piece, goal, source_key[first[around] :], keys)


@inline
def _scan_diagrams(tables: Tables, piece: int, goal: Goal, onward: Array, keys: Array) -> None:
    diagrams = diagram_set(tables, piece, next_piece(tables, piece, goal.top))
    bitmap = bitmap_of(tables, diagrams, goal.zone)
    for source in range(len(keys)):
        diagram, best = open_diagram(tables, diagrams, source, bitmap), infinity(keys)
        for first in range(0, diagram.live_count, WIDEST_FIELD):
            flags = flags_from(tables, diagram, first)
            while flags:
                live = first + lowest_bit(flags)
                flags &= flags - 1
                rest = onward[np.uint64(live_site(tables, diagram, live))]
                best = _least(best, plus(live_weight(tables, diagram, live, keys), rest))
        keys[source] = best


@hot_kernel
def _gather(tables: Tables, found: Array, nodes: Int32s, out: Int64s) -> None:
    """Writes the cost of each node, from the keys by vertex."""
    for number in range(len(nodes)):
        out[number] = to_cost(tables, found[np.uint64(vertex_of(tables, widen(nodes[number])))])


@inline
def _copy(keys: Array, into: Array) -> None:
    for number in range(len(into)):
        into[number] = keys[number]


@inline
def _least(one: Key, other: Key) -> Key:
    return other if less(other, one) else one
