import numpy as np
import pytest

from app.api.osrm import polyline
from tests.app.api.osrm.asking import answer, refusal, url
from tests.oracle_core.geo.maps import Road, on_earth, town_of
from tests.support.servers import client_for

PLACES = {1: (0, 0), 2: (400, 0), 3: (400, 400)}
ROADS = [Road(1, 2, name="South"), Road(2, 3, name="East")]
POINTS = [(100, 9), (300, -9), (400, 300)]
COORDINATES = [on_earth(point) for point in POINTS]


@pytest.fixture(scope="module")
def client():
    slow = town_of(PLACES, [road._replace(weight=400) for road in ROADS])
    return client_for({"car": town_of(PLACES, ROADS), "foot": slow})


@pytest.mark.parametrize(
    ("service", "members", "query"),
    [
        ("route", {"format": "json", "exclude": [], "hints": [None, "", None]}, ""),
        (
            "route",
            {"steps": True, "overview": "false", "annotations": ["nodes", "speed"]},
            "steps=true&overview=false&annotations=nodes,speed",
        ),
        (
            "route",
            {"bearings": [[270, 10], None, None], "radiuses": [None, 20.5, "unlimited"]},
            "bearings=270,10;;&radiuses=;20.5;unlimited",
        ),
        (
            "route",
            {"approaches": ["curb", None, None], "continue_straight": True, "waypoints": [0, 2]},
            "approaches=curb;;&continue_straight=true&waypoints=0;2",
        ),
        ("route", {"annotations": True, "alternatives": 0}, "annotations=true"),
        ("table", {"annotations": True, "sources": [1]}, "annotations=duration,distance&sources=1"),
        ("table", {"annotations": False, "scale_factor": 2}, "scale_factor=2"),
        ("trip", {"roundtrip": False, "source": "first"}, "roundtrip=false&source=first"),
    ],
)
def test_a_body_is_answered_as_its_url_is(client, service, members, query):
    posted = client.post(f"/{service}/v1/driving", json={"coordinates": COORDINATES, **members})
    assert answer(posted) == answer(client.get(url(service, POINTS, query)))


def test_coordinates_may_be_a_polyline_and_the_path_names_the_profile(client):
    body = {"coordinates": f"polyline6({polyline.encode(np.array(COORDINATES), 6)})"}
    seconds = [
        answer(client.post(f"/route/v1/{profile}", json=body))["routes"][0]["duration"]
        for profile in ("car", "walking")
    ]
    assert seconds == pytest.approx([60, 600], abs=0.3)
    assert refusal(client.post("/route/v1/boat", json=body))[0] == "InvalidUrl"


def test_a_body_holds_more_than_a_url_can(client):
    body = {"coordinates": COORDINATES * 9000, "sources": [0], "radiuses": [50] * 27000}
    (row,) = answer(client.post("/table/v1/car", json=body | {"skip_waypoints": True}))["durations"]
    assert row == row[:3] * 9000


@pytest.mark.parametrize(
    ("members", "code", "word"),
    [
        ({"coordinates": None}, "InvalidQuery", "coordinates"),
        ({"coordinates": [[13, 52, 0]]}, "InvalidQuery", "coordinates"),
        ({"coordinates": "13;52"}, "InvalidQuery", "polyline"),
        ({"coordinates": []}, "InvalidOptions", "coordinates"),
        ({"step": True}, "InvalidQuery", "step"),
        ({"steps": "yes"}, "InvalidQuery", "steps"),
        ({"radiuses": [-1, 1, 1]}, "InvalidQuery", "radiuses"),
        ({"radiuses": [None, None]}, "InvalidOptions", "radiuses"),
        ({"bearings": [[1, 1]]}, "InvalidOptions", "bearings"),
        ({"format": "flatbuffers"}, "InvalidQuery", "format"),
    ],
)
def test_a_wrong_member_is_named(client, members, code, word):
    found = refusal(client.post("/route/v1/car", json={"coordinates": COORDINATES} | members))
    assert found[0] == code
    assert word in found[1]


@pytest.mark.parametrize("content", [b"", b"[]", b"{", b"\xff"])
def test_what_is_no_object_is_refused(client, content):
    assert refusal(client.post("/route/v1/car", content=content))[0] == "InvalidQuery"
