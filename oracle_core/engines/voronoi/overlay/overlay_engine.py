"""Answers queries from stored leaves and the tables of their overlay."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.format.records import KEY_TYPES, Tables
from oracle_core.engines.voronoi.format.structure import check_structure
from oracle_core.engines.voronoi.overlay.leaf_matrix import leaf_column, leaf_matrix
from oracle_core.engines.voronoi.overlay.leaf_paths import join_waypoints
from oracle_core.engines.voronoi.overlay.leaf_records import (
    FIRST_LEAF,
    LEAF_SIZE,
    LeafField,
    Leaves,
    leaf_of,
)
from oracle_core.engines.voronoi.overlay.leaf_search import TallyField, new_work_rows, work_in
from oracle_core.engines.voronoi.overlay.leaf_structure import check_leaves
from oracle_core.engines.voronoi.overlay.many_lookups import new_queues
from oracle_core.engines.voronoi.overlay.pair_query import WITHIN_LEAF, cross_pair, cross_pairs
from oracle_core.engines.voronoi.query.explaining import describe_level, describe_levels, work_done
from oracle_core.engines.voronoi.query.one_to_all import AllNodes
from oracle_core.engines.voronoi.query.paths import trace_route
from oracle_core.engines.voronoi.query.positions import floor_of
from oracle_core.engines.voronoi.query.scratch import CounterField, new_scratch
from oracle_core.support.arrays import INFINITY, Int32s, Int64s
from oracle_core.support.jit.binding import bound


class _OverlayScratch(threading.local):
    def __init__(self, tables: Tables, leaves: Leaves, keys: np.dtype[np.generic]) -> None:
        self._tables, self._leaves = tables, leaves
        self.scratch, self.rows = new_scratch(tables, keys), new_work_rows(leaves)
        self.tally = work_in(self.rows).tally
        most_borders = leaves.words[FIRST_LEAF + LeafField.BORDER_COUNT :: LEAF_SIZE].max()
        self.queues = new_queues(tables, int(most_borders), keys)
        self.path, self.position = np.zeros((2, len(leaves.first_arc)), np.int32)

    @cached_property
    def cross(self) -> Callable[[int, int], int]:
        return bound(
            cross_pair, *self._tables, *self.scratch, *self._leaves, *self.queues, self.rows
        )


class OverlayEngine:
    def __init__(self, data: EngineData) -> None:
        sections, keys = data.sections, np.dtype(KEY_TYPES[data.settings["key_bits"]])
        self._tables = Tables(*(sections[name] for name in Tables._fields))
        self._leaves = Leaves(*(sections[f"leaf_{name}"] for name in Leaves._fields))
        self._node, self._border_node = sections["leaf_nodes"], sections["border_nodes"]
        self._search_bits, self._keys = sections["search_bits"], keys
        self._local = _OverlayScratch(self._tables, self._leaves, keys)

    def distance(self, source: int, target: int) -> int:
        return self._local.cross(source, target)

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        local, costs = self._local, np.empty(len(sources), np.int64)
        pairs = (sources, targets)
        cross_pairs(
            self._tables, local.scratch, self._leaves, local.queues, local.rows, pairs, costs
        )
        return costs

    def paces_matrix(self, rows: int, columns: int) -> bool:
        """A column's sweeps cost about a query for each vertex of the overlay."""
        return 0 < columns * len(self._border_node) <= rows

    def warm_up(self) -> None:
        self.columns_swept(self._border_node[:1].copy(), self._border_node[:1])

    def columns_swept(self, sources: Int32s, targets: Int32s) -> Int64s:
        every = AllNodes(self._tables, self._keys, len(self._border_node))
        costs = np.empty((len(sources), len(targets)), np.int64)
        for column, target in enumerate(targets.tolist()):
            costs[:, column] = leaf_column(every, self._leaves, self._local.rows, sources, target)
        return costs

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        if self.paces_matrix(len(sources), len(targets)):
            return self.columns_swept(sources, targets)
        local = self._local
        return leaf_matrix(self._tables, local.scratch, self._leaves, local.rows, sources, targets)

    def path(self, source: int, target: int) -> Int32s | None:
        if self.distance(source, target) == INFINITY:
            return None
        local, path = self._local, self._local.path
        at = len(path)
        if local.tally[TallyField.START] != WITHIN_LEAF:
            path[-1] = local.tally[TallyField.END]
            at = trace_route(*self._tables, local.scratch.notes, path, at - 1)
        waypoints = np.concatenate(
            ([source], self._border_node[path[at:]], [target]), dtype=np.int32
        )
        length = join_waypoints(
            self._leaves, local.rows, self._node, waypoints, path, local.position
        )
        return path[:length].copy()

    def explain(self, source: int, target: int) -> dict[str, Any]:
        notes, tally, words = self._local.scratch.notes, self._local.tally, self._leaves.words
        notes[CounterField.DIAGRAMS : len(CounterField)] = tally[TallyField.SETTLED] = 0
        self.distance(source, target)
        leaf = leaf_of(self._leaves, source)
        if words[leaf + LeafField.BORDER_COUNT]:
            floor = floor_of(self._tables, words[leaf + LeafField.FIRST_BORDER])
            has_route = tally[TallyField.START] != WITHIN_LEAF
            names = (self._border_node, self._nodes_between)
            levels = describe_levels(self._tables, notes, floor, has_route, *names)
        else:
            nodes = self._node[words[leaf + LeafField.BEGIN] :][: words[leaf + LeafField.SIZE]]
            levels = [describe_level(nodes, 0, None)]
        return work_done(notes) | {"settled": int(tally[TallyField.SETTLED]), "levels": levels}

    def check_structure(self) -> None:
        check_structure(self._tables, self._search_bits)
        check_leaves(self._leaves, self._node, self._border_node, self._tables)

    def _nodes_between(self, begin: int, end: int) -> Int32s:
        """All nodes of the leaves that have a range of the overlay's vertices."""
        first, last = (leaf_of(self._leaves, self._border_node[at]) for at in (begin, end - 1))
        words = self._leaves.words
        stop = words[last + LeafField.BEGIN] + words[last + LeafField.SIZE]
        return self._node[words[first + LeafField.BEGIN] : stop]
