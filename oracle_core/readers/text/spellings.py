"""The distinct spellings in columns of ids, and which of them mean the same vertex."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import MISSING
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.digits import STRANGE

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)[.,]0+")
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{1,2})")
_FRACTION = re.compile(r"-?[0-9]+[.,]0*[1-9][0-9]*")
_THOUSAND = re.compile(r"[1-9][0-9]{0,2}[.,]000")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd|[ÂÃÅÐÑ][^\x00-\x7fÀ-ÿ]")  # the last is UTF-8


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


class Spellings:
    """Cell i of column c means the id `texts[kinds[c][i]]`. Several texts may be equal."""

    def __init__(self, columns: Sequence[Cells]) -> None:
        self._columns = columns
        groups = [cells.distinct() for cells in columns]
        examples, kind = _concatenated([cells for cells, _ in groups]).distinct()
        offsets = np.cumsum([0] + [len(cells) for cells, _ in groups])
        self.kinds = [kind[offset:][own] for offset, (_, own) in zip(offsets, groups, strict=False)]
        self.texts = examples.texts()
        numeric = _may_be_numbers(examples)
        self._undo_floats(numeric)
        self._merge_accents()
        integers = [row for row in numeric if INTEGER.fullmatch(self.texts[row])]
        self.are_integers = len(integers) == len(self.texts)
        self._refuse_damage()
        self._check_words(np.delete(np.array(self.texts, object), integers).tolist())

    def _error(self, row: int, cause: str) -> InputError:
        cells, kind = next(p for p in zip(self._columns, self.kinds, strict=True) if row in p[1])
        return cells.error(int(np.argmax(kind == row)), cause)

    def _undo_floats(self, rows: list[int]) -> None:
        numbers = [self.texts[row] for row in rows]
        if any(map(_FRACTION.fullmatch, numbers)):  # beside 1.1 and 1.2, the id 1.0 is a label
            return
        has_bare_integers = any(map(str.isdigit, numbers))
        for row, text in zip(rows, numbers, strict=True):
            if has_bare_integers and _THOUSAND.fullmatch(text):
                raise self._error(row, "could have decimals or thousands; write ids as digits only")
            if (plain := as_integer(text)) is None:
                raise self._error(row, "was rounded, as spreadsheets do; save ids as text")
            self.texts[row] = plain

    def _merge_accents(self) -> None:
        """Unicode has two ways to write é. Where a file uses both for one id, they are made one."""
        if unicodedata.is_normalized("NFC", " ".join(self.texts)):
            return
        present = set(self.texts)
        for row, text in enumerate(self.texts):
            if (composed := unicodedata.normalize("NFC", text)) in present:
                self.texts[row] = composed

    def _refuse_damage(self) -> None:
        if "" in self.texts:
            raise self._error(self.texts.index(""), "is empty")
        for cells, kind in zip(self._columns, self.kinds, strict=True):
            if cells.document.encoding_is_guessed:
                garbled = np.array([bool(_NOT_WESTERN.search(text)) for text in self.texts], bool)
                cause = "is garbled: the file is not all UTF-8 or all Windows-1252; give --encoding"
                cells.refuse(garbled[kind], cause)

    def _check_words(self, words: list[str]) -> None:
        """`words` are the ids that are not integers."""
        notes = self._columns[0].document.notes
        placeholders = all(word.casefold() in MISSING or word[0] == "#" for word in words)
        if placeholders and 0 < len(words) < len(self.texts):
            raise self._error(self.texts.index(words[0]), "is no id: the others are numbers")
        if 0 < len(words) < len(self.texts) / 2:
            notes[f"ids such as {words[0][:40]!r} that make all ids text"] += len(words)
        letters = "".join(words)
        if not (letters.islower() or letters.isupper()):
            phrase = "ids that differ from another only in letter case, kept apart"
            notes[phrase] += len(set(words)) - len(set(map(str.casefold, words)))


def _concatenated(columns: list[Cells]) -> Cells:
    sizes = np.concatenate([cells.end - cells.start for cells in columns])
    end = np.cumsum(sizes + 1) - 1
    text = b"".join(cells.joined() for cells in columns)
    return replace(columns[0], text=text, start=end - sizes, end=end)


def _may_be_numbers(cells: Cells) -> list[int]:
    exotic_padding = (cells.data[cells.start] | cells.data[cells.end - 1]) >= 0x80
    return list(np.flatnonzero((cells.digits().form & STRANGE == 0) | exotic_padding).tolist())
