"""Where the checkout is, and what a test does when this machine lacks something."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def lacking(reason):
    """Skips the calling test. CI installs and provides everything, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    """The path of an installed program, or of one that `.ci/run` fetched."""
    folders = [os.environ["PATH"], "/usr/sbin", str(ROOT / ".tools" / "bin")]
    return shutil.which(name, path=os.pathsep.join(folders)) or lacking(f"needs {name}")
