"""Traces are made along known walks, so the walks are the reference."""

import math
import pickle
from datetime import datetime, timedelta
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest

from oracle_core import Graph, Oracle, build
from oracle_core.errors import OptionError
from oracle_core.geo import FarPointError, PointError
from tests.oracle_core.geo.maps import Road, arcs_of, geo_of, on_earth, town_of
from tests.support.environment import ROOT
from tests.support.shared_data import data_file
from tests.support.tracks import read_tracks

# A grid of 8 by 8 junctions, 120 m apart. Vertex 10x + y is in column x and row y.
PLACES = {10 * x + y: (120 * x, 120 * y) for x, y in np.ndindex(8, 8)}
ROADS = [Road(v, v + step) for v in PLACES for step in (1, 10) if v + step in PLACES]
WALK = [0, 10, 20, 21, 22, 12, 13, 14, 24, 34, 33, 43, 53, 54, 55, 65, 75]
ARCS = arcs_of(ROADS, PLACES)


@cache
def town(engine="labels", turn_seconds=0):
    turns = [
        (a, b, turn_seconds)
        for a, one in enumerate(ARCS)
        for b, two in enumerate(ARCS)
        if turn_seconds and one[1] == two[0] and one[1] - one[0] != two[1] - two[0]
    ]
    return town_of(PLACES, ROADS, engine, **({"turn_costs": turns} if turns else {})).geo


def along(walk, spacing, noise=0.0, seed=0):
    """Points in metres, from 50 m into the walk's first edge to about as far before its end."""
    corners = np.array([PLACES[vertex] for vertex in walk], float)
    end = 120 * (len(walk) - 1) - 50
    meters = np.linspace(50, end, round((end - 50) / spacing) + 1)
    points = [np.interp(meters / 120, range(len(walk)), axis) for axis in corners.T]
    return np.transpose(points) + np.random.default_rng(seed).normal(0, noise, (len(meters), 2))


def match(points, *arguments, geo=None, **options):
    return (geo or town()).match([on_earth(point) for point in points], *arguments, **options)


@pytest.mark.parametrize("turn_seconds", [0, 7])
@pytest.mark.parametrize(("spacing", "noise"), [(3, 4), (12, 5), (40, 12), (110, 6)])
def test_a_noisy_trace_gives_its_walk(engine, turn_seconds, spacing, noise):
    for seed in range(3):
        points = along(WALK, spacing, noise, seed)
        found = match(points, geo=town(engine, turn_seconds))
        assert found.paths == [WALK]
        (matching,) = found.matchings
        assert matching.indices == list(range(len(points)))
        assert matching.length == pytest.approx(16 * 120 - 100, abs=6 * noise)
        turns = 8 * turn_seconds
        assert matching.duration == pytest.approx(matching.length / 10 + turns, abs=0.01)
        assert np.median([snap.offset for snap in found.snaps]) < 1.5 * noise
        assert matching.confidence > 0.8


def test_sparse_points_are_joined_by_the_best_routes():
    found = match([(60, 4), (780, -5), (835, 780)], [0, 120, 240])
    assert found.paths == [[*range(0, 80, 10), *range(71, 78)]]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("wild", [[0], [20], [20, 21], [30, 45, 60], [-1]])
@pytest.mark.parametrize("leap", [(240, 360), (5000, 0)])
def test_outliers_are_left_out(wild, leap, timed):
    points = along(WALK, 20, 3)
    points[wild] += leap if wild != [-1] else np.negative(leap)
    found = match(points, np.arange(len(points)) * 2 if timed else None)
    assert found.paths == [WALK]
    left_out = [index for index, snap in enumerate(found.snaps) if snap is None]
    assert left_out == [index % len(points) for index in wild]


@pytest.mark.parametrize("place", [0, 7, 12, 31, -1])  # 7 and 31 are at junctions
def test_standing_still_adds_nothing(place):
    points = along(WALK, 10, 3)
    waiting = points[place] + np.random.default_rng(1).normal(0, 5, (400, 2))
    found = match(np.insert(points, place, waiting, axis=0))
    assert found.paths == [WALK]
    assert found.matchings[0].length == pytest.approx(1820, abs=25)
    assert sum(snap is None for snap in found.snaps) == 0


def test_a_vehicle_that_never_moves_stays_on_one_edge():
    found = match([(60, 3)] * 5)
    assert (len(found.paths[0]), set(found.paths[0])) == (2, {0, 10})
    assert found.matchings[0].length == 0


def test_a_long_pause_splits_a_trace_if_the_vehicle_moved_far():
    walk = [*range(0, 80, 10), 71]
    points, times = along(walk, 10), np.arange(87) / 2
    paused = times + 600 * (times > 15)
    assert match(points, paused).paths == [walk]
    assert len(match(points, paused, gaps="split").paths) == 2
    lost = np.r_[:10, 70:87]
    assert match(points[lost], times[lost]).paths == [walk]
    assert match(points[lost], paused[lost]).paths == [[0, 10, 20], [60, 70, 71]]
    assert match(points[lost], paused[lost], gaps="ignore").paths == [walk]
    start = datetime(2026, 3, 2, 8, 15)
    moments = [start + timedelta(seconds=time) for time in paused[lost]]
    for form in (moments, np.array(moments, "datetime64[ns]")):
        assert len(match(points[lost], form).paths) == 2


def test_a_trace_breaks_where_no_road_leads_on():
    places = {1: (0, 0), 2: (400, 0), 3: (440, 0), 4: (840, 0)}
    geo = town_of(places, [Road(1, 2), Road(3, 4)]).geo
    assert match([(x, 2) for x in range(10, 840, 20)], geo=geo).paths == [[1, 2], [3, 4]]


def test_turning_round_in_a_street_ends_no_further_than_the_trace():
    there = [(x, 2) for x in range(60, 320, 10)]
    (matching,) = match(there + there[::-1]).matchings
    assert matching.path == [0, 10, 20, 30, 20, 10, 0]
    assert matching.length == pytest.approx(500, abs=35)
    steps = matching.with_stops([0, 51]).legs[0].steps()
    assert [step.modifier for step in steps] == [None, "uturn", None]


def test_one_ways_and_forbidden_turns_outweigh_nearness():
    places = {1: (0, 0), 2: (600, 0), 3: (600, 20), 4: (0, 20)}
    ring = town_of(places, [Road(v, v % 4 + 1, back=False) for v in places]).geo
    assert match([(x, 16) for x in range(50, 550, 25)], geo=ring).paths == [[1, 2]]
    places = {1: (0, 0), 2: (200, 0), 3: (215, 0), 4: (200, 200), 5: (215, 200)}
    roads = [Road(*ends, back=False) for ends in ((1, 2), (2, 3), (2, 4), (3, 5))]
    points = [(x, 0) for x in range(20, 200, 20)] + [(205, y) for y in range(20, 200, 20)]
    assert match(points, geo=town_of(places, roads).geo).paths == [[1, 2, 4]]
    restricted = town_of(places, roads, forbidden_turns=[(0, 2)]).geo
    assert match(points, geo=restricted).paths == [[1, 2, 3, 5]]


def test_a_trace_through_junctions_has_no_edge_beyond_them():
    (matching,) = match([PLACES[vertex] for vertex in WALK], geo=town("labels", 7)).matchings
    assert matching.path == WALK
    assert matching.duration == pytest.approx(16 * 12 + 8 * 7)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_a_plane_may_have_any_unit_and_its_weights_any_other(unit):
    places = {vertex: (x * unit, y * unit) for vertex, (x, y) in PLACES.items()}
    roads = [road._replace(weight=3 + road.tail % 2) for road in ROADS]
    geo = geo_of(places, roads, edge_ids=[f"{arc[0]}-{arc[1]}" for arc in ARCS])
    (matching,) = geo.match(along(WALK, 15, 4) * unit).matchings
    assert matching.path == WALK
    assert matching.edges == [f"{tail}-{head}" for tail, head in pairwise(WALK)]
    assert pickle.loads(pickle.dumps(matching)).path == WALK


@pytest.mark.parametrize("name", ["grid-labels", "grid-voronoi-scan"])
def test_a_released_file_matches_the_line_of_its_own_route(name):
    oracle = Oracle.open(ROOT / "tests" / "contract" / "format_1" / f"{name}.oracle")
    routes = (oracle.geo.route(oracle.ids[0], target) for target in oracle.ids)
    route = max(routes, key=lambda route: len(route.path or ()))
    assert len(route.path) > 5
    assert oracle.geo.match(route.geometry).paths == [route.path]


@pytest.mark.parametrize("turn_seconds", [0, 7])
def test_whatever_the_points_the_path_the_line_and_the_legs_agree(turn_seconds):
    rng, geo, arcs = np.random.default_rng(2), town("labels", turn_seconds), {a[:2] for a in ARCS}
    turned = broken = 0
    for _ in range(60):
        stride = rng.choice([3, 15, 60, 200])
        points = 400 + rng.normal(0, stride, (rng.integers(2, 60), 2)).cumsum(0)
        points = points.round(-1) if rng.random() < 0.3 else points
        found = match(points, np.arange(len(points)), rng.choice([2, 5, 20]), geo=geo)
        broken += None in found.snaps
        for matching in found.matchings:
            path, line = matching.path, matching.line
            assert set(pairwise(path)) <= arcs
            assert matching.indices == sorted(set(matching.indices))
            drawn = geo.straight_lengths(line[:-1], line[1:]).sum()
            assert drawn == pytest.approx(matching.length, rel=1e-3, abs=0.1)
            assert line[[0, -1]].tolist() == matching.snaps.locations[[0, -1]].tolist()
            whole = matching.with_stops([0, len(matching.indices) - 1]).legs[0]
            assert sum(step.length for step in whole.steps()) == pytest.approx(matching.length)
            turned += any(a == b for a, b in zip(path, path[2:], strict=False))
    assert min(turned, broken) > 3


def test_too_little_to_match_gives_no_path():
    for points in ([], [(60, 0)], [(60, 0), (9000, 0)], [(9000, 0), (9000, 50)]):
        found = match(points)
        assert (found.paths, found.snaps) == ([], [None] * len(points))


def test_a_wider_accuracy_reaches_further():
    points = [(x, -80) for x in range(60, 700, 50)]
    assert match(points).paths == []
    for accuracy in (30, [30] * len(points)):
        assert match(points, None, accuracy).paths == [list(range(0, 70, 10))]


def test_mistakes_are_named():
    points = [on_earth(point) for point in along(WALK, 600)]
    for wrong, cause in (
        ({"times": [1, 2]}, "2 times for 4 points"),
        ({"times": [1, 3, 2, 4]}, "point 2 is too early"),
        ({"times": [1, 2, None, 4]}, "seconds or of datetimes"),
        ({"accuracy": -1}, "accuracy is a length"),
        ({"accuracy": [5, 5]}, "each of the 4 points"),
        ({"gaps": "never"}, "auto, split, ignore"),
    ):
        with pytest.raises(OptionError, match=cause):
            town().match(points, **wrong)
    with pytest.raises(FarPointError, match="longitude, latitude"):
        town().match(np.fliplr(points))
    with pytest.raises(PointError, match="not finite") as caught:
        town().match([*points, (math.nan, 52)])
    assert caught.value.index == 4


def test_published_tracks_are_matched_to_their_true_routes():
    scores = []
    for track in islice(read_tracks(data_file("traces/kubicka-25.tar.xz")), 0, None, 3):
        ids, weights = np.arange(len(track.nodes)), track.meters(track.arcs).round(2)
        geo = build(Graph.from_arcs(*track.arcs.T, weights, ids, track.nodes), "labels").geo
        scores.append(track.score(geo.match(track.fixes[:, :2], track.fixes[:, 2]).paths))
    assert np.mean(scores) > 0.98
