"""The left/right test: does the target come before a corner, in a tour of a site's tree?

The paper's six cases are one rule. Where the two paths fork at a vertex, its rotation decides.
Where they fork at an exit, the question is asked again one level up, from that exit, about the
darts by which they come back, or about their ends if they do not.
"""

from oracle_core.engines.voronoi.format.records import PieceField, Tables
from oracle_core.engines.voronoi.query.centroid_trees import corner_exit, open_corner
from oracle_core.engines.voronoi.query.forks import (
    TreePosition,
    against_dart,
    find_fork,
    through_exit,
)
from oracle_core.engines.voronoi.query.positions import (
    first_dart,
    holds,
    site_dart,
    site_tail,
    word,
)
from oracle_core.engines.voronoi.query.rings import node_vertex, ring_step, vertex_node
from oracle_core.engines.voronoi.query.scratch import CounterField, NoteField, Scratch, note_at
from oracle_core.support.arrays import Bytes
from oracle_core.support.jit import helper, inline


@helper
def comes_before(
    tables: Tables,
    search_bits: Bytes,
    scratch: Scratch,
    tree: tuple[int, int],
    ends: tuple[int, int],
) -> bool:
    """`tree` is (piece, site), whose route to the target is remembered; `ends` (target, corner)."""
    (piece, source), (target, corner_number), notes = tree, ends, scratch.notes
    corner = open_corner(tables, search_bits, piece, corner_number)
    one_entry, other_entry, height = -1, -1, 0
    while True:
        target_exit = notes[note_at(word(tables, piece, PieceField.MEMO) + source, NoteField.VIA)]
        corner_end = (corner.vertex, 2 * corner.slot, corner_exit(search_bits, corner, height))
        one = _position(tables, piece, one_entry, (target, 0, target_exit))
        other = _position(tables, piece, other_entry, corner_end)
        one, other = find_fork(tables, search_bits, (piece, source), (one, other), scratch.key)
        if one.exit < 0 or one.exit != other.exit:
            notes[CounterField.FORKS_AT_A_VERTEX + min(height, 2)] += 1
            return _turns_earlier(tables, piece, source, one, other)
        piece, source = word(tables, piece, PieceField.PARENT), one.exit
        one_entry, other_entry, height = one.entry, other.entry, height + 1


@inline
def _position(tables: Tables, piece: int, entry: int, end: tuple[int, int, int]) -> TreePosition:
    """Of a path that comes back into the piece by `entry`, or else ends at (vertex, turn), with
    the given last exit from the parent if the vertex lies beyond that."""
    vertex, turn, last_exit = end
    if entry >= 0:
        dart = site_dart(tables, piece, entry)
        return against_dart(tables, piece, site_tail(tables, piece, entry), dart)
    if holds(tables, word(tables, piece, PieceField.PARENT), vertex):
        return TreePosition(vertex_node(tables, piece, vertex), turn, -1, -1)
    return through_exit(tables, piece, last_exit, -1)


@inline
def _turns_earlier(
    tables: Tables, piece: int, source: int, one: TreePosition, other: TreePosition
) -> bool:
    vertex = node_vertex(tables, piece, one.node)
    turns = 2 * (first_dart(tables, vertex + 1) - first_dart(tables, vertex))
    start = 2 * ring_step(tables, piece, source, one.node) + 2
    return (one.turn - start) % turns < (other.turn - start) % turns
