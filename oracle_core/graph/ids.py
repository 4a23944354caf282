"""Between the user's ids and vertex numbers, with nothing to load: the tables live in the file."""

import numbers
import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, overload

import numpy as np

from oracle_core.errors import OptionError, UnknownVertexError
from oracle_core.graph.columns import narrowed
from oracle_core.graph.hashing import EMPTY, Hash, build_slots, choose_hash
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.checkpoints import chunks

VertexId = int | str

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")  # 007 is a text id, and is not 7
_FEW = 24  # ids that are found faster one by one than by numpy
_ERRORS = "surrogatepass"  # any Python string can be an id


class Ids(ABC):
    is_text = False

    def __init__(self, count: int) -> None:
        self._count = count

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, vertex: int) -> VertexId: ...

    @overload
    def __getitem__(self, vertex: slice) -> list[VertexId]: ...

    def __getitem__(self, vertex: int | slice) -> VertexId | list[VertexId]:
        chosen = range(self._count)[vertex]
        if isinstance(chosen, range):
            return self.names(np.array(chosen, np.int32))
        return self._name(chosen)

    def __iter__(self) -> Iterator[VertexId]:
        return iter(self.names(np.arange(self._count, dtype=np.int32)))

    def __contains__(self, name: object) -> bool:
        try:
            self.vertex(name)
        except UnknownVertexError:
            return False
        return True

    def array(self) -> Array:
        """All of them, as `Graph.ids` has them."""
        return np.array(list(self), object)

    @abstractmethod
    def vertex(self, name: Any) -> int: ...

    @abstractmethod
    def names(self, vertices: Int32s) -> list[VertexId]: ...

    def vertices(self, names: Any) -> Int32s:
        names = _sequence(names)
        if len(names) <= _FEW:
            return self._each(names)
        is_numeric = isinstance(names, np.ndarray) and names.dtype.kind in "iu" and not self.is_text
        nanoseconds = 1000 if self.is_text else 20 if is_numeric else 100
        vertices = np.empty(len(names), np.int32)
        for part in chunks(len(names), nanoseconds, holds_gil=not is_numeric):
            vertices[part] = self._many(names[part])
        return vertices

    def parse(self, text: VertexId) -> VertexId:
        """The id that a URL, a table or a command line means. It must be in the graph."""
        name = text
        if self.is_text and isinstance(text, int):
            name = str(text)
        elif not self.is_text and isinstance(text, str) and _INTEGER.fullmatch(text):
            name = int(text)
        self.vertex(name)
        return name

    def _name(self, vertex: int) -> VertexId:
        return self.names(np.array([vertex], np.int32))[0]

    def _many(self, names: Any) -> Int32s:
        return self._each(names)

    def _each(self, names: Any) -> Int32s:
        names = names.tolist() if isinstance(names, np.ndarray) else names
        return np.fromiter(map(self.vertex, names), np.int32, len(names))


class _IntegerIds(Ids):
    def __init__(self, count: int, low: int, high: int) -> None:
        super().__init__(count)
        self.low, self.high = int(low), int(high)

    def _many(self, names: Any) -> Int32s:
        column = _integer_array(names)
        if column is not None and self.low <= column.min() and column.max() <= self.high:
            return self._all(column)
        return self._each(names)

    @abstractmethod
    def _all(self, names: Array) -> Int32s:
        """Of integers from `low` to `high`."""

    def _integer(self, name: Any) -> int:
        if isinstance(name, numbers.Integral) or (isinstance(name, float) and name.is_integer()):
            return int(name)
        raise UnknownVertexError(name)


class RangeIds(_IntegerIds):
    """Consecutive integers, which need no table."""

    def __init__(self, low: int, high: int) -> None:
        super().__init__(high - low + 1, low, high)
        # Widening the vertices would cost a path a microsecond.
        self._offset = narrowed(np.array([low, high], np.int64))[:1].reshape(())

    def _name(self, vertex: int) -> VertexId:
        return self.low + vertex

    def array(self) -> Array:
        return np.arange(len(self)) + self.low

    def vertex(self, name: Any) -> int:
        number = name if type(name) is int else self._integer(name)
        if self.low <= number <= self.high:
            return number - self.low
        raise UnknownVertexError(number)

    def names(self, vertices: Int32s) -> list[VertexId]:
        return (vertices + self._offset).tolist()  # type: ignore[no-any-return]

    def _all(self, names: Array) -> Int32s:
        return (names.astype(np.int64, copy=False) - self.low).astype(np.int32)


class _SparseIds(_IntegerIds):
    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        super().__init__(len(arrays["values"]), settings["low"], settings["high"])
        self._hash = Hash(*settings["hash"])
        self._values, self._slots = arrays["values"], arrays["slots"]
        # A memoryview gives Python integers, and is three times as fast as an array for one item.
        self._scalar = (*self._hash, self._slots.data, self._values.data)

    def _name(self, vertex: int) -> VertexId:
        return self._scalar[-1][vertex]

    def array(self) -> Array:
        return self._values.astype(np.uint64 if self._values.dtype == np.uint64 else np.int64)

    def vertex(self, name: Any) -> int:
        number = name if type(name) is int else self._integer(name)
        multiplier, modulus, slots, values = self._scalar
        slot = number * multiplier % modulus
        while (vertex := slots[slot]) != EMPTY:
            if values[vertex] == number:
                return vertex
            slot += 1
        raise UnknownVertexError(number)

    def names(self, vertices: Int32s) -> list[VertexId]:
        return self._values.take(vertices).tolist()  # type: ignore[no-any-return]

    def _all(self, names: Array) -> Int32s:
        names = names.astype(self._values.dtype, copy=False)
        slots = self._hash.slots_of(names)
        vertices: Int32s = self._slots[slots]
        searching = np.flatnonzero((self._values[vertices] != names) & (vertices != EMPTY))
        while len(searching):
            slots[searching] += 1
            found = vertices[searching] = self._slots[slots[searching]]
            searching = searching[(self._values[found] != names[searching]) & (found != EMPTY)]
        if vertices.min() == EMPTY:
            raise UnknownVertexError(int(names[vertices.argmin()]))
        return vertices


class _TextIds(Ids):
    is_text = True

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        super().__init__(len(arrays["first"]) - 1)
        self._hash = Hash(*settings["hash"])
        self._first, self._text = arrays["first"].data, arrays["text"].data
        self._slots = arrays["slots"].data

    def vertex(self, name: Any) -> int:
        if isinstance(name, str):
            encoded, first = _encoded(name), self._first
            slot = zlib.crc32(encoded) * self._hash.multiplier % self._hash.modulus
            while (vertex := self._slots[slot]) != EMPTY:
                if self._text[first[vertex] : first[vertex + 1]] == encoded:
                    return vertex
                slot += 1
        raise UnknownVertexError(name)

    def names(self, vertices: Int32s) -> list[VertexId]:
        first, text = self._first, self._text
        return [str(text[first[v] : first[v + 1]], "utf-8", _ERRORS) for v in vertices.tolist()]


def store_ids(ids: Array) -> tuple[dict[str, Any], dict[str, Array]]:
    """The settings and the arrays that `load_ids` needs."""
    hashed = choose_hash(len(ids))
    if ids.dtype.kind == "O":
        encoded = [_encoded(name) for name in ids]
        first = np.cumsum([0, *map(len, encoded)])
        slots = build_slots(hashed, np.fromiter(map(zlib.crc32, encoded), np.int64))
        text = np.frombuffer(b"".join(encoded), np.uint8)
        arrays = {"first": narrowed(first), "text": text, "slots": slots}
        return {"kind": "text", "hash": hashed}, arrays
    low, high = int(ids.min()), int(ids.max())
    if ids.dtype.kind == "i" and high - low == len(ids) - 1 and np.all(ids[1:] > ids[:-1]):
        return {"kind": "range", "low": low, "high": high}, {}
    arrays = {"values": narrowed(ids), "slots": build_slots(hashed, ids)}
    return {"kind": "sparse", "low": low, "high": high, "hash": hashed}, arrays


def load_ids(settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Ids:
    if settings["kind"] == "range":
        return RangeIds(settings["low"], settings["high"])
    return (_TextIds if settings["kind"] == "text" else _SparseIds)(settings, arrays)


def _encoded(name: str) -> bytes:
    return name.encode("utf-8", _ERRORS)


def _sequence(names: Any) -> Any:
    if hasattr(names, "__array__"):
        names = np.asarray(names)
        if names.ndim == 1:
            return names
    elif hasattr(names, "__iter__") and not isinstance(names, str | bytes):
        return names if isinstance(names, list | tuple | range) else list(names)
    raise OptionError(f"expected a flat sequence of vertex ids, not {names!r:.60}")


def _integer_array(names: Any) -> Array | None:
    try:
        column = np.asarray(names)
    except ValueError:  # ragged
        return None
    return column if column.dtype.kind in "iu" and column.ndim == 1 else None
