"""Computes labels from the top down, and then the portals of the nodes that have none.

A label is the least of its upward neighbours' labels, each raised by the arc to it: one vector
step per arc and line.
"""

import numpy as np

from oracle_core.engines.labels.construction.contraction import Hierarchy
from oracle_core.engines.labels.construction.elimination import Tree
from oracle_core.engines.labels.format.ancestry import least_depth_table, padded_depth
from oracle_core.engines.labels.format.records import ARC_PADDING, BundledIndex, LabelIndex
from oracle_core.engines.labels.layouts import LabelsLayout
from oracle_core.engines.labels.query.upward_search import climb, least_sum, lower_to
from oracle_core.errors import OptionError
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.batches import batches
from oracle_core.support.jit import helper, hot_kernel, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.vectors import LINE_BYTES, aligned, repeated, store, width


def label_lines(tree: Tree, theta: int, cost_bytes: int) -> Int64s:
    """How many lines each rank's label takes, in one direction."""
    return (tree.depth.astype(np.int64) * cost_bytes // LINE_BYTES + 1) * (tree.size >= theta)


def label_sections(
    tree: Tree, hierarchy: Hierarchy, layout: LabelsLayout, progress: Progress
) -> dict[str, Array]:
    sections = _blank_sections(tree, hierarchy, layout.theta)
    bundled = BundledIndex(layout.theta, sections)
    _fill_labels(bundled, progress)
    return sections | _portal_sections(bundled, progress) if layout.portals else sections


def _blank_sections(tree: Tree, hierarchy: Hierarchy, theta: int) -> dict[str, Array]:
    """Every section, with room for the labels and no portals."""
    kind, depth = hierarchy.cost.dtype, padded_depth(tree.depth)
    lines = np.resize(label_lines(tree, theta, kind.itemsize), len(hierarchy.first) - 1)
    longest_first = np.argsort(-lines, kind="stable")
    stop = 1 + np.concatenate([[0], np.cumsum(lines[longest_first])])
    if stop[-1] > np.iinfo(np.int32).max:
        raise OptionError("these labels would take over 137 GB; choose a more compact tradeoff")
    row = np.empty(len(lines), np.int32)
    row[longest_first] = stop[:-1]
    line_counts = np.arange(int(depth.max()) * kind.itemsize // LINE_BYTES + 1)
    return {
        "rank": tree.rank,
        "node": tree.node,
        "depth": depth,
        "least_depth": least_depth_table(depth),
        "first_arc": hierarchy.first,
        "arc": np.pad(
            np.column_stack([hierarchy.head, hierarchy.middle]).ravel(), (0, ARC_PADDING)
        ),
        "arc_cost": hierarchy.cost,
        "trail": hierarchy.stretch_node,
        "row": row * (lines > 0),
        "label": aligned(int(stop[-1]) * LINE_BYTES // kind.itemsize, kind),
        "row_stop": stop[np.searchsorted(-lines[longest_first], -line_counts)].astype(np.int32),
        "first_portal": np.empty(0, np.int32),
        "portal_row": np.empty(0, np.int32),
        "portal_cost": np.empty(0, kind),
    }


def _fill_labels(bundled: BundledIndex, progress: Progress) -> None:
    index = bundled.index
    index.label[: LINE_BYTES // index.label.itemsize] = index.infinity
    depth = np.resize(index.depth[: len(index.rank)], len(index.row))
    with progress.phase("labelling", len(index.row)) as advance:
        for start, stop in batches((index.row > 0) * depth * np.diff(index.first_arc)):
            _write_labels(bundled.bundle, bundled.like, start, stop)
            advance(stop - start)


def _portal_sections(bundled: BundledIndex, progress: Progress) -> dict[str, Array]:
    index = bundled.index
    count = np.zeros(len(index.row) + 1, np.int32)
    rows, costs = [index.portal_row], [index.portal_cost]
    room = max(1 << 18, index.span)
    done = 0
    with progress.phase("finding portals", len(index.row)) as advance:
        while done < len(index.row):
            row, cost = np.empty(room, np.int32), np.empty(room, index.label.dtype)
            stop = _list_portals(bundled.bundle, cost, row, count[1:], done)
            used = count[done + 1 : stop + 1].sum()
            rows.append(row[:used])
            costs.append(cost[:used])
            advance(stop - done)
            done = stop
    if count.sum(dtype=np.int64) > np.iinfo(np.int32).max:
        raise OptionError("this layout has over 2^31 portals; choose the compact tradeoff")
    return {
        "first_portal": np.cumsum(count, dtype=np.int32),
        "portal_row": np.concatenate(rows),
        "portal_cost": np.concatenate(costs),
    }


@hot_kernel
def _write_labels(bundle: Int64s, like: Array, start: int, stop: int) -> None:
    """Fills `label` for the entries (a rank and a side) from `start` to `stop` that have a row."""
    index = unpack(LabelIndex, bundle, like)
    label, depth, row = index.label, index.depth, index.row
    for entry in range(start, stop):
        if not row[entry]:
            continue
        offset = 0 if entry < index.node_count else index.back
        own, last = row[entry] * width(label), depth[entry - offset]
        for item in range(own, own + last + 1, width(label)):
            store(label, item, repeated(label, index.infinity))
        label[own + last] = 0
        for arc in range(index.first_arc[entry], index.first_arc[entry + 1]):
            head = index.arc[2 * arc]
            lower_to(label, own, label, row[offset + head], depth[head] + 1, index.arc_cost[arc])


@hot_kernel
def _list_portals(bundle: Int64s, cost: Array, row: Int32s, count: Int32s, start: int) -> int:
    """List portals from entry `start` on, while there is room. Returns the entry it stopped at.

    An entry is a node and a side. `row` and `cost` get an item per portal, and `count` per entry.
    """
    index = unpack(LabelIndex, bundle, cost)
    used = 0
    for entry in range(start, len(count)):
        if used + index.span > len(row):
            return entry
        end = 0 if entry < index.node_count else 1
        rank = widen(index.rank[entry - end * index.back])
        climb(index, rank, end, index.span)
        for depth in range(index.depth[rank] + 1):
            here = end * index.span + depth
            if _is_portal(index, end, depth):
                row[used] = index.row[end * index.back + index.ancestor[here]]
                cost[used] = index.reach[here]
                used += 1
                count[entry] += 1
    return len(count)


@helper
def _is_portal(index: LabelIndex, end: int, depth: int) -> bool:
    """Whether the climb reached this ancestor, it has a label, and no other way to it is better."""
    base = end * index.span
    cost = index.reach[base + depth]
    if cost >= index.infinity or cost > index.own_label[base + depth]:
        return False
    opposite = index.row[(1 - end) * index.back + index.ancestor[base + depth]]
    if not opposite:
        return False
    start = opposite * width(index.label)
    return bool(least_sum(index.own_label, base, index.label, start, depth, cost) == cost)
