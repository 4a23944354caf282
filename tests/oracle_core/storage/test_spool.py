import random
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from oracle_core.errors import OracleFileError
from oracle_core.storage.container import Container, MappedContainer
from oracle_core.storage.spool import Spool


def test_chunks_are_joined_by_number_whatever_their_order(tmp_path):
    rng = random.Random(0)
    chunks = [rng.randbytes(size) for size in (5, 0, 9_000_001, 1, 70_000)]
    spool = Spool(tmp_path)
    for number in (3, 0, 4, 2, 1):
        spool.put(number, np.frombuffer(chunks[number], np.uint8))
    assert spool.joined(3).tobytes() == b"".join(chunks) + bytes(3)
    assert list(tmp_path.iterdir()) == []


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(OracleFileError, match=r"cannot write in .*gone"):
        Spool(tmp_path / "gone")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_saving_does_not_keep_the_spooled_bytes_in_the_process(tmp_path):
    def mapped_megabytes():
        status = Path("/proc/self/status").read_text()
        return sum(map(int, re.findall(r"Rss(?:File|Shmem):\s*(\d+)", status))) >> 10

    spool = Spool(tmp_path)
    for number in range(100):
        spool.put(number, np.full(1 << 20, number, np.uint8))
    before, container = mapped_megabytes(), Container({}, {"bits": spool.joined(0)})
    container.save(tmp_path / "file")
    assert mapped_megabytes() - before < 30
    assert MappedContainer(tmp_path / "file").arrays["bits"][:: 1 << 20].tolist() == [*range(100)]
