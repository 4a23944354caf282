"""The paper's query (section 4): locate the target in the source's diagram, recursively.

The distance from a site to the target is remembered, with the site's last exit from its parent.
A diagram is searched through its centroids, in O(log k) left/right tests, unless at most
`scan_limit` of its sites reach the target's zone. Each piece's frame holds its place in the work.
"""

from enum import IntEnum, auto

from oracle_core.engines.voronoi.format.records import (
    PieceField,
    Tables,
)
from oracle_core.engines.voronoi.query.live_sites import (
    next_piece,
)
from oracle_core.engines.voronoi.query.point_location import UNOPENED, locate, look_up
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    floor_of,
    goal_from,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.remaining_sites import NO_SITE
from oracle_core.engines.voronoi.query.scratch import (
    CounterField,
    FrameField,
    NoteField,
    Scratch,
    enter,
    forget,
    frame_at,
    note_at,
    remember,
)
from oracle_core.engines.voronoi.query.sweep import to_cost
from oracle_core.support.arrays import INFINITY, Bytes, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.wide_keys import Key, finite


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
        out[number, 0], notes[CounterField.TOP] = to_cost(tables, key), goal.top
        caller = height = 0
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
        source = widen(sources[pair])
        vertex, floor = vertex_of(tables, source), floor_of(tables, source)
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
    if piece == goal.top:
        look_up(tables, scratch, needed, goal)
        return key[answer]
    while piece:
        if needed != NO_SITE:
            enter(tables, notes, piece, needed, caller)
            notes[frame_at(tables, piece, FrameField.CURSOR)] = UNOPENED
        needed = locate(tables, search_bits, scratch, piece, goal, limit)
        if needed == NO_SITE:
            remember(tables, notes, piece, notes[frame_at(tables, piece, FrameField.SOURCE)])
            piece = notes[frame_at(tables, piece, FrameField.CALLER)]
        else:
            caller, piece = piece, next_piece(tables, piece, goal.top)
    return key[answer]
