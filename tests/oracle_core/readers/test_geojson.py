import json
import math

import pytest

from tests.oracle_core.readers.support import arcs, collection, inner_points, line, noted, places

DEGREE = 6_371_008.8 * math.pi / 180


def plane(files, *features, **options):
    return files.read("a.geojson", collection(*features), geographic=False, **options)


def test_lines_join_where_they_share_a_point_and_not_where_they_cross(files):
    street = line([[0, 0], [1, 0], [2, 0], [2, 0], [3, 0], [5, 0]], name="Main")
    graph = plane(files, street, line([[2, 1], [2, -0.0], [2, -1]]), line([[1.5, 1], [1.5, -1]]))
    assert list(places(graph).values()) == [
        (0, 0), (2, 0), (5, 0), (2, 1), (2, -1), (1.5, 1), (1.5, -1)
    ]  # fmt: skip
    forward = [(0, 1, 2), (1, 2, 3), (1, 3, 1), (1, 4, 1), (5, 6, 2)]
    assert arcs(graph) == sorted(forward + [(v, u, length) for u, v, length in forward])
    assert (inner_points(graph, 0, 1), inner_points(graph, 2, 1)) == ([[1, 0]], [[3, 0]])
    assert graph.streets.name_of_arc.sum() == 4


def test_lengths_are_metres_also_across_the_date_line(files):
    text = collection(
        line([[[179.5, 0], [-179.5, 0]], [[10, 50], [10, 51], [10, 52]]], oneway=True)
    )
    graph = files.read("a.geojson", text)
    assert graph.weight == pytest.approx([DEGREE, 2 * DEGREE])
    assert (graph.unit, graph.geographic) == ("meters", True)


def test_a_line_cut_at_the_antimeridian_is_joined_again(files):
    halves = line([[[179, 0], [180, 0]], [[-180, 0], [-179.5, 0], [-179.25, 0], [-179, 0]]])
    graph = files.read("a.geojson", collection(halves))
    assert [arc[:2] for arc in arcs(graph)] == [(0, 1), (1, 0), (1, 2), (2, 1)]
    assert graph.weight == pytest.approx([DEGREE] * 4)
    assert inner_points(graph, 1, 2) == [[-179.5, 0], [-179.25, 0]]
    assert plane(files, halves).vertex_count == 4


@pytest.mark.parametrize(
    ("oneway", "expected"),
    [("yes", [0]), (True, [0]), (1, [0]), (-1, [1]), ("no", [0, 1]), (None, [0, 1]), (0.0, [0, 1])],
)
def test_oneway(files, oneway, expected):
    street = line([[0, 0], [1, 0]], oneway=oneway, osmid=1, key=0, length=1)
    assert plane(files, street).tail.tolist() == expected


def test_a_weight_is_shared_by_length_and_keeps_its_sum(files):
    long = line([[0, 0], [1, 0], [2, 0], [3, 0]], cost=10, reverse_cost=-1, minutes=6)
    other = line([[1, 0], [1.5, 1], [2, 0]], cost=-1, reverse_cost=70, minutes=9)
    assert arcs(plane(files, long, other)) == [
        (0, 1, 3.333),
        (1, 2, 3.334),
        (2, 1, 70),
        (2, 3, 3.333),
    ]
    by_name = plane(files, long, other, weight="minutes")
    assert arcs(by_name) == [(0, 1, 2), (1, 2, 2), (2, 1, 9), (2, 3, 2)]
    assert arcs(plane(files, long, other, metric="length"))[0] == (0, 1, 1)
    timed = files.read("a.json", collection(line([[0, 0], [1, 0]], time_s="90")), weight="time_s")
    assert (timed.unit, timed.secondary_unit) == ("seconds", "meters")
    assert timed.secondary == pytest.approx([DEGREE] * 2)


def test_rings_points_and_heights(files):
    ring = plane(files, line([[0, 0], [3, 0], [3, 4], [0, 0]]), line([[9, 9], [9, 9]]))
    assert arcs(ring) == [(0, 0, 12), (0, 0, 12), (1, 1, 0), (1, 1, 0)]
    floors = plane(files, line([[0, 0, 0], [1, 0, 0]]), line([[1, 0, 5], [2, 0, 5]]))
    assert (floors.vertex_count, noted(floors, "height")) == (4, 1)
    assert plane(files, line([[0, 0, 7], [1, 0, 7]]), line([[1, 0], [2, 0]])).vertex_count == 3


def test_other_geometries_are_counted(files):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}
    graph = plane(files, point, point | {"geometry": None}, line([[0, 0], [1, 0]]))
    assert (graph.vertex_count, noted(graph, "not lines")) == (2, 2)


def test_other_containers(files):
    feature = line([[0, 0], [1, 0]], width=math.nan)
    geometry = feature["geometry"]
    nested = {"type": "GeometryCollection", "geometries": [geometry]}
    for root in (feature, geometry, [feature], nested):
        assert files.read("a", json.dumps(root)).arc_count == 2
    assert files.read("a", f"\x1e{json.dumps(feature)}\n" * 3).arc_count == 6


def test_projected_coordinates_must_be_declared(files):
    far = line([[500_000, 0], [500_003, 4]])
    assert "--plane" in files.refusal("a.geojson", collection(far))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32629"}}
    assert files.read("a.geojson", collection(far, crs=crs)).weight.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (line([[0, 0], [1, 1]]), "line 3: the weight is empty"),
        (line([[0, 0], [1, 1]], weight=math.nan), "line 3: the weight 'nan' is not a finite"),
        (line([[0, 0], [1, 1]], weight=1, oneway="up"), "line 3: the oneway 'up'"),
        (line([[0, 0]]), "line 3: feature 2 has a line of fewer than two"),
        (line([[0, 0], [1, None]]), "line 3: feature 2 has a position that is not"),
        (line([[0, 0], [1, 91]]), "line 3: feature 2 has the position [1.0, 91.0]"),
    ],
)
def test_a_wrong_feature_is_located(files, second, message):
    text = collection(line([[0, 0], [1, 0]], weight=2), second)
    assert files.refusal("a.json", text).startswith(f"a.json, {message}")


def test_broken_json(files):
    assert "line 2: the JSON is malformed" in files.refusal("a", collection(line([[0, 0]]))[:-9])
    assert "nested too deeply" in files.refusal("a", '{"a":' + "[" * 100_000)
    assert "not a GeoJSON" in files.refusal("a", '{"type": "Topology"}')


@pytest.mark.parametrize(
    ("name", "x", "geographic"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", 8, True),
        ("urn:ogc:def:crs:EPSG:6.6:4326", 8, True),
        ("http://www.opengis.net/def/crs/EPSG/0/4326", 8, True),
        ("urn:ogc:def:crs:EPSG::4612", 8, True),
        ("EPSG:4647", 32_500_000, False),
        ("urn:ogc:def:crs:EPSG:6.6:3857", 8, False),
        ('PROJCS["UTM",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]]]', 8, False),
    ],
)
def test_a_named_reference_system(files, name, x, geographic):
    crs = {"type": "name", "properties": {"name": name}}
    graph = files.read("a.geojson", collection(line([[x, 0], [x + 1, 0]]), crs=crs))
    assert (graph.geographic, round(graph.weight[0])) == (geographic, 111_195 if geographic else 1)
