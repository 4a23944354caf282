"""Where vertices and darts lie in the stored division."""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import (
    PLACE_SIZE,
    HeaderField,
    PieceField,
    PlaceField,
    SiteList,
    Tables,
)
from oracle_core.support.jit import inline, widen

# Masking an offset with this spares the code for negative indices.
_NON_NEGATIVE = (1 << 62) - 1


class Goal(NamedTuple):
    """A target, as seen from a source."""

    vertex: int
    top: int  # the piece around the source whose ring holds the target; 0 if there is none
    zone: int


@inline
def word(tables: Tables, record: int, field: int) -> int:
    return tables.words[(record + field) & _NON_NEGATIVE]  # type: ignore[no-any-return]


@inline
def header(tables: Tables, field: int) -> int:
    return word(tables, 0, field)


@inline
def listed(tables: Tables, at: int) -> int:
    return widen(tables.ints[at & _NON_NEGATIVE])


@inline
def place_at(tables: Tables, node: int) -> int:
    return header(tables, HeaderField.PLACES) + PLACE_SIZE * node


@inline
def vertex_of(tables: Tables, node: int) -> int:
    return listed(tables, place_at(tables, node) + PlaceField.VERTEX)


@inline
def floor_of(tables: Tables, node: int) -> int:
    return listed(tables, place_at(tables, node) + PlaceField.FLOOR)


@inline
def first_dart(tables: Tables, vertex: int) -> int:
    return listed(tables, header(tables, HeaderField.FIRST_DART) + vertex)


@inline
def head_of(tables: Tables, dart: int) -> int:
    return listed(tables, header(tables, HeaderField.DART_HEAD) + dart)


@inline
def holds(tables: Tables, piece: int, vertex: int) -> bool:
    return word(tables, piece, PieceField.BEGIN) <= vertex < word(tables, piece, PieceField.END)


@inline
def goal_from(tables: Tables, piece: int, vertex: int) -> Goal:
    """A vertex outside `piece`, as seen from that piece's sources."""
    around = word(tables, piece, PieceField.PARENT)
    while around and not holds(tables, around, vertex):
        piece, around = around, word(tables, around, PieceField.PARENT)
    if not around:
        return Goal(vertex, 0, 0)
    starts, zone = word(tables, around, PieceField.ZONES), 0
    count = word(tables, around, PieceField.ZONE_COUNT)
    while count > 1:
        half = count >> 1
        zone += half * (listed(tables, starts + zone + half) <= vertex)
        count -= half
    return Goal(vertex, piece, word(tables, around, PieceField.FIRST_ZONE) + zone)


@inline
def _site_list(tables: Tables, piece: int, which: int) -> int:
    count = word(tables, piece, PieceField.SOURCE_COUNT)
    return word(tables, piece, PieceField.SITES) + count * which


@inline
def site_dart(tables: Tables, piece: int, site: int) -> int:
    return listed(tables, _site_list(tables, piece, SiteList.DARTS) + site)


@inline
def site_tail(tables: Tables, piece: int, site: int) -> int:
    return listed(tables, _site_list(tables, piece, SiteList.TAILS) + site)


@inline
def site_of(tables: Tables, piece: int, dart: int) -> int:
    """The number of a dart that leaves the piece."""
    count = word(tables, piece, PieceField.SOURCE_COUNT)
    at = _site_list(tables, piece, SiteList.BY_DART)
    while count > 1:
        half = count >> 1
        at += half * (site_dart(tables, piece, listed(tables, at + half)) <= dart)
        count -= half
    return listed(tables, at)
