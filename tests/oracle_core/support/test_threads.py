import threading

import pytest

from oracle_core.support import threads
from oracle_core.support.threads import ThreadPool


def test_a_failure_on_any_thread_stops_the_pool():
    pool, done = ThreadPool(2), []

    def work(item):
        if item == (1, 3):
            raise MemoryError
        done.append(item)

    with pytest.raises(MemoryError):
        pool.each(range(50), lambda row: pool.each([(row, n) for n in range(500)], work))
    assert (1, 3) not in done
    assert len(done) < 50 * 500 - 400


def test_a_pool_has_as_many_threads_as_a_build_may_use(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    together, seen = threading.Barrier(3, timeout=30), set()

    def work(_):
        together.wait()
        seen.add(threading.get_ident())

    ThreadPool().each(range(9), work)
    assert len(seen) == 3
