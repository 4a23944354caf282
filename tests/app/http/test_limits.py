import json
import tracemalloc

import pytest

from app.api.native.json_shape import shape_of
from app.api.native.requests import MatrixBody, PairsBody
from app.http.limits import Limits
from tests.support.answers import problem_of
from tests.support.servers import client_for

SMALL = Limits(max_body_bytes=300, max_nesting=4, max_pairs=5, max_cells=12, max_url_bytes=100)


def pairs(count):
    return json.dumps({"pairs": [[1, [2, 3.5]]] * count})


def table(rows, columns):
    return json.dumps({"sources": [1] * rows, "targets": [[2, 3.5]] * columns})


@pytest.mark.parametrize(
    ("route", "allowed", "refused", "setting"),
    [
        ("/distance", pairs(5), pairs(6), "max_pairs"),
        ("/matrix", table(3, 4), table(13, 1), "max_cells"),
        ("/matrix", table(2, 6), table(4, 4), "max_cells"),
        ("/distance", pairs(1).ljust(300), pairs(1).ljust(301), "max_body_bytes"),
        ("/distance", pairs(1), '{"pairs": [[1, [[2], 3]]]}', "max_nesting"),
    ],
)
def test_each_limit_is_exact_and_named(grid, route, allowed, refused, setting):
    client = client_for(grid.oracle, limits=SMALL)
    assert client.post(route, content=allowed).status_code == 200
    for content in (refused, iter([refused.encode()])):  # with a length, and in chunks
        problem = problem_of(client.post(route, content=content), 413, "limit_exceeded")
        assert problem["setting"] == "ORACLE_" + setting.upper()
        assert problem["setting"] in problem["detail"]
        assert problem["limit"] == getattr(SMALL, setting)


def test_the_url_limit(grid):
    client, url = client_for(grid.oracle, limits=SMALL), "/distance?source=1&target=2&padding="
    assert client.get(url.ljust(100, "x")).status_code == 200
    problem = problem_of(client.get(url.ljust(101, "x")), 413, "limit_exceeded")
    assert problem["setting"] == "ORACLE_MAX_URL_BYTES"


def test_a_url_with_thousands_of_parameters_is_refused_unread(client):
    def ask(count):
        return client.get(
            "/distance?source=1&target=2" + "".join(f"&{n}" for n in range(count - 2))
        )

    assert ask(200).status_code == 200
    assert "200 parameters" in problem_of(ask(201), 422, "invalid_request")["detail"]


def test_so_is_one_with_too_many_escapes(grid):
    client = client_for(grid.oracle)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("httpx._urlparse.MAX_URL_LENGTH", 1 << 20)
        answers = [client.get("/distance?source=1&target=2&x=" + "%41" * n) for n in (30000, 30001)]
    assert [answer.status_code for answer in answers] == [200, 422]


def test_a_thousand_by_a_thousand_works_by_default(town):
    points = town.get("/sample?count=100").json()["points"] * 10
    rows = town.post("/matrix", json={"sources": points, "targets": points}).json()["distances"]
    assert [row[at] for at, row in enumerate(rows)] == [0] * 1000
    assert {len(row) for row in rows} == {1000}


@pytest.mark.parametrize(
    ("route", "make_body", "status"),
    [
        ("/matrix", lambda: table(100_000, 100_000), 413),
        ("/distance", lambda: pairs(250_001), 413),
        ("/distance", lambda: "[" * 2_000_000, 413),
        ("/distance", lambda: json.dumps({"pairs": [[[]] * 500_000]}), 422),
        ("/distance", lambda: json.dumps(dict.fromkeys(range(200_000), 0)), 422),
    ],
)
def test_a_refusal_allocates_little_beyond_the_body(client, monkeypatch, route, make_body, status):
    body = make_body().encode()
    shape_of(b"")
    for model in (PairsBody, MatrixBody):
        monkeypatch.setattr(model, "model_validate_json", None)
    tracemalloc.start()
    response = client.post(route, content=body)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert response.status_code == status
    assert peak < 2 * len(body) + 1_000_000
