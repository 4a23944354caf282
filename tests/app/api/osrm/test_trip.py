import pytest

from app.api.osrm.services import SERVICES
from app.http.limits import Limits
from tests.app.api.osrm.asking import answer, refusal, url
from tests.oracle_core.geo.maps import Road, town_of
from tests.support.servers import client_for

# A one-way ring of 1,600 m, and a spur from which there is no way back.
PLACES = {1: (0, 0), 2: (400, 0), 3: (400, 400), 4: (0, 400), 5: (800, 0)}
ROADS = [Road(*ends, back=False) for ends in ((1, 2), (2, 3), (3, 4), (4, 1), (2, 5))]
STOPS = [(100, 0), (0, 300), (400, 100), (300, 400)]


@pytest.fixture(scope="module")
def client():
    return client_for(town_of(PLACES, ROADS), limits=Limits(max_tour_stops=5))


@pytest.mark.parametrize(
    ("query", "places", "meters"),
    [
        ("", [0, 3, 1, 2], 1600),
        ("destination=last", [2, 1, 3, 0], 1600),
        ("source=first&destination=last", [0, 2, 1, 3], 3200),
        ("roundtrip=false&source=first", [0, 3, 1, 2], 1200),
        ("roundtrip=false&destination=last", [1, 0, 2, 3], 1200),
    ],
)
def test_a_trip_keeps_the_ends_that_it_is_given(client, query, places, meters):
    body = answer(client.get(url("trip", STOPS, f"steps=true&{query}")))
    SERVICES["trip"].answer_model.model_validate(body)
    (trip,) = body["trips"]
    assert trip["distance"] == pytest.approx(meters, abs=0.3)
    if meters != 3200:  # which two orders tie for
        assert [stop["waypoint_index"] for stop in body["waypoints"]] == places
    visited = sorted(body["waypoints"], key=lambda stop: stop["waypoint_index"])
    starts = [leg["steps"][0]["maneuver"]["location"] for leg in trip["legs"]]
    assert starts == [stop["location"] for stop in visited][: 3 if "false" in query else 4]


def test_a_trap_can_only_end_a_trip(client):
    stops = [(700, 0), *STOPS]
    assert refusal(client.get(url("trip", stops)))[0] == "NoTrips"
    body = answer(client.get(url("trip", stops, "roundtrip=false")))
    assert body["waypoints"][0]["waypoint_index"] == 4


def test_too_few_and_too_many_stops_are_refused(client):
    assert refusal(client.get(url("trip", STOPS[:1])))[0] == "InvalidOptions"
    code, message = refusal(client.get(url("trip", STOPS * 2)))
    assert (code, "--max-tour-stops" in message) == ("TooBig", True)
