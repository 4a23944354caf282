"""Which arcs a request closes, and what is left of the edges that it snaps to."""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.closures.areas import sides_of
from oracle_core.geo.closures.crossings import box_of, edges_meeting
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.index.edge_index import CLOSED, SPOT, EdgeIndex, line_along
from oracle_core.graph.roads import ArcFlag
from oracle_core.network.arcs import first_at_least
from oracle_core.routing.searches.guided_search import Meter
from oracle_core.support.arrays import Array, Bools, Bytes, Floats, Int64s, frozen
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel, inline, widen

CLASSES = {
    flag.name.lower(): flag.value
    for flag in (ArcFlag.TOLL, ArcFlag.MOTORWAY, ArcFlag.FERRY, ArcFlag.TUNNEL)
    if flag.name
}

_ARC_NANOSECONDS = 1


class ClosedRoads(NamedTuple):
    arcs: Bools  # as in `Terms.closed`
    edges: EdgeIndex  # in which those without an open arc are CLOSED


def closed_roads(
    drawing: Drawing, before: ClosedRoads, avoid: Any, exclude: Any, meter: Meter | None
) -> ClosedRoads:
    index, flags = before.edges, _flags_of(drawing, exclude)
    checkpoint(_ARC_NANOSECONDS * len(index.head), memory=3 * len(index.head))
    closed, kind = before.arcs.copy(), index.edge_kind.copy()
    if avoid is not None:
        sides = sides_of(avoid, index.geographic)
        _refuse_if_swapped(sides, drawing.container.metadata["geo"]["bounds"], index.geographic)
        _close_edges(index, edges_meeting(index, sides, meter), closed, kind)
    if flags:
        closed[:-1] |= drawing.flags_of_arc & flags != 0
        _mark_closed_edges(index, closed, kind)
    return ClosedRoads(closed, index._replace(edge_kind=frozen(kind)))


def known_classes(drawing: Drawing) -> list[str]:
    """Those of the map's profile, which always knows ferries, and any that some arc has."""
    if not len(drawing.flags_of_arc):
        return []
    flags = np.bitwise_or.reduce(drawing.flags_of_arc) | ArcFlag.FERRY.value | drawing.classes
    return [name for name, flag in CLASSES.items() if flags & flag]


def warm_up_closures(index: EdgeIndex) -> None:
    closed, kind = np.zeros(len(index.head) + 1, np.bool_), index.edge_kind[:1].copy()
    if len(kind):
        edges_meeting(index, np.tile(index.box[:1, :2].astype(np.float64), 2), None)
    _close_edges(index, np.empty(0, np.int64), closed, kind)
    _mark_closed_edges(index, closed, kind)
    move_to_open_arcs(index, closed, np.empty(0, SPOT))


def _flags_of(drawing: Drawing, exclude: Any) -> int:
    names = exclude.split(",") if isinstance(exclude, str) else () if exclude is None else exclude
    try:
        names = dict.fromkeys(name.strip() for name in names if name != "")
    except (TypeError, ValueError, AttributeError):
        raise OptionError(f"exclude is a list of classes of road, not {exclude!r:.60}") from None
    known = known_classes(drawing) if names else []
    for name in names:
        if name not in CLASSES:
            raise OptionError(f"exclude has no class {name!r:.40}; it has {', '.join(CLASSES)}")
        if name not in known:
            raise OptionError(
                f"this oracle does not know which roads are of the class {name}: "
                "build it from OpenStreetMap, with a profile that lists it under [classes]"
            )
    return sum(CLASSES[name] for name in names)


def _refuse_if_swapped(sides: Floats, bounds: list[float], geographic: bool) -> None:
    """An area off the map closes nothing, which would hide the commonest mistake."""
    if geographic and len(sides):
        west, south, east, north = box_of(sides)
        swapped = [south, west, north, east]
        if _overlap(swapped, bounds) and not _overlap([west, south, east, north], bounds):
            raise OptionError(
                "the area to avoid is off the map, and swapped it is on it: "
                "the order is longitude, latitude"
            )


def _overlap(box: list[float], other: list[float]) -> bool:
    return all(box[low] <= other[low + 2] and other[low] <= box[low + 2] for low in (0, 1))


@hot_kernel
def _close_edges(index: EdgeIndex, edges: Int64s, closed: Bools, kind: Bytes) -> None:
    """Marks the `edges` in `kind`, and all their arcs in `closed`."""
    for edge in edges:
        kind[edge] |= CLOSED
        for signed in (edge, ~edge):
            while _open_arc(index, closed, signed) >= 0:
                closed[_open_arc(index, closed, signed)] = True


@hot_kernel
def _mark_closed_edges(index: EdgeIndex, closed: Bools, kind: Bytes) -> None:
    """Marks in `kind` the edges whose arcs are all `closed`."""
    for edge in range(len(kind)):
        if closed[index.edge_arc[edge]] and _open_arc(index, closed, edge) < 0:
            kind[edge] |= CLOSED * (_open_arc(index, closed, ~edge) < 0)


@hot_kernel
def move_to_open_arcs(index: EdgeIndex, closed: Bools, spots: Array) -> None:
    """Gives each of the `spots` that is on a `closed` arc an open one along its edge, or none."""
    for row in range(len(spots)):
        spot = spots[row]
        if spot["forward"] >= 0 and closed[spot["forward"]]:
            spot["forward"] = _open_arc(index, closed, widen(spot["edge"]))
        if spot["backward"] >= 0 and closed[spot["backward"]]:
            spot["backward"] = _open_arc(index, closed, ~widen(spot["edge"]))


@helper
def _open_arc(index: EdgeIndex, closed: Bools, signed: int) -> int:
    """The first open arc along edge e, or for ~e against it; or -1."""
    line = line_along(index, index.edge_arc[max(signed, ~signed)], max(signed, ~signed))
    tail, head = (line.tail, line.head) if signed >= 0 else (line.head, line.tail)
    end = index.first_arc[tail + 1]
    arc = first_at_least(index.head, index.first_arc[tail], end, head)
    while arc < end and index.head[arc] == head:
        if not closed[arc] and _runs_along(index, arc, signed):
            return int(arc)
        arc += 1
    return -1


@inline
def _runs_along(index: EdgeIndex, arc: int, signed: int) -> bool:
    return bool(len(index.edge_of_arc) == 0 or index.edge_of_arc[arc] == signed)
