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
    SECTIONS,
    LabelIndex,
)
from oracle_core.engines.protocol import EngineData
from oracle_core.errors import DamagedFileError
from oracle_core.support.arrays import Array
from oracle_core.support.jit.vectors import LINE_BYTES

_COSTS = ("arc_cost", "label", "portal_cost")
_DEPTHS = ("depth", "least_depth")


def _require(holds: object, what: str) -> None:
    if not holds:
        raise DamagedFileError(f"its {what} are inconsistent")


def check_shapes(data: EngineData) -> None:
    """In constant time."""
    sections, theta = data.sections, data.settings.get("theta")
    if missing := [name for name in SECTIONS if name not in sections]:
        raise DamagedFileError(f"it lacks engine.{missing[0]}, which this release needs")
    _require(type(theta) is int and 0 < theta < 1 << 31, "label settings")
    cost = sections["label"].dtype
    for name in SECTIONS:
        kind = cost if name in _COSTS else np.int16 if name in _DEPTHS else np.int32
        _require(sections[name].dtype == kind and sections[name].ndim == 1, "label types")
    size = {name: len(sections[name]) for name in SECTIONS}
    _require(
        cost in (np.int16, np.int32, np.int64)
        and size["node"] == size["rank"] < size["depth"]
        and size["row"] in (size["rank"], 2 * size["rank"])
        and size["first_arc"] == size["row"] + 1
        and size["first_portal"] in (0, size["row"] + 1)
        and size["arc"] == ARC_FIELDS * size["arc_cost"] + ARC_PADDING
        and size["portal_row"] == size["portal_cost"],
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
    stop = 1 + np.concatenate([[0], np.cumsum(lines[labelled])])
    _require(np.array_equal(index.row[labelled], stop[:-1]), "labels")
    _require(len(index.label) == stop[-1] * lanes, "labels")
    longer = np.searchsorted(-lines[labelled], -np.arange(len(index.row_stop)))
    _require(np.array_equal(index.row_stop, stop[longer]), "labels")
    if len(index.first_portal):
        _require(_are_offsets(index.first_portal, len(index.portal_row)), "portals")
        _require(np.isin(index.portal_row, stop[:-1]).all(), "portals")
        _require(_within(index.portal_cost, 0, index.infinity), "portals")
