"""Cuts long work into kernel calls short enough for Ctrl-C and progress bars."""

from itertools import pairwise

import numpy as np

from oracle_core.support.arrays import Array

_STEPS_PER_BATCH = 1 << 26


def batches(steps: Array) -> list[tuple[int, int]]:
    """Consecutive (start, stop) ranges, given about how many machine steps each item takes."""
    batch = np.cumsum(steps, dtype=np.int64) // _STEPS_PER_BATCH
    starts = np.flatnonzero(np.diff(batch, prepend=-1))
    return list(pairwise([*starts.tolist(), len(steps)]))
