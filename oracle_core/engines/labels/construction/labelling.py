"""Computes labels from the top down.

A label is the least of its upward neighbours' labels, each raised by the arc to it: one vector
step per arc and line.
"""

import numpy as np

from oracle_core.engines.labels.construction.contraction import Hierarchy, infinity_of
from oracle_core.engines.labels.construction.elimination import Tree
from oracle_core.engines.labels.format.ancestry import least_depth_table, padded_depth
from oracle_core.engines.labels.format.records import (
    ARC_FIELDS,
    ARC_PADDING,
    HEAD,
    MIDDLE,
    BundledIndex,
    LabelIndex,
)
from oracle_core.engines.labels.format.summaries import MOST_STEPS, SUMMARY_LANES, usual_lines
from oracle_core.engines.labels.query.upward_search import lower_to
from oracle_core.errors import OptionError
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array, Int64s
from oracle_core.support.batches import batches
from oracle_core.support.jit import hot_kernel, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.vectors import LINE_BYTES, aligned, least, load, repeated, store, width


def label_lines(tree: Tree, theta: int, cost_bytes: int) -> Int64s:
    """How many lines each rank's label takes, in one direction."""
    return (tree.depth.astype(np.int64) * cost_bytes // LINE_BYTES + 1) * (tree.size >= theta)


def blank_sections(
    tree: Tree, hierarchy: Hierarchy, theta: int, summaries: bool
) -> dict[str, Array]:
    """Every section, but with no portals, and with labels that are still to be filled."""
    kind, depth = hierarchy.cost.dtype, padded_depth(tree.depth)
    lines = np.resize(label_lines(tree, theta, kind.itemsize), len(hierarchy.first) - 1)
    labelled = np.flatnonzero(lines)
    longest_first = labelled[np.argsort(-lines[labelled], kind="stable")]
    stop = 1 + np.concatenate([[0], np.cumsum(lines[longest_first] + summaries)])
    if stop[-1] > np.iinfo(np.int32).max:
        raise OptionError("these labels would take over 137 GB; choose a more compact tradeoff")
    row = np.zeros(len(lines), np.int32)
    row[longest_first] = stop[:-1] + summaries
    arc = np.zeros(ARC_FIELDS * len(hierarchy.head) + ARC_PADDING, np.int32)
    records = arc[:-ARC_PADDING].reshape(-1, ARC_FIELDS)
    records[:, HEAD], records[:, MIDDLE] = hierarchy.head, hierarchy.middle
    line_counts = np.arange(int(depth.max()) * kind.itemsize // LINE_BYTES + 1)
    return {
        "rank": tree.rank,
        "node": tree.node,
        "depth": depth,
        "least_depth": least_depth_table(depth),
        "first_arc": hierarchy.first,
        "arc": arc,
        "arc_cost": hierarchy.cost,
        "trail": hierarchy.stretch_node,
        "row": row,
        "label": aligned(int(stop[-1]) * LINE_BYTES // kind.itemsize, kind),
        "row_stop": stop[np.searchsorted(-lines[longest_first], -line_counts)].astype(np.int32),
        "first_portal": np.empty(0, np.int32),
        "portal_row": np.empty(0, np.int32),
        "portal_cost": np.empty(0, kind),
        "portal": np.empty(0, np.int64),
    }


def fill_labels(theta: int, sections: dict[str, Array], progress: Progress) -> None:
    bundled = BundledIndex({"theta": theta}, sections)
    index = bundled.index
    index.label[: LINE_BYTES // index.label.itemsize] = index.infinity
    depth = np.resize(index.depth[: len(index.rank)], len(index.row))
    with progress.phase("labelling", len(index.row)) as advance:
        for start, stop in batches((index.row > 0) * depth * np.diff(index.first_arc)):
            _write_labels(bundled.bundle, bundled.like, start, stop)
            advance(stop - start)


def fill_summaries(tree: Tree, sections: dict[str, Array]) -> tuple[int, int]:
    """Returns the `summary_shift` and `group_shift`, at which most distances and lines just fit."""
    label, row = sections["label"], sections["row"]
    highest = label.reshape(-1, LINE_BYTES // label.itemsize)[row[row > 0]]
    longest = int(highest.max(initial=0, where=highest < infinity_of(label.dtype)))
    lines = min(len(sections["row_stop"]) - 1, int(2 * usual_lines(tree, label.itemsize)))
    shifts = (longest // (MOST_STEPS + 1)).bit_length(), (lines // SUMMARY_LANES).bit_length()
    bundled = BundledIndex({"theta": 1, "summary_shifts": shifts}, sections)
    _write_summaries(bundled.bundle, bundled.like)
    return shifts


@hot_kernel
def _write_summaries(bundle: Int64s, like: Array) -> None:
    """Fills the line before each label."""
    index = unpack(LabelIndex, bundle, like)
    for entry in range(index.node_count + index.back):
        row = widen(index.row[entry])
        if not row:
            continue
        own = (row - 1) * SUMMARY_LANES
        store(index.summary, own, repeated(index.summary, MOST_STEPS))
        for line in range(index.depth[entry % index.node_count] // width(index.label) + 1):
            cost = widen(least(load(index.label, (row + line) * width(index.label))))
            lane = own + min(line >> index.group_shift, SUMMARY_LANES - 1)
            if cost < index.infinity:
                index.summary[lane] = min(index.summary[lane], cost >> index.summary_shift)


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
