"""Replacing, damaging and overwriting the file of a real server that is under load."""

import mmap
import os
import signal
import subprocess
import sys

import psutil
import pytest

from app.server.held_file import HeldFile
from tests.support.answers import VERSION, checked_load, metric, problem_of
from tests.support.environment import ROOT
from tests.support.servers import COMMAND, after, replace, running_server, wait_until

WATCHFUL = ["--workers", "2", "--reload-interval", "0.05"]


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 4]) + content[position + 1 :]


def wait_for_answers(answered, known):
    count = answered[known.oracle.checksum]
    wait_until(lambda: answered[known.oracle.checksum] > count + 20)


def held_files(process):
    """The oracle files that a process maps or has open."""
    names = [region.path for region in process.memory_maps()]
    folder = f"/proc/{process.pid}/fd"
    names += [os.path.realpath(f"{folder}/{number}") for number in os.listdir(folder)]
    return {os.path.basename(name) for name in names if ".oracle" in name or "memfd" in name}


def test_renames_reload_and_damage_is_refused(grid, other_grid, grid_file):
    damaged = [
        other_grid.content[: len(other_grid.content) // 2],
        flipped(other_grid.content, 30),
        flipped(other_grid.content, len(other_grid.content) - 100),
        b"",
    ]
    with (
        running_server(grid_file, *WATCHFUL) as server,
        checked_load(server.port, grid, other_grid) as answered,
    ):
        for known in (other_grid, grid):
            after(server, "reloaded", lambda known=known: replace(grid_file, known.content))
            wait_for_answers(answered, known)
        assert len(server.logs("verified")) == 3  # once per file

        for content in damaged:
            entry = after(server, "replacement refused", lambda c=content: replace(grid_file, c))
            assert entry["level"] == "error"
            assert str(grid_file) in entry["reason"]
        after(server, "replacement refused", grid_file.unlink)
        wait_for_answers(answered, grid)
        assert metric(server.client, "oracle_reloads_total", result="refused") == 5
        assert metric(server.client, "oracle_info", checksum=grid.oracle.checksum) == 1

        after(server, "reloaded", lambda: replace(grid_file, other_grid.content))
        wait_for_answers(answered, other_grid)
        assert not server.logs("worker ended")
        if sys.platform == "linux":
            for process in [psutil.Process(server.process.pid), *server.workers()]:
                assert len(held_files(process)) == 1  # or old files would fill the disk


@pytest.mark.parametrize("copying", ["--private-copy", "--no-private-copy"])
def test_cp_over_the_live_file_fails_no_request(grid, other_grid, grid_file, tmp_path, copying):
    def cp(content):
        (tmp_path / "new").write_bytes(content)
        subprocess.run(["cp", tmp_path / "new", grid_file], check=True, timeout=40)

    with running_server(grid_file, *WATCHFUL, copying) as server:
        with checked_load(server.port, grid, other_grid) as answered:
            for known in (other_grid, grid):
                after(server, "reloaded", lambda known=known: cp(known.content))
                wait_for_answers(answered, known)
            after(server, "replacement refused", lambda: cp(other_grid.content[:5000]))
            wait_for_answers(answered, grid)
        assert not server.logs("worker ended")

        for worker in server.workers():  # new ones get the sound file too, though it has no name
            after(server, "worker started", worker.kill)
        with checked_load(server.port, grid) as answered:
            wait_for_answers(answered, grid)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux maps the file itself")
def test_a_change_that_no_lease_announced_stops_the_answers(grid, other_grid, grid_file):
    """As when another machine writes to a shared volume. Here only the file's time is changed."""
    with running_server(grid_file, "--reload-interval", "0") as server:
        after(server, "oracle withdrawn", lambda: os.utime(grid_file, (1, 1)))
        wait_until(lambda: server.client.get("/readyz").status_code == 503)
        problem_of(server.client.get("/distance?source=0&target=1"), 503, "not_ready")
        assert server.client.get("/healthz").status_code == 200
        replace(grid_file, other_grid.content)
        after(server, "reloaded", lambda: server.process.send_signal(signal.SIGHUP))
        assert server.client.get("/readyz").headers[VERSION] == other_grid.oracle.checksum


def test_a_file_that_is_open_for_writing_is_copied(grid, grid_file):
    with open(grid_file, "r+b") as writer:
        held = HeldFile.open(grid_file, private_copy=False)
        writer.truncate(0)
    with mmap.mmap(held.descriptor, 0, access=mmap.ACCESS_READ) as pages:
        assert pages[:] == grid.content
    held.close()


def test_a_damaged_file_is_not_served_at_all(grid, grid_file):
    grid_file.write_bytes(flipped(grid.content, len(grid.content) // 2))
    command = [*COMMAND, "serve", grid_file, "--port", "0"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1
    assert len(ended.stderr.splitlines()) == 1
    assert "damaged" in ended.stderr
