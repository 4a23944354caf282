"""Closures and alternatives over HTTP, on a map whose answers can be counted by eye."""

import json

import pytest
import shapely

from oracle_core import Graph, build
from tests.oracle_core.readers.osm.maps import CELL_DEGREES, RELEASED, Map
from tests.support.servers import client_for, running_server

# From a to d it is 1,000 m by the toll road, 1,200 m by e and f, and 1,400 m by g and h.
TOWN = Map(
    """\
e---------f
a---b-c---d
|         |
g---------h""",
    {"abcd": "toll=yes", "aefd": "", "aghd": ""},
)
A, D = ord("a"), ord("d")


def degrees(*cells):
    return [round(cell * CELL_DEGREES, 7) for cell in cells]


def text(numbers):
    return ",".join(map(str, numbers))


ENDS = f"{text(degrees(0, -1))};{text(degrees(10, -1))}"
TOLL_ROAD, BOTH_ROADS = degrees(4.5, -1.5, 5.5, -0.5), degrees(4.5, -1.5, 5.5, 0.5)
POLYGON = {
    "type": "Polygon",
    "coordinates": [[degrees(5, 1), degrees(4, -2), degrees(6, -2), degrees(5, 1)]],
}
CLOSURES = [
    ({}, 1000),
    ({"exclude": "toll"}, 1200),
    ({"exclude": "ferry,motorway"}, 1000),
    ({"avoid": text(TOLL_ROAD)}, 1200),
    ({"avoid": text(BOTH_ROADS)}, 1400),
    ({"avoid": json.dumps(POLYGON)}, 1400),
    ({"avoid": text(degrees(4, -0.5, 6, 1)), "exclude": "toll"}, 1400),
]


@pytest.fixture(scope="module")
def oracle(tmp_path_factory):
    return build(TOWN.read(tmp_path_factory.mktemp("town")), "labels")


@pytest.fixture(scope="module")
def client(oracle, tmp_path_factory):
    """A real server, since its short cuts pass by the routes."""
    path = tmp_path_factory.mktemp("town") / "town.oracle"
    oracle.save(path)
    with running_server(path) as server:
        yield server.client


def answer(response):
    assert response.status_code == 200, response.text
    return response.json()


@pytest.mark.parametrize(("closure", "meters"), CLOSURES)
def test_every_route_obeys_a_closure_in_its_url(client, closure, meters):
    ids, sides = {"source": A, "target": D}, {"sources": [A], "targets": [D]}
    points = dict(zip(("from", "to"), ENDS.split(";"), strict=True))

    def get(path, **query):
        return answer(client.get(path, params=query | closure))

    def post(path, body):
        return answer(client.post(path, params=closure, json=body))

    stops = {"coordinates": [degrees(0, -1), degrees(10, -1)]}
    found = [
        get("/distance", **ids)["distance"],
        get("/distance", **points)["distance"],
        get("/path", **ids)["distance"],
        post("/distance", {"pairs": [[A, D]]})["distances"][0],
        post("/matrix", sides)["distances"][0][0],
        post("/closest", sides)["distances"][0][0],
        get(f"/route/v1/car/{ENDS}")["routes"][0]["distance"],
        post("/route/v1/car", stops)["routes"][0]["distance"],
        get(f"/table/v1/car/{ENDS}", annotations="distance")["distances"][0][1],
        get(f"/trip/v1/car/{ENDS}")["trips"][0]["distance"] / 2,
    ]
    assert found == pytest.approx([meters] * len(found), abs=0.5)


@pytest.mark.parametrize(
    ("closure", "meters"),
    [*CLOSURES, ({"avoid": POLYGON}, 1400), ({"avoid": TOLL_ROAD, "exclude": ["ferry"]}, 1200)],
)
def test_a_closure_may_be_in_the_body(client, closure, meters):
    table = answer(client.post("/matrix", json={"sources": [A], "targets": [D], **closure}))
    assert table["distances"][0][0] == pytest.approx(meters, abs=0.5)
    if isinstance(closure.get("exclude"), str):
        closure = closure | {"exclude": closure["exclude"].split(",")}
    body = {"coordinates": [degrees(0, -1), degrees(10, -1)], **closure}
    (route,) = answer(client.post("/route/v1/car", json=body))["routes"]
    assert route["distance"] == pytest.approx(meters, abs=0.5)


def test_points_snap_past_closed_roads_and_isochrones_leave_them_out(client):
    point, closed = degrees(5, -0.9), {"exclude": "toll"}
    assert answer(client.get("/nearest", params={"at": text(point), **closed}))["location"][1] == 0
    (near,) = answer(client.get(f"/nearest/v1/car/{text(point)}", params=closed))["waypoints"]
    assert near["location"][1] == 0
    for closure, is_reached in (({}, True), (closed, False)):
        query = {"source": A, "limits": 1050, **closure}
        (area,) = answer(client.get("/isochrone", params=query))["features"]
        end = shapely.Point(degrees(10, -1))
        assert shapely.geometry.shape(area["geometry"]).covers(end) == is_reached


@pytest.mark.parametrize(
    ("closure", "message"),
    [
        ({"exclude": "tolls"}, "no class 'tolls'"),
        ({"avoid": "1,2,3"}, "four numbers"),
        ({"avoid": "2,0,1,1"}, "inside out"),
        ({"avoid": "{oops"}, "not valid JSON"),
        ({"avoid": '{"type": "Point", "coordinates": [0, 0]}'}, "needs an area"),
    ],
)
def test_a_bad_closure_is_refused_in_each_protocol(client, closure, message):
    ours = client.get("/distance", params={"source": A, "target": D, **closure})
    assert (ours.status_code, message in ours.json()["detail"]) == (422, True)
    theirs = client.get(f"/route/v1/car/{ENDS}", params=closure).json()
    assert (theirs["code"], message in theirs["message"]) == ("InvalidValue", True)


def test_a_profile_without_classes_knows_tolls_but_no_tunnels(tmp_path):
    client = client_for(build(TOWN.read(tmp_path, RELEASED["car"]), "labels"))
    ends = {"source": A, "target": D}
    found = answer(client.get("/distance", params=ends | {"exclude": "toll"}))
    assert found["meters"] == pytest.approx(1200, abs=1)
    refused = client.get("/distance", params=ends | {"exclude": "tunnel"})
    assert (refused.status_code, "[classes]" in refused.json()["detail"]) == (422, True)


def test_alternatives_are_at_most_a_third_longer(client):
    found = answer(client.get("/path", params={"source": A, "target": D, "alternatives": 3}))
    (other,) = found["alternatives"]
    assert (found["meters"], other["meters"]) == pytest.approx((1000, 1200), abs=0.5)
    assert other["geometry"]["coordinates"][1] == [0, 0]
    assert "alternatives" not in answer(client.get("/path", params={"source": A, "target": D}))
    for query, lengths in {
        "alternatives=false": [1000],
        "alternatives=true": [1000, 1200],
        "alternatives=2&exclude=toll&steps=true": [1200, 1400],
    }.items():
        routes = answer(client.get(f"/route/v1/car/{ENDS}?{query}"))["routes"]
        assert [route["distance"] for route in routes] == pytest.approx(lengths, abs=0.5)


def test_without_coordinates_there_are_alternatives_but_no_areas():
    graph = Graph.from_arcs(list("abacd"), list("bzcdz"), [5, 5, 1, 9, 1])
    client, pair = client_for(build(graph, "labels")), {"source": "a", "target": "z"}
    found = answer(client.get("/path", params=pair | {"alternatives": 2}))
    assert found["alternatives"] == [{"distance": 11, "path": list("acdz"), "geometry": None}]
    refused = client.get("/distance", params=pair | {"avoid": "0,0,1,1"})
    assert refused.json()["code"] == "no_coordinates"
