"""Checks that the stored records fit together, in time proportional to the graph.

Kernels follow these offsets unchecked. Checksums vouch for the bit fields, which are too many.
"""

import numpy as np

from oracle_core.engines.voronoi.format.records import (
    BLOCK_SIZE,
    DIAGRAMS_SIZE,
    FIRST_PIECE,
    PIECE_SIZE,
    PLACE_SIZE,
    SLOT_BITS,
    Block,
    Diagrams,
    HeaderField,
    PieceField,
    PlaceField,
    SearchField,
    SiteList,
    Tables,
    piece_record,
)
from oracle_core.errors import DamagedFileError
from oracle_core.support.arrays import Array, Bytes, Int64s
from oracle_core.support.jit.bit_fields import SLACK

_WIDEST_FANOUT = 64


def check_structure(tables: Tables, search_bits: Bytes) -> None:
    require(len(tables.words) > FIRST_PIECE and len(tables.bits) >= SLACK, "sections are too short")
    pieces = _checked_pieces(tables, _checked_vertex_count(tables, len(search_bits) > 0))
    _check_blocks(
        tables, pieces[PieceField.TABLE, pieces[PieceField.PARENT] != 0], len(search_bits)
    )
    _check_diagrams(tables, pieces[:, pieces[PieceField.DEPTH] > 1])
    searches = pieces[PieceField.SEARCH]
    search = _records(tables.words, searches[searches != 0], len(SearchField), "a search")
    stored = within(
        search[[SearchField.TRIANGLES_AT, SearchField.CORNERS_AT]], 0, 8 * len(search_bits)
    )
    require(
        stored and within(search[SearchField.HOLES], 0, len(tables.words)), "a search is cut off"
    )


def _checked_vertex_count(tables: Tables, has_corners: bool) -> int:
    words, ints = tables.words, tables.ints
    places, nodes = int(words[HeaderField.PLACES]), int(words[HeaderField.NODES])
    first_dart, head = int(words[HeaderField.FIRST_DART]), int(words[HeaderField.DART_HEAD])
    count = first_dart - nodes
    sized = (places, nodes, head) == (
        0,
        PLACE_SIZE * count,
        first_dart + count + 1,
    ) and 0 < head <= len(ints)
    has_pieces = FIRST_PIECE < piece_record(int(words[HeaderField.PIECE_COUNT])) <= len(words)
    require(sized and has_pieces, "the header does not fit")
    vertex, first = ints[PlaceField.VERTEX : nodes : PLACE_SIZE], ints[first_dart:head]
    require(within(vertex, 0, count - 1), "a node has no vertex")
    require(np.array_equal(ints[nodes:first_dart][vertex], np.arange(count)), "vertices repeat")
    in_order = within(np.diff(first), 0, 1 << SLOT_BITS if has_corners else count) and first[0] == 0
    require(in_order, "the darts are out of order")
    require(within(ints[head : head + first[-1]], 0, count - 1), "a dart has no head")
    return count


def _checked_pieces(tables: Tables, vertex_count: int) -> Int64s:
    """A row per field."""
    words, ints = tables.words, tables.ints
    records = FIRST_PIECE + PIECE_SIZE * np.arange(words[HeaderField.PIECE_COUNT])
    pieces = _records(words, records, PIECE_SIZE, "a piece")
    inner = pieces[:, pieces[PieceField.PARENT] != 0]
    floor = ints[PlaceField.FLOOR : PLACE_SIZE * vertex_count : PLACE_SIZE]
    known = np.isin(floor, records).all() and np.isin(inner[PieceField.PARENT], records).all()
    require(known and (pieces[PieceField.PARENT] < records).all(), "the pieces are no tree")
    nested = words[inner[PieceField.PARENT] + PieceField.BEGIN] <= inner[PieceField.BEGIN]
    nested &= inner[PieceField.END] <= words[inner[PieceField.PARENT] + PieceField.END]
    nested &= inner[PieceField.DEPTH] == words[inner[PieceField.PARENT] + PieceField.DEPTH] + 1
    in_range = within(pieces[[PieceField.BEGIN, PieceField.END]], 0, vertex_count)
    require(nested.all() and in_range, "the pieces do not nest")
    last_row = pieces[PieceField.MEMO] + pieces[PieceField.SOURCE_COUNT]
    require(within(last_row, 1, words[HeaderField.SCRATCH_ROWS]), "the scratch space is too small")
    last_zone = pieces[PieceField.ZONES] + pieces[PieceField.ZONE_COUNT]
    require(within(last_zone, 0, len(ints) - 1), "the zones are cut off")
    sites = pieces[PieceField.SOURCE_COUNT] * (pieces[PieceField.BEGIN] < pieces[PieceField.END])
    require(
        within(pieces[PieceField.SITES] + len(SiteList) * sites, 0, len(ints)),
        "the sites are cut off",
    )
    return pieces


def _check_blocks(tables: Tables, blocks: Int64s, search_size: int) -> None:
    while len(blocks):
        block = _records(tables.words, blocks, BLOCK_SIZE, "a block")
        count = block[[Block.VERTEX_COUNT, Block.MEMBER_COUNT]] * block[Block.FANOUT]
        starts = block[[Block.ENTRIES_AT, Block.STEPS_AT]]
        ends = starts + count * block[[Block.ENTRY_BITS, Block.STEP_BITS]]
        forks_stored = within(block[[Block.FORKS_AT, Block.NODES_AT]], 0, 8 * search_size)
        require(_are_stored(tables, ends) and forks_stored, "a block is cut off")
        split = block[Block.SPAN] > 1
        children, fanout = block[Block.CHILDREN, split], block[Block.FANOUT, split]
        is_tree = (children > blocks[split]).all() and within(fanout, 1, _WIDEST_FANOUT)
        require(is_tree, "the blocks are no tree")
        column = np.arange(fanout.sum()) - np.repeat(np.cumsum(fanout) - fanout, fanout)
        blocks = np.repeat(children, fanout) + column * BLOCK_SIZE


def _check_diagrams(tables: Tables, pieces: Int64s) -> None:
    is_floor = pieces[PieceField.BEGIN] == pieces[PieceField.END]
    keeps_all = is_floor & bool(tables.words[HeaderField.KEEPS_LEVELS])
    sets = np.where(keeps_all, pieces[PieceField.DEPTH] - 1, 1)
    for height in range(sets.max(initial=0)):
        starts = pieces[PieceField.DIAGRAMS, sets > height] + height * DIAGRAMS_SIZE
        diagrams = _records(tables.words, starts, DIAGRAMS_SIZE, "a diagram")
        positions = diagrams[[Diagrams.BITMAP_OF_ZONE_AT, Diagrams.COUNTS_AT, Diagrams.BODY_AT]]
        has_trees = within(diagrams[Diagrams.TREES], 0, len(tables.words))
        require(_are_stored(tables, positions) and has_trees, "a diagram is cut off")


def _records(words: Int64s, starts: Int64s, size: int, what: str) -> Int64s:
    """A row per field."""
    require(within(starts, FIRST_PIECE, len(words) - size), f"{what} is missing")
    return words.take(starts + np.arange(size)[:, None])


def _are_stored(tables: Tables, positions: Int64s) -> bool:
    return within(positions, 0, 8 * (len(tables.bits) - SLACK))


def within(values: Array, low: int, high: int) -> bool:
    return bool(((values >= low) & (values <= high)).all())


def require(holds: object, defect: str) -> None:
    if not holds:
        raise DamagedFileError(f"the Voronoi tables are damaged: {defect}")
