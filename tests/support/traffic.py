"""A plain search that obeys traffic rules, by remembering its last arcs. No product code."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import networkx as nx

BEFORE, ON, AFTER = range(3)  # the public roads


class Traffic:
    """`arcs` are (tail, head, cost); `turns` maps two arcs to a cost; `forbidden` holds paths."""

    def __init__(self, arcs, turns=(), forbidden=(), private=(), vertices=()):
        self.arcs, self.turns, self.private = arcs, dict(turns), set(private)
        self.forbidden = set(map(tuple, forbidden))
        self.beginnings = {path[:stop] for path in self.forbidden for stop in range(2, len(path))}
        self.leaving = defaultdict(list)
        for number, arc in enumerate(arcs):
            self.leaving[arc[0]].append(number)
        self.opening, self.closing = self._local_arcs(list(vertices))

    def _local_arcs(self, vertices):
        if not self.private:
            return set(), set()
        whole, public = nx.DiGraph(), nx.DiGraph()
        public.add_nodes_from(vertices)
        whole.add_nodes_from(vertices)
        whole.add_edges_from(arc[:2] for arc in self.arcs)
        public.add_edges_from(arc[:2] for n, arc in enumerate(self.arcs) if n not in self.private)
        size = {v: len(part) for part in nx.strongly_connected_components(public) for v in part}
        row = {vertex: number for number, vertex in enumerate(vertices)}
        behind, shut_in = set(), set()
        for part in nx.weakly_connected_components(whole):
            core = max(part, key=lambda vertex: (size[vertex], -row[vertex]))
            behind |= nx.descendants(whole, core) - nx.descendants(public, core)
            shut_in |= nx.ancestors(whole, core) - nx.ancestors(public, core)
        return (
            self.private | {n for n, arc in enumerate(self.arcs) if arc[1] in shut_in},
            self.private | {n for n, arc in enumerate(self.arcs) if arc[0] in behind},
        )

    def after(self, state, arc):
        """The state on taking an arc, or None. A trip starts in the state ((), BEFORE)."""
        recent, phase = (*state[0], arc), state[1]
        ends = [recent[start:] for start in range(len(recent))]
        if not self.forbidden.isdisjoint(ends) or (phase == AFTER and arc not in self.closing):
            return None
        if phase == BEFORE and arc not in self.opening:
            phase = ON
        elif phase == ON and arc in self.private:
            phase = AFTER
        return next((end for end in ends if end in self.beginnings), (arc,)), phase

    def entries(self, starts, again=False):
        """The least cost of entering each arc by a turn, and of finishing it.

        `starts` maps arcs to the cost of finishing them. Negative costs need `again`.
        """
        queue = [(cost, self.after(((), BEFORE), arc)) for arc, cost in starts.items()]
        heapq.heapify(queue)
        best, entering, finishing = {}, {}, {}
        while queue:
            cost, state = heapq.heappop(queue)
            if state in best and (not again or best[state] <= cost):
                continue
            best[state], last = cost, state[0][-1]
            finishing[last] = min(cost, finishing.get(last, math.inf))
            for arc in self.leaving[self.arcs[last][1]]:
                if following := self.after(state, arc):
                    turned = cost + self.turns.get((last, arc), 0)
                    entering[arc] = min(turned, entering.get(arc, math.inf))
                    heapq.heappush(queue, (turned + self.arcs[arc][2], following))
        return entering, finishing

    def distances_from(self, source, again=False):
        starts = {arc: self.arcs[arc][2] for arc in self.leaving[source]}
        best = {}
        for arc, cost in self.entries(starts, again)[1].items():
            best[self.arcs[arc][1]] = min(cost, best.get(self.arcs[arc][1], math.inf))
        return best | {source: 0}

    def cost_of(self, path):
        """Of a sequence of arcs, which must be a legal route."""
        state = (), BEFORE
        for arc in path:
            state = self.after(state, arc)
            assert state, f"{path} breaks a rule"
        assert all(self.arcs[a][1] == self.arcs[b][0] for a, b in pairwise(path)), path
        turns = sum(self.turns.get(turn, 0) for turn in pairwise(path))
        return turns + sum(self.arcs[arc][2] for arc in path)
