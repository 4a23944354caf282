import errno
import json
import os
import random
import signal
import struct
import subprocess
import sys

import numpy as np
import pytest
import xxhash

from oracle_core import errors
from oracle_core.storage import header
from oracle_core.storage.container import Container, MappedContainer, is_oracle_file

ARRAYS = {
    "a.bytes": np.arange(67, dtype=np.uint8),
    "a.empty": np.empty((0, 2), np.int32),
    "b.strided": np.arange(24.0).reshape(4, 6)[:, ::2],
    "b.flags": np.array([True, False]),
    "b.last": np.empty(0),
}


@pytest.fixture
def path(tmp_path):
    Container({"unit": "mètres"}, ARRAYS).save(tmp_path / "small.oracle")
    return tmp_path / "small.oracle"


def opened(path, content):
    path.unlink()
    path.write_bytes(content)
    container = MappedContainer(path)
    container.check_checksums()
    return container


def with_header(content, change):
    """The file with another JSON header, under a correct checksum."""
    end = 32 + struct.unpack_from("<I", content, 12)[0]
    text = change(content[32:end])
    text += b" " * (-(32 + len(text)) % 64)
    return (
        content[:12]
        + struct.pack("<I", len(text))
        + xxhash.xxh3_128_digest(text)
        + text
        + content[end:]
    )


def test_arrays_come_back_mapped_aligned_and_read_only(path):
    container = MappedContainer(path)
    assert container.metadata == {"unit": "mètres"}
    assert list(container.group("a")) == ["bytes", "empty"]
    for name, array in container.arrays.items():
        np.testing.assert_array_equal(array, ARRAYS[name], strict=True)
        assert type(array) is np.ndarray
        assert (array.flags.writeable, array.flags.owndata) == (False, False)
        assert array.ctypes.data % 64 == 0


def test_every_flipped_bit_is_noticed(path):
    content = path.read_bytes()
    for position in range(len(content)):
        flipped = bytearray(content)
        flipped[position] ^= 1 << position % 8
        with pytest.raises(errors.OracleFileError):
            opened(path, flipped)


def test_every_shorter_file_is_called_truncated(path):
    content = path.read_bytes()
    for length in range(len(content)):
        with pytest.raises(errors.TruncatedFileError, match="rebuild"):
            opened(path, content[:length])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda _: b"p sp 2 1\na 1 2 3\n", errors.ForeignFileError, "not an oracle file"),
        (lambda b: b[:8] + b"c" + b[9:], errors.FileVersionError, "version 99, newer.*upgrade"),
        (lambda b: b[:8] + b"\0" + b[9:], errors.DamagedFileError, "impossible version"),
        (lambda b: b[:12] + b"\xe0\xff\xff\xff" + b[16:], errors.DamagedFileError, "length"),
        (lambda b: b[:40] + b"?" + b[41:], errors.DamagedFileError, "header fails its checksum"),
        (lambda b: b[:-1] + b"?", errors.DamagedFileError, "b.flags fails its checksum"),
        (lambda b: b + b"\0\0", errors.DamagedFileError, "2 bytes follow"),
        (lambda b: with_header(b, lambda _: b"[" * 10**5), errors.DamagedFileError, "malformed"),
    ],
)
def test_each_defect_is_named(path, change, error, message):
    with pytest.raises(error, match=message):
        opened(path, change(path.read_bytes()))


def test_a_release_that_writes_a_later_format_reads_the_earlier_ones(path, monkeypatch):
    written = header.FORMAT_VERSION
    monkeypatch.setattr(header, "FORMAT_VERSION", written + 1)
    assert MappedContainer(path).header.version == written
    assert set(range(1, written + 1)) == header.READABLE_VERSIONS


def test_a_fuzzed_header_opens_or_is_refused(path):
    content, rng, refused = path.read_bytes(), random.Random(0), 0
    odd = [
        None,
        -1,
        0,
        2**70,
        1.5,
        True,
        "O",
        "<U9",
        "<i8",
        [],
        {},
        [[]],
        [-1],
        [0, 2**62],
        [1] * 99,
    ]

    def change(text):
        document = json.loads(text)
        holder = rng.choice([document, *document["sections"]])
        holder[rng.choice([*holder, "extra"])] = rng.choice(odd)
        return json.dumps(document).encode()[: rng.choice([None] * 9 + [rng.randrange(200)])]

    for _ in range(1000):
        try:
            arrays = opened(path, with_header(content, change)).arrays
        except errors.OracleFileError:
            refused += 1
        else:
            assert sum(len(array.tobytes()) for array in arrays.values()) < len(content)
    assert refused > 800


def test_things_that_are_not_files(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in [("absent", "No such file"), (".", "a folder"), ("pipe", "a pipe")]:
        assert not is_oracle_file(tmp_path / name)
        with pytest.raises(errors.OracleFileError, match=message):
            MappedContainer(tmp_path / name)
    for name, message in [("absent/x", "no folder"), (".", "a folder"), ("pipe", "not a plain")]:
        with pytest.raises(errors.OracleFileError, match=message):
            Container({}, {}).save(tmp_path / name)


def test_replacing_keeps_the_mode_the_link_and_open_mappings(path):
    old, link = MappedContainer(path), path.with_name("current")
    path.chmod(0o640)
    link.symlink_to(path)
    Container({"new": True}, {}).save(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    assert MappedContainer(path).metadata == {"new": True}
    old.check_checksums()


def test_a_full_disk_leaves_the_previous_file_whole(path, monkeypatch):
    def no_space(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    content = path.read_bytes()
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(errors.OracleFileError, match="No space left"):
        Container({}, {}).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (content, [path])


def test_a_killed_writer_leaves_it_whole_and_the_next_one_tidies_up(path):
    script = """if True:
        import pathlib, sys
        from oracle_core.storage.atomic import replacing
        with replacing(pathlib.Path(sys.argv[1])) as file:
            file.write(bytes(100_000))
            print(flush=True)
            sys.stdin.read()
    """
    content, pipes = path.read_bytes(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as writer:
        writer.stdout.readline()
        MappedContainer(path).save(path)
        assert len(list(path.parent.iterdir())) == 2, "a live writer's draft must be left alone"
        writer.kill()
        assert writer.wait() == -signal.SIGKILL
    assert path.read_bytes() == content
    MappedContainer(path).save(path)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(
    not os.path.exists("/sys/kernel/mm/transparent_hugepage"), reason="no huge pages here"
)
def test_the_mapping_asks_for_huge_pages(path):
    container = MappedContainer(path)
    with open("/proc/self/smaps") as regions:
        flags = regions.read().partition(container.name)[2].partition("VmFlags:")[2]
    assert "hg" in flags.splitlines()[0].split()
