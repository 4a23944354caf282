"""A* over the open links, in slices that can be resumed.

A node's estimate is the oracle's distance to the goal. Closing links only lengthens routes, so it
never overshoots, and nodes are settled in the order of weight plus estimate, then of the second
metric. Where nothing is closed it is exact, and the search goes straight on.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.format.records import LabelIndex
from oracle_core.engines.labels.query.lazy_sweep import UNKNOWN, Sweep, SweepMemo, swept_weight
from oracle_core.routing.searches.link_tables import (
    FAR_NODE,
    LINK_ARC,
    LINK_SECONDARY,
    LINK_WEIGHT,
    LinkTable,
)
from oracle_core.support.arrays import INFINITY, Array, Bools, Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack

WEIGHT, SECONDARY, ESTIMATE, CAME_BY = range(4)  # the columns of `SearchState.best`
NOWHERE = -1  # what a start came by; any other node has its `step_of`
TOUCHED, SETTLED, GOAL = 1, 2, 4  # marks
QUEUED, TOUCHED_NODES, WANTED, GOALS_LEFT, STEPS_TAKEN = range(
    5
)  # the items of `SearchState.counter`
EXHAUSTED, REACHED, PAUSED, NEEDS_ESTIMATES = range(4)  # why a slice ended
BY_SWEEP, BY_ASKING = -1, -2  # where estimates come from, unless all new nodes get the same

_KEY, _TIE, _NODE = range(3)  # of an entry in the heap
_LEAST_WANTED = 64


class SearchState(NamedTuple):
    """One search's scratch. Only the `touched` nodes differ from a new one's."""

    best: Int64s  # by node
    mark: Bytes
    touched: Int32s
    heap: Int64s
    wanted: Int32s  # the nodes whose estimates the caller is to fill in
    counter: Int64s


class Slice(NamedTuple):
    weight_fineness: int  # steps in a tick
    secondary_fineness: int  # 0 if there is no second metric
    estimates: int  # BY_SWEEP, BY_ASKING, or that of every node that has none
    limit: int  # of weight plus estimate
    effort: int  # nodes to settle


def new_state(nodes: int, links: int) -> SearchState:
    best = np.empty((nodes, 4), np.int64)
    best[:] = INFINITY, INFINITY, UNKNOWN, NOWHERE
    touched, wanted = np.empty((2, nodes), np.int32)
    heap = np.empty((2 * links + 2, 3), np.int64)  # only a start is settled twice
    return SearchState(
        best, np.zeros(nodes, np.uint8), touched, heap, wanted, np.zeros(5, np.int64)
    )


@inline
def step_of(node: int, arc: int) -> int:
    return node << 32 | arc


@inline
def node_and_arc(step: int) -> tuple[int, int]:
    return step >> 32, step & 0xFFFFFFFF


@hot_kernel
def restart(state: SearchState, starts: Int64s, goals: Int64s) -> None:
    """Clears the `state`. Starts and goals are rows of a node, a weight and a second metric."""
    best, mark, count = state.best, state.mark, state.counter
    for item in range(count[TOUCHED_NODES]):
        node = state.touched[item]
        best[node, WEIGHT], best[node, SECONDARY], mark[node] = INFINITY, INFINITY, 0
        best[node, ESTIMATE], best[node, CAME_BY] = UNKNOWN, NOWHERE
    for item in range(len(count)):
        count[item] = 0
    for row in range(len(goals)):
        node = goals[row, 0]
        count[GOALS_LEFT] += not mark[node] & GOAL
        _touch(state, node)
        mark[node] |= GOAL
    for row in range(len(starts)):
        node, weight, secondary = starts[row, 0], starts[row, 1], starts[row, 2]
        if _improves(best, node, weight, secondary):
            _touch(state, node)
            best[node, WEIGHT], best[node, SECONDARY] = weight, secondary
            _push(state, -INFINITY, 0, node)


@hot_kernel
def set_estimates(state: SearchState, nodes: Int32s, estimates: Int64s) -> None:
    """Gives each of the `nodes` its estimate."""
    for item in range(len(nodes)):
        _touch(state, widen(nodes[item]))
        state.best[nodes[item], ESTIMATE] = estimates[item]


@hot_kernel
def advance(
    links: LinkTable,
    closed: Bools,
    state: SearchState,
    task: Slice,
    guide: tuple[Int64s, Array, SweepMemo, Sweep],
) -> int:
    """Settles nodes, and says why it stopped. `closed` is by arc, with False for no arc.

    `guide` has the bundle of a `LabelIndex` and the type of its costs, and is read only BY_SWEEP.
    """
    bundle, like, memo, sweep = guide
    index = unpack(LabelIndex, bundle, like)
    first, link, best, mark = links.first, links.link, state.best, state.mark
    heap, count = state.heap, state.counter
    last_step = count[STEPS_TAKEN] + task.effort
    while count[QUEUED] and heap[0, _KEY] <= task.limit:
        node = heap[0, _NODE]
        if mark[node] & SETTLED:
            _pop(state)
            continue
        if count[STEPS_TAKEN] == last_step:
            return PAUSED
        if task.estimates == BY_ASKING and _list_wanted(links, state, node):
            return NEEDS_ESTIMATES
        _pop(state)
        mark[node] |= SETTLED
        count[STEPS_TAKEN] += 1
        for row in range(first[node], first[node + 1]):
            far, arc = widen(link[row, FAR_NODE]), widen(link[row, LINK_ARC])
            if closed[arc] or _leads_nowhere(links, state, far):
                continue
            weight = best[node, WEIGHT] + widen(link[row, LINK_WEIGHT]) * task.weight_fineness
            secondary = widen(link[row, LINK_SECONDARY]) * task.secondary_fineness
            secondary += best[node, SECONDARY]
            if not _improves(best, far, weight, secondary):
                continue
            estimate = best[far, ESTIMATE]
            if estimate == UNKNOWN:
                _touch(state, far)
                is_swept = task.estimates == BY_SWEEP
                estimate = swept_weight(index, memo, sweep, far) if is_swept else task.estimates
                best[far, ESTIMATE] = estimate
            if estimate < INFINITY:
                best[far, WEIGHT], best[far, SECONDARY] = weight, secondary
                best[far, CAME_BY] = step_of(node, arc)
                mark[far] &= ~SETTLED
                tie = secondary if task.secondary_fineness else estimate
                _push(state, weight + estimate, tie, far)
        if mark[node] & GOAL:
            count[GOALS_LEFT] -= 1
            if count[GOALS_LEFT] == 0:
                return REACHED
    return EXHAUSTED


@hot_kernel
def walk_back(best: Int64s, node: int, no_arc: int, arcs: Int32s) -> tuple[int, int]:
    """Writes the `arcs` between a node and its start, from the node on. Counts them; the start."""
    count = 0
    while best[node, CAME_BY] != NOWHERE:
        node, arc = node_and_arc(best[node, CAME_BY])
        arcs[count] = arc
        count += arc != no_arc
    return count, node


@inline
def _leads_nowhere(links: LinkTable, state: SearchState, node: int) -> bool:
    """Every junction with turn costs has such a node."""
    return bool(links.first[node] == links.first[node + 1] and not state.mark[node] & GOAL)


@helper
def _list_wanted(links: LinkTable, state: SearchState, node: int) -> bool:
    """The node's neighbours that have no estimate, and some beyond them, to save on calls."""
    wanted, count, item = state.wanted, 0, 0
    enough = _LEAST_WANTED + state.counter[TOUCHED_NODES] // 8
    while True:
        for row in range(links.first[node], links.first[node + 1]):
            far = widen(links.link[row, FAR_NODE])
            if state.best[far, ESTIMATE] == UNKNOWN and not _leads_nowhere(links, state, far):
                _touch(state, far)
                state.best[far, ESTIMATE], wanted[count] = INFINITY, far
                count += 1
        if item == count or count >= enough:
            state.counter[WANTED] = count
            return count > 0
        node, item = widen(wanted[item]), item + 1


@inline
def _improves(best: Int64s, node: int, weight: int, secondary: int) -> bool:
    known = best[node, WEIGHT]
    return bool((weight < known) | ((weight == known) & (secondary < best[node, SECONDARY])))


@inline
def _touch(state: SearchState, node: int) -> None:
    if not state.mark[node]:
        state.mark[node] = TOUCHED
        state.touched[state.counter[TOUCHED_NODES]] = node
        state.counter[TOUCHED_NODES] += 1


@inline
def _push(state: SearchState, key: int, tie: int, node: int) -> None:
    state.counter[QUEUED] += 1
    _rise(state.heap, state.counter[QUEUED] - 1, key, tie, node)


@inline
def _pop(state: SearchState) -> None:
    """The gap sinks to the bottom, with no branch to mispredict, and the last entry fills it."""
    state.counter[QUEUED] -= 1
    heap, last, gap = state.heap, state.counter[QUEUED], 0
    while 2 * gap + 1 < last:
        child = 2 * gap + 1
        child += _precedes(heap[child + 1, _KEY], heap[child + 1, _TIE], heap, child)
        _put(heap, gap, heap[child, _KEY], heap[child, _TIE], heap[child, _NODE])
        gap = child
    _rise(heap, gap, heap[last, _KEY], heap[last, _TIE], heap[last, _NODE])


@inline
def _rise(heap: Int64s, gap: int, key: int, tie: int, node: int) -> None:
    while gap and _precedes(key, tie, heap, (gap - 1) >> 1):
        parent = (gap - 1) >> 1
        _put(heap, gap, heap[parent, _KEY], heap[parent, _TIE], heap[parent, _NODE])
        gap = parent
    _put(heap, gap, key, tie, node)


@inline
def _precedes(key: int, tie: int, heap: Int64s, entry: int) -> bool:
    other = heap[entry, _KEY]
    return bool((key < other) | ((key == other) & (tie < heap[entry, _TIE])))


@inline
def _put(heap: Int64s, entry: int, key: int, tie: int, node: int) -> None:
    heap[entry, _KEY], heap[entry, _TIE], heap[entry, _NODE] = key, tie, node
