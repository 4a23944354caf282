import os

import pytest

from oracle_core.support.machine import core_count, memory_limit


def join_group(root, membership, limits):
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/", {"memory.max": "4096"}),
        ("0::/pods/one", {"pods/memory.max": "4096", "pods/one/memory.max": "max"}),
        ("3:cpu:/x\n2:memory:/docker/x", {"memory/memory.limit_in_bytes": "4096"}),
    ],
)
def test_a_containers_limit_counts(tmp_path, membership, limits):
    assert memory_limit(tmp_path) > 2**28
    join_group(tmp_path, membership, limits)
    assert memory_limit(tmp_path) == 4096


@pytest.mark.parametrize(
    ("membership", "limits", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pods/one", {"pods/cpu.max": "20000 100000", "pods/one/cpu.max": "max 100000"}, 1),
        (
            "3:cpu,cpuacct:/x",
            {"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"},
            3,
        ),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_counts(tmp_path, monkeypatch, membership, limits, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    join_group(tmp_path, membership, limits)
    assert core_count(tmp_path) == cores
