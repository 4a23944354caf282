import pytest

from oracle_core.support.machine import memory_limit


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
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory_limit(tmp_path) == 4096
