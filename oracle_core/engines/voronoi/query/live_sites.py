"""Reads one stored diagram: its live sites, their weights, and which of them reach a zone."""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import (
    DIAGRAMS_SIZE,
    Diagrams,
    HeaderField,
    PieceField,
    Tables,
)
from oracle_core.engines.voronoi.query.positions import header, word
from oracle_core.support.arrays import Array
from oracle_core.support.jit import inline
from oracle_core.support.jit.bit_fields import WIDEST_FIELD, read_field, read_key
from oracle_core.support.jit.instructions import bit_length, count_bits
from oracle_core.support.jit.wide_keys import Key


class Diagram(NamedTuple):
    """Opened for one zone."""

    at: int
    flags_at: int
    live_count: int
    site_bits: int
    weight_bits: int


@inline
def next_piece(tables: Tables, piece: int, top: int) -> int:
    """The piece in whose outside a source of `piece` locates a target in the ring of `top`."""
    is_floor = word(tables, piece, PieceField.BEGIN) == word(tables, piece, PieceField.END)
    skips = is_floor and header(tables, HeaderField.KEEPS_LEVELS) != 0
    return top if skips else word(tables, piece, PieceField.PARENT)


@inline
def diagram_set(tables: Tables, piece: int, around: int) -> int:
    height = word(tables, piece, PieceField.DEPTH) - word(tables, around, PieceField.DEPTH) - 1
    return word(tables, piece, PieceField.DIAGRAMS) + height * DIAGRAMS_SIZE


@inline
def count_at(tables: Tables, diagrams: int, source: int) -> int:
    width = word(tables, diagrams, Diagrams.COUNT_BITS)
    return word(tables, diagrams, Diagrams.COUNTS_AT) + source * width


@inline
def bitmap_number_at(tables: Tables, diagrams: int, zone: int) -> int:
    width = bit_length(word(tables, diagrams, Diagrams.BITMAP_COUNT))
    return int(word(tables, diagrams, Diagrams.BITMAP_OF_ZONE_AT) + zone * width)


@inline
def bitmap_of(tables: Tables, diagrams: int, zone: int) -> int:
    width = bit_length(word(tables, diagrams, Diagrams.BITMAP_COUNT))
    return int(read_field(tables.bits, bitmap_number_at(tables, diagrams, zone), width))


@inline
def open_diagram(tables: Tables, diagrams: int, source: int, bitmap: int) -> Diagram:
    width, at = word(tables, diagrams, Diagrams.COUNT_BITS), count_at(tables, diagrams, source)
    before, through = read_field(tables.bits, at, width), read_field(tables.bits, at + width, width)
    site_bits = word(tables, diagrams, Diagrams.SITE_BITS)
    weight_bits = word(tables, diagrams, Diagrams.WEIGHT_BITS)
    stride = site_bits + weight_bits + word(tables, diagrams, Diagrams.BITMAP_COUNT)
    body = word(tables, diagrams, Diagrams.BODY_AT) + before * stride
    flags = body + (through - before) * (site_bits + weight_bits + bitmap)
    return Diagram(body, flags, through - before, site_bits, weight_bits)


@inline
def live_at(diagram: Diagram, live: int) -> int:
    return diagram.at + live * (diagram.site_bits + diagram.weight_bits)


@inline
def live_site(tables: Tables, diagram: Diagram, live: int) -> int:
    return int(read_field(tables.bits, live_at(diagram, live), diagram.site_bits))


@inline
def live_weight(tables: Tables, diagram: Diagram, live: int, like: Array) -> Key:
    at = live_at(diagram, live) + diagram.site_bits
    return read_key(tables.bits, at, diagram.weight_bits, like)


@inline
def flags_from(tables: Tables, diagram: Diagram, live: int) -> int:
    """A bit for each of up to WIDEST_FIELD live sites: whether its cell reaches the zone."""
    width = min(WIDEST_FIELD, diagram.live_count - live)
    return int(read_field(tables.bits, diagram.flags_at + live, width))


@inline
def needs_search(tables: Tables, diagram: Diagram, scan_limit: int) -> bool:
    if scan_limit == 0 or diagram.live_count <= scan_limit:
        return scan_limit == 0
    flagged = 0
    for live in range(0, diagram.live_count, WIDEST_FIELD):
        flagged += count_bits(flags_from(tables, diagram, live))
    return flagged > scan_limit
