"""A search for the legal requests that hurt a worker most: `python -m benchmarks.worst_cases`.

One worker with default limits serves Porto and a maze on loopback, under a cap on its memory. The
known costly requests come first. Then each family of `harness/costly_requests.py` is tried at
random, and the trials that took most memory, or delayed others most, are varied a choice at a time.
All the while another process asks for `/distance` every 2 ms, and counts each delay from when the
request was due. It fails if a target is missed, or a request gets a 500. It needs Linux.
"""

import argparse
import http.client
import multiprocessing
import random
import re
import resource
import socket
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness.costly_requests import FAMILIES, Ask, places_of, points_in_a_row
from benchmarks.harness.tables import machine, markdown
from tests.support.environment import ROOT
from tests.support.servers import COMMAND, running_server
from tests.support.shared_data import DATA

MOST_BYTES, MOST_P99_MS = 1e9, 50
_CAP_BYTES = 2 << 30
_PROBE_SECONDS = 0.002
_LEAST_TRIAL_SECONDS = 0.25
_INPUTS = {"car": "osm/porto.osm.pbf", "maze": "movingai/maze512-1-0.map"}
_CLIENTS = (1, 3, 12)


class Trial(NamedTuple):
    name: str
    choices: dict
    outcomes: Counter  # statuses, and "left" for a client whose patience ended
    seconds: float
    peak_bytes: int
    delays: np.ndarray  # of `/distance`, in ms
    stop_seconds: float  # for which the worker went on after its clients had gone


def probe(port, url, pipe):
    """Each request stands for all that fell due while the one before it was waiting."""
    request, delays, due = f"GET {url} HTTP/1.1\r\n\r\n".encode(), [], time.monotonic()
    with socket.create_connection(("127.0.0.1", port), 60) as connection, suppress(EOFError):
        while True:
            is_asked = pipe.poll(max(due - time.monotonic(), 0))
            dues = np.arange(due, time.monotonic(), _PROBE_SECONDS)
            connection.sendall(request)
            assert connection.recv(4096).startswith(b"HTTP/1.1 200")
            delays += (1000 * (time.monotonic() - dues)).tolist()
            due += len(dues) * _PROBE_SECONDS
            if is_asked:
                pipe.recv()
                pipe.send(delays)
                delays = []


class Bench:
    def __init__(self, server):
        self.server, (self.worker,) = server, server.workers()
        self.worker.rlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
        self.places = {profile: places_of(server.client, profile) for profile in _INPUTS}
        url = "/distance?source={}&target={}".format(*self.places["car"].ids)
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.prober = context.Process(target=probe, args=(server.port, url, theirs), daemon=True)
        self.prober.start()
        theirs.close()

    def try_family(self, name, choices, patience):
        own = {key: choices[key] for key in FAMILIES[name].choices}
        ask = FAMILIES[name].make(self.places[choices["map"]], **own)
        return self.run(name, choices, ask, patience)

    def run(self, name, choices, ask, patience):
        self._delays()
        Path(f"/proc/{self.worker.pid}/clear_refs").write_text("5")  # resets the peak
        mapped = self._status("RssFile")
        started, outcomes = time.monotonic(), []
        port, clients = self.server.port, choices["clients"]
        connections = [
            http.client.HTTPConnection("127.0.0.1", port, timeout=60) for _ in range(clients)
        ]
        with ThreadPoolExecutor(clients) as threads:
            until = started + _LEAST_TRIAL_SECONDS
            asking = [
                threads.submit(_keep_asking, one, ask, until, outcomes) for one in connections
            ]
            wait(asking, patience)
            for connection in connections:
                with suppress(OSError, AttributeError):
                    connection.sock.shutdown(socket.SHUT_RDWR)
        seconds, stop_seconds = time.monotonic() - started, self._time_to_rest()
        # Pages of files are shared among workers. Those that this trial read first still count.
        peak = self._status("VmHWM") - min(mapped, self._status("RssFile"))
        return Trial(name, choices, Counter(outcomes), seconds, peak, self._delays(), stop_seconds)

    def _status(self, name):
        status = Path(f"/proc/{self.worker.pid}/status").read_text()
        return 1024 * int(re.search(rf"{name}:\s*(\d+)", status)[1])

    def _delays(self):
        self._pipe.send(None)
        return np.array(self._pipe.recv() or [0.0])

    def _time_to_rest(self):
        def job_seconds():
            threads = self.worker.threads()
            return sum(
                one.user_time + one.system_time for one in threads if one.id != self.worker.pid
            )

        started, before = time.monotonic(), None
        while before != (before := job_seconds()) and time.monotonic() < started + 60:
            time.sleep(0.06)
        return time.monotonic() - started - 0.06


def _keep_asking(connection, ask, until, outcomes):
    headers = {"Content-Encoding": "gzip"} if ask.packed else {}
    with closing(connection):
        try:
            while time.monotonic() < until:
                connection.request("POST" if ask.body else "GET", ask.url, ask.body, headers)
                response = connection.getresponse()
                while response.read(1 << 20):
                    pass
                outcomes.append(response.status)
        except (OSError, http.client.HTTPException):
            outcomes.append("left")


def known_trials(bench, patience):
    cases = DATA.parent / "cases" / "costly-requests"
    for name, profile in [("porto-long-route", "car"), ("maze-bearings", "maze")]:
        url = (cases / f"{name}.url").read_text().strip()
        ask = Ask(re.sub(r"/v1/\w+/", f"/v1/{profile}/", url))
        yield bench.run(name, {"map": profile, "clients": 1}, ask, patience)
    ask = points_in_a_row(bench.places["car"], 1_200_000)
    yield bench.run("1 × 1.2 million points", {"map": "car", "clients": 1}, ask, patience)


def searched_trials(bench, until, patience, names, rng):
    trials = []
    for step in count():
        if time.monotonic() + patience > until:
            return
        if step < len(names) or step % 3 == 0:
            name, choices = names[step] if step < len(names) else rng.choice(names), {}
        else:
            harm = (lambda one: one.peak_bytes) if step % 3 == 1 else (lambda one: _p99(one.delays))
            name, choices = rng.choice(sorted(trials, key=harm)[-3:])[:2]
        offered = {"map": tuple(_INPUTS), "clients": _CLIENTS, **FAMILIES[name].choices}
        changed = [rng.choice(list(offered))] if choices else offered
        choices = choices | {key: rng.choice(offered[key]) for key in changed}
        if all((name, choices) != trial[:2] for trial in trials):
            trials.append(bench.try_family(name, choices, patience))
            yield trials[-1]


def _p99(delays):
    return float(np.percentile(delays, 99))


def row_of(trial):
    return {
        "request": trial.name,
        "choices": ", ".join(f"{name} {value}" for name, value in trial.choices.items()),
        "answers": ", ".join(f"{times} × {status}" for status, times in trial.outcomes.items()),
        "seconds": f"{trial.seconds:.1f}",
        "worker's peak MB": f"{trial.peak_bytes / 1e6:,.0f}",
        "99th percentile ms": f"{_p99(trial.delays):.1f}",
        "worst ms": f"{trial.delays.max():.0f}",
        "seconds to stop": f"{trial.stop_seconds:.1f}",
    }


def built(folder, profile, engine):
    path = folder / f"{profile}.{engine}.oracle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        build = ["build", DATA / _INPUTS[profile], "-o", path, "--engine", engine]
        subprocess.run([*COMMAND, *build], cwd=ROOT, check=True)
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=50, help="for all the trials")
    parser.add_argument("--patience", type=float, default=2.5, help="of a searched trial's clients")
    parser.add_argument("--engine", choices=["voronoi", "labels"], default="labels")
    parser.add_argument("--family", choices=FAMILIES, action="append", help="only these")
    parser.add_argument("--folder", type=Path, default=Path.home() / ".cache/planar-oracle/worst")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    files = [f"{name}={built(args.folder, name, args.engine)}" for name in _INPUTS]
    with running_server(*files) as server:
        bench, until = Bench(server), time.monotonic() + args.seconds
        known = [] if args.family else [*map(_shown, known_trials(bench, args.seconds / 4))]
        names, rng = args.family or list(FAMILIES), random.Random(args.seed)
        found = [*map(_shown, searched_trials(bench, until, args.patience, names, rng))]
        bench.prober.kill()
        faults = server.logs("request failed") + server.logs("worker ended")
    trials = known + found
    heaviest = max(trials, key=lambda trial: trial.peak_bytes)
    slowest = max(trials, key=lambda trial: _p99(trial.delays))
    rows = [row_of(trial) for trial in (*known, heaviest, slowest)]
    print(f"\nThe known cases, then the worst of {len(trials)} trials by memory and by delay")
    print(f"{machine()}\n\n{markdown(list(rows[0]), [row.values() for row in rows])}")
    overall = _p99(np.concatenate([trial.delays for trial in trials]))
    print(f"\n99th percentile over all trials: {overall:.1f} ms")
    if faults or heaviest.peak_bytes >= MOST_BYTES or _p99(slowest.delays) >= MOST_P99_MS:
        raise SystemExit(f"a target was missed; faults: {faults[:3]}")


def _shown(trial):
    print(" | ".join(row_of(trial).values()), flush=True)
    return trial


if __name__ == "__main__":
    main()
