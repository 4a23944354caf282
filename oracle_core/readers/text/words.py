"""A document as lines of words, for the formats that have no quoting."""

import numpy as np

from oracle_core.errors import InputError
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Array, Bytes


class Words:
    """Line i, counted from 0, has `count[i]` words, from the word `first[i]` on."""

    def __init__(self, document: Document) -> None:
        self.document = document
        if not document.text.isascii():
            document.text = document.text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        data = document.data
        bounds = np.flatnonzero(np.diff(data > ord(" "), prepend=False, append=False))
        self._start, self._end = bounds[0::2], bounds[1::2]
        breaks = np.flatnonzero(data[:-1] == ord("\n"))
        self.first = np.append(0, np.searchsorted(self._start, breaks))
        self.count = np.diff(self.first, append=len(self._start))

    def initials(self) -> Bytes:
        """The first character of each line, in lower case; 0 for a blank line."""
        initials = np.zeros(len(self.first), np.uint8)
        filled = self.count > 0
        initials[filled] = self.document.data[self._start[self.first[filled]]]
        return np.frombuffer(initials.tobytes().lower(), np.uint8)

    def cells(self, words: Array, name: str) -> Cells:
        return Cells(self.document, name, self.document.text, self._start[words], self._end[words])

    def column(self, lines: Array, position: int, name: str) -> Cells:
        return self.cells(self.first[lines] + position, name)

    def of_line(self, line: int, name: str = "word") -> Cells:
        return self.cells(self.first[line] + np.arange(self.count[line]), name)

    def error(self, line: int, cause: str) -> InputError:
        return self.document.error(int(line) + 1, cause)

    def expect(self, lines: Array, sound: Array, pattern: str) -> None:
        """Refuses the first of the lines that is not `sound`."""
        if not sound.all():
            line = lines[sound.argmin()]
            found = " ".join(self.of_line(line).texts())
            raise self.error(line, f"expected {pattern}, but found {found[:60]!r}")
