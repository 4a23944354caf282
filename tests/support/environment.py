"""Where the checkout is, and what a test does when this machine lacks something."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def lacking(reason):
    """Skips the calling test. CI installs and provides everything, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
