"""Numbers the distinct sets of tags, so that a rule is read once for all elements that share it."""

from collections.abc import Callable
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from oracle_core.readers.osm.patterns import Tags
from oracle_core.readers.osm.pbf import Elements, PrimitiveBlock
from oracle_core.support.arrays import Bools, Int32s
from oracle_core.support.sorting import distinct

_Meaning = TypeVar("_Meaning")
KeyTest = Callable[[str], bool]


class TagSets(Generic[_Meaning]):
    """`meanings[i]` is what `read` made of set i. A set has only the keys that are `wanted`."""

    def __init__(self, wanted: KeyTest, read: Callable[[Tags], _Meaning]) -> None:
        self.meanings: list[_Meaning] = []
        self._wanted = wanted
        self._read = read
        self._tags: list[tuple[str, str]] = []
        self._tag_numbers: dict[tuple[str, str], int] = {}
        self._set_numbers: dict[bytes, int] = {}  # by the numbers of the set's tags, as int32

    def numbers(self, block: PrimitiveBlock, elements: Elements, chosen: Bools) -> Int32s:
        """The set of each chosen element."""
        is_kept = np.repeat(chosen, elements.keys.sizes())
        is_kept[is_kept] = _passing(block, elements.keys.values[is_kept], self._wanted)
        keys, values = elements.keys.keep(is_kept), elements.values.values[is_kept]
        pairs, tag = np.unique(keys.values << 32 | values, return_inverse=True)
        known = [self._tag_number(block, *divmod(pair, 1 << 32)) for pair in pairs.tolist()]
        packed = np.array(known, np.int32)[tag].tobytes()
        bounds = 4 * np.append(keys.first[:-1][chosen], keys.first[-1])
        sets = [packed[start:end] for start, end in pairwise(bounds.tolist())]
        for tags in dict.fromkeys(sets):
            if tags not in self._set_numbers:
                self._set_numbers[tags] = len(self.meanings)
                listed = np.frombuffer(tags, np.int32).tolist()
                self.meanings.append(self._read(dict(self._tags[number] for number in listed)))
        return np.fromiter(map(self._set_numbers.__getitem__, sets), np.int32, len(sets))

    def _tag_number(self, block: PrimitiveBlock, key: int, value: int) -> int:
        tag = block.string(key), block.string(value).strip()
        number = self._tag_numbers.setdefault(tag, len(self._tags))
        if number == len(self._tags):
            self._tags.append(tag)
        return number


def having_key(block: PrimitiveBlock, elements: Elements, wanted: KeyTest) -> Bools:
    """Whether each element is visible, and has one of the wanted keys."""
    found = elements.keys.keep(_passing(block, elements.keys.values, wanted))
    return elements.visible & (found.sizes() > 0)


def _passing(block: PrimitiveBlock, keys: np.ndarray, wanted: KeyTest) -> Bools:
    return np.isin(keys, [key for key in distinct(keys).tolist() if wanted(block.string(key))])
