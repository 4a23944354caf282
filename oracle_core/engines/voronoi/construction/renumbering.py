"""The topology renumbered along the bisection, and the darts that leave a range of it."""

from typing import NamedTuple

import numpy as np

from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.jit import helper, kernel, widen


class Plane(NamedTuple):
    """Darts keep their order round each vertex, so an embedding stays one."""

    first: Int32s
    head: Int32s
    twin: Int32s


class Exits(NamedTuple):
    """The darts that leave each of several ranges: `dart[first[i]:first[i + 1]]`.

    They are listed cycle by cycle: in an embedding, round each face of the range. `follow` gives
    the next on the cycle, counted from the range's first.
    """

    first: Int64s
    dart: Int32s
    follow: Int32s

    def of(self, number: int) -> Int32s:
        return self.dart[self.first[number] : self.first[number + 1]]


def renumber(topology: Topology, order: Int32s) -> tuple[Plane, Int64s]:
    """The plane whose vertex i is node `order[i]`, and the topology's dart for each of its own."""
    degree = np.diff(topology.first)[order]
    first = np.concatenate(([0], np.cumsum(degree))).astype(np.int32)
    old_dart = np.repeat(topology.first[order] - first[:-1], degree) + np.arange(first[-1])
    head = inverse(order)[topology.head[old_dart]]
    return Plane(first, head, inverse(old_dart)[topology.twin[old_dart]]), old_dart


def inverse(permutation: Int32s | Int64s) -> Int32s:
    result = np.empty(len(permutation), np.int32)
    result[permutation] = np.arange(len(permutation), dtype=np.int32)
    return result


@helper
def turn(plane: Plane, dart: int) -> int:
    """The next dart round the same tail."""
    tail = plane.head[plane.twin[dart]]
    return dart + 1 if dart + 1 < plane.first[tail + 1] else widen(plane.first[tail])


def exits_before(plane: Plane, begin: Int32s, end: Int32s) -> Int64s:
    first = np.zeros(len(begin) + 1, np.int64)
    _count_exits(plane, begin, end, first)
    return first


def list_exits(plane: Plane, begin: Int32s, end: Int32s) -> Exits:
    first = exits_before(plane, begin, end)
    exits = Exits(first, np.empty(first[-1], np.int32), np.empty(first[-1], np.int32))
    _walk_faces(plane, begin, end, exits, np.full(len(plane.head), -1, np.int32))
    return exits


@kernel
def _count_exits(plane: Plane, begin: Int32s, end: Int32s, first: Int64s) -> None:
    """`first` gets running totals of the darts that leave the ranges `begin[i]` up to `end[i]`."""
    for number in range(len(begin)):
        low, high, count = begin[number], end[number], first[number]
        for dart in range(plane.first[low], plane.first[high]):
            count += (plane.head[dart] < low) | (plane.head[dart] >= high)
        first[number + 1] = count


@kernel
def _walk_faces(plane: Plane, begin: Int32s, end: Int32s, exits: Exits, listed_by: Int32s) -> None:
    """Fills `exits.dart` and `exits.follow` for the ranges `begin[i]` up to `end[i]`.

    `listed_by` is scratch: the last range that listed each dart, or -1.
    """
    for number in range(len(begin)):
        low, high, at = begin[number], end[number], exits.first[number]
        for start in range(plane.first[low], plane.first[high]):
            if low <= plane.head[start] < high or listed_by[start] == number:
                continue
            dart, cycle_start = start, at
            while listed_by[dart] != number:
                listed_by[dart] = number
                exits.dart[at] = dart
                exits.follow[at] = at + 1 - exits.first[number]
                at += 1
                dart = turn(plane, dart)
                while low <= plane.head[dart] < high:
                    dart = turn(plane, widen(plane.twin[dart]))
            exits.follow[at - 1] = cycle_start - exits.first[number]
