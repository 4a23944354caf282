"""Steps of a shortest-path search that carries LANES sources at once, in vector registers.

`distance` is a contiguous (nodes, LANES) array of keys; `steps` is LANES int32s.
"""

import numpy as np

from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import inline
from oracle_core.support.jit.vectors import (
    Vector,
    add,
    if_less,
    least,
    lesser,
    load_lanes,
    select,
    store,
    where_equal,
    where_less,
)
from oracle_core.support.jit.wide_keys import Key, infinity

LANES = 32
_EVERY_LANE = (1 << LANES) - 1


@inline
def _row(array: Array, row: int) -> Vector:
    return load_lanes(array, row * LANES, LANES)


@inline
def relax(distance: Array, tail: int, head: int, key: Key) -> Key:
    """Relaxes an arc in every lane. Gives the least distance that improved, or infinity."""
    offered, held = add(_row(distance, tail), key), _row(distance, head)
    if not where_less(offered, held):
        return infinity(distance)
    store(distance, head * LANES, lesser(offered, held))
    return least(if_less(offered, held, offered, infinity(distance)))


@inline
def lower(distance: Array, tails: Int32s, offset: int, head: int, keys: Array, stride: int) -> None:
    """Relaxes the arcs from the nodes `tails + offset`, whose keys lie `stride` apart."""
    best = _row(distance, head)
    for number in range(len(tails)):
        key = keys[np.uint64(number * stride)]
        best = lesser(add(_row(distance, tails[number] + offset), key), best)
    store(distance, head * LANES, best)


@inline
def with_tight(steps: Vector, distance: Array, tail: int, head: int, key: Key, step: int) -> Vector:
    """`steps`, with `step` in the lanes in which the arc ends a shortest path."""
    return select(where_equal(add(_row(distance, tail), key), _row(distance, head)), step, steps)


@inline
def lanes_tight(distance: Array, tail: int, head: int, key: Key) -> int:
    equal = where_equal(add(_row(distance, tail), key), _row(distance, head))
    return int(equal & lanes_reached(distance, head))


@inline
def lanes_reached(distance: Array, node: int) -> int:
    return int(where_less(_row(distance, node), infinity(distance)))


@inline
def lanes_that_differ(steps: Int32s, step: int) -> int:
    return int(where_equal(_row(steps, 0), step) ^ _EVERY_LANE)


@inline
def lanes_not_outdone(distance: Array, node: int, across: Array, lanes: int) -> int:
    """A mask of the lanes that reach a node, and no sooner through another lane's source.

    `across` is (LANES, LANES): to the row's source from the column's.
    """
    own = best = _row(distance, node)
    for other in range(lanes):
        best = lesser(best, add(_row(across, other), distance[node, other]))
    return int(where_equal(best, own) & lanes_reached(distance, node))
