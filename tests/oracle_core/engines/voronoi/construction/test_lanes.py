"""The vector steps against Python's integers, at each width of key."""

import random

import numba
import numpy as np
import pytest

from oracle_core.engines.voronoi.construction.lanes import (
    LANES,
    lanes_that_differ,
    lanes_tight,
    relax,
    with_tight,
)
from oracle_core.support.jit.vectors import load_lanes, store


@numba.njit
def relax_and_mark(distance, key, steps):
    key[1] = relax(distance, 0, 1, key[0])
    key[2] = relax(distance, 0, 1, key[0])
    before = lanes_that_differ(steps, -1) != 0
    store(steps, 0, with_tight(load_lanes(steps, 0, LANES), distance, 0, 1, key[0], 7))
    return before, lanes_that_differ(steps, -1) == lanes_tight(distance, 0, 1, key[0]) != 0


def packed(values, kind):
    size = np.dtype(kind).itemsize
    return np.frombuffer(bytearray(b"".join(v.to_bytes(size, "little") for v in values)), kind)


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.complex128])
def test_an_arc_is_relaxed_in_every_lane(kind):
    infinity, rng = (1 << 8 * np.dtype(kind).itemsize - 2) - 1, random.Random(1)
    tail, head = ([rng.randrange(infinity // 2) for _ in range(LANES)] for _ in range(2))
    tail[0] = tail[1] = head[1] = head[2] = infinity
    arc = infinity // 7
    distance, key = packed(tail + head, kind).reshape(2, -1), packed([arc, 0, 0], kind)
    steps = np.full(LANES, -1, np.int32)

    assert relax_and_mark(distance, key, steps) == (False, True)

    pairs = [(t + arc, h) for t, h in zip(tail, head, strict=True)]
    least = min(offered for offered, held in pairs if offered < held)
    assert key.tobytes() == packed([arc, least, infinity], kind).tobytes()
    assert distance[1].tobytes() == packed(map(min, pairs), kind).tobytes()
    assert steps.tolist() == [7 if offered <= held else -1 for offered, held in pairs]
