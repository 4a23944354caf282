"""Real inputs, which are too large for the repository."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("ORACLE_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


def data_file(name):
    """The path of a real input. Skips the calling test where there is none."""
    if not (DATA / name).exists():
        pytest.skip(f"needs the real input {name}; set ORACLE_TEST_DATA to its folder")
    return DATA / name
