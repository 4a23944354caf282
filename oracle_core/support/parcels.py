"""Carries a structure of arrays between the processes of a cluster."""

import pickle
from typing import Any, Generic, TypeVar

import numpy as np

from oracle_core.support.arrays import Bytes

_Content = TypeVar("_Content")

_ALIGNMENT = 16


class Parcel(Generic[_Content]):
    """Dask neither searches its content for futures, nor copies its large arrays.

    They arrive aligned and writable as they were, or kernels would take them for other types.
    """

    def __init__(self, content: _Content) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        buffers: list[pickle.PickleBuffer] = []
        head = pickle.dumps(self.content, protocol=5, buffer_callback=buffers.append)
        return _unpacked, (head, [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers])


def _unpacked(head: bytes, buffers: list[Bytes]) -> Parcel[Any]:
    usable = [
        buffer if buffer.flags.writeable and buffer.ctypes.data % _ALIGNMENT == 0 else buffer.copy()
        for buffer in buffers
    ]
    return Parcel(pickle.loads(head, buffers=[buffer.data for buffer in usable]))
