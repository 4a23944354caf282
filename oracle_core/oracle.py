"""The public face: queries by vertex id, whichever engine answers them."""

import copy
import copyreg
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self

import numpy as np

from oracle_core.engines.engine_registry import engine_api
from oracle_core.engines.protocol import EngineData
from oracle_core.errors import OptionError, OracleError
from oracle_core.geo import Geo
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.measures import Measurer
from oracle_core.graph.edge_ids import EdgeId, EdgeIds
from oracle_core.graph.ids import RangeIds, VertexId, load_ids
from oracle_core.graph.units import scale_of
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.routing.closest import Closest, closest
from oracle_core.routing.explanation import in_terms_of_ids
from oracle_core.routing.matrices import VertexMatrix
from oracle_core.routing.router import Router
from oracle_core.routing.searches.plateaus import checked_count, warm_up_searches, ways_between
from oracle_core.routing.tours import Tour, best_tour
from oracle_core.storage.container import Container, FilePath, MappedContainer
from oracle_core.storage.header import damaged
from oracle_core.support.arrays import INFINITY, Floats, Int32s
from oracle_core.support.background import interruptibly

if TYPE_CHECKING:
    from oracle_core.updates.updater import Updater

_log = logging.getLogger("oracle_core")


class _VertexRouteFields(NamedTuple):
    distance: float
    secondary: float | None
    path: list[VertexId]
    arcs: Int32s  # rows of `oracle.router.arcs`


class VertexRoute(_VertexRouteFields):
    """`edges` is no item of the tuple, so that code which unpacks one need not know of it."""

    edges: list[EdgeId] | None = None  # the id of each arc's edge, if they have ids
    alternatives: Sequence["VertexRoute"] = ()


class Oracle:
    """Exact distances and paths. Made by `build` or `Oracle.open`; safe for several threads."""

    def __init__(self, container: Container) -> None:
        self._container = container
        self._updater: Updater | None = None
        with _blaming(container):
            metadata = container.metadata
            graph = StoredGraph.load(metadata["graph"], container.group("graph"))
            data = EngineData(metadata["engine"], container.group("engine"))
            engine = engine_api(metadata["summary"]["engine"]).load(data)
            self.ids = load_ids(metadata["ids"], container.group("ids"))
            self.router = Router(graph, self.ids, engine)
            self.edge_ids: EdgeIds | None = None
            if "edge_ids" in metadata:
                self.edge_ids = EdgeIds(metadata["edge_ids"], container.group("edge_ids"))
            self.geo: Geo | None = None
            if graph.coordinates is not None:
                self.geo = Geo(container, self.router, self.edge_ids)
            self._description = _describe(metadata, graph, self.ids.is_text)

        units = graph.units
        self.unit, self.secondary_unit = units.unit, units.secondary_unit
        self.is_integral = units.digits == 0
        # `distance` and `path` run in tight loops, so all that they need is one attribute away.
        self._cost, self._vertex = engine.distance, self.ids.vertex
        self._bits, self._scale = units.secondary_bits, units.scale
        self._secondary_scale = units.secondary_scale if units.has_secondary else None
        self._target_of = graph.target_node.data or None
        has_hidden_nodes = len(graph.junction) or len(graph.original)
        self._vertex_path = self.router.vertex_path if has_hidden_nodes else engine.path
        self._has_potential = len(graph.potential) > 0
        self._low, self._high = 0, -1  # of the ids whose costs are their distances
        plain = self.is_integral and not (self._bits or self._target_of or self._has_potential)
        if plain and isinstance(self.ids, RangeIds):
            self._low, self._high = self.ids.low, self.ids.high

    @classmethod
    def open(cls, path: FilePath, *, verify: bool = True, descriptor: int | None = None) -> Self:
        """Maps the file and copies nothing.

        verify: read the file once to check its checksums. Without it only the header is read.
        descriptor: an open file to map; `path` then only names it in messages.
        """
        container = MappedContainer(path, descriptor)
        if verify:
            container.check_checksums()
        return cls(container)

    def save(self, path: FilePath) -> None:
        """Replaces `path` in one step; if that fails, what was there stays whole."""
        self._container.save(path)

    def updated(
        self, *, weights: Any = None, speeds: Any = None, turn_penalties: Any = None
    ) -> "Oracle":
        """A new oracle, in which all that is not listed has its weight as built.

        Each argument is the path of a table, or its columns. What they are is:
        weights: source, target and weight; inf closes the arc.
        speeds: from node, to node and km/h, for each segment; 0 closes it.
        turn_penalties: from node, via node, to node and seconds.
        """
        from oracle_core.updates.updater import (  # a server never needs the readers
            Updater,
            UpdateTables,
        )

        with _blaming(self._container):
            updater = self._updater = self._updater or Updater(self._container)
        tables = UpdateTables(speeds, weights, turn_penalties)
        container, remarks = interruptibly(lambda: updater.updated(tables))
        for remark in remarks:
            _log.warning("%s", remark)
        oracle = Oracle(container)
        oracle._updater = updater
        return oracle

    def close(self) -> None:
        """Lets go of the file. A running query, or a `geo` that is held, keeps it mapped."""
        self.__class__, self.__dict__ = _ClosedOracle, {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return Oracle, (self._container,)

    def distance(self, source: VertexId, target: VertexId) -> float:
        """An `int` if the weights are integers, and `math.inf` if there is no path."""
        low, high = self._low, self._high
        if type(source) is type(target) is int and low <= source <= high and low <= target <= high:
            cost = self._cost(source - low, target - low)
            return cost if cost < INFINITY else math.inf
        if self._has_potential:
            return self.measure(source, target)[0]
        start, end = self._vertex(source), self._vertex(target)
        cost = self._cost(start, self._target_of[end] if self._target_of else end)
        if cost >= INFINITY:
            return math.inf
        return cost >> self._bits if self.is_integral else (cost >> self._bits) / self._scale

    def measure(self, source: VertexId, target: VertexId) -> tuple[float, float | None]:
        """The distance, and the second metric along the same path if the graph has one."""
        return self._in_units(*self.router.cost(*self._ends(source, target)))

    def distances(self, sources: Any, targets: Any) -> Floats:
        """From `sources[i]` to `targets[i]`."""
        starts, ends = self._all_ends(sources, targets)
        if len(starts) != len(ends):
            raise OptionError(f"{len(starts)} sources cannot be paired with {len(ends)} targets")
        return self.router.distances(starts, ends)

    def matrix(self, sources: Any, targets: Any) -> Floats:
        """From each source, one to a row, to each target."""
        return self.lazy_matrix(sources, targets).whole()

    def lazy_matrix(self, sources: Any, targets: Any) -> VertexMatrix:
        """Internal: the matrix, with no row computed yet."""
        return VertexMatrix(self.router, self.ids.vertices(sources), self.ids.vertices(targets))

    def distances_from(self, source: VertexId) -> Floats:
        """To every vertex, in the order of `ids`."""
        everywhere = self.router.target_nodes(np.arange(len(self.ids), dtype=np.int32))
        return self.router.matrix(self.ids.vertices([source]), everywhere).ravel()

    def distances_to(self, target: VertexId) -> Floats:
        """From every vertex, in the order of `ids`."""
        everywhere = np.arange(len(self.ids), dtype=np.int32)
        end = self.router.target_nodes(self.ids.vertices([target]))
        return self.router.matrix(everywhere, end).ravel()

    def closest(
        self, sources: Any, targets: Any, k: int = 1, cutoff: float | None = None
    ) -> Closest:
        """For each source its `k` closest targets, but none farther than `cutoff`."""
        return closest(self.lazy_matrix(sources, targets), k, cutoff)

    def tour(
        self, ids: Any, roundtrip: bool = True, *, fix_first: bool = False, fix_last: bool = False
    ) -> Tour:
        """A short order in which to visit the vertices: the shortest, for up to a dozen."""
        return best_tour(self.matrix(ids, ids), roundtrip, fix_first, fix_last)

    def path(self, source: VertexId, target: VertexId) -> list[VertexId] | None:
        vertices = self._vertex_path(self._vertex(source), self._vertex(target))
        return None if vertices is None else self.ids.names(vertices)

    def route(
        self, source: VertexId, target: VertexId, *, alternatives: int = 0
    ) -> VertexRoute | None:
        """The path with its arcs and both its lengths, and up to so many `alternatives`."""
        ends, count = self._ends(source, target), checked_count(alternatives)
        nodes = self.router.node_path(*ends)
        if nodes is None:
            return None
        path = self.ids.names(self.router.vertices_along(nodes))
        route = self._route(self.router.cost(*ends), path, self.router.arcs_along(nodes))
        if count:
            weight, heads = self.router.cost(*ends)[0], self.router.arcs.head
            route.alternatives = [
                self._route(way[-2:], path[:1] + self.ids.names(heads[way.arcs]), way.arcs)
                for way in ways_between(self.router.searcher, ends, route.arcs, weight, count)
            ]
        return route

    def explain(self, source: VertexId, target: VertexId) -> dict[str, Any]:
        """The work that one query does, as JSON."""
        work = self.router.engine.explain(*self._ends(source, target))
        distance = self.distance(source, target)
        return {
            "source": self.ids[self._vertex(source)],
            "target": self.ids[self._vertex(target)],
            "distance": None if distance == math.inf else distance,
            "engine": self._description["engine"],
            **in_terms_of_ids(work, self.router),
        }

    @property
    def checksum(self) -> str:
        """Identifies the whole content of the file that holds this oracle, or would."""
        return self._container.header.checksum

    def info(self) -> dict[str, Any]:
        return {
            "format_version": self._container.header.version,
            **copy.deepcopy(self._description),
            "bytes": self._container.size,
            "checksum": self.checksum,
        }

    def check(self, *, checksums: bool = True) -> None:
        """Raise an `OracleFileError` if a section is damaged, or does not fit the others."""
        if checksums:
            self._container.check_checksums()
        with _blaming(self._container):
            count = self.router.graph.vertex_count
            self.router.graph.check_structure()
            sample = np.linspace(0, count - 1, min(count, 1000)).astype(np.int32)
            found = self.ids.vertices(self.ids.names(sample))
            if len(self.ids) != count or not np.array_equal(found, sample):
                raise OracleError("its ids do not fit its graph")
            if self.edge_ids is not None:
                self.edge_ids.check_structure(len(self.router.arcs.head))
            interruptibly(self.router.engine.check_structure)
            if self.geo is not None:
                self.geo.check_structure()

    def warm_up(self) -> None:
        """Compile or load every kernel of a query now, so that no later call waits for one."""
        ends = [self.ids[0], self.ids[-1]]
        self.distances(ends, ends[::-1])
        self.matrix(ends, ends)
        self.matrix(ends * 16, ends * 16)  # an engine may have another kernel for larger ones
        self.router.pace.warm_up()
        for target in ends:
            self.route(ends[0], target)
            self.explain(ends[0], target)
        warm_up_searches(self.router.searcher)
        if self.geo is not None:
            self.geo.warm_up()

    def __repr__(self) -> str:
        return f"<Oracle of {len(self.ids):,} vertices, {self._description['engine']} engine>"

    def _in_units(self, weight: int, secondary: int) -> tuple[float, float | None]:
        scale = self._secondary_scale
        if weight == INFINITY:
            return math.inf, None if scale is None else math.inf
        distance = weight if self.is_integral else weight / self._scale
        return distance, None if scale is None else secondary / scale

    def _route(self, ticks: tuple[int, int], path: list[VertexId], arcs: Int32s) -> VertexRoute:
        route = VertexRoute(*self._in_units(*ticks), path, arcs)
        if self.edge_ids is not None:
            route.edges = self.edge_ids.of_arcs(arcs)
        return route

    def _ends(self, source: VertexId, target: VertexId) -> tuple[int, int]:
        start, end = self._vertex(source), self._vertex(target)
        # A vertex is at 0 from itself, even if only a turn rule there breaks a negative cycle.
        return start, self._target_of[end] if self._target_of and start != end else end

    def _all_ends(self, sources: Any, targets: Any) -> tuple[Int32s, Int32s]:
        return self.ids.vertices(sources), self.router.target_nodes(self.ids.vertices(targets))


class _ClosedOracle(Oracle):
    """A class of its own, so that an open oracle's queries pay for no check."""

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else OracleError("the oracle is closed")

    def __repr__(self) -> str:
        return "<Oracle, closed>"


def _pickle_as_part_of_its_oracle(kind: type, path: str, way_back: str) -> None:
    """So that bound methods of `geo`, and results that are worked out on demand, pickle too."""
    container_of = attrgetter(way_back)
    copyreg.pickle(kind, lambda part: (_part_of, (container_of(part), path)))


def _part_of(container: Container, path: str) -> Any:
    return attrgetter(path)(Oracle(container))


_pickle_as_part_of_its_oracle(Geo, "geo", "drawing.container")
_pickle_as_part_of_its_oracle(Measurer, "geo.measurer", "drawing.container")
_pickle_as_part_of_its_oracle(Drawing, "geo.drawing", "container")


def _describe(metadata: dict[str, Any], graph: StoredGraph, text_ids: bool) -> dict[str, Any]:
    units, placed = graph.units, graph.coordinates
    secondary = {
        "unit": units.secondary_unit,
        "resolution": scale_of(-units.secondary_digits),
        "rounded": units.secondary_rounded,
    }
    return {
        "update": None,
        **metadata["summary"],
        "levels": None,
        "locator": None,
        **metadata["engine"],
        "ever_searches": bool(metadata["engine"].get("searched_diagrams")),
        "vertices": graph.vertex_count,
        "arcs": len(graph.arcs.head),
        **graph.rules.counts(),
        "ids": "text" if text_ids else "integer",
        "coordinates": placed and ("geographic" if placed.geographic else "plane"),
        "unit": units.unit,
        "resolution": scale_of(-units.digits),
        "rounded": units.rounded,
        "secondary": secondary if units.has_secondary else None,
    }


@contextmanager
def _blaming(container: Container) -> Iterator[None]:
    """A header can pass its checksum and still be nonsense, if we did not write it."""
    if not isinstance(container, MappedContainer):
        yield
        return
    try:
        yield
    except OracleError as error:
        raise damaged(container.name, str(error)) from error
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise damaged(container.name, f"its parts do not fit together ({error!r})") from error
