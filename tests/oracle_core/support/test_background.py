import signal
import threading

import pytest

from oracle_core import build
from oracle_core.demo import demo_town
from oracle_core.errors import OptionError
from oracle_core.progress import Progress
from oracle_core.support import threads
from oracle_core.support.background import interruptibly


def test_results_and_errors_come_back():
    assert interruptibly(lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        interruptibly(lambda: 1 / 0)


def test_an_interrupted_build_returns_while_its_step_still_runs_and_then_ends(engine):
    heard, later, workers = threading.Event(), [], []

    class Stuck(Progress):
        def phase(self, name, total=None):
            if workers:
                later.append(name)
            elif name == "bisecting":
                workers.append(threading.current_thread())
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                heard.wait(60)
            return super().phase(name, total)

    with pytest.raises(KeyboardInterrupt):
        build(demo_town(), engine, progress=Stuck())
    assert workers[0].is_alive()
    heard.set()
    workers[0].join()
    assert later == []


def test_a_build_uses_the_threads_that_it_is_given_and_makes_the_same_bytes(monkeypatch):
    counts = []
    monkeypatch.setattr(threads, "core_count", lambda: pytest.fail("the count was given"))
    monkeypatch.setattr(
        threads,
        "thread_count",
        lambda real=threads.thread_count: counts.append(real()) or counts[-1],
    )
    assert build(demo_town(), threads=1).checksum == build(demo_town(), threads=3).checksum
    assert sorted(set(counts)) == [1, 3]


@pytest.mark.parametrize("count", [0, -1, 1.5, "2"])
def test_a_bad_number_of_threads(count):
    with pytest.raises(OptionError, match="threads must be"):
        build(demo_town(), threads=count)
