"""Bounds the degree, so that every connected part has a balanced cut of few edges.

A crowded node hands each run of its darts to a new copy, tied to it by a free two-way edge, until
few are left. Runs follow the rotation, so an embedding stays valid, and no distance changes.
"""

import numpy as np

from oracle_core.network.network import Network
from oracle_core.support.arrays import Int32s

MAX_DEGREE = 16
_RUN = 4


def split_high_degrees(network: Network) -> tuple[Network, Int32s]:
    """The new network, and the original of each of its nodes. Copies are appended."""
    origin = np.arange(network.node_count, dtype=np.int32)
    while np.diff(network.first).max(initial=0) > MAX_DEGREE:
        network, copied = _split_once(network)
        origin = np.concatenate([origin, origin[copied]])
    return network, origin


def _split_once(network: Network) -> tuple[Network, Int32s]:
    nodes = np.arange(network.node_count, dtype=np.int32)
    degree = np.diff(network.first)
    runs = np.where(degree > MAX_DEGREE, -(-degree // _RUN), 0)
    copied = np.repeat(nodes, runs)
    copies = len(nodes) + np.arange(len(copied))

    tail = np.repeat(nodes, degree)
    first_copy = len(nodes) + np.cumsum(runs) - runs
    run = (np.arange(len(tail)) - network.first[tail]) // _RUN
    tail = np.where(runs[tail] > 0, first_copy[tail] + run, tail)

    down = len(tail) + np.arange(len(copied))
    twin = np.concatenate([network.twin, down + len(copied), down])
    tail = np.concatenate([tail, copied, copies])
    cost = np.concatenate([network.cost, np.zeros(2 * len(copied), np.int64)])

    darts = np.argsort(tail, kind="stable")
    renamed = np.empty(len(darts), np.int32)
    renamed[darts] = np.arange(len(darts))
    position = network.position
    split = network._replace(
        first=np.concatenate([[0], np.cumsum(np.bincount(tail))]).astype(np.int32),
        head=tail[twin[darts]].astype(np.int32),
        twin=renamed[twin[darts]],
        cost=cost[darts],
        position=None if position is None else np.concatenate([position, position[copied]]),
    )
    return split, copied
