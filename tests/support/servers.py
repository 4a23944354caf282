"""The service, in this process or as the real command on loopback."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from tests.support.environment import ROOT

COMMAND = [sys.executable, "-m", "app.cli"]


def client_for(oracle, **settings):
    """A client of the application itself, with no process, socket or short cut.

    `oracle` may be a dict of them, by profile.
    """
    with warnings.catch_warnings(action="ignore"):  # it would prefer a fork of httpx
        from starlette.testclient import TestClient

    from app.api.application import Application
    from app.http.service import Version
    from app.http.settings import Settings

    oracles = oracle if isinstance(oracle, dict) else {"": oracle}
    application = Application(Settings(**settings), list(oracles))
    application.service.versions = {name: Version(one) for name, one in oracles.items()}
    return TestClient(application)


def wait_until(condition, seconds=30):
    """Returns the condition's first true value. The limit is there to end a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Server:
    def __init__(self, process, output):
        self.process = process
        self._output = output
        ready = wait_until(self._ready_line, seconds=600)  # a cold start compiles
        self.url = ready["url"]
        self.port = httpx.URL(self.url).port
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def output(self):
        return self._output.read_text()

    def logs(self, event=None):
        lines = self.output().split("\n")[:-1]
        entries = [json.loads(line) for line in lines if line.startswith("{")]
        return [entry for entry in entries if event in (None, entry["event"])]

    def workers(self):
        ended = {entry["worker"] for entry in self.logs("worker ended")}
        started = [entry["worker"] for entry in self.logs("worker started")]
        return [psutil.Process(pid) for pid in started if pid not in ended]

    def _ready_line(self):
        assert self.process.poll() is None, f"the server ended:\n{self.output()}"
        return next(iter(self.logs("ready")), None)


@contextmanager
def running_server(*arguments, env=None, command=COMMAND, **popen):
    """`planar-oracle serve ARGUMENTS` on a free port, once it is ready."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "output"), "ab") as output:
        process = subprocess.Popen(
            [*command, "serve", "--port", "0", *map(str, arguments)],
            **{"cwd": ROOT, "env": os.environ | (env or {})} | popen,
            stdout=output,
            stderr=output,
        )
        try:
            server = Server(process, Path(output.name))
            with server.client:
                yield server
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(40)
            process.kill()
            process.wait()


def connect(server, text=""):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    connection.sendall(text.encode())
    return connection


def read_to_end(connection):
    with connection, connection.makefile("rb") as stream:
        return stream.read().decode()


def replace(path, content):
    path.with_suffix(".new").write_bytes(content)
    path.with_suffix(".new").replace(path)


def after(server, event, action):
    """Do something, and wait for the log line that it should cause."""
    count = len(server.logs(event))
    action()
    return wait_until(lambda: server.logs(event)[count:], seconds=300)[0]
