"""Asks osrm-routed and our servers the same requests in turn, and counts each one's CPU time.

That is fair on a busy machine, and suits requests that take a millisecond or more.
"""

import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil

from benchmarks.osrm_rival import osrm_routed
from oracle_core import Graph, build, read_graph
from tests.support.servers import running_server

RIVAL = "osrm-routed"
_TURN = 25  # requests


class Answers(NamedTuple):
    seconds: float
    bodies: list[dict]


class Duel(NamedTuple):
    graph: Graph | None
    urls: dict[str, str]
    processes: dict[str, list[psutil.Process]]

    def ask(self, paths: list[str]) -> dict[str, Answers]:
        before, bodies = self._seconds(), {name: [] for name in self.urls}
        with httpx.Client(trust_env=False, timeout=120, headers={"Accept-Encoding": ""}) as client:
            for start in range(0, len(paths), _TURN):
                for name, url in self.urls.items():
                    bodies[name] += [client.get(url + p).json() for p in paths[start:][:_TURN]]
        return {
            name: Answers(t - before[name], bodies[name]) for name, t in self._seconds().items()
        }

    def _seconds(self) -> dict[str, float]:
        return {
            name: sum(sum(process.cpu_times()[:2]) for process in processes)
            for name, processes in self.processes.items()
        }


@contextmanager
def duel(extract: Path, layouts: str) -> Iterator[Duel]:
    """`layouts` is a list such as `labels:balanced,voronoi:fast`."""
    graph = read_graph(extract)
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{n}.oracle") for n, name in enumerate(layouts.split(","))}
        for layout, file in files.items():
            build(graph, *layout.split(":")).save(file)
        with duel_with(osrm_routed(extract), files) as servers:
            yield servers._replace(graph=graph)


@contextmanager
def duel_with(rival: AbstractContextManager[str], files: dict[str, Path]) -> Iterator[Duel]:
    with ExitStack() as stack:
        urls = {RIVAL: stack.enter_context(rival)}
        processes = {RIVAL: [one for one in psutil.Process().children() if one.name() == RIVAL]}
        for name, file in files.items():
            server = stack.enter_context(running_server(file))
            urls[name], processes[name] = server.url.rstrip("/"), server.workers()
        yield Duel(None, urls, processes)
