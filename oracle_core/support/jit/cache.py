"""The disk cache of compiled kernels.

Numba's own cache misses edits to a callee in another file, ignores the bounds-check flag, refuses
a read-only folder, and shares an index file that racing processes can corrupt. Here an entry is
one file, named by a hash of all that its machine code depends on.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

import oracle_core

_SOURCE_ROOT = Path(oracle_core.__file__).resolve().parents[1]
_IMPORT = re.compile(rb"^from (oracle_core[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folders() -> list[Path]:
    """Where kernels are looked for, in order. New ones go to the first that can be written."""
    listed = os.environ.get("ORACLE_KERNEL_CACHE", "").split(os.pathsep)
    if any(listed):
        return [Path(folder) for folder in listed if folder]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(user_cache, "planar-oracle", "kernels")]


def attach_cache(dispatcher: Any) -> None:
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _KernelCache(dispatcher.py_func)


@cache
def _source(module: str) -> bytes | None:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            return path.read_bytes()
    return None


@cache
def _imported_by(module: str) -> list[str]:
    found = []
    for package, names in _IMPORT.findall(_source(module) or b""):
        found.append(package.decode())
        found += [f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
    return [name for name in found if _source(name) is not None]


@cache
def _sources_hash(module: str) -> str:
    """Covers the module and all that it imports from this package, however indirectly."""
    modules = [module]
    for name in modules:
        modules += [other for other in dict.fromkeys(_imported_by(name)) if other not in modules]
    return hashlib.sha256(b"\0".join(_source(name) or b"" for name in sorted(modules))).hexdigest()


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        self._module: str = function.__module__
        self._name: str = function.__qualname__
        # Hashed at import: by the time of the first call the files may have been upgraded.
        self._sources = _sources_hash(self._module)
        self._cacheable = _source(self._module) is not None and function.__closure__ is None

    def _file_name(self, signature: Any, codegen: Any) -> str:
        settings = (numba.config.BOUNDSCHECK, numba.config.OPT)
        versions = (sys.version, numba.__version__, np.__version__, settings)
        identity = repr((self._sources, self._module, signature, codegen.magic_tuple(), versions))
        return f"{self._name}-{hashlib.sha256(identity.encode()).hexdigest()[:32]}.kernel"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        name = self._file_name(signature, target_context.codegen())
        for folder in cache_folders():
            try:
                content = (folder / name).read_bytes()
            except OSError:
                continue
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                rtsys.initialize(target_context)  # all that loaded code needs of a full refresh
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._cacheable or compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        name = self._file_name(signature, compiled.codegen)
        for folder in cache_folders():
            with contextlib.suppress(OSError):
                _write_whole(folder / name, hashlib.sha256(payload).digest() + payload)
                return


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(content)
        draft.replace(path)
