"""Layers of lines: their containers, junctions and coordinate systems."""

import sys
import zipfile
from collections import defaultdict
from itertools import pairwise

import geopandas
import networkx
import numpy as np
import pandas
import pyproj
import pytest
import shapely

from oracle_core import OracleError, build, read_graph
from tests.oracle_core.readers.support import arcs, collection, fact, line, places, warnings_of
from tests.support.shared_data import data_file

SPHERE = pyproj.Geod(a=6_371_008.8, b=6_371_008.8)
CORNER = [(10, 60), (10.01, 60), (10.01, 60.01)]
LEGS = [SPHERE.line_length(*zip(*leg, strict=True)) for leg in pairwise(CORNER)]
STREETS = geopandas.GeoDataFrame(
    {"name": ["Kaiveien", "Søndre gate"], "oneway": ["no", "yes"]},
    geometry=[shapely.LineString(leg) for leg in pairwise(CORNER)],
    crs=4326,
)


def saved(frame, path):
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix in (".xlsx", ".csv"):
        getattr(frame.to_wkt(), "to_csv" if path.suffix == ".csv" else "to_excel")(
            path, index=False
        )
    elif path.suffix == ".zip":
        frame.to_file(path.with_suffix(".shp"))
        with zipfile.ZipFile(path, "w") as archive:
            for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                archive.write(path.with_suffix(suffix), f"export/roads{suffix}")
    else:
        frame.to_file(path)
    return path


def check_corner(graph, error=1e-5):
    assert graph.geographic
    assert set(graph.streets.names) >= set(STREETS["name"])
    at = {
        vertex: CORNER.index((round(x, 7), round(y, 7))) for vertex, (x, y) in places(graph).items()
    }
    found = {(at[tail], at[head]): weight for tail, head, weight in arcs(graph)}
    assert found == pytest.approx({(0, 1): LEGS[0], (1, 0): LEGS[0], (1, 2): LEGS[1]}, rel=error)


@pytest.mark.parametrize("kind", ["shp", "zip", "gpkg", "fgb", "sqlite", "parquet", "xlsx", "csv"])
def test_every_container_gives_the_same_streets(tmp_path, kind):
    check_corner(read_graph(saved(STREETS, tmp_path / f"roads.{kind}")))


def test_a_frame_in_memory():
    check_corner(read_graph(STREETS))


@pytest.mark.parametrize("code", [3857, 25832, 3035])
def test_a_projected_layer_is_served_in_lon_lat_with_lengths_on_the_ground(tmp_path, code):
    projected = STREETS.to_crs(code)
    path = saved(projected, tmp_path / "roads.gpkg")
    check_corner(read_graph(path), error=0.01)  # the scale may be 0.5% off, and so may a sphere
    kept = read_graph(path, lon_lat=False)
    assert not kept.geographic
    assert projected.geometry[0].coords[0] in places(kept).values()


def test_a_system_can_be_named(tmp_path):
    path = saved(STREETS.to_crs(3857), tmp_path / "roads.csv")
    check_corner(read_graph(path, crs="EPSG:3857"))
    with pytest.raises(OracleError, match="not a coordinate system"):
        read_graph(path, crs="EPSG:0")


def test_one_of_several_layers(tmp_path):
    path = tmp_path / "city.gpkg"
    STREETS.to_file(path, layer="streets")
    STREETS[:1].to_file(path, layer="canals")
    check_corner(read_graph(path, layer="streets"))
    for options in ({}, {"layer": "roads"}):
        with pytest.raises(OracleError, match="canals"):
            read_graph(path, **options)


@pytest.mark.parametrize("kind", ["shp", "gpkg", "fgb", "parquet", "xlsx"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    path = saved(STREETS, tmp_path / f"roads.{kind}")
    path.write_bytes(path.read_bytes()[:-60] if kind != "gpkg" else path.read_bytes()[:5000])
    with pytest.raises(OracleError, match="roads"):
        read_graph(path)


@pytest.mark.parametrize(("kind", "library"), [("gpkg", "pyogrio"), ("xlsx", "openpyxl")])
def test_a_missing_library_is_named_with_its_extra(tmp_path, monkeypatch, kind, library):
    path = saved(STREETS, tmp_path / f"roads.{kind}")
    for name in [name for name in sys.modules if name.partition(".")[0] == library]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(OracleError, match=r"pip install .*\[gis\]"):
        read_graph(path)


@pytest.mark.parametrize(
    ("gap", "options", "joined"),
    [(0, {}, True), (0.005, {}, True), (0.5, {}, False), (0.5, {"tolerance": 1}, True)],
)
def test_an_end_joins_a_line_within_the_tolerance(files, gap, options, joined):
    text = collection(line([[0, 0], [0.002, 0]]), line([[0.001, gap / 111_195], [0.001, 0.001]]))
    graph = files.read("roads.geojson", text, **options)
    assert graph.arc_count == (6 if joined else 4)
    assert ("0 near misses" in fact(graph, "junctions")) == joined


def test_levels_keep_an_overpass_apart(files):
    def crossing(names):
        ends = [(-1, 0, 0, 0), (1, 0, 0, 0), (0, -1, 0, 1), (0, 1, 0, 1)]
        features = [
            line([[x / 1000, y / 1000], [0, 0]], **dict(zip(names, levels, strict=True)))
            for x, y, *levels in ends
        ]
        return collection(*features)

    assert files.read("roads.geojson", crossing(["F_ZLEV", "T_ZLEV"])).vertex_count == 6
    assert files.read("roads.geojson", crossing(["p", "q"])).vertex_count == 5
    assert files.read("roads.geojson", crossing(["p", "q"]), level="p,q").vertex_count == 6
    assert "--level" in warnings_of(files.read("roads.geojson", crossing(["p", "bridge"])))


def test_stockholm_has_the_arcs_of_its_rows():
    path = data_file("gis/stockholm/edges.shp")
    rows = geopandas.read_file(path)
    expected = zip(rows["u"].astype(int), rows["v"].astype(int), rows["length"], strict=True)
    assert arcs(read_graph(path)) == sorted(expected)


def test_overture_equals_a_search_between_its_connectors(engine):
    path = data_file("gis/overture-segments.parquet")
    reference, location = _between_connectors(pandas.read_parquet(path))
    geo = build(read_graph(path), engine).geo
    by_place = defaultdict(list)
    for connector, point in location.items():
        by_place[point].append(connector)
    ends = {ids[0]: point for point, ids in by_place.items() if len(ids) == 1}
    points = list(ends.values())
    found = geo.matrix(points[::7], points, strict=True)
    for source, row in zip(list(ends)[::7], found, strict=True):
        lengths = networkx.single_source_dijkstra_path_length(reference, source)
        # A connector's position is a share of the length on the ellipsoid, and not on the sphere.
        assert row == pytest.approx([lengths.get(end, np.inf) for end in ends], rel=0.002, abs=0.5)
    assert np.isfinite(found).mean() > 0.5


def _between_connectors(segments):
    """The graph that the schema describes, and where each connector at a segment's end lies."""
    graph, location = networkx.MultiDiGraph(), {}
    for segment in segments.itertuples():
        shape = shapely.from_wkb(segment.geometry)
        length = SPHERE.geometry_length(shape)
        stops = sorted((each["at"], each["connector_id"]) for each in segment.connectors)
        location |= {name: shape.coords[-int(at)] for at, name in stops if at in (0, 1)}
        rules = () if segment.access_restrictions is None else segment.access_restrictions
        one_way = any(
            rule["access_type"] == "denied" and (rule["when"] or {}).get("heading") == "backward"
            for rule in rules
        )
        for (start, tail), (end, head) in pairwise(stops):
            graph.add_edge(tail, head, weight=length * (end - start))
            if not one_way:
                graph.add_edge(head, tail, weight=length * (end - start))
    return graph, location
