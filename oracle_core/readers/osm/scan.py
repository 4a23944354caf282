"""The two passes over the file: first its ways and relations, then the nodes that roads use.

Memory follows the roads, and not the file, which is mostly buildings. Elements may come in any
order. Of one that is repeated, as in merged extracts, the newest version counts.
"""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from oracle_core.readers.osm.extract import Extract, Restriction, RuledNodes, Shared, Ways
from oracle_core.readers.osm.node_tags import NodeRule, node_keys, node_rule
from oracle_core.readers.osm.patterns import lowered
from oracle_core.readers.osm.pbf import PrimitiveBlock, blocks
from oracle_core.readers.osm.profile import Profile
from oracle_core.readers.osm.protobuf import Lists
from oracle_core.readers.osm.relations import is_relation_key, note_unapplied, restriction_of
from oracle_core.readers.osm.signs import NAME_KEYS, SIGN_KEYS, name_of
from oracle_core.readers.osm.sorted_ids import distinct, find_ids
from oracle_core.readers.osm.source import opened_as_pbf
from oracle_core.readers.osm.tag_sets import TagSets, having_key
from oracle_core.readers.osm.way_tags import Passage, kind_keys, passage_of, way_keys
from oracle_core.support.arrays import Array, Bools, Floats, Int64s

_NO_VERSION = -(1 << 31)  # below any that a file can hold
_NO_TAGS = -1


def scan(path: Path, profile: Profile, at: datetime | None, notes: Counter[str]) -> Extract:
    ways, relations = _WayCollector(profile, at), _RelationCollector(profile, at)
    with_nodes = set()
    with opened_as_pbf(path) as stream:
        for block in blocks(stream):
            if block.has_nodes:
                with_nodes.add(block.number)
            if block.has_ways:
                ways.add(block)
            if block.has_relations:
                relations.add(block)
        found = ways.newest(stream, notes)
        nodes = _NodeCollector(distinct(found.node_ids), profile, at)
        for block in blocks(stream, with_nodes):
            nodes.add(block)
    nodes.locate(found.node_ids, found.points)
    return Extract(found, nodes.ruled(notes), relations.newest(notes))


class _WayRows(NamedTuple):
    """Ways that are roads of some kind. A closed one has no nodes, name or signs."""

    ids: Int64s
    versions: Array
    passage: Array
    name: Array
    signs: Array
    sizes: Int64s
    node_ids: Int64s


class _WayCollector:
    def __init__(self, profile: Profile, at: datetime | None) -> None:
        self._is_kind_key = kind_keys(profile).__contains__
        self._passages = TagSets(
            way_keys(profile).__contains__, lambda tags: passage_of(lowered(tags), profile, at)
        )
        self._is_open: list[bool] = []  # of each passage
        self._names = TagSets(NAME_KEYS.__contains__, name_of)
        self._signs = TagSets(SIGN_KEYS.__contains__, dict)
        self._rows = [_WayRows._make(np.empty(0, np.int32) for _ in _WayRows._fields)]
        self._carried: list[tuple[int, Floats]] = []  # positions on ways, from a slot on
        self._slot_count = 0
        self._blocks: set[int] = set()
        self._last_id: Int64s = np.empty(0, np.int64)
        self._ids_ascend = True

    def add(self, block: PrimitiveBlock) -> None:
        ways = block.ways()
        self._blocks.add(block.number)
        self._ids_ascend &= bool(np.all(np.diff(np.append(self._last_id, ways.ids)) > 0))
        self._last_id = ways.ids[-1:]
        is_road = having_key(block, ways, self._is_kind_key)
        if not is_road.any():
            return
        passage = self._passages.numbers(block, ways, is_road)
        self._is_open += [new.is_open for new in self._passages.meanings[len(self._is_open) :]]
        is_open = np.zeros(len(is_road), bool)
        is_open[is_road] = list(map(self._is_open.__getitem__, passage.tolist()))
        name, signs = np.zeros((2, len(is_road)), np.int32)
        name[is_open] = self._names.numbers(block, ways, is_open)
        signs[is_open] = self._signs.numbers(block, ways, is_open)
        nodes = self._nodes_of(block, is_open)
        self._rows.append(
            _WayRows(
                ids=ways.ids[is_road],
                versions=ways.versions[is_road],
                passage=passage,
                name=name[is_road],
                signs=signs[is_road],
                sizes=nodes.sizes()[is_road],
                node_ids=nodes.values,
            )
        )

    def _nodes_of(self, block: PrimitiveBlock, is_open: Bools) -> Lists:
        """The nodes of the open ways, where none follows itself."""
        nodes, points = block.way_nodes()
        is_new = nodes.values != np.roll(nodes.values, 1)
        is_new[nodes.first[:-1][nodes.sizes() > 0]] = True
        is_kept = is_new & np.repeat(is_open, nodes.sizes())
        if points is not None and not np.isnan(points).all():
            self._carried.append((self._slot_count, points[is_kept]))
        self._slot_count += int(is_kept.sum())
        return nodes.keep(is_kept)

    def newest(self, stream: IO[bytes], notes: Counter[str]) -> Ways:
        """The open ways. Their points are NaN, but for those that the ways carried."""
        rows = _WayRows._make(map(np.concatenate, zip(*self._rows, strict=True)))
        self._rows.clear()
        counts = self._counts(stream, rows)
        notes += Counter({"repeated ways left out": int((~counts).sum())})
        _count_notes(Shared(self._passages.meanings, rows.passage[counts]), notes)
        kept = counts & np.array(self._is_open, bool)[rows.passage]
        slots = slice(None) if counts.all() else np.repeat(kept, rows.sizes)
        points = np.full((self._slot_count, 2), np.nan)
        for slot, carried in self._carried:
            points[slot : slot + len(carried)] = carried
        return Ways(
            ids=rows.ids[kept],
            passages=Shared(self._passages.meanings, rows.passage[kept]),
            names=Shared(self._names.meanings, rows.name[kept]),
            signs=Shared(self._signs.meanings, rows.signs[kept]),
            first=np.append(0, np.cumsum(rows.sizes[kept])),
            node_ids=rows.node_ids[slots],
            points=points[slots],
        )

    def _counts(self, stream: IO[bytes], rows: _WayRows) -> Bools:
        """Whether each row is the first with its way's newest version, which may be no road."""
        if self._ids_ascend:
            return np.ones(len(rows.ids), bool)
        ids = distinct(rows.ids)
        newest = np.full(len(ids), _NO_VERSION)
        for block in blocks(stream, self._blocks):
            ways = block.ways()
            place, found = find_ids(ids, ways.ids)
            np.maximum.at(newest, place[found], ways.versions[found])
        candidates = np.flatnonzero(rows.versions == newest[ids.searchsorted(rows.ids)])
        counts = np.zeros(len(rows.ids), bool)
        counts[candidates[np.unique(rows.ids[candidates], return_index=True)[1]]] = True
        return counts


class _NodeCollector:
    """The positions and the rules of the nodes with the sorted `ids`."""

    def __init__(self, ids: Int64s, profile: Profile, at: datetime | None) -> None:
        self._ids = ids
        self._versions = np.full(len(ids), _NO_VERSION, np.int32)
        self._points = np.full((len(ids), 2), np.nan)
        self._rule = np.full(len(ids), _NO_TAGS, np.int32)
        self._rules = TagSets(
            node_keys(profile).__contains__, lambda tags: node_rule(lowered(tags), profile, at)
        )

    def add(self, block: PrimitiveBlock) -> None:
        for nodes, points in block.nodes():
            place, is_used = find_ids(self._ids, nodes.ids)
            used = np.flatnonzero(is_used)
            if not len(used):
                continue
            np.maximum.at(self._versions, place[used], nodes.versions[used].astype(np.int32))
            used = used[nodes.versions[used] == self._versions[place[used]]]
            is_tagged = is_used & (nodes.keys.sizes() > 0)
            rule = np.full(len(is_used), _NO_TAGS, np.int32)
            rule[is_tagged] = self._rules.numbers(block, nodes, is_tagged)
            self._rule[place[used]] = rule[used]
            self._points[place[used]] = np.where(nodes.visible[used, None], points[used], np.nan)

    def locate(self, ids: Int64s, points: Floats) -> None:
        """Fills in the points that are NaN."""
        for start in range(0, len(ids), 1 << 20):  # in parts, to keep the copies small
            part = slice(start, start + (1 << 20))
            known = self._points[self._ids.searchsorted(ids[part])]
            np.copyto(points[part], known, where=~np.isnan(known))

    def ruled(self, notes: Counter[str]) -> RuledNodes:
        tagged = np.flatnonzero(self._rule != _NO_TAGS)
        rules = Shared(self._rules.meanings, self._rule[tagged])
        _count_notes(rules, notes)
        ruled = tagged[rules.column(lambda rule: rule.has_effect, bool)]
        return RuledNodes(self._ids[ruled], Shared(rules.values, self._rule[ruled]))


class _RelationCollector:
    def __init__(self, profile: Profile, at: datetime | None) -> None:
        self._profile, self._at = profile, at
        self._tags = TagSets(is_relation_key, lowered)
        self._versions: dict[int, int] = {}
        self._restrictions: dict[int, Restriction | str] = {}  # or why there is none

    def add(self, block: PrimitiveBlock) -> None:
        relations = block.relations()
        numbers = self._tags.numbers(block, relations, np.ones(len(relations.ids), bool))
        ids = relations.ids.tolist()
        restricting: dict[int, int] = {}  # rows by id
        for row, (id_, version) in enumerate(zip(ids, relations.versions.tolist(), strict=True)):
            if version >= self._versions.setdefault(id_, version):
                self._versions[id_] = version
                self._restrictions.pop(id_, None)
                restricting.pop(id_, None)
                kind = self._tags.meanings[numbers[row]].get("type", "")
                if kind.startswith("restriction") and relations.visible[row]:
                    restricting[id_] = row
        rows = list(restricting.values())
        for row, members in zip(rows, block.members(rows), strict=True):
            tags = self._tags.meanings[numbers[row]]
            self._restrictions[ids[row]] = restriction_of(tags, members, self._profile, self._at)

    def newest(self, notes: Counter[str]) -> list[Restriction]:
        for found in self._restrictions.values():
            if isinstance(found, str):
                note_unapplied(notes, found)
        return [found for found in self._restrictions.values() if not isinstance(found, str)]


def _count_notes(rows: Shared[Passage] | Shared[NodeRule], notes: Counter[str]) -> None:
    counts = np.bincount(rows.index, minlength=len(rows.values))
    for number in np.flatnonzero(counts).tolist():
        notes.update(dict.fromkeys(rows.values[number].notes, int(counts[number])))
