"""Tables of speeds, and the command that follows them."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from oracle_core.storage.container import MappedContainer
from oracle_core.updates.updater import Updater
from tests.support.servers import COMMAND, replace


def segment_ids(file: Path) -> np.ndarray:
    """A row for each direction of each segment."""
    return np.column_stack(Updater(MappedContainer(file)).segments.ids)


def write_table(path: Path, rows: np.ndarray) -> Path:
    replace(path, "".join(map("{},{},{}\n".format, *rows.T.tolist())).encode())
    return path


@contextmanager
def watching(file: Path, table: Path) -> Iterator[subprocess.Popen[bytes]]:
    table.unlink(missing_ok=True)
    with subprocess.Popen([*COMMAND, "update", file, "--speeds", table, "--watch"]) as process:
        try:
            yield process
        finally:
            process.terminate()
