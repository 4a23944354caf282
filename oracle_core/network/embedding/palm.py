"""A depth-first forest with low points: the first pass of the left-right algorithm.

Each edge is oriented as the search met it: a tree dart points away from the root, and a back dart
to an ancestor. The return darts of a dart are the back darts that lead from its subtree, or are
itself, to below its tail. Linear time.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import hot_kernel

NONE = -1


class Palm(NamedTuple):
    height: Int32s  # of each node in its tree
    parent: Int32s  # the tree dart into each node
    low: Int32s  # the least height that a dart returns to; NONE for the twin of an oriented dart
    second_low: Int32s  # the next such height. Both are at most the height of the dart's tail


def grow_palm(first: Int32s, head: Int32s, twin: Int32s) -> Palm:
    nodes, darts = len(first) - 1, len(head)
    palm = Palm(*(np.full(size, NONE, np.int32) for size in (nodes, nodes, darts, darts)))
    _search(head, twin, first, first.copy(), palm)
    return palm


@hot_kernel
def _search(head: Int32s, twin: Int32s, first: Int32s, cursor: Int32s, palm: Palm) -> None:
    """Fills in `palm`, which starts as NONE. `cursor` has each node's next dart to try."""
    height, parent, low, second_low = palm.height, palm.parent, palm.low, palm.second_low
    for root in range(len(height)):
        if height[root] != NONE:
            continue
        height[root] = 0
        node = root
        while True:
            dart = cursor[node]
            if dart < first[node + 1]:
                cursor[node] = dart + 1
                if low[twin[dart]] != NONE:
                    continue
                low[dart] = second_low[dart] = height[node]
                if height[head[dart]] == NONE:
                    height[head[dart]] = height[node] + 1
                    node = head[dart]
                    parent[node] = dart
                    continue
                low[dart] = height[head[dart]]
            elif node == root:
                break
            else:
                dart = parent[node]
                node = head[twin[dart]]

            # The dart is finished, and passes its low points to the tree dart above it.
            above = parent[node]
            if above == NONE:
                continue
            other = second_low[dart] if low[dart] <= low[above] else low[dart]
            if low[dart] < low[above]:
                second_low[above] = low[above]
                low[above] = low[dart]
            if other < second_low[above]:
                second_low[above] = other
