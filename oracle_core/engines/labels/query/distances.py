"""Distances between pairs: one min-add over the common ancestors.

With stored portals, a far pair reads a few lines of a few labels and keeps them in registers. A
batch fetches those lines some pairs ahead, since waiting for memory is most of a query.
"""

from oracle_core.engines.labels.format.ancestry import common_ancestors, fetch_ancestry
from oracle_core.engines.labels.format.records import ARC_FIELDS, LabelIndex, portal_at
from oracle_core.engines.labels.format.summaries import (
    BOUND_SLOTS,
    FEW_LINES,
    MOST_STEPS,
    SUMMARY_LANES,
)
from oracle_core.engines.labels.query.upward_search import distance_by_climbing
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.instructions import lowest_bit, prefetch
from oracle_core.support.jit.vectors import (
    Vector,
    add,
    first_lanes,
    least,
    lesser,
    load,
    repeated,
    select,
    store,
    where_equal,
    where_less,
    width,
)

_STRIDE = 4  # pairs between two stages of fetching; fewer than BOUND_SLOTS
_DONE = (1 << 15) - 1  # above every bound


@hot_kernel
def distance(bundle: Int64s, like: Array, source: int, target: int) -> int:
    """Between two nodes of the `LabelIndex` in `bundle`, or INFINITY."""
    index = unpack(LabelIndex, bundle, like)
    _fetch_lists(index, source, target)
    common = _common(index, source, target)
    _fetch_labels(index, source, target, common)
    if _is_summarised(index, common):
        _find_bounds(index, source, target + index.back, common, widen(0))
    return _distance(index, source, target, common, widen(0))


@hot_kernel
def distances(bundle: Int64s, like: Array, sources: Int32s, targets: Int32s, out: Int64s) -> None:
    """Writes the cost from node `sources[k]` to node `targets[k]` to `out[k]`.

    Each pair passes four stages of fetching. Meanwhile `out` holds its count of common ancestors.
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
            _fetch_lists(index, widen(sources[pair]), widen(targets[pair]))
        pair -= _STRIDE
        if 0 <= pair < count:
            out[pair] = _common(index, widen(sources[pair]), widen(targets[pair]))
            _fetch_labels(index, widen(sources[pair]), widen(targets[pair]), out[pair])
        pair -= _STRIDE
        if 0 <= pair < count and _is_summarised(index, out[pair]):
            entries = widen(sources[pair]), targets[pair] + index.back
            _find_bounds(index, *entries, out[pair], pair % BOUND_SLOTS)
        pair -= _STRIDE
        if pair >= 0:
            nodes = widen(sources[pair]), widen(targets[pair])
            out[pair] = _distance(index, *nodes, out[pair], pair % BOUND_SLOTS)


@inline
def _common(index: LabelIndex, source: int, target: int) -> int:
    return common_ancestors(index, index.rank[source], index.rank[target])


@inline
def _distance(index: LabelIndex, source: int, target: int, common: int, slot: int) -> int:
    one, other = widen(index.rank[source]), widen(index.rank[target])
    if not index.has_portals or abs(one - other) < index.theta - 1:
        cost = distance_by_climbing(index, one, other, common)  # they may meet below the labels
    elif _is_summarised(index, common):
        cost = _least_by_bounds(index, source, target + index.back, common, slot)
    else:
        cost = _least_sum(index, source, target + index.back, common, range(_lines(index, common)))
    return cost if cost < index.infinity else INFINITY


@inline
def _least_sum(index: LabelIndex, source: int, target: int, common: int, lines: range) -> int:
    """Between two entries, over the common ancestors in those lines."""
    best = repeated(index.label, index.infinity)
    for line in lines:
        sums = add(_label_line(index, source, line), _label_line(index, target, line))
        best = first_lanes(common - line * width(index.label), lesser(best, sums), best)
    return widen(least(best))


@inline
def _least_by_bounds(index: LabelIndex, source: int, target: int, common: int, slot: int) -> int:
    """Reads the groups of lines with the lowest bounds, until no other could be better."""
    bounds, cost = load(index.bounds, slot * SUMMARY_LANES), index.infinity
    bound = widen(least(bounds))
    while bound != _DONE and bound << index.summary_shift < cost:
        lane = lowest_bit(where_equal(bounds, bound))
        cost = min(cost, _least_sum(index, source, target, common, _group(index, lane, common)))
        bounds = select(1 << lane, _DONE, bounds)
        bound = widen(least(bounds))
    return cost


@inline
def _lines(index: LabelIndex, items: int) -> int:
    return int((items + width(index.label) - 1) // width(index.label))


@inline
def _group(index: LabelIndex, lane: int, common: int) -> range:
    """The lines of common ancestors that a lane stands for. The last has all that are left."""
    stop = _lines(index, common)
    if lane < SUMMARY_LANES - 1:
        stop = min((lane + 1) << index.group_shift, stop)
    return range(lane << index.group_shift, stop)


@inline
def _is_summarised(index: LabelIndex, common: int) -> bool:
    return bool(index.summary_shift >= 0 and common > FEW_LINES * width(index.label))


@inline
def _label_line(index: LabelIndex, entry: int, line: int) -> Vector:
    """One line of a node's label, from its portals. It lacks the unlabelled ancestors."""
    label, limit = index.label, index.row_stop[line]
    best = repeated(label, index.infinity)
    for portal in _portals(index, entry):
        row, cost = portal_at(index, portal)
        best = lesser(
            best, add(load(label, (row + line) * width(label) if row < limit else 0), cost)
        )
    return best


@inline
def _portals(index: LabelIndex, entry: int) -> range:
    return range(widen(index.first_portal[entry]), widen(index.first_portal[entry + 1]))


@inline
def _find_bounds(index: LabelIndex, source: int, target: int, common: int, slot: int) -> None:
    """Bounds the sums in each group of lines, in a slot of `bounds`, and fetches the likely."""
    groups = ((_lines(index, common) - 1) >> index.group_shift) + 1
    bounds = first_lanes(groups, add(_summary(index, source), _summary(index, target)), _DONE)
    store(index.bounds, slot * SUMMARY_LANES, bounds)
    lowest = widen(least(bounds))
    likely = where_less(bounds, min(lowest + (lowest >> 5) + 1, _DONE))
    while likely:
        for line in _group(index, lowest_bit(likely), common):
            _fetch_line(index, source, target, line)
        likely &= likely - 1


@inline
def _summary(index: LabelIndex, entry: int) -> Vector:
    best = repeated(index.summary, 2 * MOST_STEPS)
    for portal in _portals(index, entry):
        row, cost = portal_at(index, portal)
        steps = min(cost >> index.summary_shift, MOST_STEPS)
        best = lesser(best, add(load(index.summary, (row - 1) * SUMMARY_LANES), steps))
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
    for end in range(2):
        entry, ranked = (target + index.back, other + index.back) if end else (source, one)
        if not index.has_portals:
            prefetch(index.first_arc, ranked)
            prefetch(index.row, ranked)
        else:
            prefetch(index.portal_row, index.first_portal[entry] * index.row_stride)
            prefetch(index.portal_cost, (index.first_portal[entry + 1] - 1) * index.cost_stride)


@inline
def _fetch_labels(index: LabelIndex, source: int, target: int, common: int) -> None:
    """The portals' summaries or labels, or else the first arcs of the climbs."""
    if not index.has_portals:
        for ranked in (widen(index.rank[source]), index.rank[target] + index.back):
            prefetch(index.arc, ARC_FIELDS * index.first_arc[ranked])
            prefetch(index.arc_cost, index.first_arc[ranked])
    elif _is_summarised(index, common):
        _fetch_line(index, source, target + index.back, -1)
    else:
        for entry in (source, target + index.back):
            for portal in _portals(index, entry):
                start = portal_at(index, portal)[0] * width(index.label)
                for item in range(0, common, width(index.label)):
                    prefetch(index.label, start + item)


@inline
def _fetch_line(index: LabelIndex, source: int, target: int, line: int) -> None:
    for entry in (source, target):
        for portal in _portals(index, entry):
            prefetch(index.label, (portal_at(index, portal)[0] + line) * width(index.label))
