"""A matrix: the overlay's, from the sources' access lists to borders, then into the leaves.

A target is reached through its access list. Where lists are not stored and a leaf has more targets
than there are sources, one search of that leaf for each source is less work. Toward one
target from very many sources, the overlay is swept instead, and the leaves are entered backward.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.format.records import Tables
from oracle_core.engines.voronoi.overlay.access_lists import list_access
from oracle_core.engines.voronoi.overlay.leaf_records import (
    BACKWARD,
    FORWARD,
    LEAF_PLACE_SIZE,
    LeafField,
    LeafPlaceField,
    Leaves,
    LeavesField,
    leaf_of,
    leaf_word,
    within_leaf,
)
from oracle_core.engines.voronoi.overlay.leaf_search import (
    EVERY_VERTEX,
    clear,
    seed,
    settle,
    work_in,
)
from oracle_core.engines.voronoi.query.matrix import Starts, scan_matrix
from oracle_core.engines.voronoi.query.one_to_all import AllNodes
from oracle_core.engines.voronoi.query.scratch import Scratch
from oracle_core.support.arrays import INFINITY, Bools, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import hot_kernel, widen

_ROWS = 512
_CELLS, _MOST_COLUMNS = 1 << 17, 1 << 13  # at a time; each may stand for dozens of borders


class _TargetLists(NamedTuple):
    """Some of a matrix's targets, leaf by leaf."""

    node: Int32s
    is_crowded: Bools  # its leaf is searched
    lists: Starts  # empty for those
    column: Int32s  # of each vertex of the overlay that is needed, in the overlay's matrix
    direction: int  # of the lists; FORWARD if the matrix is transposed


def leaf_matrix(
    tables: Tables, scratch: Scratch, leaves: Leaves, rows: Int64s, sources: Int32s, targets: Int32s
) -> Int64s:
    """`rows` are those of a `LeafWork`."""
    costs = np.empty((len(sources), len(targets)), np.int64)
    leaf = leaves.place[LeafPlaceField.LEAF :: LEAF_PLACE_SIZE]
    by_leaf, columns_by_leaf = leaf[sources].argsort(), leaf[targets].argsort()
    for row in range(0, len(sources), _ROWS):
        some = by_leaf[row : row + _ROWS]
        starts = _access_lists(leaves, rows, sources[some], np.zeros(len(some), np.bool_), FORWARD)
        step = min(_CELLS // len(some), _MOST_COLUMNS)
        for start in range(0, len(targets), step):
            columns = columns_by_leaf[start : start + step]
            ends, borders = _ends(leaves, rows, targets[columns], len(some), BACKWARD)
            between = scan_matrix(tables, scratch, starts, borders)
            share = np.empty((len(some), len(columns)), np.int64)
            _enter_leaves(leaves, rows, sources[some], ends, between, share)
            costs[np.ix_(some, columns)] = share
    return costs


def leaf_column(
    every: AllNodes, leaves: Leaves, rows: Int64s, sources: Int32s, target: int
) -> Int64s:
    """`every` sweeps the overlay, once for each border in the target's access list."""
    goal = np.array([target], np.int32)
    lists = _access_lists(leaves, rows, goal, np.zeros(1, np.bool_), BACKWARD)
    borders = np.arange(every.node_count, dtype=np.int32)
    to_target, to_border = np.full((2, len(borders)), INFINITY, np.int64)
    for border, cost in zip(lists.node.tolist(), lists.cost.tolist(), strict=False):
        every.to_target(border, borders, to_border)
        np.minimum(to_target, to_border + cost, out=to_target)
    costs = np.empty(len(sources), np.int64)
    by_leaf = leaves.place[LeafPlaceField.LEAF :: LEAF_PLACE_SIZE][sources].argsort()
    for start in range(0, len(sources), _MOST_COLUMNS):
        checkpoint()
        some = by_leaf[start : start + _MOST_COLUMNS]
        ends, needed = _ends(leaves, rows, sources[some], 1, FORWARD)
        share = np.empty((1, len(some)), np.int64)
        _enter_leaves(leaves, rows, goal, ends, to_target[None, needed], share)
        costs[some] = share[0]
    return costs


def _ends(
    leaves: Leaves, rows: Int64s, targets: Int32s, sources: int, direction: int
) -> tuple[_TargetLists, Int32s]:
    """Also the borders that they need, in order."""
    leaf = leaves.place[LEAF_PLACE_SIZE * targets.astype(np.int64) + LeafPlaceField.LEAF]
    distinct, count = np.unique(leaf, return_counts=True)
    is_crowded = (count > sources) & (leaves.words[LeavesField.STORES_LISTS] == 0)
    first = leaves.words[distinct + LeafField.FIRST_BORDER]
    end = first + leaves.words[distinct + LeafField.BORDER_COUNT]
    skipped = np.repeat(is_crowded, count)
    lists = _access_lists(leaves, rows, targets, skipped, direction)
    is_needed = np.zeros(end[-1], np.bool_)
    is_needed[lists.node] = True
    for low, high in zip(first[is_crowded], end[is_crowded], strict=True):
        is_needed[low:high] = True
    borders, column = np.flatnonzero(is_needed).astype(np.int32), np.empty(end[-1], np.int32)
    column[borders] = np.arange(len(borders))
    return _TargetLists(targets, skipped, lists, column, direction), borders


def _access_lists(
    leaves: Leaves, rows: Int64s, nodes: Int32s, skipped: Bools, direction: int
) -> Starts:
    leaf = leaves.place[LEAF_PLACE_SIZE * nodes.astype(np.int64) + LeafPlaceField.LEAF]
    most = leaves.words[leaf[~skipped] + LeafField.BORDER_COUNT].sum()
    first, vertex = np.zeros(len(nodes) + 1, np.int64), np.empty(most, np.int32)
    lists = Starts(first, vertex, np.empty(most, np.int64))
    _list_all(leaves, rows, nodes, skipped, direction, lists)
    return lists._replace(node=vertex[: first[-1]])


@hot_kernel
def _list_all(
    leaves: Leaves, rows: Int64s, nodes: Int32s, skipped: Bools, direction: int, lists: Starts
) -> None:
    """Fills `lists` with the access list of each node that is not skipped."""
    work = work_in(rows)
    for number in range(len(nodes)):
        node, at, count = widen(nodes[number]), lists.first[number], 0
        leaf = leaf_of(leaves, node)
        if not skipped[number]:
            count = list_access(leaves, work, leaf, within_leaf(leaves, node), direction)
        for item in range(count):
            lists.node[at + item] = (
                leaf_word(leaves, leaf, LeafField.FIRST_BORDER) + work.border[item]
            )
            lists.cost[at + item] = work.border_cost[item]
        lists.first[number + 1] = at + count


@hot_kernel
def _enter_leaves(
    leaves: Leaves,
    rows: Int64s,
    sources: Int32s,
    ends: _TargetLists,
    between: Int64s,
    costs: Int64s,
) -> None:
    """Fills `costs`, (sources, targets), from `between`, (sources, borders)."""
    work, lists = work_in(rows), ends.lists
    for row in range(len(sources)):
        source, to_border, searched = widen(sources[row]), between[row], 0
        for number in range(len(ends.node)):
            target, best = widen(ends.node[number]), INFINITY
            for item in range(lists.first[number], lists.first[number + 1]):
                best = min(best, to_border[ends.column[lists.node[item]]] + lists.cost[item])
            leaf = leaf_of(leaves, target)
            is_own = leaf == leaf_of(leaves, source)
            if (is_own or ends.is_crowded[number]) and leaf != searched:
                clear(leaves, work, leaf)
                if is_own:
                    seed(work, within_leaf(leaves, source), widen(0))
                first = leaf_word(leaves, leaf, LeafField.FIRST_BORDER)
                borders = leaf_word(leaves, leaf, LeafField.BORDER_COUNT)
                for border in range(borders if ends.is_crowded[number] else 0):
                    seed(work, border, to_border[ends.column[first + border]])
                settle(leaves, work, leaf, BACKWARD - ends.direction, widen(EVERY_VERTEX))
                searched = leaf
            if leaf == searched:
                best = min(best, work.cost[within_leaf(leaves, target)])
            costs[row, number] = best if best <= leaves.words[LeavesField.BOUND] else INFINITY
