"""From a trace to its matchings: candidates, anchors, their decoding, and the courses between.

A trace of n points costs O(n) of the engine's distance queries, and at most n of its paths.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from oracle_core.geo.guidance.continuing import Passages
from oracle_core.geo.index.nearest_edges import RADIUS, X, Y
from oracle_core.geo.lengths import lengths
from oracle_core.geo.matching import courses
from oracle_core.geo.matching.candidates import candidates_among
from oracle_core.geo.matching.fixes import (
    Fixes,
    Gaps,
    checked_accuracy,
    checked_times,
    clustered,
    unbroken_parts,
)
from oracle_core.geo.matching.likelihoods import SLIP, HopPricer, offset_costs
from oracle_core.geo.matching.results import Evidence, Match, Matching
from oracle_core.geo.matching.viterbi import Decoding, decode
from oracle_core.geo.measures import Measurer
from oracle_core.geo.snapping import Snapper
from oracle_core.graph.edge_ids import EdgeIds
from oracle_core.support.arrays import Array, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_GPS_ACCURACY = 5.0  # metres
_PLANE_ACCURACY = 0.05  # of the usual length of the nearest edges
_LEAST_ACCURACY = 0.2  # of those two: the roads are not drawn any better
_DEVIATION_PER_MEDIAN = 1.48  # of a normal distribution's errors
_MOST_EDGES = 12
# In accuracies.
_REACH = 10.0  # how far from its point a candidate may be
_MARGIN = 8.0  # and how much further than the nearest
_USUAL_COST, _COST_SPREAD = 3.0, 3.0  # of an anchor, for confidence
_POINT_NANOSECONDS, _POINT_BYTES = 3000, 1000


def match_trace(
    measurer: Measurer,
    snapper: Snapper,
    edge_ids: EdgeIds | None,
    queries: Floats,
    *,
    times: Any,
    accuracy: Any,
    gaps: Gaps,
) -> Match:
    times, accuracy = checked_times(times, len(queries)), checked_accuracy(accuracy, len(queries))
    snapper.check_positions(queries)
    spots = _nearest_edges(measurer, snapper, queries, accuracy) if len(queries) > 1 else None
    fixes = Fixes(queries[:, [X, Y]].copy(), times, accuracy, snapper.index.geographic)
    usable = np.empty(0, np.int64) if spots is None else np.flatnonzero(spots["edge"][:, 0] >= 0)
    if spots is not None and len(usable) == 0:
        snapper.check_axes(queries[0])
    parts = [part for part in unbroken_parts(fixes, usable, gaps) if len(part) > 1]
    if spots is None or not parts:
        return Match([], len(queries))
    matcher = _Matcher(measurer, edge_ids, fixes, spots)
    return Match([each for part in parts for each in matcher.matchings(part)], len(queries))


def _nearest_edges(
    measurer: Measurer, snapper: Snapper, queries: Floats, accuracy: Floats
) -> Array:
    """A row for each point. Where `accuracy` is unknown it is set, from how far the edges are."""

    def search() -> Array:
        queries[:, RADIUS] = _REACH * accuracy
        return snapper.search(queries, True, _MOST_EDGES)[0]

    unknown = np.isnan(accuracy)
    usual = (
        _GPS_ACCURACY if snapper.index.geographic else _plane_accuracy(measurer, snapper, queries)
    )
    accuracy[unknown] = usual
    np.maximum(accuracy, _LEAST_ACCURACY * usual, out=accuracy)
    spots = search()
    nearest = spots[unknown, 0]
    offsets = np.sort(nearest["offset"][nearest["edge"] >= 0])
    noise = _DEVIATION_PER_MEDIAN * offsets[len(offsets) // 2] if len(offsets) >= 10 else usual
    if noise > 1.5 * usual:
        accuracy[unknown] = noise
        return search()
    return spots


def _plane_accuracy(measurer: Measurer, snapper: Snapper, queries: Floats) -> float:
    """The plane's unit may be anything, so the network gives the scale."""
    nearest = snapper.search(queries[:: 1 + len(queries) // 100].copy(), True, 1)[0][:, 0]
    nearest, coordinates = nearest[nearest["edge"] >= 0], measurer.router.coordinates
    assert coordinates is not None
    spans = measurer.segment_lengths(
        coordinates.of(np.ravel([nearest["tail"], nearest["head"]], "F"))
    )
    spans = spans[::2][spans[::2] > 0]
    return _PLANE_ACCURACY * float(np.median(spans) if len(spans) else snapper.default_radius or 1)


class _Matcher:
    def __init__(
        self, measurer: Measurer, edge_ids: EdgeIds | None, fixes: Fixes, spots: Array
    ) -> None:
        self._measurer, self._edge_ids, self._fixes = measurer, edge_ids, fixes
        index, margins = measurer.drawing.index, _MARGIN * fixes.accuracy
        self._candidates = candidates_among(index, fixes.points, spots, margins)
        self._costs = offset_costs(self._candidates, fixes.accuracy)

    def matchings(self, part: Int64s) -> Iterator[Matching]:
        """A lone anchor is no stretch."""
        anchors, cluster = clustered(self._fixes, part)
        pricer = HopPricer(self._measurer, self._fixes, self._candidates, anchors)
        decoding = decode(pricer, self._candidates, self._costs, anchors)
        is_matched = decoding.candidate >= 0
        for start, stop in pairwise([*np.flatnonzero(decoding.begins).tolist(), len(anchors)]):
            kept = start + np.flatnonzero(is_matched[start:stop])
            if len(kept) > 1:
                members = np.arange(*cluster.searchsorted([start, stop]))
                members = members[is_matched[cluster[members]]]
                stretch = Decoding._make(column[kept] for column in decoding)
                rivals = decoding.rivals[cluster[members]]
                yield self._matching(anchors[kept], stretch, part[members], rivals)

    def _matching(
        self, anchors: Int64s, decoding: Decoding, points: Int64s, rivals: Int64s
    ) -> Matching:
        checkpoint(_POINT_NANOSECONDS * len(points), memory=_POINT_BYTES * len(points))
        candidates, fixes, measurer = self._candidates, self._fixes, self._measurer
        accuracy = fixes.accuracy[anchors]
        slips = SLIP * np.maximum(accuracy, np.append(0.0, accuracy[:-1]))
        held = courses.anchor_stations(
            candidates, anchors, decoding.candidate, decoding.turns_round, slips
        )
        course = courses.course_through(measurer, candidates, held)
        stations = courses.all_stations(candidates, course, points)
        departures = courses.spots_of(candidates, held, stations.departure)
        locations = np.column_stack([departures["x"], departures["y"]])
        departures["offset"] = lengths(fixes.points[points], locations, fixes.geographic)
        arrivals = departures
        if (stations.arrival != stations.departure).any():
            arrivals = courses.spots_of(candidates, held, stations.arrival)
        excess = max(float(decoding.cost[1:].mean()) - _USUAL_COST, 0.0)
        evidence = Evidence(
            indices=points,
            rivals=rivals,
            confidence=math.exp(-excess / _COST_SPREAD),
            arcs=courses.travelled_arcs(candidates, course),
            line=courses.line_of(measurer.drawing.index, candidates, course),
        )
        return Matching(measurer, self._edge_ids, Passages(arrivals, departures), evidence)
