import numpy as np
import pytest

from oracle_core.routing import pace
from oracle_core.support.checkpoints import watched


class SlowEngine:
    """A query takes 100 µs on its own clock, and a cost spells its two ends."""

    def __init__(self):
        self.now, self.calls = 0, []

    def distances(self, sources, targets):
        costs = sources.astype(np.int64) * 1_000_000 + targets
        self.calls.append(costs.size * 100_000)
        self.now += self.calls[-1]
        return costs

    def matrix(self, sources, targets):
        return self.distances(sources[:, None], targets)


@pytest.fixture
def engine(monkeypatch):
    slow = SlowEngine()
    monkeypatch.setattr(pace, "thread_time_ns", lambda: slow.now)
    return slow


@pytest.mark.parametrize("shape", [(0, 5), (3, 3), (1, 50_000), (50_000, 1), (333, 217)])
def test_a_matrix_is_whole_and_no_call_is_long(engine, shape):
    sources, targets = (np.arange(count, dtype=np.int32) for count in shape)
    found = pace.Pace(engine, 10).matrix(sources, targets)
    assert np.array_equal(found, np.add.outer(sources.astype(np.int64) * 1_000_000, targets))
    assert max(engine.calls) <= 0.3e9
    assert len(engine.calls) <= 10 + engine.now / 0.05e9


@pytest.mark.parametrize("method", ["distances", "matrix"])
def test_the_time_is_declared_before_it_is_taken(engine, method):
    def refuse(nanoseconds, _memory):
        if nanoseconds > 1e9:
            raise TimeoutError

    ends = np.arange(20_000, dtype=np.int32)
    with pytest.raises(TimeoutError):
        watched(refuse, lambda: getattr(pace.Pace(engine, 10), method)(ends, ends))
    assert engine.now < 0.02e9


def test_pairs_are_whole_and_no_call_is_long(engine):
    ends = np.arange(12_345, dtype=np.int32)
    assert pace.Pace(engine, 10).distances(ends, ends).tolist() == [
        end * 1_000_001 for end in range(12_345)
    ]
    assert max(engine.calls) <= 0.1e9
