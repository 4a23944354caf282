"""Numbers the vertices of a new graph, and finds the number of each arc's ends."""

from typing import Any

import numpy as np

from oracle_core.errors import InputError
from oracle_core.support.arrays import Array, Int32s

_DENSE = 4  # a table indexed by id is used while it is at most this many times its input


def number_vertices(
    source: Array, target: Array, ids: Array | None
) -> tuple[Array, Int32s, Int32s]:
    """The ids (those of the arcs, sorted, if none are given), the tails and the heads."""
    if ids is None:
        ends = np.concatenate(_of_one_type(source, target))
        ids, rows = _distinct(ends)
    else:
        source, target, ids = _of_one_type(source, target, ids)
        require_distinct(ids)
        ends = np.concatenate([source, target])
        rows = _rows_of(ends, ids)
        _require_known(rows, ends)
    return ids, rows[: len(source)], rows[len(source) :]


def require_distinct(ids: Array) -> None:
    if ids.dtype.kind == "O" and len(set(ids)) == len(ids):
        return
    ordered = np.sort(ids)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        raise InputError(f"ids lists the vertex {repeated.item(0)!r} more than once")


def _of_one_type(*columns: Array) -> list[Array]:
    filled = [column for column in columns if len(column)]
    kinds = {column.dtype.kind for column in filled}
    if "O" in kinds and len(kinds) > 1:
        raise InputError("ids must be all integers or all text, but some columns hold each")
    if "u" in kinds and any(column.min() < 0 for column in filled):
        raise InputError("the ids do not fit in 64 bits; give them as text")
    dtype = object if "O" in kinds else np.uint64 if "u" in kinds else np.int64
    return [column.astype(dtype, copy=False) for column in columns]


def _is_dense(ids: Array, work: int) -> bool:
    return len(ids) > 0 and int(ids.max()) - int(ids.min()) < _DENSE * work


def _distinct(ends: Array) -> tuple[Array, Int32s]:
    if ends.dtype.kind == "O":
        ids = np.array(sorted(set(ends)), dtype=object)
    elif _is_dense(ends, len(ends)):
        offsets = (ends - ends.min()).astype(np.int64, copy=False)
        ids = np.flatnonzero(np.bincount(offsets)).astype(ends.dtype) + ends.min()
    else:
        ids, rows = np.unique(ends, return_inverse=True)
        return ids, rows.astype(np.int32)
    return ids, _rows_of(ends, ids)


def _rows_of(ends: Array, ids: Array) -> Int32s:
    """The row of `ids` that holds each end, or -1."""
    if len(ids) == 0:
        return np.full(len(ends), -1, np.int32)
    if ids.dtype.kind == "O":
        row_of = _RowOf(zip(ids, range(len(ids)), strict=True))
        return np.fromiter(map(row_of.__getitem__, ends), np.int32, len(ends))
    if _is_dense(ids, len(ids) + len(ends)):
        low, high = ids.min(), ids.max()
        table = np.zeros(int(high - low) + 1, np.int32)
        table[ids - low] = np.arange(len(ids))
        rows = table[ends.clip(low, high) - low]
    else:
        order = np.argsort(ids).astype(np.int32)
        distinct, inverse = np.unique(ends, return_inverse=True)  # sorted keys search in cache
        rows = order[np.searchsorted(ids[order], distinct).clip(max=len(ids) - 1)][inverse]
    return np.where(ids[rows] == ends, rows, np.int32(-1))


class _RowOf(dict[Any, int]):
    def __missing__(self, _key: Any) -> int:
        return -1


def _require_known(rows: Int32s, ends: Array) -> None:
    unknown = np.flatnonzero(rows < 0)
    if len(unknown):
        arc = unknown[0] % (len(ends) // 2)
        raise InputError(f"arc {arc} names the vertex {ends.item(unknown[0])!r}, which ids lacks")
