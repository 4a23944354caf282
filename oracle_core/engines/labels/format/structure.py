"""Checks that the sections fit together, since kernels read them without bounds checks."""

import numpy as np

from oracle_core.engines.labels.construction.contraction import EDGE
from oracle_core.engines.labels.construction.unpacked_shortcuts import parts_of
from oracle_core.engines.labels.format.ancestry import least_depth_table, padded_depth
from oracle_core.engines.labels.format.records import (
    ARC_FIELDS,
    ARC_PADDING,
    HEAD,
    MIDDLE,
    NEW_IN_FORMAT_2,
    SECTIONS,
    LabelIndex,
    row_bits_of,
)
from oracle_core.engines.protocol import EngineData
from oracle_core.errors import DamagedFileError
from oracle_core.support.arrays import Array
from oracle_core.support.checkpoints import chunks
from oracle_core.support.jit.vectors import LINE_BYTES

_PORTAL_NANOSECONDS = 500  # overstated, so that a chunk stays in the cache
_COSTS = ("arc_cost", "label", "portal_cost")
_KINDS = {"depth": np.int16, "least_depth": np.int16, "portal": np.int64}


def _require(holds: object, what: str) -> None:
    if not holds:
        raise DamagedFileError(f"its {what} are inconsistent")


def check_shapes(data: EngineData) -> None:
    """In constant time."""
    sections, theta = {**NEW_IN_FORMAT_2, **data.sections}, data.settings.get("theta")
    step, group = data.settings.get("summary_shifts") or (0, 0)
    _require(step in range(49) and group in range(16), "label settings")
    if missing := [name for name in SECTIONS if name not in sections]:
        raise DamagedFileError(f"it lacks engine.{missing[0]}, which this release needs")
    _require(type(theta) is int and 0 < theta < 1 << 31, "label settings")
    cost = sections["label"].dtype
    for name in SECTIONS:
        kind = cost if name in _COSTS else _KINDS.get(name, np.int32)
        _require(sections[name].dtype == kind and sections[name].ndim == 1, "label types")
    size = {name: len(sections[name]) for name in SECTIONS}
    _require(not (size["portal"] and cost == np.int16), "label types")
    _require(
        cost in (np.int16, np.int32, np.int64)
        and size["node"] == size["rank"] < size["depth"]
        and size["row"] in (size["rank"], 2 * size["rank"])
        and size["first_arc"] == size["row"] + 1
        and size["first_portal"] in (0, size["row"] + 1)
        and size["arc"] == ARC_FIELDS * size["arc_cost"] + ARC_PADDING
        and size["portal_row"] == size["portal_cost"]
        and 0 in (size["portal"], size["portal_row"]),
        "label sizes",
    )


def check_contents(index: LabelIndex) -> None:
    _check_tree(index)
    _check_arcs(index)
    _check_rows(index)


def _within(values: Array, start: int, stop: int) -> bool:
    return not len(values) or bool(start <= values.min() and values.max() < stop)


def _are_offsets(first: Array, total: int) -> bool:
    return bool(first[0] == 0 and first[-1] == total and (first[:-1] <= first[1:]).all())


def _check_tree(index: LabelIndex) -> None:
    count = len(index.rank)
    _require(_within(index.rank, 0, count), "ranks")
    _require(np.array_equal(index.node[index.rank], np.arange(count)), "ranks")
    depth = index.depth[:count]
    _require(_within(depth, 0, index.span) and (np.diff(depth, prepend=-1) <= 1).all(), "depths")
    _require(np.array_equal(index.depth, padded_depth(depth)), "depths")
    _require(np.array_equal(index.least_depth, least_depth_table(index.depth)), "depths")


def _check_arcs(index: LabelIndex) -> None:
    count, arcs = index.node_count, index.arc[:-ARC_PADDING].reshape(-1, ARC_FIELDS)
    head, middle = arcs[:, HEAD], arcs[:, MIDDLE]
    _require(_are_offsets(index.first_arc, len(head)) and _within(head, 0, count), "shortcuts")
    tail = np.resize(np.arange(count, dtype=np.int32), len(index.row))
    tail = tail.repeat(np.diff(index.first_arc))
    _require((index.depth[head] < index.depth[tail]).all(), "shortcuts")
    is_lower = (tail < middle) & (middle < count)
    _require((is_lower | (middle >= EDGE) | (middle < 0)).all(), "shortcuts")
    start, step, length = parts_of(middle[middle < 0])
    ends = np.concatenate([start, start + step * (length - 1)])
    _require(
        _within(ends, 0, len(index.stretch_node)) and _within(index.stretch_node, 0, count),
        "stretches",
    )
    _require(_within(index.arc_cost, 0, index.infinity), "shortcuts")


def _check_rows(index: LabelIndex) -> None:
    lanes = LINE_BYTES // index.label.itemsize
    lines = np.resize(index.depth[: len(index.rank)], len(index.row)) // lanes + 1
    labelled = np.flatnonzero(index.row)
    labelled = labelled[np.argsort(index.row[labelled])]
    summaries = int(index.summary_shift >= 0)
    stop = 1 + np.concatenate([[0], np.cumsum(lines[labelled] + summaries)])
    _require(np.array_equal(index.row[labelled], stop[:-1] + summaries), "labels")
    _require(len(index.label) == stop[-1] * lanes, "labels")
    longer = np.searchsorted(-lines[labelled], -np.arange(len(index.row_stop)))
    _require(np.array_equal(index.row_stop, stop[longer]), "labels")
    if len(index.first_portal):
        _check_portals(index, index.row[labelled])


def _check_portals(index: LabelIndex, rows: Array) -> None:
    count, bits = len(index.portal) or len(index.portal_row), row_bits_of(index.label)
    _require(_are_offsets(index.first_portal, count), "portals")
    is_row = np.zeros(2 * int(rows.max(initial=0)) + 2, np.bool_)
    is_row[rows] = True
    for part in chunks(count, _PORTAL_NANOSECONDS):
        row, cost = index.portal_row[part], index.portal_cost[part]
        if len(index.portal):
            row, cost = index.portal[part] & ((1 << bits) - 1), index.portal[part] >> bits
        is_sound = is_row.take(row, mode="clip").all() and _within(cost, 0, index.infinity)
        _require(is_sound, "portals")
