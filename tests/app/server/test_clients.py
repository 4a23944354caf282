"""Clients that leave, shut their own side or send ahead, on a server with two profiles."""

import json
import re
import socket
import struct
import sys

import httpx
import pytest

from tests.support.answers import VERSION, metric, problem_of
from tests.support.servers import after, connect, read_to_end, replace, running_server, wait_until

ALTERED = [sys.executable, "-m", "tests.app.server.altered_command"]
PAIR = "GET /distance?source=%d&target=1 HTTP/1.1\r\n\r\n"


def matrix(sources, targets=(1,)):
    body = json.dumps({"sources": sources, "targets": targets})
    return f"POST /matrix HTTP/1.1\r\nContent-Length: {len(body)}\r\n\r\n{body}"


@pytest.fixture(scope="module")
def files(grid, other_grid, tmp_path_factory):
    folder = tmp_path_factory.mktemp("profiles")
    (folder / "car.oracle").write_bytes(grid.content)
    (folder / "bike.oracle").write_bytes(other_grid.content)
    return {name: folder / f"{name}.oracle" for name in ("car", "bike")}


@pytest.fixture(scope="module")
def server(files):
    named = [f"{name}={path}" for name, path in files.items()]
    options = ["--job-threads=1", "--reload-interval=0.05", "--root-path=/maps"]
    with running_server(*named, *options, command=ALTERED) as server:
        yield server


def with_endless_job(server, more=""):
    connection = connect(server)
    after(server, "job began", lambda: connection.sendall((matrix([0]) + more).encode()))
    return connection


def test_workers_start_though_fork_closes_the_selector_as_on_macos(server):
    (worker,) = server.workers()
    after(server, "worker started", worker.kill)
    assert len(server.logs("worker ended")) == 1
    assert not server.logs("process failed")


@pytest.mark.parametrize("way", ["close", "reset", "half-close first", "with more sent ahead"])
def test_a_job_stops_when_its_client_leaves(server, way):
    before = metric(server.client, "oracle_requests_total", status="499")
    connection = with_endless_job(server, PAIR % 0 * 3 if "ahead" in way else "")
    if way == "reset":
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    elif way == "half-close first":
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(1) == b"H"
    count = len(server.logs("job ended"))
    connection.close()
    wait_until(lambda: server.logs("job ended")[count:])
    wait_until(lambda: metric(server.client, "oracle_requests_total", status="499") == before + 1)
    assert not server.logs("request failed")


def test_a_client_that_has_shut_its_own_side_gets_every_answer(server, grid):
    """The first waits behind another job, for long enough that its client is probed."""
    with with_endless_job(server):
        requests = matrix([2] * 2000, [1] * 2000) + PAIR % 3 + "GET /info HTTP/1.1\r\n\r\n"
        connection = connect(server, requests)
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(1, socket.MSG_PEEK) == b"H"
    answers = read_to_end(connection).split("HTTP/1.1 200 OK\r\n")
    assert answers[0] == ""
    table, pair, info = (json.loads(answer.partition("\r\n\r\n")[2]) for answer in answers[1:])
    assert table["distances"] == [[grid.table[2][1]] * 2000] * 2000
    assert (pair["distance"], info["vertices"]) == (grid.table[3][1], 145)


def test_requests_that_are_sent_far_ahead_wait_in_the_socket(server):
    flood = (PAIR % 0 * 20_000).encode()

    def send_ahead(connection):
        connection.settimeout(1)
        for _ in range(100):
            connection.sendall(flood)
            server.client.get("/healthz")

    with with_endless_job(server) as connection, pytest.raises(TimeoutError):
        send_ahead(connection)


def test_thousands_of_requests_in_one_write_are_answered_in_order(server):
    sources = [number % 144 for number in range(1500)]
    connection = connect(server, "".join(PAIR % source for source in sources))
    connection.shutdown(socket.SHUT_WR)
    assert re.findall(r'\{"source":(\d+)', read_to_end(connection)) == list(map(str, sources))


@pytest.mark.parametrize("prefix", ["", "/maps"])
def test_short_cuts_know_profiles_and_the_prefix(server, other_grid, prefix):
    for url in ("/distance?source=0&target=143&profile=bike", "/route/v1/cycling/0,0;1,1"):
        answer = read_to_end(connect(server, f"GET {prefix}{url} HTTP/1.1\r\n\r\n?rubbish\r\n"))
        assert other_grid.oracle.checksum in answer.partition("}")[0]
    unknown = server.client.get(f"{prefix}/distance?source=0&target=1&profile=foot")
    problem_of(unknown, 404, "unknown_profile")


def test_each_file_reloads_by_itself(server, files, grid, other_grid):
    def versions():
        return [server.client.get(f"/info?profile={name}").headers[VERSION] for name in files]

    with connect(server) as connection:
        endless = matrix([0]).replace("/matrix", "/matrix?profile=car")
        after(server, "job began", lambda: connection.sendall(endless.encode()))
        after(server, "verified", lambda: replace(files["car"], other_grid.content))
        entry = after(server, "reloaded", lambda: replace(files["bike"], grid.content))
        assert entry["profile"] == "bike"  # the other still waits for its job
        assert after(server, "reloaded", connection.close)["profile"] == "car"
    assert versions() == [other_grid.oracle.checksum, grid.oracle.checksum]
    after(server, "replacement refused", lambda: replace(files["bike"], b"damaged"))
    assert versions() == [other_grid.oracle.checksum, grid.oracle.checksum]
    assert metric(server.client, "oracle_reloads_total", profile="bike") == 2
    assert metric(server.client, "oracle_reloads_total", profile="car") == 1
    after(server, "reloaded", lambda: replace(files["car"], grid.content))
    after(server, "reloaded", lambda: replace(files["bike"], other_grid.content))


def test_only_metrics_need_no_key_and_only_on_their_port(grid_file):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (
        running_server(grid_file, "--api-keys=key", f"--metrics-port={port}") as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as scraper,
    ):
        assert "oracle_info" in scraper.get("/metrics").text
        problem_of(server.client.get("/metrics"), 401, "unauthorized")
        problem_of(scraper.get("/distance?source=0&target=1"), 401, "unauthorized")
