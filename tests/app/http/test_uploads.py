import gzip
import json
import tracemalloc

import pytest

from app.http.limits import Limits
from tests.support.answers import as_json, problem_of
from tests.support.servers import client_for

BODY = json.dumps({"pairs": [[source, 7] for source in range(144)] * 200}).encode()
PACKED = gzip.compress(BODY)


def post(client, content, encoding="gzip"):
    return client.post("/distance", content=content, headers={"Content-Encoding": encoding})


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (PACKED, "gzip"),
        (PACKED, "X-Gzip"),
        (gzip.compress(BODY, 0), "gzip"),
        (gzip.compress(b"\xef\xbb\xbf" + BODY[:999]) + gzip.compress(BODY[999:]), "gzip"),
        (BODY, "identity"),
    ],
    ids=["gzip", "old name", "stored", "two members", "plain"],
)
def test_a_packed_body_gets_the_same_answer(client, grid, content, encoding):
    exact = [as_json(grid.table[source][7]) for source in range(144)] * 200
    assert post(client, content, encoding).json() == {"distances": exact}


@pytest.mark.parametrize(
    "content",
    [b"", BODY, PACKED[:-1], PACKED + b"more", PACKED[:-5] + b"12345"],
    ids=["empty", "plain", "cut", "followed", "damaged"],
)
def test_what_is_not_gzip_is_refused(client, content):
    assert "gzip" in problem_of(post(client, content), 422, "invalid_request")["detail"]


def test_other_encodings_are_named(client):
    response = post(client, PACKED, "br")
    problem_of(response, 415, "unsupported_encoding")
    assert response.headers["accept-encoding"] == "gzip"


def test_the_limit_holds_for_the_unpacked_size(grid):
    client = client_for(grid.oracle, limits=Limits(max_body_bytes=len(BODY)))
    assert post(client, PACKED).status_code == 200
    problem_of(post(client, gzip.compress(BODY + b" ")), 413, "limit_exceeded")
    swelling = gzip.compress(b" " * 50_000_000)
    tracemalloc.start()
    response = post(client, swelling)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem_of(response, 413, "limit_exceeded")["setting"] == "ORACLE_MAX_BODY_BYTES"
    assert peak < 3_000_000
