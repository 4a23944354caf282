"""A column that says in which directions each edge is passable."""

import numpy as np

from oracle_core.graph.attributes import listed
from oracle_core.graph.edges import BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns.direction_words import (
    CLOSED,
    IS_ONE_WAY,
    UNKNOWN,
    directions_of_words,
    meaning_of_blank,
)
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.support.arrays import Array


def meanings(columns: EdgeColumns, name: str) -> list[int]:
    """The direction that each distinct value of a column stands for, or UNKNOWN."""
    return directions_of_words(name, columns.values(name).words, meaning_of_blank(name))


def guessed_directions(columns: EdgeColumns, name: str) -> Array:
    """Of each row, or UNKNOWN."""
    return columns.values(name).per_row(meanings(columns, name))


def read_directions(columns: EdgeColumns, name: str, *, is_named: bool = False) -> Array:
    values, blank = columns.values(name), meaning_of_blank(name)
    found, words = np.array(meanings(columns, name), int), values.words
    # --oneway says what the column's own name does not.
    if is_named and UNKNOWN in found and {"", *IS_ONE_WAY} >= set(words):
        found = np.array([IS_ONE_WAY.get(word, blank) for word in words], int)
    values.examples.refuse(found < 0, f"is not a direction; {map_advice(columns, name)}")
    directions = found[values.kind]
    if blank == FORWARD:
        unstated = values.per_row([not word for word in words])
        columns.notes[f"edges with an empty {name!r}, taken as directed"] += int(unstated.sum())
    _warn_of_letters(
        columns, name, dict(zip(values.texts, found.tolist(), strict=True)), directions
    )
    return directions


def _warn_of_letters(
    columns: EdgeColumns, name: str, meaning: dict[str, int], directions: Array
) -> None:
    if meaning.get("T") == FORWARD or meaning.get("F") == BOTH:
        cause = f"T and F in {name!r} were taken as true and false"
        advice = f"if they are to and from, give --map '{name}:F=forward,T=backward'"
        warn(columns.notes, f"{cause}; {advice}")
    closed = int(np.sum(directions == CLOSED))
    if meaning.get("N") == CLOSED and closed > len(directions) / 10:
        advice = f"if it means not one-way, give --map '{name}:N=both'"
        warn(columns.notes, f"N in {name!r} was taken as closed; {advice}", closed)
    if meaning.get("N") == BOTH and meaning.keys() & {"FT", "TF"}:
        advice = f"if it means closed, give --map '{name}:N=closed'"
        warn(columns.notes, f"N in {name!r} was taken as not one-way; {advice}")


def map_advice(columns: EdgeColumns, name: str) -> str:
    shown = listed(columns.values(name).texts, most=6)
    return f"say what {shown} mean with --map '{name}:VALUE=forward,VALUE=backward,*=both'"
