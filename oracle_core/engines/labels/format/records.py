"""The arrays that queries read.

A label holds a node's upward distance to each of its ancestors in the elimination tree, by depth.
The distance between two nodes is the least sum of their labels over their common ancestors. Only
nodes with a subtree of at least `theta` store one. The others' labels follow from those of their
portals: the labelled nodes that their shortest upward paths reach first.

Whatever differs by direction has the sources' entries first, and the targets' from `back` on. So an
*entry* is a rank or a node, plus `back` for a target. In a symmetric network `back` is 0.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.contraction import infinity_of
from oracle_core.engines.labels.construction.elimination import Int16s
from oracle_core.engines.labels.format.summaries import BOUND_SLOTS, SUMMARY_LANES
from oracle_core.support.arrays import Array, Int32s, Int64s, frozen
from oracle_core.support.jit import inline, widen
from oracle_core.support.jit.bundles import bundle_of
from oracle_core.support.jit.vectors import LINE_BYTES, aligned

HEAD, MIDDLE, ARC_FIELDS = range(3)  # of a record in `arc`
ARC_PADDING = LINE_BYTES // 4


class LabelIndex(NamedTuple):
    rank: Int32s  # by node
    node: Int32s  # by rank, like all that follow
    depth: Int16s  # in the elimination tree
    least_depth: Int16s  # see `ancestry`
    first_arc: Int32s  # by entry: where its upward arcs start
    arc: Int32s  # each one's HEAD, and its MIDDLE or stretch; then a line of padding
    arc_cost: Array
    stretch_node: Int32s  # the nodes inside the shortcuts that are stored unpacked
    row: Int32s  # the line at which the label starts, or 0 if there is none
    label: Array  # line 0 is infinity; then labels, longest first, padded with infinity
    row_stop: Int32s  # the labels with more than k lines are those with row < row_stop[k]
    first_portal: Int32s  # by node; empty if portals are not stored
    portal_row: Int32s  # the `row` of the portal's label
    portal_cost: Array  # between the node and the portal

    portal: Int64s  # or both in one word, of which those two are then views; see `portal_at`
    row_stride: int
    row_mask: int
    cost_stride: int
    cost_shift: int
    summary: Int16s  # `label` again; see `summaries`
    summary_shift: int  # a summary's step is 2 to this power; -1 if there are no summaries
    group_shift: int  # and its lane stands for 2 to this power lines
    theta: int
    has_portals: int
    node_count: int
    back: int
    infinity: int
    span: int  # the longest label, in whole lines, counted in items

    # One thread's scratch: `span` items for the source, then as many for the target.
    own_label: Array  # by depth, like all that follow
    reach: Array  # the cost of climbing to the ancestor, if that is of use
    ancestor: Int32s  # its rank, where it was reached
    previous: Int32s  # the depth from which it was reached
    bounds: Int16s  # a summary's lanes for each of BOUND_SLOTS


_STORED = LabelIndex._fields[: LabelIndex._fields.index("row_stride")]
SECTIONS = {"trail" if field == "stretch_node" else field: field for field in _STORED}
NEW_IN_FORMAT_2 = {"portal": frozen(np.empty(0, np.int64))}


@inline
def head_of(index: LabelIndex, arc: int) -> int:
    """The rank at the upper end of an arc."""
    return widen(index.arc[ARC_FIELDS * arc + HEAD])


@inline
def portal_at(index: LabelIndex, portal: int) -> tuple[int, int]:
    """Its row and its cost, with no branch for how they are stored."""
    row = index.portal_row[portal * index.row_stride] & index.row_mask
    return row, index.portal_cost[portal * index.cost_stride] >> index.cost_shift


def row_bits_of(label: Array) -> int:
    """In a word of `portal`, the row has so many bits, and the cost the rest."""
    return 32 if label.itemsize == 4 else (label.nbytes // LINE_BYTES).bit_length()


def _portal_views(words: Int64s, label: Array) -> dict[str, Any]:
    if not len(words):
        return {"row_stride": 1, "row_mask": -1, "cost_stride": 1, "cost_shift": 0}
    halves, bits = words.view(np.int32), row_bits_of(label)
    rows = {"portal_row": halves, "row_stride": 2, "row_mask": (1 << bits) - 1}
    if label.itemsize == 4:
        return rows | {"portal_cost": halves[1:], "cost_stride": 2, "cost_shift": 0}
    return rows | {"portal_cost": words, "cost_stride": 1, "cost_shift": bits}


class BundledIndex:
    """An index for one thread.

    Kernels take `bundle`, and `like`, which only gives the type of a cost, and `unpack` them.
    """

    def __init__(self, settings: Mapping[str, Any], sections: Mapping[str, Array]) -> None:
        sections = {**NEW_IN_FORMAT_2, **sections}
        kind = sections["label"].dtype
        summary_shift, group_shift = settings.get("summary_shifts") or (-1, 0)
        span = len(sections["row_stop"]) * LINE_BYTES // kind.itemsize
        arrays: dict[str, Any] = {field: sections[name] for name, field in SECTIONS.items()}
        arrays |= _portal_views(sections["portal"], sections["label"])
        self.index = LabelIndex(
            **arrays,
            summary=sections["label"].view(np.int16),
            summary_shift=summary_shift,
            group_shift=group_shift,
            theta=settings["theta"],
            has_portals=len(sections["first_portal"]) > 0,
            node_count=len(sections["rank"]),
            back=len(sections["row"]) - len(sections["rank"]),
            infinity=infinity_of(kind),
            span=span,
            own_label=aligned(2 * span, kind),
            reach=aligned(2 * span, kind),
            ancestor=np.empty(2 * span, np.int32),
            previous=np.empty(2 * span, np.int32),
            bounds=aligned(BOUND_SLOTS * SUMMARY_LANES, np.dtype(np.int16)),
        )
        self.bundle: Int64s = bundle_of(self.index)
        self.like = self.index.reach
