"""Calls a kernel without numba's dispatcher, whose look at each array can outlast a query."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from numpy.typing import NDArray


def bound(kernel: Any, *arrays: NDArray[Any]) -> Callable[..., Any]:
    """The kernel, compiled, with its first arguments given. All the others must be integers."""
    integers = (numba.int64,) * (kernel.py_func.__code__.co_argcount - len(arrays))
    signature = (*map(numba.typeof, arrays), *integers)
    compiled = kernel.overloads.get(signature)  # `compile` would wait for any other compilation
    return partial(compiled.entry_point if compiled else kernel.compile(signature), *arrays)
