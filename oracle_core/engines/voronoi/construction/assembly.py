"""Lays the built pieces out as the stored arrays, in an order that no thread timing changes."""

import numpy as np

from oracle_core.engines.voronoi.construction.built_pieces import (
    BLOCK_POSITIONS,
    DIAGRAM_POSITIONS,
    PieceStore,
)
from oracle_core.engines.voronoi.construction.packing import ArrayBuilder
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.renumbering import Plane, inverse
from oracle_core.engines.voronoi.format.records import (
    BLOCK_SIZE,
    FIRST_PIECE,
    PIECE_SIZE,
    PLACE_SIZE,
    RESERVED_ROWS,
    Block,
    HeaderField,
    PlaceField,
    SiteList,
    Tables,
    piece_record,
)
from oracle_core.engines.voronoi.format.records import PieceField as Field
from oracle_core.support.arrays import Int32s, Int64s


def assemble(plane: Plane, order: Int32s, pieces: list[Piece], store: PieceStore) -> Tables:
    """Empties `store`. The header's settings are left for the caller."""
    words, ints, base = ArrayBuilder(np.int64), ArrayBuilder(np.int32), 0
    header = np.zeros(FIRST_PIECE, np.int64)
    records = np.zeros((len(pieces), PIECE_SIZE), np.int64)
    words.add(header)
    words.add(records)
    header[HeaderField.PLACES] = ints.add(_places(order, pieces))
    header[HeaderField.NODES] = ints.add(order)
    header[HeaderField.FIRST_DART] = ints.add(plane.first)
    header[HeaderField.DART_HEAD] = ints.add(plane.head)
    header[HeaderField.PIECE_COUNT] = len(pieces)
    for piece, record in zip(pieces, records, strict=True):
        stored = store.pieces.pop(piece.number)
        _describe(piece, len(stored.sites), record, records)
        record[Field.SITES] = ints.add(_site_lists(plane, stored.sites))
        record[Field.ZONES] = ints.add(np.array([*piece.zone_starts, piece.end]))
        record[Field.DIAGRAMS] = words.add(stored.diagrams + base * DIAGRAM_POSITIONS)
        if len(stored.blocks):
            blocks = stored.blocks + base * BLOCK_POSITIONS
            record[Field.TABLE] = words.add(blocks)
            blocks[:, Block.CHILDREN] = record[Field.TABLE] + blocks[:, Block.CHILDREN] * BLOCK_SIZE
        base += 8 * store.sizes[piece.number]
    header[HeaderField.SCRATCH_ROWS] = (
        records[:, Field.MEMO] + records[:, Field.SOURCE_COUNT]
    ).max()
    return Tables(words.joined(), ints.joined(), store.joined_bits())


def _places(order: Int32s, pieces: list[Piece]) -> Int32s:
    """A PlaceField record for each node of the network."""
    floor = np.empty(len(order), np.int32)
    for piece in pieces:
        if piece.is_floor and piece.parent is not None:
            floor[piece.parent.begin : piece.parent.end] = piece_record(piece.number)
    places, vertex = np.empty((len(order), PLACE_SIZE), np.int32), inverse(order)
    places[:, PlaceField.VERTEX], places[:, PlaceField.FLOOR] = vertex, floor[vertex]
    return places


def _site_lists(plane: Plane, sites: Int32s) -> Int32s:
    lists = np.empty((len(SiteList), len(sites)), np.int32)
    lists[SiteList.DARTS] = sites
    lists[SiteList.TAILS] = plane.head[plane.twin[sites]]
    lists[SiteList.BY_DART] = sites.argsort()
    return lists


def _describe(piece: Piece, sites: int, record: Int64s, records: Int64s) -> None:
    """Fills the fields of a piece's record that follow from the division alone."""
    record[Field.BEGIN], record[Field.END] = piece.begin, piece.end
    record[Field.ZONE_COUNT] = len(piece.zone_starts)
    record[Field.MEMO] = RESERVED_ROWS + 1  # the row before a piece's sources is its frame
    if piece.parent is not None:
        parent = records[piece.parent.number]
        record[Field.PARENT] = piece_record(piece.parent.number)
        record[Field.DEPTH] = parent[Field.DEPTH] + 1
        record[Field.SOURCE_COUNT] = piece.parent.size if piece.is_floor else sites
        record[Field.MEMO] = parent[Field.MEMO] + parent[Field.SOURCE_COUNT] + 1
        record[Field.FIRST_ZONE] = parent[Field.FIRST_ZONE] + parent[Field.ZONE_COUNT]
