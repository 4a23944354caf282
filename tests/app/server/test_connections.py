"""The short cuts, and what a connection does with slow, long and broken requests."""

import http.client
import json
import re
import socket
import time
from contextlib import ExitStack

import pytest

from app.api.application import SHORTCUTS
from app.http.metrics import section_of
from tests.support.answers import metric, problem_of
from tests.support.servers import connect, read_to_end, running_server, wait_until

KEY = "s3cret-key"
OPTIONS = ["--api-keys", KEY, "--cors-origins", "https://maps.example", "--access-log"]
HEADERS = f"Host: localhost\r\nX-API-Key: {KEY}\r\n"
HERE, THERE = "-1.25,52.35", "-1.26,52.352"

SUCCESSES = [
    "/distance?source=1&target=2000",
    "/distance?target=1&source=%32&source=7&&_=12345",
    f"/distance?from={HERE}&to={THERE.replace(',', '%2C')}&radius=500&strict=true",
    f"/distance?source=1&to={THERE}&to_bearing=90,+90",
    "/path?source=1&target=2000",
    f"/path?from={HERE}&target=5&api_key={KEY}",
    f"/nearest?at={HERE}",
    f"/route/v1/driving/{HERE};{THERE}?overview=false",
    f"/table/v1/driving/{HERE}%3B{THERE}",
    f"/nearest/v1/driving/{HERE}?number=2",
    f"/trip/v1/driving/{HERE};{THERE}",
    f"/match/v1/driving/{HERE};{THERE}?radiuses=100;100",
]
OTHERS = [
    "/distance?source=1&target=0",
    "/distance?source=1&target=%ff",
    "/distance?source=1&target",
    "/distance?source=1",
    "/distance?source=1&target=2&radius=far",
    "/distance?source=1&target=2#fragment",
    "/distance/?source=1&target=2",
    "/%64istance?source=1&target=2",
    "/path?from=0,0&to=1,1",
    "/nearest?at=1",
    "/route/v1/driving/0,0",
    f"/route/v1/driving/extra/{HERE};{THERE}",
    f"/route/v2/driving/{HERE};{THERE}",
    f"/route/v1//{HERE};{THERE}",
]


@pytest.fixture(scope="module")
def server(town_file):
    options = [*OPTIONS, "--client-timeout", "0.5", "--keep-alive", "1"]
    with running_server(town_file, *options) as server:
        server.client.headers.update({"X-API-Key": KEY, "Connection": "close"})
        yield server


def exchange(server, url, headers):
    with connect(server, f"GET {url} HTTP/1.1\r\n{headers}\r\n") as connection:
        response = http.client.HTTPResponse(connection)
        response.begin()
        fields = [(name, name == "date" or value) for name, value in response.getheaders()]
        return response.status, fields, response.read()


def test_short_cuts_give_the_same_answers_errors_and_headers(server, town_file):
    variants = [HEADERS, HEADERS + "Origin: https://maps.example\r\n", "Host: localhost\r\n"]
    with running_server(town_file, *OPTIONS, "--no-shortcuts") as plain:
        for url in SUCCESSES + OTHERS:
            for headers in variants:
                assert exchange(server, url, headers) == exchange(plain, url, headers), url
        for url in SUCCESSES:
            assert exchange(server, url, HEADERS)[0] == 200

        assert not shortcut_was_taken(plain)
        assert shortcut_was_taken(server)
    assert {section_of(url.partition("?")[0]) for url in SUCCESSES} == SHORTCUTS.keys()


def shortcut_was_taken(server):
    """A short cut has answered before the parser meets the rubbish behind it; a route has not."""
    request = f"GET {SUCCESSES[0]} HTTP/1.1\r\n{HEADERS}\r\n?rubbish\r\n"
    return read_to_end(connect(server, request)).startswith("HTTP/1.1 200")


def test_pipelined_requests_are_answered_in_order(server):
    body = json.dumps({"sources": [1] * 30, "targets": [2] * 30})
    post = f"POST /matrix HTTP/1.1\r\n{HEADERS}Content-Length: {len(body)}\r\n\r\n{body}"
    get = f"GET /distance?source=%d&target=1 HTTP/1.1\r\n{HEADERS}%s\r\n"
    requests = get % (1, "") + post + get % (2, "") + get % (3, "Connection: close\r\n")
    answers = re.findall(r'\{"(source":\d|distances)', read_to_end(connect(server, requests)))
    assert answers == ['source":1', "distances", 'source":2', 'source":3']


@pytest.mark.parametrize("count", [1, 5])
def test_short_cuts_reach_a_client_that_has_shut_its_own_side(server, count):
    sources = [str(source + 1) for source in range(count)]
    requests = (f"GET /distance?source={one}&target=1 HTTP/1.1\r\n{HEADERS}\r\n" for one in sources)
    connection = connect(server, "".join(requests))
    connection.shutdown(socket.SHUT_WR)
    assert re.findall(r'\{"source":(\d)', read_to_end(connection)) == sources


def test_an_offer_of_http2_is_declined_and_the_body_is_read(server):
    offer = f"{HEADERS}Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n"
    body = '{"pairs": [[1, 1]]}'
    post = f"POST /distance HTTP/1.1\r\n{offer}Content-Length: {len(body)}\r\n\r\n{body}"
    answers = read_to_end(connect(server, f"GET {SUCCESSES[0]} HTTP/1.1\r\n{offer}\r\n{post * 2}"))
    assert re.findall(r"HTTP/1.1 (\d+)", answers) == ["200"] * 3
    assert answers.count('{"distances":[0]}') == 2


def test_head_has_the_headers_of_get(server):
    got, head = server.client.get(SUCCESSES[0]), server.client.head(SUCCESSES[0])
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == got.headers["content-length"]


@pytest.mark.parametrize(("size", "status"), [(70_000, 200), (262_144, 200), (2_000_000, 413)])
def test_long_urls(server, size, status):
    url = f"{SUCCESSES[0]}&padding=".ljust(size, "x")
    for more in ("", "Content-Length: 0\r\n"):  # by the short cut, and by the route
        found, _, body = exchange(server, url, HEADERS + more)
        assert found == status
        assert (b'"distance"' if status == 200 else b"ORACLE_MAX_URL_BYTES") in body


def test_a_declared_length_is_refused_before_the_body_comes(server):
    head = f"POST /matrix HTTP/1.1\r\n{HEADERS}Content-Length: {10**12}\r\n\r\n"
    answer = read_to_end(connect(server, head))
    assert re.findall(r"HTTP/1.1 (\d+)", answer) == ["413"]
    assert "ORACLE_MAX_BODY_BYTES" in answer


def test_a_client_that_sends_too_much_still_reads_why(server):
    problem_of(server.client.post("/matrix", content=b" " * 17_000_000), 413, "limit_exceeded")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("\x16\x03\x01 not HTTP\r\n\r\n", "bad_http"),
        ("GET /distance?source=1&target=Praça HTTP/1.1\r\n\r\n", "bad_http"),
        ("CONNECT localhost:1 HTTP/1.1\r\n\r\n", "bad_http"),
        ("GET /info HTTP/1.1\r\nContent-Length: many\r\n\r\n", "bad_http"),
        ("GET /info HTTP/1.1\r\nCookie: " + "x" * 70_000 + "\r\n\r\n", "headers_too_large"),
        ("GET /info HTTP/1.1\r\nCookie: " + "x" * 70_000, "headers_too_large"),
    ],
    ids=["noise", "unencoded", "tunnel", "length", "large header", "endless header"],
)
def test_broken_requests_get_a_problem(server, text, code):
    assert json.loads(read_to_end(connect(server, text)).split("\r\n\r\n")[1])["code"] == code


def test_stalled_and_idle_clients_are_dropped(server):
    beginnings = {
        "": [],
        "GET /dist": ["408"],
        f"GET /info HTTP/1.1\r\n{HEADERS}": ["408"],
        f"POST /matrix HTTP/1.1\r\n{HEADERS}Content-Length: 99\r\n\r\n{{": ["408"],
        f"GET {SUCCESSES[0]} HTTP/1.1\r\n{HEADERS}\r\n": ["200"],
        f"GET /info HTTP/1.1\r\n{HEADERS}\r\n\r\n": ["200"],
    }
    connections = [connect(server, text) for text in beginnings]
    statuses = [re.findall(r"HTTP/1.1 (\d+)", read_to_end(one)) for one in connections]
    assert statuses == list(beginnings.values())


def test_a_trickle_does_not_hold_a_connection(server):
    head = f"POST /matrix HTTP/1.1\r\n{HEADERS}Content-Length: 9999\r\n\r\n"

    def trickle(connection):
        for _ in range(600):
            connection.sendall(b" ")
            time.sleep(0.05)

    with connect(server, head) as connection, pytest.raises(ConnectionError):
        trickle(connection)


def test_a_client_that_does_not_read_is_dropped(server):
    body = json.dumps({"sources": [1] * 1500, "targets": [2000] * 1500})
    request = f"POST /matrix HTTP/1.1\r\n{HEADERS}Content-Length: {len(body)}\r\n\r\n{body}"
    with ExitStack() as stack:
        connection = stack.enter_context(connect(server, request))
        assert connection.recv(12) == b"HTTP/1.1 200"
        (worker,) = server.workers()
        address = connection.getsockname()
        wait_until(lambda: all(tuple(one.raddr) != address for one in worker.net_connections()))


def test_requests_are_counted_and_logged_without_their_keys(server):
    before = metric(server.client, "oracle_requests_total", route="/path", status="401")
    server.client.get(f"/path?source=1&target=2&api_key={KEY}x", headers={"X-API-Key": ""})
    assert metric(server.client, "oracle_requests_total", route="/path", status="401") == before + 1
    # A request is logged just after its answer is sent.
    last_three = ["/metrics", "/path", "/metrics"]
    wait_until(lambda: [entry["path"] for entry in server.logs("request")[-3:]] == last_three)
    assert server.logs("request")[-2]["status"] == 401
    assert KEY not in server.output()
    assert len(server.logs()) == len(server.output().splitlines())
