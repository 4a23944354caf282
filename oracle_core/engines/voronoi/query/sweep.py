"""A query by scanning alone, one level at a time.

This is the remembered recursion run forward: it keeps, for each site that may be the last exit
from a piece, the best distance to it from the source. All sites of a level are handled together,
so that their cache misses overlap. It gives up where the centroid search has to run.
"""

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.live_sites import (
    bitmap_of,
    diagram_set,
    flags_from,
    live_site,
    live_weight,
    needs_search,
    next_piece,
    open_diagram,
)
from oracle_core.engines.voronoi.query.lookups import nearest_listed
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    floor_of,
    goal_from,
    header,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.prefetching import (
    prefetch_counts,
    prefetch_diagram,
    prefetch_pairs,
    prefetch_target,
)
from oracle_core.engines.voronoi.query.rings import vertex_node
from oracle_core.engines.voronoi.query.scratch import (
    CounterField,
    NoteField,
    Scratch,
    enter,
    forget,
    note_at,
)
from oracle_core.support.arrays import INFINITY, Array, Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bit_fields import WIDEST_FIELD
from oracle_core.support.jit.instructions import lowest_bit
from oracle_core.support.jit.wide_keys import Key, cost_of, key_of, less, plus, zero

NEEDS_SEARCH = -1


@hot_kernel
def sweep_pair(
    words: Int64s, ints: Int32s, bits: Bytes, notes: Int64s, key: Array, source: int, target: int
) -> int:
    """The cost between two nodes, or NEEDS_SEARCH. The route is left in the frames of `notes`.

    The arrays are the fields of `Tables` and `Scratch`, which Python passes faster one by one.
    """
    return _sweep(Tables(words, ints, bits), Scratch(notes, key), source, target)


@hot_kernel
def sweep_pairs(
    tables: Tables, scratch: Scratch, sources: Int32s, targets: Int32s, costs: Int64s
) -> None:
    """Writes the cost from each node of `sources` to that of `targets`, or NEEDS_SEARCH."""
    for pair in range(len(sources)):
        prefetch_pairs(tables, sources, targets, pair)
        costs[pair] = _sweep(tables, scratch, widen(sources[pair]), widen(targets[pair]))


@inline
def to_cost(tables: Tables, key: Key) -> int:
    return int(
        cost_of(key, header(tables, HeaderField.KEY_SHIFT), header(tables, HeaderField.BOUND))
    )


@inline
def to_key(tables: Tables, cost: int, like: Array) -> Key:
    return key_of(cost, header(tables, HeaderField.KEY_SHIFT), like)


@helper
def _sweep(tables: Tables, scratch: Scratch, source: int, target: int) -> int:
    vertex, floor, notes = vertex_of(tables, source), floor_of(tables, source), scratch.notes
    goal = goal_from(tables, floor, vertex_of(tables, target))
    if not goal.top:
        return INFINITY
    node = vertex_node(tables, goal.top, goal.vertex)
    start = vertex - word(tables, floor, PieceField.BEGIN)
    prefetch_counts(tables, floor, start, goal)
    prefetch_target(tables, goal, True)
    list_source(tables, scratch, floor, 0, start, zero(scratch.key))
    count = climb(tables, scratch, floor, 1, goal)
    if count == NEEDS_SEARCH:
        return NEEDS_SEARCH
    best, best_site = nearest_listed(tables, scratch, goal.top, count, node)
    notes[CounterField.LOOKUPS] += count
    if best_site >= 0:
        leave_route(tables, notes, goal.top, best_site)
    return to_cost(tables, best)


@inline
def list_source(
    tables: Tables, scratch: Scratch, floor: int, number: int, source: int, key: Key
) -> None:
    """Lets climbs start from a source of a floor, as the one of that number in its list."""
    rows = word(tables, floor, PieceField.MEMO)
    scratch.notes[note_at(rows + number, NoteField.LISTED)], scratch.key[rows + source] = (
        source,
        key,
    )
    scratch.notes[note_at(rows + source, NoteField.PIECE)] = 0


@inline
def climb(tables: Tables, scratch: Scratch, floor: int, count: int, goal: Goal) -> int:
    """From `count` listed sources, lists the top piece's sites that may lead to the goal's zone.

    Gives their number.
    """
    piece = floor
    forget(scratch.notes)
    while piece != goal.top and count > 0:
        around = next_piece(tables, piece, goal.top)
        count = _cross_level(tables, scratch, (piece, around), count, goal.zone)
        piece = around
    return count


@inline
def _cross_level(
    tables: Tables, scratch: Scratch, pieces: tuple[int, int], count: int, zone: int
) -> int:
    """From `count` listed sources of a piece to the sites of the one around it that they list."""
    (piece, around), (notes, key) = pieces, scratch
    rows, next_rows = word(tables, piece, PieceField.MEMO), word(tables, around, PieceField.MEMO)
    diagrams, epoch, found = diagram_set(tables, piece, around), notes[CounterField.EPOCH], 0
    bitmap = bitmap_of(tables, diagrams, zone)
    notes[CounterField.DIAGRAMS] += count
    for number in range(count):
        source = notes[note_at(rows + number, NoteField.LISTED)]
        prefetch_diagram(tables, open_diagram(tables, diagrams, source, bitmap))
    for number in range(count):
        source = notes[note_at(rows + number, NoteField.LISTED)]
        diagram = open_diagram(tables, diagrams, source, bitmap)
        if needs_search(tables, diagram, header(tables, HeaderField.SCAN_LIMIT)):
            return NEEDS_SEARCH
        for first in range(0, diagram.live_count, WIDEST_FIELD):
            flags = flags_from(tables, diagram, first)
            while flags:
                live = first + lowest_bit(flags)
                flags &= flags - 1
                site = live_site(tables, diagram, live)
                row = next_rows + site
                offered = plus(key[rows + source], live_weight(tables, diagram, live, key))
                is_new = notes[note_at(row, NoteField.EPOCH)] != epoch
                if is_new:
                    notes[note_at(row, NoteField.EPOCH)], notes[note_at(row, NoteField.PIECE)] = (
                        epoch,
                        piece,
                    )
                    notes[note_at(next_rows + found, NoteField.LISTED)] = site
                    found += 1
                if is_new or less(offered, key[row]):
                    key[row], notes[note_at(row, NoteField.VIA)] = offered, source
    return found


@inline
def leave_route(tables: Tables, notes: Int64s, piece: int, source: int) -> None:
    """Writes the last exits into the frames, from that of the top piece down."""
    notes[CounterField.TOP] = piece
    while piece:
        row = word(tables, piece, PieceField.MEMO) + source
        caller = notes[note_at(row, NoteField.PIECE)]
        enter(tables, notes, piece, source, caller)
        piece, source = caller, notes[note_at(row, NoteField.VIA)]
