"""Distances between pairs: one min-add over the common ancestors.

With stored portals, a far pair reads a few lines of a few labels and keeps them in registers. A
batch fetches those lines some pairs ahead, since waiting for memory is most of a query.
"""

from oracle_core.engines.labels.format.ancestry import common_ancestors, fetch_ancestry
from oracle_core.engines.labels.format.records import ARC_FIELDS, LabelIndex
from oracle_core.engines.labels.query.upward_search import distance_by_climbing
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.instructions import prefetch
from oracle_core.support.jit.vectors import (
    Vector,
    add,
    first_lanes,
    least,
    lesser,
    load,
    repeated,
    width,
)

_STRIDE = 4  # pairs between two stages of fetching


@hot_kernel
def distance(bundle: Int64s, like: Array, source: int, target: int) -> int:
    """Between two nodes of the `LabelIndex` in `bundle`, or INFINITY."""
    index = unpack(LabelIndex, bundle, like)
    _fetch_lists(index, source, target)
    common = _common(index, source, target)
    _fetch_labels(index, source, 0, common)
    _fetch_labels(index, target, index.back, common)
    return _distance(index, source, target, common)


@hot_kernel
def distances(bundle: Int64s, like: Array, sources: Int32s, targets: Int32s, out: Int64s) -> None:
    """Writes the cost from node `sources[k]` to node `targets[k]` to `out[k]`.

    Each pair passes three stages of fetching. Meanwhile `out` holds its count of common ancestors.
    """
    index = unpack(LabelIndex, bundle, like)
    count = len(out)
    for lead in range(count + 4 * _STRIDE):
        pair = lead
        if pair < count:
            _fetch_node(index, sources[pair], 0)
            _fetch_node(index, targets[pair], index.back)
        pair -= _STRIDE
        if 0 <= pair < count:
            _fetch_lists(index, sources[pair], targets[pair])
        pair -= _STRIDE
        if 0 <= pair < count:
            out[pair] = _common(index, sources[pair], targets[pair])
            _fetch_labels(index, sources[pair], 0, out[pair])
            _fetch_labels(index, targets[pair], index.back, out[pair])
        pair -= 2 * _STRIDE
        if pair >= 0:
            out[pair] = _distance(index, sources[pair], targets[pair], out[pair])


@inline
def _common(index: LabelIndex, source: int, target: int) -> int:
    return common_ancestors(index, index.rank[source], index.rank[target])


@inline
def _distance(index: LabelIndex, source: int, target: int, common: int) -> int:
    one, other = widen(index.rank[source]), widen(index.rank[target])
    if not index.has_portals or abs(one - other) < index.theta - 1:
        cost = distance_by_climbing(index, one, other, common)  # they may meet below the labels
    else:
        best = repeated(index.label, index.infinity)
        for line in range(_lines(index, common)):
            sums = add(
                _label_line(index, source, line), _label_line(index, target + index.back, line)
            )
            best = first_lanes(common - line * width(index.label), lesser(best, sums), best)
        cost = least(best)
    return cost if cost < index.infinity else INFINITY


@inline
def _lines(index: LabelIndex, items: int) -> int:
    return int((items + width(index.label) - 1) // width(index.label))


@inline
def _label_line(index: LabelIndex, entry: int, line: int) -> Vector:
    """One line of a node's label, from its portals. It lacks the unlabelled ancestors."""
    label, limit = index.label, index.row_stop[line]
    best = repeated(label, index.infinity)
    for portal in range(index.first_portal[entry], index.first_portal[entry + 1]):
        row = index.portal_row[portal]
        start = (row + line) * width(label) if row < limit else 0
        best = lesser(best, add(load(label, start), index.portal_cost[portal]))
    return best


@inline
def _fetch_node(index: LabelIndex, node: int, offset: int) -> None:
    prefetch(index.rank, node)
    prefetch(index.first_portal, offset + node)


@inline
def _fetch_lists(index: LabelIndex, source: int, target: int) -> None:
    """What counts the common ancestors, and the lists of portals or of arcs."""
    one, other = widen(index.rank[source]), widen(index.rank[target])
    fetch_ancestry(index, one, other)
    if index.has_portals:
        for entry in (widen(source), target + index.back):
            prefetch(index.portal_row, index.first_portal[entry])
            prefetch(index.portal_cost, index.first_portal[entry])
    else:
        for entry in (one, other + index.back):
            prefetch(index.first_arc, entry)
            prefetch(index.row, entry)


@inline
def _fetch_labels(index: LabelIndex, node: int, offset: int, common: int) -> None:
    """The portals' labels, or else the first arcs of the climb."""
    if not index.has_portals:
        arc = index.first_arc[offset + index.rank[node]]
        prefetch(index.arc, ARC_FIELDS * arc)
        prefetch(index.arc_cost, arc)
        return
    entry = offset + node
    for portal in range(index.first_portal[entry], index.first_portal[entry + 1]):
        for line in range(_lines(index, common)):
            prefetch(index.label, (index.portal_row[portal] + line) * width(index.label))
