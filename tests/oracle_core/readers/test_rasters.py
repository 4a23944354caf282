import io
import math
import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Geod
from rasterio.transform import Affine
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from skimage.graph import MCP_Geometric

from oracle_core import build, read_graph
from tests.oracle_core.readers.support import arcs, noted, places
from tests.oracle_core.readers.test_files import zipped
from tests.oracle_core.readers.test_fuzz import fuzz
from tests.support.shared_data import data_file

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

UTM = {"crs": "EPSG:32632", "transform": Affine(30, 0, 500_000, 0, -20, 5_000_000)}
HILL = np.array([[0, 10, 40], [0, 0, -9999]], np.float32)
ASCII_GRID = (
    "ncols 2\nnrows 2\nxllcorner 1000\nyllcorner 0\ncellsize 5\nNODATA_value 7\n1 2.1\n7 4\n"
)


def npy(cells):
    stream = io.BytesIO()
    np.save(stream, cells)
    return stream.getvalue()


def tiff(cells, units=None, scales=None, **profile):
    bands = np.reshape(cells, (-1, *cells.shape[-2:]))
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", dtype=cells.dtype, **shape, **profile) as raster:
            raster.write(bands)
            raster.units, raster.scales = units or raster.units, scales or raster.scales
        return file.read()


def weights(graph):
    return {(tail, head): weight for tail, head, weight in arcs(graph)}


def by_mcp(costs, start, neighbours, sampling=(1, 1)):
    search = MCP_Geometric(costs, fully_connected=neighbours == 8, sampling=sampling)
    return search.find_costs([start])[0].ravel()


def by_dijkstra(graph, source):
    matrix = csr_array((graph.weight, (graph.tail, graph.head)), (graph.vertex_count,) * 2)
    return dijkstra(matrix, indices=np.searchsorted(graph.ids, source))


@pytest.mark.parametrize("neighbours", [4, 8])
def test_the_oracle_of_a_cost_surface_equals_mcp(files, neighbours):
    rng = np.random.default_rng(3)
    costs = np.where(rng.random((14, 17)) < 0.3, -1, rng.uniform(0.5, 9, (14, 17)))
    costs[7, 8] = 1
    graph = files.read("c.tif", tiff(costs, nodata=-1, **UTM), neighbours=neighbours)
    expected = by_mcp(costs, (7, 8), neighbours, sampling=(20, 30))
    assert graph.ids.tolist() == np.flatnonzero(costs > 0).tolist()
    oracle = build(graph)
    found = [oracle.distance(7 * 17 + 8, cell) for cell in graph.ids.tolist()]
    assert found == pytest.approx(expected[graph.ids], rel=1e-7)
    assert oracle.info()["planar"] == (neighbours == 4)
    assert neighbours == 8 or math.inf in found


def test_portland_as_costs_equals_mcp(files):
    with rasterio.open(data_file("surfaces/portland-ned.tif")) as raster:
        costs = raster.read(1)[:300].astype(float) + 1
    graph = files.read("portland.npy", npy(costs), neighbours=8)
    assert np.allclose(by_dijkstra(graph, 5), by_mcp(costs, (0, 5), 8), rtol=1e-12)


def test_portland_as_elevations_has_its_places_lengths_and_climbs():
    path = data_file("surfaces/portland-ned.tif")
    graph = read_graph(path, surface="elevation", window="100,200,60,50")
    with rasterio.open(path) as raster:
        row, column = np.divmod(graph.ids, raster.width)
        lon, lat = map(np.array, raster.xy(row, column))
        height = raster.read(1).astype(float)[row, column]
    assert (graph.geographic, graph.vertex_count) == (True, 3000)
    assert np.allclose(graph.coordinates, np.column_stack([lon, lat]), rtol=0, atol=1e-9)
    tail, head = graph.tail, graph.head
    *_, run = Geod(a=6_371_008.8, f=0).inv(lon[tail], lat[tail], lon[head], lat[head])
    assert np.allclose(graph.weight, run + 8 * (height[head] - height[tail]).clip(0))


def test_an_srtm_tile_is_where_gdal_puts_it(tmp_path):
    path = data_file("planar/N42E001.hgt.zip")
    graph = read_graph(path, window="0,300,1201,200", climb=1)
    with (
        zipfile.ZipFile(path) as tile,
        rasterio.open(tile.extract("N42E001.hgt", tmp_path)) as gdal,
    ):
        heights = gdal.read(1, masked=True).ravel()
        points = np.column_stack(gdal.xy(*np.divmod(graph.ids[::97], 1201)))
    cells = np.arange(300 * 1201, 500 * 1201)
    assert np.array_equal(graph.ids, cells[~heights.mask[cells]])
    assert noted(graph, "holes") == heights.mask[cells].sum() > 0
    assert np.allclose(graph.coordinates[::97], points, rtol=0, atol=1e-9)
    there, back = np.split(graph.weight, 2)
    rise = heights.data[graph.ids[graph.head]] - heights.data[graph.ids[graph.tail]]
    assert np.allclose(there - back, rise[: len(there)])


@pytest.mark.parametrize(
    ("options", "up", "down", "unit"),
    [
        ({"surface": "elevation"}, 110, 30, "weight"),
        ({"climb": 2}, 50, 30, "weight"),
        ({"height_unit": "feet"}, 30 + 8 * 3.048, 30, "weight"),
        ({"slope": "length"}, math.sqrt(1000), math.sqrt(1000), "meters"),
        # 30 m at 6 · exp(-3.5 · |slope + 0.05|) km/h
        ({"slope": "tobler"}, 68.857, 48.523, "seconds"),
    ],
)
def test_slopes(files, options, up, down, unit):
    graph = files.read("hill.tif", tiff(HILL, **UTM), **options)
    assert (weights(graph)[0, 1], weights(graph)[1, 0]) == pytest.approx((up, down), abs=1e-3)
    assert (graph.unit, weights(graph)[0, 3] > 0) == (unit, True)
    assert 5 not in graph.ids


def test_steep_steps_are_closed(files):
    graph = files.read("hill.tif", tiff(HILL, **UTM), max_slope=40)
    assert {pair for pair in weights(graph) if pair[0] < pair[1]} == {(0, 1), (0, 3), (3, 4)}
    assert noted(graph, "too steep") == 2


def test_what_the_values_mean_is_never_assumed_in_silence(files):
    assert noted(files.read("a.tif", tiff(HILL, **UTM)), "--surface elevation")
    confirmed = files.read("a.tif", tiff(HILL, **UTM), surface="cost")
    assert not noted(confirmed, "--surface")
    assert (noted(confirmed, "--nodata 0"), noted(confirmed, "negative")) == (3, 1)
    assert files.read("a.tif", tiff(HILL, **UTM), nodata=0).ids.tolist() == [1, 2]
    assert noted(files.read("a.npy", npy(HILL), surface="elevation"), "--cell-size")


def test_scales_and_units_of_a_band(files):
    content = tiff(np.array([[0, 100]], np.int16), units=["ft"], scales=[0.5], **UTM)
    assert weights(files.read("a.tif", content, climb=1))[0, 1] == pytest.approx(30 + 50 * 0.3048)


def test_coordinates_and_lengths_are_those_on_the_ground(files):
    ones = np.ones((2, 2))
    graph = files.read("a.tif", tiff(ones, **UTM))
    assert places(graph)[0] == pytest.approx((9.00019, 45.15339), abs=1e-5)
    assert places(files.read("a.tif", tiff(ones, **UTM), lon_lat=False))[3] == (500_045, 4_999_970)
    at_60_north = Affine(100, 0, 0, 0, -100, 8_399_738)
    mercator = files.read("a.tif", tiff(ones, crs="EPSG:3857", transform=at_60_north))
    assert mercator.weight == pytest.approx(50, rel=0.003)
    in_feet = tiff(ones, crs="EPSG:2263", transform=Affine(10, 0, 1e6, 0, -10, 2e5))
    assert files.read("a.tif", in_feet).weight == pytest.approx(3.048, rel=1e-5)
    assert noted(files.read("a.tif", in_feet, surface="elevation"), "--height-unit feet")
    east = tiff(ones, crs="EPSG:4326", transform=Affine(1, 0, 350, 0, -1, 1))
    assert places(files.read("a.tif", east))[0] == (-9.5, 0.5)


def test_other_containers(files):
    cells = np.array([[1, 2, 3], [4, 5, 6]], ">i2")
    expected = arcs(files.read("a.npy", npy(cells), cell_size=2))
    assert (1, 4, 7) in expected
    assert arcs(files.read("a", npy(np.asfortranarray(cells)[None]), cell_size=2)) == expected
    archive = zipped({"a.tif": tiff(cells.astype("i2")), "a.tfw": "2\n0\n0\n-2\n500\n900\n"})
    assert arcs(files.read("a.zip", archive)) == expected
    assert weights(files.read("a.asc", ASCII_GRID))[0, 1] == 5 * (1 + 2.1) / 2
    tile = files.read("s01w002.SRTMGL1.hgt", np.zeros((3, 3), ">i2").tobytes())
    assert (places(tile)[0], places(tile)[8]) == ((-2, 0), (-1, -1))
    assert weights(files.read("a.tif", tiff(np.stack([HILL, HILL * 0 + 3])), band=2))[0, 1] == 3


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("a.tif", lambda: tiff(np.ones((3, 2, 2), np.uint8)), {}, "3 bands, and looks like a pic"),
        ("a.tif", lambda: tiff(HILL), {"band": 2}, "has only 1"),
        ("a.tif", lambda: tiff(np.ones((50, 50)))[:-900], {}, "a.tif: it is damaged or cut off"),
        ("a.tif", lambda: tiff(HILL, **UTM), {"cell_size": 3}, "has its own"),
        ("a.tif", lambda: tiff(HILL), {"window": "2,0,2,1"}, "not within 3 columns and 2 rows"),
        ("a.tif", lambda: tiff(HILL), {"surface": "cost", "climb": 1}, "is for elevations"),
        ("a.tif", lambda: tiff(HILL), {"max_unpacked": 10}, "--max-unpacked"),
        ("a.tif", lambda: b"<VRTDataset/>", {}, "this is no GeoTIFF"),
        ("a.asc", lambda: ASCII_GRID[:-4], {}, "cut off"),
        ("a.npy", lambda: npy(HILL)[:-1], {}, "cut off"),
        ("a.npy", lambda: npy(np.array([[None, 1]] * 2)), {}, "rows and columns of numbers"),
        ("a.npy", lambda: npy(np.full((2, 2), np.nan)), {}, "a.npy: no cell has data"),
        ("a.npy", lambda: npy(1 - np.eye(4)), {}, "--format matrix"),
        ("a.npy", lambda: npy(np.ones((40, 3))), {}, "a list of edges"),
        ("N42E001.hgt", lambda: bytes(1000), {}, "cut off"),
        ("tile.hgt", lambda: bytes(8), {}, "--cell-size"),
    ],
)
def test_refusals(files, name, content, options, cause):
    assert cause in files.refusal(name, content(), **options)


@pytest.mark.parametrize("name", ["a.npy", "a.tif", "a.asc"])
def test_damaged_files_give_a_graph_or_an_error(files, name):
    sample = {"a.npy": npy(HILL), "a.tif": tiff(HILL, **UTM), "a.asc": ASCII_GRID.encode()}[name]
    assert fuzz(sample, lambda content: files.read(name, content)) < 0.9
