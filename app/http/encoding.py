"""JSON as the service writes it: whole numbers have no fraction, and unreachable is null."""

from typing import Any

import numpy as np
import orjson
from starlette.responses import Response

from app.http.decimals import MOST_BYTES_PER_CELL, write_rows
from oracle_core.support.arrays import Floats, frozen

# orjson holds the GIL, so it is given blocks that take well under a millisecond.
_BLOCK_CELLS = 8192


def to_json(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def json_response(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")


def number(value: float | None) -> float | None:
    """As an int if it is whole. Infinity stays, and orjson writes it as null."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def list_json(values: Floats) -> bytes:
    return table_json(values.reshape(1, -1))[1:-1]


def table_json(table: Floats) -> bytes:
    table = frozen(np.ascontiguousarray(table, np.float64))
    text = np.empty(table.size * MOST_BYTES_PER_CELL + 3 * len(table) + 2, np.uint8)
    length = write_rows(table, text[1:])
    if length < 0:
        return b"[%b]" % b",".join(_long_decimals_json(row) for row in table)
    text[0], text[length + 1] = b"[]"
    return text[: length + 2].tobytes()


def _long_decimals_json(row: Floats) -> bytes:
    starts = range(0, len(row), _BLOCK_CELLS)
    return b"[%b]" % b",".join(to_json(row[at : at + _BLOCK_CELLS])[1:-1] for at in starts)
