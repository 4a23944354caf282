"""The closest targets, isochrones and binary matrices, over HTTP."""

import io
import math

import numpy as np
import pytest
from shapely.geometry import Point, shape

from app.api.native import responses
from app.api.native.npy_answers import NPY, prefers_npy
from oracle_core import Graph, build
from tests.support.answers import as_json
from tests.support.servers import client_for

FAR = [900.0, 900.0]


def test_the_closest_equal_dijkstra(client, grid):
    sources, targets = grid.case.ids, [144, 3, 77, 140, 3, 50]
    cutoff = sorted(grid.table[70])[40]
    ranked = [
        sorted((row[t], at) for at, t in enumerate(targets) if row[t] <= cutoff)
        for row in grid.table
    ]
    padded = [(row + [(math.inf, -1)] * 3)[:3] for row in ranked]
    assert {len(row) for row in ranked} > {0, 1}
    for spelt in (sources, [list(point) for point in grid.case.points[:144]]):
        body = {"sources": spelt, "targets": targets, "k": 3, "cutoff": cutoff, "strict": True}
        assert client.post("/closest", json=body).json() == {
            "indices": [[at for _, at in row] for row in padded[: len(spelt)]],
            "distances": [[as_json(d) for d, _ in row] for row in padded[: len(spelt)]],
        }


def test_far_points_are_an_error_or_are_passed_over(client, grid):
    body = {"sources": [FAR, 0], "targets": [FAR, 1], "k": 2}
    assert client.post("/closest", json=body).json()["code"] == "point_too_far"
    assert client.post("/closest", json=body | {"far": "null"}).json() == {
        "indices": [[-1, -1], [1, -1]],
        "distances": [[None, None], [grid.table[0][1], None]],
    }


@pytest.mark.parametrize("place", ["source=65", "from=5,5", "target=65", "to=5,5"])
def test_an_isochrone_holds_what_dijkstra_reaches(client, grid, place):
    exact = np.array(grid.table, float)
    exact = exact[:, 65] if place.startswith("t") else exact[65]
    limits = [float(np.sort(exact)[rank]) for rank in (50, 10)]
    answer = client.get(f"/isochrone?{place}&limits={limits[0]},{limits[1]}").json()
    responses.Isochrones.model_validate(answer)
    for limit, feature in zip(limits, answer["features"], strict=True):
        area = shape(feature["geometry"])
        inside = [area.contains(Point(point)) for point in grid.case.points[:144]]
        assert feature["properties"]["limit"] == limit
        assert all(np.array(inside)[exact[:144] <= limit])
        assert sum(inside) < 1.2 * sum(exact <= limit)


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("source=1", "invalid_request"),
        ("limits=5", "invalid_request"),
        ("source=1&target=2&limits=5", "invalid_request"),
        ("source=1&limits=", "invalid_request"),
        ("source=1&limits=5,x", "invalid_request"),
        ("source=1&limits=-5", "invalid_request"),
        ("source=1&limits=nan", "invalid_request"),
        ("source=1&limits=5&bearing=90", "invalid_request"),
        ("source=999&limits=5", "unknown_vertex"),
        ("from=900,900&limits=5", "point_too_far"),
        ("source=1&limits=" + "5," * 20 + "5", "limit_exceeded"),
    ],
)
def test_bad_isochrones_are_refused(client, query, code):
    assert client.get(f"/isochrone?{query}").json()["code"] == code


def test_an_isochrone_needs_coordinates():
    client = client_for(build(Graph.from_arcs([1], [2], [3]), "labels"))
    assert client.get("/isochrone?source=1&limits=5").json()["code"] == "no_coordinates"


@pytest.mark.parametrize(
    ("body", "setting"),
    [
        ({"sources": [1] * 10_001, "targets": [2] * 10_000}, "ORACLE_MAX_CLOSEST_PAIRS"),
        ({"sources": [1, 2], "targets": [2], "k": 2_000_001}, "ORACLE_MAX_CELLS"),
        ({"sources": [], "targets": [], "k": 10**30}, "ORACLE_MAX_CELLS"),
    ],
)
def test_the_limits_of_the_closest(client, body, setting):
    assert client.post("/closest", json=body).json()["setting"] == setting


@pytest.mark.parametrize("sources", [[], [0, 144, 31]])
def test_a_binary_matrix_equals_dijkstra(client, grid, sources):
    body = {"sources": sources, "targets": grid.case.ids}
    response = client.post("/matrix", json=body, headers={"Accept": NPY})
    found = np.load(io.BytesIO(response.content))
    assert (response.headers["content-type"], found.dtype) == (NPY, np.float64)
    assert np.array_equal(found, np.array(grid.table, float)[sources])


def test_a_real_server_sends_a_large_binary_matrix(town_server):
    ids = town_server.client.get("/sample?count=500").json()["vertices"]
    body = {"sources": ids, "targets": ids}
    content = town_server.client.post("/matrix", json=body, headers={"Accept": NPY}).content
    cells = town_server.client.post("/matrix", json=body).json()["distances"]
    assert [list(map(as_json, row)) for row in np.load(io.BytesIO(content)).tolist()] == cells


@pytest.mark.parametrize(
    ("accept", "binary"),
    [
        ("", False),
        ("*/*", False),
        ("Application/X-NPY, */*", True),
        (f"application/json;q=0.5, {NPY}", True),
        (f"application/json, {NPY}; q=0.9", False),
        (f"{NPY};q=0", False),
    ],
)
def test_the_preferred_type_is_sent(accept, binary):
    assert prefers_npy(accept) == binary
