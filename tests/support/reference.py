"""Slow, plain references. They import nothing from the product."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise


def dijkstra(arcs, source):
    """Distances to the vertices that `source` reaches, over (tail, head, weight >= 0) triples."""
    leaving = defaultdict(list)
    for tail, head, weight in arcs:
        leaving[tail].append((head, weight))
    return _search(leaving, source)


def _search(leaving, source):
    settled, queue = {}, [(0, source)]
    while queue:
        distance, vertex = heapq.heappop(queue)
        if vertex not in settled:
            settled[vertex] = distance
            for head, weight in leaving[vertex]:
                heapq.heappush(queue, (distance + weight, head))
    return settled


def bellman_ford(arcs, source):
    """Like `dijkstra`, for any weights. None if the source reaches a negative cycle."""
    best = {source: 0}
    for _ in range(len(arcs) + 2):
        before = dict(best)
        for tail, head, weight in arcs:
            if tail in best and best[tail] + weight < best.get(head, math.inf):
                best[head] = best[tail] + weight
        if best == before:
            return best
    return None


def all_pairs(ids, arcs):
    """The table of distances as nested lists, in the order of `ids`; unreachable is inf."""
    search = bellman_ford if any(weight < 0 for _, _, weight in arcs) else dijkstra
    rows = [search(arcs, source) for source in ids]
    return [[row.get(target, math.inf) for target in ids] for row in rows]


def distances_with_turns(arcs, forbidden, source):
    """Searches over arcs, so that no (incoming, outgoing) pair of `forbidden` is taken."""
    steps = [(-1, arc, weight) for arc, (tail, _, weight) in enumerate(arcs) if tail == source]
    steps += [
        (incoming, outgoing, weight)
        for incoming, (_, junction, _) in enumerate(arcs)
        for outgoing, (tail, _, weight) in enumerate(arcs)
        if tail == junction and (incoming, outgoing) not in forbidden
    ]
    best = {source: 0}
    for arc, distance in dijkstra(steps, -1).items():
        if arc >= 0:
            best[arcs[arc][1]] = min(distance, best.get(arcs[arc][1], math.inf))
    return best


def cheapest_arcs(arcs):
    """The least weight for each (tail, head)."""
    cheapest = {}
    for tail, head, weight in arcs:
        cheapest[tail, head] = min(weight, cheapest.get((tail, head), math.inf))
    return cheapest


def check_path(cheapest, path, source, target, distance):
    """The path joins its ends by real arcs whose weights add up to the distance."""
    if distance == math.inf:
        assert path is None, f"{source} cannot reach {target}, but the path is {path}"
        return
    assert path is not None, f"no path from {source} to {target}"
    assert (path[0], path[-1]) == (source, target), f"{path} is not from {source} to {target}"
    assert all(step in cheapest for step in pairwise(path)), f"{path} leaves the arcs"
    length = sum(cheapest[step] for step in pairwise(path))
    assert length == distance, f"{path} is {length} long, not {distance}"
