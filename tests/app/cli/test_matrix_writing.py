import csv
import math
import random
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from app.cli.main import main
from oracle_core import Graph, Oracle, build
from oracle_core.export.blocks import MatrixBlocks, Side
from oracle_core.export.in_order import on_cluster
from oracle_core.export.matrix_files import kind_of
from tests.support import graphs, reference
from tests.support.environment import ROOT
from tests.support.servers import wait_until

CASE = graphs.weighted(
    graphs.thinned(graphs.grid(9, 8), random.Random(1)), random.Random(2), 1, 9, 0.3
)
EXACT = np.array(reference.all_pairs(CASE.ids, CASE.arcs))
TARGETS = CASE.ids[::-3]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all.csv").write_text("id\n" + "\n".join(map(str, CASE.ids)))
    Path("some.csv").write_text("\n".join(map(str, TARGETS)))


def matrix(words, oracle="grid.oracle"):
    return main(["matrix", str(oracle), *words.split()])


def read(name):
    return pd.read_csv(name) if name.endswith("csv") else pd.read_parquet(name)


@pytest.mark.parametrize("engine", ["voronoi", "labels"])
@pytest.mark.parametrize(("cutoff", "count"), [(None, None), (12, None), (None, 3), (9, 99)])
def test_each_kind_of_file_holds_dijkstras_distances(engine, cutoff, count):
    doubled = [2 * arc[2] for arc in CASE.arcs]
    build(CASE.graph(secondary=doubled, secondary_unit="meters"), engine).save("grid.oracle")
    options = "--sources all.csv --targets some.csv" + f" --cutoff {cutoff}" * bool(cutoff)
    options += f" --closest {count}" * bool(count)
    rows, dense = [], np.full((len(CASE.ids), len(TARGETS)), math.inf)
    for source in CASE.ids:
        cells = list(enumerate(EXACT[source, TARGETS].tolist()))
        if cutoff or count:
            cells = [cell for cell in cells if cell[1] <= (cutoff or 1e9)]
        for column, distance in sorted(cells, key=lambda c: c[1])[:count] if count else cells:
            rows.append([source, TARGETS[column], distance, 2 * distance])
            dense[source, column] = distance
    for name in ("out.csv", "out.parquet"):
        assert matrix(f"{options} -o {name} --threads 1") == 0
        assert read(name).to_numpy().tolist() == [row[:3] for row in rows]
        assert matrix(f"{options} -o {name} --both-metrics --threads 3") == 0
        assert list(read(name)) == ["source", "target", "distance", "meters"]
        assert read(name).to_numpy().tolist() == rows
    assert matrix(f"{options} -o one.npy") == matrix(f"{options} -o two.npy --both-metrics") == 0
    assert np.array_equal(np.load("one.npy"), dense)
    assert np.array_equal(np.load("two.npy"), np.stack([dense, 2 * dense], axis=-1))


def test_points_keep_their_names_and_far_ones_can_be_left_empty(town_file, capsys):
    names = ["=1+1", 'a "b", c', "far", "007"]
    points = [(-1.27, 52.345), (-1.228, 52.358), (3, 40), (-1.25, 52.351)]
    with open("places.csv", "w") as file:
        csv.writer(file).writerows(
            [["id", "lon", "lat"], *([n, *p] for n, p in zip(names, points, strict=True))]
        )
    assert matrix("--sources places.csv -o out.csv", town_file) == 1
    assert "places.csv, line 4" in capsys.readouterr().err
    assert not Path("out.csv").exists()
    expected = Oracle.open(town_file).geo.matrix(points, points, far="null")
    for name in ("out.csv", "out.parquet", "out.npy"):
        assert matrix(f"--sources places.csv -o {name} --far null", town_file) == 0
    np.testing.assert_array_equal(np.load("out.npy"), expected)
    table = pd.read_csv("out.csv", dtype={"target": str})
    np.testing.assert_array_equal(table.distance, expected.ravel())
    assert table.target[:4].tolist() == ["'=1+1", *names[1:]]
    assert read("out.parquet").target[:4].tolist() == names
    assert read("out.parquet").distance.isna().sum() == 7
    assert matrix("--sources places.csv -o near.parquet --far null --closest 9", town_file) == 0
    assert len(read("near.parquet")) == 9


def test_long_decimals_are_written_exactly():
    oracle = build(Graph.from_arcs([0, 1], [1, 2], [1e-17, 3e-17]), "labels")
    oracle.save("grid.oracle")
    Path("ids.csv").write_text("0\n1\n2\n")
    assert matrix("--sources ids.csv -o out.csv") == 0
    found = pd.read_csv("out.csv").distance
    assert found.tolist() == oracle.matrix(range(3), range(3)).ravel().tolist()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-o out.xlsx", "*.csv, *.parquet or *.npy"),
        ("-o all.csv", "would replace an input"),
        ("-o out.csv --closest 0", "from 1"),
        ("-o out.csv --cutoff nan", "a cutoff is a number"),
        ("-o out.csv --both-metrics", "only one metric"),
        ("-o out.csv --targets bad.csv", "bad.csv, line 3"),
        ("-o out.csv --source place", "'place'"),
        ("-o out.csv --scheduler nonsense://", "cannot reach a Dask scheduler"),
    ],
)
def test_mistakes(capsys, options, words):
    build(CASE.graph(), "labels").save("grid.oracle")
    Path("bad.csv").write_text("id\n1\n999\n")
    assert matrix(f"--sources all.csv {options}") == 1
    assert words in capsys.readouterr().err
    assert not list(Path().glob("*out*"))


@contextmanager
def cluster():
    """A scheduler and two workers, each a process on loopback."""
    loopback = [
        "--host=127.0.0.1",
        "--no-dashboard",
        f"--scheduler-file={Path('s.json').resolve()}",
    ]
    with ExitStack() as stack:

        def start(*words):
            command = [Path(sys.executable).with_name("dask"), *words, *loopback]
            process = stack.enter_context(subprocess.Popen(command, cwd=ROOT))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port=0", "--dashboard-address=127.0.0.1:0")
        worker = ("worker", "--no-nanny", "--nthreads=1", "--dashboard-address=127.0.0.1:0")
        workers = [start(*worker) for _ in range(2)]
        from distributed import Client

        with Client(scheduler_file="s.json", timeout=120, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2, 120)
            yield client, workers


def test_a_cluster_gives_the_same_bytes_and_survives_a_killed_worker(town_file):
    oracle = Oracle.open(town_file)
    points = oracle.geo.locations(oracle.ids[::7]) + 1e-4
    np.savetxt("points.csv", points, delimiter=",", header="lon,lat", comments="")
    with cluster() as (client, workers):
        for name, options in (
            ("a.csv", ""),
            ("a.npy", "--both-metrics"),
            ("a.parquet", "--closest 4"),
        ):
            asked = f"--sources points.csv {options} -o"
            assert matrix(f"{asked} here-{name}", town_file) == 0
            assert matrix(f"{asked} {name} --scheduler {client.scheduler.address}", town_file) == 0
            assert Path(name).read_bytes() == Path(f"here-{name}").read_bytes()

        side = Side(points, np.arange(len(points)))
        file = kind_of(Path("a.npy"))(MatrixBlocks(oracle, side, side, True), [], [])
        parts = on_cluster(file, client)
        first = next(parts)
        busiest = max(client.has_what().items(), key=lambda item: len(item[1]))[0]
        pid = client.run(lambda: __import__("os").getpid(), workers=[busiest])[busiest]
        next(worker for worker in workers if worker.pid == pid).kill()
        found = np.concatenate([first, *parts])[..., 0]
        assert len(file.ranges) > 10
        np.testing.assert_array_equal(found, oracle.geo.matrix(points, points))
