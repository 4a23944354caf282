"""Bounds the degree, so that every connected part has a balanced cut of few edges.

A crowded node hands each run of its darts to a new copy, tied to it by a free two-way edge, until
few are left. Runs follow the rotation, so an embedding stays valid, and no distance changes.
"""

import numpy as np

from oracle_core.network.topology import FREE_LINK, Topology
from oracle_core.support.arrays import Int32s

MAX_DEGREE = 16
_RUN = 4


def split_high_degrees(topology: Topology) -> tuple[Topology, Int32s]:
    """The new topology, and the original of each of its nodes. Copies are appended."""
    origin = np.arange(topology.node_count, dtype=np.int32)
    while np.diff(topology.first).max(initial=0) > MAX_DEGREE:
        topology, copied = _split_once(topology)
        origin = np.concatenate([origin, origin[copied]])
    return topology, origin


def _split_once(topology: Topology) -> tuple[Topology, Int32s]:
    nodes = np.arange(topology.node_count, dtype=np.int32)
    degree = np.diff(topology.first)
    runs = np.where(degree > MAX_DEGREE, -(-degree // _RUN), 0)
    copied = np.repeat(nodes, runs)
    copies = len(nodes) + np.arange(len(copied))

    tail = np.repeat(nodes, degree)
    first_copy = len(nodes) + np.cumsum(runs) - runs
    run = (np.arange(len(tail)) - topology.first[tail]) // _RUN
    tail = np.where(runs[tail] > 0, first_copy[tail] + run, tail)

    down = len(tail) + np.arange(len(copied))
    twin = np.concatenate([topology.twin, down + len(copied), down])
    tail = np.concatenate([tail, copied, copies])
    link = np.concatenate([topology.link, np.full(2 * len(copied), FREE_LINK, np.int32)])

    darts = np.argsort(tail, kind="stable")
    renamed = np.empty(len(darts), np.int32)
    renamed[darts] = np.arange(len(darts))
    position, junction = topology.position, topology.junction
    split = topology._replace(
        first=np.concatenate([[0], np.cumsum(np.bincount(tail))]).astype(np.int32),
        head=tail[twin[darts]].astype(np.int32),
        twin=renamed[twin[darts]],
        link=link[darts],
        position=None if position is None else np.concatenate([position, position[copied]]),
        junction=None if junction is None else np.append(junction, junction[copied]),
    )
    return split, copied
