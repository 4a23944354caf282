"""One thread's working memory: a row of notes and a key for each source on a chain of pieces.

The row before a piece's sources is its frame. Frames linked by CALLER are the recursion's stack,
and after a query they hold its route: the last exit from each piece, from the top one down.
As many rows of notes again are spare, for the look-ups or the candidates of the work under way.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import word
from oracle_core.support.arrays import Array, Int64s
from oracle_core.support.jit import inline

ROW = 4


class Scratch(NamedTuple):
    notes: Int64s  # the counters, then ROW fields for each row
    key: Array  # of each row: from the source in a sweep, to the target in the recursion


class CounterField(IntEnum):
    """In the reserved rows."""

    EPOCH = 0  # changes whenever what is remembered goes stale
    TOP = auto()  # the piece at which the last route ends
    DIAGRAMS = auto()
    LOOKUPS = auto()
    SEARCHES = auto()
    FORKS_AT_A_VERTEX = auto()  # left/right tests, by how far up they were decided
    FORKS_ONE_UP = auto()
    FORKS_HIGHER = auto()


class NoteField(IntEnum):
    """The row of a source."""

    EPOCH = 0  # in which the row was written
    PIECE = auto()  # the source's own piece in the recursion, and that of VIA in a sweep
    VIA = auto()  # the neighbouring site on the best route through this one
    LISTED = auto()  # not about this source: the sweep's list of sources


class FrameField(IntEnum):
    """The row before a piece's sources."""

    SOURCE = 0  # whose diagram is open
    CALLER = auto()  # the piece below, which waits for the answer
    CURSOR = auto()  # the triangle at which the search goes on, or 0 for none


def new_scratch(tables: Tables, keys: np.dtype[np.generic]) -> Scratch:
    rows = int(tables.words[HeaderField.SCRATCH_ROWS])
    return Scratch(np.zeros(2 * rows * ROW, np.int64), np.zeros(rows, keys))


@inline
def forget(notes: Int64s) -> None:
    """Epochs are negative, as another chain's frame may have left a source in a row's epoch."""
    notes[CounterField.EPOCH] -= 1


@inline
def remember(tables: Tables, notes: Int64s, piece: int, source: int) -> None:
    """Marks a source's key as its distance to the target."""
    row = word(tables, piece, PieceField.MEMO) + source
    notes[note_at(row, NoteField.EPOCH)] = notes[CounterField.EPOCH]
    notes[note_at(row, NoteField.PIECE)] = piece


@inline
def is_remembered(tables: Tables, notes: Int64s, piece: int, source: int) -> bool:
    row = word(tables, piece, PieceField.MEMO) + source
    is_fresh = notes[note_at(row, NoteField.EPOCH)] == notes[CounterField.EPOCH]
    return bool(is_fresh and notes[note_at(row, NoteField.PIECE)] == piece)


@inline
def note_at(row: int, field: int) -> int:
    return (row * ROW + field) & 0xFFFFFFFF


@inline
def frame_at(tables: Tables, piece: int, field: int) -> int:
    return note_at(word(tables, piece, PieceField.MEMO) - 1, field)


@inline
def enter(tables: Tables, notes: Int64s, piece: int, source: int, caller: int) -> None:
    notes[frame_at(tables, piece, FrameField.SOURCE)] = source
    notes[frame_at(tables, piece, FrameField.CALLER)] = caller
