"""Distances and routes between places: vertex ids, points, and points that are already snapped."""

import math
from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.alternatives import alternative_measurers
from oracle_core.geo.answers import Lines, Route, Snap, Snaps, Trip, arrivals_at
from oracle_core.geo.arguments import checked_box, place_list, point_arrays, positions_among
from oracle_core.geo.closures.closed_roads import ClosedRoads, closed_roads, warm_up_closures
from oracle_core.geo.closures.detour_pricer import DetourPricer
from oracle_core.geo.far_points import (
    Far,
    closest_of_near,
    skipping_far_points,
    skips_far_points,
)
from oracle_core.geo.guidance.continuing import Passages, straight_through
from oracle_core.geo.guidance.directions import Directions
from oracle_core.geo.index.boxes import edges_near
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.index.edge_index import TWO_WAY, joined_spots, spots_in
from oracle_core.geo.isochrones.contours import feature_collection, import_libraries
from oracle_core.geo.lengths import lengths
from oracle_core.geo.matching.fixes import Gaps
from oracle_core.geo.matching.matcher import match_trace
from oracle_core.geo.matching.results import Match
from oracle_core.geo.measures import Measurer, MeasureTable
from oracle_core.geo.place_costs import NO_WAY, Places
from oracle_core.geo.place_finder import PlaceFinder
from oracle_core.geo.place_matrices import PlaceMatrix
from oracle_core.geo.place_pairs import Pricer
from oracle_core.geo.point_errors import naming_the_list
from oracle_core.geo.reach import Reach
from oracle_core.geo.snapping import Bearing, Snapper
from oracle_core.geo.tracing import trace
from oracle_core.geo.traffic import ChangedSegments, changed_segments
from oracle_core.graph.edge_ids import EdgeIds
from oracle_core.graph.ids import VertexId
from oracle_core.routing.closest import Closest, closest
from oracle_core.routing.router import Router
from oracle_core.routing.searches.detours import DetourRouter
from oracle_core.routing.searches.guided_search import Meter, Terms
from oracle_core.routing.searches.plateaus import checked_count
from oracle_core.routing.tours import Tour, best_tour
from oracle_core.storage.container import Container
from oracle_core.support.arrays import Floats
from oracle_core.support.checkpoints import checkpoint

Point = Sequence[float]
Place = VertexId | Point | Snap

_FIRST_TO_SECOND = np.array([[0, 1]])


class RouteWithEdges(Route):
    edges: list[int | str] | None = None
    alternatives: Sequence["RouteWithEdges"] = ()


class Geo:
    """Safe for several threads.

    Each point snaps to the nearest point of an edge within `radius`: by default `default_radius`.
    Unless `strict`, it passes over ferries, and over tunnels and tiny islands if it can.
    `router`, `drawing`, `snapper`, `pricer` and `measurer` are internal to `oracle_core`.
    """

    def __init__(self, container: Container, router: Router, edge_ids: EdgeIds | None) -> None:
        settings, self._edge_ids = container.metadata["geo"], edge_ids
        assert router.coordinates is not None
        self.router, self._coordinates = router, router.coordinates
        self.drawing = Drawing(container, router)
        self.geographic = self.drawing.index.geographic
        west, south, east, north = map(float, settings["bounds"])
        self.bounds = west, south, east, north
        self.default_radius = float(settings["radius"])
        self.snapper = Snapper(self.drawing.index, self.default_radius)
        self._finder = PlaceFinder(router, self.drawing, self.snapper)
        self.pricer = Pricer(router, self.drawing.slowdowns, settings["total_ticks"])
        self.measurer = Measurer(router, self.drawing, self.pricer)
        self.unit, self.secondary_unit = router.units.unit, router.units.secondary_unit

    def avoiding(
        self, avoid: Any = None, exclude: Any = None, *, meter: Meter | None = None
    ) -> "Geo":
        """The same map without some roads. Its answers are exact, but may take a search.

        avoid: GeoJSON with polygons, or west, south, east, north. Edges that meet it are closed.
        exclude: classes of road, such as "toll", "motorway" and "ferry".
        meter: is told how many nodes each stretch of a search has settled, and may raise.
        """
        if avoid is None and exclude is None:
            return self
        return _GeoWithClosures(self, avoid, exclude, meter)

    def snap(
        self,
        point: Point,
        *,
        radius: float | None = None,
        bearing: Bearing | None = None,
        strict: bool = False,
    ) -> Snap:
        """With a bearing and its allowed deviation, in degrees, travel there must head that way."""
        if bearing is not None:
            return self.snap_all([point], radii=[radius], bearings=[bearing], strict=strict)[0]
        return self.nearest(point, 1, radius=radius, strict=strict)[0]

    def snap_all(
        self,
        points: Any,
        *,
        radii: Sequence[float | None] | None = None,
        bearings: Sequence[Bearing | None] | None = None,
        approaches: Sequence[str | None] | None = None,
        strict: bool = False,
    ) -> Snaps:
        """As `snap` does each point, with its own radius, bearing and approach, or None."""
        queries = self.snapper.queries(place_list(points))
        self.snapper.constrain(queries, radii, bearings, approaches)
        spots = self.snapper.snap(queries, strict)[:, 0]
        arrivals = None if bearings is None else self.snapper.hold_bearings(queries, spots, strict)
        return Snaps(self.drawing, spots, arrivals)

    def nearest(
        self,
        point: Point,
        count: int,
        *,
        radius: float | None = None,
        bearing: Bearing | None = None,
        strict: bool = False,
    ) -> list[Snap]:
        """The nearest point of each of the nearest edges: at least one, and at most `count`."""
        if not (isinstance(count, int | np.integer) and count >= 1):
            raise OptionError(f"the number of edges to find must be at least 1, not {count!r}")
        count = min(int(count), len(self.drawing.index.edge_arc) + 1)
        queries = self.snapper.queries(place_list([point]), radius, bearing)
        spots = self.snapper.snap(queries, strict, count)[0]
        return [Snap(self.drawing, spot) for spot in spots_in(spots) if spot.edge >= 0]

    def trip(
        self,
        source: Place,
        target: Place,
        *,
        radius: float | None = None,
        strict: bool = False,
        avoid: Any = None,
        exclude: Any = None,
    ) -> Trip:
        geo = self.avoiding(avoid, exclude)
        return _trip(geo.measurer, geo._ends_of_trip(source, target, radius, strict))[0]

    def route(
        self,
        source: Place,
        target: Place,
        *,
        radius: float | None = None,
        strict: bool = False,
        avoid: Any = None,
        exclude: Any = None,
        alternatives: int = 0,
    ) -> RouteWithEdges:
        """The best route. Its `alternatives` are up to so many others."""
        geo = self.avoiding(avoid, exclude)
        places = geo._ends_of_trip(source, target, radius, strict)
        route = self._route(geo.measurer, places)
        if count := checked_count(alternatives):
            others = alternative_measurers(geo.measurer, places, count)
            route.alternatives = [self._route(other, places) for other in others]
        return route

    def directions(
        self,
        places: Any,
        *,
        stops: Sequence[int] | None = None,
        continue_straight: bool = False,
        radius: float | None = None,
        strict: bool = False,
        avoid: Any = None,
        exclude: Any = None,
        alternatives: int = 0,
    ) -> Directions:
        """Through the places in their order. Legs end at the positions `stops`, or at all.

        With `continue_straight` the route does not turn round at a place, unless the road ends.
        Only a route between two places has alternatives.
        """
        geo, places = self.avoiding(avoid, exclude), place_list(places)
        spots = geo._finder.spots(places, radius, strict)
        passages = Passages(arrivals_at(places, spots), spots)
        if continue_straight and len(spots) > 2:
            passages = straight_through(geo.measurer, geo.snapper, passages)
        directions = Directions(geo.measurer, passages, stops)
        if (count := checked_count(alternatives)) and len(spots) == 2:
            ends = geo.pricer.places(np.append(spots[:1], passages.arrivals[1:]))
            others = alternative_measurers(geo.measurer, ends, count)
            directions.alternatives = [Directions(other, passages, stops) for other in others]
        return directions

    def tour(
        self,
        places: Any,
        roundtrip: bool = True,
        *,
        fix_first: bool = False,
        fix_last: bool = False,
        radius: float | None = None,
        strict: bool = False,
    ) -> Tour:
        """The order in which to visit the places, as `Oracle.tour` gives it."""
        table = self.table(places, lengths=False, radius=radius, strict=strict)
        return best_tour(table.weight, roundtrip, fix_first, fix_last)

    def match(
        self,
        points: Any,
        times: Any = None,
        accuracy: Any = None,
        *,
        gaps: Gaps = "auto",
        bearings: Sequence[Bearing | None] | None = None,
        approaches: Sequence[str | None] | None = None,
    ) -> Match:
        """The routes that a trace of points most probably took, one for each unbroken stretch.

        times: seconds or datetimes.
        accuracy: the points' standard deviation, or each one's.
        """
        queries = self.snapper.queries(place_list(points))
        self.snapper.constrain(queries, None, bearings, approaches)
        given = {"times": times, "accuracy": accuracy, "gaps": gaps}
        return match_trace(self.measurer, self.snapper, self._edge_ids, queries, **given)

    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        radius: float | None = None,
        strict: bool = False,
        far: Far = "error",
        avoid: Any = None,
        exclude: Any = None,
    ) -> Floats:
        """From `sources[i]` to `targets[i]`: lists of places, or arrays with a point to a row."""
        sources, targets = place_list(sources), place_list(targets)
        if len(sources) != len(targets):
            raise OptionError(
                f"{len(sources)} sources cannot be paired with {len(targets)} targets"
            )
        geo = self.avoiding(avoid, exclude)
        if skips_far_points(far):
            ask = partial(geo.distances, radius=radius, strict=strict)
            return skipping_far_points(ask, geo.snapper, (sources, targets), paired=True)
        places = geo._both_sides(sources, targets, radius, strict)
        pairs = np.arange(len(places.spots)).reshape(2, -1).T.copy()
        return geo.pricer.pairs(places, pairs)[:, 0].copy()

    def matrix(
        self,
        sources: Any,
        targets: Any,
        *,
        radius: float | None = None,
        strict: bool = False,
        far: Far = "error",
        avoid: Any = None,
        exclude: Any = None,
    ) -> Floats:
        """With `far="null"`, a point that is too far from the network gets nan, and no error."""
        sources, targets = place_list(sources), place_list(targets)
        geo = self.avoiding(avoid, exclude)
        if skips_far_points(far):
            ask = partial(geo.matrix, radius=radius, strict=strict)
            return skipping_far_points(ask, geo.snapper, (sources, targets), paired=False)
        return geo.lazy_matrix(sources, targets, radius=radius, strict=strict).whole()

    def lazy_matrix(
        self, sources: Any, targets: Any, *, radius: float | None = None, strict: bool = False
    ) -> PlaceMatrix:
        """Internal: the matrix, with no row computed yet."""
        sources, targets = place_list(sources), place_list(targets)
        places = self._both_sides(sources, targets, radius, strict)
        return PlaceMatrix(self.router, self.pricer, places, len(sources))

    def closest(
        self,
        sources: Any,
        targets: Any,
        k: int = 1,
        cutoff: float | None = None,
        *,
        radius: float | None = None,
        strict: bool = False,
        far: Far = "error",
    ) -> Closest:
        """For each source its `k` closest targets, but none farther than `cutoff`."""
        if skips_far_points(far):
            ask = partial(self.closest, k=k, cutoff=cutoff, radius=radius, strict=strict)
            return closest_of_near(ask, self.snapper, (place_list(sources), place_list(targets)))
        return closest(self.lazy_matrix(sources, targets, radius=radius, strict=strict), k, cutoff)

    def distances_from(
        self, source: Place, *, radius: float | None = None, strict: bool = False
    ) -> Floats:
        """To every vertex, in the order of the oracle's ids."""
        return self._reach(source, False, radius, strict).of_vertices()

    def distances_to(
        self, target: Place, *, radius: float | None = None, strict: bool = False
    ) -> Floats:
        """From every vertex, in the order of the oracle's ids."""
        return self._reach(target, True, radius, strict).of_vertices()

    def isochrones(
        self,
        place: Place,
        limits: Any,
        *,
        inbound: bool = False,
        radius: float | None = None,
        strict: bool = False,
    ) -> dict[str, Any]:
        """GeoJSON: for each limit the area that the place reaches, or that reaches it."""
        reach = self._reach(place, inbound, radius, strict)
        return feature_collection(self.drawing, reach, limits)

    def table(
        self,
        places: Any,
        sources: Any = None,
        targets: Any = None,
        *,
        lengths: bool = True,
        radius: float | None = None,
        strict: bool = False,
    ) -> MeasureTable:
        """All three measures, between positions in `places`: by default all of them."""
        places = place_list(places)
        spots = self._finder.spots(places, radius, strict)
        sources, targets = (
            positions_among(sources, len(spots)),
            positions_among(targets, len(spots)),
        )
        if (arrivals := arrivals_at(places, spots)) is not spots:
            spots, targets = joined_spots(spots, arrivals), targets + len(spots)
        return self.measurer.table(self.pricer.places(spots), sources, targets, lengths)

    def straight_lengths(self, starts: Any, ends: Any) -> Floats:
        """As the crow flies, between points that lie along the last axis."""
        return lengths(*point_arrays(starts, ends), self.geographic)

    def locations(self, ids: Any) -> Floats:
        return self._coordinates.of(self.router.ids.vertices(ids))

    def lines(self, box: Sequence[float] | None = None, limit: int | None = None) -> Lines:
        """The edges in and near a box of west, south, east, north; an even sample past `limit`."""
        drawing, arcs, units = self.drawing, self.router.arcs, self.router.units
        checkpoint(10 * len(drawing.index.edge_arc), memory=32 * len(drawing.index.edge_arc))
        if not (limit is None or (isinstance(limit, Real) and not math.isnan(limit))):
            raise OptionError(f"the limit is a number of edges, not {limit!r:.60}")
        edges = edges_near(drawing.index, self.bounds if box is None else checked_box(box))
        stride = 1 if limit is None else max(math.ceil(len(edges) / max(limit, 1)), 1)
        edges = edges[::stride]
        checkpoint(300 * len(edges), memory=300 * len(edges))
        arc = drawing.index.edge_arc[edges]
        secondary = arcs.secondary[arc] / units.secondary_scale if units.has_secondary else None
        first, points, _ = trace(drawing.index, arc, chain=False)
        return Lines(
            first=first,
            points=points,
            arc=arc,
            source=arcs.tails(arc),
            target=arcs.head[arc],
            one_way=drawing.index.edge_kind[edges] & TWO_WAY == 0,
            flags=drawing.flags(arc),
            name=drawing.name_numbers(arc),
            weight=arcs.weight[arc] / units.scale,
            secondary=secondary,
            complete=stride == 1,
        )

    def changes(self, limit: int | None = None) -> ChangedSegments:
        """The segments that an update has slowed, sped up or closed; a sample past `limit`."""
        return changed_segments(self.drawing.slowdowns, limit)

    def street_names(self, numbers: Any = None) -> list[str]:
        """All of them, or those with these numbers, as in `Lines.name`."""
        if numbers is None:
            return self.drawing.street_names()
        names = self.drawing.names
        return list(map(names.at, positions_among(numbers, len(names), "names' numbers").tolist()))

    def warm_up(self) -> None:
        """Compile or load every kernel now, so that no later call waits for one."""
        vertex = self.router.ids[0]
        self.snapper.search(self.snapper.queries(self.locations([vertex])), False, 1)
        self.matrix([vertex], [vertex])
        import_libraries()
        (leg,) = self.directions([vertex, vertex]).legs
        leg.geometry(detail=0.0)
        leg.steps()
        edge = trace(self.drawing.index, self.drawing.index.edge_arc[:1].copy(), chain=False)
        self.match(edge.points[:1].repeat(3, axis=0))
        warm_up_closures(self.drawing.index)

    def check_structure(self) -> None:
        self.drawing.check_structure()
        if not 0 <= self.default_radius < math.inf:
            raise OptionError("its snapping radius is not a length")

    def _ends_of_trip(
        self, source: Place, target: Place, radius: float | None, strict: bool
    ) -> Places:
        spots = self._finder.spots(place_list((source, target)), radius, strict)
        if isinstance(target, Snap):
            spots[1:] = arrivals_at([target], spots[1:])
        return self.pricer.places(spots)

    def _reach(self, place: Place, inbound: bool, radius: float | None, strict: bool) -> Reach:
        spots = self._finder.spots(place_list([place]), radius, strict)
        spots = arrivals_at([place], spots) if inbound else spots
        return Reach(self.router, self.pricer.units, self.pricer.places(spots), inbound)

    def _route(self, measurer: Measurer, places: Places) -> RouteWithEdges:
        trip, way = _trip(measurer, places)
        if way == NO_WAY:
            return RouteWithEdges(*trip, None, None)
        path = measurer.path(places, 0, 1, way)
        route = RouteWithEdges(
            *trip, self.router.ids.names(path.vertices.astype(np.int32)), path.points
        )
        if self._edge_ids is not None:
            route.edges = self._edge_ids.of_arcs(path.arcs)
        return route

    def _both_sides(self, sources: Any, targets: Any, radius: float | None, strict: bool) -> Places:
        sides = []
        for name, side in (("sources", sources), ("targets", targets)):
            with naming_the_list(name):
                sides.append(self._finder.spots(side, radius, strict))
        return self.pricer.places(joined_spots(sides[0], arrivals_at(targets, sides[1])))


class _GeoWithClosures(Geo):
    def __init__(self, geo: Geo, avoid: Any, exclude: Any, meter: Meter | None = None) -> None:
        vars(self).update(vars(geo))
        self._made_from = geo, avoid, exclude
        self._unclosed: Geo = getattr(geo, "_unclosed", geo)
        before = ClosedRoads(geo.router.search_terms().closed, geo.snapper.index)
        closed = closed_roads(self.drawing, before, avoid, exclude, meter)
        self.router = router = DetourRouter(self._unclosed.router, Terms(closed.arcs, meter))
        self.snapper = Snapper(closed.edges, self.default_radius)
        self._finder = PlaceFinder(router, self.drawing, self.snapper)
        self.pricer = DetourPricer(self._unclosed.pricer, router, closed.edges)
        self.measurer = Measurer(router, self.drawing, self.pricer)

    def __reduce__(self) -> tuple[Any, ...]:
        return _GeoWithClosures, self._made_from


def _trip(measurer: Measurer, places: Places) -> tuple[Trip, int]:
    weight, secondary, way = measurer.pricer.pairs(places, _FIRST_TO_SECOND)[0].tolist()
    source, target = spots_in(places.spots)
    trip = Trip(
        weight,
        measurer.in_unit("meters", weight, secondary),
        measurer.in_unit("seconds", weight, secondary),
        Snap(measurer.drawing, source) if source.edge >= 0 else None,
        Snap(measurer.drawing, target) if target.edge >= 0 else None,
    )
    return trip, int(way)
