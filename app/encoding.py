"""JSON as the service writes it: whole numbers have no fraction, and unreachable is null."""

from typing import Any

import numpy as np
import orjson
from starlette.responses import Response

from oracle_core.arrays import Floats

# orjson holds the GIL, so a large array is written in blocks that take well under a millisecond.
_BLOCK_CELLS = 8192


def to_json(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def json_response(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")


def number(value: float | None) -> float | None:
    """As an int if it is whole. Infinity stays, and orjson writes it as null."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def list_json(values: Floats) -> bytes:
    return _in_blocks(values, _BLOCK_CELLS)


def table_json(table: Floats) -> bytes:
    width = table.shape[1]
    if width > _BLOCK_CELLS:
        return b"[%b]" % b",".join(list_json(row) for row in table)
    return _in_blocks(table, _BLOCK_CELLS // max(width, 1))


def _in_blocks(values: Floats, step: int) -> bytes:
    starts = range(0, len(values), step)
    return b"[%b]" % b",".join(_block_json(values[at : at + step])[1:-1] for at in starts)


def _block_json(block: Floats) -> bytes:
    block = np.ascontiguousarray(block)
    if (np.abs(block) < 2**53).all() and (block == np.trunc(block)).all():
        return to_json(block.astype(np.int64))
    return to_json(block).replace(b".0,", b",").replace(b".0]", b"]")
