"""Steps of a shortest-path search that carries LANES sources at once, in vector registers.

`distance` is a contiguous (nodes, LANES) array of keys; `steps` is LANES int32s.
"""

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
def lower(distance: Array, tail: int, head: int, key: Key) -> None:
    """Relaxes an arc in every lane, without a branch."""
    store(distance, head * LANES, lesser(add(_row(distance, tail), key), _row(distance, head)))


@inline
def mark_tight(distance: Array, tail: int, head: int, key: Key, steps: Int32s, step: int) -> None:
    """Writes `step` to the lanes in which the arc ends a shortest path."""
    offered, held = add(_row(distance, tail), key), _row(distance, head)
    tight = where_less(held, infinity(distance)) & where_equal(offered, held)
    store(steps, 0, select(tight, step, _row(steps, 0)))


@inline
def any_differs(steps: Int32s, step: int) -> bool:
    return bool(where_equal(_row(steps, 0), step) != _EVERY_LANE)
