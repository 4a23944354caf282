"""An area closes the edges that shapely says it meets, and a bad one is refused with a reason."""

import math
import random

import numpy as np
import pytest
import shapely

from oracle_core import build
from oracle_core.errors import OptionError
from tests.oracle_core.geo.maps import Road, geo_of, graph_of, line_of, on_earth, town_of

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


def closed_names(geo, area):
    arcs = np.flatnonzero(geo.avoiding(area).router.search_terms().closed)
    return {geo.drawing.name(arc) for arc in arcs}


@pytest.fixture(scope="module")
def lattice():
    """Whole coordinates, so that edges often touch an area or run along its side."""
    rng = random.Random(0)
    places = {(x, y).__repr__(): (x, y) for x in range(0, 30, 2) for y in range(0, 30, 2)}
    roads = []
    for number in range(400):
        tail = rng.choice(list(places))
        head = rng.choice([v for v in places if 0 < math.dist(places[v], places[tail]) < 5])
        via = [tuple(c + rng.randint(-2, 2) for c in places[tail]) for _ in range(number % 3)]
        roads.append(Road(tail, head, via=tuple(via), name=str(number)))
    return geo_of(places, roads), {r.name: shapely.LineString(line_of(r, places)) for r in roads}


def random_polygon(rng):
    middle = shapely.Point(rng.randint(0, 30), rng.randint(0, 30))
    if rng.random() < 0.5:
        return middle.buffer(rng.randint(1, 6), cap_style="square").reverse()
    return middle.buffer(rng.uniform(4, 12), 20).difference(middle.buffer(rng.uniform(1, 3.9)))


def test_polygons_that_have_holes_overlap_and_touch(lattice):
    (geo, lines), rng = lattice, random.Random(1)
    for _ in range(60):
        polygons = [random_polygon(rng) for _ in range(rng.randint(1, 3))]
        met = {name for name, line in lines.items() if shapely.intersects(polygons, line).any()}
        assert closed_names(geo, shapely.MultiPolygon(polygons)) == met


def test_every_form_of_the_same_area(lattice):
    polygon = {"type": "Polygon", "coordinates": [SQUARE]}
    feature = {"type": "Feature", "geometry": polygon, "properties": None}
    forms = [
        "0, 0,4,4",
        np.array([0, 0, 4, 4]),
        shapely.box(0, 0, 4, 4),
        feature,
        {"type": "FeatureCollection", "features": [feature, feature]},
        {"type": "GeometryCollection", "geometries": [polygon]},
        {"type": "Polygon", "coordinates": [[[*corner, 9] for corner in SQUARE[:-1]]]},
    ]
    expected = closed_names(lattice[0], polygon)
    assert len(expected) > 5
    assert [closed_names(lattice[0], form) for form in forms] == [expected] * len(forms)
    assert closed_names(lattice[0], {"type": "FeatureCollection", "features": []}) == set()


def test_across_the_antimeridian():
    places = {"a": (179.9, 0), "b": (-179.9, 0), "c": (179.9, 1), "d": (179.95, 1)}
    roads = [Road("a", "b", 1, name="across"), Road("c", "d", 1, name="west")]
    geo = build(graph_of(places, roads, geographic=True), "labels").geo
    assert closed_names(geo, (179.99, -1, -179.99, 2)) == {"across"}
    assert closed_names(geo, (-179.97, -1, -179.95, 2)) == {"across"}
    assert closed_names(geo, (0, -1, 10, 2)) == set()


@pytest.mark.parametrize(
    ("closure", "complaint"),
    [
        ({"avoid": "1,2,3"}, "four numbers"),
        ({"avoid": [13.1, 52, 13, 52.1]}, "inside out"),
        ({"avoid": [13, 52, 13.1, math.nan]}, "not a longitude and a latitude"),
        ({"avoid": [13, 52, 13.1, 91]}, "not a longitude and a latitude"),
        ({"avoid": [51.9, 12.9, 52.1, 13.1]}, "longitude, latitude"),
        ({"avoid": {"type": "Point", "coordinates": [13, 52]}}, "needs an area"),
        ({"avoid": {"type": "Feature", "geometry": None}}, "no GeoJSON geometry"),
        ({"avoid": {"type": "Polygon"}}, "must be a list"),
        ({"avoid": {"type": "Polygon", "coordinates": SQUARE}}, "three or more"),
        ({"avoid": {"type": "Polygon", "coordinates": [[["1", "2"]] * 4]}}, "three or more"),
        ({"exclude": ["tolls"]}, "it has toll, motorway, ferry"),
        ({"exclude": [5]}, "list of classes"),
    ],
)
def test_what_is_refused(closure, complaint):
    geo = town_of({"a": (0, 0), "b": (100, 0)}, [Road("a", "b")]).geo
    with pytest.raises(OptionError, match=complaint):
        geo.route(on_earth((0, 0)), "b", **closure)
