"""A stored list of texts: text t is the UTF-8 bytes from `first[t]` up to `first[t + 1]`."""

from collections.abc import Sequence

import numpy as np

from oracle_core.graph.columns import narrowed
from oracle_core.support.arrays import Array, Bytes


class Texts:
    """Text 0 is empty, even if nothing is stored."""

    def __init__(self, first: Array, text: Bytes) -> None:
        self._first, self._text = first.data, text.data  # quicker for single items

    def __len__(self) -> int:
        return max(len(self._first) - 1, 1)

    def at(self, number: int) -> str:
        if number == 0:
            return ""
        first = self._first
        return str(self._text[first[number] : first[number + 1]], "utf-8", "replace")

    def is_sound(self) -> bool:
        return are_ranges(np.asarray(self._first), len(self._text))


def text_sections(texts: Sequence[str]) -> tuple[Array, Bytes]:
    encoded = [text.encode(errors="replace") for text in texts]
    return narrowed(np.cumsum([0, *map(len, encoded)])), np.frombuffer(b"".join(encoded), np.uint8)


def are_within(numbers: Array, count: int) -> bool:
    if numbers.ndim != 1 or numbers.dtype.kind not in "iu":
        return False
    return len(numbers) == 0 or bool(numbers.min() >= 0 and numbers.max() < count)


def are_ranges(first: Array, count: int) -> bool:
    """Whether consecutive entries are ranges that make up 0..count."""
    if len(first) == 0 or not are_within(first, count + 1):
        return False
    return bool(first[0] == 0 and first[-1] == count and np.all(first[1:] >= first[:-1]))
