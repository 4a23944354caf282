"""Where a request's work is done, and what ends it. The work here only declares what it needs."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from app.http import budgets
from app.http.budgets import JobBudget, ShortageError, WorkerMemory, private_bytes
from app.http.limits import Limits
from oracle_core import Oracle
from oracle_core.support.checkpoints import checkpoint
from tests.support.answers import problem_of
from tests.support.servers import client_for, wait_until

AN_HOUR = 3600e9
MB = 1 << 20
SMALL = Limits(max_memory_bytes=100 * MB)


@pytest.fixture
def instead(monkeypatch):
    """`instead(work)` makes `work(first source)` all that a matrix does."""

    def replace(work):
        def matrix(_oracle, sources, _targets):
            work(sources[0])
            return np.zeros((1, 1))

        monkeypatch.setattr(Oracle, "matrix", matrix)

    return replace


def ask(client, source=0):
    return client.post("/matrix", json={"sources": [source], "targets": [1]})


def is_job():
    return threading.current_thread().name.startswith("job")


def test_work_stays_on_the_loop_only_while_it_is_short(grid, instead, monkeypatch):
    now, steps = [0.0], []
    monkeypatch.setattr(budgets, "perf_counter", lambda: now[0])

    def work(count):
        for _ in range(count):
            checkpoint()  # it declares nothing, so only the time that it has taken can tell
            steps.append(is_job())
            now[0] += 0.3 * budgets.LOOP_SECONDS

    instead(work)
    client = client_for(grid.oracle)
    assert ask(client, 3).status_code == ask(client, 9).status_code == 200
    assert steps == [False] * 3 + [False] * 4 + [True] * 9


def test_requests_get_less_of_a_turn_that_is_long_already(monkeypatch):
    now, budget = [0.0], budgets.LoopBudget()
    monkeypatch.setattr(budgets, "perf_counter", lambda: now[0])

    def fits(seconds):
        def work():
            checkpoint(seconds * 1e9)
            now[0] += seconds

        with suppress(budgets.OverrunError):
            return budget.run(work) is None
        return False

    async def two_turns():
        first = [fits(seconds) for seconds in [0.0018] * 4 + [0.0003]]
        await asyncio.sleep(0)
        return first, fits(0.0015)

    assert asyncio.run(two_turns()) == ([True, True, True, False, True], True)


def test_large_requests_are_bounded_and_others_pass_them(grid, instead):
    entered, gate = [], threading.Event()

    def work(source):
        checkpoint(AN_HOUR if source == 0 else 2e9 * budgets.LOOP_SECONDS)
        if source == 0:
            entered.append(is_job())
            assert gate.wait(30)

    instead(work)
    with client_for(grid.oracle, job_threads=1, max_jobs=2) as client, ThreadPoolExecutor() as pool:
        asked = [pool.submit(ask, client) for _ in range(3)]
        refused = wait_until(lambda: entered and [one for one in asked if one.done()])[0].result()
        problem_of(refused, 503, "busy")
        assert refused.headers["retry-after"] == "1"
        assert client.get("/distance?source=0&target=1").status_code == 200
        assert ask(client, 1).status_code == 200  # by the quick lane
        assert entered == [True]
        gate.set()
        assert sorted(one.result().status_code for one in asked) == [200, 200, 503]
        assert ask(client).status_code == 200


def test_work_that_cannot_fit_is_refused_before_it_allocates(grid, instead):
    passed = []
    instead(lambda size: (checkpoint(memory=size * MB), passed.append(size)))
    client = client_for(grid.oracle, limits=SMALL)
    assert (
        problem_of(ask(client, 101), 413, "limit_exceeded")["setting"] == "ORACLE_MAX_MEMORY_BYTES"
    )
    assert ask(client, 99).status_code == 200
    assert passed == [99]


def test_an_allocation_that_the_system_refuses_is_no_crash(grid, instead):
    instead(lambda _: (checkpoint(AN_HOUR), np.empty(1 << 60, np.uint8)))
    problem_of(ask(client_for(grid.oracle)), 413, "limit_exceeded")


def test_two_that_do_not_fit_together_are_answered_in_turn(grid, instead):
    attempts, met = [], threading.Event()

    def work(source):
        checkpoint(AN_HOUR)
        attempts.append(source)
        try:
            checkpoint(memory=60 * MB)
        except ShortageError:
            met.set()
            raise
        assert met.wait(30)

    instead(work)
    with client_for(grid.oracle, limits=SMALL) as client, ThreadPoolExecutor() as pool:
        asked = [pool.submit(ask, client, source) for source in (0, 1)]
        assert [one.result().status_code for one in asked] == [200, 200]
    assert len(attempts) > 2


def test_memory_that_others_hold_is_not_blamed_on_the_request(grid, instead):
    instead(lambda _: checkpoint(memory=60 * MB))
    client = client_for(grid.oracle, limits=SMALL)
    memory = client.app.service.jobs.memory
    memory.body_bytes = 50 * MB
    problem_of(ask(client), 503, "busy")
    problem_of(client.post("/distance", content=b" " * 100_000), 503, "busy")
    assert client.post("/distance", json={"pairs": [[0, 1]]}).status_code == 200
    assert memory.body_bytes == 50 * MB


def test_what_an_oracle_keeps_for_its_searches_does_not_make_the_worker_busy(grid, instead):
    instead(lambda _: checkpoint(memory=200 * MB))
    grid.oracle.route(0, 143, alternatives=1)
    kept = grid.oracle.router.searcher.kept_bytes()
    client = client_for(grid.oracle, limits=Limits(max_memory_bytes=2 * kept))
    client.app.service.jobs.memory.body_bytes = kept  # as a measuring worker would see it
    problem_of(ask(client), 413, "limit_exceeded")


@pytest.mark.skipif(private_bytes() is None, reason="only Linux tells")
def test_memory_that_nobody_declared_is_measured(monkeypatch):
    monkeypatch.setattr(budgets, "_SECONDS_BETWEEN_READINGS", 0)
    memory = WorkerMemory(64 * MB)
    memory.start_measuring()
    budget = JobBudget(memory)
    budget.check(0, 0)
    taken = np.ones(96 * MB, np.uint8)
    with pytest.raises(ShortageError):
        budget.check(0, 0)
    del taken
    budget.check(0, 0)
