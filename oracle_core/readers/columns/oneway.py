"""A column that says in which directions each edge is passable."""

import re
from collections import Counter

import numpy as np

from oracle_core.graph.attributes import MISSING, plain
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.readers.text.cells import Cells
from oracle_core.support.arrays import Array

_WORDS = {
    **dict.fromkeys(["yes", "y", "true", "t", "1", "directed"], FORWARD),
    **dict.fromkeys(["-1", "reverse", "reversed"], BACKWARD),
    **dict.fromkeys(["no", "n", "false", "f", "0", "undirected"], BOTH),
    **dict.fromkeys(["both", "alternating", "reversible"], BOTH),
}
# In shapefile exports F and T are the ends, from and to, and N is neither.
_ENDS = {"f": FORWARD, "ft": FORWARD, "t": BACKWARD, "tf": BACKWARD, "b": BOTH, "n": 0}


def read_directions(cells: Cells, notes: Counter[str]) -> Array:
    """A street is two-way unless marked `oneway`; a link is directed unless marked otherwise."""
    examples, kind = cells.distinct()
    words = [re.sub(r"[.,]0+$", "", text.casefold()) for text in examples.texts()]
    default = FORWARD if "directed" in plain(cells.name) else BOTH
    meaning = dict.fromkeys(MISSING, default) | _WORDS
    if {"b", "ft", "tf"} & set(words):
        meaning |= _ENDS
    elif {"T", "F"} & set(examples.texts()):
        notes[f"{cells.name!r} columns whose T and F were taken as true and false"] += 1
    found = np.array([meaning.get(word, -1) for word in words], int)
    examples.refuse(found < 0, "is none of yes, no, true, false, 1, 0 and -1")
    if default == FORWARD:
        unstated = np.array([word in MISSING for word in words], bool)[kind]
        notes[f"edges with an empty {cells.name!r}, taken as directed"] += int(unstated.sum())
    return found[kind]
