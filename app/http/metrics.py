"""Prometheus metrics for all workers together.

The counts live in anonymous shared memory that is made before the workers are forked. Each worker
writes only its own slot, so nothing is locked, and its replacement carries on in that slot, so no
counter ever falls. Unlike prometheus-client's multiprocess mode, this needs no writable folder.
"""

import mmap
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from prometheus_client import generate_latest
from prometheus_client.metrics_core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    InfoMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from oracle_core.support.arrays import Floats

_BUCKETS = (25e-6, 1e-4, 25e-5, 1e-3, 25e-4, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0)

# A row holds one route's latency buckets, their sum, and a count at the index of each status.
_SUM = len(_BUCKETS) + 1
_FIRST_STATUS, _ROW = 100, 600


class Fact(IntEnum):
    """What the supervisor reports."""

    WORKERS = 0
    WORKER_RESTARTS = 1
    RELOADS = 2
    FAILED_RELOADS = 3
    LOADED_AT = 4


class Metrics:
    def __init__(self, routes: Iterable[tuple[str, str]], workers: int) -> None:
        """`routes` lists (method, section); see `section_of`."""
        self._routes = [*dict.fromkeys(routes), ("other", "other")]
        self._rows = {route: row * _ROW for row, route in enumerate(self._routes)}
        self._other = self._rows["other", "other"]
        cells = workers * len(self._routes) * _ROW
        memory = np.frombuffer(mmap.mmap(-1, 8 * (len(Fact) + cells)), np.float64)
        self.facts = memory[: len(Fact)]
        self._slots = memory[len(Fact) :].reshape(workers, -1)
        self.use_slot(0)

    def use_slot(self, slot: int) -> None:
        self._cells: Any = self._slots[slot].data  # a memoryview is quicker to index than an array

    def record(self, method: str, section: str, status: int, seconds: float) -> None:
        row, cells = self._rows.get((method, section), self._other), self._cells
        cells[row + bisect_left(_BUCKETS, seconds)] += 1
        cells[row + _SUM] += seconds
        cells[row + status] += 1

    def exposition(self, oracle: Mapping[str, str]) -> bytes:
        """The text for Prometheus. `oracle` describes the file being served."""
        totals = self._slots.sum(axis=0).reshape(-1, _ROW)
        rows = {
            (method, section + "*" if section.count("/") > 1 else section): row
            for (method, section), row in zip(self._routes, totals, strict=True)
            if row.any()
        }
        families = [_requests(rows), _latency(rows), *_supervision(self.facts)]
        families.append(InfoMetricFamily("oracle", "The file being served.", value=dict(oracle)))
        return generate_latest(_Snapshot(families))


def section_of(path: str) -> str:
    """The first segment of a path, with its closing slash if it has one."""
    return path[: path.find("/", 1) + 1] or path


class _Snapshot(Collector):
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


def _requests(rows: Mapping[tuple[str, str], Floats]) -> Metric:
    labels = ["method", "route", "status"]
    family = CounterMetricFamily("oracle_requests", "Requests answered.", labels=labels)
    for route, row in rows.items():
        for status in np.flatnonzero(row[_FIRST_STATUS:]) + _FIRST_STATUS:
            family.add_metric([*route, str(status)], float(row[status]))
    return family


def _latency(rows: Mapping[tuple[str, str], Floats]) -> Metric:
    family = HistogramMetricFamily(
        "oracle_request_duration_seconds",
        "Time from a request's last header to its answer.",
        labels=["method", "route"],
    )
    bounds = [*map(str, _BUCKETS), "+Inf"]
    for route, row in rows.items():
        buckets = list(zip(bounds, np.cumsum(row[:_SUM]).tolist(), strict=True))
        family.add_metric(route, buckets, float(row[_SUM]))
    return family


def _supervision(facts: Floats) -> Iterator[Metric]:
    reloads = CounterMetricFamily("oracle_reloads", "Replacement files.", labels=["result"])
    reloads.add_metric(["loaded"], facts[Fact.RELOADS])
    reloads.add_metric(["refused"], facts[Fact.FAILED_RELOADS])
    yield reloads
    yield GaugeMetricFamily("oracle_workers", "Workers that are serving.", facts[Fact.WORKERS])
    yield CounterMetricFamily(
        "oracle_worker_restarts", "Workers that were replaced.", facts[Fact.WORKER_RESTARTS]
    )
    yield GaugeMetricFamily(
        "oracle_loaded_timestamp_seconds", "When the file was loaded.", facts[Fact.LOADED_AT]
    )
