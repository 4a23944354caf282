"""How files spell directions: the names of such columns, and what their values mean."""

import re
from collections.abc import Sequence, Set

from oracle_core.graph.attributes import plain
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD

CLOSED, UNKNOWN = 0, -1

# Patterns of plain names, beside `attributes.ONEWAY`. A LIKELY column is applied if all its values
# are known. A POSSIBLE one only earns a warning.
_TWO_WAY = "(is)?(twoway|bidirectional|bidirected|bidir|bothways|undirected)"
LIKELY = (
    f"{_TWO_WAY}|oneway(dir(ection)?)?(code|cd|flag|ind|type)?(desc)?|onewaydi"
    "|(traf(fic)?|travel|flow|link|road|driving|digitized)?dir(ection(ality)?|ecti?o?n?a?)?(code)?"
    "|dir(ection)?(of)?(travel|flow|traffic(flow)?)|traffic(flow)?|rijrichti?ng"
    "|sens(cir(culation)?)?|sensdecirculation"
)
POSSIBLE = (
    "(?!pre|suf|post|st(reet)?dir|linearname|dirflag$)"  # the N of N Main Street; GMNS's own
    "(.*(oneway|twoway|direction|richtung|richti?ng|riktning|retning|suunta|einbahn|sentido).*"
    "|sens[ou].{0,8}|(bi)?dir([^e].*)?|.*dir)"
)


def _meaning(*rows: tuple[int, str]) -> dict[str, int]:
    return {word: direction for direction, words in rows for word in words.split()}


_WORDS = _meaning(
    (FORWARD, "1 oneway 1way directed forward forwards fwd ft fromto ab with positive"),
    (FORWARD, "indirection samedirection followdigitization onewaydigitizingdirection sensdirect"),
    (BACKWARD, "-1 reverse reversed backward backwards bwd r tf tofrom ba against negative"),
    (BACKWARD, "inoppositedirection oppositedirection againstdigitization sensinverse"),
    (BACKWARD, "onewayagainstdigitizingdirection"),
    (BOTH, "0 b both bothways bothdirections twoway 2way tw bi bidirectional undirected"),
    (BOTH, "notoneway alternating reversible doublesens"),
    (CLOSED, "closed neither nv sansobjet"),
)
# Values that give a column away, whatever it is called.
TELLING = frozenset(
    ["ft", "tf", "fromto", "tofrom", "oneway", "twoway", "1way", "2way", "bothways", "backward"]
) | {word for word in _WORDS if "direction" in word or "digiti" in word}

_YES, _NO = "yes y true t 1", "no n false f 0"
IS_ONE_WAY = _meaning((FORWARD, _YES), (BOTH, _NO))
_IS_TWO_WAY = _meaning((BOTH, _YES), (FORWARD, _NO))
_ENDS = _meaning((FORWARD, "f"), (BACKWARD, "t"), (CLOSED, "n"))  # from, to and neither
_NEW_YORK = _meaning((FORWARD, "w"), (BACKWARD, "a"), (BOTH, "t"), (CLOSED, "p"))  # its LION file
_DUTCH = _meaning((FORWARD, "h"), (BACKWARD, "t"), (BOTH, "b o"))  # heen, terug, beide, onbekend


def squeezed(word: str) -> str:
    """Without spaces and punctuation, unless it is a number."""
    return word if re.fullmatch(r"-?[\d.,]*", word) else plain(word)


def meaning_of_blank(name: str) -> int:
    """A street is two-way unless marked `oneway`; a link is directed unless marked otherwise."""
    return FORWARD if re.fullmatch(f".*directed.*|{_TWO_WAY}", plain(name)) else BOTH


def directions_of_words(name: str, words: Sequence[str], blank: int) -> list[int]:
    """The direction that each distinct value of the column stands for, or UNKNOWN."""
    words = [squeezed(word) for word in words]
    meaning = {"": blank, "unknown": blank} | _WORDS | _letters(plain(name), set(words))
    return [meaning.get(word, UNKNOWN) for word in words]


def _letters(label: str, found: Set[str]) -> dict[str, int]:
    """T is true, to, two-way or terug. The column's name and its other values tell which."""
    filled, is_boolean = found - {""}, "oneway" in label or "directed" in label
    if re.fullmatch(_TWO_WAY, label):
        return _IS_TWO_WAY
    if label.startswith("rijricht"):
        return _DUTCH
    if filled and filled <= _NEW_YORK.keys() and (label == "trafdir" or {"w", "a"} <= filled):
        return _NEW_YORK | {"": CLOSED}  # shores and boundaries
    if filled == {"b", "f"} and not is_boolean and "travel" not in label:
        return {"b": UNKNOWN}  # both, or backward
    if found & {"ft", "tf", "b"}:
        has_two_way = any(word == "" or _WORDS.get(word) == BOTH for word in found)
        return _ENDS if has_two_way else _ENDS | {"n": BOTH}
    if is_boolean:
        return IS_ONE_WAY
    return _ENDS if "t" in found or "travel" in label else {}
