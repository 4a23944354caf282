"""OpenStreetMap's PBF format, a block at a time and as columns.

Pyosmium makes a Python object of every node of every way, which would be much of the time of a
large build. What is not known here is left to osmium, by source.py. The field numbers are those of
the format's fileformat.proto and osmformat.proto.
"""

import os
import zlib
from collections.abc import Container, Iterator
from enum import IntEnum
from functools import cached_property
from itertools import count
from typing import IO, NamedTuple

import numpy as np

from oracle_core.readers.osm.protobuf import Lists, Messages
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

Member = tuple[str, str, int]  # role; "n", "w" or "r"; id

_LARGEST_HEADER, _LARGEST_BLOB = 1 << 16, 1 << 25
_HEADER, _DATA = b"OSMHeader", b"OSMData"
_MEMBER_TYPES = dict(enumerate("nwr"))

_HEADER_TYPE, _HEADER_BLOB_SIZE = 1, 3
_BLOB_RAW, _BLOB_ZLIB = 1, 3
_REQUIRED_FEATURES = 4
_STRING_TABLE, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20
_STRING = 1
_ID, _KEYS, _VALUES, _INFO, _DENSE_INFO = 1, 2, 3, 4, 5
_VERSION, _VISIBLE = 1, 6
_NODE_LAT, _NODE_LON, _DENSE_TAGS = 8, 9, 10
_WAY_NODES, _WAY_LAT, _WAY_LON = 8, 9, 10
_ROLES, _MEMBERS, _TYPES = 8, 9, 10


class _GroupField(IntEnum):
    NODES = 1
    DENSE_NODES = 2
    WAYS = 3
    RELATIONS = 4


class Elements(NamedTuple):
    """Nodes, ways or relations. Keys and values are numbers of their block's strings."""

    ids: Int64s
    versions: Int64s
    visible: Bools
    keys: Lists
    values: Lists


class Survey(NamedTuple):
    features: set[str]  # that a reader must understand
    can_unpack: bool


def survey(stream: IO[bytes]) -> Survey:
    """Looks at every block, since each may be packed in its own way, but unpacks only headers."""
    features: set[str] = set()
    for _, kind, blob in _blobs(stream):
        if not blob.field(_BLOB_RAW).size + blob.field(_BLOB_ZLIB).size:
            return Survey(features, can_unpack=False)
        if kind == _HEADER:
            listed = _unpacked(blob).field(_REQUIRED_FEATURES)
            features |= {listed.content(at).decode(errors="replace") for at in range(listed.size)}
    return Survey(features, can_unpack=True)


def blocks(stream: IO[bytes], only: Container[int] | None = None) -> Iterator["PrimitiveBlock"]:
    """The blocks of a file that can be unpacked, or those with the given numbers."""
    for number, kind, blob in _blobs(stream, only):
        if kind == _DATA:
            yield PrimitiveBlock(number, _unpacked(blob))


def _blobs(
    stream: IO[bytes], only: Container[int] | None = None
) -> Iterator[tuple[int, bytes, Messages]]:
    stream.seek(0)
    for number in count():
        checkpoint()
        kind, size = _blob_header(stream)
        if not kind:
            return
        if kind not in (_HEADER, _DATA):
            raise ValueError("a block is of an unknown kind")
        if only is None or number in only:
            yield number, kind, Messages.of(_read(stream, size))
        else:
            stream.seek(size, os.SEEK_CUR)


def _blob_header(stream: IO[bytes]) -> tuple[bytes, int]:
    """The kind and the size of the next blob. At the end of the file, it has no kind."""
    if not (first := stream.read(1)):
        return b"", 0
    header = Messages.of(_read(stream, int.from_bytes(first + _read(stream, 3)), _LARGEST_HEADER))
    kind = header.field(_HEADER_TYPE)
    if kind.size != 1 or not kind.content(0):
        raise ValueError("a block has no kind")
    return kind.content(0), int(header.numbers(_HEADER_BLOB_SIZE).last()[0])


def _read(stream: IO[bytes], size: int, largest: int = _LARGEST_BLOB) -> bytes:
    if not 0 <= size <= largest:
        raise ValueError("a block is larger than the format allows")
    if len(content := stream.read(size)) < size:
        raise ValueError("it is cut short")
    return content


def _unpacked(blob: Messages) -> Messages:
    if (raw := blob.field(_BLOB_RAW)).size:
        return Messages.of(raw.content(0))
    inflater = zlib.decompressobj()
    unpacked = inflater.decompress(blob.field(_BLOB_ZLIB).content(0), _LARGEST_BLOB)
    if not inflater.eof:
        raise ValueError("a block is cut short, or larger than the format allows")
    return Messages.of(unpacked)


class PrimitiveBlock:
    """A few thousand elements, with the strings that they share."""

    def __init__(self, number: int, message: Messages) -> None:
        self.number = number
        self._message = message
        groups = message.field(_GROUP)
        self._nodes, self._dense, self._ways, self._relations = (
            groups.field(field.value) for field in _GroupField
        )
        self.has_nodes = self._nodes.size + self._dense.size > 0
        self.has_ways, self.has_relations = self._ways.size > 0, self._relations.size > 0

    @cached_property
    def _strings(self) -> Messages:
        return self._message.field(_STRING_TABLE).field(_STRING)

    def string(self, number: int) -> str:
        if not 0 <= number < self._strings.size:
            raise ValueError("a block lacks a string that it names")
        return self._strings.content(number).decode(errors="replace")

    def nodes(self) -> Iterator[tuple[Elements, Floats]]:
        """The nodes and their lon, lat, in each of the two forms that a block may hold."""
        if self._nodes.size:
            ids, lon, lat = (
                self._nodes.numbers(field).signed().last() for field in (_ID, _NODE_LON, _NODE_LAT)
            )
            yield _elements(self._nodes)._replace(ids=ids), self._points(lon, lat, len(ids))
        if self._dense.size:
            ids, lon, lat = (_sums(self._dense, f).values for f in (_ID, _NODE_LON, _NODE_LAT))
            yield _dense_elements(self._dense, ids), self._points(lon, lat, len(ids))

    def ways(self) -> Elements:
        return _elements(self._ways)

    def way_nodes(self) -> tuple[Lists, Floats | None]:
        """Each way's node ids, and their lon, lat if the ways carry them."""
        nodes, lon, lat = (_sums(self._ways, field) for field in (_WAY_NODES, _WAY_LON, _WAY_LAT))
        if not len(lon.values):
            return nodes, None
        points = np.full((len(nodes.values), 2), np.nan)
        carried = np.repeat(lon.sizes() > 0, nodes.sizes())
        points[carried] = self._points(lon.values, lat.values, int(carried.sum()))
        return nodes, points

    def relations(self) -> Elements:
        return _elements(self._relations)

    def members(self, relations: list[int]) -> Iterator[list[Member]]:
        """The members of each of these relations, which are given by their places in the block."""
        roles, types = self._relations.numbers(_ROLES), self._relations.numbers(_TYPES)
        ids = _sums(self._relations, _MEMBERS)
        for at in relations:
            columns = (
                column.values[column.first[at] : column.first[at + 1]].tolist()
                for column in (roles, types, ids)
            )
            yield [
                (self.string(role), _MEMBER_TYPES.get(type_, ""), id_)
                for role, type_, id_ in zip(*columns, strict=True)
            ]

    def _points(self, lon: Int64s, lat: Int64s, size: int) -> Floats:
        """NaN for a position that is off the globe, which is how an absent one is written."""
        if not len(lon) == len(lat) == size:
            raise ValueError("a block has more or fewer positions than nodes")
        step = self._message.numbers(_GRANULARITY).last(100)
        points = np.empty((size, 2))
        for axis, (steps, offset) in enumerate(((lon, _LON_OFFSET), (lat, _LAT_OFFSET))):
            points[:, axis] = (steps * step + self._message.numbers(offset).last()) / 1e9
        points[(np.abs(points[:, 0]) > 180) | (np.abs(points[:, 1]) > 90)] = np.nan
        return points


def _sums(messages: Messages, field: int) -> Lists:
    return messages.numbers(field).signed().summed()


def _elements(messages: Messages) -> Elements:
    keys, values = messages.numbers(_KEYS), messages.numbers(_VALUES)
    if not np.array_equal(keys.first, values.first):
        raise ValueError("an element has more or fewer values than keys")
    versions = messages.numbers(_INFO, _VERSION).last()
    visible = messages.numbers(_INFO, _VISIBLE).last(1) != 0
    return Elements(messages.numbers(_ID).last(), versions, visible, keys, values)


def _dense_elements(dense: Messages, ids: Int64s) -> Elements:
    sizes = dense.numbers(_ID).sizes()
    versions = _per_node(dense.numbers(_DENSE_INFO, _VERSION), sizes, default=0)
    visible = _per_node(dense.numbers(_DENSE_INFO, _VISIBLE), sizes, default=1) != 0
    # Each node's keys and values alternate, and end with a 0 in the place of a key.
    tags = dense.numbers(_DENSE_TAGS)
    zeros = np.flatnonzero(tags.values == 0)
    ends = zeros[np.diff(zeros, prepend=-1) % 2 == 1]
    per_message = Lists(ends.searchsorted(tags.first), np.diff(ends, prepend=-1) // 2)
    counts = _per_node(per_message, sizes, default=0)
    pairs = np.delete(tags.values, ends)
    if len(pairs) != 2 * counts.sum():
        raise ValueError("a node has more keys than values")
    keys = Lists.of_sizes(counts, pairs[::2])
    return Elements(ids, versions, visible, keys, Lists(keys.first, pairs[1::2]))


def _per_node(column: Lists, sizes: Int64s, default: int) -> Int64s:
    """A column of dense nodes, which each message has for all of its nodes or for none."""
    present = column.sizes() > 0
    if not np.array_equal(column.sizes(), sizes * present):
        raise ValueError("the columns of a block's nodes differ in length")
    values = np.full(sizes.sum(), default, np.int64)
    values[np.repeat(present, sizes)] = column.values
    return values
