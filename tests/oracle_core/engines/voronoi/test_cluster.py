"""Builds on a Dask cluster of this machine, and into a spool: the same bytes as in memory."""

import os
import random
import signal
from contextlib import contextmanager

import pytest

from app.cli.main import main
from oracle_core import Oracle, OracleError, build
from oracle_core.progress import Progress
from tests.oracle_core.engines.voronoi.engines import CHECKING_BOUNDS
from tests.support import graphs, reference

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(CHECKING_BOUNDS, reason="it adds no kernel")

LAYOUTS = [
    {"levels": [6, 30, 200]},
    {"levels": [6, 30, 200], "locator": "centroid"},
    {"levels": [6, 30, 200], "tradeoff": "fast", "locator": "centroid"},
    {"levels": "borders:12,60,300"},
    {"levels": [2000]},
]


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def case():
    rng = random.Random(0)
    return graphs.weighted(graphs.thinned(graphs.grid(30, 30), rng, 0.7), rng, one_way=0.1)


@pytest.mark.parametrize("options", LAYOUTS, ids=str)
def test_a_cluster_and_a_spool_give_the_same_bytes(client, case, options, tmp_path):
    alone = build(case.graph(), threads=1, **options)
    shared = build(case.graph(), scheduler=client, spool=tmp_path, **options)
    assert shared.checksum == alone.checksum
    assert list(tmp_path.iterdir()) == []
    exact = reference.dijkstra(case.arcs, 465)
    assert len(exact) > 500
    assert shared.matrix([465], list(exact)).tolist() == [list(exact.values())]


def test_a_few_searched_diagrams_find_their_ancestors(client, case, monkeypatch):
    monkeypatch.setattr("oracle_core.engines.voronoi.layouts.SCAN_LIMIT", 3)
    alone, shared = (build(case.graph(), levels=[6, 30, 200], scheduler=s) for s in (None, client))
    assert shared.checksum == alone.checksum
    assert 0 < shared.info()["searched_diagrams"] < 900


class KillingProgress(Progress):
    """Kills a worker when a third of the work has been collected, and counts all that is."""

    def __init__(self, worker):
        self.worker, self.done, self.total = worker, 0, None

    @contextmanager
    def phase(self, name, total=None):
        def advance(units):
            self.done, self.total = self.done + units, total
            if self.worker and 3 * self.done > total:
                os.kill(self.worker, signal.SIGKILL)
                self.worker = None

        yield advance if "cluster" in name else lambda _units: None


def test_a_killed_worker_changes_nothing_and_no_piece_is_collected_twice(client, case):
    killed = min(client.run(os.getpid).values())
    progress = KillingProgress(killed)
    shared = build(case.graph(), levels=[6, 30, 200], scheduler=client, progress=progress)
    assert shared.checksum == build(case.graph(), levels=[6, 30, 200]).checksum
    assert (progress.worker, progress.done) == (None, progress.total)
    client.wait_for_workers(2)
    assert killed not in client.run(os.getpid).values()


def test_the_command_takes_a_schedulers_address(client, tmp_path):
    rows = "".join(f"{v},{v + step},{1 + v % 7}\n" for v in range(400) for step in (1, 20))
    (tmp_path / "graph.csv").write_text(f"source,target,weight\n{rows}")
    for name, flags in (("alone", []), ("shared", ["--scheduler", client.scheduler.address])):
        assert main(["build", str(tmp_path / "graph.csv"), "-o", str(tmp_path / name), *flags]) == 0
    assert (tmp_path / "alone").read_bytes() == (tmp_path / "shared").read_bytes()
    assert Oracle.open(tmp_path / "shared").distance(0, 1) == 1


def test_a_task_that_fails_ends_the_build_with_its_cause(client, case, monkeypatch):
    tasks = "oracle_core.engines.voronoi.construction.cluster_tasks"
    monkeypatch.setattr(f"{tasks}._prepare", lambda _given: 1 // 0)
    with pytest.raises(OracleError, match="failed on the cluster, with ZeroDivisionError"):
        build(case.graph(), scheduler=client)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "labels", "scheduler": "tcp://127.0.0.1:1"}, "only the voronoi engine"),
        ({"scheduler": 8786}, "an address or a Dask client"),
        ({"spool": "no such folder"}, "a folder that exists"),
    ],
)
def test_unusable_options_are_refused(case, options, message):
    with pytest.raises(OracleError, match=message):
        build(case.graph(), **options)
