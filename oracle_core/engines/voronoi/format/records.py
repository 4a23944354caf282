"""The stored form of the oracle: three arrays, and a fourth for the centroid search.

`words` (int64) holds records. A record is named by its offset, 0 meaning none, and the classes
here name its fields, as in `words[piece + PieceField.BEGIN]`. `ints` (int32) holds the graph and
the lists of sites and zones. `bits` holds ring tables and diagrams as bit fields, and `search_bits`
triangles, corners and fork indexes; fields that end in AT are bit positions in one of these two.

A vertex is named by its position in the bisection, so that each piece is a range.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bytes, Int32s, Int64s, frozen

KEY_TYPES = {32: np.int32, 64: np.int64, 128: np.complex128}
SLOT_BITS = 4  # no vertex has more than 16 darts, except in an overlay, which has no corners
NO_LIMIT = 1 << 31  # the scan limit of an oracle that never searches


class Tables(NamedTuple):
    words: Int64s
    ints: Int32s
    bits: Bytes


class HeaderField(IntEnum):
    """The record at offset 0."""

    PLACES = 0  # in ints: a PlaceField record for each node of the network
    NODES = auto()  # in ints: the node of each vertex
    FIRST_DART = auto()  # in ints
    DART_HEAD = auto()  # in ints
    BOUND = auto()  # larger costs mean unreachable
    KEY_SHIFT = auto()  # a key is a cost shifted left by this
    SCAN_LIMIT = auto()  # with more flagged sites than this, the centroid search runs
    KEEPS_LEVELS = auto()  # 1 if a vertex has a diagram for every piece around it
    PIECE_COUNT = auto()  # their records follow from FIRST_PIECE, parents first
    SCRATCH_ROWS = auto()


class PieceField(IntEnum):
    """Below each leaf is a floor: an empty piece whose sources are the leaf's vertices."""

    BEGIN = 0
    END = auto()
    PARENT = auto()
    DEPTH = auto()
    SOURCE_COUNT = auto()
    TABLE = auto()  # the first block of its ring table
    DIAGRAMS = auto()  # its sources' diagrams in the parent; a floor's for ancestors follow
    MEMO = auto()  # its first row in a query's scratch space
    SITES = auto()  # in ints: each SiteList in turn
    ZONES = auto()  # in ints: where each zone of this piece begins, then END
    ZONE_COUNT = auto()
    FIRST_ZONE = auto()  # zones are numbered on from those of the ancestors
    SEARCH = auto()  # what the centroid search needs for diagrams of this piece's holes


class PlaceField(IntEnum):
    """Where a node of the network lies in the division."""

    VERTEX = 0
    FLOOR = auto()


class SiteList(IntEnum):
    """A piece's lists, each with an item per site."""

    DARTS = 0
    TAILS = auto()
    BY_DART = auto()  # the sites' numbers, sorted by their darts


class Block(IntEnum):
    """An interval of a ring table's sources, split into FANOUT columns of SPAN sources.

    Each member node has an entry per column: (key, representative). Its distance is `key` more
    than what the column's own block gives for the representative, and with SPAN 1 just `key`.
    A step of all ones says that the node represents itself. A table of a single block that no
    search reads has keys for its vertices alone.

    Entries go member by member, as a query wants many sources' distances to one node. Steps go
    column by column, as a path wants one source's steps at many nodes.
    """

    ENTRIES_AT = 0
    SPAN = auto()
    FANOUT = auto()
    KEY_BITS = auto()
    MEMBER_BITS = auto()
    STEP_BITS = auto()
    ENTRY_BITS = auto()
    CHILDREN = auto()
    MEMBER_COUNT = auto()
    VERTEX_COUNT = auto()  # the other members are entries
    STEPS_AT = auto()  # then, member by member, the exits that are the entries' steps
    EXIT_BITS = auto()
    FORKS_AT = auto()  # a ForkField record per entry, with the source as a last member
    NODES_AT = auto()  # the node that each member is


class ForkField(IntEnum):
    """A member's place among its column's heavy paths: one bit, then two members."""

    IS_TOP = 0
    ABOVE = auto()  # its parent if it is the top of its heavy path, else that top
    HEAVY_CHILD = auto()


class Diagrams(IntEnum):
    """One diagram per source of a piece: its live (site, weight)s, then bitmaps of them.

    A zone's bitmap has the sites whose cells reach it. Zones that agree in all of these diagrams
    share one, as far zones mostly do.
    """

    BITMAP_OF_ZONE_AT = 0  # fields as wide as BITMAP_COUNT
    COUNTS_AT = auto()  # how many live sites precede each diagram
    COUNT_BITS = auto()
    BODY_AT = auto()
    SITE_BITS = auto()
    WEIGHT_BITS = auto()
    BITMAP_COUNT = auto()
    TREES = auto()  # in words: each source's first triangle, if it is ever searched


class SearchField(IntEnum):
    """The triangles and corners of the searched diagrams in one piece's outside."""

    HOLES = 0  # in words: a HoleField record for each zone
    TRIANGLES_AT = auto()
    LIVE_BITS = auto()
    CORNER_BITS = auto()
    CORNERS_AT = auto()
    VERTEX_BITS = auto()
    EXIT_BITS = auto()


class HoleField(IntEnum):
    """The range of the sites that reach a zone."""

    FIRST_SITE = 0
    END_SITE = auto()


class TriangleField(IntEnum):
    """Triangle i of a diagram has live site i as its middle one.

    These fields are numbers of live sites, LIVE_BITS wide. The numbers of the corners at its low,
    middle and high site follow, CORNER_BITS wide. Across a side lies the next centroid, or 0.
    """

    LOW = 0
    HIGH = auto()
    ACROSS_LOW_MIDDLE = auto()
    ACROSS_MIDDLE_HIGH = auto()
    ACROSS_HIGH_LOW = auto()


class CornerField(IntEnum):
    """Where a site's path meets a triangle's face."""

    VERTEX = 0
    SLOT = auto()  # of the dart that the face comes just before
    EXITS = auto()  # the last exit from each ancestor that does not hold the vertex


CORNERS = 3  # of a triangle
ROOT_CENTROID = TriangleField.LOW  # of a hole's first live site, which has no triangle
PLACE_SIZE = len(PlaceField)
HOLE_SIZE = len(HoleField)
TRIANGLE_LINKS = len(TriangleField)
BLOCK_SIZE = len(Block)
DIAGRAMS_SIZE = len(Diagrams)
PIECE_SIZE = len(PieceField)
FIRST_PIECE = len(HeaderField)
RESERVED_ROWS = 2  # of a query's scratch space, for its counters


def piece_record(number: int) -> int:
    return FIRST_PIECE + number * PIECE_SIZE


def read_only(tables: Tables) -> Tables:
    return Tables(frozen(tables.words), frozen(tables.ints), frozen(tables.bits))
