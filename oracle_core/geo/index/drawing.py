"""The stored `geo` sections: the index for kernels, and the names and ids along the edges."""

import numpy as np

from oracle_core.errors import OracleError
from oracle_core.geo.index.edge_groups import undirected
from oracle_core.geo.index.edge_index import FANOUT, EdgeIndex, Spot, as_pair, some_tails
from oracle_core.geo.index.slowdowns import Slowdowns
from oracle_core.geo.index.street_details import DetailTable
from oracle_core.geo.index.texts import Texts, are_ranges, are_within
from oracle_core.graph.coordinates import Coordinates
from oracle_core.graph.ids import VertexId
from oracle_core.network.arcs import Arcs
from oracle_core.routing.router import Router
from oracle_core.storage.container import Container
from oracle_core.support.arrays import Array, Bytes, Int32s, Int64s, frozen

_NONE = frozen(np.empty(0, np.int32))
_NO_MARKS = frozen(np.empty(0, np.uint8))
_NO_POINTS = frozen(np.empty((0, 2), np.int32))


class Drawing:
    def __init__(self, container: Container, router: Router) -> None:
        self.container = container
        settings, sections = container.metadata["geo"], container.group("geo")
        assert router.coordinates is not None
        self.ids = router.ids
        self.mode: str = settings.get("mode", "driving")
        self.classes: int = settings.get("classes", 0)  # as in `Streets`
        self._shape_ids = sections.get("shape_ids", _NONE)
        self._name_of_arc = sections.get("name_of_arc", _NONE)
        self.flags_of_arc = sections.get("flags_of_arc", _NONE)
        self.names = Texts(sections.get("name_first", _NONE), sections.get("name_text", _NONE))
        self.details = DetailTable(sections) if "details" in sections else None
        self.index = edge_index_of(container, router.arcs, router.coordinates)
        self.slowdowns = Slowdowns(sections, self.index, router.units)

    def name_numbers(self, arcs: Array) -> Int32s:
        """Positions in `street_names`; 0 is no name."""
        if len(self._name_of_arc) == 0:
            return np.zeros(len(arcs), np.int32)
        return self._name_of_arc[arcs].astype(np.int32)

    def street_names(self) -> list[str]:
        return list(map(self.names.at, range(len(self.names))))

    def name(self, arc: int) -> str:
        return self.names.at(self._name_of_arc.item(arc)) if len(self._name_of_arc) else ""

    def flags(self, arcs: Int32s) -> Bytes:
        if len(self.flags_of_arc) == 0:
            return np.zeros(len(arcs), np.uint8)
        return self.flags_of_arc[arcs]

    def segment_count(self, edge: int) -> int:
        begin, end = self.index.shape_first[edge : edge + 2].tolist() or (0, 0)
        return int(end - begin + 1)

    def point_ids(self, numbers: Int64s) -> list[VertexId]:
        """Of a trace's points. A shape point that the input did not name is 0."""
        names = self.ids.names(np.maximum(numbers, 0).astype(np.int32))
        for position in np.flatnonzero(numbers < 0).tolist():
            names[position] = self._shape_id(~numbers[position])
        return names

    def segment_ids(self, spot: Spot) -> list[VertexId]:
        """Of the points before and after a spot on an edge, in a direction of travel."""
        first = self.index.shape_first
        begin, end = first[spot.edge : spot.edge + 2].tolist() or (0, 0)
        following = min(begin + int(spot.corner), end)
        before = self.ids[spot.tail] if following == begin else self._shape_id(following - 1)
        after = self.ids[spot.head] if following == end else self._shape_id(following)
        return [before, after] if spot.forward >= 0 else [after, before]

    def _shape_id(self, point: int) -> int:
        return int(self._shape_ids.item(point)) if self._shape_ids.size else 0

    def check_structure(self) -> None:
        """Kernels do not check their indices, so every stored one is checked here."""
        index = self.index
        has_edges = are_within(index.edge_arc, len(index.head))
        has_edges = has_edges and len(index.edge_kind) == len(index.edge_arc)
        if len(index.some_tails):
            has_edges = has_edges and np.array_equal(index.some_tails, some_tails(index.first_arc))
        if not (has_edges and _is_tree(index) and self._shapes_fit() and self._streets_fit()):
            raise OracleError("its spatial index does not fit its graph")
        if not self.slowdowns.fit():
            raise OracleError("its slowed and closed segments do not fit its graph")

    def _shapes_fit(self) -> bool:
        index = self.index
        point_count = len(index.shape_fixed) + len(index.shape_float)
        return len(index.shape_first) == len(index.edge_of_arc) == 0 or (
            len(index.edge_of_arc) == len(index.head)
            and are_within(undirected(index.edge_of_arc), len(index.edge_arc))
            and len(index.shape_first) == len(index.edge_arc) + 1
            and are_ranges(index.shape_first, point_count)
            and index.shape_fixed.shape[1:] == index.shape_float.shape[1:] == (2,)
            and len(self._shape_ids) in (0, point_count)
        )

    def _streets_fit(self) -> bool:
        arc_count = len(self.index.head)
        if len(self._name_of_arc) == len(self.flags_of_arc) == 0:
            return self.details is None or arc_count == 0
        return (
            len(self._name_of_arc) == len(self.flags_of_arc) == arc_count
            and self.names.is_sound()
            and are_within(self._name_of_arc, len(self.names))
            and (self.details is None or self.details.fits(arc_count, len(self.names)))
        )


def edge_index_of(container: Container, arcs: Arcs, coordinates: Coordinates) -> EdgeIndex:
    settings, sections = container.metadata["geo"], container.group("geo")
    vertex_fixed, vertex_float = as_pair(coordinates.raw, np.int32, np.float64)
    shape_points = sections.get("shape_points", _NO_POINTS)
    shape_fixed, shape_float = as_pair(shape_points, np.int32, np.float64)
    return EdgeIndex(
        first_arc=arcs.first,
        head=arcs.head,
        some_tails=sections.get("some_tails", _NONE),
        vertex_fixed=vertex_fixed,
        vertex_float=vertex_float,
        vertex_scale=float(coordinates.scale),
        shape_fixed=shape_fixed,
        shape_float=shape_float,
        shape_scale=float(settings.get("shape_scale", 1)),
        shape_first=sections.get("shape_first", _NONE),
        edge_of_arc=sections.get("edge_of_arc", _NONE),
        edge_arc=sections["edge_arc"],
        edge_kind=sections["edge_kind"],
        closed_segment=sections.get("closed_segment", _NO_MARKS),
        box=sections["box"],
        edge_box=sections.get("edge_box", _NO_MARKS.reshape(0, 4)),
        level_first=sections["level_first"],
        geographic=bool(coordinates.geographic),
    )


def _is_tree(index: EdgeIndex) -> bool:
    sizes = [-(-len(index.edge_arc) // FANOUT)]
    while sizes[-1] > FANOUT:
        sizes.append(-(-sizes[-1] // FANOUT))
    if index.level_first.dtype != np.int64 or index.box.shape != (sum(sizes), 4):
        return False
    if index.edge_box.dtype != np.uint8 or index.edge_box.shape not in (
        (0, 4),
        (len(index.edge_arc), 4),
    ):
        return False
    return np.array_equal(index.level_first, np.cumsum([0, *sizes]))
