"""How a profile names the ways or nodes that a setting is for, as in `highway=track & foot!=no`."""

import re
from typing import NamedTuple

Tags = dict[str, str]

_TERM = re.compile(r"\s*([^=]*?)\s*(!?)=(.*)", re.DOTALL)


class _Term(NamedTuple):
    key: str
    values: frozenset[str]  # "" stands for an absent key
    is_negated: bool


class TagPattern(NamedTuple):
    terms: tuple[_Term, ...]

    def matches(self, tags: Tags) -> bool:
        return all(
            (tags.get(term.key, "") in term.values) != term.is_negated for term in self.terms
        )


Patterns = list[TagPattern]


def parse_pattern(text: str) -> TagPattern | None:
    """Terms are joined by `&`. `key=a|b` wants one of these values, `key!=a|b` any other value,
    and `key=` no such key."""
    terms = []
    for part in text.split("&"):
        if not (match := _TERM.fullmatch(part)):
            return None
        key, negation, listed = match.groups()
        values = {value.strip() for value in listed.lower().split("|")}
        terms.append(_Term(key, frozenset(values | {""} if negation else values), bool(negation)))
    return TagPattern(tuple(terms))


def any_match(patterns: Patterns, tags: Tags) -> bool:
    return any(pattern.matches(tags) for pattern in patterns)


def keys_of(patterns: Patterns) -> set[str]:
    return {term.key for pattern in patterns for term in pattern.terms}


def leading_keys(patterns: Patterns) -> set[str]:
    """Only an element with one of these keys is looked at."""
    return {pattern.terms[0].key for pattern in patterns}


def lowered(tags: Tags) -> Tags:
    """Rules read values that are trimmed and in lower case."""
    return {key: value.strip().lower() for key, value in tags.items()}
