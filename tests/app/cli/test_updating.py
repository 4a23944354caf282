import subprocess
from contextlib import contextmanager

import pytest

from app.cli.main import main
from oracle_core import Graph, Oracle, build
from tests.support.environment import ROOT
from tests.support.servers import COMMAND, replace, running_server, wait_until


def save_road(path, seconds=10):
    options = {"unit": "seconds", "secondary": [100, 100], "secondary_unit": "meters"}
    build(Graph.from_arcs([1, 2], [2, 3], [seconds] * 2, **options), "labels").save(path)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_road("road.oracle")
    return tmp_path / "road.oracle"


def test_each_update_states_the_whole_situation(file, capsys):
    file.with_name("speeds.csv").write_text("1,2,18\n7,8,50\n")
    file.with_name("turns.csv").write_text("1,2,3,4\n")
    assert main(["update", "road.oracle", "--speeds", "speeds.csv", "-o", "new.oracle"]) == 0
    assert "match no segment: 1, such as line 2" in capsys.readouterr().err
    assert [Oracle.open(name).distance(1, 3) for name in (file, "new.oracle")] == [20, 30]
    assert main(["update", "new.oracle", "--turn-penalties", "turns.csv"]) == 0
    assert Oracle.open("new.oracle").distance(1, 3) == 24
    assert main(["verify", "new.oracle"]) == main(["info", "new.oracle"]) == 0
    assert "changed arcs: 0, closed arcs: 0, changed turns: 1" in capsys.readouterr().out
    assert main(["update", "new.oracle"]) == 0
    assert Oracle.open("new.oracle").distance(1, 3) == 20


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--weights bad.csv", "bad.csv, line 2"),
        ("--weights bad.csv -o bad.csv", "would replace an input"),
        ("--speeds absent.csv", "absent.csv"),
        ("--watch", "needs a table"),
        ("--threads 0", "1 or more"),
    ],
)
def test_a_mistake_leaves_the_file_as_it_was(file, capsys, arguments, words):
    before = file.read_bytes()
    file.with_name("bad.csv").write_text("1,2,3\n2,3,x\n")
    assert main(["update", "road.oracle", *arguments.split()]) == 1
    assert words in capsys.readouterr().err
    assert file.read_bytes() == before


@contextmanager
def watching(file, table):
    log = file.with_name("log")
    with open(log, "w") as output:
        command = [*COMMAND, "update", file, "--speeds", table, "--watch"]
        with subprocess.Popen(command, cwd=ROOT, stderr=output) as process:
            try:
                yield log
            finally:
                process.terminate()
    assert process.returncode == 0, log.read_text()


def test_a_watched_table_reaches_every_worker(file):
    table = file.with_name("speeds.csv")
    with (
        running_server(file, "--workers=2", "--reload-interval=0.05") as server,
        watching(file, table) as log,
    ):

        def await_answer(seconds):
            def answers():
                url, close = "/distance?source=1&target=3", {"Connection": "close"}
                return {server.client.get(url, headers=close).json()["distance"] for _ in range(6)}

            wait_until(lambda: answers() == {seconds}, 300)

        wait_until(lambda: "not applied" in log.read_text(), 300)
        replace(table, b"1,2,18\n")
        await_answer(30)
        table.write_text("2,3,0\n")
        await_answer(None)
        replace(table, b"2,3,9\n1,2,oops\n")
        wait_until(lambda: "line 2" in log.read_text())
        await_answer(None)
        replace(table, b"2,3,9\n")
        await_answer(50)
        save_road(file, seconds=1)  # a new map gets the present traffic
        await_answer(41)
        replace(table, b"")
        await_answer(2)
        assert not server.logs("replacement refused")
