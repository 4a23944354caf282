"""The array types, and the one infinity, that every package shares."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Floats = NDArray[np.float64]

# Above every real cost, and low enough that three of them can be added in an int64.
INFINITY = 1 << 61

_ArrayT = TypeVar("_ArrayT", bound=Array)


def frozen(array: _ArrayT) -> _ArrayT:
    """A read-only view, typed like a mapped array so that numba does not compile twice."""
    view = array.view()
    view.flags.writeable = False
    return view
