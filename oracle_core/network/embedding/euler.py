"""Whether a rotation system is planar, in linear time.

A component with an edge has nodes - edges + faces = 2 - 2 · genus. No genus is negative, so the sum
over components is twice their number exactly when every one of them is planar.
"""

import numpy as np

from oracle_core.support.arrays import Bools, Int32s
from oracle_core.support.jit import hot_kernel


def is_planar_rotation(first: Int32s, head: Int32s, twin: Int32s) -> bool:
    nodes, darts = len(first) - 1, len(head)
    components = _count_components(first, head, np.zeros(nodes, bool), np.empty(nodes, np.int32))
    isolated = np.count_nonzero(first[1:] == first[:-1])  # each has a face that no dart bounds
    faces = _count_faces(first, head, twin, np.zeros(darts, bool)) + isolated
    return bool(nodes - darts // 2 + faces == 2 * components)


@hot_kernel
def _count_faces(first: Int32s, head: Int32s, twin: Int32s, walked: Bools) -> int:
    """Walks round each face. `walked` is scratch for each dart, and starts false."""
    faces = 0
    for start in range(len(head)):
        faces += 0 if walked[start] else 1
        dart = start
        while not walked[dart]:
            walked[dart] = True
            node = head[dart]
            dart = twin[dart] + 1
            if dart == first[node + 1]:
                dart = first[node]
    return faces


@hot_kernel
def _count_components(first: Int32s, head: Int32s, seen: Bools, stack: Int32s) -> int:
    """`seen`, which starts false, and `stack` are scratch with a place for each node."""
    components = 0
    for root in range(len(seen)):
        if seen[root]:
            continue
        components += 1
        seen[root] = True
        stack[0] = root
        size = 1
        while size > 0:
            size -= 1
            node = stack[size]
            for dart in range(first[node], first[node + 1]):
                if not seen[head[dart]]:
                    seen[head[dart]] = True
                    stack[size] = head[dart]
                    size += 1
    return components
