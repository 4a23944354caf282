"""The decorators that every compiled function uses in place of `numba.njit`."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from oracle_core.support.jit.cache import attach_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Division by zero is never relied on, and its check keeps loops from being vectorised.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Numba compiles a helper once for each width of integer that it is given, and a variable keeps the
# width of the array that it was read from. Kernels therefore widen what they read, to one type.
widen = cast(Callable[[Any], int], np.int64)


def _compiled(function: _Function, **options: bool) -> _Function:
    dispatcher = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    attach_cache(dispatcher)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """An entry point that Python calls. It releases the GIL, and is cached on disk."""
    return _compiled(function, _nrt=True)


def hot_kernel(function: _Function) -> _Function:
    """A kernel without reference counting. It and its helpers cannot allocate or return arrays."""
    return _compiled(function, _nrt=False)


def helper(function: _Function) -> _Function:
    """Compiled into the kernels that call it; plain Python when Python does."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def hot_helper(function: _Function) -> _Function:
    """A helper without reference counting, for the inner loops of a kernel that allocates."""
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """A helper that is always inlined."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))
