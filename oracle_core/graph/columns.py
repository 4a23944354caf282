"""Turns whatever a caller passes as a column into a checked numpy array of our own."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from oracle_core.errors import InputError
from oracle_core.support.arrays import Array, Floats, Int32s

EXACT_FLOATS = 1 << 53  # a float64 holds every integer below this


def as_column(values: Any, name: str) -> Array:
    """One dimension. Python sequences stay objects, which numpy would round or turn into text."""
    if isinstance(values, range) and max(abs(values.start), abs(values.stop)) < EXACT_FLOATS:
        return np.arange(values.start, values.stop, values.step)
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values")
    if hasattr(values, "__array__"):
        column = np.asarray(values)
    elif hasattr(values, "__iter__") and not isinstance(values, str | bytes):
        column = np.fromiter(values, dtype=object)
    else:
        raise InputError(f"{name} must be a sequence, not {type(values).__name__}")
    if column.ndim != 1:
        raise InputError(f"{name} must have one dimension, but has the shape {column.shape}")
    return column


def id_column(values: Any, name: str) -> Array:
    """int64; uint64 if some id needs it; or objects, all of them `str`."""
    column = as_column(values, name)
    if len(column) == 0:
        return np.empty(0, np.int64)
    if column.dtype.kind in "UT":
        return column.astype(object)
    if column.dtype.kind == "O":
        return _ids_of_objects(column, name)
    if column.dtype.kind == "f":
        return _ids_of_floats(column, name)
    if column.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers or text, not {column.dtype}")
    return column.astype(np.uint64 if int(column.max()) >> 63 > 0 else np.int64)


def _ids_of_objects(column: Array, name: str) -> Array:
    kinds = set(map(type, column))
    if all(issubclass(kind, str) for kind in kinds):
        return column if kinds == {str} else np.fromiter(map(str.__str__, column), dtype=object)
    if all(issubclass(kind, numbers.Integral) for kind in kinds):
        integers = column if kinds == {int} else np.fromiter(map(int, column), dtype=object)
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= integers.min() and integers.max() <= np.iinfo(dtype).max:
                return integers.astype(dtype)
        raise InputError(f"the ids of {name} do not fit in 64 bits; give them as text")
    if all(issubclass(kind, numbers.Real) for kind in kinds):
        return _ids_of_floats(number_column(column, name), name)
    found = " and ".join(sorted(kind.__name__ for kind in kinds))
    raise InputError(f"ids must be all integers or all text, but {name} holds {found}")


def _ids_of_floats(column: Array, name: str) -> Array:
    limit = 2.0 ** (np.finfo(column.dtype).nmant + 1)
    wrong = np.flatnonzero((column != np.rint(column)) | (np.abs(column) >= limit))
    if len(wrong):
        raise InputError(f"{name}[{wrong[0]}] is {column[wrong[0]]}, which is not an exact integer")
    return column.astype(np.int64)


def number_column(values: Any, name: str) -> Array:
    """int64, or finite float64."""
    column = as_column(values, name)
    if column.dtype.kind == "O":
        column = _numbers_of_objects(column, name)
    if column.dtype.kind in "biu":
        if len(column) and int(column.max()) >> 63 > 0:
            raise InputError(f"{name} holds {column.max()}; path lengths must stay below 2^53")
        return column.astype(np.int64)
    if column.dtype.kind != "f" and len(column):
        raise InputError(f"{name} must hold numbers, but {name}[0] is {column[0]!r:.60}")
    floats = widened(column) if column.dtype == np.float32 else column.astype(np.float64)
    wrong = np.flatnonzero(~np.isfinite(floats))
    if len(wrong):
        raise InputError(f"{name}[{wrong[0]}] is {floats[wrong[0]]}; it must be a finite number")
    return floats


def _numbers_of_objects(column: Array, name: str) -> Array:
    kinds = set(map(type, column))
    strangers = {kind for kind in kinds if not issubclass(kind, numbers.Real | Decimal)}
    if strangers:
        row = next(row for row, value in enumerate(column) if type(value) in strangers)
        raise InputError(f"{name} must hold numbers, but {name}[{row}] is {column[row]!r:.60}")
    integral = all(issubclass(kind, numbers.Integral) for kind in kinds)
    try:
        return column.astype(np.int64 if integral else np.float64)
    except (OverflowError, ValueError):
        raise InputError(f"{name} holds a number far beyond 2^53, the limit of a path") from None


def widened(singles: Array) -> Floats:
    """The decimals that float32s stand for: 0.1, and not 0.10000000149."""
    doubles = singles.astype(np.float64)
    for digits in range(7):
        rounded = np.round(doubles, digits)
        if np.array_equal(rounded.astype(np.float32), singles):
            return rounded
    return doubles


def index_column(values: Any, name: str, count: int) -> Int32s:
    """Row numbers of a table that has `count` rows."""
    column = id_column(values, name)
    if column.dtype.kind == "O":
        raise InputError(f"{name} must hold row numbers, not text")
    wrong = np.flatnonzero((column < 0) | (column >= count))
    if len(wrong):
        raise InputError(f"{name} holds the row number {column[wrong[0]]}, of only {count} rows")
    return column.astype(np.int32)


def two_columns(values: Any, name: str) -> Floats:
    try:
        table = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be rows of two numbers") from None
    if table.size and (table.ndim != 2 or table.shape[1] != 2):
        raise InputError(f"{name} must be rows of two numbers, but has the shape {table.shape}")
    table = table.reshape(-1, 2)
    wrong = np.flatnonzero(~np.isfinite(table)) // 2
    if len(wrong):
        raise InputError(f"{name}[{wrong[0]}] is {table[wrong[0]].tolist()}, which is not finite")
    return table


def narrowed(integers: Array) -> Array:
    """In 32 bits if they fit."""
    small = integers.astype(np.int32)
    return small if np.array_equal(small, integers) else integers
