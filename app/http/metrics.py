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

from app.http.profiles import UNNAMED, Profiles
from oracle_core.support.arrays import Floats

_BUCKETS = (25e-6, 1e-4, 25e-5, 1e-3, 25e-4, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0)

# A row holds one route's latency buckets, their sum, and a count at the index of each status.
_SUM = len(_BUCKETS) + 1
_FIRST_STATUS, _ROW = 100, 600

_OTHER = ("other", "other")
_Route = tuple[str, str, str]  # profile, method and section


class ServedFact(IntEnum):
    """What the supervisor reports."""

    WORKERS = 0
    WORKER_RESTARTS = 1


class FileFact(IntEnum):
    """What it reports of each profile's file."""

    RELOADS = 0
    FAILED_RELOADS = 1
    LOADED_AT = 2


class Metrics:
    def __init__(self, routes: Iterable[tuple[str, str]], profiles: Profiles, workers: int) -> None:
        """`routes` lists (method, section); see `section_of`."""
        sections = [*dict.fromkeys(routes), _OTHER]
        names = dict.fromkeys([*profiles.names, UNNAMED])  # the last, for an unknown one
        self._routes = [(name, *section) for name in names for section in sections]
        self._rows = {route: row * _ROW for row, route in enumerate(self._routes)}
        self._slots = _shared(workers, len(self._routes) * _ROW)
        self.facts = _shared(1, len(ServedFact))[0]
        rows = _shared(len(profiles.names), len(FileFact))
        self.file_facts = dict(zip(profiles.names, rows, strict=True))
        self.use_slot(0)

    def use_slot(self, slot: int) -> None:
        self._cells: Any = self._slots[slot].data  # a memoryview is quicker to index than an array

    def record(
        self, profile: str | None, method: str, section: str, status: int, seconds: float
    ) -> None:
        row, cells = self._rows.get((profile or UNNAMED, method, section)), self._cells
        if row is None:
            row = self._rows[profile or UNNAMED, *_OTHER]
        cells[row + bisect_left(_BUCKETS, seconds)] += 1
        cells[row + _SUM] += seconds
        cells[row + status] += 1

    def exposition(self, oracles: Mapping[str, Mapping[str, str]]) -> bytes:
        """The text for Prometheus. `oracles` describes the file that each profile serves."""
        totals = self._slots.sum(axis=0).reshape(-1, _ROW)
        rows = {
            (profile, method, section + "*" if section.count("/") > 1 else section): row
            for (profile, method, section), row in zip(self._routes, totals, strict=True)
            if row.any()
        }
        info = InfoMetricFamily("oracle", "The file being served.", labels=["profile"])
        for profile, description in oracles.items():
            info.add_metric([profile], dict(description))
        families = [_requests(rows), _latency(rows), *_files(self.file_facts), info]
        return generate_latest(_Snapshot([*families, *_workers(self.facts)]))


def section_of(path: str) -> str:
    """The first segment of a path, with its closing slash if it has one."""
    return path[: path.find("/", 1) + 1] or path


def _shared(rows: int, columns: int) -> Floats:
    return np.frombuffer(mmap.mmap(-1, 8 * rows * columns), np.float64).reshape(rows, columns)


class _Snapshot(Collector):
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        """Without the label of a profile that has no name."""
        for sample in (sample for family in self._families for sample in family.samples):
            if sample.labels.get("profile") == UNNAMED:
                del sample.labels["profile"]
        return self._families


def _requests(rows: Mapping[_Route, Floats]) -> Metric:
    labels = ["profile", "method", "route", "status"]
    family = CounterMetricFamily("oracle_requests", "Requests answered.", labels=labels)
    for route, row in rows.items():
        for status in np.flatnonzero(row[_FIRST_STATUS:]) + _FIRST_STATUS:
            family.add_metric([*route, str(status)], float(row[status]))
    return family


def _latency(rows: Mapping[_Route, Floats]) -> Metric:
    family = HistogramMetricFamily(
        "oracle_request_duration_seconds",
        "Time from a request's last header to its answer.",
        labels=["profile", "method", "route"],
    )
    bounds = [*map(str, _BUCKETS), "+Inf"]
    for route, row in rows.items():
        buckets = list(zip(bounds, np.cumsum(row[:_SUM]).tolist(), strict=True))
        family.add_metric(route, buckets, float(row[_SUM]))
    return family


def _files(file_facts: Mapping[str, Floats]) -> list[Metric]:
    labels = ["profile", "result"]
    reloads = CounterMetricFamily("oracle_reloads", "Replacement files.", labels=labels)
    loaded = GaugeMetricFamily(
        "oracle_loaded_timestamp_seconds", "When the file was loaded.", labels=["profile"]
    )
    for profile, facts in file_facts.items():
        reloads.add_metric([profile, "loaded"], facts[FileFact.RELOADS])
        reloads.add_metric([profile, "refused"], facts[FileFact.FAILED_RELOADS])
        loaded.add_metric([profile], facts[FileFact.LOADED_AT])
    return [reloads, loaded]


def _workers(facts: Floats) -> Iterator[Metric]:
    yield GaugeMetricFamily(
        "oracle_workers", "Workers that are serving.", facts[ServedFact.WORKERS]
    )
    yield CounterMetricFamily(
        "oracle_worker_restarts", "Workers that were replaced.", facts[ServedFact.WORKER_RESTARTS]
    )
