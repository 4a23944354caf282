"""Proved upper bounds on the length of a shortest path. Engines choose integer widths by them.

Inside a strong component, the way through one central node is at most twice the diameter. Between
components, the bound is the longest chain of such ways. Five runs of Dijkstra's algorithm in all,
or for a rough bound two breadth-first searches.
Sums are floats: exact below 2^53, and never rounded back below it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle_core.network.links import Links, first_of_each
from oracle_core.support.arrays import Array, Floats, Int32s, Int64s
from oracle_core.support.jit import hot_kernel


def distance_bound(links: Links, weight: Int64s) -> int:
    """No finite distance exceeds the result. Weights are non-negative."""
    return _through_centres(links, weight, _centres, _distances)


def rough_distance_bound(links: Links, weight: Int64s) -> int:
    """As `distance_bound`, but a few times as large, and many times as quick."""
    return _through_centres(links, weight, _any_nodes, _lengths_of_some_paths)


def _through_centres(
    links: Links,
    weight: Int64s,
    choose: Callable[[Any, Int32s, int], Int64s],
    measure: Callable[[Any, Int64s], Floats],
) -> int:
    from scipy.sparse import csgraph  # slow to import, and a server never needs it

    length = weight.astype(np.float64)
    everything = _matrix(links, length, slice(None))
    count, component = csgraph.connected_components(everything, connection="strong")
    inside = component[links.tail] == component[links.head]
    forward = _matrix(links, length, inside)
    centres = choose(forward, component, count)
    outward, inward = measure(forward, centres), measure(forward.T.tocsr(), centres)

    onward = _largest(outward, component, count)  # from each centre to anywhere
    if not inside.all():
        tail, head = links.tail[~inside], links.head[~inside]
        step = outward[tail] + length[~inside] + inward[head]
        _follow_chains(component[tail], component[head], step, onward)
    through_centres = (_largest(inward, component, count) + onward).max()
    return int(min(through_centres, simple_path_bound(links.tail, length, links.node_count)))


def secondary_bound(tail: Int32s, weight: Int64s, secondary: Int64s, bound: int) -> int:
    """The most of the second metric that a simple path of weight at most `bound` can collect."""
    usable = (weight <= bound) & (secondary > 0)
    if not usable.any():
        return 0
    tail, cost, gain = tail[usable], weight[usable], secondary[usable].astype(np.float64)
    greedy = np.argsort(cost / gain, kind="stable")  # a fractional knapsack
    spent = np.cumsum(cost[greedy], dtype=np.float64)
    affordable = np.searchsorted(spent, bound, side="right") + 1
    one_per_node = _largest(gain, tail, int(tail.max()) + 1).sum()
    return int(min(gain[greedy[:affordable]].sum(), one_per_node) * (1 + 1e-9))


def simple_path_bound(tail: Int32s, length: Array, node_count: int) -> int:
    """A simple path leaves each node but its last by one link."""
    dearest = _largest(np.asarray(length, np.float64), tail, node_count)
    dearest[dearest.argmin()] = 0
    return int(dearest.sum())


def _matrix(links: Links, length: Floats, chosen: Any) -> Any:
    from scipy.sparse import csr_array

    first = first_of_each(links.tail[chosen], links.node_count)
    return csr_array((length[chosen], links.head[chosen], first), (links.node_count,) * 2)


def _distances(matrix: Any, sources: Int64s) -> Floats:
    from scipy.sparse import csgraph

    return np.asarray(csgraph.dijkstra(matrix, indices=sources, min_only=True))


def _centres(forward: Any, component: Int32s, count: int) -> Int64s:
    """In each component, a node about midway between two that are far apart."""

    def best(score: Floats) -> Int64s:
        winners = np.flatnonzero(score == _largest(score, component, count)[component])
        chosen = np.zeros(count, np.int64)
        np.maximum.at(chosen, component[winners], winners)
        return chosen

    from_anywhere = _distances(forward, best(np.zeros(len(component))))
    from_one_end = _distances(forward, best(from_anywhere))
    from_other_end = _distances(forward, best(from_one_end))
    return best(1 / (1 + np.maximum(from_one_end, from_other_end)))


def _any_nodes(_forward: Any, component: Int32s, count: int) -> Int64s:
    chosen = np.empty(count, np.int64)
    chosen[component] = np.arange(len(component))
    return chosen


def _lengths_of_some_paths(matrix: Any, sources: Int64s) -> Floats:
    length, queue = np.full(matrix.shape[0], np.inf), np.empty(matrix.shape[0], np.int32)
    length[sources], queue[: len(sources)] = 0, sources
    first, head = (np.asarray(part, np.int32) for part in (matrix.indptr, matrix.indices))
    _spread(first, head, matrix.data, queue, len(sources), length)
    return length


@hot_kernel
def _spread(
    first: Int32s, head: Int32s, weight: Floats, queue: Int32s, count: int, length: Floats
) -> None:
    """Gives each node the `length` of a breadth-first path from the `count` nodes in `queue`."""
    done = 0
    while done < count:
        node = queue[done]
        done += 1
        for link in range(first[node], first[node + 1]):
            if length[head[link]] == np.inf:
                queue[count] = head[link]
                count += 1
            length[head[link]] = min(length[head[link]], length[node] + weight[link])


def _largest(values: Floats, group: Int32s, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, group, values)
    return largest


def _follow_chains(tail: Int32s, head: Int32s, step: Floats, onward: Floats) -> None:
    """Raises `onward` of each component to that of the longest chain that starts there."""
    by_head = np.argsort(head)
    unfinished = np.bincount(tail, minlength=len(onward))
    ready = np.argsort(unfinished > 0, kind="stable")
    first = first_of_each(head, len(onward))
    _sweep_backward(first, tail[by_head], step[by_head], unfinished, ready, onward)


@hot_kernel
def _sweep_backward(
    first: Int32s, tail: Int32s, step: Floats, unfinished: Int64s, ready: Int64s, onward: Floats
) -> None:
    """Takes components in reverse topological order, raising the `onward` of those before.

    `tail` and `step` list the links into each component from `first` on. `unfinished` counts the
    links out of each that are still to come, and `ready` is the queue of those with none.
    """
    ready_count = 0
    for waiting in unfinished:
        ready_count += waiting == 0
    for position in range(len(ready)):
        component = ready[position]
        for link in range(first[component], first[component + 1]):
            earlier = tail[link]
            onward[earlier] = max(onward[earlier], step[link] + onward[component])
            unfinished[earlier] -= 1
            if unfinished[earlier] == 0:
                ready[ready_count] = earlier
                ready_count += 1
