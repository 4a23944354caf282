"""Libraries that come with an extra, and are imported only by what needs them."""

import importlib
from typing import Any

from oracle_core.errors import OptionError


def install_advice(extra: str) -> str:
    return f'run `pip install ".[{extra}]"` in the folder of planar-oracle\'s source'


def optional(module: str) -> Any:
    """The module, or None if it is not installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def required(module: str, purpose: str, extra: str = "gis") -> Any:
    """The module. `purpose` is what needs it, as in "reading roads.gpkg"."""
    if (found := optional(module)) is None:
        package = module.partition(".")[0]
        raise OptionError(f"{purpose} needs the package {package}; {install_advice(extra)}")
    return found
