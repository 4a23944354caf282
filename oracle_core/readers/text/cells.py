"""A column of values that are still text, each of which knows its line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Protocol, Self

import numpy as np
import orjson

from oracle_core.errors import InputError
from oracle_core.readers.text.digits import Digits, read_digits
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.spans import gather, group
from oracle_core.support.arrays import Array, Bools, Bytes, Int32s, Int64s

SAMPLE_ROWS = 500


@dataclass(frozen=True)
class Cells:
    """Cell i is `text[start[i]:end[i]]`, without padding."""

    document: Document
    name: str
    text: bytes
    start: Int64s
    end: Int64s
    quoted: bool = False  # a cell that starts with a quote is in CSV's quoting
    line_of: Callable[[int], int | None] | None = None  # needed if `text` is not the document's

    @classmethod
    def of_texts(
        cls,
        document: Document,
        name: str,
        texts: Sequence[str],
        line_of: Callable[[int], int | None],
    ) -> Self:
        encoded = [text.replace("\0", " ").strip().encode(errors="replace") for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(document, name, b"".join(encoded), bounds[:-1], bounds[1:], line_of=line_of)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def data(self) -> Bytes:
        return np.frombuffer(self.text, np.uint8)

    def select(self, rows: Array) -> Self:
        line_of = self.line_of and (lambda row: self.line(int(rows[row])))
        return replace(self, start=self.start[rows], end=self.end[rows], line_of=line_of)

    def joined(self) -> bytes:
        """The cells, each followed by a zero byte, which text cannot hold."""
        joined = np.zeros(np.sum(self.end - self.start) + len(self), np.uint8)
        gather(self.data, self.start, self.end, joined)
        return joined.tobytes()

    def texts(self) -> list[str]:
        joined = self.joined().decode()
        texts = list(map(str.strip, joined.split("\0")[:-1]))
        if self.quoted and '"' in joined:
            return [t[1:-1].replace('""', '"').strip() if t[:1] == '"' else t for t in texts]
        return texts

    def digits(self) -> Digits:
        return read_digits(self.data, self.start, self.end)

    def distinct(self) -> tuple[Self, Int32s]:
        """The first cell of each spelling, and which of those each cell repeats."""
        kind, example = np.empty((2, len(self)), np.int32)
        size = 1 << 12
        while True:  # a table that is no larger than it must be stays in the cache
            table = np.full(size, -1, np.int64)
            count = group(self.data, self.start, self.end, table, kind, example)
            if count >= 0:
                return self.select(example[:count]), kind
            size *= 4

    def line(self, row: int) -> int | None:
        return self.line_of(row) if self.line_of else self.document.line_at(int(self.start[row]))

    def error(self, row: int, cause: str) -> InputError:
        """For example: the cost 'x' `cause`."""
        (value,) = self.select(np.array([row])).texts()
        shown = f"{value[:60]!r} {cause}" if value else "is empty"
        return self.document.error(self.line(row), f"the {self.name} {shown}")

    def refuse(self, wrong: Bools, cause: str) -> None:
        if wrong.any():
            raise self.error(int(wrong.argmax()), cause)


class Records(Protocol):
    """Rows with named values: a table, or the attributes of a file's edges or features."""

    document: Document
    names: list[str]
    line: int | None  # where the names are

    def read(self, names: Sequence[str]) -> dict[str, Cells]: ...

    def first_row(self) -> dict[str, str]: ...

    def sample(self, names: Sequence[str]) -> dict[str, set[str]]:
        """The values of the first `SAMPLE_ROWS` rows."""


@dataclass
class Attributes:
    """Records that a parser has collected, one dictionary each."""

    document: Document
    rows: list[dict[str, Any]]
    line_of: Callable[[int], int | None]
    defaults: dict[str, str] = field(default_factory=dict)
    line: int | None = None

    def __post_init__(self) -> None:
        self.names = list(dict.fromkeys(chain(*self.rows, self.defaults)))

    def read(self, names: Sequence[str]) -> dict[str, Cells]:
        return {name: self._column(name) for name in names}

    def _column(self, name: str) -> Cells:
        default = self.defaults.get(name, "")
        texts = [text_of(row.get(name, default)) for row in self.rows]
        return Cells.of_texts(self.document, name, texts, self.line_of)

    def first_row(self) -> dict[str, str]:
        row = self.defaults | self.rows[0] if self.rows else {}
        return {name: text_of(value) for name, value in row.items()}

    def sample(self, names: Sequence[str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {name: set() for name in names}
        for name, value in chain.from_iterable(row.items() for row in self.rows[:SAMPLE_ROWS]):
            if name in found and isinstance(value, str):
                found[name].add(value)
        return found


def text_of(value: Any) -> str:
    """Nested values as JSON, but a street's several names as OSMnx writes them."""
    if type(value) is str:
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | dict) and not (value and type(value) is list and _are_texts(value)):
        try:
            return orjson.dumps(value, _as_json).decode()
        except orjson.JSONEncodeError:  # too deep, or with a huge number
            return "[...]"
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _are_texts(values: list[Any]) -> bool:
    return all(isinstance(value, str) for value in values)
