"""The names of the oracles that one server has, and which of them a request means."""

import re
from collections.abc import Sequence
from urllib.parse import unquote_plus

from app.http.failures import UnknownProfileError

UNNAMED = ""  # the profile of a lone file without a name, which answers to any word

# What OSRM's clients and public servers call each way of travelling.
_SYNONYMS = (
    {"car", "driving", "drive", "auto", "driving-car", "driving-traffic"},
    {"bike", "bicycle", "cycling", "cycle", "biking"},
    {"foot", "walking", "walk", "pedestrian"},
)
_IN_OSRM_PATH = re.compile(r"/\w+/v1/([^/]+)")
_IN_QUERY = b"&profile="
_LONGEST_WORD = 1000  # bytes that are decoded; this runs on the event loop


class Profiles:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.are_named = self.names != [UNNAMED]
        self._meanings = {name.lower(): name for name in names}
        for name in names:
            for word in next((words for words in _SYNONYMS if name.lower() in words), ()):
                self._meanings.setdefault(word, name)

    def find(self, word: str | None) -> str | None:
        """No word means the first."""
        return self._meanings.get(word.lower()) if word and self.are_named else self.names[0]

    def meant_by(self, word: str | None) -> str:
        name = self.find(word)
        if name is None:
            raise UnknownProfileError(word or "", self.names)
        return name


def profile_word(path: str, query: bytes) -> str | None:
    """The path is percent-decoded already, and the query is not."""
    if in_path := _IN_OSRM_PATH.match(path):
        return in_path[1]
    _, found, rest = (b"&" + query).rpartition(_IN_QUERY)
    word = rest[:_LONGEST_WORD].partition(b"&")[0]
    return unquote_plus(word.decode("latin-1")) if found else None
