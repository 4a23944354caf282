"""Writes out the busiest shortcuts in full, so that a path copies them and does not unpack them.

They share one array of nodes. A shortcut's stretch of it holds the nodes between its ends, and
the shortcuts within it share that stretch. Long paths crowd onto few roads, so about an item per
node covers most of each. Choosing takes a step for each shortcut.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle_core.engines.labels.construction.contraction import EDGE, Hierarchy
from oracle_core.support.arrays import Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import bundle_of, unpack

LONGEST_STRETCH = 127
_MOST_STRETCH_NODES = 1 << 23
_MOST_EDGES = 48  # of a shortcut that is written out; longer ones would repeat each other


class _Shortcuts(NamedTuple):
    node_count: int
    back: int
    node: Int32s
    first: Int32s
    head: Int32s
    middle: Int32s
    to_tail: Int32s  # the arcs from the middle to each end
    to_head: Int32s
    edges: Bytes  # more than _MOST_EDGES for all that are not to be written out
    traffic: NDArray[np.float32]


def stretch_room(node_count: int) -> int:
    return min(node_count, _MOST_STRETCH_NODES)


def unpack_busiest(hierarchy: Hierarchy, node: Int32s) -> Hierarchy:
    """Stretches take the place of some middles."""
    first, head, middle = hierarchy.first, hierarchy.head, hierarchy.middle
    columns: list[Any] = [np.zeros(len(head), kind) for kind in ("i4", "i4", "u1", "f4")]
    arcs = _Shortcuts(len(node), len(first) - 1 - len(node), node, first, head, middle, *columns)
    _measure(bundle_of(arcs), np.ones(len(first) - 1, np.float32))
    short = np.flatnonzero((arcs.edges > 1) & (arcs.edges <= _MOST_EDGES))
    saving = arcs.traffic[short] * (arcs.edges[short] - 1)
    rough = (saving.view(np.uint32) >> 16).astype(np.uint16)  # sorts in linear time
    best_first = short[np.argsort(~rough, kind="stable")]
    stretch_node, marked = np.empty(stretch_room(len(node)), np.int32), middle.copy()
    stack = np.empty(_MOST_EDGES, np.int64)
    used = _write_stretches(bundle_of(arcs), best_first, stack, stretch_node, marked)
    return hierarchy._replace(middle=marked, stretch_node=stretch_node[:used])


@inline
def stretch_of(start: int, step: int, count: int) -> int:
    """A negative int32 for `count` items of the array from `start` on, by a `step` of 1 or -1."""
    return ~(start << 8 | (step < 0) << 7 | count)


@inline
def parts_of(stretch: Any) -> tuple[Any, Any, Any]:
    """Of one stretch, or of an array of them."""
    return ~stretch >> 8, 1 - 2 * (~stretch >> 7 & 1), ~stretch & LONGEST_STRETCH


@inline
def turned_round(stretch: int) -> int:
    start, step, count = parts_of(stretch)
    return stretch_of(start + step * (count - 1), -step, count)


@hot_kernel
def _measure(bundle: Int64s, flow: NDArray[np.float32]) -> None:
    """Fills each shortcut's halves, `edges` and `traffic`. `flow` starts at 1 per rank and side.

    Traffic is that of a walk from every node, which takes each upward arc with equal chance.
    """
    arcs = unpack(_Shortcuts, bundle, bundle)
    count, back = arcs.node_count, arcs.back
    first, head, middle = arcs.first, arcs.head, arcs.middle
    to_tail, to_head, edges, traffic = arcs.to_tail, arcs.to_head, arcs.edges, arcs.traffic
    for tail in range(count - 1, -1, -1):
        for entry in range(tail, len(flow), count):
            offset = entry - tail
            for arc in range(first[entry], first[entry + 1]):
                traffic[arc] = flow[entry] / (first[entry + 1] - first[entry])
                flow[offset + head[arc]] += traffic[arc]
                if middle[arc] < EDGE:
                    to_tail[arc] = _find(arcs, middle[arc] + back - offset, tail)
                    to_head[arc] = _find(arcs, middle[arc] + offset, widen(head[arc]))
                    edges[arc] = min(edges[to_tail[arc]] + edges[to_head[arc]], _MOST_EDGES + 1)
                else:  # a path must see the edges of free cycles
                    edges[arc] = 1 if middle[arc] == EDGE else _MOST_EDGES + 1
    for tail in range(count):
        for entry in range(tail, len(flow), count):
            for arc in range(first[entry], first[entry + 1]):
                if middle[arc] < EDGE:
                    traffic[to_tail[arc]] += traffic[arc]
                    traffic[to_head[arc]] += traffic[arc]


@helper
def _find(arcs: _Shortcuts, entry: int, head: int) -> int:
    arc, stop = widen(arcs.first[entry]), widen(arcs.first[entry + 1])
    while stop - arc > 1:
        halfway = (arc + stop) // 2
        arc, stop = (arc, halfway) if arcs.head[halfway] > head else (halfway, stop)
    return int(arc)


@hot_kernel
def _write_stretches(
    bundle: Int64s, order: Int64s, stack: Int64s, stretch_node: Int32s, marked: Int32s
) -> int:
    """Returns how much of `stretch_node` is used. A stretch runs from its arc's tail to its head.

    `order` lists shortcuts, best first. `marked` is `middle`, in which stretches take their place.
    """
    arcs = unpack(_Shortcuts, bundle, bundle)
    used = 0
    for position in range(len(order)):
        count = arcs.edges[order[position]] - 1
        if marked[order[position]] < 0 or used + count > len(stretch_node):
            continue
        stack[0], height = order[position], 1
        marked[stack[0]] = stretch_of(used, 1, count)
        used += count
        while height:
            height -= 1
            arc = stack[height]
            start, step, _ = parts_of(widen(marked[arc]))
            place = start + step * (arcs.edges[arcs.to_tail[arc]] - 1)
            stretch_node[place] = arcs.node[arcs.middle[arc]]
            for half, away in ((arcs.to_tail[arc], -step), (arcs.to_head[arc], step)):
                if arcs.edges[half] > 1:
                    marked[half] = stretch_of(place + away, away, arcs.edges[half] - 1)
                    stack[height] = half
                    height += 1
    return used
