"""One query: the sweep starts from the source's access list, and ends at the target's."""

from oracle_core.engines.voronoi.format.records import Tables
from oracle_core.engines.voronoi.overlay.access_lists import (
    list_access,
    prefetch_list,
    prefetch_offset,
)
from oracle_core.engines.voronoi.overlay.leaf_records import (
    BACKWARD,
    FORWARD,
    LEAF_PLACE_SIZE,
    LeafField,
    Leaves,
    leaf_of,
    leaf_word,
    within_leaf,
)
from oracle_core.engines.voronoi.overlay.leaf_search import (
    LeafWork,
    TallyField,
    search_from,
    work_in,
)
from oracle_core.engines.voronoi.overlay.many_lookups import LookupQueues, nearest_pair, put_target
from oracle_core.engines.voronoi.query.positions import floor_of, goal_from
from oracle_core.engines.voronoi.query.prefetching import prefetch_counts, prefetch_target
from oracle_core.engines.voronoi.query.rings import vertex_node
from oracle_core.engines.voronoi.query.scratch import FrameField, Scratch, frame_at
from oracle_core.engines.voronoi.query.sweep import climb, leave_route, list_source, to_cost, to_key
from oracle_core.support.arrays import INFINITY, Array, Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.instructions import prefetch

WITHIN_LEAF = -1  # as the start of a route on the overlay


@hot_kernel
def cross_pair(
    words: Int64s,
    ints: Int32s,
    bits: Bytes,
    notes: Int64s,
    key: Array,
    leaf_words: Int64s,
    place: Int32s,
    first_arc: Int32s,
    leaf_bits: Bytes,
    visits: Int64s,
    targets: Int32s,
    target_key: Array,
    slot: Int64s,
    rows: Int64s,
    source: int,
    target: int,
) -> int:
    """The cost between two nodes. The route is left in the frames, and its ends in the tally.

    The arrays are the fields of `Tables`, `Scratch`, `Leaves` and `LookupQueues`, which Python
    passes faster one by one, and the rows of a `LeafWork`.
    """
    leaves, queues = (
        Leaves(leaf_words, place, first_arc, leaf_bits),
        LookupQueues(visits, targets, target_key, slot),
    )
    tables, scratch = Tables(words, ints, bits), Scratch(notes, key)
    return _cross(tables, scratch, leaves, queues, work_in(rows), (source, target))


@hot_kernel
def cross_pairs(
    tables: Tables,
    scratch: Scratch,
    leaves: Leaves,
    queues: LookupQueues,
    rows: Int64s,
    pairs: tuple[Int32s, Int32s],
    costs: Int64s,
) -> None:
    """Writes the cost for each of the (sources, targets). `rows` are those of a `LeafWork`."""
    (sources, targets), work = pairs, work_in(rows)
    for pair in range(len(sources)):
        _prefetch_next(leaves, sources, pair, FORWARD)
        _prefetch_next(leaves, targets, pair, BACKWARD)
        ends = (widen(sources[pair]), widen(targets[pair]))
        costs[pair] = _cross(tables, scratch, leaves, queues, work, ends)


@inline
def _prefetch_next(leaves: Leaves, nodes: Int32s, current: int, direction: int) -> None:
    """Each of the next nodes gets one step further along the chain of misses to its list."""
    if current + 4 < len(nodes):
        prefetch(leaves.place, LEAF_PLACE_SIZE * widen(nodes[current + 4]))
        prefetch(leaves.words, leaf_of(leaves, widen(nodes[current + 3])))
        prefetch_offset(leaves, widen(nodes[current + 2]), direction)
        prefetch_list(leaves, widen(nodes[current + 1]), direction)


@helper
def _cross(
    tables: Tables,
    scratch: Scratch,
    leaves: Leaves,
    queues: LookupQueues,
    work: LeafWork,
    ends: tuple[int, int],
) -> int:
    source, target = ends
    leaf, vertex = leaf_of(leaves, source), within_leaf(leaves, source)
    last_leaf, last_vertex = leaf_of(leaves, target), within_leaf(leaves, target)
    within, work.tally[TallyField.START] = INFINITY, WITHIN_LEAF
    if leaf == last_leaf:
        search_from(leaves, work, leaf, vertex, FORWARD, last_vertex)
        within = work.cost[last_vertex]
    borders = leaf_word(leaves, leaf, LeafField.BORDER_COUNT)
    if not borders or not leaf_word(leaves, last_leaf, LeafField.BORDER_COUNT):
        return within
    first_border = leaf_word(leaves, leaf, LeafField.FIRST_BORDER)
    floor = floor_of(tables, first_border)
    goal = goal_from(tables, floor, leaf_word(leaves, last_leaf, LeafField.FIRST_BORDER))
    if not goal.top:
        return within
    prefetch_counts(tables, floor, 0, goal)
    prefetch_target(tables, goal, False)

    count = list_access(leaves, work, leaf, vertex, widen(FORWARD))
    for number in range(count):
        key = to_key(tables, work.border_cost[number], scratch.key)
        list_source(tables, scratch, floor, number, work.border[number], key)
    sites = climb(tables, scratch, floor, count, goal)
    count = list_access(leaves, work, last_leaf, last_vertex, widen(BACKWARD))
    first_node = vertex_node(tables, goal.top, goal.vertex)
    for number in range(count):
        border, key = work.border[number], to_key(tables, work.border_cost[number], scratch.key)
        put_target(queues, number, first_node + border, key, border)
    key, site, border = nearest_pair(tables, scratch, queues, goal.top, sites, count)
    if to_cost(tables, key) >= within:
        return within
    leave_route(tables, scratch.notes, goal.top, site)
    start = scratch.notes[frame_at(tables, floor, FrameField.SOURCE)]
    work.tally[TallyField.START], work.tally[TallyField.END] = (
        first_border + start,
        goal.vertex + border,
    )
    return to_cost(tables, key)
