"""Cells as lines of CSV, written without the GIL, so that every core can write."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.export.blocks import CellList
from oracle_core.export.spreadsheets import harmless
from oracle_core.support.arrays import Bytes, Int64s
from oracle_core.support.digits_out import MOST_DECIMAL_BYTES, write_byte, write_decimal
from oracle_core.support.jit import hot_kernel, inline

_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s|\s$')
_COMMA, _NEWLINE = b",\n"
_INF = tuple(b"inf")


class LabelTexts(NamedTuple):
    """Label k, as a field of CSV, is `text[first[k]:first[k + 1]]`."""

    first: Int64s
    text: Bytes

    @classmethod
    def of(cls, labels: Sequence[object]) -> "LabelTexts":
        encoded = [csv_field(label).encode(errors="replace") for label in labels]
        text = np.frombuffer(b"".join(encoded), np.uint8).copy()
        return cls(np.cumsum([0, *map(len, encoded)]), text)

    def at(self, label: int) -> bytes:
        return self.text[self.first[label] : self.first[label + 1]].tobytes()


def csv_field(label: object) -> str:
    text = harmless(label) if isinstance(label, str) else str(label)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_lines(cells: CellList, sources: LabelTexts, targets: LabelTexts) -> Bytes:
    """Unreachable is `inf`, and NaN is empty."""
    room = _label_bytes(cells, sources, targets) + cells.values.size * (MOST_DECIMAL_BYTES + 1)
    text = np.empty(room, np.uint8)
    end = _write_lines(cells, sources, targets, text)
    if end >= 0:
        return text[:end]
    lines = (
        b",".join([sources.at(source), targets.at(target), *map(_spelled, values)]) + b"\n"
        for source, target, values in zip(*(column.tolist() for column in cells), strict=True)
    )
    return np.frombuffer(b"".join(lines), np.uint8)


def _spelled(value: float) -> bytes:
    return b"" if math.isnan(value) else repr(value).removesuffix(".0").encode()


@hot_kernel
def _label_bytes(cells: CellList, sources: LabelTexts, targets: LabelTexts) -> int:
    """What the labels of the `cells` take, with a byte after each."""
    total = 0
    for cell in range(len(cells.source)):
        source, target = cells.source[cell], cells.target[cell]
        total += sources.first[source + 1] - sources.first[source] + 2
        total += targets.first[target + 1] - targets.first[target]
    return total


@hot_kernel
def _write_lines(cells: CellList, sources: LabelTexts, targets: LabelTexts, text: Bytes) -> int:
    """Returns the length of the `text`, or -1 if some value is not a short decimal."""
    end = 0
    for cell in range(len(cells.source)):
        end = write_byte(_COMMA, text, _write_label(sources, cells.source[cell], text, end))
        end = _write_label(targets, cells.target[cell], text, end)
        for metric in range(cells.values.shape[1]):
            end, value = write_byte(_COMMA, text, end), cells.values[cell, metric]
            if value < np.inf:
                end = write_decimal(value, text, end)
                if end < 0:
                    return -1
            elif value == np.inf:
                for letter in range(len(_INF)):
                    end = write_byte(_INF[letter], text, end)
        end = write_byte(_NEWLINE, text, end)
    return end


@inline
def _write_label(labels: LabelTexts, label: int, text: Bytes, start: int) -> int:
    begin, length = labels.first[label], labels.first[label + 1] - labels.first[label]
    for letter in range(length):
        text[np.uint64(start + letter)] = labels.text[np.uint64(begin + letter)]
    return int(start + length)
