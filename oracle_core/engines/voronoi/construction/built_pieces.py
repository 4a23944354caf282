"""Finished pieces, which arrive in any order and wait to be laid out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.diagrams import DiagramSet
from oracle_core.engines.voronoi.construction.packing import ArrayBuilder
from oracle_core.engines.voronoi.construction.planar.searches import Triangulated
from oracle_core.engines.voronoi.construction.ring_tables import RingTable
from oracle_core.engines.voronoi.format.records import BLOCK_SIZE, DIAGRAMS_SIZE, Block, Diagrams
from oracle_core.storage.spool import Spool
from oracle_core.support.arrays import Bytes, Int32s, Int64s
from oracle_core.support.jit.bit_fields import SLACK

# The fields that hold positions in `bits`.
DIAGRAM_POSITIONS = np.isin(
    np.arange(DIAGRAMS_SIZE), [Diagrams.BITMAP_OF_ZONE_AT, Diagrams.COUNTS_AT, Diagrams.BODY_AT]
)
BLOCK_POSITIONS = np.isin(np.arange(BLOCK_SIZE), [Block.ENTRIES_AT, Block.STEPS_AT])
_NO_BITS = np.empty(0, np.uint8)
_NO_TABLE = RingTable(np.empty((0, BLOCK_SIZE), np.int64), _NO_BITS)


class BuiltPiece(NamedTuple):
    """What is stored for one piece. Positions count from its own `bits`."""

    number: int
    sites: Int32s
    diagrams: Int64s  # a row of Diagrams for its parent, and on upward
    blocks: Int64s  # rows of Block, whose CHILDREN count rows
    bits: Bytes
    most_flagged: int = 0  # of the sites of one of its diagrams, in one zone
    triangles: Triangulated | None = None  # of the searched diagrams in its outside


def built_piece(
    number: int, sites: Int32s, sets: Sequence[DiagramSet] = (), table: RingTable = _NO_TABLE
) -> BuiltPiece:
    records, at = np.empty((len(sets), DIAGRAMS_SIZE), np.int64), 0
    for row, diagrams in enumerate(sets):
        records[row] = diagrams.record + at * DIAGRAM_POSITIONS
        at += 8 * len(diagrams.bits)
    bits = np.concatenate([*(diagrams.bits for diagrams in sets), table.bits])
    return BuiltPiece(number, sites, records, table.blocks + at * BLOCK_POSITIONS, bits)


class PieceStore:
    """Their bits go to the spool at once, if there is one. Safe for several threads."""

    def __init__(self, spool: Spool | None) -> None:
        self.pieces: dict[int, BuiltPiece] = {}  # without their bits
        self.sizes: dict[int, int] = {}  # of those
        self._spool, self._bits = spool, dict[int, Bytes]()

    def keep(self, built: BuiltPiece) -> None:
        self.pieces[built.number] = built._replace(bits=_NO_BITS)
        self.sizes[built.number] = len(built.bits)
        if self._spool is None:
            self._bits[built.number] = built.bits
        else:
            self._spool.put(built.number, built.bits)

    def joined_bits(self) -> Bytes:
        """In the order of the pieces' numbers. It can be asked for once."""
        if self._spool is not None:
            return self._spool.joined(SLACK)
        bits = ArrayBuilder(np.uint8)
        for number in sorted(self._bits):
            bits.add(self._bits.pop(number))
        return bits.joined(SLACK)
