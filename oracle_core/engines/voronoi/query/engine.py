"""Answers queries from stored tables: by the sweep where scanning suffices, else by recursion."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.format.records import (
    KEY_TYPES,
    PLACE_SIZE,
    HeaderField,
    PlaceField,
    Tables,
)
from oracle_core.engines.voronoi.format.structure import check_structure
from oracle_core.engines.voronoi.query.explaining import describe_levels, work_done
from oracle_core.engines.voronoi.query.matrix import Starts, scan_matrix
from oracle_core.engines.voronoi.query.one_to_all import AllNodes
from oracle_core.engines.voronoi.query.paths import trace_route
from oracle_core.engines.voronoi.query.positions import floor_of
from oracle_core.engines.voronoi.query.recursion import QuestionField, encode_pairs, locate_all
from oracle_core.engines.voronoi.query.scratch import CounterField, new_scratch
from oracle_core.engines.voronoi.query.sweep import NEEDS_SEARCH, sweep_pair, sweep_pairs
from oracle_core.errors import OracleError
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit.binding import bound

_LEAST_ASPECT = 64  # of a matrix that is taken a whole row or column at a time


class _ThreadScratch(threading.local):
    def __init__(self, tables: Tables, keys: np.dtype[np.generic], node_count: int) -> None:
        self._tables, self.scratch = tables, new_scratch(tables, keys)
        self.path = np.empty(node_count, np.int32)

    @cached_property
    def sweep(self) -> Callable[[int, int], int]:
        return bound(sweep_pair, *self._tables, *self.scratch)

    @cached_property
    def trace(self) -> Callable[[int], int]:
        return bound(trace_route, *self._tables, self.scratch.notes, self.path)


class VoronoiEngine:
    def __init__(self, data: EngineData) -> None:
        if "zones" not in data.settings:
            raise OracleError("this file's Voronoi tables predate format 1; build it again")
        self._tables = tables = Tables(*(data.sections[name] for name in Tables._fields))
        self._search_bits = data.sections["search_bits"]
        self._keys: np.dtype[np.generic] = np.dtype(KEY_TYPES[data.settings["key_bits"]])
        self._scan_limit = int(tables.words[HeaderField.SCAN_LIMIT])
        places = tables.ints[tables.words[HeaderField.PLACES] : tables.words[HeaderField.NODES]]
        self._vertex_of = places[PlaceField.VERTEX :: PLACE_SIZE]
        self._local = _ThreadScratch(tables, self._keys, len(self._vertex_of))

    def distance(self, source: int, target: int) -> int:
        cost = self._local.sweep(source, target)
        return cost if cost != NEEDS_SEARCH else self._recurse_once(source, target)

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        costs = np.empty(len(sources), np.int64)
        sweep_pairs(self._tables, self._local.scratch, sources, targets, costs)
        if len(self._search_bits):
            left = np.flatnonzero(costs == NEEDS_SEARCH)
            costs[left] = self._recurse(sources[left], targets[left])
        return costs

    def paces_matrix(self, rows: int, columns: int) -> bool:
        short, long = sorted((rows, columns))
        share = min(short, 64) ** 0.5 / 32  # at which a scan, whose rows share work, is as quick
        return long >= max(share * len(self._vertex_of), _LEAST_ASPECT * short)

    def warm_up(self) -> None:
        nodes = np.zeros(1, np.int32)
        self.sweeps(nodes, nodes, inbound=False)
        self.sweeps(nodes, nodes, inbound=True)
        if len(self._search_bits):
            self._recurse_once(0, 0)

    def sweeps(self, nodes: Int32s, others: Int32s, inbound: bool) -> Int64s:
        """A row for each of `nodes`: its costs to the others, or theirs to it."""
        costs = np.empty((len(nodes), len(others)), np.int64)
        every = AllNodes(self._tables, self._keys, len(self._vertex_of))
        for node, row in zip(nodes.tolist(), costs, strict=True):
            (every.to_target if inbound else every.from_source)(node, others, row)
        return costs

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        if self.paces_matrix(len(sources), len(targets)):
            if len(sources) <= len(targets):
                return self.sweeps(sources, targets, inbound=False)
            return np.ascontiguousarray(self.sweeps(targets, sources, inbound=True).T)
        starts = Starts(np.arange(len(sources) + 1), sources, np.zeros(len(sources), np.int64))
        costs = scan_matrix(self._tables, self._local.scratch, starts, targets)
        if len(self._search_bits):
            rows = self._vertex_of[sources].argsort()
            column, row = np.nonzero(costs[rows].T == NEEDS_SEARCH)
            costs[rows[row], column] = self._recurse(sources[rows[row]], targets[column])
        return costs

    def path(self, source: int, target: int) -> Int32s | None:
        if self.distance(source, target) == INFINITY:
            return None
        path, trace = self._local.path, self._local.trace
        path[-1] = target
        at = trace(len(path) - 1)
        while path[at] != source:
            self.distance(source, int(path[at]))
            at = trace(at)
        return path[at:].copy()

    def explain(self, source: int, target: int) -> dict[str, Any]:
        notes = self._local.scratch.notes
        notes[CounterField.DIAGRAMS : len(CounterField)] = 0
        cost = self._local.sweep(source, target)
        if cost == NEEDS_SEARCH:
            notes[CounterField.DIAGRAMS : len(CounterField)] = 0
            cost = self._recurse_once(source, target)
        tables, nodes = self._tables, self._tables.ints[self._tables.words[HeaderField.NODES] :]
        names = (nodes, lambda begin, end: nodes[begin:end])
        levels = describe_levels(tables, notes, floor_of(tables, source), cost != INFINITY, *names)
        return work_done(notes) | {"levels": levels}

    def check_structure(self) -> None:
        check_structure(self._tables, self._search_bits)

    def _recurse_once(self, source: int, target: int) -> int:
        return int(self._recurse(np.array([source], np.int32), np.array([target], np.int32))[0])

    def _recurse(self, sources: Int32s, targets: Int32s) -> Array:
        asked = np.empty((len(sources), len(QuestionField)), np.int64)
        costs = np.empty((len(sources), 1), np.int64)
        encode_pairs(self._tables, sources, targets, asked)
        scratch = self._local.scratch
        locate_all(self._tables, self._search_bits, scratch, asked, self._scan_limit, costs)
        return costs[:, 0]
