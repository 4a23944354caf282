import math

import numpy as np
import pytest

from oracle_core import Graph, Oracle, OracleError, build
from oracle_core.errors import OptionError
from oracle_core.geo import FarPointError, PointError, snapping
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.checkpoints import watched
from tests.oracle_core.geo.maps import METERS_PER_DEGREE, Road, geo_of, on_earth, town_of
from tests.support.roads import road_graph

SQUARE = {"a": (0, 0), "b": (400, 0), "c": (400, 400), "d": (0, 400)}
SIDES = [Road("a", "b", name="South"), Road("b", "c"), Road("c", "d"), Road("d", "a")]


@pytest.fixture(scope="module")
def square():
    return town_of(SQUARE, SIDES).geo


def test_a_point_snaps_to_the_nearest_point_of_an_edge():
    snap = geo_of(SQUARE, SIDES).snap((100, 30))
    assert (snap.location, snap.offset, snap.name) == ((100, 0), 30, "South")
    assert (snap.edge, snap.fraction) == (("a", "b"), 0.25)


def test_offsets_on_the_earth_are_in_metres(square):
    snap = square.snap(on_earth((-30, 100)))
    assert snap.offset == pytest.approx(30, abs=0.02)
    assert snap.location == pytest.approx(on_earth((0, 100)), abs=1e-7)


def test_the_fraction_of_a_bent_edge_is_by_length():
    geo = geo_of({1: (0, 0), 2: (10, 30)}, [Road(1, 2, via=((10, 0),))])
    assert geo.snap((12, 10)).fraction == 0.5


def test_nearest_lists_each_edge_once_and_in_order(square):
    snaps = square.nearest(on_earth((100, 30)), 10)
    assert [round(snap.offset) for snap in snaps] == [30, 100, 300, 370]


def test_directions_with_a_shape_each_are_one_edge():
    there, back = Road(1, 2, 10, False, ((3, 4), (6, 4))), Road(2, 1, 20, False, ((6, 4), (3, 4)))
    geo = geo_of({1: (0, 0), 2: (9, 0)}, [there, back])
    assert len(geo.nearest((4.5, 5), 5)) == 1
    assert (geo.trip((4.5, 5), 2).distance, geo.trip((4.5, 5), 1).distance) == (5, 10)


def test_tiny_islands_are_passed_over_unless_strict():
    geo = town_of(SQUARE | {"x": (100, 50), "y": (200, 50)}, [*SIDES, Road("x", "y")]).geo
    point = on_earth((150, 45))
    assert geo.snap(point).edge == ("a", "b")
    assert geo.snap(point, strict=True).edge == ("x", "y")
    assert geo.snap(point, radius=10).edge == ("x", "y"), "an island is better than nothing"
    assert geo.trip(point, "c", strict=True).distance == math.inf


def test_a_one_way_trap_is_an_island_only_on_a_large_map():
    for length, expected in ((5, (0, "trap")), (1200, (0, 1))):
        places = {str(v): (10 * v, 0) for v in range(length)} | {"trap": (10, 10)}
        roads = [Road(str(v), str(v + 1)) for v in range(length - 1)]
        geo = geo_of(places, [*roads, Road("0", "trap", back=False)])
        assert geo.snap((6, 5)).edge == tuple(map(str, expected))


def test_a_ferry_is_passed_over_unless_strict():
    ferry = Road("b", "far", flags=ArcFlag.FERRY)
    geo = town_of(SQUARE | {"far": (9000, 0)}, [*SIDES, ferry]).geo
    assert geo.snap(on_earth((900, 0))).location == on_earth((400, 0))
    assert geo.snap(on_earth((900, 0)), strict=True).edge == ("b", "far")
    with pytest.raises(FarPointError, match="only a ferry"):
        geo.snap(on_earth((5000, 0)))


def test_a_tunnel_is_passed_over_unless_nothing_else_is_in_reach():
    tunnel = Road("b", "far", flags=ArcFlag.TUNNEL)
    geo = town_of(SQUARE | {"far": (9000, 0)}, [*SIDES, tunnel]).geo
    assert geo.snap(on_earth((900, 0))).location == on_earth((400, 0))
    assert geo.snap(on_earth((900, 0)), strict=True).edge == ("b", "far")
    assert geo.snap(on_earth((5000, 0))).edge == ("b", "far")


def test_a_few_separate_streets_have_no_islands():
    places = {f"{row}{x}": (100 * x, 200 * row) for row in range(3) for x in range(5)}
    lengths = {0: 1, 1: 4, 2: 4}
    roads = [Road(f"{row}{x}", f"{row}{x + 1}") for row in range(3) for x in range(lengths[row])]
    trip = town_of(places, roads).geo.trip(on_earth((20, 0)), on_earth((70, 0)))
    assert (trip.source.edge, round(trip.meters)) == (("00", "01"), 50)


def test_a_search_that_pauses_finds_the_same_spots(monkeypatch):
    places = {(v, side): (10 * v, 50 * side) for v in range(300) for side in range(2)}
    roads = [Road((v, side), (v + 1, side)) for v in range(299) for side in range(2)]
    roads = [Road(str(a), str(b)) for a, b, *_ in [*roads, Road((299, 0), (299, 1))]]
    geo = geo_of({str(name): place for name, place in places.items()}, roads)
    points, pauses = [(5, 7), (900, 20), (1500, 44)], []
    options = {"bearings": [(0, 5), None, (180, 5)], "radii": [1e4] * 3}
    whole = geo.snap_all(points, **options).locations.tolist()
    assert whole == [[2990, 7], [900, 0], [2990, 44]]
    monkeypatch.setattr(snapping, "_FIRST_EFFORT", 1)
    monkeypatch.setattr(snapping, "_LATER_EFFORT", 3)
    paused = watched(lambda *each: pauses.append(each), lambda: geo.snap_all(points, **options))
    assert paused.locations.tolist() == whole
    assert len(pauses) > 40


def test_bearings_choose_the_carriageway():
    places = {"a": (0, 0), "b": (400, 0), "c": (400, 20), "d": (0, 20)}
    geo = town_of(places, [road._replace(back=False) for road in SIDES]).geo
    point = on_earth((200, 5))
    assert geo.snap(point, bearing=(80, 20)).edge == ("a", "b")
    assert geo.snap(point, bearing=(270, 20)).edge == ("c", "d")
    assert geo.snap(point, bearing=(350, 10)).edge == ("b", "c")
    with pytest.raises(FarPointError, match="heads 45±10°"):
        geo.snap(point, bearing=(45, 10))


def test_a_point_beyond_the_radius_is_named(square):
    near, far = on_earth((200, -1900)), on_earth((200, -2100))
    assert square.snap(near).offset == pytest.approx(1900, abs=1)
    assert square.snap(far, radius=3000).offset == pytest.approx(2100, abs=1)
    with pytest.raises(FarPointError, match=f"{far[0]},{far[1]} is more than 2000 m") as caught:
        square.matrix(["a", near, far], ["b"])
    assert (caught.value.point, caught.value.index, caught.value.swapped) == (far, 2, False)
    with pytest.raises(FarPointError, match="more than 50 m"):
        square.trip("a", near, radius=50)


@pytest.mark.parametrize("bad", [on_earth((200, -2100)), (1, 2, 3)])
def test_a_bad_point_deep_in_a_long_list_has_its_own_index(square, bad):
    near = on_earth((200, -10))
    for ask, before in (
        (lambda places: square.matrix(["b"], places), ["a", near] * 3500),
        (square.snap_all, [near] * 7000),
    ):
        with pytest.raises(PointError) as caught:
            ask([*before, bad, near])
        assert caught.value.index == 7000


@pytest.mark.parametrize("radius", [None, 1e9])
def test_a_swapped_pair_never_gives_zero(square, radius):
    with pytest.raises(FarPointError, match=r"swapped to 13\.001,52 it is on the map") as caught:
        square.trip((52, 13.001), (52.001, 13), radius=radius)
    assert caught.value.swapped


def test_a_swapped_pair_is_recognised_beyond_the_poles():
    geo = geo_of({1: (-122.4, 37.7), 2: (-122.39, 37.7)}, [Road(1, 2)], geographic=True)
    with pytest.raises(PointError, match=r"not a longitude and a latitude; swapped to -122\.4"):
        geo.snap((37.7, -122.4))


@pytest.mark.parametrize(
    "point", [(math.nan, 52), (13, math.inf), (181, 0), (13,), (1, 2, 3), ("x", "y"), (10**400, 0)]
)
def test_what_is_not_a_point_is_refused(square, point):
    with pytest.raises(PointError) as caught:
        square.trip((13, 52), point)
    assert caught.value.index == 1


@pytest.mark.parametrize(
    "options", [{"radius": -1}, {"radius": math.inf}, {"radius": math.nan}, {"bearing": (361, 5)}]
)
def test_bad_options_are_refused(square, options):
    with pytest.raises(OptionError):
        square.snap((13, 52), **options)


def test_a_snap_belongs_to_its_oracle(square):
    with pytest.raises(OptionError, match="oracle that made it"):
        geo_of(SQUARE, SIDES).trip(square.snap((13, 52)), "a")


def test_the_antimeridian_is_no_border():
    places = {1: (179.99, -16), 2: (-179.99, -16), 3: (-179.99, -16.1)}
    geo = geo_of(places, [Road(1, 2, 100), Road(2, 3, 100)], geographic=True)
    snap = geo.snap((-179.995, -16.001))
    assert (snap.edge, snap.fraction) == ((1, 2), pytest.approx(0.75))
    assert snap.location == pytest.approx((-179.995, -16))
    assert geo.snap((179.999, -16.09)).edge == (2, 3)


def test_a_graph_without_arcs_has_places_but_no_edges():
    oracle = build(Graph.from_arcs([], [], [], [7], [(1.5, 2.5)]), engine="labels")
    oracle.warm_up()
    oracle.check()
    assert oracle.geo.route(7, 7).geometry.tolist() == [[1.5, 2.5]] * 2
    assert len(oracle.geo.lines().arc) == 0
    with pytest.raises(FarPointError):
        oracle.geo.snap((1.5, 2.5))


def test_lines_in_a_box():
    places = {v: (v, 0) for v in range(1001)}
    geo = geo_of(places, [Road(v, v + 1, back=v % 2 == 0) for v in range(1000)])
    lines = geo.lines((500.5, -1, 600.5, 1))
    assert set(range(500, 601)) <= set(lines.source.tolist()) < set(range(480, 620))
    assert lines.complete
    assert np.array_equal(lines.one_way, lines.source % 2 == 1)
    assert np.array_equal(lines.points[lines.first[:-1], 0], lines.source)
    sample = geo.lines(limit=100)
    assert (len(sample.arc), sample.complete) == (100, False)


@pytest.mark.parametrize("name", ["edge_arc", "edge_of_arc", "shape_first", "level_first"])
def test_an_index_that_points_outside_the_graph_is_noticed(name):
    geo = geo_of(SQUARE, [*SIDES, Road("a", "c", via=((9, 200),))])
    geo.check_structure()
    geo.drawing.index = geo.drawing.index._replace(**{name: getattr(geo.drawing.index, name) + 50})
    with pytest.raises(OracleError, match="spatial index"):
        geo.check_structure()


def _segments(graph):
    """The starts and ends of all of a graph's segments."""
    shapes, starts, ends, seen = graph.shapes, [], [], set()
    for tail, head, shape in zip(graph.tail, graph.head, shapes.of_arc.tolist(), strict=True):
        if shape < 0:
            tail, head, shape = head, tail, ~shape
        if shape in seen:
            continue
        seen.add(shape)
        inner = shapes.points[shapes.first[shape] : shapes.first[shape + 1]]
        starts += [graph.coordinates[tail : tail + 1], inner]
        ends += [inner, graph.coordinates[head : head + 1]]
    return np.concatenate(starts), np.concatenate(ends)


def _least_offset(starts, ends, point):
    meters = METERS_PER_DEGREE * np.array([math.cos(math.radians(point[1])), 1])
    (x, y), (east, north) = ((starts - point) * meters).T, ((ends - starts) * meters).T
    share = (-(x * east + y * north) / np.maximum(east**2 + north**2, 1e-30)).clip(0, 1)
    return math.sqrt(np.min((x + share * east) ** 2 + (y + share * north) ** 2))


def test_snapping_equals_brute_force_on_porto(road_file):
    geo = Oracle.open(road_file("porto", "labels")).geo
    starts, ends = _segments(road_graph("porto"))
    rng = np.random.default_rng(4)
    anywhere = rng.uniform(starts.min(axis=0), starts.max(axis=0), (100, 2))
    near_roads = rng.choice(starts, 200) + rng.normal(0, 2e-4, (200, 2))
    for point in np.vstack([anywhere, near_roads]):
        snap = geo.snap(point, radius=1e6, strict=True)
        assert snap.offset == pytest.approx(_least_offset(starts, ends, point), abs=1e-6)
        spot = np.array([snap.location])
        assert snap.offset == pytest.approx(_least_offset(spot, spot, point), abs=1e-6)
        assert geo.snap(snap.location, strict=True).offset < 1e-6
