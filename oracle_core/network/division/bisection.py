"""Bisects every component recursively, in about O(n log n), on all cores.

A part of k nodes has 2k - 1 parts below and including it, so its halves' numbers are known as soon
as it is cut. Tasks therefore write to disjoint ranges, and thread timing cannot change the result.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle_core.network.division.adjacency import Adjacency, flood
from oracle_core.network.division.axes import AXES, ranks_along_axes, write_hop_axes
from oracle_core.network.division.by_junction import junction_topology, with_nodes
from oracle_core.network.division.cut import cut_along_axes, cut_spanning_tree
from oracle_core.network.division.recovery import recover_cuts
from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import Topology
from oracle_core.progress import SILENT, Advance, Progress
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import helper, kernel
from oracle_core.support.threads import ThreadPool

_TASK_NODES = 8192  # a larger part is cut once per task, so that Ctrl-C is heard
_TASK_PARTS = 1 << 20  # within junctions
_TINY = 3


class _CutState(NamedTuple):
    """What all tasks share. Each writes only at the nodes and darts of its own parts."""

    graph: Adjacency
    rank: Int32s  # per node and axis
    place: Int32s  # the inverse of `order`
    local_dart: Int32s  # scratch: a dart's number within the part being cut
    tiny: int  # a part of no more nodes is not worth a flow


def bisect(
    topology: Topology, progress: Progress = SILENT, place: Int32s | None = None
) -> Bisection:
    """Expects bounded degrees, as `split_high_degrees` leaves them.

    Given each node's `place` in an earlier bisection, it cuts only where that gives no cut.
    """
    graph = Adjacency(*(np.require(darts, np.int32, ["C", "W"]) for darts in topology[:3]))
    coarse = junction_topology(topology)
    if coarse is not None and topology.junction is not None:
        tree = with_nodes(bisect(coarse, progress, place), topology.junction)
        work = _cut_state(graph, tree, ranks_along_axes(None), len(tree.order))
        for start in range(0, len(tree.right), _TASK_PARTS):
            _cut_parts(work, tree, start, min(start + _TASK_PARTS, len(tree.right)))
        return tree
    tree, pool = _components(graph), ThreadPool()
    if place is not None:
        recover_cuts(graph, tree, place[: topology.node_count])
    work = _cut_state(graph, tree, ranks_along_axes(topology.position), _TINY)
    with progress.phase("bisecting", topology.node_count) as advance:
        pool.each(_first_tasks(tree), partial(_divide, work, tree, pool, advance))
    return tree


def _cut_state(graph: Adjacency, tree: Bisection, rank: Int32s, tiny: int) -> _CutState:
    place = np.empty_like(tree.order)
    place[tree.order] = np.arange(len(place))
    return _CutState(graph, rank, place, np.empty_like(graph.head), tiny)


def _divide(
    work: _CutState, tree: Bisection, pool: ThreadPool, advance: Advance, parts: range
) -> None:
    if tree.end[parts.start] - tree.begin[parts.start] <= _TASK_NODES:
        _cut_parts(work, tree, parts.start, parts.stop)
        advance(int((tree.right[parts.start : parts.stop] < 0).sum()))
        return
    _cut_parts(work, tree, parts.start, parts.start + 1)
    middle = int(tree.right[parts.start])
    halves = range(parts.start + 1, middle), range(middle, parts.stop)
    pool.each(halves, partial(_divide, work, tree, pool, advance))


def _components(graph: Adjacency) -> Bisection:
    """The forest with only its roots filled in."""
    order = np.empty(len(graph.first) - 1, np.int32)
    hops = np.full(len(order), -1, np.int32)
    _list_components(graph, hops, order)
    starts = np.flatnonzero(hops[order] == 0)
    roots = (2 * starts - np.arange(len(starts))).astype(np.int32)
    begin, end, right = (np.full(2 * len(order) - len(roots), -1, np.int32) for _ in range(3))
    begin[roots] = starts
    end[roots] = np.append(starts, len(order))[1:]
    return Bisection(order, begin, end, right, roots)


def _first_tasks(tree: Bisection) -> list[range]:
    """Each large component alone, and runs of small ones."""
    limits = np.append(tree.roots, len(tree.right))
    large = np.diff(limits) >= 2 * _TASK_NODES
    starts_task = large | (np.diff(tree.roots // _TASK_NODES, prepend=-1) > 0)
    cuts = [*tree.roots[starts_task].tolist(), len(tree.right)]
    return [range(start, stop) for start, stop in pairwise(cuts)]


@kernel
def _list_components(graph: Adjacency, hops: Int32s, order: Int32s) -> None:
    """Lists the nodes in `order`, component by component. `hops` is 0 at the first of each."""
    count = 0
    for node in range(len(order)):
        if hops[node] < 0:
            count += flood(graph, node, hops, order[count:])


@kernel
def _cut_parts(work: _CutState, tree: Bisection, start: int, stop: int) -> None:
    """Cuts the parts numbered from `start` to before `stop`, and gives `tree` their halves."""
    order, begin, end, right = tree.order, tree.begin, tree.end, tree.right
    for part in range(start, stop):
        nodes = order[begin[part] : end[part]]
        if len(nodes) > 1 and right[part] < 0:
            left_size = 1 if len(nodes) == 2 else _cut(work, nodes)
            right[part] = part + 2 * left_size
            begin[part + 1], end[right[part]] = begin[part], end[part]
            end[part + 1] = begin[right[part]] = begin[part] + left_size


@helper
def _cut(work: _CutState, nodes: Int32s) -> int:
    """Move one side to the front of `nodes`, and return its size."""
    graph = _subgraph(work, nodes)
    side = np.empty(len(nodes), np.int32)
    is_tree = len(graph.head) == 2 * len(nodes) - 2
    if (
        is_tree
        or len(nodes) <= work.tiny
        or not cut_along_axes(graph, _keys(work, graph, nodes), side)
    ):
        cut_spanning_tree(graph, side)
    place = work.place
    offset = place[nodes[0]]
    left = right = 0
    for index in range(len(nodes)):
        if side[index]:
            side[right] = nodes[index]
            right += 1
        else:
            nodes[left] = nodes[index]
            left += 1
    for index in range(len(nodes)):
        if index >= left:
            nodes[index] = side[index - left]
        place[nodes[index]] = offset + index
    return left


@helper
def _subgraph(work: _CutState, nodes: Int32s) -> Adjacency:
    """The darts among the nodes of one part, which are numbered by their places in it."""
    first, head, twin = work.graph.first, work.graph.head, work.graph.twin
    place, local_dart = work.place, work.local_dart
    offset = place[nodes[0]]
    darts = 0
    for index in range(len(nodes)):
        darts += first[nodes[index] + 1] - first[nodes[index]]
    new_first = np.empty(len(nodes) + 1, np.int32)
    new_head, new_twin = np.empty(darts, np.int32), np.empty(darts, np.int32)
    new_first[0] = darts = 0
    for index in range(len(nodes)):
        for dart in range(first[nodes[index]], first[nodes[index] + 1]):
            # Another thread may be moving this neighbour, but only within its own part.
            other = place[head[dart]] - offset
            if 0 <= other < len(nodes):
                local_dart[dart] = darts
                new_head[darts], new_twin[darts] = other, twin[dart]
                darts += 1
        new_first[index + 1] = darts
    for dart in range(darts):
        new_twin[dart] = local_dart[new_twin[dart]]
    return Adjacency(new_first, new_head[:darts], new_twin[:darts])


@helper
def _keys(work: _CutState, graph: Adjacency, nodes: Int32s) -> Int32s:
    """For each axis, the key by which each node of a part is ordered."""
    rank = work.rank
    key = np.empty((AXES, len(nodes)), np.int32)
    if len(rank) == 0:
        write_hop_axes(graph, key)
        return key
    for index in range(len(nodes)):
        for axis in range(AXES):
            key[axis, index] = rank[nodes[index], axis]
    return key
