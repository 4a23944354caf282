"""Columns that say in which directions each edge is passable, and maps of any column's values."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.attributes import listed, plain
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns.roles import EdgeColumns, word_of
from oracle_core.support.arrays import Array

CLOSED, OPEN, UNKNOWN = 0, 4, -1  # OPEN leaves the direction to other columns

# Patterns of plain names, beside `attributes.ONEWAY`.
_TWO_WAY = "(is)?(twoway|bidirectional|bidirected|bidir|bothways|undirected)"
LIKELY = (
    f"{_TWO_WAY}|oneway(dir(ection)?)?(code|cd|flag|ind|type)?(desc)?|onewaydi"
    "|(traf(fic)?|travel|flow|link|road|driving|digitized)?dir(ection(ality)?|ecti?o?)?(code)?"
    "|dir(ection)?(of)?(travel|flow|traffic)|trafficflow|sens(cir(culation)?)?|sensdecirculation"
)
POSSIBLE = (
    "(?!pre|suf|post|st(reet)?dir|dirflag$)"  # the N of N Main Street; the way a line is drawn
    "(.*(oneway|twoway|direction|richtung|richting|einbahn|sentido).*|(bi)?dir([^e].*)?|.*dir)"
)


def _meaning(*rows: tuple[int, str]) -> dict[str, int]:
    return {word: direction for direction, words in rows for word in words.split()}


_WORDS = _meaning(
    (FORWARD, "1 oneway 1way directed forward forwards fwd ft fromto ab with positive"),
    (FORWARD, "indirection followdigitization onewaydigitizingdirection sensdirect"),
    (BACKWARD, "-1 reverse reversed backward backwards bwd r tf tofrom ba against negative"),
    (BACKWARD, "inoppositedirection againstdigitization onewayagainstdigitizingdirection"),
    (BACKWARD, "sensinverse"),
    (BOTH, "0 b both bothways bothdirections twoway 2way tw bi bidirectional undirected"),
    (BOTH, "notoneway alternating reversible doublesens"),
    (CLOSED, "closed neither nv"),
)
_YES, _NO = "yes y true t 1", "no n false f 0"
# In shapefile exports F and T are the ends, from and to, and N is neither.
_ENDS = _meaning((FORWARD, "f"), (BACKWARD, "t"), (CLOSED, "n"))
_MEANINGS = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED, "open": OPEN}


def meanings(columns: EdgeColumns, name: str, blank: int) -> list[int]:
    """The direction that each distinct value of a column stands for, or UNKNOWN."""
    words = [_squeezed(word) for word in columns.values(name).words]
    found, label = set(words), plain(name)
    meaning = {"": blank} | _WORDS
    if re.fullmatch(_TWO_WAY, label):
        meaning |= _meaning((BOTH, _YES), (FORWARD, _NO))
    elif found & {"ft", "tf"} or ("b" in found and (found != {"b", "f"} or _is_boolean(label))):
        meaning |= _ENDS
    elif _is_boolean(label):
        meaning |= _meaning((FORWARD, _YES), (BOTH, _NO))
    elif "t" in found or "travel" in label:  # but F and B alone may be forward and backward
        meaning |= _ENDS
    if not _is_boolean(label) and "travel" not in label and found - {""} == {"b", "f"}:
        del meaning["b"]
    return [meaning.get(word, UNKNOWN) for word in words]


def _squeezed(word: str) -> str:
    return word if re.fullmatch(r"-?[\d.,]*", word) else plain(word)


def _is_boolean(label: str) -> bool:
    return "oneway" in label or "directed" in label


def read_directions(columns: EdgeColumns, name: str, *, is_named: bool = False) -> Array:
    """A street is two-way unless marked `oneway`; a link is directed unless marked otherwise."""
    values, label = columns.values(name), plain(name)
    blank = FORWARD if "directed" in label or re.fullmatch(_TWO_WAY, label) else BOTH
    found = np.array(meanings(columns, name, blank), int)
    if is_named and UNKNOWN in found:  # --oneway says what the column's own name does not
        booleans = _meaning((FORWARD, _YES), (BOTH, _NO)) | {"": blank}
        if booleans.keys() >= set(values.words):
            found = np.array([booleans[word] for word in values.words], int)
    values.examples.refuse(found < 0, f"is not a direction; {map_advice(columns, name)}")
    directions, words = found[values.kind], values.words
    if {("T", FORWARD), ("F", BOTH)} & set(zip(values.texts, found.tolist(), strict=True)):
        warn(columns.notes, f"T and F in {name!r} were taken as true and false, not as to and from")
    if blank == FORWARD:
        unstated = values.per_row([not word for word in words])
        columns.notes[f"edges with an empty {name!r}, taken as directed"] += int(unstated.sum())
    if "n" in words and (closed := int(np.sum(directions == CLOSED))) > len(directions) / 10:
        advice = f"if it means not one-way, give --map '{name}:N=both'"
        warn(columns.notes, f"N in {name!r} was taken as closed; {advice}", closed)
    return directions


def map_advice(columns: EdgeColumns, name: str) -> str:
    shown = listed(text for text in columns.values(name).texts[:6])
    return f"say what {shown} mean with --map '{name}:VALUE=forward,VALUE=backward,*=both'"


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
        usual = [OPEN] * len(values.texts) if is_filter else meanings(columns, name, BOTH)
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
