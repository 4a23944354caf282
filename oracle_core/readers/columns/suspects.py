"""Warnings of columns that look as if they mattered, and were not applied."""

import re

import numpy as np

from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns import modes, oneway
from oracle_core.readers.columns.direction_words import LIKELY, POSSIBLE, TELLING, UNKNOWN, squeezed
from oracle_core.readers.columns.roles import EdgeColumns, word_of
from oracle_core.support.arrays import Array

_MOST = 12  # columns of one kind: each costs a pass over the rows
_OSM_KEYS = re.compile(r"direction|oneway_.+|.+:.+")


def varied(columns: EdgeColumns, pattern: str) -> list[str]:
    """The columns with such names that have no role, and hold a few different values."""
    columns.load(names := columns.free(pattern)[:_MOST])
    return [name for name in names if 1 < len(set(columns.values(name).words)) < 30]


def warn_of_modes(columns: EdgeColumns) -> None:
    if names := varied(columns, modes.POSSIBLE):
        cause = f"{usual.listed(names)} may say who can use an edge, and was not applied"
        warn(columns.notes, f"{cause}; give --mode, or --map '{names[0]}:VALUE=closed'")


def warn_of_directions(
    columns: EdgeColumns, applied: Array | int, *, has_schema: bool, signed: bool
) -> None:
    """Of each column that looks like a direction, unless it is empty or agrees.

    Beside pgRouting's `signed` costs, its tools keep a `oneway` that has values of their own.
    """
    names = [*columns.free("|".join([*usual.ONEWAY, LIKELY, POSSIBLE])), *_telling(columns)]
    names = [
        name for name in dict.fromkeys(names) if not (has_schema and _OSM_KEYS.fullmatch(name))
    ]
    columns.load(names[:_MOST])
    for name in names[:_MOST]:
        ways = oneway.guessed_directions(columns, name)
        differs = (ways != applied) & (np.asarray(applied) != 0)
        if signed and usual.candidates([name], usual.ONEWAY):
            differs = np.isin(ways, (FORWARD, BACKWARD)) & (np.asarray(applied) == BOTH)
        elif BACKWARD not in ways:  # a yes cannot tell one way from the other
            differs &= (ways != FORWARD) | (np.asarray(applied) != BACKWARD)
        if differs.any() and any(columns.values(name).words):
            is_readable = UNKNOWN not in ways
            advice = f"give --oneway '{name}'" if is_readable else oneway.map_advice(columns, name)
            cause = f"the column {name!r} looks like a direction, and was not applied"
            warn(columns.notes, f"{cause}; if it is one, {advice}", int(differs.sum()))


def _telling(columns: EdgeColumns) -> list[str]:
    """The unused columns whose first rows hold words such as FT or One Way."""
    if not (free := columns.free(".+")):
        return []
    sample = columns.records.sample(free)
    few = {name: texts for name, texts in sample.items() if len(texts) <= 8}
    return [name for name in few if any(squeezed(word_of(t)) in TELLING for t in few[name])]


def warn_of_two_way_flags(columns: EdgeColumns) -> None:
    """Before GMNS had `directed`, a `dir_flag` of 0 made a link two-way."""
    flag, directed = next(iter(columns.free("dirflag")), None), columns.first("directed")
    if flag is None or columns.options.oneway or columns.options.directed:
        return
    doubtful = columns.values(flag).per_row([word == "0" for word in columns.values(flag).words])
    if directed:
        doubtful &= columns[directed].start == columns[directed].end
    cause = f"links whose {flag!r} is 0 were not taken as two-way, since `directed` does not say"
    advice = f"if they are, give --map '{flag}:0=both,*=forward'"
    warn(columns.notes, f"{cause}; {advice}", int(doubtful.sum()))


def warn_of_connectors(columns: EdgeColumns) -> None:
    """A transport model lets no path through a zone, whose connectors could be a shortcut."""
    for name in columns.free("(link|facility)type(name)?")[:2]:
        values = columns.values(name)
        for text in [text for text in values.texts if "centroid" in text.casefold()][:1]:
            cause = f"paths may pass through zones, on the links whose {name!r} is {text!r:.40}"
            warn(columns.notes, f"{cause}; --map '{name}:{text:.40}=closed' leaves those out")
