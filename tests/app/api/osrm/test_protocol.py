import random
from collections import Counter
from urllib.parse import quote

import numpy as np
import pytest
from routingpy.utils import decode_polyline5, decode_polyline6

from app.api.osrm import polyline
from app.api.osrm.services import SERVICES
from app.http.limits import Limits
from oracle_core import Graph, build
from tests.app.api.osrm.asking import answer, refusal, route, url
from tests.oracle_core.geo.maps import Road, graph_of, on_earth, town_of
from tests.support.servers import client_for

#  4 ---- 3        The south side is one-way and eastward. The east side is straight but slow,
#  |      |)       and the crescent beside it is fast. Nothing leads back from 5.
#  1 ---> 2 ---> 5
PLACES = {1: (0, 0), 2: (400, 0), 3: (400, 400), 4: (0, 400), 5: (800, 0)}
ROADS = [
    Road(1, 2, back=False, via=((200, 0),), name="South"),
    Road(2, 3, 100, name="East"),
    Road(2, 3, via=((550, 200),), name="Crescent"),
    Road(3, 4, name="North"),
    Road(4, 1, name="Rua São João"),
    Road(2, 5, back=False),
]
SOUTH, NORTH, TRAP = (100, -10), (300, 400), (700, 0)
PAIR = url("route", [SOUTH, NORTH]).rstrip("?")


@pytest.fixture(scope="module")
def client():
    return client_for(town_of(PLACES, ROADS))


def test_a_route_with_its_defaults(client):
    body = answer(client.get(PAIR))
    (found,) = body["routes"]
    assert (found["distance"], found["duration"], found["weight"]) == (900, 90, 90)
    assert found["weight_name"] == "duration"
    assert found["legs"] == [
        {"distance": 900, "duration": 90, "weight": 90, "summary": "", "steps": []}
    ]
    corners = [(100, 0), (400, 0), (550, 200), (400, 400), (300, 400)]
    line = np.array(decode_polyline5(found["geometry"]))
    assert line == pytest.approx(np.array([on_earth(point) for point in corners]), abs=1e-5)
    start = body["waypoints"][0]
    assert (start["name"], start["location"]) == ("South", list(on_earth((100, 0))))
    assert start["distance"] == pytest.approx(10, abs=0.02)


def test_each_geometry_holds_the_same_line(client):
    def line(form):
        return route(client, [SOUTH, NORTH], f"overview=full&geometries={form}")["geometry"]

    points = np.array(line("geojson")["coordinates"])
    assert (line("geojson")["type"], len(points)) == ("LineString", 6)
    assert np.array(decode_polyline5(line("polyline"))) == pytest.approx(points, abs=6e-6)
    assert np.array(decode_polyline6(line("polyline6"))) == pytest.approx(points, abs=6e-7)
    assert "geometry" not in route(client, [SOUTH, NORTH], "overview=false")


def test_an_overview_by_legs_gives_each_leg_its_full_line(client):
    stops, form = [SOUTH, NORTH, (0, 77)], "&geometries=geojson"
    found = route(client, stops, "overview=by_legs" + form)
    alone = [route(client, stops[leg : leg + 2], "overview=full" + form) for leg in range(2)]
    assert [leg["geometry"] for leg in found["legs"]] == [each["geometry"] for each in alone]
    assert "geometry" not in found


def test_a_route_with_stops_is_the_sum_of_its_legs(client):
    stops = [SOUTH, (333, 400), (333, 400), (0, 77), (50, 0)]
    whole = route(client, stops)
    alone = [route(client, stops[leg : leg + 2]) for leg in range(4)]
    assert whole["legs"] == [each["legs"][0] for each in alone]
    for measure in ("distance", "duration", "weight"):
        assert whole[measure] == pytest.approx(sum(each[measure] for each in alone), abs=1e-9)


def test_waypoints_choose_where_legs_end(client):
    stops = [SOUTH, NORTH, (400, 400), (400, 400), (100, 400)]
    body = answer(client.get(url("route", stops, "waypoints=0;4&steps=true&annotations=true")))
    (leg,) = body["routes"][0]["legs"]
    assert (leg["distance"], len(body["waypoints"])) == (1300, 2)
    assert [step["maneuver"].get("modifier") for step in leg["steps"]].count("uturn") == 2
    assert len(leg["annotation"]["nodes"]) == len(leg["annotation"]["distance"]) + 1


def test_annotations_describe_each_segment(client):
    annotation = route(client, [SOUTH, NORTH], "annotations=true")["legs"][0]["annotation"]
    assert annotation["nodes"] == [1, 1000, 2, 3000, 3, 4]
    assert annotation["distance"] == pytest.approx([100, 200, 250, 250, 100], abs=0.05)
    assert annotation["duration"] == pytest.approx([10, 20, 25, 25, 10], abs=0.01)
    assert (annotation["speed"], annotation["datasources"]) == ([10] * 5, [0] * 5)
    some = route(client, [SOUTH, NORTH], "annotations=nodes,speed")["legs"][0]["annotation"]
    assert set(some) == {"nodes", "speed"}
    repeated = route(client, [SOUTH, NORTH], "annotations=speed&annotations=nodes")
    assert repeated["legs"][0]["annotation"] == some


def test_table_distances_are_those_of_the_fastest_routes(client):
    points = [(400, 0), (400, 400), TRAP]
    body = answer(client.get(url("table", points, "annotations=distance,duration")))
    assert body["durations"] == [[0, 50, 30], [50, 0, 80], [None, None, 0]]
    assert body["distances"] == [[0, 500, 300], [500, 0, 800], [None, None, 0]]
    assert body["sources"] == body["destinations"]
    assert "distances" not in answer(client.get(url("table", points)))
    assert "durations" not in answer(client.get(url("table", points, "annotations=distance")))


def test_sources_and_destinations(client):
    body = answer(client.get(url("table", [SOUTH, NORTH, TRAP], "sources=1;1;0&destinations=2")))
    assert body["durations"] == [[90], [90], [60]]
    assert [source["name"] for source in body["sources"]] == ["North", "North", "South"]


def test_fallback_speed_and_scale_factor(client):
    query = "annotations=duration,distance&fallback_speed=5&scale_factor=2"
    body = answer(client.get(url("table", [(100, -450), TRAP], query)))
    assert body["fallback_speed_cells"] == [[1, 0]]
    assert (body["durations"], body["distances"]) == ([[0, 120], [300, 0]], [[0, 600], [750, 0]])
    query += "&fallback_coordinate=snapped"
    assert answer(client.get(url("table", [(100, -450), TRAP], query)))["distances"][1][0] == 600


def test_nearest(client):
    found = answer(client.get(url("nearest", [(30, 10)], "number=2")))["waypoints"]
    assert [(each["name"], each["nodes"]) for each in found] == [
        ("South", [1, 1000]),
        ("Rua São João", [1, 4]),
    ]
    (southward,) = answer(client.get(url("nearest", [(30, 10)], "bearings=180,10")))["waypoints"]
    assert southward["nodes"] == [4, 1]
    assert len(answer(client.get(url("nearest", [(30, 10)], "number=100")))["waypoints"]) == 6


@pytest.mark.parametrize(
    ("point", "nodes"), [((300, 0), [1000, 2]), ((900, 0), [2, 5]), ((490, 320), [3000, 3])]
)
def test_nearest_names_the_ends_of_the_segment(client, point, nodes):
    assert answer(client.get(url("nearest", [point])))["waypoints"][0]["nodes"] == nodes


def test_bearings_and_radiuses_apply_to_their_own_coordinates(client):
    assert route(client, [NORTH, (100, 400)], "bearings=90,10;")["distance"] == 400
    assert route(client, [SOUTH, (300, 9000)], "radiuses=;unlimited")["distance"] > 0
    code, message = refusal(client.get(url("table", [NORTH, SOUTH], "radiuses=5;5")))
    assert code == "NoSegment"
    assert message.startswith("Could not find a matching segment for coordinate 1: the point 13.0")


@pytest.mark.parametrize("query", ["", "radiuses=unlimited;unlimited", "radiuses=1e9;1e9"])
def test_a_swapped_pair_is_refused(client, query):
    code, message = refusal(client.get(f"/route/v1/car/52,13;52.001,13.001?{query}"))
    assert (code, "swapped" in message) == ("NoSegment", True)


@pytest.mark.parametrize(
    "address",
    [
        PAIR.replace("driving", "any-Word_1"),
        PAIR + ".json",
        PAIR.replace(",", "%2C").replace(";", "%3B"),
        PAIR + "?&overview=simplified&&hints=;&alternatives=true&continue_straight=default",
        PAIR + "?alternatives=3&hints=a-b_c=;d&approaches=curb;&exclude=&snapping=any",
        PAIR + "?radiuses=50%3B50.5&bearings=&steps=false&annotations=false",
        PAIR + "?radiuses=.5e2;50.",
    ],
)
def test_spellings_of_one_request(client, address):
    assert answer(client.get(address)) == answer(client.get(PAIR))


@pytest.mark.parametrize(("name", "digits"), [("polyline", 5), ("polyline6", 6)])
def test_polyline_coordinates(client, name, digits):
    text = polyline.encode(np.array([(13.001, 52), (13.003, 52)]), digits)
    assert "?" in text
    expected = answer(client.get("/route/v1/x/13.001,52;13.003,52?steps=true"))
    for spelled in (quote(text), text):
        assert answer(client.get(f"/route/v1/x/{name}({spelled})?steps=true")) == expected


def test_waypoints_and_hints_can_be_left_out(client):
    assert "waypoints" not in answer(client.get(PAIR + "?skip_waypoints=true"))
    assert "hint" not in answer(client.get(PAIR + "?generate_hints=false"))["waypoints"][0]


@pytest.mark.parametrize(
    ("address", "code"),
    [
        ("/route/v1/driving", "InvalidUrl"),
        ("/route/v1/driving/13,52;13,52/more", "InvalidUrl"),
        ("/tile/v1/driving/13,52;13,52", "InvalidService"),
        ("/route/v2/driving/13,52;13,52", "InvalidVersion"),
        ("/route/v1/driving/13,52;13", "InvalidQuery"),
        ("/route/v1/driving/13,52;nan,52", "InvalidQuery"),
        ("/route/v1/driving/13,52;1-3,52", "InvalidQuery"),
        ("/route/v1/driving/polyline(_)", "InvalidQuery"),
        (PAIR + ".flatbuffers", "InvalidQuery"),
        (PAIR + "?stpes=true", "InvalidQuery"),
        (PAIR + "?steps=1", "InvalidQuery"),
        (PAIR + "?radiuses=-1;5", "InvalidQuery"),
        (PAIR + "?steps=%ff", "InvalidQuery"),
        (PAIR + "?radiuses=5", "InvalidOptions"),
        (PAIR + "?bearings=400,10;", "InvalidOptions"),
        ("/route/v1/driving/13,52", "InvalidOptions"),
        ("/table/v1/driving/13,52;13,52?sources=2", "InvalidOptions"),
        ("/table/v1/driving/13,52;13,52?scale_factor=0", "InvalidOptions"),
        ("/nearest/v1/driving/13,52;13,52", "InvalidOptions"),
        ("/nearest/v1/driving/13,52?number=0", "InvalidOptions"),
        ("/route/v1/driving/13,52;13,152", "InvalidValue"),
        ("/route/v1/driving/13,52;1e999,52", "InvalidValue"),
        (PAIR + "?exclude=tolls", "InvalidValue"),
        (PAIR + "?waypoints=1", "InvalidValue"),
        ("/nearest/v1/driving/14,52", "NoSegment"),
        (url("route", [TRAP, SOUTH]), "NoRoute"),
        ("/nearest/v1/driving/13,52?number=101", "TooBig"),
    ],
)
def test_errors(client, address, code):
    found, message = refusal(client.get(address))
    assert found == code
    assert message.endswith(".")


def test_limits_are_named():
    client = client_for(town_of(PLACES, ROADS), limits=Limits(max_cells=8, max_stops=2))
    for service, setting in (("table", "ORACLE_MAX_CELLS"), ("route", "ORACLE_MAX_STOPS")):
        code, message = refusal(client.get(url(service, [SOUTH] * 3)))
        assert (code, setting in message) == ("TooBig", True)
    answer(client.get(url("table", [SOUTH] * 8, "sources=0")))


def test_no_spelling_is_answered_without_a_key():
    client = client_for(town_of(PLACES, ROADS), api_keys=("secret",))
    text = quote(polyline.encode(np.array([(13.001, 52), (13.003, 52.001)]), 5))
    assert client.get(PAIR).status_code == 401
    assert client.get(f"/route/v1/polyline?/polyline({text})").status_code == 401
    answer(client.get(PAIR + "?api_key=secret"))


def test_a_graph_with_one_metric_has_the_lengths_of_its_lines():
    roads = [road._replace(weight=0.003) for road in ROADS if road.name != "Crescent"]
    client = client_for(build(graph_of(PLACES, roads, on_earth, geographic=True), "labels"))
    found = route(client, [SOUTH, NORTH], "steps=true")
    assert (found["duration"], found["weight_name"]) == (0.006, "weight")
    assert found["distance"] == pytest.approx(800, abs=0.05)
    table = answer(client.get(url("table", [SOUTH, NORTH, TRAP], "annotations=distance")))
    assert (table["distances"][0][1], table["distances"][2][0]) == (found["distance"], None)


def test_a_graph_without_coordinates_says_so():
    client = client_for(build(Graph.from_arcs([0], [1], [1]), "labels"))
    assert refusal(client.get(PAIR)) == (
        "InvalidService",
        "This graph has no coordinates; ask by vertex id.",
    )


def _demo_points(demo, count):
    rng = np.random.default_rng(count)
    junctions = demo.geo.locations([demo.ids[v] for v in rng.integers(len(demo.ids), size=count)])
    return (junctions + rng.normal(0, 3e-4, (count, 2))).round(6).tolist()


def _joined(points):
    return ";".join(f"{x},{y}" for x, y in points)


def test_every_interface_gives_the_same_numbers(demo, demo_server):
    client, points = demo_server.client, _demo_points(demo, 8)
    table = answer(client.get(f"/table/v1/x/{_joined(points)}?annotations=duration,distance"))
    SERVICES["table"].answer_model.model_validate(table)
    cells = client.post("/matrix", json={"sources": points, "targets": points}).json()["distances"]
    for row, column in np.ndindex(8, 8):
        pair = [points[row], points[column]]
        ends = {"from": _joined(pair[:1]), "to": _joined(pair[1:])}
        plain, path = (client.get(name, params=ends).json() for name in ("/distance", "/path"))
        assert plain["distance"] == path["distance"] == cells[row][column]
        found = answer(client.get(f"/route/v1/x/{_joined(pair)}?overview=false"))["routes"][0]
        assert found["duration"] == table["durations"][row][column]
        assert found["distance"] == table["distances"][row][column]
        expected = pytest.approx((plain["seconds"], plain["meters"]), abs=0.0501)
        assert (found["duration"], found["distance"]) == expected


def test_the_short_cut_answers_as_the_routes_do(demo, demo_server):
    points, plain = _demo_points(demo, 3), client_for(demo)
    for service, count in (("route", 3), ("table", 3), ("nearest", 1), ("nearest", 2)):
        address = f"/{service}/v1/x/{_joined(points[:count])}"
        served, expected = demo_server.client.get(address), plain.get(address)
        assert (served.status_code, served.content) == (expected.status_code, expected.content)


def test_urls_with_a_thousand_points(demo, demo_server):
    points = _demo_points(demo, 1000)
    options = {"radiuses": "unlimited", "bearings": "0,180", "hints": ""}
    each = "&".join(f"{name}={';'.join([value] * 1000)}" for name, value in options.items())
    table = answer(demo_server.client.get(f"/table/v1/x/{_joined(points)}?{each}"))
    found = answer(demo_server.client.get(f"/route/v1/x/{_joined(points)}?{each}"))["routes"][0]
    assert [leg["duration"] for leg in found["legs"]] == np.diagonal(table["durations"], 1).tolist()


def test_mangled_requests_are_answered_or_refused(client):
    rng, codes = random.Random(0), Counter()
    general = "radiuses=50;;900&bearings=;0,179;90,90"
    sound = [
        url(
            "route",
            [SOUTH, NORTH, (400, 0)],
            f"steps=true&annotations=true&waypoints=0;2&{general}",
        ),
        url("table", [SOUTH, NORTH, TRAP], f"sources=0;2&fallback_speed=1e1&{general}"),
        url("nearest", [SOUTH], "number=3&radiuses=500"),
        "/route/v1/x/polyline(_gk%7CHgyinA?oK)?overview=full",
    ]
    for _ in range(300):
        text = list(rng.choice(sound))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len("/nearest/v1"), len(text))
            text[at : at + rng.randint(0, 2)] = rng.choice([*"0189;,.-e&=?()/", "", "%00", "e99"])
        response = client.get("".join(text))
        assert response.status_code in (200, 400), "".join(text)
        codes[response.json()["code"]] += 1
    assert codes.keys() >= {"Ok", "InvalidQuery", "InvalidOptions", "InvalidValue", "NoSegment"}
