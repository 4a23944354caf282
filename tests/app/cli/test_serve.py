import os
import pty
import re
import socket
import subprocess
import termios
from dataclasses import fields

import pytest

from app.cli.main import main, make_parser
from app.cli.served_file import oracle_files_for
from app.http.limits import Limits
from app.http.setting_fields import flag_of
from app.http.settings import Settings
from oracle_core import Oracle
from oracle_core.support.jit.cache import cache_folders
from tests.support.environment import ROOT
from tests.support.servers import COMMAND, running_server, wait_until

KERNELS = os.pathsep.join(map(str, cache_folders()))  # which must not move with XDG_CACHE_HOME


@pytest.fixture
def started(monkeypatch):
    """Runs `serve` as far as its settings."""

    def run(*arguments, **variables):
        calls = []
        monkeypatch.setattr("app.cli.startup.serve", lambda *call: calls.append(call))
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        assert main(["serve", *arguments]) == 0
        return calls[0]

    return run


def test_the_default_is_loopback(started):
    assert started()[0] == Settings(host="127.0.0.1", port=8000)


def test_options_come_from_flags_and_else_from_variables(started):
    settings, args, _ = started(
        "--workers=1",
        "--no-access-log",
        "--plane",
        ORACLE_WORKERS="4",
        ORACLE_ACCESS_LOG="yes",
        ORACLE_GEOGRAPHIC="true",
        ORACLE_FILE="roads.csv",
        ORACLE_PORT="81",
        ORACLE_HOST="",
        ORACLE_SHORTCUTS="0",
        ORACLE_API_KEYS="a, b",
        ORACLE_CORS_ORIGINS="",
        ORACLE_MAX_CELLS="9",
        ORACLE_ENGINE="labels",
        ORACLE_UNDIRECTED="1",
        ORACLE_UNWEIGHTED="0",
    )
    assert settings == Settings(
        port=81, shortcuts=False, api_keys=("a", "b"), cors_origins=(), limits=Limits(max_cells=9)
    )
    assert (*args.file, args.engine, args.undirected) == ("roads.csv", "labels", True)
    assert (args.geographic, bool(args.unweighted)) == (False, False)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("ORACLE_WORKERS", "0"),
        ("ORACLE_PORT", "tcp://somewhere:80"),
        ("ORACLE_CLIENT_TIMEOUT", "nan"),
        ("ORACLE_ACCESS_LOG", "perhaps"),
        ("ORACLE_ENGINE", "diesel"),
    ],
)
def test_a_bad_variable_is_named(monkeypatch, capsys, variable, value):
    monkeypatch.setenv(variable, value)
    assert main(["serve"]) == 1
    assert re.fullmatch(rf"planar-oracle: error: {variable}: .*\n", capsys.readouterr().err)


def test_mistakes_get_one_message(grid_file, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", str(grid_file), "--port", str(taken.getsockname()[1])]) == 1
    assert "already in use" in capsys.readouterr().err
    assert main(["serve", str(grid_file), "--port=0", "--engine=labels"]) == 1
    assert "--engine is for a graph" in capsys.readouterr().err
    assert main(["serve", "absent.csv", "--port=0"]) == 1
    assert "absent.csv" in capsys.readouterr().err


def test_files_may_have_names(started, grid_file, tmp_path, monkeypatch):
    def files(*arguments, **variables):
        return oracle_files_for(*started(*arguments, **variables)[1:])

    both = {"car": grid_file, "bike": grid_file}
    assert files(f"car={grid_file}", f"bike={grid_file}") == both
    assert files(ORACLE_FILE=f"car={grid_file} bike={grid_file}") == both
    monkeypatch.chdir(tmp_path)
    odd = grid_file.rename("year=2026 day=1.oracle")
    assert files(str(odd)) == files(ORACLE_FILE=str(odd)) == {"": odd}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.oracle", "bike=b.oracle"], "needs a name"),
        (["car=a.oracle", "Car=b.oracle"], "two files have the name"),
        ([f"bike={__file__}"], "build it first"),
        (["--root-path=/a b"], "--root-path"),
        (["--port=81", "--metrics-port=81"], "must differ"),
    ],
)
def test_bad_names_and_addresses_are_explained(capsys, arguments, message):
    assert main(["serve", "--port=0", *arguments]) == 1
    assert message in capsys.readouterr().err


def test_a_graph_is_built_once_and_again_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ORACLE_KERNEL_CACHE", KERNELS)
    graph = tmp_path / "edges.csv"

    def served(weight, *options):
        graph.write_text(f"source,target,weight\na,b,{weight}\n")
        args = make_parser().parse_args(["serve", str(graph), "--engine=labels", *options])
        (path,) = oracle_files_for(args, []).values()
        assert Oracle.open(path).distance("a", "b") == weight
        return path, path.stat().st_ino, path.stat().st_mtime_ns

    first = served(3)
    assert served(3) == first
    both_ways = served(3, "--undirected")[0]
    assert Oracle.open(both_ways).distance("b", "a") == 3
    first[0].write_bytes(first[0].read_bytes()[:-8])
    assert served(3)[0] == first[0]
    assert set(first[0].parent.iterdir()) == {first[0], both_ways}
    newer = served(4)[0]
    assert set(first[0].parent.iterdir()) == {newer, both_ways}


def test_given_nothing_it_serves_the_demo_and_prints_a_url(tmp_path):
    with running_server(env={"XDG_CACHE_HOME": str(tmp_path), "ORACLE_KERNEL_CACHE": KERNELS}) as s:
        url = wait_until(lambda: re.search(r"curl '(.*)'", s.output()))[1]
        assert s.client.get(url).json()["meters"] > 0
        assert s.client.get("/info").json()["engine"] == "voronoi"


def test_a_terminal_sees_that_the_server_is_starting(grid_file):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [*COMMAND, "serve", grid_file, "--port=0"]
    with (
        subprocess.Popen(command, cwd=ROOT, stdout=theirs, stderr=theirs) as server,
        open(ours, "rb", buffering=0) as terminal,
    ):
        os.close(theirs)
        shown = b""
        try:
            while b"Docs:" not in shown:
                shown += terminal.read(4096)
        finally:
            server.terminate()
        assert server.wait(30) == 0
    assert shown.index(b"starting") < shown.index(b"verified")


def test_the_manual_lists_every_setting():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("http.md", "deployment.md"))
    for field in fields(Settings) + fields(Limits):
        assert not field.metadata or f"`{flag_of(field.name)}" in manual
