"""Completes finished tables for the centroid search: triangles, corners and fork indexes.

A search uses only the levels above it, so only those ring tables get a fork index.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.packing import ArrayBuilder, pack_rows
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.fork_index import BlockIndex, index_forks
from oracle_core.engines.voronoi.construction.planar.searches import Triangulated
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.format.records import (
    DIAGRAMS_SIZE,
    NO_LIMIT,
    SLOT_BITS,
    Block,
    CornerField,
    Diagrams,
    SearchField,
    Tables,
    piece_record,
    read_only,
)
from oracle_core.engines.voronoi.format.records import PieceField as Field
from oracle_core.engines.voronoi.query.recursion import locate_all
from oracle_core.engines.voronoi.query.scratch import new_scratch
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array, Bytes
from oracle_core.support.jit.bit_fields import SLACK
from oracle_core.support.threads import ThreadPool

_CORNERS_PER_CALL = 1 << 15


class _PackedCorners(NamedTuple):
    records: Bytes
    vertex_bits: int
    exit_bits: int


@dataclass
class Completion:
    tables: Tables
    plane: Plane
    like: Array  # has the type of the keys
    pool: ThreadPool

    def run(
        self, pieces: list[Piece], searched: dict[int, Triangulated], progress: Progress
    ) -> tuple[Tables, Bytes]:
        """The tables with their search records, and the search's own bits."""
        forked = {up for n in searched for up in (pieces[n], *pieces[n].ancestors()) if up.parent}
        ordered = sorted(forked, key=lambda piece: piece.number)
        corners: dict[int, _PackedCorners] = {}
        forks: dict[int, list[BlockIndex]] = {}
        with progress.phase("indexing forks", sum(piece.size for piece in ordered)) as advance:

            def complete(piece: Piece) -> None:
                forks[piece.number] = []
                record = piece_record(piece.number)
                for indexed in index_forks(read_only(self.tables), record, self.like):
                    self.pool.check()
                    forks[piece.number].append(indexed)
                if piece.number in searched:
                    corners[piece.number] = self._corners(piece, searched[piece.number])
                advance(piece.size)

            self.pool.each(ordered, complete)

        words, bits = ArrayBuilder(np.int64), ArrayBuilder(np.uint8)
        words.add(self.tables.words)
        for piece in ordered:
            for block, links, nodes in forks.pop(piece.number):
                self.tables.words[block + Block.FORKS_AT] = 8 * bits.add(links)
                self.tables.words[block + Block.NODES_AT] = 8 * bits.add(nodes)
            if piece.number in searched:
                self._store(
                    piece, searched.pop(piece.number), corners.pop(piece.number), words, bits
                )
        return self.tables._replace(words=words.joined()), bits.joined(SLACK)

    def _corners(self, piece: Piece, found: Triangulated) -> _PackedCorners:
        """Each corner's CornerField record. The exits come from queries that only scan."""
        tables, ancestors = read_only(self.tables), list(piece.ancestors())
        vertex = self.plane.head[self.plane.twin[found.corner_dart]]
        rows = np.zeros((len(vertex), CornerField.EXITS + len(ancestors) - 1), np.int32)
        rows[:, CornerField.VERTEX] = vertex
        rows[:, CornerField.SLOT] = found.corner_dart - self.plane.first[vertex]
        far = np.flatnonzero((vertex < ancestors[0].begin) | (vertex >= ancestors[0].end))
        scratch, no_search = new_scratch(tables, self.like.dtype), tables.bits[:0]
        for start in range(0, len(far), _CORNERS_PER_CALL):
            self.pool.check()
            some = far[start : start + _CORNERS_PER_CALL]
            record = np.full(len(some), piece_record(piece.number))
            asked = np.column_stack((record, found.corner_site[some], vertex[some]))
            routes = np.zeros((len(some), len(ancestors)), np.int64)
            locate_all(tables, no_search, scratch, asked, NO_LIMIT, routes)
            rows[some, CornerField.EXITS :] = routes[:, 1:]
        vertex_bits = int(vertex.max()).bit_length()
        exit_bits = int(rows[:, CornerField.EXITS :].max(initial=0)).bit_length()
        widths = [vertex_bits, SLOT_BITS] + [exit_bits] * (len(ancestors) - 1)
        return _PackedCorners(pack_rows(rows, widths), vertex_bits, exit_bits)

    def _store(
        self,
        piece: Piece,
        found: Triangulated,
        corners: _PackedCorners,
        words: ArrayBuilder,
        bits: ArrayBuilder,
    ) -> None:
        stored, search = self.tables.words, np.zeros(len(SearchField), np.int64)
        search[SearchField.HOLES] = words.add(found.holes)
        search[SearchField.TRIANGLES_AT] = 8 * bits.add(found.triangles)
        search[SearchField.LIVE_BITS] = found.live_bits
        search[SearchField.CORNER_BITS] = len(found.corner_dart).bit_length()
        search[SearchField.CORNERS_AT] = 8 * bits.add(corners.records)
        search[SearchField.VERTEX_BITS] = corners.vertex_bits
        search[SearchField.EXIT_BITS] = corners.exit_bits
        stored[piece_record(piece.number) + Field.SEARCH] = words.add(search)
        for (owner, height), first in found.first_triangle.items():
            diagrams = stored[piece_record(owner) + Field.DIAGRAMS] + height * DIAGRAMS_SIZE
            stored[diagrams + Diagrams.TREES] = words.add(first)
