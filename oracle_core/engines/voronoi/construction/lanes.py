"""Steps of a shortest-path search that carries LANES sources at once, in vector registers.

`distance` is a contiguous (nodes, LANES) array of keys; `steps` is LANES int32s.
"""

from typing import Any

from llvmlite import ir
from numba import types

from oracle_core.support.jit.llvm import INT32, INT64, Emitter, Value, emits, instruction
from oracle_core.support.jit.wide_keys import infinite_key

LANES = 32


def _row(e: Emitter, array: int, row: Value, element: Any) -> Value:
    return e.pointer(array, e.builder.mul(row, INT64(LANES)), ir.VectorType(element, LANES))


def _spread(e: Emitter, value: Value) -> Value:
    return e.spread(value, LANES)


def _any(e: Emitter, mask: Value) -> Value:
    return e.builder.icmp_unsigned("!=", e.packed(mask), ir.IntType(LANES)(0))


def _along_arc(e: Emitter) -> tuple[Value, Value, Value]:
    """For arguments (distance, tail, head, key): what the arc offers, what the head has, where."""
    key = e.bits(3)
    tail, head = _row(e, 0, e.integer(1), key.type), _row(e, 0, e.integer(2), key.type)
    offered = e.builder.add(e.builder.load(tail, align=1), _spread(e, key))
    return offered, e.builder.load(head, align=1), head


@instruction
def relax(_typing: Any, distance: Any, tail: Any, head: Any, key: Any) -> Any:
    """Relaxes an arc in every lane. Gives the least distance that improved, or infinity."""

    def body(e: Emitter) -> Value:
        offered, held, pointer = _along_arc(e)
        kind, builder = offered.type.element, e.builder
        better = builder.icmp_signed("<", offered, held)
        unchanged = builder.block
        with builder.if_then(_any(e, better)):
            builder.store(builder.select(better, offered, held), pointer, align=1)
            improved = builder.select(better, offered, _spread(e, infinite_key(kind)))
            least = e.reduce("smin", improved)
            changed = builder.block
        result = builder.phi(kind)
        result.add_incoming(infinite_key(kind), unchanged)
        result.add_incoming(least, changed)
        return e.as_result(result)

    return emits(key(distance, tail, head, key), body)


@instruction
def lower(_typing: Any, distance: Any, tail: Any, head: Any, key: Any) -> Any:
    """Relaxes an arc in every lane, without a branch."""

    def body(e: Emitter) -> None:
        offered, held, pointer = _along_arc(e)
        e.builder.store(e.least(offered, held), pointer, align=1)

    return emits(types.void(distance, tail, head, key), body)


@instruction
def mark_tight(
    _typing: Any, distance: Any, tail: Any, head: Any, key: Any, steps: Any, step: Any
) -> Any:
    """Writes `step` to the lanes in which the arc ends a shortest path."""

    def body(e: Emitter) -> None:
        offered, held, _ = _along_arc(e)
        builder, pointer = e.builder, _row(e, 4, INT64(0), INT32)
        reached = builder.icmp_signed("<", held, _spread(e, infinite_key(held.type.element)))
        tight = builder.and_(reached, builder.icmp_signed("==", offered, held))
        marked = _spread(e, e.resize(e.integer(5), INT32))
        marked = builder.select(tight, marked, builder.load(pointer, align=1))
        builder.store(marked, pointer, align=1)

    return emits(types.void(distance, tail, head, key, steps, step), body)


@instruction
def any_differs(_typing: Any, steps: Any, step: Any) -> Any:
    def body(e: Emitter) -> Value:
        held = e.builder.load(_row(e, 0, INT64(0), INT32), align=1)
        return _any(e, e.builder.icmp_signed("!=", held, _spread(e, e.resize(e.integer(1), INT32))))

    return emits(types.boolean(steps, step), body)
