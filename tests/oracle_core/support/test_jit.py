"""The kernel cache, and the parts of numba that it and the kernels rely on."""

import sys
from typing import Any

import numba
import numpy as np
import pytest

from oracle_core.support.arrays import frozen
from oracle_core.support.jit import cache, hot_kernel
from oracle_core.support.jit.binding import bound
from oracle_core.support.jit.bundles import _field_type

SOURCES = {
    "caller": "from oracle_core.callee import STEP\n",
    "callee": "STEP = 1\n",
    "stranger": "",
}


def item_after(array, index):
    return array[index + 1]


item_after.__module__ = "oracle_core.caller"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """`start(**sources)` runs a kernel as a new process would, and says whether it was compiled."""
    monkeypatch.setitem(sys.modules, "oracle_core.caller", sys.modules[cache.__name__])
    monkeypatch.setenv("ORACLE_KERNEL_CACHE", str(tmp_path / "kernels"))
    monkeypatch.setattr(cache, "_imported_by", cache._imported_by.__wrapped__)
    monkeypatch.setattr(cache, "_sources_hash", cache._sources_hash.__wrapped__)

    def compiles(**changed):
        sources = {f"oracle_core.{k}": text.encode() for k, text in (SOURCES | changed).items()}
        monkeypatch.setattr(cache, "_source", sources.get)
        kernel = hot_kernel(item_after)
        assert bound(kernel, frozen(np.arange(5, 9)))(1) == 7
        return not kernel.stats.cache_hits

    return compiles


def test_only_an_edit_to_what_it_imports_compiles_a_kernel_again(start):
    runs = [start(), start(), start(stranger="x = 1"), start(callee="STEP = 2"), start()]
    assert runs == [True, False, False, True, False]


def test_a_damaged_entry_is_replaced(start, tmp_path):
    start()
    (entry,) = (tmp_path / "kernels").iterdir()
    entry.write_bytes(entry.read_bytes()[:-1])
    assert [start(), start()] == [True, False]


def test_a_folder_that_cannot_be_written_gives_way_to_the_next(start, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ORACLE_KERNEL_CACHE", f"{tmp_path / 'file'}:{tmp_path / 'next'}")
    assert [start(), start()] == [True, False]


def test_a_hot_kernel_has_no_runtime():
    with pytest.raises(numba.NumbaError, match="NRT"):
        hot_kernel(lambda: np.empty(1).size)()


@pytest.mark.parametrize("item", [np.int16, Any])
def test_annotations_are_read_as_either_generation_of_numpy_spells_them(item):
    nested, flat = np.ndarray[Any, np.dtype[item]], list[item]  # numpy 2.5 made NDArray an alias
    expected = numba.int64 if item is Any else numba.int16
    assert [_field_type(note, numba.int64).dtype for note in (nested, flat)] == [expected] * 2
