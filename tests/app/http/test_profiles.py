import pytest

from app.http.profiles import Profiles
from tests.support.answers import VERSION, metric, problem_of
from tests.support.servers import client_for


@pytest.fixture
def both(grid, other_grid):
    assert grid.table[0][143] != other_grid.table[0][143]
    return client_for({"car": grid.oracle, "bike": other_grid.oracle})


@pytest.mark.parametrize(
    ("names", "word", "meant"),
    [
        (["car", "bike"], None, "car"),
        (["car", "bike"], "cycling", "bike"),
        (["bike", "driving"], "Car", "driving"),
        (["car", "driving"], "driving", "driving"),
        (["car", "foot"], "walking", "foot"),
        (["car", "bike"], "walking", None),
        (["car"], "bike", None),
        ([""], "anything", ""),
    ],
)
def test_what_a_word_means(names, word, meant):
    assert Profiles(names).find(word) == meant


@pytest.mark.parametrize("word", ["", "car", "bike", "cycling"])
def test_every_way_of_asking_reaches_the_same_oracle(both, grid, other_grid, word):
    known = grid if word in ("", "car") else other_grid
    exact, body = known.table[0][143], {"sources": [0], "targets": [143]}
    responses = [
        both.get(f"/distance?source=0&profile={word}&target=143"),
        both.post(f"/matrix?profile={word}", json=body),
        both.post("/matrix", json=body | {"profile": word}),
        both.get(f"/table/v1/{word or 'driving'}/0,0;11,11?sources=0&destinations=1"),
        both.get(f"/page/summary?profile={word}"),
    ]
    assert {response.headers[VERSION] for response in responses} == {known.oracle.checksum}
    pair, by_url, by_body, table, summary = (response.json() for response in responses)
    assert [[pair["distance"]]] == by_url["distances"] == by_body["distances"] == [[exact]]
    assert table["durations"] == [[exact]]
    name = "car" if known is grid else "bike"
    assert (summary["profile"], summary["profiles"]) == (name, ["car", "bike"])
    assert metric(both, "oracle_requests_total", route="/matrix", profile=name) == 2
    assert metric(both, "oracle_info", profile=name, checksum=known.oracle.checksum) == 1


def test_an_unknown_profile_is_an_error(both):
    body = {"pairs": [[0, 1]], "profile": "foot"}
    for response in (both.get("/info?profile=foot"), both.post("/distance", json=body)):
        assert problem_of(response, 404, "unknown_profile")["profiles"] == ["car", "bike"]
        assert VERSION not in response.headers
    refused = both.get("/route/v1/foot/0,0;1,1")
    assert (refused.status_code, refused.json()["code"]) == (400, "InvalidUrl")
    assert "car, bike" in refused.json()["message"]
    torn = both.post("/distance?profile=car", json=body | {"profile": "bike"})
    problem_of(torn, 422, "invalid_request")
    assert "foot" not in both.get("/metrics").text


def test_one_oracle_that_is_withdrawn_leaves_the_other(both):
    both.app.service.versions["car"] = None
    for url in ("/info", "/readyz"):
        problem_of(both.get(url), 503, "not_ready")
        assert both.get(f"{url}?profile=bike").status_code == 200
    assert both.post("/distance", json={"pairs": [[0, 1]], "profile": "bike"}).status_code == 200


def test_the_schema_offers_the_profiles(both):
    parameters = both.get("/openapi.json").json()["paths"]["/path"]["get"]["parameters"]
    assert parameters[-1]["schema"]["examples"] == ["car", "bike"]


def test_a_lone_file_without_a_name_takes_any_word(client):
    assert client.get("/distance?source=0&target=1&profile=boat").status_code == 200
    assert client.post("/distance", json={"pairs": [], "profile": "boat"}).status_code == 200
    assert client.get("/route/v1/boat/0,0;1,1").status_code == 200
    assert "profile" not in client.get("/metrics").text
