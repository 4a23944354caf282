"""Finds the cell of one diagram that holds the target: the paper's ModifiedHandleCentroid.

The three paths to a triangle's corners cut the hole in three, and the sites behind each side are
one range. A side without a candidate cannot hold the target, so a triangle costs distances and a
left/right test only if it parts the candidates. A scan tries them all instead.

The work stops wherever it needs a distance from further up, and is resumed from the piece's frame.
"""

from typing import NamedTuple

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
    CentroidTree,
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
    live_site,
    live_weight,
    next_piece,
    open_diagram,
)
from oracle_core.engines.voronoi.query.positions import Goal, word
from oracle_core.engines.voronoi.query.remaining_sites import (
    NO_SITE,
    CandidateBits,
    admit_flagged,
    any_between,
    candidates_in,
    count_candidates,
    dismiss,
    first_candidate,
    is_candidate,
    keep_between,
)
from oracle_core.engines.voronoi.query.rings import ring_distance, vertex_node
from oracle_core.engines.voronoi.query.scratch import (
    CounterField,
    FrameField,
    NoteField,
    Scratch,
    frame_at,
    is_remembered,
    note_at,
    remember,
)
from oracle_core.support.arrays import Bytes
from oracle_core.support.jit import helper, inline
from oracle_core.support.jit.instructions import lowest_bit
from oracle_core.support.jit.wide_keys import Key, infinity, less, plus

UNOPENED = -1  # the cursor of a frame that has not opened its diagram
_AT_THE_ROOT = -2
_FEW = 8  # candidates that cost less to try than to halve, where scanning is allowed


class _Location(NamedTuple):
    """One source's diagram, opened for a goal."""

    around: int
    row: int  # the source's, which keeps the best site so far
    diagram: Diagram
    goal: Goal


@inline
def locate(
    tables: Tables, search_bits: Bytes, scratch: Scratch, piece: int, goal: Goal, scan_limit: int
) -> int:
    """Goes on in the diagram of the piece's frame. Gives the site that it waits for, or NO_SITE."""
    notes, around = scratch.notes, next_piece(tables, piece, goal.top)
    source = notes[frame_at(tables, piece, FrameField.SOURCE)]
    diagrams = diagram_set(tables, piece, around)
    diagram = open_diagram(tables, diagrams, source, bitmap_of(tables, diagrams, goal.zone))
    here = _Location(around, word(tables, piece, PieceField.MEMO) + source, diagram, goal)
    pool, cursor = (
        candidates_in(tables, around, diagram),
        frame_at(tables, piece, FrameField.CURSOR),
    )
    if notes[cursor] == UNOPENED:
        admit_flagged(tables, notes, pool, diagram)
        searches = scan_limit == 0 or count_candidates(notes, pool) > scan_limit
        notes[cursor], scratch.key[here.row] = _AT_THE_ROOT * searches, infinity(scratch.key)
        notes[CounterField.DIAGRAMS] += 1
        notes[CounterField.SEARCHES] += searches
    while notes[cursor] and count_candidates(notes, pool) > max(1, min(scan_limit, _FEW)):
        tree = open_tree(tables, piece, around, source)
        if notes[cursor] == _AT_THE_ROOT:
            notes[cursor] = _root_centroid(tables, search_bits, tree, here)
            continue
        needed = _handle_centroid(tables, search_bits, scratch, (tree, cursor), pool, here)
        if needed != NO_SITE:
            return needed
    for _ in range(count_candidates(notes, pool)):
        live = first_candidate(notes, pool)
        if not _try_site(tables, scratch, here, live):
            return live_site(tables, diagram, live)
        dismiss(notes, pool, live)
    return NO_SITE


@inline
def _root_centroid(tables: Tables, search_bits: Bytes, tree: CentroidTree, here: _Location) -> int:
    """Of the goal's hole; 0 if that has only two cells, which is the paper's base case."""
    holes = word(tables, word(tables, here.around, PieceField.SEARCH), SearchField.HOLES)
    hole = holes + HOLE_SIZE * here.goal.zone
    low = _first_live_from(tables, here.diagram, word(tables, hole, HoleField.FIRST_SITE))
    last = low + CORNERS - 1
    if last >= here.diagram.live_count:
        return 0
    if live_site(tables, here.diagram, last) >= word(tables, hole, HoleField.END_SITE):
        return 0
    return triangle_field(search_bits, tree, low, ROOT_CENTROID)


@inline
def _handle_centroid(
    tables: Tables,
    search_bits: Bytes,
    scratch: Scratch,
    place: tuple[CentroidTree, int],
    pool: CandidateBits,
    here: _Location,
) -> int:
    """Moves the cursor across one side of its triangle, unless it must wait for a site."""
    (tree, cursor), notes = place, scratch.notes
    triangle = notes[cursor]
    low = triangle_field(search_bits, tree, triangle, TriangleField.LOW)
    lives = (low, triangle, triangle_field(search_bits, tree, triangle, TriangleField.HIGH))
    sides = 0  # a bit for each that has candidates behind it
    for side in range(CORNERS):
        sides |= any_between(notes, pool, lives[side], lives[(side + 1) % CORNERS]) << side
    parts_them, nearest, least = sides & (sides - 1) != 0, 0, infinity(scratch.key)
    for corner in range(CORNERS):
        if parts_them or is_candidate(notes, pool, lives[corner]):
            if not _try_site(tables, scratch, here, lives[corner]):
                return live_site(tables, here.diagram, lives[corner])
            offered = _through(tables, scratch, here, lives[corner])
            if less(offered, least):
                nearest, least = corner, offered
    if parts_them:
        after, before = 1 << nearest, 1 << (nearest + CORNERS - 1) % CORNERS
        sides &= after | before
        if sides == after | before:
            ends = (here.goal.vertex, corner_number(search_bits, tree, triangle, nearest))
            root = (here.around, live_site(tables, here.diagram, lives[nearest]))
            sides = before if comes_before(tables, search_bits, scratch, root, ends) else after
    side = lowest_bit(sides) if sides else 0
    keep_between(notes, pool, lives[side], lives[(side + 1) % CORNERS])
    notes[cursor] = centroid_across(search_bits, tree, triangle, side)
    return NO_SITE


@helper
def _try_site(tables: Tables, scratch: Scratch, here: _Location, live: int) -> bool:
    """Keeps a live site if it is the nearest so far. False if its distance is not yet known."""
    (notes, key), site = scratch, live_site(tables, here.diagram, live)
    if not is_remembered(tables, notes, here.around, site):
        if here.around != here.goal.top:
            return False
        look_up(tables, scratch, site, here.goal)
    offered, via = _through(tables, scratch, here, live), note_at(here.row, NoteField.VIA)
    if less(offered, key[here.row]) or (not less(key[here.row], offered) and site < notes[via]):
        key[here.row], notes[via] = offered, site
    return True


@inline
def look_up(tables: Tables, scratch: Scratch, source: int, goal: Goal) -> None:
    """Remembers the distance to the goal from a source of its top piece."""
    row, node = (
        word(tables, goal.top, PieceField.MEMO) + source,
        vertex_node(tables, goal.top, goal.vertex),
    )
    scratch.key[row] = ring_distance(tables, goal.top, source, node, scratch.key)
    scratch.notes[CounterField.LOOKUPS] += 1
    remember(tables, scratch.notes, goal.top, source)


@inline
def _through(tables: Tables, scratch: Scratch, here: _Location, live: int) -> Key:
    row = word(tables, here.around, PieceField.MEMO) + live_site(tables, here.diagram, live)
    return plus(live_weight(tables, here.diagram, live, scratch.key), scratch.key[row])


@inline
def _first_live_from(tables: Tables, diagram: Diagram, site: int) -> int:
    low, high = 0, min(site, diagram.live_count)
    while low < high:
        middle = (low + high) >> 1
        if live_site(tables, diagram, middle) < site:
            low = middle + 1
        else:
            high = middle
    return low
