import math
import random

import pytest

from app.api.native import responses
from app.cli.main import main
from oracle_core import Graph, Oracle, build
from tests.support import reference
from tests.support.answers import VERSION, as_json, problem_of
from tests.support.servers import client_for

PAIRS = [(0, 143), (143, 0), (7, 7), (30, 101), (3, 144), (144, 144)]


def chain(ids, weights):
    return client_for(build(Graph.from_arcs(ids[:-1], ids[1:], weights), "labels"))


@pytest.mark.parametrize(("source", "target"), PAIRS)
def test_distance_and_path_equal_dijkstra(client, grid, source, target):
    ends, exact = {"source": source, "target": target}, grid.table[source][target]
    response = client.get("/distance", params=ends)
    assert response.json() == ends | {"distance": as_json(exact)}
    assert response.headers[VERSION] == grid.oracle.checksum

    answer = client.get("/path", params=ends).json()
    responses.Path.model_validate(answer)
    assert answer["distance"] == as_json(exact)
    cheapest = reference.cheapest_arcs(grid.case.arcs)
    reference.check_path(cheapest, answer["path"], source, target, exact)
    if exact == math.inf:
        assert answer["geometry"] is None
    elif source != target:
        drawn = [list(grid.case.points[vertex]) for vertex in answer["path"]]
        assert answer["geometry"] == {"type": "LineString", "coordinates": drawn}


def test_batches_equal_dijkstra_in_whole_numbers(client, grid):
    ids, exact = grid.case.ids, [[as_json(cell) for cell in row] for row in grid.table]
    response = client.post("/matrix", json={"sources": ids, "targets": ids})
    assert response.json() == {"distances": exact}
    assert "." not in response.text
    found = client.post("/distance", json={"pairs": PAIRS}).json()
    assert found == {"distances": [exact[source][target] for source, target in PAIRS]}


@pytest.mark.parametrize(
    ("route", "body", "expected"),
    [
        ("/distance", {"pairs": []}, []),
        ("/matrix", {"sources": [], "targets": [1]}, []),
        ("/matrix", {"sources": [1, 2], "targets": []}, [[], []]),
        ("/matrix", {"sources": [[1.5, 2]], "targets": []}, [[]]),
        ("/matrix", {"sources": [], "targets": [[1.5, 2]]}, []),
    ],
)
def test_empty_batches(client, route, body, expected):
    assert client.post(route, json=body).json() == {"distances": expected}


@pytest.mark.parametrize(
    "ids",
    [
        [-(2**63), 2**53 + 1, 2**63 - 1],
        [0, 2**63, 2**64 - 1],
        ["007", "7", 'Praça & 100% +,/"\\'],
    ],
)
def test_ids_come_back_as_they_went_in(ids):
    client = chain(ids, [2, 2**40])
    ends = {"source": ids[0], "target": ids[2]}
    expected = ends | {"distance": 2**40 + 2, "path": ids, "geometry": None}
    assert client.get("/path", params=ends).json() == expected
    for spelt in (ids, [str(name) for name in ids]):
        table = client.post("/matrix", json={"sources": spelt[:1], "targets": spelt * 10})
        assert table.json()["distances"] == [[0, 2, 2**40 + 2] * 10]


def test_decimal_and_negative_weights():
    client = chain([1, 2, 3], [0.1, -10.3])
    assert client.get("/distance?source=1&target=3").json()["distance"] == -10.2
    table = client.post("/matrix", json={"sources": [1, 3], "targets": [1, 2, 3]})
    assert table.text == '{"distances":[[0,0.1,-10.2],[null,null,0]]}'


def test_points_agree_on_every_route(town):
    sample, rng = town.get("/sample?count=12").json(), random.Random(0)
    assert len(set(sample["vertices"])) == len(sample["points"]) == 12
    places = sample["vertices"][:3] + [[x + 1e-4, y] for x, y in sample["points"]]
    table = town.post("/matrix", json={"sources": places, "targets": places}).json()["distances"]
    for _ in range(25):
        row, column = rng.choices(range(len(places)), k=2)
        query = as_query(places[row], "source", "from") | as_query(places[column], "target", "to")
        trip, route = (town.get(path, params=query).json() for path in ("/distance", "/path"))
        responses.Path.model_validate(route)
        assert trip.items() <= route.items()
        assert (trip["source"], trip["target"]) == (places[row], places[column])
        assert trip["distance"] == trip["seconds"] == table[row][column]
        assert trip["meters"] >= trip["seconds"]
        batch = town.post("/distance", json={"pairs": [[places[row], places[column]]]})
        assert batch.json()["distances"] == [trip["distance"]]
        if "from" in query:
            snap = trip["snapped"]["source"]
            assert snap == town.get("/nearest", params={"at": query["from"]}).json()
            assert route["geometry"]["coordinates"][0] == snap["location"]


def as_query(place, by_id, by_point):
    return {by_point: f"{place[0]},{place[1]}"} if isinstance(place, list) else {by_id: place}


def test_meters_and_seconds_are_named_whichever_is_the_weight():
    graph = Graph.from_arcs(
        [1], [2], [90], secondary=[7.5], unit="meters", secondary_unit="seconds"
    )
    client = client_for(build(graph, "labels"))
    there, back = (client.get(f"/path?source={s}&target={3 - s}").json() for s in (1, 2))
    assert [there[name] for name in ("distance", "meters", "seconds")] == [90, 90, 7.5]
    assert [back[name] for name in ("distance", "meters", "seconds", "path")] == [None] * 4


def test_bearing_and_radius_reach_the_snapping(client):
    assert client.get("/nearest?at=2.1,3.4").json()["location"] == [2, 3.4]
    along_x = client.get("/nearest?at=2.1,3.4&bearing=90,10").json()["location"]
    assert along_x[1] == round(along_x[1])
    problem_of(client.get("/nearest?at=2.4,3.4&radius=0.2"), 422, "point_too_far")
    body = {"pairs": [[[2.4, 3.4], 0]], "radius": 0.2}
    problem_of(client.post("/distance", json=body), 422, "point_too_far")


def test_a_swapped_point_is_named(town):
    response = town.get("/distance?from=52.35,-1.25&to=52.36,-1.25")
    problem = problem_of(response, 422, "point_too_far")
    assert (problem["point"], problem["swapped"]) == ([52.35, -1.25], True)


def test_points_need_coordinates():
    client = chain([1, 2], [1])
    problem_of(client.get("/nearest?at=0,0"), 422, "no_coordinates")
    problem_of(client.get("/path?source=1&to=0,0"), 422, "no_coordinates")
    problem_of(client.post("/distance", json={"pairs": [[1, [0, 0]]]}), 422, "no_coordinates")


@pytest.mark.parametrize("vertex", [999, -1, 2**64, 10**400, "abc", ""])
def test_unknown_vertices(client, vertex):
    for route in ("/distance", "/path", "/explain"):
        problem_of(client.get(route, params={"source": 0, "target": vertex}), 404, "unknown_vertex")
    response = client.post("/matrix", json={"sources": [0] * 30 + [vertex], "targets": [0]})
    problem = problem_of(response, 404, "unknown_vertex")
    assert problem["vertex"] == (None if vertex in (2**64, 10**400) else vertex)


@pytest.mark.parametrize(
    "url",
    [
        "/distance",
        "/distance?source=1",
        "/distance?source=1&from=1,1&target=2",
        "/distance?source=1&target=2&from_bearing=90",
        "/path?from=1&to=2,2",
        "/path?from=1,2,3&to=2,2",
        "/path?from=nan,1&to=2,2",
        "/path?from=1,1&to=2,2&radius=-1",
        "/path?from=1,1&to=2,2&radius=inf",
        "/path?from=1,1&to=2,2&to_bearing=north",
        "/nearest",
        "/nearest?at=1,1&strict=perhaps",
        "/explain?source=1",
        "/sample?count=0",
    ],
)
def test_malformed_queries(client, url):
    problem_of(client.get(url), 422, "invalid_request")


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b"\xff\xfe",
        b'{"pairs": [[1, 2]',
        b'{"pairs": [[1]]}',
        b'{"pairs": [[1, 2, 3]]}',
        b'{"pairs": [[1, true]]}',
        b'{"pairs": [[1, 2.5]]}',
        b'{"pairs": [[1, null]]}',
        b'{"pairs": [[1, [NaN, 1]]]}',
        b'{"pairs": [[1, [1e999, 1]]]}',
        b'{"pairs": [[1, "\\ud800"]]}',
        b'{"pairs": [[1, 2]], "radios": 5}',
    ],
)
def test_malformed_bodies(client, body):
    problem_of(client.post("/distance", content=body), 422, "invalid_request")


def test_a_byte_order_mark_is_passed_over(client):
    body = '{"pairs": [[1, 1]]}'.encode("utf-8-sig")
    assert client.post("/distance", content=body).json() == {"distances": [0]}


def test_unknown_routes_and_methods(client):
    problem_of(client.get("/distances"), 404, "not_found")
    response = client.delete("/distance")
    problem_of(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "GET, HEAD, POST"


def test_a_fault_of_ours_is_a_logged_500(client, monkeypatch, caplog):
    monkeypatch.setattr(Oracle, "measure", lambda *_: 1 / 0)
    response = client.get("/distance?source=0&target=1")
    assert "division" not in problem_of(response, 500, "internal_error")["detail"]
    assert response.headers["access-control-allow-origin"] == "*"
    assert "ZeroDivisionError" in caplog.text


def test_explain_and_info(other_grid):
    client = client_for(other_grid.oracle)
    work = client.get("/explain?source=0&target=143").json()
    assert work["distance"] == other_grid.table[0][143]
    assert work["lookups"] > 0
    assert work["levels"][0]["piece_vertices"]
    info = responses.Info.model_validate(client.get("/info").json())
    assert (info.vertices, info.bytes) == (145, len(other_grid.content))


def test_query_prints_what_http_answers(town, town_file, capsys):
    main(["query", str(town_file), "5", "900"])
    assert capsys.readouterr().out == town.get("/distance?source=5&target=900").text + "\n"
    main(["query", str(town_file), "5", "-1.25,52.35", "--path"])
    assert capsys.readouterr().out == town.get("/path?source=5&to=-1.25,52.35").text + "\n"
