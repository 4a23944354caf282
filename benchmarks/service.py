"""The HTTP service on loopback: `python -m benchmarks.service CLAIM [FILE]`.

throughput  requests per second of one worker, beside a FastAPI route that does nothing (wrk)
latency     percentiles of GET /distance while 1,000 x 1,000 matrices are served (wrk)
footprint   proportional set size of four workers, and the time until a server is ready
soak        locust's checked mix for two minutes, and the workers' memory meanwhile
traffic     the same, while the file is updated every second

FILE is an oracle file; by default Porto is built with --engine.
"""

import argparse
import csv
import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import psutil
from fastapi import FastAPI

from benchmarks.harness.feeds import segment_ids, watching, write_table
from benchmarks.harness.tables import machine, markdown
from benchmarks.wrk import wrk
from oracle_core import Oracle
from tests.support.environment import ROOT
from tests.support.servers import COMMAND, running_server, wait_until
from tests.support.shared_data import DATA

ordinary = FastAPI()


@ordinary.get("/nothing")
async def nothing():
    return {"distance": 0}


def checked_paths(server, oracle, route, by_point=False):
    """URLs of random pairs. The first answers are compared with the library's."""
    sample, rng = server.client.get("/sample?count=1000").json(), random.Random(0)
    pairs = [rng.choices(sample["points" if by_point else "vertices"], k=2) for _ in range(20_000)]
    form = "?from={0[0]},{0[1]}&to={1[0]},{1[1]}" if by_point else "?source={0}&target={1}"
    paths = [route + form.format(*pair) for pair in pairs]
    exact = (oracle.geo if by_point else oracle).distances(*zip(*pairs[:100], strict=True))
    found = [server.client.get(path).json()["distance"] for path in paths[:100]]
    assert found == [None if distance == np.inf else distance for distance in exact]
    return paths


@contextmanager
def ordinary_server():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "uvicorn", "benchmarks.service:ordinary", "--port", str(port)]
    with subprocess.Popen([*command, "--log-level=warning", "--no-access-log"], cwd=ROOT) as child:
        try:
            wait_until(psutil.Process(child.pid).net_connections)
            yield f"http://127.0.0.1:{port}"
        finally:
            child.terminate()


def throughput(path):
    oracle = Oracle.open(path)
    with (
        ordinary_server() as baseline,
        running_server(path) as server,
        running_server(path, "--no-shortcuts") as plain,
    ):
        by_id = checked_paths(server, oracle, "/distance")
        loads = {
            "FastAPI route that does nothing": (baseline, ["/nothing"]),
            "`/distance` by id": (server.url, by_id),
            "`/distance` by id, `--no-shortcuts`": (plain.url, by_id),
            "`/path` by id": (server.url, checked_paths(server, oracle, "/path")),
        }
        if oracle.geo is not None:
            by_point = checked_paths(server, oracle, "/distance", by_point=True)
            loads["`/distance` by point"] = (server.url, by_point)
        rounds = np.array([[wrk(*load, 3).per_second for load in loads.values()] for _ in range(3)])
    rates, ratios = np.median(rounds, axis=0), np.median(rounds / rounds[:, :1], axis=0)
    for name, rate, ratio in zip(loads, rates, ratios, strict=True):
        yield {"request": name, "per second": f"{rate:,.0f}", "ratio": f"{ratio:.1f}"}


def latency(path):
    oracle = Oracle.open(path)
    with running_server(path) as server:
        paths = checked_paths(server, oracle, "/distance")
        sample = server.client.get("/sample?count=1000").json()
        for kind, places in [
            ("none", []),
            ("ids", sample["vertices"]),
            ("points", sample["points"]),
        ]:
            if places or kind == "none":
                with matrices(server, oracle, places) as served:
                    rate, median, p99, worst = wrk(server.url, paths, 12, connections=8)
                yield {
                    "1,000 × 1,000 matrices of": kind,
                    "served": len(served),
                    "`/distance` per second": f"{rate:,.0f}",
                    "median ms": f"{median:.2f}",
                    "99th percentile ms": f"{p99:.2f}",
                    "worst ms": f"{worst:.1f}",
                }


@contextmanager
def matrices(server, oracle, places, clients=4):
    """Asks for the same matrix over and over. The first is checked, and the rest must equal it."""
    served, done = [], threading.Event()
    body = json.dumps({"sources": places, "targets": places})
    first = server.client.post("/matrix", content=body)
    exact = (oracle.geo or oracle).matrix(places[:20], places)
    found = np.array(first.json()["distances"][:20], float).reshape(exact.shape)
    assert np.array_equal(np.where(np.isnan(found), np.inf, found), exact)

    def ask():
        with httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client:
            while places and not done.is_set():
                assert client.post("/matrix", content=body).content == first.content
                served.append(1)

    with ThreadPoolExecutor(clients) as threads:
        asking = [threads.submit(ask) for _ in range(clients)]
        try:
            yield served
        finally:
            done.set()
    for one in asking:
        one.result()


def footprint(path):
    with running_server(path):
        pass  # warms the kernel cache
    for options in (["--workers=1"], ["--workers=4"], ["--workers=4", "--private-copy"]):
        waits = []
        for _ in range(3):
            started = time.monotonic()
            with running_server(path, *options) as server:
                assert server.client.get("/readyz").status_code == 200
                waits.append(time.monotonic() - started)
        with running_server(path, *options) as server:
            sample = server.client.get("/sample?count=1000").json()["vertices"]
            wrk(
                server.url, [f"/path?source={s}&target={t}" for s in sample for t in sample[:20]], 2
            )
            processes = [psutil.Process(server.process.pid), *server.workers()]
            regions = [region for process in processes for region in process.memory_maps()]
            mapped = [one for one in regions if one.path == str(path) or "memfd:oracle" in one.path]
            yield {
                "options": f"`{' '.join(options)}`",
                "file MB": megabytes(path.stat().st_size),
                "oracle RSS, summed": megabytes(sum(region.rss for region in mapped)),
                "oracle PSS, summed": megabytes(sum(region.pss for region in mapped)),
                "all PSS, summed": megabytes(sum(region.pss for region in regions)),
                "seconds to ready": f"{statistics.median(waits):.2f}",
                "of which verifying": f"{server.logs('verified')[0]['seconds']:.2f}",
            }


def traffic(path):
    """The soak, with a thousand new speeds every second, of which a tenth are closures."""
    segments, chance, done = segment_ids(path), np.random.default_rng(0), threading.Event()

    def feed():
        while not done.wait(1):
            rows = np.column_stack(
                [chance.choice(segments, 1000), 10 * chance.integers(10, size=1000)]
            )
            write_table(table, rows)

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as thread:
        live, table = Path(shutil.copy(path, folder)), Path(folder, "speeds.csv")
        with watching(live, table) as updater:
            thread.submit(feed)
            try:
                yield from soak(live, updater=psutil.Process(updater.pid))
            finally:
                done.set()


def soak(path, seconds=120, updater=None):
    options = ["--workers=2", *["--reload-interval=0.1"] * bool(updater)]
    with running_server(path, *options) as server, tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "locust", "--headless", "--users=16", "--spawn-rate=16"]
        command += [f"--run-time={seconds}s", "--host", server.url, "--csv", f"{folder}/run"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, cwd=ROOT, **quiet) as locust:
            memory = []
            for _ in range(4):
                time.sleep(seconds / 4)
                regions = [region for worker in server.workers() for region in worker.memory_maps()]
                memory.append(megabytes(sum(region.anonymous for region in regions)))
                if updater:
                    memory[-1] += f" (updater {megabytes(updater.memory_info().rss)})"
        print(f"reloads: {len(server.logs('reloaded'))}", file=sys.stderr)
        assert locust.returncode == 0, Path(folder, "run_failures.csv").read_text()
        rows = list(csv.DictReader(Path(folder, "run_stats.csv").read_text().splitlines()))
    for row in rows:
        if row["Name"] != "(set-up)":
            yield {
                "request": f"{row['Type']} {row['Name']}".strip(),
                "per second": f"{float(row['Requests/s']):,.0f}",
                "errors": row["Failure Count"],
                **{f"{share} ms": row[share] for share in ("50%", "95%", "99%")},
                "workers' own MB, each quarter": ", ".join(memory) if not row["Type"] else "",
            }


def megabytes(count):
    return f"{count / 1e6:,.0f}"


def porto(engine):
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "planar-oracle")
    path = cache / f"porto.{engine}.oracle"
    cache.mkdir(parents=True, exist_ok=True)
    build = ["build", DATA / "osm" / "porto.osm.pbf", "-o", path, "--engine", engine]
    subprocess.run([*COMMAND, *build], cwd=ROOT, check=True)
    return path


def main():
    claims = {claim.__name__: claim for claim in (throughput, latency, footprint, soak, traffic)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("claim", choices=claims)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--engine", choices=["voronoi", "labels"], default="voronoi")
    args = parser.parse_args()
    path = (args.file or porto(args.engine)).resolve()
    rows = list(claims[args.claim](path))
    print(f"\n{args.claim} on {path.name}; {machine()}\n")
    print(markdown(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    main()
