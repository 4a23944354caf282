"""Real inputs, which are too large for the repository."""

import os
from pathlib import Path

from tests.support.environment import ROOT, lacking

DATA = Path(os.environ.get("ORACLE_TEST_DATA") or ROOT.parent / "shared" / "data")


def data_file(name):
    """The path of a real input."""
    if not (DATA / name).exists():
        lacking(f"needs the real input {name}; set ORACLE_TEST_DATA to its folder")
    return DATA / name
