import platform
import re

import numba
import numpy as np
import pytest

from oracle_core.engines.labels.query import distances

pytestmark = pytest.mark.skipif(numba.config.BOUNDSCHECK, reason="checks change the code")

VECTOR_MIN = {"x86_64": r"pminsd\s.*mm", "aarch64": r"smin\s+v", "arm64": r"smin\.4s"}


def test_a_query_is_vector_code():
    if platform.machine() not in VECTOR_MIN:
        pytest.skip("the instruction's name is not known for this processor")
    # Cached kernels keep no assembly, so this one is compiled again.
    fresh = numba.njit(_nrt=False, error_model="numpy")(distances.distance.py_func)
    arguments = (np.empty(0, np.int64), np.empty(0, np.int32), 0, 0)
    signature = tuple(map(numba.typeof, arguments))
    fresh.compile(signature)
    assert re.search(VECTOR_MIN[platform.machine()], fresh.inspect_asm(signature))
