import pytest

from app.api.osrm.services import SERVICES
from app.http.limits import Limits
from tests.app.api.osrm.asking import answer, refusal, url
from tests.oracle_core.geo.maps import Road, on_earth, town_of
from tests.support.servers import client_for

PLACES = {1: (0, 0), 2: (400, 0), 3: (400, 400), 4: (800, 0)}
ROADS = [Road(1, 2, name="South"), Road(2, 3, name="East"), Road(2, 4, name="South")]
TRACE = [(100, 6), (200, -4), (300, 5), (404, 100), (395, 200), (402, 300)]


@pytest.fixture(scope="module")
def client():
    return client_for(town_of(PLACES, ROADS), limits=Limits(max_trace_points=8))


def matched(client, points, query=""):
    body = answer(client.get(url("match", points, query)))
    SERVICES["match"].answer_model.model_validate(body)
    return body


def positions(body):
    points = body["tracepoints"]
    return [point and (point["matchings_index"], point["waypoint_index"]) for point in points]


def test_a_trace_has_a_leg_between_each_two_matched_points(client):
    points = [*TRACE[:2], (250, 900), *TRACE[2:]]
    body = matched(client, points, "geometries=geojson&overview=full&annotations=distance")
    (matching,) = body["matchings"]
    assert [round(leg["distance"]) for leg in matching["legs"]] == [100, 100, 200, 100, 100]
    assert (matching["duration"], matching["confidence"]) == (60, 1)
    assert positions(body) == [(0, 0), (0, 1), None, (0, 2), (0, 3), (0, 4), (0, 5)]
    assert body["tracepoints"][0]["location"] == list(on_earth((100, 0)))
    assert body["tracepoints"][0]["distance"] == pytest.approx(6, abs=0.01)
    segments = sum(len(leg["annotation"]["distance"]) for leg in matching["legs"])
    assert len(matching["geometry"]["coordinates"]) == segments + 1
    line = matched(client, points, "geometries=geojson")["matchings"][0]["geometry"]
    assert line["coordinates"] == [list(on_earth(at)) for at in ((100, 0), (400, 0), (400, 300))]


def test_waypoints_join_the_legs_between_them(client):
    body = matched(client, TRACE, "waypoints=0;5&steps=true")
    (leg,) = body["matchings"][0]["legs"]
    assert [step["name"] for step in leg["steps"]] == ["South", "East", "East"]
    assert [leg for _, leg in positions(body)] == [0, None, None, None, None, 1]


def test_a_pause_splits_unless_gaps_are_ignored(client):
    times = "timestamps=0;10;20;900;910;920"
    assert positions(matched(client, TRACE, times))[2:4] == [(0, 2), (1, 0)]
    assert len(matched(client, TRACE, f"{times}&gaps=ignore")["matchings"]) == 1
    assert refusal(client.get(url("match", TRACE, f"{times}&waypoints=0;5")))[0] == "NoMatch"


def test_tidy_leaves_out_close_points(client):
    points = [TRACE[0], (105, 6), *TRACE[1:]]
    assert None not in positions(matched(client, points))
    body = matched(client, points, "tidy=true&timestamps=0;9;19;21;39;49;53")
    assert positions(body) == [(0, 0), None, (0, 1), None, (0, 2), (0, 3), (0, 4)]


def test_radiuses_and_bearings_choose_the_candidates(client):
    far = [(100, -90), (200, -90)]
    assert refusal(client.get(url("match", far)))[0] == "NoMatch"
    assert matched(client, far, "radiuses=20;unlimited")["matchings"][0]["distance"] == 100
    body = matched(client, TRACE[:3], "bearings=90,20;0,20;")
    assert positions(body) == [(0, 0), None, (0, 1)]


def test_a_body_is_answered_as_its_url_is(client):
    members = {"timestamps": [0, 10, 20, 900, 910, 920], "radiuses": [9] * 6, "tidy": True}
    coordinates = [on_earth(point) for point in TRACE]
    posted = answer(client.post("/match/v1/car", json={"coordinates": coordinates} | members))
    query = "timestamps=0;10;20;900;910;920&radiuses=9;9;9;9;9;9&tidy=true"
    assert posted == matched(client, TRACE, query)


@pytest.mark.parametrize(
    ("points", "query", "code", "word"),
    [
        (TRACE[:1], "", "InvalidOptions", "two"),
        (TRACE * 2, "", "TooBig", "--max-trace-points"),
        (TRACE[:2], "timestamps=1", "InvalidOptions", "timestamps"),
        (TRACE[:2], "timestamps=2;1", "InvalidValue", "timestamps"),
        (TRACE[:2], "gaps=auto", "InvalidQuery", "gaps"),
        (TRACE[:3], "waypoints=0;3", "InvalidOptions", "waypoints"),
        ([*TRACE[:3], (0, 900)], "waypoints=0;3", "NoMatch", "Coordinate 3"),
        ([TRACE[0], TRACE[0], (0, 9e6)], "tidy=true", "InvalidValue", "coordinate 2"),
    ],
)
def test_a_wrong_request_is_told_why(client, points, query, code, word):
    found = refusal(client.get(url("match", points, query)))
    assert (found[0], word in found[1]) == (code, True)
