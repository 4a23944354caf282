"""Undirected graphs of the PACE challenges: `p tw N M` and its kin, or Steiner trees' sections."""

import re

import numpy as np

from oracle_core.graph.edges import BOTH, Edges
from oracle_core.graph.notes import state
from oracle_core.readers.columns.numbered_vertices import declared_vertices, listed_points
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.dimacs import with_co_file
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.numbers import numbers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Array

_PROBLEM = rb"^[ \t]*p[ \t]+(?:tw|td|tdp|tww|ds|vc|cep|edges?|col)"
_PROBLEM += rb"[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$"
_STEINER = rb"^[ \t]*SECTION[ \t]+Graph\s+Nodes[ \t]+(\d{1,18})\s+Edges[ \t]+(\d{1,18})[ \t]*$"
_COMMENTS = list(b"\0c#%")


def read_pace(dataset: Dataset, options: Options) -> Reading:
    words = Words(document := dataset.document)
    steiner = re.search(b"(?im)" + _STEINER, document.text)
    header = steiner or re.search(b"(?im)" + _PROBLEM, document.text)
    if header is None:
        raise document.error(None, "expected `p tw VERTICES EDGES`, or `SECTION Graph`")
    lines = _edge_lines(words, header, is_section=steiner is not None)
    tagged = int(len(lines) > 0 and words.initials()[lines[0]] == ord("e"))
    width = 3 if len(lines) and words.count[lines[0]] == tagged + 3 else 2
    sound = words.count[lines] == tagged + width
    if tagged:
        sound &= words.initials()[lines] == ord("e")
    words.expect(lines, sound, f"`{'e ' * tagged}U V{' WEIGHT' * (width == 3)}`")
    ends = [words.column(lines, tagged + place, "vertex") for place in (0, 1)]
    ids, (tail, head) = declared_vertices(int(header[1]), ends, document.line_at(header.start()))
    edges = Edges(tail, head, np.ones_like(tail), BOTH, notes=document.notes)
    if is_weighted := width == 3 and not options.unweighted:
        edges.weight = numbers(words.column(lines, tagged + 2, "weight"))
    state(
        edges.notes, "weight", "each edge's last number" if is_weighted else "each edge counts as 1"
    )
    if options.coordinates is not None and re.search(r"(?i)\.co\b", str(options.coordinates)[-8:]):
        return Reading(with_co_file(ids, edges, options.coordinates, options), edges)
    return Reading(listed_points(ids, options), edges)


def _edge_lines(words: Words, header: re.Match[bytes], *, is_section: bool) -> Array:
    document, initials = words.document, words.initials()
    first, last = document.line_at(header.end()), len(initials)
    if is_section:
        if end := re.compile(rb"(?im)^[ \t]*END\b").search(document.text, header.end()):
            last = document.line_at(end.start()) - 1
        state(document.notes, "sections", "only the graph was read, not its terminals")
    else:
        title = np.count_nonzero(~np.isin(initials[: first - 1], _COMMENTS))
        document.notes["lines above the header, skipped"] += int(title)
    lines = first + np.flatnonzero(~np.isin(initials[first:last], _COMMENTS))
    if len(lines) != (declared := int(header[2])):
        cause = f"this declares {declared:,} edges, but there are {len(lines):,}"
        raise document.error(first, cause + "; is the file cut off?" * (declared > len(lines)))
    return lines


READER = Reader(
    read_pace,
    FOR_NUMBERS | {"coordinates", "unweighted"},
    sign=b"(?im)" + _PROBLEM + b"|" + _STEINER,
    suffixes=(".stp",),
)
