import contextlib
import json
import os
import pty
import random
import resource
import signal
import subprocess
import sys
import termios
import time

import pytest
from numba.core import event

from app.cli.bars import shown_if_compiling
from app.cli.main import main
from oracle_core import Oracle
from tests.support import graphs
from tests.support.servers import client_for

COMMAND = [sys.executable, "-m", "app.cli"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    (tmp_path / "town.gr").write_text("p sp 4 3\na 1 2 4\na 2 3 5\na 1 3 10\n")
    points = enumerate(
        ["-8610000 41150000", "-8611000 41150000", "-8611000 41151000", "-8600000 41100000"], 1
    )
    (tmp_path / "town.co").write_text("".join(f"v {vertex} {point}\n" for vertex, point in points))
    (tmp_path / "cycle.csv").write_text("source,target,weight\na,b,1\nb,a,-2\n")
    (tmp_path / "noise.bin").write_bytes(random.Random(0).randbytes(500))
    monkeypatch.chdir(tmp_path)

    def command(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


def write_grid(path, side):
    case = graphs.weighted(graphs.grid(side, side), random.Random(0))
    path.write_text("".join(f"a {u + 1} {v + 1} {weight}\n" for u, v, weight in case.arcs))
    return path


def test_build_info_verify(run, engine):
    status, out, report = run(f"build town.gr -o town.oracle --engine {engine} --tradeoff fast")
    assert (status, out) == (0, "")
    assert all(word in report for word in ("vertices", "components", "bytes", f"{engine}, fast"))
    info = json.loads(run("info town.oracle --json")[1])
    assert info == Oracle.open("town.oracle").info()
    assert (
        info.items()
        >= {"format_version": 2, "vertices": 4, "arcs": 3, "planar": True, "components": 2}.items()
    )
    assert info["checksum"] in run("info town.oracle")[1]
    assert "16 distances and 16 paths agree" in run("verify town.oracle")[1]


@pytest.mark.parametrize(
    ("arguments", "url"),
    [
        ("1 3", "/distance?source=1&target=3"),
        ("3 1 --path", "/path?source=3&target=1"),
        ("--path 1 3", "/path?source=1&target=3"),
        ("-8.6105,41.15 3 --path", "/path?from=-8.6105,41.15&target=3"),
    ],
)
def test_query_prints_what_http_would(run, arguments, url):
    run("build town.gr --coordinates town.co -o town.oracle")
    with client_for(Oracle.open("town.oracle")) as client:
        expected = client.get(url).text  # first, so that nothing is left to compile
    assert run(f"query town.oracle {arguments}") == (0, expected + "\n", "")


def test_a_query_that_must_compile_says_so(capsys):
    def compile_until_it_is_told():
        with event.trigger_event("numba:compile"):
            for _ in range(600):
                if "answering" in capsys.readouterr().err:
                    return "told"
                time.sleep(0.1)

    assert shown_if_compiling("answering", compile_until_it_is_told) == "told"


@pytest.mark.parametrize(
    "line",
    ["net -o net/link.csv", "town.gr --coordinates town.co -o town.co", "a --profile p -o p"],
)
def test_no_input_is_replaced(run, tmp_path, line):
    (tmp_path / "net").mkdir()
    output = tmp_path / line.split()[-1]
    output.write_text("from_node_id,to_node_id\n1,2\n")
    assert "would replace an input" in run(f"build {line}")[2]
    assert output.read_text() == "from_node_id,to_node_id\n1,2\n"


def test_query_answers_a_table(run, tmp_path):
    (tmp_path / "pairs.csv").write_text("source,target\n1,3\n")
    run("build town.gr -o town.oracle")
    assert run("query town.oracle --pairs pairs.csv")[1].splitlines()[1] == "1,3,9"


def test_the_demo_town_is_an_input(run):
    assert run("build demo -o demo.oracle --engine labels")[0] == 0
    assert Oracle.open("demo.oracle").info()["coordinates"] == "geographic"


def test_the_report_tells_of_rounding(run, tmp_path):
    (tmp_path / "thirds.csv").write_text(f"source,target,weight\n1,2,{1 / 3}\n")
    assert "rounded to a resolution of 1e-09" in run("build thirds.csv -o out")[2]


def test_plan_and_memory(run, tmp_path):
    write_grid(tmp_path / "grid.gr", 30)
    status, table, _ = run("plan grid.gr")
    assert (status, "voronoi" in table, "labels" in table) == (0, True, True)
    assert run("build grid.gr -o out --memory 300kB")[0] == 0
    assert os.path.getsize("out") <= 300_000


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("bild", "invalid choice"),
        ("build town.gr", "-o/--output"),
        ("build town.gr -o out --speed 9", "unrecognized arguments"),
        ("build town.gr -o out --engine magic", "invalid choice"),
        ("build town.gr -o out --levels 9,x", "9,x"),
        ("build town.gr -o out --memory much", "much"),
        ("build town.gr -o out --profile bike", "profile"),
        ("build town.gr -o town.gr", "would replace an input"),
        ("build town.gr -o nowhere/out", "there is no folder"),
        ("build demo -o out --plane", "--plane needs a graph file"),
        ("build . -o out", "name the graph's file"),
        ("build absent.gr -o out", "absent.gr"),
        ("build noise.bin -o out", "noise.bin"),
        ("build cycle.csv -o out", "negative cycle 'a' -> 'b' -> 'a'"),
        ("build town.oracle -o out", "oracle file already"),
        ("info town.gr", "not an oracle file"),
        ("verify absent", "No such file"),
        ("query town.oracle 1", "SOURCE and a TARGET"),
        ("query town.oracle 1 99", "no vertex 99"),
        ("query town.oracle 1,2 3", "coordinates"),
        ("query town.oracle 1 2 --pairs cycle.csv", "does not go with"),
        ("query town.oracle --pairs absent.csv", "absent.csv"),
    ],
)
def test_a_mistake_gets_one_message(run, line, message):
    run("build town.gr -o town.oracle")
    status, out, err = run(line)
    complaints = [line for line in err.splitlines() if not line.endswith("...")]
    assert (status > 0, out, os.path.exists("out")) == (True, "", False)
    assert complaints[-1].startswith("planar-oracle: error: ")
    assert message in complaints[-1]
    assert "Traceback" not in err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_build_leaves_the_previous_file(tmp_path, stop):
    graph, output = write_grid(tmp_path / "grid.gr", 150), tmp_path / "out"
    output.write_text("previous")
    with subprocess.Popen(
        [*COMMAND, "build", graph, "-o", output],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as process:
        next(line for line in process.stderr if line.startswith("indexing"))
        process.stderr.readline()
        process.send_signal(stop)
        assert process.stderr.read().splitlines()[-1] == "planar-oracle: interrupted"
    assert process.returncode == 128 + stop
    assert (output.read_text(), len(list(tmp_path.iterdir()))) == ("previous", 2)


def test_a_build_that_runs_out_of_room_on_a_terminal(tmp_path):
    graph, output = write_grid(tmp_path / "grid.gr", 20), tmp_path / "out"
    output.write_text("previous")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [*COMMAND, "build", graph, "-o", output, "--engine", "labels"],
        stderr=terminal,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # Python would keep truncated bytecode
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)),
    ) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # how a terminal ends
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert (process.returncode, b"100% |" in shown, b"cannot write" in shown) == (1, True, True)
    assert (output.read_text(), len(list(tmp_path.iterdir()))) == ("previous", 2)
