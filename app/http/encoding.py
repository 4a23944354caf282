"""JSON as the service writes it: whole numbers have no fraction, and unreachable is null.

orjson holds the GIL, so a job gives it a large answer in blocks that take about a millisecond.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
from starlette.responses import Response

from app.http.decimals import MOST_BYTES_PER_CELL, write_rows
from app.http.jobs import THIS_THREAD
from oracle_core.support.arrays import Floats, frozen
from oracle_core.support.checkpoints import checkpoint

_BLOCK_VALUES = 16_384
_BYTES_PER_VALUE = 64  # of text, which is copied in the time that a number is written
_VALUE_NANOSECONDS, _CELL_NANOSECONDS = 50, 10
_COPY_BYTES = 1 << 20
_FEW_ITEMS = 4


def to_json(value: Any) -> bytes:
    """Arrays are lists, and bytes are JSON that has been written already."""
    if THIS_THREAD.runs_jobs:
        return _joined(list(_pieces(value)))
    return orjson.dumps(value, orjson.Fragment, orjson.OPT_SERIALIZE_NUMPY)


def json_response(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")


def number(value: float | None) -> float | None:
    """As an int if it is whole. Infinity stays, and orjson writes it as null."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def list_json(values: Floats) -> bytes:
    text = _short_decimals(values.reshape(1, -1))
    return _long_decimals(values) if text is None else _joined(text)


def table_json(table: Floats) -> bytes:
    text = _short_decimals(table)
    return _long_decimals(table) if text is None else _joined([b"[", *text, b"]"])


def _short_decimals(table: Floats) -> list[bytes] | None:
    room = table.size * MOST_BYTES_PER_CELL + 3 * len(table)
    checkpoint(table.size * _CELL_NANOSECONDS, memory=room)
    text = np.empty(room, np.uint8)
    length = write_rows(frozen(np.ascontiguousarray(table, np.float64)), text)
    if length < 0:
        return None
    return [text[:length][at : at + _COPY_BYTES].tobytes() for at in range(0, length, _COPY_BYTES)]


def _long_decimals(values: Floats) -> bytes:
    checkpoint(values.size * _VALUE_NANOSECONDS)
    return to_json(np.ascontiguousarray(values, np.float64))


def _joined(pieces: list[bytes]) -> bytes:
    if len(pieces) > 1:
        checkpoint(memory=sum(map(len, pieces)))
    return b"".join(pieces)  # a long join of bytes lets go of the GIL


def _whole(value: Any) -> bytes:
    return orjson.dumps(value, orjson.Fragment, orjson.OPT_SERIALIZE_NUMPY)


def _pieces(value: Any) -> Iterator[bytes]:
    checkpoint()
    values = _values_in(value)
    if isinstance(value, bytes):
        yield value
    elif values <= _BLOCK_VALUES or not isinstance(value, dict | list | tuple | np.ndarray):
        yield _whole(value)
    elif isinstance(value, dict):
        for index, (name, member) in enumerate(value.items()):
            yield b"%b%b:" % (b"," if index else b"{", _whole(name))
            yield from _pieces(member)
        yield b"}"
    else:
        step = max(_BLOCK_VALUES * len(value) // values, 1)
        for start in range(0, len(value), step):
            yield b"," if start else b"["
            if step == 1:
                yield from _pieces(value[start])
            else:
                checkpoint()
                yield _whole(value[start : start + step])[1:-1]
        yield b"]"


def _values_in(value: Any) -> int:
    """Roughly: the middle item of a long list stands for all."""
    if isinstance(value, dict):
        return 1 + sum(map(_values_in, value.values()))
    if isinstance(value, list | tuple):
        if len(value) > _FEW_ITEMS:
            return len(value) * _values_in(value[len(value) // 2])
        return 1 + sum(map(_values_in, value))
    if isinstance(value, np.ndarray):
        return 1 + value.size
    return 1 + len(value) // _BYTES_PER_VALUE if isinstance(value, str | bytes) else 1
