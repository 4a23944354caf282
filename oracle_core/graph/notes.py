"""What a reader says of its input. `Graph.notes` maps each phrase to a count.

Most phrases name what was counted, such as "comment lines, skipped". A `Fact` says how the input
was understood, and a `Caution` what may have been misunderstood. Those two are kept in the oracle.
"""

from collections.abc import Mapping, MutableMapping
from typing import Any

Notes = MutableMapping[str, int]


class Fact(str):
    """`topic: statement`. Its count is 1."""

    remedy: str | None = None  # what to try, if this is an assumption and the graph falls apart


class Caution(str):
    """`warning: statement`. Its count is of the rows or things concerned, or 1."""


def state(notes: Notes, topic: str, statement: str, remedy: str | None = None) -> None:
    """Replaces whatever was stated on the topic. A topic is a word or two, such as "weight"."""
    if (earlier := fact_on(notes, topic)) is not None:
        del notes[earlier]
    fact = Fact(f"{topic}: {statement}")
    fact.remedy = remedy
    notes[fact] = 1


def warn(notes: Notes, statement: str, count: int = 1) -> None:
    """Does nothing if `count` is 0. The statement is whole, and names the flag that would help."""
    if count:
        notes[Caution(f"warning: {statement}")] = int(count)


def fact_on(notes: Mapping[str, int], topic: str) -> Fact | None:
    facts = (phrase for phrase in notes if isinstance(phrase, Fact))
    return next((fact for fact in facts if fact.startswith(f"{topic}: ")), None)


def counts_in(notes: Mapping[str, int]) -> dict[str, int]:
    """Without the facts and cautions."""
    return {phrase: n for phrase, n in notes.items() if not isinstance(phrase, Fact | Caution)}


def report_of(notes: Mapping[str, int]) -> dict[str, Any]:
    """The facts by topic, and the cautions, as `Oracle.info` gives them."""
    facts = [phrase.split(": ", 1) for phrase in notes if isinstance(phrase, Fact)]
    cautions = [phrase.split(": ", 1)[1] for phrase in notes if isinstance(phrase, Caution)]
    return {"input": dict(facts), "warnings": cautions}
