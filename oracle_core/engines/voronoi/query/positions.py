"""Where vertices and darts lie in the stored division."""

from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.support.jit import inline


class Goal(NamedTuple):
    """A target, as seen from a source."""

    vertex: int
    top: int  # the piece around the source whose ring holds the target; 0 if there is none
    zone: int


@inline
def word(tables: Tables, record: int, field: int) -> int:
    return tables.words[(record + field) & _NON_NEGATIVE]  # type: ignore[no-any-return]


@inline
def listed(tables: Tables, at: int) -> int:
    return tables.ints[at & _NON_NEGATIVE] + 0  # type: ignore[no-any-return]


# Masking an offset with this spares the code for negative indices.
_NON_NEGATIVE = (1 << 62) - 1


@inline
def place_of(tables: Tables, node: int) -> tuple[int, int]:
    """The vertex and the floor piece of a node of the network."""
    at = word(tables, 0, HeaderField.PLACES) + 2 * node
    return listed(tables, at), listed(tables, at + 1)


@inline
def first_dart(tables: Tables, vertex: int) -> int:
    return listed(tables, word(tables, 0, HeaderField.FIRST_DART) + vertex)


@inline
def head_of(tables: Tables, dart: int) -> int:
    return listed(tables, word(tables, 0, HeaderField.DART_HEAD) + dart)


@inline
def holds(tables: Tables, piece: int, vertex: int) -> bool:
    return word(tables, piece, PieceField.BEGIN) <= vertex < word(tables, piece, PieceField.END)


@inline
def goal_from(tables: Tables, piece: int, vertex: int) -> Goal:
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
def site_dart(tables: Tables, piece: int, site: int) -> int:
    return listed(tables, word(tables, piece, PieceField.SITES) + site)


@inline
def site_tail(tables: Tables, piece: int, site: int) -> int:
    return site_dart(tables, piece, word(tables, piece, PieceField.SOURCE_COUNT) + site)


@inline
def site_of(tables: Tables, piece: int, dart: int) -> int:
    """The number of a dart that leaves the piece."""
    count = word(tables, piece, PieceField.SOURCE_COUNT)
    at = word(tables, piece, PieceField.SITES) + 2 * count
    while count > 1:
        half = count >> 1
        at += half * (site_dart(tables, piece, listed(tables, at + half)) <= dart)
        count -= half
    return listed(tables, at)
