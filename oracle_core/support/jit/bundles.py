"""Passes many arrays to a kernel for the price of one.

Numba takes about 0.2 µs to unbox each array of a call, which is more than a query takes. A
bundle lists their addresses instead, and whoever makes it keeps them alive. A kernel sees bare
pointers, which it can index but not measure or slice; they also compile several times faster. With
numba's bounds checks on, it sees checked arrays.
"""

from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
from numba import types
from numba.core import cgutils, config

from oracle_core.support.arrays import Int64s
from oracle_core.support.jit.llvm import instruction


def bundle_of(fields: Iterable[Any]) -> Int64s:
    """Two words for each field: an integer and 0, or a contiguous array's address and size."""
    words = [(f, 0) if isinstance(f, int) else (f.ctypes.data, f.size) for f in fields]
    return np.array(words, np.int64).reshape(-1)


def _field_type(annotation: Any, untyped: Any) -> Any:
    if annotation is int:
        return types.int64
    while get_args(annotation):  # how deep `NDArray` keeps its item type depends on numpy's version
        annotation = get_args(annotation)[-1]
    item = untyped if annotation is Any else getattr(types, np.dtype(annotation).name)
    return types.Array(item, 1, "C") if config.BOUNDSCHECK else types.CPointer(item)


def _field(context: Any, builder: Any, kind: Any, word: Any, length: Any) -> Any:
    if isinstance(kind, types.Integer):
        return word
    data = builder.inttoptr(word, context.get_value_type(types.CPointer(kind.dtype)))
    if isinstance(kind, types.CPointer):
        return data
    array, size = context.make_array(kind)(context, builder), word.type(kind.dtype.bitwidth // 8)
    context.populate_array(
        array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None
    )
    return array._getvalue()


@instruction
def unpack(_typing: Any, named_tuple: Any, bundle: Any, like: Any) -> Any:
    """In a kernel, the named tuple that the bundle was made of, with its arrays flat.

    Its annotations give the types. Fields annotated `Array` take the item type of `like`.
    """
    record = named_tuple.instance_class
    kinds = [_field_type(note, like.dtype) for note in record.__annotations__.values()]
    result = types.BaseTuple.from_types(kinds, record)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        start = context.make_array(bundle)(context, builder, values[1]).data
        words = [builder.load(cgutils.gep(builder, start, k)) for k in range(2 * len(kinds))]
        entries = zip(kinds, words[::2], words[1::2], strict=True)
        fields = [_field(context, builder, *entry) for entry in entries]
        return context.make_tuple(builder, result, fields)

    return result(named_tuple, bundle, like), generate
