"""Conditional tags, such as `access:conditional=no @ (Mo-Fr 07:00-10:00 AND weight>7.5)`."""

import operator
import re
from collections.abc import Container, Mapping
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from oracle_core.errors import OptionError
from oracle_core.readers.osm.patterns import Tags
from oracle_core.readers.osm.values import parse_size

SUFFIX = ":conditional"

_CLAUSE = re.compile(r"([^@;]+)@((?:\([^()]*\)|[^@()])*?)(?:;(?=[^@;()]+@)|;?\s*\Z)")
_COMPARISON = re.compile(r"(?:max)?([a-z_]+?)(?:rating)?\s*(<=|>=|<|>|=)\s*(.+)")
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
_MORE_HOURS = re.compile(r";\s*(?=\d\d?:)")


class Circumstances(NamedTuple):
    """What conditions are judged by."""

    at: datetime | None
    size: Mapping[str, float]  # of the vehicle
    purposes: Container[str] = ()  # of the trip, such as `delivery`


def local_time(at: str | datetime | None) -> datetime | None:
    """Signs give the time on the local clock, so a time zone is dropped."""
    if at is None or isinstance(at, datetime):
        return at and at.replace(tzinfo=None)
    try:
        if ":" in at:  # a bare date would mean midnight
            return datetime.fromisoformat(at).replace(tzinfo=None)
    except ValueError:
        pass
    raise OptionError(
        f"--at must be a local date and time such as 2026-03-02T08:15, not {at!r:.60}"
    )


def tags_in_force(tags: Tags, circumstances: Circumstances) -> tuple[Tags, bool]:
    """The tags with each condition decided, and whether some could not be, and so were ignored.

    A conditional value replaces the plain one. Of several that hold, the last counts.
    """
    in_force, undecided = dict(tags), False
    for key, text in tags.items():
        if key.endswith(SUFFIX):
            clauses = _CLAUSE.findall(text)
            undecided |= len(clauses) < max(text.count("@"), 1)
            for value, condition in clauses:
                holds = _holds(condition, circumstances)
                undecided |= holds is None
                if holds:
                    in_force[key.removesuffix(SUFFIX)] = value.strip()
    return in_force, undecided


def _holds(condition: str, circumstances: Circumstances) -> bool | None:
    parts = re.sub("[()]", " ", condition).split(" and ")
    verdicts = [_part_holds(part.strip(), circumstances) for part in parts]
    return False if False in verdicts else None if None in verdicts else True


def _part_holds(text: str, circumstances: Circumstances) -> bool | None:
    if text in circumstances.purposes:
        return True
    if match := _COMPARISON.fullmatch(text):
        dimension, comparison, amount = match.groups()
        size, limit = circumstances.size.get(dimension), parse_size(dimension, amount)
        return None if size is None or limit is None else _OPERATORS[comparison](size, limit)
    return None if circumstances.at is None else _is_within(text, circumstances.at)


@lru_cache(maxsize=4096)
def _is_within(hours: str, at: datetime) -> bool | None:
    from opening_hours import OpeningHours, validate  # needed only when a time is given

    # In `7:00-9:00; 16:00-18:00` mappers mean both, though the grammar lets the second win.
    hours = re.sub(r"\b[ps]h\b", lambda word: word[0].upper(), _MORE_HOURS.sub(",", hours))
    if '"' in hours or not validate(hours):  # a quoted comment is for people to judge
        return None
    return OpeningHours(hours).is_open(at)
