"""The kernels of a matrix: a min-plus product of the sources' labels with the targets'.

The targets are sorted by rank, and the labels of each LANES of them are transposed, so that a
vector holds one ancestor's distance to neighbours, which share their ancestors with most sources.
A cell takes 1/LANES of a vector step per common ancestor.

A place with two ends has one label: that of the deeper end, lowered by the other's wherever they
have the same ancestors. What is left of the other's, if anything, is the place's *branch*. It
starts so deep that only places nearby have those ancestors too.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.engines.labels.format.ancestry import common_ancestors
from oracle_core.engines.labels.format.records import LabelIndex
from oracle_core.engines.labels.query.upward_search import climb
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.vectors import add, if_less, lesser, load_lanes, store

LANES = 32
BATCH = 16  # sources that pass over a group of targets while it is in the first cache


class Labels(NamedTuple):
    """An item for each place, and then one for each branch."""

    rank: Int32s
    start: Int32s  # the first depth that it holds
    owner: Int32s  # the item of its place
    at: Int64s  # where its depth 0 is in `value`, or would be
    value: Array


class Groups(NamedTuple):
    """Of each LANES items of the targets' `Labels`. The counts are of common ancestors."""

    record: Int32s  # a row for each group, with the fields below
    with_end: Array  # by item: with the first of its group, and in a second row with the last


# The least start of its items; the count among all of them; that between the firsts of this group
# and of the one before.
_START, _WITHIN, _WITH_PREVIOUS, GROUP_FIELDS = range(4)

# Rows of the scratch after the BATCH that hold the least sums. All are as long as the targets.
_IN_ORDER, _BY_LANE, _INFINITE, SCRATCH_ROWS = range(BATCH, BATCH + 4)
# Rows about each source of a batch: its item, and its count with the first of the group in hand.
_ITEM, _COMMON, BATCH_ROWS = range(3)


@hot_kernel
def count_common(bundle: Int64s, ranks: Int32s, out: Int32s) -> None:
    """Writes the number of common ancestors of each row of two `ranks` to `out`."""
    index = unpack(LabelIndex, bundle, out)
    for pair in range(len(out)):
        out[pair] = common_ancestors(index, widen(ranks[pair, 0]), widen(ranks[pair, 1]))


@hot_kernel
def lay_out(bundle: Int64s, rank: Int32s, start: Int32s, at: Int64s, lanes: int) -> int:
    """Fills `Labels.at`, and gives the length of `value`. Each `lanes` items are interleaved."""
    index, size = unpack(LabelIndex, bundle, rank), 0
    for first in range(0, len(rank), lanes):
        low, high = index.span, 0
        for item in range(first, first + lanes):
            low, high = min(low, start[item]), max(high, index.depth[rank[item]] + 1)
        for lane in range(lanes):
            at[first + lane] = size - low * lanes + lane
        size += (high - low) * lanes
    return size


@hot_kernel
def describe_groups(
    bundle: Int64s, rank: Int32s, start: Int32s, record: Int32s, with_end: Array
) -> None:
    """Fills the arrays of `Groups` from those of the targets' `Labels`."""
    index = unpack(LabelIndex, bundle, rank)
    for group in range(len(record)):
        first, low = group * LANES, index.span
        for item in range(first, first + LANES):
            low = min(low, start[item])
            for end in range(2):
                other = widen(rank[first + end * (LANES - 1)])
                with_end[end, item] = common_ancestors(index, widen(rank[item]), other)
        previous = widen(rank[max(first - LANES, 0)])
        record[group, _WITH_PREVIOUS] = common_ancestors(index, widen(rank[first]), previous)
        record[group, _START], record[group, _WITHIN] = low, with_end[1, first]


@hot_kernel
def write_labels(
    bundle: Int64s,
    like: Array,
    labels: Labels,
    ends: tuple[Int32s, Array, Int32s],
    form: tuple[int, int, int, int],
) -> None:
    """Lowers `labels.value`, which starts as infinity.

    ends: of each, its rank, its offset, and the item that takes its label from that item's start.
    form: SOURCE or TARGET, the stride between depths, and `shift` and `per_tick` of `StepScale`.
    """
    index = unpack(LabelIndex, bundle, like)
    (rank, offset, item), (side, stride, shift, per_tick) = ends, form
    value, base = labels.value, side * index.span
    for end in range(len(rank)):
        climb(index, widen(rank[end]), side, index.span)
        start, own, added = labels.start[item[end]], labels.at[item[end]], offset[end]
        of_place = labels.at[labels.owner[item[end]]]
        for depth in range(index.depth[rank[end]] + 1):
            cost = index.own_label[base + depth]
            at = np.uint64((of_place if depth < start else own) + depth * stride)
            held = value[at]
            lowered = min(held, (cost >> shift) * per_tick + added)
            value[at] = lowered if cost < index.infinity else held


@hot_kernel
def multiply(
    bundle: Int64s,
    sources: Labels,
    targets: Labels,
    groups: Groups,
    scratch: tuple[Array, Int64s],
    result: tuple[Array, Int64s, int, Array, float, Any],
) -> None:
    """Writes the least sums. The sources' branches are in the order of their places.

    scratch: SCRATCH_ROWS rows, the last full of infinity; and BATCH_ROWS rows of 2 * BATCH.
    result: the matrix; the row of each source; the first column to write; the target of each
        column from there; what the sums are divided by; and what stands for infinity.
    """
    index = unpack(LabelIndex, bundle, sources.rank)
    (cell, batch), (out, row, column, place, per_unit, none) = scratch, result
    branch = len(row)
    for first in range(0, len(row), BATCH):
        rows = count = min(BATCH, len(row) - first)
        for number in range(rows):
            batch[_ITEM, number] = first + number
        while branch < len(sources.owner) and sources.owner[branch] < first + BATCH:
            batch[_ITEM, count] = branch
            count, branch = count + 1, branch + 1
        for group in range(len(groups.record)):
            _multiply_group(index, sources, targets, groups, group, cell, batch, count)
        for number in range(rows):
            _write_row(cell, number, place, out[row[first + number], column:], per_unit, none)


@inline
def _multiply_group(
    index: LabelIndex,
    sources: Labels,
    targets: Labels,
    groups: Groups,
    group: int,
    cell: Array,
    batch: Int64s,
    count: int,
) -> None:
    target, width, record = group * LANES, cell.shape[1], groups.record
    within, with_previous = record[group, _WITHIN], record[group, _WITH_PREVIOUS]
    onward, first_rank = targets.at[target], widen(targets.rank[target])
    for number in range(count):
        source, common = np.uint64(batch[_ITEM, number]), batch[_COMMON, number]
        rank, row = widen(sources.rank[source]), sources.owner[source] - batch[_ITEM, 0]
        if not group or common >= with_previous:  # else it is the same as before
            common = batch[_COMMON, number] = common_ancestors(index, rank, first_rank)
        start = widen(max(sources.start[source], record[group, _START]))
        if common < within and common <= start and start:
            continue
        best, own = load_lanes(cell, _INFINITE * width, LANES), sources.at[source]
        for depth in range(start, min(common, within)):
            sums = load_lanes(targets.value, onward + depth * LANES, LANES)
            best = lesser(add(sums, sources.value[np.uint64(own + depth)]), best)
        if common >= within:  # the source lies among them, so that the lanes differ
            most = _count_by_lane(index, rank, targets.rank, groups.with_end, target, cell)
            counts = load_lanes(cell, _BY_LANE * width, LANES)
            for depth in range(max(start, within), most):
                sums = load_lanes(targets.value, onward + depth * LANES, LANES)
                sums = add(sums, sources.value[np.uint64(own + depth)])
                best = if_less(depth, counts, lesser(sums, best), best)
        if target < width and row == number:
            store(cell, row * width + target, best)
        else:
            store(cell, _BY_LANE * width, best)
            for lane in range(LANES):
                place = targets.owner[target + lane]
                cell[row, place] = min(cell[row, place], cell[_BY_LANE, lane])


@helper
def _count_by_lane(
    index: LabelIndex, rank: int, ranks: Int32s, with_end: Array, target: int, cell: Array
) -> int:
    """Writes the ancestors that a rank shares with each item of a group. Returns the most."""
    first, last = widen(ranks[target]), widen(ranks[target + LANES - 1])
    if first < rank < last:
        most = 0
        for lane in range(LANES):
            common = common_ancestors(index, rank, widen(ranks[target + lane]))
            cell[_BY_LANE, lane], most = common, max(most, common)
        return most
    most = common_ancestors(index, rank, first if rank <= first else last)
    with_nearest = load_lanes(with_end, (rank > first) * with_end.shape[1] + target, LANES)
    store(cell, _BY_LANE * cell.shape[1], lesser(with_nearest, most))
    return most


@helper
def _write_row(
    cell: Array, number: int, place: Array, row: Array, per_unit: float, none: Any
) -> None:
    """Two loops, so that the second is vector code."""
    sums, values, infinity = cell[number], cell[_IN_ORDER], cell[_INFINITE, 0]
    for column in range(len(place)):
        values[column] = sums[place[column]]
    if per_unit == 1:
        for column in range(len(place)):
            row[column] = values[column] if values[column] < infinity else none
    else:
        for column in range(len(place)):
            row[column] = values[column] / per_unit if values[column] < infinity else none
