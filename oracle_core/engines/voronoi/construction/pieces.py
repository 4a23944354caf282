"""The recursive division: pieces are the largest parts of the bisection that fit each level.

Each piece is also cut into zones, none of which straddles two children. A scan tries only the
sites whose cells reach the target's zone. In an overlay, a zone is made of whole leaves.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.tree import Bisection


@dataclass(eq=False)
class Piece:
    number: int
    begin: int
    end: int
    part: int  # -1 for a floor, and for a bundle of small components
    parent: "Piece | None"
    children: list["Piece"] = field(default_factory=list)
    zone_starts: list[int] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.end - self.begin

    @property
    def is_floor(self) -> bool:
        return self.begin == self.end

    def ancestors(self) -> Iterator["Piece"]:
        piece = self.parent
        while piece is not None:
            yield piece
            piece = piece.parent


class _Root(NamedTuple):
    begin: int
    end: int
    part: int


def divide(bisection: Bisection, layout: VoronoiLayout) -> list[Piece]:
    """All pieces, parents before children."""
    pieces: list[Piece] = []

    def add(begin: int, end: int, part: int, parent: Piece | None) -> None:
        pieces.append(Piece(len(pieces), begin, end, part, parent))
        if parent is not None:
            parent.children.append(pieces[-1])

    def parts_within(part: int, size: int) -> Iterator[int]:
        pending = [part]
        while pending:
            part = pending.pop()
            if bisection.end[part] - bisection.begin[part] <= size:
                yield part
            else:
                pending += [int(bisection.right[part]), part + 1]

    least_zone = layout.levels[0] if layout.access else max(layout.levels[0] // 2, 1)
    for root in _roots(bisection, layout.levels[0]):
        add(root.begin, root.end, root.part, None)
    for piece in pieces:
        smaller = [size for size in layout.levels if size < piece.size]
        if smaller:
            zone_size = max(least_zone, piece.size // layout.zones)
            for part in parts_within(piece.part, smaller[-1]):
                add(int(bisection.begin[part]), int(bisection.end[part]), part, piece)
                piece.zone_starts += [
                    int(bisection.begin[z]) for z in parts_within(part, zone_size)
                ]
        elif not piece.is_floor:
            piece.zone_starts.append(piece.begin)
            add(piece.begin, piece.begin, -1, piece)
    return pieces


def _roots(bisection: Bisection, leaf_size: int) -> list[_Root]:
    """One for each component. Small ones share a leaf, to share its overhead."""
    roots: list[_Root] = []
    parts = bisection.roots
    ranges = zip(bisection.begin[parts].tolist(), bisection.end[parts].tolist(), strict=True)
    for (begin, end), part in zip(ranges, parts.tolist(), strict=True):
        if roots and end - roots[-1].begin <= leaf_size:
            roots[-1] = _Root(roots[-1].begin, end, -1)
        else:
            roots.append(_Root(begin, end, part))
    return roots
