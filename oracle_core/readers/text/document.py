"""Text, however it was saved, as UTF-8 with plain line feeds."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from oracle_core.errors import InputError
from oracle_core.readers.files import File, load_files, only_file
from oracle_core.readers.foreign import refuse_foreign
from oracle_core.readers.read_options import FilePath, Options, is_text_encoding
from oracle_core.support.arrays import Bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=['\"]([\w.-]{1,40})")


@dataclass
class Document:
    name: str
    text: bytes
    encoding_is_guessed: bool = False
    decimal: str | None = None  # the decimal mark, if the user gave it
    delimiter: str = " "  # between fields, which hints at the decimal mark
    counted_in: str = "line"  # or "row", if it stands for a sheet or a table that is not text
    notes: Counter[str] = field(default_factory=Counter)

    @property
    def data(self) -> Bytes:
        return np.frombuffer(self.text, np.uint8)

    def line_at(self, offset: int) -> int:
        return self.text.count(b"\n", 0, offset) + 1

    def error(self, line: int | None, cause: str) -> InputError:
        place = "" if line is None else f", {self.counted_in} {line}"
        return InputError(f"{self.name}{place}: {cause}")

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Adds the file and line to an error from code that knows neither."""
        try:
            yield
        except InputError as error:
            if str(error).startswith((f"{self.name}: ", f"{self.name}, ")):
                raise
            raise self.error(line, str(error)) from None


def load_document(path: FilePath, options: Options) -> Document:
    return decode(only_file(load_files(path, options.max_unpacked), path), options)


def decode(file: File, options: Options, *, may_be_empty: bool = False) -> Document:
    refuse_foreign(file)
    document = Document(file.name, file.content, decimal=options.decimal)
    encoding = _marked_encoding(file.content) or options.encoding or _declared(file.content)
    if encoding is not None or not file.content.isascii():
        document.text = _recoded(document, encoding).replace(codecs.BOM_UTF8, b"")
    if b"\r" in document.text:  # "\r\r\n" is what Python's csv module writes to a text file
        document.text = document.text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
        document.text = document.text.replace(b"\r", b"\n")
    document.text = document.text.removesuffix(b"\x1a")
    if b"\0" in document.text:
        line = document.line_at(document.text.index(b"\0"))
        raise document.error(line, "a zero byte: the file is damaged, or binary and not OSM's PBF")
    if not may_be_empty and (not document.text or document.text.isspace()):
        raise document.error(None, "the file is empty")
    return document


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:64:2].count(0), content[1:64:2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(content[:64]) // 4:
        return "utf-16-be" if even else "utf-16-le"
    return None


def _declared(content: bytes) -> str | None:
    match = _XML_ENCODING.match(content)
    name = match[1].decode() if match else ""
    # A file that can be read this far is not in UTF-16 any more, whatever it says.
    stale = re.match("utf-?(16|32)", name, re.IGNORECASE)
    return name if name and not stale and is_text_encoding(name) else None


def _recoded(document: Document, encoding: str | None) -> bytes:
    content = document.text
    try:
        return content.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding is not None:
            before = content[: getattr(error, "start", 0)].decode(encoding, "replace")
            cause = f"this is not {encoding} text, or it is cut off; --encoding names another"
            raise document.error(before.count("\n") + 1, cause) from None
    document.encoding_is_guessed = True
    phrase = "files that are not UTF-8, read as Windows-1252"
    document.notes[phrase] += 1
    return content.decode("cp1252", "replace").encode()
