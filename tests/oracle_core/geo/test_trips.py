import math

import numpy as np
import pytest

from oracle_core import Graph, Oracle, build
from oracle_core.errors import OptionError, UnknownVertexError
from oracle_core.geo import place_pairs
from tests.oracle_core.geo.maps import Road, geo_of, on_earth, town_of

BLOCK = {1: (0, 0), 2: (100, 0), 3: (100, 100), 4: (0, 100)}
ONE_WAYS = [Road(v, v % 4 + 1, back=False) for v in BLOCK]


def test_a_route_includes_its_partial_edges():
    route = geo_of(BLOCK, ONE_WAYS).route((25, -5), (105, 40))
    assert (route.distance, route.path) == (115, [2])
    assert route.geometry.tolist() == [[25, 0], [100, 0], [100, 40]]
    assert (route.source.location, route.target.location) == ((25, 0), (100, 40))


def test_two_points_of_a_one_way_edge():
    geo = geo_of(BLOCK, ONE_WAYS)
    forward, backward = geo.route((20, 0), (70, 0)), geo.route((70, 0), (20, 0))
    assert (forward.distance, forward.path) == (50, [])
    assert forward.geometry.tolist() == [[20, 0], [70, 0]]
    assert (backward.distance, backward.path) == (350, [2, 3, 4, 1])


def test_equal_points_cost_nothing():
    route = geo_of(BLOCK, ONE_WAYS).route((33.3, 1), (33.3, -1))
    assert (route.distance, route.geometry.tolist()) == (0, [[33.3, 0]] * 2)


def test_going_round_may_beat_staying_on_the_edge():
    geo = geo_of(BLOCK, [Road(1, 2, 1000), Road(2, 3, 1), Road(3, 4, 1), Road(4, 1, 1)])
    assert geo.route((10, 0), (90, 0))[0::5] == (203, [1, 4, 3, 2])


def test_unit_weights_are_cut_finely():
    geo = geo_of({1: (0, 0), 2: (3, 0)}, [Road(1, 2, 1)])
    assert geo.trip((1, 0), 2).distance == 0.666667


def test_a_point_on_a_vertex_is_that_vertex():
    geo = geo_of(BLOCK, ONE_WAYS)
    assert geo.route((100, 0), (103, -4))[0::5] == (0, [2])
    assert geo.route((0, 0), (100, 100))[0::5] == (200, [1, 2, 3])


def test_a_loop_is_left_by_its_nearer_end():
    loop = Road(2, 2, via=((200, 0), (200, 100), (100, 100)))
    geo = geo_of({1: (0, 0), 2: (100, 0)}, [Road(1, 2), loop])
    assert geo.route((100, 30), 1).geometry.tolist() == [[100, 30], [100, 0], [0, 0]]
    assert geo.trip((130, 0), (100, 30)).distance == 60


def test_a_dearer_parallel_road_keeps_its_own_shape_and_weight():
    crescent = Road(1, 2, via=((0, 50), (100, 50)))
    geo = geo_of({1: (0, 0), 2: (100, 0)}, [Road(1, 2), crescent])
    assert geo.route(1, 2).geometry.tolist() == [[0, 0], [100, 0]]
    assert geo.route((80, 50), 2).geometry.tolist() == [[80, 50], [100, 50], [100, 0]]
    assert geo.trip((80, 50), 2).distance == 70


def test_a_forbidden_turn_holds_between_the_two_partial_edges():
    roads = [Road(1, 2, back=False), Road(2, 3), Road(3, 4), Road(4, 1)]
    geo = geo_of(BLOCK | {5: (200, 0)}, [*roads, Road(2, 5)], forbidden_turns=[(0, 1)])
    assert geo.route((90, 0), (100, 10))[0::5] == (220, [2, 5, 2])
    assert geo.trip((100, 0), (100, 10)).distance == 10


def test_a_bearing_fixes_the_direction_of_travel():
    geo = geo_of({1: (0, 0), 2: (100, 0)}, [Road(1, 2)])
    eastward = geo.snap((60, 0), bearing=(90, 10))
    assert geo.route(eastward, (20, 0)).geometry.tolist() == [[60, 0], [100, 0], [20, 0]]
    assert geo.matrix([eastward, (80, 0)], [(20, 0), eastward]).tolist() == [[120, 0], [60, 140]]


def test_both_metrics_come_with_a_trip():
    geo = town_of(BLOCK, ONE_WAYS).geo
    trip = geo.trip(on_earth((50, 0)), 3)
    assert (trip.distance, trip.seconds, trip.meters) == pytest.approx((15, 15, 150), abs=0.01)
    assert trip.target is None
    assert geo_of(BLOCK, ONE_WAYS).trip(1, 3)[:3] == (200, None, None)


def test_unreachable():
    route = geo_of({1: (0, 0), 2: (100, 0)}, [Road(1, 2, back=False)]).route((70, 0), (20, 0))
    assert (route.distance, route.path, route.geometry) == (math.inf, None, None)


def test_weights_near_the_limit_stay_exact():
    geo = geo_of({1: (0, 0), 2: (4, 0), 3: (8, 0)}, [Road(1, 2, 2**50), Road(2, 3, 2**49 + 1)])
    assert geo.trip((1, 0), 3).distance == 3 * 2**48 + 2**49 + 1


def test_batches_take_lists_arrays_and_nothing(monkeypatch):
    geo = geo_of(BLOCK, ONE_WAYS)
    points = np.array([(10, 0), (100, 10), (0, 10)])
    expected = [[0, 100, 380], [300, 0, 280], [20, 120, 0]]
    assert geo.matrix(points, points.tolist()).tolist() == expected
    assert geo.distances(np.array([1, 2]), points[:2]).tolist() == [10, 10]
    assert (geo.matrix([], points).shape, geo.matrix(points, []).shape) == ((0, 3), (3, 0))
    assert geo.distances([], []).shape == (0,)
    monkeypatch.setattr(place_pairs, "_BLOCK_CELLS", 6)
    assert geo.matrix(points, points).tolist() == expected
    with pytest.raises(OptionError, match="cannot be paired"):
        geo.distances(points, [1])
    with pytest.raises(UnknownVertexError):
        geo.matrix(points, [(0, 0), 9])


def test_a_saved_oracle_keeps_every_digit_of_its_coordinates(tmp_path):
    points = np.random.default_rng(1).uniform(1e3, 1e6, (3, 2))
    build(Graph.from_arcs([0, 1], [1, 2], [5, 7], coordinates=points), "labels").save(
        tmp_path / "o"
    )
    oracle = Oracle.open(tmp_path / "o")
    oracle.check()
    route = oracle.geo.route(points[0], points[2])
    assert (route.distance, route.path) == (12, [0, 1, 2])
    assert np.array_equal(route.geometry, points)
    assert np.array_equal(oracle.geo.locations([2, 0]), points[[2, 0]])


def test_a_graph_without_coordinates_has_no_geo():
    assert build(Graph.from_arcs([0], [1], [5]), "labels").geo is None
