"""The option `map`, which says what the values of any column mean."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.attributes import listed
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns.direction_words import CLOSED
from oracle_core.readers.columns.oneway import meanings
from oracle_core.readers.columns.roles import EdgeColumns, word_of
from oracle_core.support.arrays import Array

OPEN = 4  # leaves the direction to other columns

_MEANINGS = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED, "open": OPEN}


def mapped_columns(columns: EdgeColumns) -> dict[str, Array]:
    """What `--map` makes of each row: a direction throughout, or else OPEN or CLOSED."""
    result = {}
    for wanted, meaning in _maps(columns.options.map).items():
        name = str(columns.choose((), "map", wanted))
        values = columns.values(name)
        if absent := meaning.keys() - {"*", *values.words}:
            cause = f"--map names {min(absent)!r}, which {name!r} never holds"
            warn(columns.notes, f"{cause}; it holds {listed(values.texts)}")
        is_filter = set(meaning.values()) <= {OPEN, CLOSED}
        if not is_filter and OPEN in meaning.values():
            raise OptionError(f"--map {wanted}: beside directions, say both in place of open")
        usual = [OPEN] * len(values.texts) if is_filter else meanings(columns, name)
        pairs = zip(values.words, usual, strict=True)
        found = np.array([meaning.get(word, meaning.get("*", way)) for word, way in pairs], int)
        values.examples.refuse(found < 0, "is not in --map; add it, or *=both")
        result[name] = found[values.kind]
    return result


def _maps(given: Any) -> dict[str, dict[str, int]]:
    """From `COLUMN:VALUE=MEANING,...`, a list of those, or a dictionary of dictionaries."""
    tables: list[tuple[Any, Any]] = list(given.items()) if isinstance(given, Mapping) else []
    for text in [] if tables or not given else [given] if isinstance(given, str) else given:
        name, _, entries = str(text).partition("=")[0].rpartition(":")
        entries = str(text)[len(name) + 1 :]
        tables.append((name, dict(entry.rpartition("=")[::2] for entry in entries.split(","))))
    result: dict[str, dict[str, int]] = {}
    for name, table in tables:
        pairs = table.items() if isinstance(table, Mapping) else []
        words = {key: word_of(str(way)) for key, way in pairs}
        if not name or not words or not set(words.values()) <= _MEANINGS.keys():
            form = f"COLUMN:VALUE=MEANING,... with the meanings {', '.join(_MEANINGS)}"
            raise OptionError(f"--map must be {form}, not {given!r:.80}")
        entries_of = result.setdefault(str(name), {})
        entries_of |= {word_of(str(key)): _MEANINGS[way] for key, way in words.items()}
    return result
