"""Graphs from files. `registry.py` lists the formats, and `formats/` has a module for each."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oracle_core.readers.dispatch import input_files, read_graph

__all__ = ["input_files", "read_graph"]

if not TYPE_CHECKING:  # on first use, since `--help` lists the formats and must not wait for numba

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module("oracle_core.readers.dispatch"), name)
