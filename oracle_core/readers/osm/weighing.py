"""Weighs the roads of an extract and makes them a Graph."""

from collections import Counter

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.notes import state
from oracle_core.graph.roads import ArcFlag, StreetDetails, Streets
from oracle_core.graph.traffic_rules import TurnCosts
from oracle_core.readers.osm.access_tags import Permission
from oracle_core.readers.osm.extract import Extract, Ways
from oracle_core.readers.osm.profile import Profile
from oracle_core.readers.osm.restrictions import Bans
from oracle_core.readers.osm.road_graph import RoadGraph
from oracle_core.readers.osm.signs import details_of, keeps_left
from oracle_core.readers.osm.turn_times import circles_clockwise, headings_of, time_turns
from oracle_core.readers.osm.way_cutting import (
    NO_ARC,
    RoadArcs,
    Roads,
    arcs_of,
    cut_into_roads,
    shapes_of,
)
from oracle_core.readers.osm.way_tags import DIRECTIONS
from oracle_core.support.arrays import Bools, Bytes, Floats, Int32s

METRICS = {"time": ("seconds", "meters"), "length": ("meters", "seconds")}

_RESOLUTION = 0.1


def graph_of(extract: Extract, metric: str, profile: Profile, notes: Counter[str]) -> Graph:
    ways = extract.ways
    roads = cut_into_roads(ways, extract.nodes.ids)
    kmh = _speeds(ways, roads, _complete_ways(ways, roads, notes))[roads.way]
    arcs = arcs_of(roads, ways, kmh > 0)
    meters = roads.meters[arcs.road]
    values = {"meters": _rounded(meters), "seconds": _rounded(meters * 3.6 / kmh[kmh > 0])}
    unit, secondary_unit = METRICS[metric]
    network = RoadGraph(arcs, extract.nodes)
    left_hand = _left_hand(ways, profile, notes)[arcs.way]
    bans, turn_costs = Bans(network, ways.ids), None
    bans.add(extract.restrictions, notes)
    if profile.turns is None:
        bans.prevent_dodging()
        forbidden = bans.turns()
    else:
        headings = headings_of(ways, roads, arcs)
        turns = time_turns(network, bans.turns(), headings, left_hand, profile.turns)
        costs = {"seconds": turns.seconds, "meters": np.zeros(len(turns.seconds))}
        forbidden = turns.forbidden
        turn_costs = TurnCosts(*turns.timed, costs[unit], costs[secondary_unit])
    flags = _flags(ways, network)
    classes = sum(flag.value for flag, tags in profile.classes.items() if tags)
    details = _details(ways, arcs, left_hand)
    streets = Streets(*_names(ways, arcs), flags, profile.mode, *details, classes)
    return Graph.from_arcs(
        arcs.tail,
        arcs.head,
        values[unit],
        arcs.vertex_ids,
        _vertex_points(ways, roads, arcs),
        by_index=True,
        secondary=values[secondary_unit],
        unit=unit,
        secondary_unit=secondary_unit,
        resolution=_RESOLUTION,
        secondary_resolution=_RESOLUTION,
        geographic=True,
        shapes=shapes_of(roads, ways, arcs),
        streets=streets,
        forbidden_turns=np.column_stack(forbidden),
        turn_costs=turn_costs,
        forbidden_paths=bans.paths(),
        access_only=flags & ArcFlag.RESTRICTED.value > 0,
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
    kmh = ways.passages.column(lambda way: [travel.kmh for travel in way.travels], float)
    duration = ways.passages.column(lambda way: way.duration, float)
    meters = np.bincount(roads.way, roads.meters, len(ways.ids))
    timed = complete & (duration > 0) & (meters > 0)
    kmh[timed] = (kmh[timed] > 0) * (meters[timed] * 3.6 / duration[timed])[:, None]
    return kmh


def _rounded(values: Floats) -> Floats:
    """No arc is free, so that no route makes a detour at no cost."""
    return np.maximum(values.round(1), _RESOLUTION)


def _vertex_points(ways: Ways, roads: Roads, arcs: RoadArcs) -> Floats:
    points = np.empty((len(arcs.vertex_ids), 2))
    points[np.where(arcs.backward, arcs.head, arcs.tail)] = ways.points[roads.start[arcs.road]]
    points[np.where(arcs.backward, arcs.tail, arcs.head)] = ways.points[roads.end[arcs.road]]
    return points


def _left_hand(ways: Ways, profile: Profile, notes: Counter[str]) -> Bools:
    """Whether traffic keeps left on each way."""
    inferred = profile.driving_side == "auto" and circles_clockwise(ways)
    by_default = inferred or profile.driving_side == "left"
    if profile.driving_side == "auto":
        side = (
            "left, as most roundabouts run" if inferred else "right, as few or no roundabouts run"
        )
        state(notes, "driving side", f"{side} clockwise; a profile can set rules.driving_side")
    return ways.signs.column(lambda tags: keeps_left(tags, by_default), bool)


def _flags(ways: Ways, network: RoadGraph) -> Bytes:
    """Passing a private gate is like taking a private road, so the arcs that leave one are such."""
    arcs = network.arcs
    by_way = ways.passages.column(lambda way: [travel.flags for travel in way.travels], np.uint8)
    flags: Bytes = by_way[arcs.way, arcs.backward.view(np.uint8)]
    flags[network.access[arcs.tail] == Permission.ENDS_ONLY] |= ArcFlag.RESTRICTED.value
    return flags


def _names(ways: Ways, arcs: RoadArcs) -> tuple[list[str], Int32s]:
    names = sorted({"", *ways.names.values})
    number = {name: index for index, name in enumerate(names)}
    return names, ways.names.column(number.__getitem__, np.int32)[arcs.way]


def _details(ways: Ways, arcs: RoadArcs, left_hand: Bools) -> tuple[list[StreetDetails], Int32s]:
    """The distinct details, and each arc's. Arcs that agree in `traits` are read once."""
    is_one_way = (arcs.reverse == NO_ARC) | arcs.is_pushed[arcs.reverse]
    traits = (ways.signs.index[arcs.way], arcs.backward, is_one_way, arcs.is_pushed, left_hand)
    shape = (len(ways.signs.values), 2, 2, 2, 2)
    code = np.ravel_multi_index(traits, shape)
    number: dict[StreetDetails, int] = {}
    by_code = np.zeros(np.prod(shape), np.int32)
    by_code[code] = 1
    for occurring in np.flatnonzero(by_code).tolist():
        signs, backward, *marks = map(int, np.unravel_index(occurring, shape))
        details = details_of(ways.signs.values[signs], DIRECTIONS[backward], *map(bool, marks))
        by_code[occurring] = number.setdefault(details, len(number))
    return list(number), by_code[code]
