"""Encodes the blocks of a file on threads or on a cluster, and gives them back in order.

Only a few are under way at once, so memory does not grow with the matrix.
"""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from operator import methodcaller
from typing import Any

from oracle_core.errors import OracleError
from oracle_core.export.matrix_files import MatrixFile
from oracle_core.support.background import wait_for
from oracle_core.support.cluster import cluster_client
from oracle_core.support.extras import required

_log = logging.getLogger("oracle_core")

_BLOCKS_PER_CLUSTER_THREAD = 3  # they wait on the workers, and come to this process one by one

Parts = Generator[Any, None, None]


def on_threads(file: MatrixFile, threads: int) -> Parts:
    """With one thread there is no other, so that the work takes one core."""
    if threads == 1:
        yield from map(file.encode, file.ranges)
        return
    yield file.encode(file.ranges[0])  # what it prepares serves the rest
    pool = ThreadPoolExecutor(threads)
    futures = _ahead(lambda rows: pool.submit(file.encode, rows), file.ranges[1:], lambda: threads)
    try:
        for future in futures:
            wait_for(future)
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(file: MatrixFile, scheduler: Any) -> Parts:
    """Each worker maps the oracle from the same path. The scheduler needs none of our code."""
    with cluster_client(scheduler) as client:
        if not client.nthreads():
            _log.warning("the cluster has no worker yet; waiting for one")
        # A task and no scattered data, which would be lost with the workers that hold it.
        shared = client.submit(pickle.loads, pickle.dumps(file), pure=False)

        def submit(rows: range) -> Any:
            return client.submit(methodcaller("encode", rows), shared, pure=False)

        def room() -> int:
            return _BLOCKS_PER_CLUSTER_THREAD * max(sum(client.nthreads().values()), 1)

        killed = required("distributed", "a scheduler", "dask").KilledWorker
        try:
            for future in _ahead(submit, file.ranges, room):
                yield future.result()
        except ImportError as error:
            raise OracleError(f"a worker lacks this release of planar-oracle: {error}") from None
        except killed:
            raise OracleError("one block ended several workers; do they lack memory?") from None
        except (CancelledError, OSError) as error:
            raise OracleError(f"the cluster was lost: {error}") from None


def _ahead(submit: Callable[[range], Any], ranges: list[range], room: Callable[[], int]) -> Parts:
    """The futures in order, each once `room` later ones have been submitted."""
    waiting: deque[Any] = deque()
    most = 0
    for number, rows in enumerate(ranges):
        most = room() if number % 64 == 0 else most  # workers come and go
        waiting.append(submit(rows))
        while len(waiting) > most:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
