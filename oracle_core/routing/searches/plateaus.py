"""Alternative routes, from the plateaus that two trees of shortest paths share.

A plateau is a stretch that both the best route from the source and the best route to the target
follow. The route through it is a shortest path up to its end, and again from its start, so no
stretch shorter than the plateau can be improved on (Abraham, Delling, Goldberg and Werneck,
"Alternative Routes in Road Networks"). The oracle keeps both trees to the nodes on routes that are
short enough, so the work is at most two searches of the network.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.routing.searches import a_star
from oracle_core.routing.searches.a_star import (
    CAME_BY,
    GOALS_LEFT,
    NOWHERE,
    SECONDARY,
    SETTLED,
    WEIGHT,
    SearchState,
    node_and_arc,
    step_of,
)
from oracle_core.routing.searches.guided_search import Search, Searcher, Terms, Way, ends_at
from oracle_core.routing.searches.link_tables import (
    FAR_NODE,
    LINK_ARC,
    LINK_SECONDARY,
    LINK_WEIGHT,
    LinkTable,
)
from oracle_core.support.arrays import INFINITY, Array, Bools, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint, chunks
from oracle_core.support.jit import hot_kernel, inline, widen

_MOST_SHARED = 0.75
_PLATEAUS_IN_A_ROUTE = 10  # the least plateau is the best route's weight over this
_MOST_TRIED = 200
_NODE_NANOSECONDS, _TRY_NANOSECONDS = 100, 100e3

_ROW, _TAIL, _TOTAL, _PLATEAU = range(4)  # of a plateau's first link, and of its route

_Travelled = tuple[Int32s, Array]


def checked_count(count: Any) -> int:
    if not isinstance(count, int | np.integer) or count < 0:
        raise OptionError(f"alternatives is a whole number from 0 up, not {count!r:.60}")
    return min(int(count), _MOST_TRIED)


def ways_between(
    searcher: Searcher, nodes: tuple[int, int], best: Int32s, weight: int, count: int
) -> list[Way]:
    """The alternatives to the `best` arcs from a vertex to a target node, and their weight."""
    if len(best) == 0:
        return []
    arcs = searcher.graph.arcs
    metrics = [metric for metric in (arcs.weight, arcs.secondary) if len(metric)]

    def travelled(path: Int32s) -> _Travelled:
        return path, np.column_stack([metric[path] for metric in metrics]).astype(np.int64)

    ends = ends_at([nodes[0]]), ends_at([nodes[1]])
    ways = other_ways(searcher, searcher.open_terms(), ends, weight)
    variety = Variety(searcher.graph, *travelled(best))
    return variety.choose(ways, count, lambda way: travelled(way.arcs))


def other_ways(
    searcher: Searcher, terms: Terms, ends: tuple[Int64s, Int64s], best: int
) -> Generator[Way, None, None]:
    """Those at most a third above the `best` weight, the most promising first. It is among them."""
    (sources, targets), limit = ends, best + best // 3
    if best <= 0:
        return
    with searcher.search(terms) as out, searcher.search(terms, backward=True) as back:
        out.begin(sources, targets)
        _run_out(out, limit)
        nodes = out.settled()
        back.begin(targets, sources, guided=False)
        twice = out.head_start + back.head_start
        back.confine(nodes, out.state.best[nodes, WEIGHT] - twice)
        _run_out(back, limit)
        plateaus = _plateaus(out, back, limit + twice, max(best // _PLATEAUS_IN_A_ROUTE, 1))
        order = np.lexsort([plateaus[:, _TAIL], plateaus[:, _TOTAL] - plateaus[:, _PLATEAU]])
        for row, tail, total, _ in plateaus[order[:_MOST_TRIED]].tolist():
            checkpoint(_TRY_NANOSECONDS)
            yield _way_through(out, back, tail, row, total - twice)


class Variety:
    """Admits the routes that make no loop, and differ enough from the best and from each other.

    A route is its arcs, and the weight and second metric that it travels of each, in two columns.
    """

    def __init__(self, graph: StoredGraph, arcs: Int32s, costs: Array) -> None:
        self._arcs, self._routes = graph.arcs, [(arcs, np.abs(costs))]
        self._looped = self._passed_twice(arcs)  # as a forbidden turn may demand

    def choose(
        self, ways: Generator[Way, None, None], count: int, travelled: Callable[[Way], _Travelled]
    ) -> list[Way]:
        """The first that are admitted, by weight."""
        with closing(ways):
            chosen = islice((way for way in ways if self._admit(*travelled(way))), count)
            return sorted(chosen, key=lambda way: (way.weight, way.secondary))

    def _admit(self, arcs: Int32s, costs: Array) -> bool:
        if not np.isin(self._passed_twice(arcs), self._looped).all():
            return False
        costs = np.abs(costs)
        for other_arcs, other_costs in self._routes:
            shared = costs[np.isin(arcs, other_arcs)].sum(axis=0)
            shorter = np.minimum(costs.sum(axis=0), other_costs.sum(axis=0))
            if np.any(shared > _MOST_SHARED * shorter) or np.array_equal(arcs, other_arcs):
                return False
        self._routes.append((arcs, costs))
        return True

    def _passed_twice(self, arcs: Int32s) -> Int32s:
        vertices = np.sort(np.append(self._arcs.tails(arcs[:1]), self._arcs.head[arcs]))
        return vertices[1:].compress(vertices[1:] == vertices[:-1])


def warm_up_searches(searcher: Searcher) -> None:
    """Compiles or loads every kernel, on a network without links in place of the real one."""
    ends = ends_at([0])
    list(other_ways(searcher.without_links(), searcher.open_terms(), (ends, ends), 1))
    a_star.walk_back(np.full((1, 4), NOWHERE), 0, 0, np.empty(1, np.int32))


def _run_out(search: Search, limit: int) -> None:
    search.state.counter[GOALS_LEFT] = INFINITY
    search.run(limit)


def _plateaus(out: Search, back: Search, limit: int, least: int) -> Int64s:
    nodes, trees = back.settled(), (out.state, back.state)
    rules, found = (out.terms.fineness[0], limit, least), [np.empty((0, 4), np.int64)]
    for part in chunks(len(nodes), _NODE_NANOSECONDS):
        first = out.links.first
        room = np.empty(((first[nodes[part] + 1] - first[nodes[part]]).sum(), 4), np.int64)
        count = find_plateaus(out.links, out.terms.closed, trees, nodes[part], rules, room)
        found.append(room[:count].copy())
    return np.concatenate(found)


def _way_through(out: Search, back: Search, tail: int, row: int, weight: int) -> Way:
    link = out.links.link[row].tolist()
    head, arc = link[FAR_NODE], link[LINK_ARC]
    (before, source), (after, target) = out.walk_back(tail), back.walk_back(head)
    between = np.array([arc] if arc < len(out.terms.closed) - 1 else [], np.int32)
    secondary = out.state.best.item(tail, SECONDARY) + back.state.best.item(head, SECONDARY)
    secondary += link[LINK_SECONDARY] * out.terms.fineness[1]
    return Way(source, target, np.concatenate([before[::-1], between, after]), weight, secondary)


@hot_kernel
def find_plateaus(
    links: LinkTable,
    closed: Bools,
    trees: tuple[SearchState, SearchState],
    nodes: Int32s,
    rules: tuple[int, int, int],
    found: Int64s,
) -> int:
    """Lists in `found` the plateaus that begin at the `nodes`, and counts them.

    `trees` are the searches from the source and from the target. `rules` has the steps in a tick,
    the most that a route may weigh, and the least that its plateau may.
    """
    out, back = trees[0].best, trees[1].best
    fineness, limit, least = rules
    count = 0
    for tail in nodes:
        for row in range(links.first[tail], links.first[tail + 1]):
            head, arc = widen(links.link[row, FAR_NODE]), widen(links.link[row, LINK_ARC])
            if closed[arc] or not trees[1].mark[head] & trees[0].mark[tail] & SETTLED:
                continue
            weight = widen(links.link[row, LINK_WEIGHT]) * fineness
            total = out[tail, WEIGHT] + weight + back[head, WEIGHT]
            is_inner = back[tail, CAME_BY] == step_of(head, arc) and out[tail, CAME_BY] != NOWHERE
            if total <= limit and not is_inner:
                last = _plateau_end(out, back, widen(tail), head, arc)
                plateau = weight + back[head, WEIGHT] - back[last, WEIGHT]
                found[count, _ROW], found[count, _TAIL] = row, tail
                found[count, _TOTAL], found[count, _PLATEAU] = total, plateau
                count += plateau >= least
    return count


@inline
def _plateau_end(out: Int64s, back: Int64s, tail: int, head: int, arc: int) -> int:
    """It goes on while the way in is the best from the source, by the best way to the target."""
    while out[head, CAME_BY] == step_of(tail, arc) and back[head, CAME_BY] != NOWHERE:
        tail = head
        head, arc = node_and_arc(back[head, CAME_BY])
    return head
