"""Isochrones are valid areas that hold all that an independent search reaches, and little else."""

import json
import math
import random

import numpy as np
import pytest
import shapely
from shapely.geometry import Point, shape

from oracle_core import Graph, OracleError, build
from tests.contract.checks import built
from tests.contract.test_traffic_rules import STEPS, Town
from tests.oracle_core.geo.maps import line_of
from tests.oracle_core.geo.test_random_maps import point_along
from tests.support import graphs, reference


def areas_of(collection, limits):
    assert json.loads(json.dumps(collection, allow_nan=False)) == collection
    assert [feature["properties"]["limit"] for feature in collection["features"]] == limits
    areas = [shape(feature["geometry"]) for feature in collection["features"]]
    for area in areas:
        assert area.is_valid, shapely.is_valid_reason(area)
        for polygon in area.geoms:
            assert polygon.exterior.is_ccw
            assert not any(hole.is_ccw for hole in polygon.interiors)
    return areas


@pytest.mark.parametrize("inbound", [False, True])
def test_exactly_the_vertices_of_a_grid_that_are_within_each_limit(engine, inbound):
    case = graphs.weighted(graphs.grid(20, 20), random.Random(4), 1, 100, one_way=0.3)
    geo, limits = build(case.graph(geographic=False), engine).geo, [150, 0, 400.5]
    exact = reference.dijkstra([(v, u, w) if inbound else (u, v, w) for u, v, w in case.arcs], 210)
    areas = areas_of(geo.isochrones(210, limits, inbound=inbound), limits)
    for limit, area in zip(limits, areas, strict=True):
        inside = {v for v in case.ids if area.contains(Point(case.points[v]))}
        within = {v for v, distance in exact.items() if distance <= limit}
        assert within <= inside
        assert len(inside - within) <= 0.1 * len(within)
    assert areas[2].covers(areas[0])
    assert any(polygon.interiors for polygon in areas[2].geoms)


@pytest.mark.parametrize("inbound", [False, True])
def test_points_along_edges_under_traffic_rules(inbound):
    beyond = wrongly_inside = 0
    for seed in range(1, 13):
        town = Town(seed)
        geo, lines = built(town.graph(), "labels", seed).geo, town.roads
        stops = [(road, eighths) for road in range(len(lines)) for eighths in (1, 3, 5, 7)]
        points = [point_along(line_of(lines[road], town.places), at / 8) for road, at in stops]
        found = geo.isochrones(geo.snap(points[1], strict=True), [9, 25], inbound=inbound)
        for limit, area in zip((9, 25), areas_of(found, [9, 25]), strict=True):
            for stop, point in zip(stops, points, strict=True):
                cost = town.cost(*(stops[1], stop)[:: -1 if inbound else 1]) / 8 / STEPS
                if cost < limit - 0.1:
                    assert area.contains(Point(point)), (seed, limit, stop)
                elif cost > limit + 1:
                    beyond += 1
                    wrongly_inside += area.contains(Point(point))
    assert beyond > 200
    assert wrongly_inside < beyond / 2  # these roads cross each other all the time


def street(west, east, **options):
    points = [(west, 10.0), (east, 10.0)]
    graph = Graph.from_arcs([0, 1], [1, 0], [100, 50], [0, 1], points, **options)
    return build(graph, "labels").geo


@pytest.mark.parametrize(
    ("inbound", "turn_costs", "ends"),
    [(False, [], (300, 600)), (True, [], (400, 700)), (False, [(0, 1, 5), (1, 0, 5)], (300, 600))],
)
def test_an_area_ends_within_an_edge(inbound, turn_costs, ends):
    geo = street(0, 1000, geographic=False, turn_costs=turn_costs)
    (area,) = areas_of(geo.isochrones((500, 10), 10, inbound=inbound), [10])
    west, _, east, _ = area.bounds
    assert ends[0] - 10 < west <= ends[0]
    assert ends[1] <= east < ends[1] + 10


def test_an_area_is_cut_at_the_antimeridian():
    (area,) = areas_of(street(179.999, -179.999, geographic=True).isochrones(0, [100]), [100])
    assert area.contains(shapely.MultiPoint([(179.999, 10), (-179.999, 10)]))
    assert (area.bounds[0], area.bounds[2]) == (-180, 180)
    assert area.area < 1e-3


@pytest.mark.parametrize(
    "limits", [[], [-1], [math.nan], [math.inf], "300", None, [True], [10**400]]
)
def test_bad_limits_are_refused(limits):
    with pytest.raises(OracleError, match="limits"):
        street(0, 1000, geographic=False).isochrones(0, limits)


def test_limits_may_be_an_array():
    areas_of(street(0, 1000, geographic=False).isochrones(0, np.array([5, 7])), [5, 7])
