"""The passes over the file: first its nodes, then its ways and relations.

Two passes, because exports such as Overpass's put the ways before their nodes.
"""

from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import KeyFilter

from oracle_core.readers.osm.extract import Extract, Restriction, Ways
from oracle_core.readers.osm.profile import Profile
from oracle_core.readers.osm.relations import restriction_of
from oracle_core.readers.osm.rules import Passage, Tags, barrier_stops, keys_read, passage_of
from oracle_core.readers.osm.source import OsmFile, osm_file
from oracle_core.support.arrays import Floats, Int64s

_UNITS_PER_DEGREE = 10_000_000


class _Scanned(NamedTuple):
    ways: Ways
    restrictions: list[Restriction]
    notes: Counter[str]


def scan(path: Path, profile: Profile, notes: Counter[str]) -> Extract:
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osm_file(path) as file:
        barriers = {
            node.id: _tags(node)
            for node in _objects(file, osmium.osm.NODE, locations, KeyFilter("barrier"))
        }
        found = _ways_and_relations(file, profile, locations)
        _locate_new_nodes(file, found.ways)
        if found.ways.absent_share() > 0.5:  # ways may carry their positions, which the index hides
            own = _ways_and_relations(file, profile)
            found = min(found, own, key=lambda each: each.ways.absent_share())
    notes.update(found.notes)
    return Extract(found.ways, _stopping(barriers, found.ways, profile, notes), found.restrictions)


def _ways_and_relations(file: OsmFile, profile: Profile, *handlers: Any) -> _Scanned:
    road_keys = KeyFilter("highway", *profile.speeds, *profile.speeds_if_allowed)
    road_keys.enable_for(osmium.osm.WAY)
    relation_keys = KeyFilter("type")
    relation_keys.enable_for(osmium.osm.RELATION)
    notes: Counter[str] = Counter()
    collector, restrictions = _WayCollector(profile, notes), []
    kinds = osmium.osm.WAY | osmium.osm.RELATION
    for found in _objects(file, kinds, road_keys, relation_keys, *handlers):
        if found.is_way():
            collector.add(found)
        elif found.tags["type"].startswith("restriction"):
            members = [(member.role, member.type, member.ref) for member in found.members]
            restrictions += restriction_of(_tags(found), members, profile, notes)
    return _Scanned(collector.ways(), restrictions, notes)


def _objects(file: OsmFile, kinds: Any, *handlers: Any) -> Iterator[Any]:
    processor: Any = osmium.FileProcessor(file, kinds)
    for handler in handlers:
        processor.with_filter(handler)
    return (found for found in processor if found.visible)


def _pairs(found: Any) -> Iterator[tuple[str, str]]:
    # Running off the end of the tags throws in C++, which costs more than reading them all.
    return islice(found.tags, len(found.tags))


def _tags(found: Any) -> Tags:
    return {key: value.strip().lower() for key, value in _pairs(found)}


class _WayCollector:
    def __init__(self, profile: Profile, notes: Counter[str]) -> None:
        self._profile = profile
        self._notes = notes
        self._keys = keys_read(profile)
        self._passage_by_tags: dict[tuple[tuple[str, str], ...], Passage] = {}
        self._names: dict[int, str] = {}  # by way id
        self._passages: list[Passage] = []
        self._first = array("q", [0])
        self._node_ids = array("q")
        self._positions = array("i")

    def add(self, way: Any) -> None:
        passage = self._passage(way)
        if passage.notes:
            self._notes.update(passage.notes)
        if not (passage.forward or passage.backward):
            return
        if way.id in self._names:
            self._notes["repeated ways left out"] += 1
            return
        self._add_nodes(way.nodes)
        self._names[way.id] = (way.tags.get("name") or way.tags.get("ref") or "").strip()
        self._passages.append(passage)
        self._first.append(len(self._node_ids))

    def _passage(self, way: Any) -> Passage:
        relevant = tuple([tag for tag in _pairs(way) if tag[0] in self._keys])
        if relevant not in self._passage_by_tags:
            tags = {key: value.strip().lower() for key, value in relevant}
            self._passage_by_tags[relevant] = passage_of(tags, self._profile)
        return self._passage_by_tags[relevant]

    def _add_nodes(self, nodes: Any) -> None:
        previous = None
        for node in map(nodes.__getitem__, range(len(nodes))):
            if node.ref != previous:
                previous = node.ref
                self._node_ids.append(previous)
                self._positions.extend((node.location.x, node.location.y))

    def ways(self) -> Ways:
        return Ways(
            ids=np.fromiter(self._names, np.int64),
            names=list(self._names.values()),
            passages=self._passages,
            first=np.array(self._first, np.int64),
            node_ids=np.array(self._node_ids, np.int64),
            points=_degrees(np.array(self._positions, np.int64).reshape(-1, 2)),
        )


def _degrees(positions: Int64s) -> Floats:
    """Osmium marks an absent node by a position that is off the globe."""
    points = positions / _UNITS_PER_DEGREE
    points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return points


def _locate_new_nodes(file: OsmFile, ways: Ways) -> None:
    """Editors give negative ids to nodes not yet uploaded, and osmium's index skips those."""
    slots = np.flatnonzero(ways.node_ids < 0)
    if len(slots):
        nodes = _objects(file, osmium.osm.NODE)
        known = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        absent = osmium.osm.Location()
        positions = [known.get(id_, (absent.x, absent.y)) for id_ in ways.node_ids[slots].tolist()]
        ways.points[slots] = _degrees(np.array(positions))


def _stopping(
    barriers: dict[int, Tags], ways: Ways, profile: Profile, notes: Counter[str]
) -> list[int]:
    ids = np.fromiter(barriers, np.int64)
    stopping = []
    for node in ids[np.isin(ids, ways.node_ids)].tolist():
        stops, remarks = barrier_stops(barriers[node], profile)
        notes.update(remarks)
        if stops:
            stopping.append(node)
    return stopping
