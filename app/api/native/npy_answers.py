"""Matrices in NumPy's binary format, for clients that prefer it to JSON."""

import io
import re

import numpy as np

from oracle_core.support.arrays import Floats
from oracle_core.support.checkpoints import checkpoint

NPY = "application/x-npy"

_QUALITY = re.compile(r";q=([01](?:\.\d*)?)")
_MOST_RANGES = 64


def prefers_npy(accept: str) -> bool:
    """Whether an `Accept` header names it, and ranks JSON no higher."""
    quality = {}
    for item in accept.lower().replace(" ", "").split(",", _MOST_RANGES)[:_MOST_RANGES]:
        stated = _QUALITY.search(item)
        quality[item.partition(";")[0]] = float(stated[1]) if stated else 1.0
    ranges = ("application/json", "application/*", "*/*")
    of_json = next((quality[name] for name in ranges if name in quality), 0.0)
    return quality.get(NPY, 0.0) > 0 and quality[NPY] >= of_json


def to_npy(table: Floats) -> memoryview:
    """Copied by numpy, which lets go of the GIL meanwhile."""
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": table.shape}
    np.lib.format.write_array_header_1_0(header, fields)
    start = header.tell()
    checkpoint(table.size, memory=table.nbytes)
    content = np.empty(start + table.nbytes, np.uint8)
    content[:start] = np.frombuffer(header.getvalue(), np.uint8)
    content[start:].view("<f8").reshape(table.shape)[:] = table
    return content.data
