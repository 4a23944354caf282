"""Asks early for the memory that a query will need. A query's time is mostly cache misses."""

from enum import IntEnum, auto

from oracle_core.engines.voronoi.format.records import Block, HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.live_sites import (
    Diagram,
    bitmap_number_at,
    bitmap_of,
    count_at,
    diagram_set,
    next_piece,
    open_diagram,
)
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    first_dart,
    floor_of,
    goal_from,
    header,
    place_at,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.rings import (
    child_block,
    entry_at,
    representative,
    vertex_node,
)
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import helper, inline, widen
from oracle_core.support.jit.instructions import prefetch

_PAIRS_APART = 2


class _Miss(IntEnum):
    """The chain of cache misses with which a query starts. Each address needs the one before."""

    PLACES = 0
    FLOOR = auto()
    LEAF = auto()
    COUNTS = auto()
    DIAGRAM = auto()


_STAGES = len(_Miss)


@inline
def prefetch_diagram(tables: Tables, diagram: Diagram) -> None:
    prefetch(tables.bits, diagram.at >> 3)
    prefetch(tables.bits, diagram.flags_at >> 3)


@inline
def prefetch_counts(tables: Tables, piece: int, source: int, goal: Goal) -> None:
    """Where the diagrams of each piece on the way up begin, and which bitmap is the goal's."""
    while piece != goal.top:
        around = next_piece(tables, piece, goal.top)
        diagrams = diagram_set(tables, piece, around)
        prefetch(tables.bits, count_at(tables, diagrams, source) >> 3)
        prefetch(tables.bits, bitmap_number_at(tables, diagrams, goal.zone) >> 3)
        piece, source = around, 0


@inline
def prefetch_target(tables: Tables, goal: Goal, second_block: bool) -> None:
    """The target's entries in the blocks that all sources share."""
    block, node = (
        word(tables, goal.top, PieceField.TABLE),
        vertex_node(tables, goal.top, goal.vertex),
    )
    at = entry_at(tables, block, node, 0)
    if second_block and word(tables, block, Block.FANOUT) == 1 < word(tables, block, Block.SPAN):
        at = entry_at(tables, child_block(tables, block, 0), representative(tables, block, at), 0)
    prefetch(tables.bits, at >> 3)


@inline
def prefetch_neighbourhood(tables: Tables, vertex: int) -> None:
    """A path's next vertices are mostly numbered close to this one."""
    first = header(tables, HeaderField.FIRST_DART) + vertex
    heads = header(tables, HeaderField.DART_HEAD) + first_dart(tables, vertex)
    for lines in range(-1, 2):
        prefetch(tables.ints, first + 16 * lines)
    for lines in range(-2, 3):
        prefetch(tables.ints, heads + 16 * lines)


@inline
def prefetch_pairs(tables: Tables, sources: Int32s, targets: Int32s, current: int) -> None:
    """Each of the next pairs of a batch gets one step further along its chain of misses."""
    for stage in range(_STAGES):
        pair = current + (_STAGES - stage) * _PAIRS_APART
        if pair < len(sources):
            _prefetch_pair(tables, widen(sources[pair]), widen(targets[pair]), stage)


@helper
def _prefetch_pair(tables: Tables, source: int, target: int, stage: int) -> None:
    if stage == _Miss.PLACES:
        prefetch(tables.ints, place_at(tables, source))
        prefetch(tables.ints, place_at(tables, target))
        return
    vertex, floor = vertex_of(tables, source), floor_of(tables, source)
    if stage < _Miss.COUNTS:
        record = floor if stage == _Miss.FLOOR else word(tables, floor, PieceField.PARENT)
        prefetch(tables.words, record)
        prefetch(tables.words, record + PieceField.MEMO)
        if stage == _Miss.LEAF:
            prefetch(tables.words, word(tables, floor, PieceField.DIAGRAMS))
        return
    goal = goal_from(tables, floor, vertex_of(tables, target))
    if goal.top in (0, floor):
        return
    number = vertex - word(tables, floor, PieceField.BEGIN)
    prefetch_target(tables, goal, stage == _Miss.DIAGRAM)
    if stage == _Miss.COUNTS:
        prefetch_counts(tables, floor, number, goal)
    else:
        diagrams = diagram_set(tables, floor, next_piece(tables, floor, goal.top))
        bitmap = bitmap_of(tables, diagrams, goal.zone)
        prefetch_diagram(tables, open_diagram(tables, diagrams, number, bitmap))
