"""Vertex ids from text. They are integers if every one is written as one, and otherwise text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from oracle_core.arrays import Array, Int32s, Int64s
from oracle_core.graph.attributes import MISSING
from oracle_core.graph.numbering import number_vertices
from oracle_core.readers.cells import Cells
from oracle_core.readers.digits import PADDED, read_digits

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)[.,]0+")
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{1,2})")
_FRACTION = re.compile(r"-?[0-9]+[.,]0*[1-9][0-9]*")
_THOUSAND = re.compile(r"[1-9][0-9]{0,2}[.,]000")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd|[ÂÃÅÐÑ][^\x00-\x7fÀ-ÿ]")  # the last is UTF-8


def identify(columns: Sequence[Cells]) -> tuple[Array, list[Int32s]]:
    """The distinct ids of all columns, sorted, and each cell's place among them."""
    values = []
    for cells in columns:
        if (column := plain_integers(cells)) is None:
            return _identify_texts(columns)
        values.append(column)
    ids, rows, _ = number_vertices(np.concatenate(values), np.empty(0, np.int64), None)
    return ids, np.split(rows, np.cumsum([len(cells) for cells in columns[:-1]]))


def plain_integers(cells: Cells) -> Int64s | None:
    """None unless each is an integer as a program writes it, perhaps with `.0`."""
    mantissa, places, form = read_digits(cells)
    if np.any(form >= PADDED) or np.any(places >= 3):
        return None
    if not places.any():
        return mantissa
    whole, fraction = np.divmod(mantissa, 10 ** places.astype(np.int64))
    return None if fraction.any() else whole


def _identify_texts(columns: Sequence[Cells]) -> tuple[Array, list[Int32s]]:
    groups = [cells.distinct() for cells in columns]
    examples = [cells for cells, _ in groups]
    spellings = [cells.texts() for cells in examples]
    # Beside 1.1 and 1.2, the id 1.0 is a label.
    if not any(any(map(_FRACTION.fullmatch, texts)) for texts in spellings):
        spellings = [_without_zeros(*pair) for pair in zip(examples, spellings, strict=True)]
    spellings = _with_equal_accents(spellings)
    distinct = set().union(*spellings)
    words = {text for text in distinct if not _INTEGER.fullmatch(text)}
    _note_surprises(columns[0].document.notes, distinct, words)
    for cells, texts in zip(examples, spellings, strict=True):
        _refuse_accidents(cells, texts, words if len(words) < len(distinct) else {""} & words)
    ids = _sorted_ids(distinct, all_integers=not words)
    place = {str(name): index for index, name in enumerate(ids.tolist())}
    return ids, [
        np.array([place[text] for text in texts], np.int32)[kind]
        for texts, (_, kind) in zip(spellings, groups, strict=True)
    ]


def as_integer(text: str) -> str | None:
    """Undoes a float's spelling, as in 12.0 or 1e+05. None if digits may have been lost."""
    if match := _WHOLE.fullmatch(text):
        return match[1]
    if match := _SCIENTIFIC.fullmatch(text):
        value, places, power = Decimal(text.replace(",", ".")), len(match[1] or ""), int(match[2])
        # R writes round numbers so. Spreadsheets cut numbers of 12 digits and more.
        exact = power < 15 and (places >= power or (places == 0 and power < 11))
        return str(int(value)) if exact and value == int(value) else None
    return text


def _without_zeros(cells: Cells, texts: list[str]) -> list[str]:
    if any(map(str.isdigit, texts)):
        thousands = np.array([bool(_THOUSAND.fullmatch(text)) for text in texts])
        cells.refuse(thousands, "could have decimals or thousands; write ids as plain digits")
    plain = [text if text.isalnum() else as_integer(text) for text in texts]
    if None in plain:
        raise cells.error(plain.index(None), "was rounded, as spreadsheets do; save ids as text")
    return [text for text in plain if text is not None]


def _with_equal_accents(spellings: list[list[str]]) -> list[list[str]]:
    """Unicode has two ways to write é. Where a file uses both for one id, they are made one."""
    accented = {text for texts in spellings for text in texts if not text.isascii()}
    composed = {text: unicodedata.normalize("NFC", text) for text in accented}
    merged = {
        text: usual for text, usual in composed.items() if usual != text and usual in accented
    }
    return (
        [[merged.get(text, text) for text in texts] for texts in spellings] if merged else spellings
    )


def _note_surprises(notes: Counter[str], distinct: set[str], words: set[str]) -> None:
    if 0 < len(words) < len(distinct) / 2:
        notes[f"ids such as {min(words)[:40]!r} that make all ids text"] += len(words)
    phrase = "ids that differ from another only in letter case, kept apart"
    notes[phrase] += len(words) - len(set(map(str.casefold, words)))


def _refuse_accidents(cells: Cells, texts: list[str], words: set[str]) -> None:
    """`words` are the ids that are not integers, if some are."""
    if "" in words and "" in texts:
        raise cells.error(texts.index(""), "is empty")
    if words and all(word.casefold() in MISSING or word[0] == "#" for word in words):
        cells.refuse(
            np.array([text in words for text in texts]), "is no id: the others are numbers"
        )
    if cells.document.encoding_is_guessed:
        cells.refuse(
            np.array([bool(_NOT_WESTERN.search(text)) for text in texts]),
            "is garbled: the file is neither UTF-8 nor Windows-1252 throughout; give --encoding",
        )


def _sorted_ids(texts: set[str], all_integers: bool) -> Array:
    if all_integers:
        values = sorted(map(int, texts))
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= values[0] and values[-1] <= np.iinfo(dtype).max:
                return np.array(values, dtype)
    return np.array(sorted(texts), object)


def refuse_repeats(cells: Cells, vertex: Array) -> None:
    """`vertex` holds the small number that each cell stands for."""
    if np.bincount(vertex).max(initial=0) > 1:
        first = np.full(vertex.max() + 1, len(vertex))
        np.minimum.at(first, vertex, np.arange(len(vertex)))
        row = int(np.argmax(first[vertex] != np.arange(len(vertex))))
        raise cells.error(row, f"is already on line {cells.line(int(first[vertex[row]]))}")
