"""Looks up many sites' distances to one target, a depth of the ring table at a time.

One look-up is a chain of cache misses. Taken in step, all the chains wait together.
"""

from enum import IntEnum, auto

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import header, word
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    column_of,
    entry_at,
    entry_key,
    is_row,
    representative,
    ring_distance,
)
from oracle_core.engines.voronoi.query.scratch import NoteField, Scratch, note_at
from oracle_core.support.arrays import Int64s
from oracle_core.support.jit import inline
from oracle_core.support.jit.instructions import prefetch
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus

_FEW = 4  # look-ups that the processor overlaps by itself


class _LookupField(IntEnum):
    """A look-up under way, in one of the spare rows of the notes."""

    SITE = 0
    BLOCK = auto()
    ENTRY_AT = auto()
    SOURCE = auto()  # the site's number within the block


@inline
def nearest_listed(
    tables: Tables, scratch: Scratch, piece: int, count: int, node: int
) -> tuple[Key, int]:
    """The least key plus distance to `node` among the piece's listed sites, and its site or -1."""
    if count > _FEW:
        return _nearest_in_step(tables, scratch, piece, count, node)
    (notes, key), rows = scratch, word(tables, piece, PieceField.MEMO)
    best, best_site = infinity(key), -1
    for number in range(count):
        site = notes[note_at(rows + number, NoteField.LISTED)]
        total = plus(key[rows + site], ring_distance(tables, piece, site, node, key))
        if less(total, best):
            best, best_site = total, site
    return best, best_site


@inline
def _nearest_in_step(
    tables: Tables, scratch: Scratch, piece: int, count: int, node: int
) -> tuple[Key, int]:
    (notes, key), rows = scratch, word(tables, piece, PieceField.MEMO)
    walks, best, best_site = header(tables, HeaderField.SCRATCH_ROWS), infinity(key), -1
    for number in range(count):
        site = notes[note_at(rows + number, NoteField.LISTED)]
        _aim(
            tables, notes, walks + number, (site, word(tables, piece, PieceField.TABLE), site), node
        )
    while count:
        going = 0
        for walk in range(walks, walks + count):
            site, block = (
                notes[note_at(walk, _LookupField.SITE)],
                notes[note_at(walk, _LookupField.BLOCK)],
            )
            at = notes[note_at(walk, _LookupField.ENTRY_AT)]
            total = plus(key[rows + site], entry_key(tables, block, at, key))
            if is_row(tables, block) or not finite(total):
                if less(total, best):
                    best, best_site = total, site
                continue
            key[rows + site] = total
            column, source = column_of(tables, block, notes[note_at(walk, _LookupField.SOURCE)])
            onward = (site, child_block(tables, block, column), source)
            _aim(tables, notes, walks + going, onward, representative(tables, block, at))
            going += 1
        count = going
    return best, best_site


@inline
def _aim(
    tables: Tables, notes: Int64s, walk: int, lookup: tuple[int, int, int], member: int
) -> None:
    site, block, source = lookup
    at = entry_at(tables, block, member, column_of(tables, block, source)[0])
    prefetch(tables.bits, at >> 3)
    notes[note_at(walk, _LookupField.SITE)], notes[note_at(walk, _LookupField.BLOCK)] = site, block
    notes[note_at(walk, _LookupField.ENTRY_AT)], notes[note_at(walk, _LookupField.SOURCE)] = (
        at,
        source,
    )
