"""A matrix by scanning. Targets in one zone share a source's climb, and sources in one piece
share the distances from its sites to the targets."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.format.records import (
    PLACE_SIZE,
    HeaderField,
    PieceField,
    PlaceField,
    Tables,
)
from oracle_core.engines.voronoi.query.positions import (
    Goal,
    floor_of,
    goal_from,
    listed,
    vertex_of,
    word,
)
from oracle_core.engines.voronoi.query.rings import ring_distance, vertex_node
from oracle_core.engines.voronoi.query.scratch import NoteField, Scratch, note_at
from oracle_core.engines.voronoi.query.sweep import (
    NEEDS_SEARCH,
    climb,
    list_source,
    to_cost,
    to_key,
)
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.wide_keys import infinity, less, plus

_REMEMBERED_CELLS = 1 << 20  # of the distances from sites to targets


class Starts(NamedTuple):
    """Row i starts from any of `node[first[i]:first[i + 1]]`, at its cost. They share a leaf."""

    first: Int64s
    node: Int32s
    cost: Int64s


class _Targets(NamedTuple):
    vertex: Int32s  # ascending
    column: Int64s  # of each in the matrix
    best: Array  # the key of each from the source at hand
    remembered: Array  # (sources of a piece, targets): keys from its ring table
    remembered_for: Int32s  # the piece, at the first target of each zone


def scan_matrix(tables: Tables, scratch: Scratch, starts: Starts, targets: Int32s) -> Int64s:
    """The cost, or NEEDS_SEARCH, from each row of `starts` to each node of `targets`."""
    vertex = tables.ints[tables.words[HeaderField.PLACES] + PlaceField.VERTEX :: PLACE_SIZE]
    costs = np.full((len(starts.first) - 1, len(targets)), INFINITY, np.int64)
    rows, vertices = np.flatnonzero(np.diff(starts.first)), vertex[targets]
    rows, columns = rows[vertex[starts.node[starts.first[rows]]].argsort()], vertices.argsort()
    keys, step = scratch.key.dtype, max(1, _REMEMBERED_CELLS // len(scratch.key))
    for start in range(0, len(targets), step):
        some = columns[start : start + step]
        shape = (len(scratch.key), len(some))
        memory = (np.empty(shape, keys), np.zeros(shape, np.int32))
        share = _Targets(vertices[some], some, np.empty(len(some), keys), *memory)
        _sweep_matrix(tables, scratch, starts, rows, share, costs)
    return costs


@hot_kernel
def _sweep_matrix(
    tables: Tables, scratch: Scratch, starts: Starts, rows: Int64s, targets: _Targets, costs: Int64s
) -> None:
    """Writes into the targets' columns of `costs`. `rows` lists its rows by ascending vertex."""
    for row in rows:
        first, sources = starts.first[row], starts.first[row + 1] - starts.first[row]
        floor = floor_of(tables, widen(starts.node[first]))
        for number in range(sources):
            vertex = vertex_of(tables, widen(starts.node[first + number]))
            key = to_key(tables, starts.cost[first + number], scratch.key)
            source = vertex - word(tables, floor, PieceField.BEGIN)
            list_source(tables, scratch, floor, number, source, key)
        low = 0
        while low < len(targets.vertex):
            goal = goal_from(tables, floor, widen(targets.vertex[low]))
            high, count = low + 1, 0
            if goal.top:
                end = _zone_end(tables, goal)
                while high < len(targets.vertex) and targets.vertex[high] < end:
                    high += 1
                count = climb(tables, scratch, floor, sources, goal)
            if count > 0:
                _reach_targets(tables, scratch, goal.top, count, targets, (low, high))
            for target in range(low, high):
                cost = to_cost(tables, targets.best[target]) if count > 0 else INFINITY
                costs[row, targets.column[target]] = NEEDS_SEARCH if count < 0 else cost
            low = high


@inline
def _zone_end(tables: Tables, goal: Goal) -> int:
    around = word(tables, goal.top, PieceField.PARENT)
    zone = goal.zone - word(tables, around, PieceField.FIRST_ZONE)
    return listed(tables, word(tables, around, PieceField.ZONES) + zone + 1)


@inline
def _reach_targets(
    tables: Tables, scratch: Scratch, top: int, count: int, targets: _Targets, run: tuple[int, int]
) -> None:
    (low, high), (notes, key) = run, scratch
    rows, best = word(tables, top, PieceField.MEMO), targets.best[low:high]
    for target in range(len(best)):
        best[target] = infinity(key)
    for number in range(count):
        site = notes[note_at(rows + number, NoteField.LISTED)]
        onward, weight = targets.remembered[site][low:high], key[rows + site]
        if targets.remembered_for[site, low] != top:
            targets.remembered_for[site, low] = top
            for target in range(len(onward)):
                node = vertex_node(tables, top, widen(targets.vertex[low + target]))
                onward[target] = ring_distance(tables, top, site, node, key)
        for target in range(len(best)):
            offered = plus(weight, onward[target])
            best[target] = offered if less(offered, best[target]) else best[target]
