"""XML, element by element. Entities are refused, so the work is linear and nothing is fetched."""

from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from oracle_core.errors import InputError
from oracle_core.readers.text.document import Document


class XmlParser:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._text = document.text.lstrip()
        self._skipped_lines = document.line_at(len(document.text) - len(self._text)) - 1
        self._parser = expat.ParserCreate("utf-8")

    def parse(
        self,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration
        parser.SkippedEntityHandler = self._refuse_declaration
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            cause = f"the XML is malformed or cut off: {expat.ErrorString(error.code)}"
            raise self._document.error(error.lineno + self._skipped_lines, cause) from None

    @property
    def line(self) -> int:
        """Of the element that is being handled."""
        return self._parser.CurrentLineNumber + self._skipped_lines

    def error(self, cause: str) -> InputError:
        return self._document.error(self.line, cause)

    def _refuse_declaration(self, *_declaration: Any) -> None:
        raise self.error("XML entities and attribute lists are not allowed; remove the DOCTYPE")
