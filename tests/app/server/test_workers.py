import json
import socket
import sys

import httpx
import psutil
import pytest

from tests.support.answers import metric
from tests.support.servers import running_server, wait_until


def ask(server, count):
    for _ in range(count):
        response = server.client.get("/distance?source=0&target=1", headers={"Connection": "close"})
        assert response.status_code == 200


def test_killed_workers_are_replaced_and_their_counts_kept(grid_file):
    with running_server(grid_file, "--workers", "2") as server:
        server.client.headers["Connection"] = "close"  # none may be left open to a killed worker
        first, second = server.workers()
        for paused in (first, second):  # so that each of them answers some
            paused.suspend()
            ask(server, 10)
            paused.resume()
        route = {"method": "GET", "route": "/distance"}
        # A request is counted just after its answer is sent.
        wait_until(
            lambda: metric(server.client, "oracle_requests_total", status="200", **route) == 20
        )
        first.kill()
        second.kill()
        wait_until(lambda: has_ended(first) and has_ended(second))
        ask(server, 5)  # these wait in the listener's queue
        wait_until(lambda: metric(server.client, "oracle_worker_restarts_total") == 2)
        wait_until(lambda: metric(server.client, "oracle_workers") == 2)
        assert "signal 9" in server.logs("worker ended")[0]["cause"]
        wait_until(
            lambda: metric(server.client, "oracle_requests_total", status="200", **route) == 25
        )
        assert metric(server.client, "oracle_request_duration_seconds_count", **route) == 25

        survivors = server.workers()
        if sys.platform == "linux":
            for worker in survivors:
                (region,) = [one for one in worker.memory_maps() if one.path == str(grid_file)]
                assert region.private_dirty == region.anonymous == 0  # shared, and not copied
        server.process.kill()
        wait_until(lambda: all(map(has_ended, survivors)))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_finishes_the_requests_in_flight(grid, grid_file):
    body = json.dumps({"sources": [0] * 500, "targets": [143] * 500})
    head = f"POST /matrix HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
    request = (head + body).encode()
    cuts = [20, len(head) + 20]  # in the head, and in the body
    with running_server(grid_file) as server:
        connections = [socket.create_connection(("127.0.0.1", server.port), 30) for _ in cuts]
        for connection, cut in zip(connections, cuts, strict=True):
            connection.sendall(request[:cut])
        ask(server, 3)
        server.process.terminate()
        wait_until(lambda: refuses(server.port))
        for connection, cut in zip(connections, cuts, strict=True):
            with connection, connection.makefile("rb") as stream:
                connection.sendall(request[cut:])
                answer = json.loads(stream.read().partition(b"\r\n\r\n")[2])
            assert answer == {"distances": [[grid.table[0][143]] * 500] * 500}
        assert server.process.wait(30) == 0
        assert {entry["level"] for entry in server.logs()} == {"info"}
        with pytest.raises(httpx.ConnectError):
            ask(server, 1)


def refuses(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0
