from concurrent.futures import ThreadPoolExecutor

import pytest

from oracle_core.support.checkpoints import checkpoint, chunks, watched


@pytest.mark.parametrize("count", [0, 1, 999, 1000, 1001])
@pytest.mark.parametrize("each", [0, 1e6, 1e12])
def test_chunks_cover_everything_once_and_declare_what_is_left(count, each):
    declared = []
    parts = watched(lambda ahead, _: declared.append(ahead), lambda: list(chunks(count, each)))
    assert [item for part in parts for item in range(part.start, part.stop)] == list(range(count))
    assert declared == [(count - part.start) * each for part in parts]


def test_work_that_holds_the_gil_is_cut_finer():
    assert len(list(chunks(10**6, 1000))) == 10
    assert len(list(chunks(10**6, 1000, holds_gil=True))) == 1000


def test_a_watcher_ends_only_its_own_work():
    def refuse(_nanoseconds, memory):
        raise MemoryError(memory)

    def work():
        with ThreadPoolExecutor() as other:
            other.submit(checkpoint, memory=1).result()
        checkpoint(memory=2)

    with pytest.raises(MemoryError, match="2"):
        watched(refuse, work)
    checkpoint(memory=3)
