"""The paper's query (section 4): locate the target in the source's diagram, recursively.

The distance from a site to the target is remembered, with the site's last exit from its parent.
A diagram is searched through its centroids, in O(log k) left/right tests, unless at most
`scan_limit` of its sites reach the target's zone. Each piece's frame holds its place in the work.
"""

from enum import IntEnum, auto

from oracle_core.engines.voronoi.format.records import (
    CORNERS,
    HOLE_SIZE,
    ROOT_CENTROID,
    HoleField,
    PieceField,
    SearchField,
    Tables,
    TriangleField,
)
from oracle_core.engines.voronoi.query.centroid_trees import (
    centroid_across,
    corner_number,
    open_tree,
    triangle_field,
)
from oracle_core.engines.voronoi.query.left_or_right import comes_before
from oracle_core.engines.voronoi.query.live_sites import (
    Diagram,
    bitmap_of,
    diagram_set,
    flags_from,
    live_site,
    live_weight,
    needs_search,
    next_piece,
    open_diagram,
)
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    floor_of,
    goal_from,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.rings import ring_distance, vertex_node
from oracle_core.engines.voronoi.query.scratch import (
    CounterField,
    FrameField,
    NoteField,
    Scratch,
    enter,
    forget,
    frame_at,
    note_at,
)
from oracle_core.engines.voronoi.query.sweep import to_cost
from oracle_core.support.arrays import INFINITY, Bytes, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bit_fields import WIDEST_FIELD
from oracle_core.support.jit.instructions import lowest_bit
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus

_NEW = -1  # the cursor of a frame that has not opened its diagram
_DONE = -1  # in place of a site whose distance is still needed


class QuestionField(IntEnum):
    """A row of what `locate_all` is asked."""

    PIECE = 0
    SOURCE = auto()  # of that piece
    TARGET = auto()  # a vertex outside it


@hot_kernel
def locate_all(
    tables: Tables,
    search_bits: Bytes,
    scratch: Scratch,
    asked: Int64s,
    scan_limit: int,
    out: Int64s,
) -> None:
    """Answers the questions in the rows of `asked`. A run with one target shares its memory.

    The run ends where the sources go backward. Chains of pieces overwrite each other's rows, so
    one that is entered again may have rows left that refer to lost ones.

    A row of `out` gets the cost, then as many of the route's last exits as fit.
    """
    notes, last_target, last_begin = scratch.notes, -1, 0
    for number in range(len(asked)):
        piece, source = asked[number, QuestionField.PIECE], asked[number, QuestionField.SOURCE]
        target = asked[number, QuestionField.TARGET]
        if target != last_target or word(tables, piece, PieceField.BEGIN) < last_begin:
            forget(notes)
        last_target, last_begin = target, word(tables, piece, PieceField.BEGIN)
        goal, out[number, 0] = goal_from(tables, piece, target), INFINITY
        if not goal.top:
            continue
        key = _resolve(tables, search_bits, scratch, (piece, source), goal, scan_limit)
        out[number, 0], notes[CounterField.TOP], caller, height = (
            to_cost(tables, key),
            goal.top,
            0,
            0,
        )
        while finite(key) and caller != goal.top:
            enter(tables, notes, piece, source, caller)
            if 0 < height < out.shape[1]:
                out[number, height] = source
            source = notes[note_at(word(tables, piece, PieceField.MEMO) + source, NoteField.VIA)]
            caller, piece, height = piece, next_piece(tables, piece, goal.top), height + 1


@hot_kernel
def encode_pairs(tables: Tables, sources: Int32s, targets: Int32s, asked: Int64s) -> None:
    """Writes a question into `asked` for each pair of nodes in `sources` and `targets`."""
    for pair in range(len(sources)):
        vertex, floor = (
            vertex_of(tables, widen(sources[pair])),
            floor_of(tables, widen(sources[pair])),
        )
        asked[pair, QuestionField.PIECE] = floor
        asked[pair, QuestionField.SOURCE] = vertex - word(tables, floor, PieceField.BEGIN)
        asked[pair, QuestionField.TARGET] = vertex_of(tables, widen(targets[pair]))


@inline
def _resolve(
    tables: Tables,
    search_bits: Bytes,
    scratch: Scratch,
    start: tuple[int, int],
    goal: Goal,
    limit: int,
) -> Key:
    """The paper's Dist, from the source `start` of a piece, with the frames as its stack."""
    (notes, key), (piece, needed), caller = scratch, start, 0
    answer = word(tables, piece, PieceField.MEMO) + needed
    while piece:
        if needed != _DONE:
            enter(tables, notes, piece, needed, caller)
            notes[frame_at(tables, piece, FrameField.CURSOR)] = _NEW
        source = notes[frame_at(tables, piece, FrameField.SOURCE)]
        row, needed = word(tables, piece, PieceField.MEMO) + source, _DONE
        if piece == goal.top:
            node = vertex_node(tables, piece, goal.vertex)
            key[row] = ring_distance(tables, piece, source, node, key)
            notes[CounterField.LOOKUPS] += 1
        else:
            needed = _locate(tables, search_bits, scratch, piece, goal, limit)
        if needed == _DONE:
            notes[note_at(row, NoteField.EPOCH)] = notes[CounterField.EPOCH]
            notes[note_at(row, NoteField.PIECE)] = piece
            piece = notes[frame_at(tables, piece, FrameField.CALLER)]
        else:
            caller, piece = piece, next_piece(tables, piece, goal.top)
    return key[answer]


@inline
def _locate(
    tables: Tables, search_bits: Bytes, scratch: Scratch, piece: int, goal: Goal, scan_limit: int
) -> int:
    """Goes on in the diagram of the piece's frame. Gives the site that it must wait for, if any."""
    notes, around = scratch.notes, next_piece(tables, piece, goal.top)
    source = notes[frame_at(tables, piece, FrameField.SOURCE)]
    diagrams = diagram_set(tables, piece, around)
    diagram = open_diagram(tables, diagrams, source, bitmap_of(tables, diagrams, goal.zone))
    cursor, searching = (
        frame_at(tables, piece, FrameField.CURSOR),
        frame_at(tables, piece, FrameField.SEARCHING),
    )
    if notes[cursor] == _NEW:
        notes[cursor], notes[searching] = 0, needs_search(tables, diagram, scan_limit)
        scratch.key[word(tables, piece, PieceField.MEMO) + source] = infinity(scratch.key)
        notes[CounterField.DIAGRAMS] += 1
        notes[CounterField.SEARCHES] += notes[searching]
    if notes[searching]:
        return _search(tables, search_bits, scratch, (piece, around), diagram, goal)
    while notes[cursor] < diagram.live_count:
        flags = flags_from(tables, diagram, notes[cursor])
        notes[cursor] += lowest_bit(flags) if flags else WIDEST_FIELD
        if flags:
            needed = _try_site(tables, scratch, (piece, around), diagram, notes[cursor])
            if needed != _DONE:
                return needed
            notes[cursor] += 1
    return _DONE


@helper
def _try_site(
    tables: Tables, scratch: Scratch, pieces: tuple[int, int], diagram: Diagram, live: int
) -> int:
    """Keeps a live site if it is the nearest so far, or gives it if its distance is not known."""
    (piece, around), (notes, key), site = pieces, scratch, live_site(tables, diagram, live)
    known = word(tables, around, PieceField.MEMO) + site
    stale = notes[note_at(known, NoteField.EPOCH)] != notes[CounterField.EPOCH]
    if stale or notes[note_at(known, NoteField.PIECE)] != around:
        return site
    row = word(tables, piece, PieceField.MEMO) + notes[frame_at(tables, piece, FrameField.SOURCE)]
    offered, via = _through(tables, scratch, around, diagram, live), note_at(row, NoteField.VIA)
    if less(offered, key[row]) or (not less(key[row], offered) and site < notes[via]):
        key[row], notes[via] = offered, site
    return _DONE


@inline
def _through(tables: Tables, scratch: Scratch, around: int, diagram: Diagram, live: int) -> Key:
    onward = scratch.key[word(tables, around, PieceField.MEMO) + live_site(tables, diagram, live)]
    return plus(live_weight(tables, diagram, live, scratch.key), onward)


@inline
def _search(
    tables: Tables,
    search_bits: Bytes,
    scratch: Scratch,
    pieces: tuple[int, int],
    diagram: Diagram,
    goal: Goal,
) -> int:
    """The paper's ModifiedHandleCentroid. Gives the site that it must wait for, if any.

    The cursor is the current triangle; none has live site 0 as its middle one.
    """
    (piece, around), notes = pieces, scratch.notes
    cursor = frame_at(tables, piece, FrameField.CURSOR)
    tree = open_tree(tables, piece, around, notes[frame_at(tables, piece, FrameField.SOURCE)])
    if notes[cursor] == 0:
        holes = word(tables, word(tables, around, PieceField.SEARCH), SearchField.HOLES)
        hole = holes + HOLE_SIZE * goal.zone
        low = _first_live_from(tables, diagram, word(tables, hole, HoleField.FIRST_SITE))
        high = _first_live_from(tables, diagram, word(tables, hole, HoleField.END_SITE))
        for live in range(low, high if high - low < CORNERS else low):
            needed = _try_site(tables, scratch, pieces, diagram, live)
            if needed != _DONE:
                return needed
        if high - low >= CORNERS:
            notes[cursor] = triangle_field(search_bits, tree, low, ROOT_CENTROID)
    while notes[cursor]:
        triangle = notes[cursor]
        low = triangle_field(search_bits, tree, triangle, TriangleField.LOW)
        lives = (low, triangle, triangle_field(search_bits, tree, triangle, TriangleField.HIGH))
        nearest, least = 0, infinity(scratch.key)
        for corner in range(CORNERS):
            needed = _try_site(tables, scratch, pieces, diagram, lives[corner])
            if needed != _DONE:
                return needed
            offered = _through(tables, scratch, around, diagram, lives[corner])
            if less(offered, least):
                nearest, least = corner, offered
        after = centroid_across(search_bits, tree, triangle, nearest)
        before = centroid_across(search_bits, tree, triangle, nearest + CORNERS - 1)
        notes[cursor] = 0
        if after or before:
            ends = (goal.vertex, corner_number(search_bits, tree, triangle, nearest))
            root = (around, live_site(tables, diagram, lives[nearest]))
            earlier = comes_before(tables, search_bits, scratch, root, ends)
            notes[cursor] = before if earlier else after
    return _DONE


@inline
def _first_live_from(tables: Tables, diagram: Diagram, site: int) -> int:
    low, high = 0, diagram.live_count
    while low < high:
        middle = (low + high) >> 1
        if live_site(tables, diagram, middle) < site:
            low = middle + 1
        else:
            high = middle
    return low
