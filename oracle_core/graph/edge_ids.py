"""The user's name for the edge of each arc, as the oracle file keeps it.

Both directions of an edge have the same id, and so have the stretches of a line that was cut.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oracle_core.errors import DamagedFileError
from oracle_core.graph.columns import narrowed
from oracle_core.support.arrays import Array, Int32s

EdgeId = int | str

_ERRORS = "surrogatepass"  # any Python string can be an id


def store_edge_ids(ids: Array) -> tuple[dict[str, Any], dict[str, Array]]:
    """The settings and the arrays that `EdgeIds` needs, from the id of each stored arc."""
    if ids.dtype.kind != "O":
        return {"kind": "integer"}, {"of_arc": narrowed(ids)}
    number: dict[str, int] = {}
    of_arc = np.fromiter((number.setdefault(name, len(number)) for name in ids), np.int32, len(ids))
    encoded = [name.encode("utf-8", _ERRORS) for name in number]
    first = narrowed(np.cumsum([0, *map(len, encoded)]))
    text = np.frombuffer(b"".join(encoded), np.uint8)
    return {"kind": "text"}, {"of_arc": of_arc, "first": first, "text": text}


class EdgeIds:
    """`of_arc` holds the ids themselves, or for text the number of each one's span in `text`."""

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        self.is_text: bool = settings["kind"] == "text"
        self._of_arc = arrays["of_arc"]
        if self.is_text:
            self._first, self._text = arrays["first"].data, arrays["text"].data

    def of_arcs(self, arcs: Int32s) -> list[EdgeId]:
        values: list[Any] = self._of_arc[arcs].tolist()
        if not self.is_text:
            return values
        first, text = self._first, self._text
        return [str(text[first[n] : first[n + 1]], "utf-8", _ERRORS) for n in values]

    def column(self) -> Array:
        """The id of every arc, as `Graph.edge_ids` has them."""
        if not self.is_text:
            return self._of_arc.astype(np.uint64 if self._of_arc.dtype.kind == "u" else np.int64)
        return np.array(self.of_arcs(np.arange(len(self._of_arc), dtype=np.int32)), object)

    def check_structure(self, arc_count: int) -> None:
        numbers = self._of_arc
        sound = numbers.shape == (arc_count,) and numbers.dtype.kind in "iu"
        if not sound or (
            self.is_text and np.any((numbers < 0) | (numbers >= len(self._first) - 1))
        ):
            raise DamagedFileError("edge_ids.of_arc does not fit the other sections")
