"""Columns that say who may use each edge: a list of modes, or a column or two for each mode."""

import re
from collections.abc import Mapping, Set
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import listed, plain
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.support.arrays import Array, Bools

_SYNONYMS = {
    "car": {"car", "cars", "auto", "automobile", "drive", "motor", "motorvehicle", "sov", "c"},
    "bike": {"bike", "bicycle", "cycle", "cycling", "b"},
    "foot": {"foot", "walk", "walking", "pedestrian", "pedestrians", "ped", "pedest", "w"},
    "transit": {"transit", "pt", "t"},
    "train": {"train", "rail"},
    "bus": {"bus"},
    "truck": {"truck", "trucks", "hgv"},
}
_MODE_OF = {word: mode for mode, words in _SYNONYMS.items() for word in words}
_LIST = "(allowed|permitted)?(uses|modes?)|allow|travelmodes?"
_ONE_MODE = (
    f"(?:ar|allow|is|route)?({'|'.join(word for word in _MODE_OF if len(word) > 2)})"
    "(?:access|allowed)?(forward|fwd|backward|bwd|reverse)?"
)
POSSIBLE = f"{_LIST}|{_ONE_MODE}|access|nonped|vehicles?"
_NO = {"forbidden", "no", "n", "false", "f", "0"}
_YES = {"allowed", "yes", "y", "true", "t", "1", "designated", "permissive"}

Groups = Mapping[str, Set[str]]  # the uses for which the name of a group stands


class Admission(NamedTuple):
    """What one set of columns says. Either part is None if they say nothing of it."""

    is_open: Bools | None
    direction: Array | int | None = None
    rule: str = ""  # how `direction` was decided
    # By row, where it changes along the line: the share at which each part ends, and its direction.
    parts: Mapping[int, list[tuple[float, int]]] = {}


def mode_named(word: str) -> str:
    """One name for all its synonyms."""
    return _MODE_OF.get(plain(word), plain(word))


def warn_of_mixed_modes(columns: EdgeColumns, names: str, choices: str, count: int) -> None:
    cause = f"modes are mixed: {names} would close some edges to some, but all were kept"
    warn(columns.notes, f"{cause}; give --mode {choices}", count)


def listed_modes(columns: EdgeColumns, groups: Groups) -> Admission | None:
    """GMNS's `allowed_uses`, or AequilibraE's `modes`, a letter each. Empty allows every mode."""
    name, wanted = columns.first(_LIST), columns.options.mode
    if name is None:
        return None
    values = columns.values(name)
    letters = plain(name) == "modes" and all(re.fullmatch("[a-zA-Z]*", t) for t in values.texts)
    letters = letters and not any(len(word) > 1 and word in _MODE_OF for word in values.words)
    lists = [
        (list(text) if letters else re.findall(r"\w+", word)) if word else ["all"]
        for text, word in zip(values.texts, values.words, strict=True)
    ]
    choices = listed(sorted({word for words in lists for word in words} - {"all"}))
    # Letters are told apart by their case.
    modes = [{_MODE_OF.get(w, w) for w in ws} if letters else _uses(ws, groups) for ws in lists]
    if wanted is None:
        if len(set(map(frozenset, modes))) > 1:
            warn_of_mixed_modes(columns, repr(name), f"with one of {choices}", 1)
        return Admission(None)
    mode = wanted if letters and len(wanted) == 1 and wanted not in _MODE_OF else mode_named(wanted)
    is_known = mode in _SYNONYMS or any(mode in found for found in modes)
    is_open = values.per_row([mode in found or "all" in found for found in modes])
    if not (is_known and is_open.any()):
        raise InputError(f"no edge has the mode {wanted!r}; {name!r} holds {choices}")
    columns.take("mode", name)
    return Admission(is_open)


def _uses(words: list[str], groups: Groups) -> set[str]:
    found = list(words)
    for word in found:
        found += [member for member in groups.get(word, ()) if member not in found]
    return set(map(mode_named, found))


def columns_by_mode(columns: EdgeColumns, needs_direction: bool) -> Admission | None:
    """As osm4routing's `car_forward`, `car_backward` and `foot`, or a `walk_access` of 0 or 1."""
    sides: dict[str, dict[int, str]] = {}
    names = columns.free(_ONE_MODE)
    columns.load(names)
    for name in names:
        if match := re.fullmatch(_ONE_MODE, plain(name)):
            side = BACKWARD if match[2] in ("backward", "bwd", "reverse") else FORWARD
            sides.setdefault(mode_named(match[1]), {})[side] = name
    # A pair may hold classes of road; a lone column must hold yes and no, and not, say, times.
    is_paired = any(len(pair) == 2 and _says_no(columns, pair) for pair in sides.values())
    if not is_paired:
        sides = {mode: one for mode, one in sides.items() if _is_yes_or_no(columns, one)}
    mode = columns.options.mode and mode_named(columns.options.mode)
    if mode is None and is_paired and needs_direction:
        if len(sides) > 1:
            raise InputError(f"each mode has its own directions; give --mode {' or '.join(sides)}")
        (mode,) = sides
    if mode is None or not sides:
        return None
    if mode not in sides:
        raise InputError(f"no column is about the mode {mode!r}, only about {listed(sides)}")
    pair = sides[mode]
    columns.take("mode", *pair.values())
    allowed = {side: _allows(columns, name) for side, name in pair.items()}
    if len(pair) == 1:
        return Admission(
            next(iter(allowed.values())), BOTH if is_paired else None, "every edge is two-way"
        )
    direction = FORWARD * allowed[FORWARD] + BACKWARD * allowed[BACKWARD]
    return Admission(direction > 0, direction, f"by {listed(pair.values())}")


def _allows(columns: EdgeColumns, name: str) -> Bools:
    values = columns.values(name)
    return np.asarray(values.per_row([word not in _NO for word in values.words]))


def _says_no(columns: EdgeColumns, pair: dict[int, str]) -> bool:
    """Whether these are words or small codes of access, and not counts or times."""
    words = {word for name in pair.values() for word in columns.values(name).words}
    return len(words) <= 12 and not any(re.fullmatch(r"[\d.,-]{2,}", word) for word in words)


def _is_yes_or_no(columns: EdgeColumns, sides: dict[int, str]) -> bool:
    return all(set(columns.values(name).words) <= _NO | _YES | {""} for name in sides.values())
