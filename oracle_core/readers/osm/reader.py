"""From a file to a graph: scan the ways, cut them at junctions, and apply the turn rules."""

import os
from collections import Counter
from datetime import datetime
from pathlib import Path

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.graph import Graph
from oracle_core.graph.notes import state
from oracle_core.readers.osm.conditions import local_time
from oracle_core.readers.osm.profile import load_profile
from oracle_core.readers.osm.scan import scan
from oracle_core.readers.osm.weighing import METRICS, graph_of


def read_osm(
    path: str | os.PathLike[str],
    profile: str | os.PathLike[str] = "car",
    metric: str = "time",
    at: str | datetime | None = None,
) -> Graph:
    """Read a PBF or XML extract for `profile`: a built-in one, or the path of a TOML file.

    Weights are seconds for the metric "time" and metres for "length"; the other is carried too.
    `at` is the local time for conditional tags.
    """
    if metric not in METRICS:
        raise OptionError(f"the metric must be {' or '.join(METRICS)}, not {metric!r}")
    rules = load_profile(profile)
    notes: Counter[str] = Counter()
    moment = local_time(at)
    extract = scan(Path(path), rules, moment, notes)
    if not extract.ways.links().any():
        raise InputError(f"{path}: {_why_empty(len(extract.ways.ids), os.fspath(profile), notes)}")
    state(notes, "format", "osm")
    state(notes, "profile", Path(profile).name)
    if moment is not None:
        state(
            notes, "time", f"conditional tags as on {moment:%A} {moment.isoformat(' ', 'minutes')}"
        )
    return graph_of(extract, metric, rules, notes)


def _why_empty(way_count: int, profile: str, notes: Counter[str]) -> str:
    if way_count:
        return "the file lacks the nodes of its roads; export the ways together with their nodes"
    reasons = "".join(f"; {phrase}: {count}" for phrase, count in sorted(notes.items()))
    return f"the file has no way that the profile {profile} can use{reasons}"
