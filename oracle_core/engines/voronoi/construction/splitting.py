"""The shape of a ring table: how its sources are split into intervals."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.format.records import Block
from oracle_core.support.arrays import Int64s

_LEAF_ROW = 96


class Splitting(NamedTuple):
    """How intervals are split: into at most `fanout`, until at most `row` sources are left."""

    row: int
    fanout: int
    merges_first: bool = True  # whether the interval of all sources has a block of its own

    def for_floor(self) -> "Splitting":
        """A leaf's own vertices agree on few steps, so small leaves get plain rows."""
        return Splitting(max(self.row, _LEAF_ROW), self.fanout, False)


@lru_cache(maxsize=1024)
def plan_blocks(sources: int, splitting: Splitting) -> Int64s:
    """Rows of Block with only their shape filled in, parents first."""
    sizes, plan = [sources], list[tuple[int, int, int]]()
    for size in sizes:
        rows = -(-size // splitting.row)
        if not plan and splitting.merges_first and size > 2:
            span = size
        elif rows == 1:
            span = 1
        else:
            depths = math.ceil(math.log(rows, splitting.fanout) - 1e-9)
            span = -(-size // math.ceil(rows ** (1 / depths) - 1e-9))
        plan.append((span, -(-size // span), len(sizes)))
        if span > 1:
            sizes += [min(span, size - start) for start in range(0, size, span)]
    blocks = np.zeros((len(plan), len(Block)), np.int64)
    blocks[:, [Block.SPAN, Block.FANOUT, Block.CHILDREN]] = plan
    return blocks
