"""Packs the shortest-path trees of a piece's sources into a ring table: the paper's MSSP.

The sources are split into ever smaller intervals. Within one, a node whose step is the same for
every source that reaches it is merged into its parent, and only the others are members of the
interval's block. That is exact on any graph. On a planar one a dart is tight for one run of
sources, so each depth has O(ring) members and the table O(ring · log k) entries.

The keys along a look-up add up to its distance. Left/right tests need each to be the distance from
a representative. A table that no search reads holds differences instead, which are narrower: by how
much the nearest source of a column trails the nearest of the whole block.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingGraph, accumulate
from oracle_core.engines.voronoi.construction.ring_steps import NODE, SOURCE, STEP, UNREACHED
from oracle_core.engines.voronoi.construction.splitting import Splitting, plan_blocks
from oracle_core.engines.voronoi.format.records import Block
from oracle_core.support.arrays import Array, Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_helper, hot_kernel, inline, kernel, widen
from oracle_core.support.jit.bit_fields import SLACK, write_field, write_key
from oracle_core.support.jit.instructions import bit_length
from oracle_core.support.jit.wide_keys import finite, infinity, key_width, less, minus, plus, zero

_MIXED = -2  # the step of a node that stays a member
_ROOT = -1  # the parent of a node that the source leads to directly


class RingTable(NamedTuple):
    blocks: Int64s  # rows of Block; CHILDREN counts rows, and positions start at 0
    bits: Bytes


class _Runs(NamedTuple):
    """From `source[i]` on, a node's step is `step[i]`. Node v's runs start at `first[v]`."""

    first: Int64s
    source: Int32s
    step: Int32s


class _Forest(NamedTuple):
    """A node that was merged at `depth[node]` lies `offset[node]` beyond `link[node]`."""

    link: Int32s
    offset: Array
    depth: Int32s
    member_number: Int32s  # of each node that stays a member, in the block below
    pending: Int32s  # a stack of nodes
    hidden: NodeRange


class _Entries(NamedTuple):
    """One block, unpacked: its members, and a (members, columns) array per field."""

    members: Int32s
    key: Array
    representative: Int32s
    step: Int32s


class _Interval(NamedTuple):
    """The sources from `low` up to `high`, whose entries start at `column` of their block."""

    low: int
    high: int
    span: int  # sources per column
    column: int
    depth: int  # of the block


class _OpenBlock(NamedTuple):
    """A block on the way down, for the sources from `low` up to `high`."""

    number: int
    low: int
    high: int
    entries: _Entries


def contract(
    graph: RingGraph,
    hidden: NodeRange,
    changes: Int32s,
    sources: int,
    splitting: Splitting,
    *,
    is_searched: bool,
) -> RingTable:
    """`changes` has rows of (node, source, step), in the order of sources for each node."""
    nodes, keys = graph.vertex_count + graph.site_count, graph.incoming.key.dtype
    runs = _Runs(np.zeros(nodes + 1, np.int64), *np.empty((2, len(changes)), np.int32))
    link, depth, member_number, pending = np.empty((4, nodes), np.int32)
    forest = _Forest(link, np.empty(nodes, keys), depth, member_number, pending, hidden)
    blocks = plan_blocks(sources, splitting).copy()
    _sort_by_node(changes, runs)
    return RingTable(blocks, _write_table(graph, runs, forest, blocks, sources, is_searched))


@kernel
def _write_table(
    graph: RingGraph, runs: _Runs, forest: _Forest, blocks: Int64s, sources: int, is_searched: bool
) -> Bytes:
    """Completes the planned `blocks`, and gives their bits, children before parents."""
    ring = len(forest.link) - (forest.hidden.end - forest.hidden.begin)
    for member in range(ring):
        forest.pending[member] = member + (len(forest.link) - ring) * (
            member >= forest.hidden.begin
        )
    path = [_open_block(forest, blocks, widen(0), ring, widen(0), sources)]
    done, bits, size = np.zeros(len(blocks), np.int64), np.zeros(8 * ring + SLACK, np.uint8), 0
    while path:
        (number, low, high, entries), depth = path[-1], len(path) - 1
        block, column = blocks[number], done[number]
        span, fanout = block[Block.SPAN], block[Block.FANOUT]
        if column < fanout:
            done[number] = fanout if span == 1 else column + 1
            low, high = low + column * span, min(low + done[number] * span, high)
            kept = _merge(graph, runs, forest, entries, _Interval(low, high, span, column, depth))
            if span > 1:
                child = block[Block.CHILDREN] + column
                path.append(_open_block(forest, blocks, child, kept, low, high))
            continue
        path.pop()
        if depth and not is_searched:
            nearest = np.empty(len(entries.members), forest.offset.dtype)
            _hand_up(entries.key, nearest, path[-1].entries, done[path[-1].number] - 1)
        # Only a look-up that comes from a block above, or a left/right test, ends at an entry.
        keys_entries = depth > 0 or span > 1 or is_searched
        used = _measure(entries, graph.vertex_count, keys_entries, block)
        bits = _with_room(bits, size, used)
        _pack(entries, keys_entries, block, bits[size:], 8 * size)
        size += used
    return bits[:size]


@helper
def _open_block(
    forest: _Forest, blocks: Int64s, number: int, count: int, low: int, high: int
) -> _OpenBlock:
    """Its members are the first `count` of `forest.pending`."""
    members, shape = np.empty(count, np.int32), (count, blocks[number, Block.FANOUT.value])
    for member in range(count):
        members[member] = forest.pending[member]
    key = np.empty(shape, forest.offset.dtype)
    entries = _Entries(members, key, np.empty(shape, np.int32), np.empty(shape, np.int32))
    return _OpenBlock(number, low, high, entries)


@helper
def _with_room(bits: Bytes, size: int, more: int) -> Bytes:
    if size + more + SLACK <= len(bits):
        return bits
    longer = np.zeros(2 * size + more + SLACK, np.uint8)
    for at in range(size):
        longer[at] = bits[at]
    return longer


@hot_kernel
def _sort_by_node(changes: Int32s, runs: _Runs) -> None:
    """Fills `runs` from the rows of `changes`, by a counting sort that keeps their order."""
    for change in range(len(changes)):
        runs.first[changes[change, NODE]] += 1
    accumulate(runs.first)
    for change in range(len(changes) - 1, -1, -1):
        runs.first[changes[change, NODE]] -= 1
        at = runs.first[changes[change, NODE]]
        runs.source[at], runs.step[at] = changes[change, SOURCE], changes[change, STEP]


@inline
def _common_step(runs: _Runs, node: int, low: int, high: int) -> int:
    """The step that the sources from `low` up to `high` agree on for a node, or _MIXED.

    Sources that do not reach the node do not reach its parent either, so they need no say.
    """
    run, end = runs.first[node], runs.first[node + 1]
    later = end
    while later - run > 1:
        middle = (run + later) >> 1
        if runs.source[middle] <= low:
            run = middle
        else:
            later = middle
    common = UNREACHED
    while run < end and runs.source[run] < high:
        step = runs.step[run]
        if step != UNREACHED:
            if common != UNREACHED and common != step:
                return _MIXED
            common = step
        run += 1
    return common


@hot_helper
def _merge(
    graph: RingGraph, runs: _Runs, forest: _Forest, entries: _Entries, sources: _Interval
) -> int:
    """Fills a column of `entries` for an interval, or with span 1 one for each of its sources.

    Leaves the nodes that stay members in `forest.pending`, and gives their number.
    """
    high, span, column, depth = sources.high, sources.span, sources.column, sources.depth
    members, kept = entries.members, 0
    for start in range(sources.low, high, span):
        for member in range(len(members)):
            step = _common_step(runs, members[member], start, min(start + span, high))
            step = _link_to_parent(graph, forest, members[member], step, span)
            entries.step[member, column] = step
            forest.depth[members[member]] = depth + (step < 0)
        for member in range(len(members)):
            _link_to_representative(forest, members[member], depth)
        kept = 0
        for member in range(len(members)):
            if entries.step[member, column] == _MIXED:
                forest.member_number[members[member]], forest.pending[kept] = kept, members[member]
                kept += 1
        for member in range(len(members)):
            link = forest.link[members[member]]
            entries.key[member, column] = forest.offset[members[member]]
            entries.representative[member, column] = 0 if link < 0 else forest.member_number[link]
            forest.depth[members[member]] = depth + (entries.step[member, column] == _MIXED)
        column += 1
    return kept


@inline
def _link_to_parent(graph: RingGraph, forest: _Forest, node: int, step: int, span: int) -> int:
    """Hangs a node from the far end of its step. Gives the step, or _MIXED if it stays a member."""
    arcs = graph.incoming
    parent, offset = _ROOT, zero(arcs.key)
    if step == UNREACHED:
        offset = infinity(arcs.key)
    elif step >= 0 and arcs.first[node] + step < arcs.first[node + 1]:
        parent, offset = arcs.other_end[arcs.first[node] + step], arcs.key[arcs.first[node] + step]
        if node >= graph.vertex_count:
            parent = arcs.other_end[arcs.first[parent]]
        if forest.hidden.begin <= parent < forest.hidden.end:
            parent = _ROOT
    if step == _MIXED or (step >= 0 and parent == _ROOT and span > 1):
        step, parent, offset = _MIXED, node, zero(arcs.key)
    forest.link[node], forest.offset[node] = parent, offset
    return step


@inline
def _link_to_representative(forest: _Forest, node: int, depth: int) -> None:
    """Compresses the path from a member. Until `_merge` resets it, depth + 1 marks those done."""
    count = 0
    while node != _ROOT and forest.depth[node] == depth:
        forest.pending[count] = node
        count += 1
        parent = forest.link[node]
        while parent != _ROOT and forest.depth[parent] < depth:
            forest.offset[node] = plus(forest.offset[node], forest.offset[parent])
            parent = forest.link[parent]
        forest.link[node] = parent
        node = parent
    for at in range(count - 1, -1, -1):
        node = forest.pending[at]
        parent = forest.link[node]
        forest.depth[node] = depth + 1
        if parent != _ROOT:
            forest.offset[node] = plus(forest.offset[node], forest.offset[parent])
            forest.link[node] = forest.link[parent]


@hot_helper
def _hand_up(key: Array, nearest: Array, above: _Entries, column: int) -> None:
    """Moves the least of each row of `key`, (members, columns), to the entries that lead to it.

    Those are in a column of `above`. `nearest` is scratch, for each member.
    """
    for member in range(len(key)):
        least = infinity(key)
        for held in key[member]:
            least = held if less(held, least) else least
        for at in range(key.shape[1]):
            if finite(key[member, at]):
                key[member, at] = minus(key[member, at], least)
        nearest[member] = least
    for member in range(len(above.members)):
        if finite(above.key[member, column]):
            onward = nearest[above.representative[member, column]]
            above.key[member, column] = plus(above.key[member, column], onward)


@hot_helper
def _measure(entries: _Entries, first_entry: int, keys_entries: bool, block: Int64s) -> int:
    """Writes the narrowest fields to the Block record `block`, and gives its size in bytes.

    Members from `first_entry` on are entries of the ring graph, and the others vertices.
    """
    members, fanout = entries.step.shape
    farthest, last_member, last_slot, last_exit, vertices = zero(entries.key), 0, 0, 0, 0
    for member in range(members):
        is_vertex = entries.members[member] < first_entry
        vertices += is_vertex
        for column in range(fanout):
            key, step = entries.key[member, column], entries.step[member, column]
            if finite(key) and less(farthest, key) and (is_vertex or keys_entries):
                farthest = key
            last_member = max(last_member, entries.representative[member, column])
            if is_vertex:
                last_slot = max(last_slot, step)
            else:
                last_exit = max(last_exit, step)
    block[Block.KEY_BITS], block[Block.MEMBER_BITS] = key_width(farthest), bit_length(last_member)
    block[Block.STEP_BITS] = bit_length(last_slot + (block[Block.SPAN] > 1))
    block[Block.EXIT_BITS] = bit_length(last_exit)
    block[Block.MEMBER_COUNT], block[Block.VERTEX_COUNT] = members, vertices
    block[Block.ENTRY_BITS] = block[Block.KEY_BITS] + block[Block.MEMBER_BITS]
    column = (members if keys_entries else vertices) * block[Block.ENTRY_BITS]
    column += members * block[Block.STEP_BITS] + (members - vertices) * block[Block.EXIT_BITS]
    return int(fanout * column + 7) >> 3


@hot_helper
def _pack(entries: _Entries, keys_entries: bool, block: Int64s, bits: Bytes, base: int) -> None:
    """Writes `entries` to `bits` as `block` describes them. `base` is where `bits` will start."""
    members, fanout = entries.step.shape
    key_bits, member_bits = block[Block.KEY_BITS], block[Block.MEMBER_BITS]
    step_bits, exit_bits = block[Block.STEP_BITS], block[Block.EXIT_BITS]
    at, vertices = 0, block[Block.VERTEX_COUNT]
    steps_at = (members if keys_entries else vertices) * fanout * (key_bits + member_bits)
    exit_at = steps_at + members * fanout * step_bits
    block[Block.ENTRIES_AT], block[Block.STEPS_AT] = base, base + steps_at
    for member in range(members):
        for column in range(fanout):
            step = max(entries.step[member, column], -1)
            if member >= vertices:
                write_field(bits, exit_at, exit_bits, step)
                exit_at, step = exit_at + exit_bits, min(step, 0)
            write_field(bits, steps_at + (column * members + member) * step_bits, step_bits, step)
            if member >= vertices and not keys_entries:
                continue
            write_key(bits, at, key_bits, entries.key[member, column])
            if member_bits:
                write_field(
                    bits, at + key_bits, member_bits, entries.representative[member, column]
                )
            at += key_bits + member_bits
