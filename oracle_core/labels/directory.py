"""Passes many arrays to a kernel for the price of one.

Numba takes about 0.2 µs to unbox each array of a call, which is more than a query takes. A
directory lists their addresses and lengths instead. Whoever makes it must keep them alive.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from oracle_core.arrays import Array, Int64s

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def directory_of(fields: Iterable[Array | int]) -> Int64s:
    """Two words for each field, which is an integer or a flat, contiguous array."""
    words = [(f, 0) if isinstance(f, int) else (f.ctypes.data, len(f)) for f in fields]
    return np.array(words, np.int64).reshape(-1)


def _field_type(annotation: Any, untyped: Any) -> Any:
    if annotation is int:
        return types.int64
    if annotation == Array:
        return types.Array(untyped, 1, "C")
    dtype = np.dtype(annotation.__args__[-1].__args__[0])
    return types.Array(getattr(types, dtype.name), 1, "C")


@_intrinsic
def unpack(_typing: Any, named_tuple: Any, directory: Any, like: Any) -> Any:
    """In a kernel, the named tuple that the directory was made of.

    Its annotations give the types. Fields annotated `Array` take the item type of `like`.
    """
    record = named_tuple.instance_class
    kinds = [_field_type(note, like.dtype) for note in record.__annotations__.values()]
    result = types.NamedTuple(kinds, record)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        words = context.make_array(directory)(context, builder, values[1]).data

        def word(index: int) -> Any:
            return builder.load(cgutils.gep(builder, words, index))

        def field(slot: int, kind: Any) -> Any:
            if kind == types.int64:
                return word(2 * slot)
            array = context.make_array(kind)(context, builder)
            size = cgutils.intp_t(kind.dtype.bitwidth // 8)
            data = builder.inttoptr(word(2 * slot), array.data.type)
            shape = [word(2 * slot + 1)]
            context.populate_array(
                array, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()

        return context.make_tuple(builder, result, [field(*item) for item in enumerate(kinds)])

    return result(named_tuple, directory, like), generate
