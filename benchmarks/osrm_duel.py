"""Asks osrm-routed and our servers the same requests in turn, and counts each one's CPU time.

That is fair on a busy machine, and suits requests that take a millisecond or more.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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
    graph: Graph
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
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        urls = {RIVAL: stack.enter_context(osrm_routed(extract))}
        processes = {RIVAL: [one for one in psutil.Process().children() if one.name() == RIVAL]}
        for number, layout in enumerate(layouts.split(",")):
            build(graph, *layout.split(":")).save(folder / f"{number}.oracle")
            server = stack.enter_context(running_server(folder / f"{number}.oracle"))
            urls[layout], processes[layout] = server.url.rstrip("/"), server.workers()
        yield Duel(graph, urls, processes)
