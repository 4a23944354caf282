"""Estimates what each layout would cost, without building it.

The elimination tree gives the labels' size exactly. How many arcs and portals are needed depends
on the costs, so those are measured on a few parts of the bisection and scaled up.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.candidate_arcs import arc_counts, candidate_arcs
from oracle_core.engines.labels.construction.contraction import (
    Contraction,
    cost_type,
    customize,
    side_count,
)
from oracle_core.engines.labels.construction.elimination import Tree, elimination_tree
from oracle_core.engines.labels.construction.labelling import label_lines
from oracle_core.engines.labels.construction.portals import find_portals
from oracle_core.engines.labels.construction.unpacked_shortcuts import stretch_room
from oracle_core.engines.labels.format.summaries import usual_lines, wants_summaries
from oracle_core.engines.labels.layouts import LabelsLayout
from oracle_core.engines.protocol import Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.network.subgraphs import induced
from oracle_core.progress import SILENT
from oracle_core.support.arrays import Array, Bools, Floats, Int32s
from oracle_core.support.jit.vectors import LINE_BYTES
from oracle_core.support.sorting import distinct

_SAMPLE_NODES = 24_000
_SAMPLE_PART = 6_000
_SAMPLE_TRIANGLES = 3e8  # about a second of contracting
_GROWTH = 0.6  # beyond the sample, what is needed grows as this power of what is possible


class _Shape(NamedTuple):
    tree: Tree
    arcs: Int32s  # per rank, needed or not

    @property
    def triangles(self) -> float:
        """Contracting takes a step for each."""
        return float((self.arcs.astype(np.float64) ** 2).sum() / 2)

    def boundary(self, theta: int) -> Int32s:
        """For each rank without a label, how many labelled nodes its subtree touches; else 0."""
        low, parent = self.tree.size < theta, self.tree.parent
        is_top = low & ((parent < 0) | ~low[parent])
        top = np.maximum.accumulate(np.arange(len(low)) * is_top)
        return np.where(low, self.arcs[top], 0)


class Estimator:
    def __init__(self, network: Network, bisection: Bisection, tree: Tree) -> None:
        self._network, self._bisection, self._tree = network, bisection, tree
        self._sides, self._width = side_count(network), cost_type(network.metric.bound).itemsize

    @property
    def whole_contraction(self) -> Contraction | None:
        """A small network is its own sample, and need not be contracted twice."""
        return self._sample[1] if self._is_small else None

    @property
    def _is_small(self) -> bool:
        return len(self._tree.rank) <= _SAMPLE_NODES and self._shape.triangles <= _SAMPLE_TRIANGLES

    @cached_property
    def _shape(self) -> _Shape:
        return _shape_of(self._network, self._tree)

    @cached_property
    def _sample(self) -> tuple[_Shape, Contraction]:
        """Where separators are huge, the sample shrinks until it is quick to contract."""
        if self._is_small:
            return self._shape, _contraction_of(self._network, self._tree)
        order, part_size = self._tree.node, _SAMPLE_PART
        while True:
            chosen = _sampled_nodes(self._bisection, part_size)
            network = _induced(self._network, chosen)
            number = np.cumsum(chosen, dtype=np.int32) - 1
            tree = elimination_tree(network.topology, number[order[chosen[order]]])
            shape = _shape_of(network, tree)
            if shape.triangles <= _SAMPLE_TRIANGLES:
                return shape, _contraction_of(network, tree)
            part_size = part_size * 2 // 3

    @cached_property
    def _needed_arcs(self) -> Floats:
        shape, contraction = self._sample
        return _scaled_up(shape.arcs, np.diff(contraction.hierarchy.first), self._shape.arcs)

    def _portals(self, theta: int) -> float:
        """Per node and direction."""
        shape, contraction = self._sample
        by_rank = np.diff(find_portals(contraction, theta, SILENT).first)
        return float(_scaled_up(shape.boundary(theta), by_rank, self._shape.boundary(theta)).mean())

    def estimate(self, layout: LabelsLayout) -> Estimate:
        nodes, width = len(self._tree.rank), self._width
        lines = label_lines(self._tree, layout.theta, width)
        lines += (lines > 0) * self._has_summaries(layout)
        portals = self._portals(min(layout.theta, _SAMPLE_PART // 4))
        per_direction = 8 + lines.mean() * LINE_BYTES + self._needed_arcs.mean() * (8 + width)
        if layout.portals:
            per_direction += 4 + portals * self._portal_bytes
        size = int(nodes * (11 + self._sides * per_direction)) + 4 * stretch_room(nodes)
        times = self._query_seconds(layout, portals), self._build_seconds(layout)
        return Estimate(size, *times, self._peak_bytes(size, portals * layout.portals))

    @property
    def _portal_bytes(self) -> int:
        """They share a word with their rows, unless costs are so large that they might not fit."""
        fits = self._network.metric.bound * len(self._tree.rank) * 8 < 1 << 63
        return min(4 + self._width, 8) if fits else 4 + self._width

    def _has_summaries(self, layout: LabelsLayout) -> bool:
        return layout.portals and wants_summaries(self._tree, self._width)

    def _peak_bytes(self, size: int, stored_portals: float) -> int:
        """While contracting; while unpacking shortcuts; or at the end, with tables held twice."""
        nodes, width, sides = len(self._tree.rank), self._width, self._sides
        needed = sides * self._needed_arcs.sum()
        contracting = self._shape.arcs.sum(dtype=np.int64) * (2 + sides * (4 + width)) + needed * 24
        contracting += (int(self._tree.depth.max()) + 1) ** 2 * (width + max(width, 4))
        twice = 8 * needed + nodes * sides * stored_portals * (4 + width)
        return int(max(contracting, needed * (48 + width), size + twice) + 100 * nodes)

    def _query_seconds(self, layout: LabelsLayout, portals: float) -> float:
        """Fitted to batches of random pairs, on roads, meshes and grids."""
        lines, size = usual_lines(self._tree, self._width), self._tree.size
        if self._has_summaries(layout):
            lines = 3 + lines / 8
        low = np.where(size < layout.theta, size / len(size), 0)
        climbed_arcs = (low * self._needed_arcs).sum()
        seconds = 20e-9 + portals * (35e-9 + 13e-9 * lines)
        return float(seconds if layout.portals else seconds + 1.2e-6 + 18e-9 * climbed_arcs)

    def _build_seconds(self, layout: LabelsLayout) -> float:
        per_node = 0.4e-6 + layout.portals * 0.3e-6
        return float(self._sides * (2e-9 * self._shape.triangles + per_node * len(self._tree.rank)))


def _shape_of(network: Network, tree: Tree) -> _Shape:
    return _Shape(tree, arc_counts(network.topology, tree))


def _contraction_of(network: Network, tree: Tree) -> Contraction:
    return customize(candidate_arcs(network.topology, tree), network, SILENT)


def _sampled_nodes(bisection: Bisection, part_size: int) -> Bools:
    """The nodes of evenly spread parts."""
    order, begin, end = bisection.order, bisection.begin, bisection.end
    chosen = np.zeros(len(order), np.bool_)
    small = np.flatnonzero(end - begin <= part_size)
    starts = distinct(np.maximum.accumulate(np.append(0, end[small])))  # of the maximal ones
    for place in np.linspace(0, len(order), 2 * _SAMPLE_NODES // _SAMPLE_PART + 1)[1::2]:
        first, last = np.searchsorted(starts, [place - part_size / 4, place + part_size / 4])
        chosen[order[starts[max(first - 1, 0)] : starts[min(last, len(starts) - 1)]]] = True
    return chosen


def _induced(network: Network, chosen: Bools) -> Network:
    topology, darts = induced(network.topology, chosen)
    return Network(topology, network.metric._replace(cost=network.metric.cost[darts]))


def _scaled_up(possible: Int32s, needed: Array, possible_in_all: Int32s) -> Floats:
    """How many items each node needs, from the sample's nodes with as many to choose from."""
    possible = np.resize(possible, len(needed))
    seen, group, count = np.unique(possible, return_inverse=True, return_counts=True)
    mean = np.bincount(group, needed) / count
    beyond = np.maximum(possible_in_all / max(seen[-1], 1), 1) ** _GROWTH
    return np.asarray(np.interp(possible_in_all, seen, mean) * beyond)
