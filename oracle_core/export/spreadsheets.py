"""Keeps users' text from being taken for a formula when a table is opened in a spreadsheet."""

import re

# A spreadsheet that splits rows at semicolons or tabs can start a cell in the middle of an id.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")
_NEGATIVE_NUMBERS = re.compile(r"-[\d.,]+(e[-+]?\d+)?(, ?-?[\d.]+)?", re.IGNORECASE)


def harmless_id(text: str) -> str:
    return _FORMULA.sub("'", text)


def harmless(text: str) -> str:
    """Negative numbers stay as they are."""
    return text if _NEGATIVE_NUMBERS.fullmatch(text) else harmless_id(text)
