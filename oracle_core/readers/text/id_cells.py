"""Vertex ids from text. They are integers if every one is written as one, and otherwise text."""

from collections.abc import Sequence

import numpy as np

from oracle_core.graph.numbering import number_vertices
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.digits import PADDED
from oracle_core.readers.text.spellings import INTEGER, Spellings
from oracle_core.support.arrays import Array, Int32s, Int64s


def identify(columns: Sequence[Cells]) -> tuple[Array, list[Int32s]]:
    """The distinct ids of all columns, sorted, and each cell's place among them."""
    values = []
    for cells in columns:
        if (column := _plain_integers(cells)) is None:
            return _identify_texts(columns)
        values.append(column)
    ids, rows, _ = number_vertices(np.concatenate(values), np.empty(0, np.int64), None)
    return ids, np.split(rows, np.cumsum([len(cells) for cells in columns[:-1]]))


def ids_of(cells: Cells) -> Array:
    """Each cell's id, where they may repeat and need no numbering, as those of edges."""
    values = _plain_integers(cells)
    if values is not None:
        return values
    texts = cells.texts()
    if all(map(INTEGER.fullmatch, texts)):
        values = _in_64_bits(list(map(int, texts)))
    return np.array(texts, object) if values is None else values


def _plain_integers(cells: Cells) -> Int64s | None:
    """None unless each is an integer as a program writes it, perhaps with `.0`."""
    mantissa, places, form = cells.digits()
    if np.any(form >= PADDED) or np.any(places >= 3):
        return None
    if not places.any():
        return mantissa
    whole, fraction = np.divmod(mantissa, 10 ** places.astype(np.int64))
    return None if fraction.any() else whole


def _identify_texts(columns: Sequence[Cells]) -> tuple[Array, list[Int32s]]:
    spellings = Spellings(columns)
    texts = spellings.texts
    values = _in_64_bits(list(map(int, texts))) if spellings.are_integers else None
    if values is None:
        values = np.array(texts, object)
        order = np.array(sorted(range(len(texts)), key=texts.__getitem__))
    else:
        order = np.argsort(values)
    ordered = values[order]
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    place = np.empty(len(order), np.int32)
    place[order] = np.cumsum(is_new) - 1
    return ordered[is_new], [place[kind] for kind in spellings.kinds]


def _in_64_bits(values: list[int]) -> Array | None:
    for dtype in (np.int64, np.uint64):
        if np.iinfo(dtype).min <= min(values) and max(values) <= np.iinfo(dtype).max:
            return np.array(values, dtype)
    return None


def refuse_repeats(cells: Cells, vertex: Array) -> None:
    """`vertex` holds the small number that each cell stands for."""
    if np.bincount(vertex).max(initial=0) > 1:
        first = np.full(vertex.max() + 1, len(vertex))
        np.minimum.at(first, vertex, np.arange(len(vertex)))
        row = int(np.argmax(first[vertex] != np.arange(len(vertex))))
        raise cells.error(
            row, f"is already on {cells.document.counted_in} {cells.line(int(first[vertex[row]]))}"
        )
