"""The live sites whose cells may still hold the target, while the recursion works on a diagram.

They start as the sites that the target's zone flags. They are kept as a bitmap, WIDEST_FIELD to a
word, in the spare rows of the notes that match the rows of those sites' piece.
"""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.live_sites import Diagram, flags_from
from oracle_core.engines.voronoi.query.positions import header, word
from oracle_core.engines.voronoi.query.scratch import note_at
from oracle_core.support.arrays import Int64s
from oracle_core.support.jit import inline
from oracle_core.support.jit.bit_fields import WIDEST_FIELD
from oracle_core.support.jit.instructions import count_bits, lowest_bit

NO_SITE = -1


class CandidateBits(NamedTuple):
    at: int  # in the notes
    words: int


@inline
def candidates_in(tables: Tables, around: int, diagram: Diagram) -> CandidateBits:
    row = header(tables, HeaderField.SCRATCH_ROWS) + word(tables, around, PieceField.MEMO)
    return CandidateBits(note_at(row, 0), (diagram.live_count + WIDEST_FIELD - 1) // WIDEST_FIELD)


@inline
def admit_flagged(tables: Tables, notes: Int64s, pool: CandidateBits, diagram: Diagram) -> None:
    for number in range(pool.words):
        notes[pool.at + number] = flags_from(tables, diagram, number * WIDEST_FIELD)


@inline
def _below(live: int, number: int) -> int:
    """The bits of a word that stand for sites before `live`."""
    return (1 << min(max(live - number * WIDEST_FIELD, 0), WIDEST_FIELD)) - 1


@inline
def _between(after: int, before: int, number: int) -> int:
    """The bits for the sites strictly between two others, going on from the last to the first."""
    later, earlier = ~_below(after + 1, number), _below(before, number)
    return later & earlier if after < before else later | earlier


@inline
def count_candidates(notes: Int64s, pool: CandidateBits) -> int:
    count = 0
    for number in range(pool.words):
        count += count_bits(notes[pool.at + number])
    return count


@inline
def any_between(notes: Int64s, pool: CandidateBits, after: int, before: int) -> bool:
    found = 0
    for number in range(pool.words):
        found |= notes[pool.at + number] & _between(after, before, number)
    return found != 0


@inline
def keep_between(notes: Int64s, pool: CandidateBits, after: int, before: int) -> None:
    for number in range(pool.words):
        notes[pool.at + number] &= _between(after, before, number)


@inline
def is_candidate(notes: Int64s, pool: CandidateBits, live: int) -> bool:
    return bool(notes[pool.at + live // WIDEST_FIELD] >> live % WIDEST_FIELD & 1)


@inline
def first_candidate(notes: Int64s, pool: CandidateBits) -> int:
    for number in range(pool.words):
        if notes[pool.at + number]:
            return int(number * WIDEST_FIELD + lowest_bit(notes[pool.at + number]))
    return NO_SITE


@inline
def dismiss(notes: Int64s, pool: CandidateBits, live: int) -> None:
    notes[pool.at + live // WIDEST_FIELD] &= ~(1 << live % WIDEST_FIELD)
