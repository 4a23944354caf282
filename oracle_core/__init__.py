"""Exact shortest-path distances and routes from a prebuilt oracle."""

import importlib
from typing import TYPE_CHECKING, Any

from oracle_core.errors import OracleError

if TYPE_CHECKING:
    from oracle_core.graph.graph import Graph
    from oracle_core.oracle import Oracle
    from oracle_core.pipeline.building import build
    from oracle_core.readers import read_graph

__all__ = ["Graph", "Oracle", "OracleError", "build", "read_graph"]

# Imported on first use: `--help` should not wait for numba, nor a server for the readers.
_MODULE_OF = {
    "Graph": "oracle_core.graph.graph",
    "Oracle": "oracle_core.oracle",
    "build": "oracle_core.pipeline.building",
    "read_graph": "oracle_core.readers",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # type checkers would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_MODULE_OF[name]), name)
        return globals()[name]
