"""The graphs that are measured, by name. Real ones come from a folder of public data."""

import argparse
import os
import re
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from oracle_core import Graph, read_graph
from oracle_core.demo import demo_town
from oracle_core.pipeline.prepare import prepare

NAMES = (
    "ny-time, ny-length, ny-time-xN (N copies), porto, delaunay, tapir, luxembourg, "
    "berlin-256, berlin-512, pyrenees, pyrenees-SIDE (a corner), and without data: town, grid-SIDE"
)
_NEW_YORK_POINTS = "road/USA-road-d.NY.co.gz"
_FILES = {
    "ny-time": ("road/USA-road-t.NY.gr.gz", _NEW_YORK_POINTS),
    "ny-length": ("road/USA-road-d.NY.gr.gz", _NEW_YORK_POINTS),
    "porto": ("osm/porto.osm.pbf", None),
    "delaunay": ("planar/delaunay_n15.graph", None),
    "tapir": ("planar/tapir.gr.gz", "planar/tapir.co.gz"),
    "berlin-256": ("movingai/Berlin_0_256.map", None),
    "berlin-512": ("movingai/Berlin_0_512.map", None),
    "luxembourg": ("road/luxembourg.osm.graph", "road/luxembourg.osm.xyz"),
}
_VOID = -32768


class Plain(NamedTuple):
    """The graph as the rivals take it: integer weights, and turn rules as extra nodes."""

    matrix: csr_array  # the cheapest of parallel arcs
    position: np.ndarray | None
    target_node: np.ndarray  # of each vertex; its source node is itself
    scale: float  # ticks to the graph's unit


@dataclass
class Dataset:
    name: str
    graph: Graph

    @cached_property
    def plain(self) -> Plain:
        prepared = prepare(self.graph)
        (topology, metric), count = prepared.network, prepared.topology.node_count
        present = metric.cost <= metric.bound
        weight = metric.cost[present] >> prepared.units.secondary_bits
        ends = (topology.head[topology.twin][present], topology.head[present])
        target_node = prepared.expansion.target_node
        return Plain(
            csr_array((weight.astype(float), ends), shape=(count, count)),
            topology.position,
            target_node if len(target_node) else np.arange(self.graph.vertex_count),
            prepared.units.scale,
        )


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("ORACLE_TEST_DATA"),
        help="the folder of real inputs (default: $ORACLE_TEST_DATA)",
    )


def load(name: str, data: Path | None = None) -> Dataset:
    return Dataset(name, _graph(name, data))


def _graph(name: str, data: Path | None) -> Graph:
    if name == "town":
        return demo_town()
    if match := re.fullmatch(r"grid-(\d+)", name):
        return random_grid(int(match[1]))
    if match := re.fullmatch(r"pyrenees(?:-(\d+))?", name):
        return terrain(data_file(data, "planar/N42E001.hgt.zip"), int(match[1] or 1201))
    if match := re.fullmatch(r"(.+)-x(\d+)", name):
        return joined_copies(_graph(match[1], data), int(match[2]))
    if name not in _FILES:
        raise SystemExit(f"unknown dataset {name!r}; there are {NAMES}")
    path, points = _FILES[name]
    return read_graph(data_file(data, path), coordinates=points and data_file(data, points))


def data_file(data: Path | None, name: str) -> Path:
    folder = data or os.environ.get("ORACLE_TEST_DATA")
    if not folder or not Path(folder, name).exists():
        raise SystemExit(f"{name} is needed: give its folder as --data or ORACLE_TEST_DATA")
    return Path(folder, name)


def _grid_arcs(side: int) -> tuple[np.ndarray, np.ndarray]:
    cell = np.arange(side * side).reshape(side, side)
    one = np.concatenate([cell[:, :-1].ravel(), cell[:-1].ravel()])
    other = np.concatenate([cell[:, 1:].ravel(), cell[1:].ravel()])
    return np.concatenate([one, other]), np.concatenate([other, one])


def _grid(side: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Graph:
    ids = np.arange(side * side)
    points = np.column_stack([ids % side, ids // side])
    return Graph.from_arcs(tail, head, weight, ids, points, by_index=True, geographic=False)


def random_grid(side: int, seed: int = 0) -> Graph:
    """Four neighbours, and a weight from 1 to 1,000 in each direction."""
    tail, head = _grid_arcs(side)
    return _grid(side, tail, head, np.random.default_rng(seed).integers(1, 1001, len(tail)))


def terrain(tile: Path, side: int) -> Graph:
    """Walking an SRTM tile: a step costs its metres, plus eight for each metre climbed."""
    from scipy.ndimage import distance_transform_edt

    with zipfile.ZipFile(tile) as archive:
        (member,) = (name for name in archive.namelist() if name.endswith(".hgt"))
        height = np.frombuffer(archive.read(member), ">i2").reshape(1201, 1201)
    nearest = distance_transform_edt(height == _VOID, return_distances=False, return_indices=True)
    height = height[tuple(nearest)][:side, :side].astype(np.int64).ravel()
    tail, head = _grid_arcs(side)
    metres = np.where(abs(tail - head) == 1, 68, 93)  # three arc seconds at 42.5° north
    return _grid(side, tail, head, metres + 8 * np.maximum(height[head] - height[tail], 0))


def joined_copies(graph: Graph, copies: int, roads: int = 8) -> Graph:
    """Copies side by side, each joined to the next by a few two-way roads."""
    count, (x, y) = graph.vertex_count, graph.coordinates.T
    bands = np.array_split(np.argsort(y), roads)
    east = np.array([band[x[band].argmax()] for band in bands])
    west = np.array([band[x[band].argmin()] for band in bands]) + count
    shift = np.arange(copies)[:, None] * count

    def all_ends(own: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.concatenate([own + shift, first + shift[:-1], second + shift[:-1]], axis=None)

    tail, head = all_ends(graph.tail, east, west), all_ends(graph.head, west, east)
    weight = np.full(len(tail), graph.weight.max())
    weight[: copies * graph.arc_count] = np.tile(graph.weight, copies)
    points = np.concatenate([np.column_stack([x + k * np.ptp(x), y]) for k in range(copies)])
    return Graph.from_arcs(tail, head, weight, np.arange(copies * count), points, by_index=True)
