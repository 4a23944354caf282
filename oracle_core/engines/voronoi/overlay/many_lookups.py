"""The nearest of many sites to any of many targets, in one walk down a ring table.

The targets are the borders of one leaf, so deeper blocks merge more and more of them into one
representative, and only the nearest of those goes on. Blocks are taken a depth at a time, so that
their cache misses overlap. This reads at most O(log k) entries per site and target, and mostly
far fewer than one.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.format.records import Block, HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import word
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    column_of,
    entry_at,
    entry_key,
    is_row,
    representative,
)
from oracle_core.engines.voronoi.query.scratch import CounterField, NoteField, Scratch, note_at
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import inline, widen
from oracle_core.support.jit.instructions import prefetch
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus

_SLOTS = 512


class _VisitField(IntEnum):
    """A block that waits, with the sites in its interval and the targets as its members."""

    BLOCK = 0
    FIRST_SOURCE = auto()
    SITES_BEGIN = auto()  # in the sorted list
    SITES_END = auto()
    TARGETS_BEGIN = auto()
    TARGETS_END = auto()


class _TargetField(IntEnum):
    MEMBER = 0
    ORIGIN = auto()  # the caller's name for it


_VISIT_SIZE, _TARGET_SIZE = len(_VisitField), len(_TargetField)


class LookupQueues(NamedTuple):
    """Two circular queues, whose lengths are powers of two. No two visits share a site."""

    visits: Int64s
    targets: Int32s
    key: Array  # of each target: how far it lies beyond its member
    slot: Int64s  # by a member's low bits, where it was last queued


def new_queues(tables: Tables, most_targets: int, keys: np.dtype[np.generic]) -> LookupQueues:
    visits = 1 << int(tables.words[HeaderField.SCRATCH_ROWS]).bit_length()
    targets = visits << most_targets.bit_length()
    return LookupQueues(
        visits=np.empty((visits, _VISIT_SIZE), np.int64),
        targets=np.empty((targets, _TARGET_SIZE), np.int32),
        key=np.empty(targets, keys),
        slot=np.zeros(_SLOTS, np.int64),
    )


@inline
def put_target(queues: LookupQueues, at: int, member: int, key: Key, origin: int) -> None:
    at &= len(queues.key) - 1
    queues.targets[at, _TargetField.MEMBER.value], queues.key[at] = member, key
    queues.targets[at, _TargetField.ORIGIN.value] = origin


@inline
def nearest_pair(
    tables: Tables, scratch: Scratch, queues: LookupQueues, piece: int, sites: int, targets: int
) -> tuple[Key, int, int]:
    """The least key from the piece's listed sites to the targets, its site, and its origin."""
    (notes, key), rows = scratch, word(tables, piece, PieceField.MEMO)
    _sort_listed(notes, rows, sites)
    _put_visit(queues, 0, word(tables, piece, PieceField.TABLE), 0, (0, sites), (0, targets))
    best, best_site, best_origin, done, queued = infinity(key), -1, -1, 0, 1
    while done < queued:
        visit, done = queues.visits[done & len(queues.visits) - 1], done + 1
        block, first = visit[_VisitField.BLOCK], visit[_VisitField.FIRST_SOURCE]
        low, end = visit[_VisitField.SITES_BEGIN], visit[_VisitField.SITES_END]
        members = (visit[_VisitField.TARGETS_BEGIN], visit[_VisitField.TARGETS_END])
        while low < end:
            site, high = notes[note_at(rows + low, NoteField.LISTED)], low + 1
            column, within = column_of(tables, block, site - first)
            if is_row(tables, block):
                onward, origin = _nearest_target(tables, queues, block, column, members)
                notes[CounterField.LOOKUPS] += members[1] - members[0]
                if less(plus(key[rows + site], onward), best):
                    best, best_site, best_origin = plus(key[rows + site], onward), site, origin
            else:
                following = site - within + word(tables, block, Block.SPAN)
                while high < end and notes[note_at(rows + high, NoteField.LISTED)] < following:
                    high += 1
                merged = (targets, _merge_targets(tables, queues, block, column, members, targets))
                child = child_block(tables, block, column)
                _put_visit(queues, queued, child, site - within, (low, high), merged)
                queued, targets = queued + 1, merged[1]
            low = high
    return best, best_site, best_origin


@inline
def _put_visit(
    queues: LookupQueues,
    at: int,
    block: int,
    first: int,
    sites: tuple[int, int],
    targets: tuple[int, int],
) -> None:
    visit = queues.visits[at & len(queues.visits) - 1]
    visit[_VisitField.BLOCK], visit[_VisitField.FIRST_SOURCE] = block, first
    visit[_VisitField.SITES_BEGIN], visit[_VisitField.SITES_END] = sites
    visit[_VisitField.TARGETS_BEGIN], visit[_VisitField.TARGETS_END] = targets


@inline
def _nearest_target(
    tables: Tables, queues: LookupQueues, block: int, column: int, members: tuple[int, int]
) -> tuple[Key, int]:
    best, nearest, mask = infinity(queues.key), 0, len(queues.key) - 1
    for number in range(members[0], members[1]):
        member = widen(queues.targets[number & mask, _TargetField.MEMBER.value])
        key = entry_key(tables, block, entry_at(tables, block, member, column), queues.key)
        if less(plus(key, queues.key[number & mask]), best):
            best, nearest = plus(key, queues.key[number & mask]), number & mask
    return best, widen(queues.targets[nearest, _TargetField.ORIGIN.value])


@inline
def _merge_targets(
    tables: Tables,
    queues: LookupQueues,
    block: int,
    column: int,
    members: tuple[int, int],
    begin: int,
) -> int:
    """Queues the members' representatives in a column from `begin` on, and gives their end.

    Two that share a slot may be queued twice, which only costs time.
    """
    child, end, mask = child_block(tables, block, column), begin, len(queues.key) - 1
    for number in range(members[0], members[1]):
        target = queues.targets[number & mask]
        at = entry_at(tables, block, widen(target[_TargetField.MEMBER]), column)
        key = plus(queues.key[number & mask], entry_key(tables, block, at, queues.key))
        if not finite(key):
            continue
        member, origin = representative(tables, block, at), widen(target[_TargetField.ORIGIN])
        place = queues.slot[member & _SLOTS - 1]
        if (
            not begin <= place < end
            or queues.targets[place & mask, _TargetField.MEMBER.value] != member
        ):
            queues.slot[member & _SLOTS - 1] = end
            prefetch(tables.bits, entry_at(tables, child, member, 0) >> 3)
            put_target(queues, end, member, key, origin)
            end += 1
        elif less(key, queues.key[place & mask]):
            put_target(queues, place, member, key, origin)
    return end


@inline
def _sort_listed(notes: Int64s, rows: int, count: int) -> None:
    """By insertion, as each diagram has listed its sites in order."""
    for number in range(1, count):
        site, at = notes[note_at(rows + number, NoteField.LISTED)], rows + number
        while at > rows and notes[note_at(at - 1, NoteField.LISTED)] > site:
            notes[note_at(at, NoteField.LISTED)] = notes[note_at(at - 1, NoteField.LISTED)]
            at -= 1
        notes[note_at(at, NoteField.LISTED)] = site
