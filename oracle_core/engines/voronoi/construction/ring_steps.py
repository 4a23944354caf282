"""Reads shortest-path trees off a ring's distances, LANES sources at a time.

Of several tight arcs the lowest step wins. Only the steps that differ from the previous source's
are kept: O(ring) of them in a planar graph.

A site is *outdone* at a node if it is shorter to cross the piece to another site first. No
shortest path to that node, or to one beyond it, leaves by that site. Thinned trees leave those
steps out, and so agree more often. What they give there is a longer path, or none.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.lanes import (
    LANES,
    lanes_not_outdone,
    lanes_reached,
    lanes_that_differ,
    lanes_tight,
    with_tight,
)
from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingGraph
from oracle_core.engines.voronoi.construction.sources import SharedLanes
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.instructions import bit_length, lowest_bit
from oracle_core.support.jit.vectors import load_lanes, select, store
from oracle_core.support.jit.wide_keys import finite, infinity, less, minus, plus, zero

UNREACHED = -1
NODE, SOURCE, STEP = range(3)  # the columns of a change: from this source on, a node has this step


class _Track(NamedTuple):
    """The whole trees or the thinned ones, so far. It has no nodes if they are not wanted."""

    latest_step: Int32s  # of each node
    latest_source: Int32s  # the last that had a say in it
    changes: Int32s  # a row for each, in the batch at hand
    listed: Int64s  # the number of those, as its only item


class _LaneState(NamedTuple):
    """What is known of all lanes, and scratch for the batch at hand."""

    shared: SharedLanes
    across: Array  # (sources, sources): within the piece, from the row's tail to the column's
    weight: Array  # (lanes, sites): to each site that is the best way to its own head
    is_needed: Bools  # (lanes, sites): the lane is not outdone there
    lane_across: Array  # (LANES, LANES): by how much the row's lane must lead the column's
    is_seed: Bools  # of each node; false between batches
    steps: Int32s  # (sites + 1, LANES): of each entry, and last of the vertex at hand
    tight_exits: Int32s  # those that are a shortest way to their own heads, in some lane


class RingSteps:
    """`across` is (sources, sources) from row to column, or None if no tree is to be thinned."""

    def __init__(
        self,
        graph: RingGraph,
        hidden: NodeRange,
        shared: SharedLanes,
        across: Array | None,
        whole: bool,
    ) -> None:
        sites, keys, sources = graph.site_count, graph.incoming.key.dtype, len(shared.lane)
        nodes, shape = graph.vertex_count + sites, (len(shared.seeds.node), sites)
        self._graph, self._hidden = graph, hidden
        self._tracks = (
            _new_track(nodes * whole, sources),
            _new_track(nodes * (across is not None), sources),
        )
        self._changes: tuple[list[Int32s], list[Int32s]] = ([], [])
        self.weight: Array = np.empty(shape, keys)
        self.is_needed: Bools = np.empty(shape, np.bool_)
        self._reading = _LaneState(
            shared=shared,
            across=np.empty((0, 0), keys) if across is None else across,
            weight=self.weight,
            is_needed=self.is_needed,
            lane_across=np.zeros((LANES, LANES), keys),
            is_seed=np.zeros(nodes, np.bool_),
            steps=np.empty((sites + 1, LANES), np.int32),
            tight_exits=np.empty(sites, np.int32),
        )

    def read(self, distance: Array, first_lane: int) -> None:
        """Batches come in order."""
        _read_steps(self._graph, self._hidden, distance, first_lane, self._reading, self._tracks)
        for track, changes in zip(self._tracks, self._changes, strict=True):
            changes.append(track.changes[: track.listed[0]].copy())

    def whole(self) -> Int32s:
        """Rows of (node, source, step), in the order of sources for each node."""
        return np.concatenate(self._changes[0])

    def thinned(self) -> Int32s:
        """As `whole`. After the last source that needs a node, none reaches it."""
        last = self._tracks[1].latest_source
        node = np.flatnonzero(last >= 0).astype(np.int32)
        ends = np.column_stack((node, last[node] + 1, np.full_like(node, UNREACHED)))
        return np.concatenate([*self._changes[1], ends])


def _new_track(nodes: int, sources: int) -> _Track:
    step, source = np.full((2, nodes), UNREACHED, np.int32)
    changes = np.empty((nodes * (LANES + 1) + sources, 3), np.int32)
    return _Track(step, source, changes, np.zeros(1, np.int64))


@hot_kernel
def _read_steps(
    graph: RingGraph,
    hidden: NodeRange,
    distance: Array,
    first_lane: int,
    reading: _LaneState,
    tracks: tuple[_Track, _Track],
) -> None:
    """Fills the whole and the thinned track, and a batch's rows of `weight` and `is_needed`.

    `distance` is (nodes, LANES), for the lanes from `first_lane` on.
    """
    seeds, first = reading.shared.seeds, reading.shared.first[first_lane:]
    lanes, (whole, thinned) = min(LANES, len(first) - 1), tracks
    whole.listed[0] = thinned.listed[0] = 0
    for lane in range(first_lane, first_lane + lanes):
        if seeds.node[lane] < graph.vertex_count:
            reading.is_seed[seeds.node[lane]] = True
    if len(reading.across):
        _compare_lanes(reading, first[: lanes + 1])
    _step_into_entries(graph, distance, reading)
    for node in range(graph.vertex_count + graph.site_count):
        if hidden.begin <= node < hidden.end:
            continue
        site, needed = node - graph.vertex_count, (1 << lanes) - 1
        steps = reading.steps[graph.leader[site] if site >= 0 else graph.site_count]
        if site < 0:
            _step_into_vertex(graph, distance, node, steps)
        for is_thinned in range(2):
            track = thinned if is_thinned else whole
            if not len(track.latest_step):
                continue
            if is_thinned:
                needed = lanes_not_outdone(distance, node, reading.lane_across, lanes)
            if reading.is_seed[node]:
                _follow_seed(track, node, steps, needed, reading.shared, first_lane)
            else:
                _follow(track, node, steps, needed, first)
        reading.is_seed[node] = False
        for lane in range(lanes if site >= 0 else 0):
            # A site is live in the lanes in which its own exit is the step of its entry.
            live, to_exit = steps[lane] == site, distance[node + graph.site_count, lane]
            reading.weight[first_lane + lane, site] = to_exit if live else infinity(distance)
            reading.is_needed[first_lane + lane, site] = needed >> lane & 1


@inline
def _compare_lanes(reading: _LaneState, first: Int32s) -> None:
    """A lane is outdone by another only if each of its sources is, by one of the other's."""
    across, extra = reading.across, reading.shared.extra
    for lane in range(len(first) - 1):
        for other in range(len(first) - 1):
            lead = zero(across)
            for source in range(first[lane], first[lane + 1]):
                least = infinity(across)
                for rival in range(first[other], first[other + 1]):
                    offered = plus(across[source, rival], extra[rival])
                    least = offered if less(offered, least) else least
                if less(plus(lead, extra[source]), least):
                    lead = minus(least, extra[source])
            reading.lane_across[other, lane] = lead


@inline
def _step_into_vertex(graph: RingGraph, distance: Array, node: int, out: Int32s) -> None:
    arcs, steps = graph.incoming, load_lanes(out, 0, LANES)
    first = arcs.first[node]
    for arc in range(arcs.first[node + 1] - 1, first - 1, -1):
        steps = with_tight(steps, distance, arcs.other_end[arc], node, arcs.key[arc], arc - first)
    store(out, 0, select(~lanes_reached(distance, node), UNREACHED, steps))


@inline
def _step_into_entries(graph: RingGraph, distance: Array, reading: _LaneState) -> None:
    """For the leaders. An exit that leads to any entry is a shortest way to its own head."""
    arcs, exits, count = graph.incoming, graph.vertex_count + graph.site_count, 0
    for site in range(graph.site_count - 1, -1, -1):
        entry, reading.tight_exits[count] = graph.vertex_count + site, site
        count += lanes_tight(distance, exits + site, entry, arcs.key[arcs.first[entry] + site]) != 0
    for site in range(graph.site_count):
        if graph.leader[site] == site:
            entry, out = graph.vertex_count + site, reading.steps[site]
            steps, keys = load_lanes(out, 0, LANES), arcs.key[arcs.first[entry] :]
            for step in reading.tight_exits[:count]:
                steps = with_tight(steps, distance, exits + step, entry, keys[step], step)
            store(out, 0, select(~lanes_reached(distance, entry), UNREACHED, steps))


@inline
def _follow(track: _Track, node: int, steps: Int32s, lanes: int, first: Int32s) -> None:
    """Lists a node's changes among the lanes of a mask. `first` is each lane's first source."""
    while True:
        differing = lanes & lanes_that_differ(steps, track.latest_step[node])
        agreeing = lanes & (differing - 1) & ~differing
        if agreeing:
            track.latest_source[node] = first[bit_length(agreeing)] - 1
        if not differing:
            return
        lane = lowest_bit(differing)
        _say(track, node, widen(first[lane]), widen(steps[lane]))
        lanes &= -1 << lane


@helper
def _follow_seed(
    track: _Track, node: int, steps: Int32s, lanes: int, shared: SharedLanes, first_lane: int
) -> None:
    """As `_follow`, but source by source, as those that start here have steps of their own."""
    while lanes:
        lane, lanes = first_lane + lowest_bit(lanes), lanes & lanes - 1
        starts_here = shared.seeds.node[lane] == node and finite(shared.seeds.key[lane])
        for source in range(widen(shared.first[lane]), shared.first[lane + 1]):
            step = shared.step[source] if starts_here else steps[lane - first_lane]
            if step != track.latest_step[node]:
                _say(track, node, source, widen(step))
            track.latest_source[node] = source


@inline
def _say(track: _Track, node: int, source: int, step: int) -> None:
    """Between two sources that differ the node is unreached, so that either may share an
    interval with the sources in the gap."""
    if 0 <= track.latest_source[node] < source - 1:
        _list_change(track, node, track.latest_source[node] + 1, widen(UNREACHED))
    _list_change(track, node, source, step)


@inline
def _list_change(track: _Track, node: int, source: int, step: int) -> None:
    at = track.listed[0]
    track.changes[at, NODE], track.changes[at, SOURCE], track.changes[at, STEP] = node, source, step
    track.latest_step[node], track.listed[0] = step, at + 1
