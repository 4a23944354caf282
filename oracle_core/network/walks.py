"""A shortest walk may go round a cycle of weight zero; a path may not."""

import numpy as np

from oracle_core.support.arrays import Int32s


def without_cycles(nodes: Int32s) -> Int32s:
    """Keeps the ends, and each node at most once."""
    listed = nodes.tolist()
    last_visit = {node: position for position, node in enumerate(listed)}
    kept, position = [], 0
    while position < len(listed):
        kept.append(listed[position])
        position = last_visit[listed[position]] + 1
    return np.array(kept, np.int32)
