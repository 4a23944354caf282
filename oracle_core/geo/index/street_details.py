"""The sections that hold what directions know of each road beside its name. They are optional.

details_of_arc              a column of `details`
details                     int32, with a row for each field of `Details`
detail_first, detail_text   the texts that it numbers; text 0 is empty
stem_of_name                one number for the names that differ only by a compass point
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.roundabouts import ring_kinds
from oracle_core.geo.index.texts import Texts, are_within, text_sections
from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import ArcFlag, StreetDetails, Streets
from oracle_core.support.arrays import Array, Int32s

# A road's rank. A link has the odd number after that of its road.
MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, LOCAL, MINOR = range(0, 14, 2)

_MAIN_RANKS = {
    "motorway": MOTORWAY,
    "trunk": TRUNK,
    "primary": PRIMARY,
    "secondary": SECONDARY,
    "tertiary": TERTIARY,
}
_RANKS = {
    **_MAIN_RANKS,
    **{f"{highway}_link": rank + 1 for highway, rank in _MAIN_RANKS.items()},
    **dict.fromkeys(("unclassified", "residential", "living_street", "road", ""), LOCAL),
}
_COMPASS_POINT = r"(?:[ns][ew]?|[ew]|(?:north|south)(?:east|west)?|east|west)"
_AFFIX = re.compile(rf"^{_COMPASS_POINT} | {_COMPASS_POINT}$")


class Details(NamedTuple):
    """Of some arcs. The first five number texts."""

    ref: Int32s
    destinations: Int32s
    exits: Int32s
    pronunciation: Int32s
    mode: Int32s
    first_number: Int32s  # of the road numbers in `ref`; equal if the numbers are, 0 for none
    last_number: Int32s
    rank: Int32s
    left_hand: Int32s
    ring: Int32s  # as in roundabouts.py


_TEXT_FIELDS = 5


class DetailTable:
    def __init__(self, sections: Mapping[str, Array]) -> None:
        self._of_arc, self._table = sections["details_of_arc"], sections["details"]
        self._stem_of_name = sections["stem_of_name"]
        self.texts = Texts(sections["detail_first"], sections["detail_text"])

    def of(self, arcs: Array) -> Details:
        return Details(*self._table.take(self._of_arc.take(arcs), 1))

    def stems(self, names: Int32s) -> Int32s:
        return self._stem_of_name.take(names).astype(np.int32)

    def fits(self, arc_count: int, name_count: int) -> bool:
        table = self._table
        return (
            table.dtype == np.int32
            and (table.ndim, len(table)) == (2, len(Details._fields))
            and (self._of_arc.shape, self._stem_of_name.shape) == ((arc_count,), (name_count,))
            and are_within(self._of_arc, table.shape[1])
            and self.texts.is_sound()
            and are_within(table[:_TEXT_FIELDS].ravel(), len(self.texts))
        )


def detail_sections(graph: Graph, streets: Streets) -> dict[str, Array]:
    assert streets.details_of_arc is not None
    ferry = streets.flags_of_arc & ArcFlag.FERRY.value != 0
    axes = len(streets.details), 2, 4
    keys = np.ravel_multi_index((streets.details_of_arc, ferry, ring_kinds(graph, streets)), axes)
    distinct, of_arc = np.unique(keys, return_inverse=True)
    texts, numbers = {"": 0}, {"": 0}
    columns = []
    for row, is_ferry, ring in np.transpose(np.unravel_index(distinct, axes)).tolist():
        details = streets.details[row]
        details = details._replace(mode=details.mode or ("ferry" if is_ferry else streets.mode))
        columns.append(_column(details, ring, texts, numbers))
    stems = {"": 0}
    stem_of_name = [_numbered(stems, _AFFIX.sub("", name.casefold())) for name in streets.names]
    detail_first, detail_text = text_sections(list(texts))
    return {
        "details_of_arc": of_arc.astype(np.min_scalar_type(len(distinct))),
        "details": np.array(columns, np.int32).reshape(-1, len(Details._fields)).T.copy(),
        "detail_first": detail_first,
        "detail_text": detail_text,
        "stem_of_name": np.array(stem_of_name, np.min_scalar_type(len(stems))),
    }


def _column(
    details: StreetDetails, ring: int, texts: dict[str, int], numbers: dict[str, int]
) -> list[int]:
    road_numbers = [_numbered(numbers, each.strip()) for each in re.split("[;,]", details.ref)]
    fields = {
        **{
            name: _numbered(texts, getattr(details, name))
            for name in Details._fields[:_TEXT_FIELDS]
        },
        "first_number": road_numbers[0],
        "last_number": road_numbers[-1],
        "rank": _RANKS.get(details.highway, MINOR),
        "left_hand": details.left_hand,
        "ring": ring,
    }
    return [fields[name] for name in Details._fields]


def _numbered(numbers: dict[str, int], text: str) -> int:
    return numbers.setdefault(text, len(numbers))
