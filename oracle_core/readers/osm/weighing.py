"""Weighs the roads of an extract and makes them a Graph."""

from collections import Counter

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import Streets
from oracle_core.readers.osm.extract import Extract, Ways
from oracle_core.readers.osm.turn_rules import forbidden_turns
from oracle_core.readers.osm.way_cutting import Roads, arcs_of, cut_into_roads, shapes_of
from oracle_core.support.arrays import Bools, Floats, Int64s

METRICS = {"time": ("seconds", "meters"), "length": ("meters", "seconds")}

_RESOLUTION = 0.1


def graph_of(extract: Extract, metric: str, mode: str, notes: Counter[str]) -> Graph:
    ways = extract.ways
    roads = cut_into_roads(ways, extract.barriers)
    kmh = _speeds(ways, roads, _complete_ways(ways, roads, notes))[roads.way]
    arcs = arcs_of(roads, ways, kmh > 0)
    meters = roads.meters[arcs.road]
    values = {"meters": _rounded(meters), "seconds": _rounded(meters * 3.6 / kmh[kmh > 0])}
    unit, secondary_unit = METRICS[metric]
    ends = np.concatenate([roads.start, roads.end])
    ids, end_of_vertex = np.unique(ways.node_ids[ends], return_index=True)
    turns = forbidden_turns(extract, arcs, notes)
    return Graph.from_arcs(
        ids.searchsorted(arcs.tail_id),
        ids.searchsorted(arcs.head_id),
        values[unit],
        ids,
        ways.points[ends[end_of_vertex]],
        by_index=True,
        secondary=values[secondary_unit],
        unit=unit,
        secondary_unit=secondary_unit,
        resolution=_RESOLUTION,
        secondary_resolution=_RESOLUTION,
        geographic=True,
        shapes=shapes_of(roads, ways, arcs),
        streets=_streets(ways, roads.way[arcs.road], mode),
        forbidden_turns=turns,
        notes=dict(sorted(notes.items())),
    )


def _complete_ways(ways: Ways, roads: Roads, notes: Counter[str]) -> Bools:
    has_gap = np.bincount(ways.way_of_slot(), np.isnan(ways.points[:, 0]), len(ways.ids)) > 0
    has_road = np.bincount(roads.way, minlength=len(ways.ids)) > 0
    notes += Counter(
        {
            "ways cut short by absent nodes": int((has_gap & has_road).sum()),
            "ways left out that have no two neighbouring nodes in the file": int((~has_road).sum()),
        }
    )
    return ~has_gap


def _speeds(ways: Ways, roads: Roads, complete: Bools) -> Floats:
    """Km/h for each way, forward and backward. A whole ferry's comes from its duration."""
    kmh = np.array([(passage.forward, passage.backward) for passage in ways.passages])
    duration = np.array([passage.duration for passage in ways.passages])
    meters = np.bincount(roads.way, roads.meters, len(ways.ids))
    timed = complete & (duration > 0) & (meters > 0)
    kmh[timed] = (kmh[timed] > 0) * (meters[timed] * 3.6 / duration[timed])[:, None]
    return kmh


def _rounded(values: Floats) -> Floats:
    """No arc is free, so that no route makes a detour at no cost."""
    return np.maximum(values.round(1), _RESOLUTION)


def _streets(ways: Ways, way_of_arc: Int64s, mode: str) -> Streets:
    names = sorted({"", *ways.names})
    number = {name: index for index, name in enumerate(names)}
    name_of_way = np.array([number[name] for name in ways.names], np.int32)
    flags_of_way = np.array([passage.flags for passage in ways.passages], np.uint8)
    return Streets(names, name_of_way[way_of_arc], flags_of_way[way_of_arc], mode)
