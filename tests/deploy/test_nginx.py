import os
import socket
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

from tests.support.answers import checked_load, metric, problem_of
from tests.support.environment import ROOT, program
from tests.support.servers import running_server, wait_until


@contextmanager
def running_nginx(folder, ports):
    """The real configuration, with only its addresses and folders changed."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    text = (ROOT / "deploy" / "nginx.conf").read_text()
    (upstream,) = [line for line in text.splitlines() if "oracle:8000" in line]
    replicas = "".join(upstream.replace("oracle:8000", f"127.0.0.1:{one}") for one in ports)
    text = text.replace(upstream, replicas).replace("listen 8080", f"listen 127.0.0.1:{port}")
    text = text.replace("/tmp/", f"{folder}/").replace("/dev/stdout", f"{folder}/access.log")
    (folder / "nginx.conf").write_text(text)
    same_user = ["-g", "user root;"] if os.geteuid() == 0 else []
    process = subprocess.Popen(
        [program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf", *same_user]
    )
    try:
        wait_until((folder / "nginx.pid").exists)
        yield port
    finally:
        process.terminate()
        process.wait(30)


def test_no_request_fails_when_a_replica_behind_nginx_is_killed(grid, grid_file, tmp_path):
    with (
        running_server(grid_file) as doomed,
        running_server(grid_file) as survivor,
        running_nginx(tmp_path, [doomed.port, survivor.port]) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as proxied,
    ):
        with checked_load(port, grid) as answered:
            for replica in (doomed, survivor):
                wait_until(
                    lambda r=replica: metric(r.client, "oracle_requests_total", method="POST")
                )
            for process in [doomed.process, *doomed.workers()]:
                process.kill()
            before = answered.total()
            wait_until(lambda: answered.total() > before + 200)

        long_url = "/distance?source=0&target=1&padding=" + "x" * 60_000
        assert proxied.get(long_url).json()["distance"] == grid.table[0][1]
        problem_of(proxied.post("/matrix", content=b" " * 17_000_000), 413, "limit_exceeded")


@contextmanager
def fake_replica(status_of):
    """Yields the port of a server that answers a path with `status_of(path)`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(status_of(self.path))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def test_a_503_is_retried_and_busy_replicas_still_get_what_they_can_answer(tmp_path):
    with (
        fake_replica(lambda path: 200 if path == "/small" else 503) as busy,
        fake_replica(lambda path: 503 if path == "/huge" else 200) as idle,
        running_nginx(tmp_path, [busy, idle]) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as proxied,
    ):
        for path, status in [("/large", 200), ("/huge", 503), ("/small", 200), ("/large", 200)]:
            answers = [proxied.post(path, content="body") for _ in range(6)]
            assert {(one.status_code, one.text) for one in answers} == {(status, "body")}, path
