"""Interleaved timing, in which every answer is checked.

Each round asks new questions, so that no contender finds the last round's data in the cache. Within
a round all contenders get the same ones in turn, so that a busy moment hits them alike.
"""

import gc
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from benchmarks.harness.contenders import Contender, Job
from benchmarks.harness.workloads import Questions


def race(
    contenders: Sequence[Contender], kind: str, rounds: Iterable[Questions]
) -> dict[str, float]:
    """Median seconds per pair, or per matrix. `kind` is distances, calls, paths or matrix."""
    seconds = defaultdict(list)
    for contender in contenders:
        contender.page_in()
    for questions in rounds:
        for contender in contenders:
            job: Job | None = getattr(contender, kind)(questions.sources, questions.targets)
            if job is not None:
                elapsed, result = job.run() if job.times_itself else timed(job.run)
                seconds[contender.name].append(elapsed / job.count)
                if not questions.accepts(kind, job.answers(result)):
                    raise SystemExit(f"{contender.name} gave a wrong answer in {kind}")
    return {name: statistics.median(times) for name, times in seconds.items()}


def timed(run: Callable[[], object]) -> tuple[float, object]:
    """In CPU time: every query runs on one thread, and waiting for a core should not count."""
    gc.disable()
    try:
        start = time.process_time()
        result = run()
        return time.process_time() - start, result
    finally:
        gc.enable()
