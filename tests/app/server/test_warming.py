from unittest.mock import Mock

import psutil
import pytest

from app.server import warming
from tests.support.servers import running_server


def test_a_ready_server_has_no_child_but_its_workers(grid_file):
    with running_server(grid_file, "--workers=2") as server:
        assert set(psutil.Process(server.process.pid).children()) == set(server.workers())


@pytest.mark.parametrize(("cores", "forks"), [(1, 0), (2, 1)])
def test_a_child_is_only_a_help(monkeypatch, cores, forks):
    monkeypatch.setattr(warming, "core_count", lambda: cores)
    oracle, fork = Mock(geo=None), Mock(side_effect=OSError("no more processes"))
    warming.warm_up_on_two_cores(oracle, fork, warming.warm_up)
    assert (fork.call_count, oracle.warm_up.call_count) == (forks, 1)


def test_an_interrupted_start_ends_the_child(monkeypatch):
    monkeypatch.setattr(warming, "core_count", lambda: 2)
    oracle, child = Mock(warm_up=Mock(side_effect=KeyboardInterrupt)), Mock()
    with pytest.raises(KeyboardInterrupt):
        warming.warm_up_on_two_cores(oracle, lambda _main: child, warming.warm_up)
    assert [call[0] for call in child.method_calls] == ["signal", "reap"]
