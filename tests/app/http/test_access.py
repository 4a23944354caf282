import pytest

from app.http.limits import Limits
from app.http.settings import Settings
from tests.support.answers import problem_of
from tests.support.servers import client_for

URL = "/distance?source=0&target=1"
ORIGIN = {"Origin": "https://maps.example"}
PREFLIGHT = ORIGIN | {
    "Access-Control-Request-Method": "POST",
    "Access-Control-Request-Headers": "content-type, x-api-key",
}


@pytest.fixture(scope="module")
def guarded(grid):
    return client_for(
        grid.oracle,
        api_keys=("first", "s3cret/+="),
        cors_origins=("https://Maps.example/",),
        limits=Limits(max_pairs=1),
    )


@pytest.mark.parametrize(
    ("key", "status"), [("first", 200), ("s3cret/+=", 200), ("s3cret", 401), ("", 401)]
)
def test_a_key_can_be_sent_in_three_ways(guarded, key, status):
    ends = {"source": 0, "target": 1}
    assert guarded.get(URL, headers={"X-API-Key": key}).status_code == status
    assert guarded.get(URL, headers={"Authorization": f"bearer {key}"}).status_code == status
    assert guarded.get("/distance", params=ends | {"api_key": key}).status_code == status


def test_every_route_of_the_schema_but_the_probes_needs_a_key(guarded):
    for path, operations in guarded.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            response = guarded.request(method, path)
            if path in ("/healthz", "/readyz"):
                assert (response.status_code, "security" in operation) == (200, False)
            else:
                problem_of(response, 401, "unauthorized")
                assert response.headers["www-authenticate"] == "Bearer"
                assert "401" in operation["responses"]


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_need_no_key(guarded, path):
    assert guarded.get(path).headers["content-type"].startswith("text/html")


def test_settings_do_not_show_keys():
    assert "s3cret" not in repr(Settings(api_keys=("s3cret",)))


def test_a_preflight_needs_no_key(guarded):
    response = guarded.options("/matrix", headers=PREFLIGHT)
    assert response.status_code == 204
    assert response.headers["access-control-allow-origin"] == ORIGIN["Origin"]
    assert "POST" in response.headers["access-control-allow-methods"]
    assert response.headers["access-control-allow-headers"] == "content-type, x-api-key"


def test_errors_carry_cors_headers_too(guarded):
    keyed = ORIGIN | {"X-API-Key": "first"}
    responses = [
        guarded.get(URL, headers=keyed),
        guarded.get(URL, headers=ORIGIN),
        guarded.get("/nowhere", headers=keyed),
        guarded.put(URL, headers=keyed),
        guarded.post("/distance", json={"pairs": [[0, 1]] * 2}, headers=keyed),
        guarded.get("/nearest", headers=keyed),
    ]
    assert [response.status_code for response in responses] == [200, 401, 404, 405, 413, 422]
    for response in responses:
        assert response.headers["access-control-allow-origin"] == ORIGIN["Origin"]
        assert response.headers["vary"] == "Origin"
        assert "X-Oracle-Version" in response.headers["access-control-expose-headers"]


def test_other_origins_get_no_permission(guarded, grid):
    stranger = PREFLIGHT | {"Origin": "https://maps.example.org"}
    closed = client_for(grid.oracle, cors_origins=())
    for response in (guarded.options(URL, headers=stranger), closed.get(URL, headers=ORIGIN)):
        assert "access-control-allow-origin" not in response.headers
